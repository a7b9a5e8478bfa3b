"""Someone who withdrew all their data is not known to have stayed away."""

import pytest

from feasibility.exhibits.progression import remarks
from tests.inline import counts, rows, trial_from

SEEN = '{ of = "attended", visit = "day28", is = true }'
SCORED = 'measure = "proportion", when = [{ of = "score", visit = "day28", at_least = 5 }]'
STAYED = 'measure = "proportion", when = [{ of = "died", is = false }]'
COMPLETED = 'measure = "proportion", due_for = "sessions", when = [{ of = "sessions_attended", at_least = 2 }]'
STARTED = '{ of = "sessions_attended", at_least = 1 }'


def sample(keys, among, arm="Therapy"):
    """Of 20 people, W withdrew all data. P0 to P7 came at day 28, and P0 to P3 to both sessions."""
    arms = ["Therapy"] * 9 + ["Control"] * 10
    return trial_from(
        rows(
            "participant_id  randomisation_date  arm",
            f"W  2024-01-01  {arm}",
            *(f"P{n}  2024-01-01  {each}" for n, each in enumerate(arms)),
        ),
        visits=rows("participant_id  visit  date  score", *(f"P{n}  day28  2024-01-29  {n}" for n in range(8))),
        sessions=rows(
            "participant_id  session  date", *(f"P{n}  {k}  2024-01-0{4 * k}" for n in range(4) for k in (1, 2))
        ),
        exits=rows("participant_id  date  kind", "W  2024-03-01  withdrew_all_data"),
        more=f'it = {{ {keys}, among = [{among}], green = ">= 30" }}',
    )


@pytest.mark.parametrize(
    ("keys", "among", "expected", "left_out"),
    [
        (SCORED, SEEN, (3, 8), 1),
        (SCORED, '{ of = "score", visit = "day28", recorded = true }', (3, 8), 1),
        (COMPLETED, STARTED, (4, 4), 1),
        (SCORED, f'{SEEN}, {{ of = "left", is = false }}', (3, 8), None),  # W is known to fail the second
        (STAYED, '{ of = "attended", visit = "day28", is = false }', (12, 12), None),  # and here stays in
        (STAYED, '{ of = "is_offered_sessions", is = false }', (10, 10), None),  # the offer is no data of theirs
    ],
)
def test_they_are_told_of_as_left_out(keys, among, expected, left_out):
    view = sample(keys, among).view(by_arm=True)
    stats = view.results.get("progression", "it")
    assert (counts(stats), stats.get("left_out")) == (expected, left_out)
    assert ("It leaves out 1 record with a missing answer." in remarks(view, "it")) == bool(left_out)


def test_a_count_has_no_denominator_to_leave_them_out_of():
    stats = sample('measure = "number"', SEEN).results().get("progression", "it")
    assert (stats["n"], stats.get("left_out")) == (8, None)


@pytest.mark.parametrize(("keys", "among"), [(SCORED, SEEN), (COMPLETED, STARTED)])
def test_a_blinded_reader_is_told_the_same_whichever_their_arm(keys, among):
    one, other = (
        sample(keys, among, arm).view(blinded=True).results.row("progression", "it") for arm in ("Therapy", "Control")
    )
    assert "estimate" in one.stats and (one.stats, one.note) == (other.stats, other.note)
    assert one.stats.get("left_out") == 1 or "withdrew all their data (1, in any arm)" in one.note
