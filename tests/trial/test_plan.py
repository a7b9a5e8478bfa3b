"""Recruitment plans and rates, by hand. Every plan starts on 1 January 2024, at one recruit a day unless amended."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feasibility.trial.plan import planned_recruits
from feasibility.trial.sites import MONTH
from feasibility.trial.stage import stage
from tests.inline import rows, trial_from

PLAN = "recruitment = { target = 60, start = 2024-01-01, end = 2024-02-29%s }"
PEOPLE = rows(
    "participant_id  site  randomisation_date  arm",
    "A  Ash  2024-01-10  Therapy",
    "B  Birch  2024-01-20  Control",
)
SITES = rows("site  opened", "Ash  2024-01-01", "Birch  2024-01-01")


def amendment(effective, changes):
    return f"\n[[amendments]]\neffective = {effective}\n{changes}\n"


def sample(more="", recruitment="", top="", people=PEOPLE, sites=SITES):
    return trial_from(people, top=f"{top}\n{PLAN % recruitment}", more=more, sites=sites)


def planned(sample, day, cut="2024-12-31", **view):
    return planned_recruits(sample.view(cut, **view).trial).asof(day)


def test_a_revised_plan_follows_the_first_and_then_runs_straight_to_its_new_end():
    amended = sample(amendment("2024-02-01", "changes.recruitment = { target = 46, end = 2024-03-31 }"))
    assert planned(amended, "2024-01-31") == pytest.approx(31)
    assert planned(amended, "2024-02-20") == pytest.approx(31 + 15 * 20 / 60)
    progress = amended.results("2024-02-20").get("recruitment", "progress")
    assert (progress["target"], progress["planned"], progress["ahead"]) == (46, 36, -34)
    assert (progress["target_original"], progress["planned_original"], progress["ahead_original"]) == (60, 51, -49)


def test_amendments_apply_in_order_of_date_and_each_builds_on_the_last():
    later = amendment("2024-03-01", "changes.recruitment.target = 100")
    amended = sample(later + amendment("2024-02-01", "changes.recruitment.end = 2024-03-29"))
    assert planned(amended, "2024-02-29") == pytest.approx(31 + 29 / 2)
    assert planned(amended, "2024-03-01") == pytest.approx(45.5 + 54.5 / 29)


def test_an_extension_that_comes_after_the_end_waits_at_the_old_target():
    amended = sample(amendment("2024-04-01", "changes.recruitment = { target = 90, end = 2024-04-30 }"))
    assert [planned(amended, day) for day in ("2024-03-31", "2024-04-10")] == pytest.approx([60, 70])


def test_a_plan_that_is_revised_before_it_starts_runs_from_its_new_start():
    amended = sample(amendment("2023-12-01", "changes.recruitment.start = 2024-01-31"))
    assert planned(amended, "2024-02-09") == pytest.approx(20)


def test_an_amendment_that_leaves_the_plan_alone_gives_no_original():
    amended = sample(amendment("2024-02-01", "changes.criteria.retention.red_below = 50"))
    assert "target_original" not in amended.results().get("recruitment", "progress")


@pytest.mark.parametrize("months", ["[31, 10, 20]", "[10, 20]", "[5, 1, 2]"])
def test_a_revised_monthly_plan_shapes_what_is_left(months):
    changes = f"changes.recruitment = {{ target = 61, end = 2024-03-31, monthly_plan = {months} }}"
    amended = sample(amendment("2024-02-01", changes))
    assert [planned(amended, day) for day in ("2024-01-31", "2024-02-29", "2024-03-31")] == pytest.approx([31, 41, 61])


def test_a_monthly_plan_written_for_the_old_end_gives_way_to_a_straight_line():
    amended = sample(amendment("2024-02-01", "changes.recruitment.end = 2024-03-31"), ", monthly_plan = [20, 40]")
    assert planned(amended, "2024-02-15") == pytest.approx(20 + 40 * 15 / 60)


def test_each_site_runs_from_its_own_number_and_an_added_site_is_no_part_of_the_first_plan():
    sites = rows("site  opened  target", "Ash  2024-01-01  30", "Birch  2024-01-31  30", "Cedar  2024-02-20  .")
    changes = "changes.recruitment.target = 80\nchanges.sites = { Birch.target = 40, Cedar.target = 10 }"
    amended = sample(amendment("2024-02-10", changes), sites=sites)
    assert planned(amended, "2024-02-09", "2024-02-09") == pytest.approx(20 + 10)
    assert planned(amended, "2024-02-19") == pytest.approx(25 + (10 + 30 / 2))
    assert planned(amended, "2024-02-19", site="Birch") == pytest.approx(10 + 30 / 2)
    assert planned(amended, "2024-02-29") == pytest.approx(80)


@pytest.mark.parametrize(
    ("target", "top"), [("target = 60, ", ""), ("", "sites = { Ash.target = 30, Birch.target = 30 }")]
)
def test_an_added_site_stays_out_of_the_funded_plan_though_the_export_gives_it_a_target(target, top):
    sites = rows("site  opened  target", "Ash  2024-01-01  30", "Birch  2024-01-01  30", "Cedar  2024-02-20  20")
    added = amendment("2024-02-10", "changes.recruitment.target = 80\nchanges.sites.Cedar.target = 20")
    top += f"\nrecruitment = {{ {target}start = 2024-01-01, end = 2024-02-29 }}"
    amended = trial_from(PEOPLE, top=top, more=added, sites=sites)
    assert planned(amended, "2024-01-30", "2024-01-30") == pytest.approx(30)
    progress = amended.results("2024-02-19").get("recruitment", "progress")
    assert (progress["target_original"], progress["planned_original"]) == (60, 50)


@pytest.mark.parametrize("plan", ["target = 60, ", "", "target = 30, sites = 2, "])
@pytest.mark.parametrize("named", ["", "sites.Ash.opened = 2024-01-01"])
def test_a_late_site_that_the_funded_plan_needs_stays_in_it(plan, named):
    sites = rows("site  opened  target", "Ash  2024-01-01  30", "Birch  2024-02-20  30")
    top = f"{named}\nrecruitment = {{ {plan}start = 2024-01-01, end = 2024-02-29 }}"
    lowered = amendment("2024-02-10", "changes.sites.Birch.target = 10")
    amended, unamended = (trial_from(PEOPLE, top=top, more=more, sites=sites) for more in (lowered, ""))
    assert planned(amended, "2024-01-30", "2024-01-30") == planned(unamended, "2024-01-30", "2024-01-30")
    now, funded = (one.results("2024-02-19").get("recruitment", "progress") for one in (amended, unamended))
    assert (now["target_original"], now["planned_original"]) == (funded["target"], funded["planned"])


def test_a_site_that_closes_after_the_planned_end_does_not_slow_the_plan():
    sites = rows("site  opened  closed  target", "Ash  2024-01-01  2024-04-29  30", "Birch  2024-01-01  2024-04-29  30")
    # 60 are due in the 60 days to 29 February. Over the sites' 120 days, only 15 would be by day 30.
    assert planned(sample(sites=sites), "2024-01-30") == pytest.approx(30)
    assert planned(sample(sites=sites), "2024-01-30", site="Ash") == pytest.approx(15)
    # An extension leaves 60 - 31 for the 89 days from 1 February, and the funded plan as it was.
    extended = sample(amendment("2024-02-01", "changes.recruitment.end = 2024-04-29"), sites=sites)
    assert planned(extended, "2024-02-20") == pytest.approx(31 + 29 * 20 / 89)
    assert extended.results("2024-02-20").get("recruitment", "progress")["planned_original"] == 51


@pytest.mark.parametrize("ash_opens", ["2024-01-01", "2024-03-05"])
def test_a_site_that_opens_after_the_planned_end_is_no_part_of_the_plan(ash_opens):
    sites = rows("site  opened  target", f"Ash  {ash_opens}  30", "Birch  2024-03-10  30")
    assert planned(sample(sites=sites), "2024-01-30") == pytest.approx(30)  # still one a day


def test_an_extension_outlasts_the_closing_dates_that_the_sites_table_still_has():
    sites = rows("site  opened  closed  target", "Ash  2024-01-01  2024-02-29  30", "Birch  2024-01-01  2024-02-29  30")
    amended = sample(amendment("2024-02-01", "changes.recruitment.end = 2024-03-29"), sites=sites)
    assert planned(amended, "2024-02-29") == pytest.approx(31 + 29 / 2)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(5, 90), st.integers(1, 200), st.integers(0, 120))
def test_any_revision_keeps_the_past_and_ends_on_its_target(day, target, longer):
    effective = date(2024, 1, 1) + timedelta(day)
    changes = f"changes.recruitment = {{ target = {target}, end = {effective + timedelta(longer)} }}"
    plan = planned_recruits(sample(amendment(effective, changes)).view().trial)
    assert plan[str(effective - timedelta(1))] == pytest.approx(min(day, 60))
    assert plan.iloc[-1] == pytest.approx(target)


LATE = f"{PEOPLE}\nC  Ash  2024-03-10  Control"


@pytest.mark.parametrize(
    ("keys", "people", "cut", "days"),
    [
        ("", PEOPLE, "2024-12-31", 60),  # to the planned end
        (", closed = 2024-01-25", PEOPLE, "2024-12-31", 25),
        (", closed = 2024-01-25", PEOPLE, "2024-01-22", 22),
        (", closed = 2024-03-20", PEOPLE, "2024-03-05", 65),  # it was open, though nobody joined
        ("", LATE, "2024-12-31", 70),  # to the last recruit
        ("", LATE, "2024-03-05", 60),  # who lies beyond this cut
    ],
)
def test_a_rates_time_ends_when_recruitment_really_did(keys, people, cut, days):
    results = sample(recruitment=keys, people=people).results(cut)
    assert results.get("recruitment", "rate")["site_months"] == pytest.approx(2 * days / MONTH)
    assert results.get("recruitment", "rate", group="site=Birch")["site_months"] == pytest.approx(days / MONTH)


def test_closing_early_leaves_the_plan_as_it_was():
    assert planned(sample(recruitment=", closed = 2024-01-25"), "2024-02-10") == pytest.approx(41)


@pytest.mark.parametrize("cut", ["2024-03-01", "2024-03-15"])
def test_a_lock_date_that_recruits_came_after_is_queried_and_has_no_effect(cut):
    slipped = sample(top="locked = 2024-02-01", people=LATE)
    trial = slipped.view(cut, blinded=True).trial
    assert (trial.locked, trial.blinded) == (False, True)
    assert "after_lock" in [query.check for query in slipped.extract.queries]


def test_only_facts_move_a_trial_on():
    lived = sample(recruitment=", closed = 2024-04-01", top="locked = 2024-06-01")
    days = ("2023-12-31", "2024-01-01", "2024-03-31", "2024-04-01", "2024-06-01")
    stages = [stage(lived.view(day).trial) for day in days]
    assert stages == ["set_up", "recruiting", "recruiting", "following_up", "locked"]
