"""Recruitment, adherence, the criteria and timing, against hand arithmetic."""

import pytest

from tests.inline import counts, rows, trial_from

SITED = """
    participant_id  site   consent_date  randomisation_date  arm      tau_date
    A               North  2024-01-08    2024-01-10          Therapy  2024-01-07
    B               North  2024-01-18    2024-01-20          Control  2024-01-18
    C               North  2024-01-28    .                   .        .
"""
SITES = """
    site   opened      closed      target
    North  2024-01-01  2024-04-09  10
    South  2024-01-22  2024-04-30  20
    Later  2024-03-01  2024-03-10  10
"""


@pytest.mark.parametrize(("attended", "zone"), [(10, "red"), (11, "amber"), (15, "amber"), (16, "green")])
def test_a_figure_exactly_on_either_threshold_is_amber(attended, zone):
    people = rows("participant_id  randomisation_date  arm", *(f"P{i}  2024-01-01  Control" for i in range(20)))
    visits = rows("participant_id  visit  date", *(f"P{i}  day28  2024-01-29" for i in range(attended)))
    found = trial_from(people, visits=visits).results().get("progression", "retention")
    assert (counts(found), found["zone"]) == ((attended, 20), zone)  # 11 of 20 is 55%, and 15 is 75%
    assert "provisional" not in found


def test_a_zone_is_pending_with_nobody_due_and_provisional_with_few():
    trial = trial_from(visits="participant_id  visit  date\nA  day28  2024-01-29")
    assert trial.results("2024-02-01").get("progression", "retention")["zone"] == "pending"
    assert trial.results().get("progression", "retention")["provisional"] == "yes"


def test_an_open_site_with_no_recruits_counts_and_an_unopened_one_does_not():
    results = trial_from(SITED, sites=SITES).results("2024-01-31")
    assert results.get("recruitment", "rate")["site_months"] == pytest.approx((31 + 10) / 30.4375)
    assert results.get("recruitment", "rate", group="site=South")["estimate"] == 0
    assert "estimate" not in results.get("recruitment", "rate", group="site=Later")


def test_the_plan_spreads_each_sites_target_over_its_days():
    progress = trial_from(SITED, sites=SITES).results("2024-01-31").get("recruitment", "progress")
    assert (progress["target"], progress["planned"], progress["ahead"]) == (40, 5, -3)  # 31 × 0.1 + 10 × 0.2


def test_a_monthly_plan_comes_before_the_sites_targets():
    more = "[recruitment]\ntarget = 9\nstart = 2024-01-01\nmonthly_plan = [3, 6]"
    assert (
        trial_from(SITED, sites=SITES, more=more).results("2024-01-31").get("recruitment", "progress")["planned"] == 3
    )


def test_consented_but_not_randomised_is_in_the_denominator_only_and_undecided_in_neither():
    screening = """
        site   date        eligible  approached  consented  participant_id
        North  2024-01-08  yes       yes         yes        A
        North  2024-01-28  yes       yes         yes        C
        North  2024-01-28  yes       yes         no         .
        North  2024-01-28  yes       yes         .          .
        North  2024-01-28  no        .           .          .
    """
    results = trial_from(SITED, screening=screening).results()
    assert counts(results.get("screening", "recruited")) == (1, 3)
    assert [results.get("flow", name)["n"] for name in ("approached", "not_randomised", "unlogged")] == [4, 1, 1]


def test_usual_care_on_the_day_of_consent_is_not_before_it():
    results = trial_from(SITED).results()
    assert counts(results.get("usual_care", "before_consent", group="site=North")) == (1, 2)
    assert counts(results.get("usual_care", "before_baseline")) == (1, 2)
    assert results.get("elapsed", "consent_to_randomisation")["mean"] == 2


def test_sessions_against_their_windows_and_the_visit():
    trial = trial_from(
        sessions="""
            participant_id  session  date        minutes
            A               1        2024-01-08  50
            A               2        2024-01-31  30
            B               1        2024-01-02  10
        """,
        visits="participant_id  visit  date\nA  day28  2024-01-29",
    )
    assert counts(trial.results("2024-01-15").get("adherence", "both")) == (0, 1)
    results = trial.results()
    assert counts(results.get("adherence", "both")) == (1, 1)  # a late session counts once it has happened
    assert [results.get("adherence", f"session_{k}_in_window")["n"] for k in (1, 2)] == [1, 0]
    assert counts(results.get("adherence", "one_by_day28")) == (1, 1)
    assert counts(results.get("sessions", "contamination")) == (1, 1)
    assert results.get("treatment", "not_received", group="Control")["n"] == 1
    assert results.get("session_minutes", "any")["mean"] == 40
    assert results.get("session_timing", "last_to_visit", "day28")["mean"] == -2
    assert counts(results.get("session_timing", "last_after_visit", "day28")) == (1, 1)


