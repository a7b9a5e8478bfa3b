"""Criteria over a trial's life: as first written, while a count builds up, and once nobody else can join."""

import pytest

from feasibility.exhibits import overview, stage, zones
from feasibility.reports import status
from feasibility.trial.sites import MONTH
from tests.inline import counts, rows, trial_from

# Seven of ten attend, two of them late. That is amber between the first limits of 55% and 75%.
PEOPLE = rows("participant_id  randomisation_date  arm", *(f"P{n}  2024-01-01  Control" for n in range(10)))
VISITS = rows("participant_id  visit  date", *(f"P{n}  day28  2024-02-{1 if n < 5 else 10}" for n in range(7)))
LOWERED = "changes.criteria.retention.green_above = 65"


def amended(changes, more="", top="", effective="2024-03-01"):
    more += f"\n[[amendments]]\neffective = {effective}\n{changes}\n"
    return trial_from(PEOPLE, visits=VISITS, top=top, more=more)


def test_the_prespecified_zone_stands_beside_the_amended_one_from_the_day_of_the_amendment():
    sample = amended(LOWERED, top='progression.overall = "worst"')
    assert "zone_original" not in sample.results("2024-02-29").get("progression", "retention")
    view = sample.view("2024-03-01")
    said = "Green; amber on the prespecified limit, which was changed after data had been seen"
    assert zones.zone_text(view.results.get("progression", "retention")) == said
    assert "amber on the prespecified limit" in overview.headline(view).paragraphs[0]
    assert view.results.get("decision", "overall")["zone_original"] == "amber"


def test_a_backdated_amendment_says_that_it_was_made_after_the_lock():
    view = amended(f"recorded = 2024-07-01\n{LOWERED}", top="locked = 2024-06-01").view("2024-06-01")
    assert "amber on the prespecified limit, which was changed after the lock" in status.prose(view)


def test_a_new_label_is_no_change_and_an_unchanged_zone_is_still_given():
    relabelled = amended('changes.criteria.retention.label = "Seen"').results().get("progression", "retention")
    assert "zone_original" not in relabelled
    stats = amended("changes.criteria.retention.red_below = 50").results().get("progression", "retention")
    assert (stats["zone"], stats["zone_original"]) == ("amber", "amber")


def test_a_criterion_changes_with_the_window_that_it_rests_on():
    on_time = """on_time = { measure = "share", analysis = "retention", variable = "in_window", visit = "day28", \
green = ">= 70" }"""
    stats = amended("changes.visits.day28.window = [21, 45]", on_time).results().get("progression", "on_time")
    assert (stats["zone"], stats["zone_original"], stats["amended"]) == ("green", "red", "definition")


def test_a_figure_assumed_for_the_design_is_no_change():
    assert "amended" not in amended("changes.criteria.retention.assumed = 85").results().get("progression", "retention")


def with_range_amended(first, then, scored):
    """The first `scored` of the ten have a score, of 6 and upwards."""
    more = f"""valid = {{ measure = "valid_outcome", outcome = "pain", visit = "day28", green = ">= 70" }}
[outcomes.pain]
column = "pain"
range = {first}
[[amendments]]
effective = 2024-03-01
changes.outcomes.pain.range = {then}
"""
    visits = rows("participant_id  visit  date  pain", *(f"P{n}  day28  2024-02-01  {6 + n}" for n in range(scored)))
    return trial_from(PEOPLE, visits=visits, more=more)


def test_a_widened_range_changes_neither_the_prespecified_zone_nor_an_earlier_cut():
    sample = with_range_amended([0, 10], [0, 20], scored=7)  # the five up to 10 are within the first range
    assert counts(sample.results("2024-02-29").get("progression", "valid")) == (5, 10)
    stats = sample.results().get("progression", "valid")
    assert (counts(stats), stats["zone"], stats["zone_original"]) == ((7, 10), "green", "red")


def test_a_narrowed_range_changes_neither_the_prespecified_zone_nor_an_earlier_cut():
    sample = with_range_amended([0, 12], [0, 10], scored=8)  # seven are within the first range, and five the second
    assert counts(sample.results("2024-02-29").get("progression", "valid")) == (7, 10)
    stats = sample.results().get("progression", "valid")
    assert (counts(stats), stats["zone"], stats["zone_original"]) == ((5, 10), "red", "green")
    queried = {query.participant_id for query in sample.extract.queries if query.check == "out_of_range"}
    assert queried == {"P5", "P6", "P7"}


def test_an_extra_session_still_counts_once_something_else_is_amended():
    # Two are planned. A missed the second and had a third, which makes the two that the milestone asks for.
    sessions = rows("participant_id  session  date", "A  1  2024-01-03", "A  3  2024-01-12")
    for more in ("", f"[[amendments]]\neffective = 2024-03-01\n{LOWERED}"):
        sample = trial_from(sessions=sessions, more=more)
        for cut in ("2024-02-29", "2024-03-01"):
            assert counts(sample.results(cut).get("adherence", "both")) == (1, 1)


def test_an_added_criterion_is_first_written_by_its_amendment():
    added = 'changes.criteria.new = { measure = "attended", visit = "day28", green = ">= 90" }'
    sample = amended(f'{added}\n[[amendments]]\neffective = 2024-04-01\nchanges.criteria.new.green = ">= 60"')
    assert zones.zone_text(sample.results("2024-03-31").get("progression", "new")).endswith(
        "added after data had been seen"
    )
    assert sample.results().get("progression", "new")["zone_original"] == "red"


def test_a_dropped_criterion_stays_in_sight():
    said = overview.headline(amended("removes.criteria.retention = true").view()).paragraphs[0]
    assert "“Retention” was dropped after data had been seen, and would be amber." in said


