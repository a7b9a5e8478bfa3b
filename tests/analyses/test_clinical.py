"""Characteristics, events and safety, against hand arithmetic."""

import pytest

from feasibility.analyses.safety import AS_ALLOCATED
from tests.inline import counts, rows, trial_from

SEEN = "participant_id  visit  date\nA  baseline  2024-01-01\nA  day28  2024-01-29\nB  baseline  2024-01-01"


def test_categories_count_those_who_answered():
    results = trial_from("""
        participant_id  randomisation_date  arm      lives_with
        A               2024-01-01          Therapy  Partner; Children
        B               2024-01-01          Control  Partner
        C               2024-01-01          Control  .
    """).results()
    assert counts(results.get("baseline", "lives_with=Partner")) == (2, 2)
    assert counts(results.get("baseline", "lives_with=Children", group="Control")) == (0, 1)
    assert counts(results.get("baseline_missing", "lives_with")) == (1, 3)


def test_a_small_count_is_hidden_along_with_one_that_would_give_it_away():
    homes = ["House"] * 12 + ["Flat"] * 6 + ["Hostel"] * 2
    lines = (f"P{i}  2024-01-01  {('Control', 'Therapy')[i % 2]}  {home}" for i, home in enumerate(homes))
    people = rows("participant_id  randomisation_date  arm  home", *lines)
    results = trial_from(people, more="[privacy]\nsmallest_count = 3").results()
    shown = {(row.level, row.group) for row in results.rows("baseline", "home") if "n" in row.stats}
    assert shown == {("House", "all"), ("House", "Control"), ("House", "Therapy")}


def test_an_event_on_day_0_counts():
    results = trial_from(visits=SEEN, events="participant_id  event  date\nB  relapse  2024-01-01").results()
    assert results.get("survival", "relapse", "0")["estimate"] == pytest.approx(0.5)
    assert results.get("survival", "relapse")["median"] == 0


def test_an_event_after_the_last_visit_waits_for_the_next_or_for_the_lock():
    trial = trial_from(
        visits=SEEN,
        events="participant_id  event  date\nA  relapse  2024-01-11\nB  relapse  2024-01-21",
        top="locked = 2024-06-01",
    )
    found = [trial.results(cut).get("survival", "relapse") for cut in ("2024-01-28", "2024-01-29", "2024-06-01")]
    assert [(one["events"], one["waiting"]) for one in found] == [(0, 2), (1, 1), (2, 0)]


def test_death_competes_with_relapse():
    results = trial_from(
        visits=SEEN,
        events="participant_id  event  date\nA  relapse  2024-01-29",
        exits="participant_id  date  kind\nB  2024-01-10  died",
    ).results()
    assert results.get("survival", "relapse", "28")["estimate"] == 0  # as if B would have relapsed too
    assert results.get("incidence", "relapse", "28")["estimate"] == 0.5


def test_events_count_up_to_the_visits_nominal_day():
    dates = ("2024-01-05", "2024-01-29", "2024-01-30")
    results = trial_from(
        events=rows("participant_id  event  date", *(f"A  admission  {day}" for day in dates)),
        exits="participant_id  date  kind\nB  2024-01-10  died",
    ).results()
    assert [row.stats["n"] for row in results.rows("event_count", group="all")] == [1, 0, 1, 0]
    assert results.get("risk", "admission", "day28")["died_before"] == 1
    assert results.get("risk_difference", "admission", "day28", "Therapy")["estimate"] == 1
    assert results.get("odds_ratio", "admission", "day28", "Therapy")["method"] == "firth"


HARM = "participant_id  date  serious  term\nB  2024-01-10  yes  Fall\nB  2024-01-20  yes  Fall"


def test_safety_is_as_treated():
    results = trial_from(adverse_events=HARM, sessions="participant_id  session  date\nB  1  2024-01-02").results()
    found = results.get("safety_detail", "term=Fall", group="Therapy")
    assert (counts(found), found["events"]) == ((1, 1), 2)  # B had a session; A, who had none, is a control


def test_with_no_sessions_table_safety_is_as_allocated_and_says_so():
    row = trial_from(adverse_events=HARM).results().row("safety", "serious", group="Control")
    assert (counts(row.stats), row.note) == ((1, 1), AS_ALLOCATED)


def test_a_missing_stratum_drops_someone_from_the_adjusted_difference_only():
    lines = (f"P{i}  2024-01-01  {('Control', 'Therapy')[i % 2]}  {'Flat' if i else '.'}" for i in range(5))
    visits = rows("participant_id  visit  date  score", *(f"P{i}  day28  2024-01-29  {i * i}" for i in range(5)))
    results = trial_from(
        rows("participant_id  randomisation_date  arm  home", *lines), visits=visits, top='strata = ["home"]'
    ).results()
    plain, adjusted = (results.get(name, "score", "day28", "Therapy") for name in ("difference", "difference_adjusted"))
    assert (plain["n"], plain["estimate"]) == (5, pytest.approx(5 - 20 / 3))
    assert (adjusted["n"], adjusted["estimate"]) == (4, pytest.approx(5 - 10))


@pytest.mark.parametrize(("pairs", "given"), [(9, False), (10, True)])
def test_a_sample_size_needs_ten_pairs(pairs, given):
    people = rows("participant_id  randomisation_date  arm", *(f"P{i}  2024-01-01  Control" for i in range(pairs)))
    lines = (f"P{i}  baseline  2024-01-01  {i}\nP{i}  day28  2024-01-29  {2**i}" for i in range(pairs))
    more = '[planning]\noutcome = "score"\nvisit = "day28"\ndifference = 50'
    results = trial_from(people, visits=rows("participant_id  visit  date  score", *lines), more=more).results()
    assert bool(results.rows("sample_size")) == given
    assert ("bootstrap_upper_80" in results.get("planning", "sd", "day28")) == given  # powers of two are skewed