def test_an_exit_explains_only_the_visits_whose_windows_had_not_closed():
    results = trial_from(
        visits="participant_id  visit  date\nA  baseline  2024-01-01",
        exits="participant_id  date  kind  reason\nA  2024-02-05  died  .\nB  2024-02-06  withdrew  Too busy",
    ).results()
    assert [results.get("standing", name, "day28")["n"] for name in ("died", "withdrew", "missed")] == [1, 0, 1]
    assert results.get("exit_stage", "died", "day28")["n"] == 1
    assert results.get("exit_stage", "withdrew", "after_last_visit")["n"] == 1
    assert [row.variable for row in results.rows("exit_reason", visit="", group="all")] == [
        "withdrew=Too busy",
        "died=Not recorded",
    ]


def test_unblinding_is_of_visits_where_it_was_recorded():
    visits = "participant_id  visit  date  assessor_unblinded\nA  day28  2024-01-29  yes\nB  day28  2024-01-29  ."
    results = trial_from(visits=visits).results()
    assert counts(results.get("unblinding", "assessor", "day28")) == (1, 1)
    assert results.get("unblinding", "not_recorded", "day28")["n"] == 1


def test_completeness_by_item_with_reasons():
    days = "  ".join(f"tlfb_{day}" for day in range(1, 8))
    visits = rows(
        f"participant_id  visit  date  {days}  tlfb_reason_2",
        "A  baseline  2024-01-01  1  .  1  1  1  1  1  Could not remember",
        "B  baseline  2024-01-01  1  1  1  1  1  1  1  .",
    )
    results = trial_from(visits=visits, more='[outcomes.drink]\ninstrument = "tlfb_week"').results()
    assert counts(results.get("all_items", "drink=attended", "baseline")) == (2, 2)
    assert counts(results.get("completeness", "drink", "baseline")) == (1, 2)
    assert [results.get("item", f"drink={day}", "baseline")["n"] for day in (1, 2)] == [2, 1]
    assert counts(results.get("item_reason", "drink=2=Could not remember", "baseline")) == (1, 2)


def test_a_session_beyond_the_studys_last_counts_as_one_but_as_no_particular_one():
    results = trial_from(
        sessions="participant_id  session  date\nA  1  2024-01-02\nA  3  2024-01-20\nB  7  2024-01-20",
        adverse_events="participant_id  date  serious\nB  2024-02-01  yes",
    ).results()
    assert [results.get("adherence", name)["n"] for name in ("both", "session_2")] == [1, 0]
    assert counts(results.get("sessions", "contamination")) == (1, 1)
    assert counts(results.get("safety", "serious", group="Therapy")) == (1, 2)


def test_days_around_sessions_stand_under_the_arm_that_had_them():
    results = trial_from(
        sessions="participant_id  session  date\nA  1  2024-01-04",
        visits="participant_id  visit  date\nA  day28  2024-01-29",
    ).results()
    assert results.get("session_timing", "randomisation_to_first", group="Therapy")["mean"] == 3
    assert results.get("session_timing", "last_to_visit", "day28", "Therapy")["mean"] == 25


def test_reasons_for_leaving_are_given_at_each_stage():
    exits = "participant_id  date  kind  reason\nA  2024-01-05  withdrew  Moved\nB  2024-03-01  withdrew  Moved"
    found = trial_from(exits=exits).results().rows("exit_reason", "withdrew=Moved", group="Therapy")
    assert {row.visit: row.stats["n"] for row in found} == {"": 1, "day28": 1, "after_last_visit": 0}


def test_a_patient_not_yet_assessed_or_approached_is_not_eligible():
    screening = "date  eligible  approached  consented\n2024-01-01  .  no  .\n2024-01-01  yes  no  ."
    results = trial_from(screening=screening).results()
    assert [results.get("flow", name)["n"] for name in ("screened", "eligible")] == [2, 1]


def test_columns_left_blank_throughout_count_as_absent():
    results = trial_from(
        "participant_id  site  randomisation_date  arm\nA  .  2024-01-01  Therapy",
        screening="""
            date        eligible  approached  consented  participant_id
            2024-01-01  yes       .           yes        .
            2024-01-01  yes       .           no         .
        """,
    ).results("2024-01-10")
    assert counts(results.get("screening", "recruited")) == (1, 2)
    assert results.get("recruitment", "rate")["site_months"] == pytest.approx(10 / 30.4375)