PLAN = "recruitment = { target = 60, start = 2024-01-01, end = 2024-02-29%s }"


@pytest.mark.parametrize(
    ("keys", "top", "cut", "said"),
    [
        ("", "", "2023-12-01", "The trial is in set-up, and nobody has been randomised yet; the target is 60."),
        ("", "", "2024-01-24", "10 of 60 randomised, 14 behind plan."),
        ("", "", "2024-03-05", "10 of 60 randomised. Recruitment was planned to end on 29 Feb 2024."),
        (", closed = 2024-01-20", "", "2024-01-24", "Recruitment closed on 20 Jan 2024, with 10 of 60 randomised."),
        ("", "locked = 2024-04-01", "2024-05-01", "The trial is complete, with 10 of 60 randomised."),
    ],
)
def test_the_first_line_suits_the_stage(keys, top, cut, said):
    assert stage.sentence(trial_from(PEOPLE, top=f"{top}\n{PLAN % keys}").view(cut)).startswith(said)


def test_the_funded_plan_stays_beside_the_revised_one():
    # 5 were planned by 5 January, and then 55 in 220 days, so 8 by the 17th.
    view = amended("changes.recruitment.end = 2024-08-12", top=PLAN % "", effective="2024-01-06").view("2024-01-17")
    assert stage.sentence(view) == "10 of 60 randomised, 7 behind the funded plan, 2 ahead of the revised one."
    assert "7 fewer than the 17 in the funded plan" in status.recruited(view)


def test_a_count_towards_a_target_has_no_colour_until_its_time_is_up():
    count = 'recruits = { measure = "number", target = 60, green = ">= 90", red = "< 50" }'
    sample = trial_from(PEOPLE, top=PLAN % ", closed = 2024-02-01", more=count)
    first, last = (sample.results(day).get("progression", "recruits") for day in ("2024-01-01", "2024-02-01"))
    assert [zones.zone_text(stats) for stats in (first, last)] == ["Under way", "Red"]
    assert "red" not in overview.headline(sample.view("2024-01-01")).paragraphs[0]


@pytest.mark.parametrize(
    ("keys", "by", "days"),
    [("", "", 70), (", closed = 2024-03-20", "", 80), (", closed = 2024-03-20", ", by = 2024-03-15", 75)],
)
def test_a_rate_criterion_runs_to_the_real_end_of_recruitment(keys, by, days):
    rate = f'pace = {{ measure = "rate", per = "month", green = ">= 2"{by} }}'
    sample = trial_from(f"{PEOPLE}\nLate  2024-03-10  Control", top=PLAN % keys, more=rate)
    assert sample.results().get("progression", "pace")["estimate"] == pytest.approx(11 / (days / MONTH))


def test_an_end_that_is_brought_forward_leaves_the_prespecified_zone_in_sight():
    # Ten in the 31 days to the new end are 9.8 a month. In the 60 days that were first planned, they are 5.1.
    rate = 'pace = { measure = "rate", per = "month", green = ">= 8" }'
    sample = amended("changes.recruitment.end = 2024-01-31", rate, PLAN % "", effective="2024-01-20")
    stats = sample.results("2024-02-29").get("progression", "pace")
    assert stats["estimate"] == pytest.approx(10 / (31 / MONTH))
    assert (stats["zone"], stats["zone_original"], stats["amended"]) == ("green", "red", "definition")


def test_writing_down_an_end_that_the_protocol_lacked_changes_no_prespecified_zone():
    rate, top = 'pace = { measure = "rate", green = ">= 8" }', "recruitment = { start = 2024-01-01, months = 1 }"
    sample = amended("changes.recruitment.end = 2024-01-31", rate, top, effective="2024-01-20")
    stats = sample.results().get("progression", "pace")
    assert (stats["zone"], stats.get("amended")) == ("green", None)


@pytest.mark.parametrize(("end", "closed"), [("2024-04-30", ""), ("2024-01-31", ", closed = 2024-01-31")])
def test_an_extension_or_a_real_closing_is_the_same_time_under_either_protocol(end, closed):
    rate = 'pace = { measure = "rate", per = "month", green = ">= 5" }'
    sample = amended(f"changes.recruitment.end = {end}", rate, PLAN % closed, effective="2024-01-20")
    assert "amended" not in sample.results().get("progression", "pace")


@pytest.mark.parametrize("fact", ["recruitment.closed = 2024-03-01", "locked = 2024-03-01"])
def test_a_patient_who_can_no_longer_join_is_a_no_and_one_who_never_decided_is_left_out(fact):
    sample = trial_from(
        rows("participant_id  randomisation_date  arm", "A  2024-01-02  Control", "B  .  .", "C  .  ."),
        screening=rows(
            "date  eligible  approached  consented  participant_id",
            *(f"2024-01-01  yes  yes  {answer}" for answer in ("yes  A", "yes  B", "yes  C", ".  .")),
        ),
        exits=rows("participant_id  date  kind", "B  2024-02-01  withdrew"),
        top=fact,
        more="""asked = { measure = "recruited", green = ">= 50" }
joined = { measure = "proportion", table = "screening", when = [{ of = "randomised", is = true }], green = ">= 50" }""",
    )
    days = [sample.results(day) for day in ("2024-01-31", "2024-02-01", "2024-03-01")]
    assert [counts(results.get("progression", "joined")) for results in days] == [(1, 1), (1, 2), (1, 4)]
    asked = [results.get("progression", "asked") for results in days[1:]]
    assert [(*counts(stats), stats.get("left_out")) for stats in asked] == [(1, 3, None), (1, 3, 1)]
