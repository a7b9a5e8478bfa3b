"""A pilot's chances before it has any data."""

import csv
import io
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from benchmarks.design_chances import compared
from feasibility.cli import main
from feasibility.criteria.design import suggestions
from feasibility.criteria.design.pilot import design_of, overall
from feasibility.criteria.sampling import interval
from feasibility.exhibits.design import tables, wording
from feasibility.reports.files import WORD
from feasibility.stats.three_outcome import ErrorRates, three_outcome_design
from feasibility.study_file import built_in, built_in_names, parse_study
from tests.inline import reference, rows, trial_from
from tests.reports.reading import text_of

STUDY = """
format = 1
name = "Invented"
arms = ["Usual care", "Coaching"]
recruitment = {{ {recruitment} }}
visits = {{ baseline = {{}}, month3 = {{ day = 91, window = [77, 105] }} }}
intervention = {{ arms = ["Coaching"], count = 6, within_days = 56, milestones.four = {{ at_least = 4 }} }}
outcomes.liking = {{ column = "liking" }}
{top}
[criteria]
{criteria}
"""
RETENTION = 'measure = "attended", visit = "month3"'
DOSE = 'measure = "milestone", milestone = "four"'
MEAN = 'measure = "mean", of = "liking", visit = "month3"'
YEAR = "target = 60, start = 2025-01-01, end = 2025-12-31"


def text(recruitment="target = 60", top="", **criteria):
    lines = "\n".join(f"{name} = {{ {keys} }}" for name, keys in criteria.items())
    return STUDY.format(recruitment=recruitment, top=top, criteria=lines)


def designed(*given, **named):
    return design_of(parse_study(text(*given, **named)))


@pytest.mark.parametrize(
    ("keys", "size", "green", "red"),
    [  # R 4.2.2's pbinom, ppois and pnorm
        (f'{RETENTION}, green = ">= 80", red = "< 70", assumed = 79', 60, 0.4997357, 0.0351755),
        (f'{DOSE}, green = "> 70", red = "<= 50"', 30, 0.4315179, 0.0169373),
        ('measure = "recruited", green = ">= 40", red = "< 30"', 150, 0.5309865, 0.0043287),
        ('measure = "rate", green = ">= 2", red = "< 1.5"', 3 * 365 / 30.4375, 0.5133580, 0.0119378),
        ('measure = "number", target = "plan", green = ">= 90", assumed = 100', 60, 0.7975923, 0.2024077),
        (f'{MEAN}, green = "<= 4", red = "> 5", assumed = 4.2, assumed_sd = 3', 60, 0.3027883, 0.0194336),
        ('measure = "entered", green = ">= 80%", red = "< 60%", assumed_size = 20', 20, 0.6296483, 0.0099818),
    ],
)
def test_chances_are_those_of_r(keys, size, green, red):
    one = designed(f"{YEAR}, sites = 3", it=keys).covered["it"]
    assert one.sampling.size == approx(size)
    assert (one.chances["chance_green"], one.chances["chance_red"]) == approx((green, red), abs=1e-6)
    assert sum(one.chances.values()) == approx(1)


def test_a_consent_rate_counts_those_who_must_be_asked():
    keys = 'measure = "proportion", table = "screening", when = [{ of = "consented", is = true }], green = ">= 30"'
    assert designed(it=keys).covered["it"].sampling.size == 200


def test_months_and_sites_are_enough_for_a_rate():
    pilot = designed("months = 16, sites = 3", it='measure = "rate", green = ">= 2"')
    assert pilot.covered["it"].sampling.size == 48 and not pilot.assumes_one_site
    assert designed("months = 16", it='measure = "rate", green = ">= 2"').assumes_one_site
    weekly = designed(YEAR, it='measure = "rate", per = "week", green = ">= 2"')
    assert weekly.covered["it"].sampling.size == approx(365 / 7) and not weekly.assumes_one_site


def test_a_site_counts_from_its_planned_opening():
    sites = "sites = { North = {}, South = { planned_opening = 2025-12-01 } }"
    pilot = design_of(parse_study(text(YEAR, sites, rate='measure = "rate", green = ">= 3"')))
    assert pilot.covered["rate"].sampling.size == approx((365 + 31) / 30.4375)


@pytest.mark.parametrize(("cut", "days_at_south"), [("2024-06-01", 31), ("2024-11-30", 31), ("2024-12-10", 21)])
def test_a_running_trial_still_plans_on_a_site_that_has_yet_to_open(cut, days_at_south):
    top = """recruitment = { target = 60, start = 2024-01-01, end = 2024-12-31 }
sites = { North = {}, South = { planned_opening = 2024-12-01 } }"""
    people = rows("participant_id  site  randomisation_date  arm", "A  North  2024-01-01  Control")
    sample = trial_from(people, top=top, more='rate = { measure = "rate", green = ">= 3", red = "< 1" }')
    assert sample.results(cut).get("criterion_test", "rate")["size"] == approx((366 + days_at_south) / 30.4375)


def test_the_interval_is_the_one_that_the_pilot_would_report():
    one = designed(it=f'{RETENTION}, green = ">= 80"').covered["it"]
    expected = interval(one.sampling, one.true)  # R: binom.test(48, 60)
    assert (expected["lower_95"], expected["upper_95"]) == approx((0.6766996, 0.8921589), abs=1e-6)


def test_a_count_of_green_criteria_decides_where_the_study_says_so():
    even = f'{MEAN}, green = ">= 4", assumed_sd = 1'  # on its limit, so green exactly half of the time
    pilot = designed(top="progression.overall = { green_at_least = 3, amber_at_least = 2 }", a=even, b=even, c=even)
    assert overall(pilot) == approx({"chance_green": 1 / 8, "chance_amber": 3 / 8, "chance_red": 4 / 8})
    pilot = designed(top="progression.overall = { green_at_least = 3 }", a=even, b=even, c='measure = "entered"')
    assert overall(pilot)["chance_green"] == approx(1 / 4)  # the judgement is taken as green


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ('measure = "entered"', "a judgement"),
        (f'{MEAN}, green = ">= 4"', "standard deviation"),
        ('measure = "rate", green = ">= 2"', "how many site-months"),
        (f'{RETENTION}, green = ">= 80", each = "arm"', "for each arm"),
        (f'{RETENTION}, green = ">= 80", assumed = 120', "more than everyone"),
        ('measure = "median", of = "liking", visit = "month3", green = ">= 4"', "no simple distribution"),
    ],
)
def test_a_criterion_that_cannot_be_covered_is_named_with_the_reason(keys, why):
    pilot = designed(it=keys, other=f'{RETENTION}, green = ">= 80"')
    assert why in pilot.not_covered["it"] and list(pilot.covered) == ["other"]


@pytest.mark.parametrize("name", built_in_names())
def test_no_criterion_of_a_built_in_study_is_dropped(name):
    pilot = design_of(built_in(name))
    assert sorted([*pilot.covered, *pilot.not_covered]) == sorted(pilot.study.criteria)


def test_the_sizes_are_those_of_the_running_trials_test():
    view = reference().view("2025-01-20", by_arm=True)
    tested = {row.variable: row.stats["size"] for row in view.results.rows("criterion_test")}
    covered = design_of(view.study, view.trial).covered
    assert len(tested) >= 3 and tested == {name: covered[name].sampling.size for name in tested}


@settings(max_examples=12)
@given(st.integers(2, 400))
def test_the_curve_gives_what_a_study_with_that_target_would(target):
    criteria = {"a": f'{DOSE}, green = ">= 70"', "b": 'measure = "recruited", green = ">= 30"'}
    moved, written = designed(**criteria).at_target(target), designed(f"target = {target}", **criteria)
    assert overall(moved) == overall(written)


def test_the_chances_agree_with_pilots_that_are_run_through_the_criteria():
    pilots = 60  # benchmarks/design_chances.py runs many more
    each = compared(pilots)
    assert len(each) == 18
    for key, (chance, share) in each.items():
        assert share == approx(chance, abs=3 * math.sqrt(chance * (1 - chance) / pilots)), key


def test_lewis_and_others_table_4():
    pilot = designed(
        uptake='measure = "recruited", green = ">= 35", red = "<= 20"',
        fidelity=f'{DOSE}, green = ">= 75", red = "<= 50"',
        follow_up=f'{RETENTION}, green = ">= 85", red = "<= 65"',
    )
    each = [suggestions.lewis(one) for one in pilot.covered.values()]
    assert [one["size"] for one in each] == [78, 34, 44]
    assert [one["target"] for one in each] == [28, 68, 44]  # 78 × 0.35, and 34 in one of two arms
    together = suggestions.lewis_together(pilot)
    assert together["target"] == 68 and together["power_at_target"] < 0.9
    assert suggestions.lewis_together(pilot.at_target(together["target_for_all"]))["power"] >= 0.9


@pytest.mark.parametrize(
    ("gamma", "design", "errors"),
    [(0.6, (57, 33, 38), (0.0481, 0.1860, 0.5433)), (0.5, (66, 38, 44), (0.0449, 0.1703, 0.4964))],
    ids=["the paper", "the vignette of R's tout"],
)
def test_wilson_and_others_design(gamma, design, errors):
    found = three_outcome_design(0.5, 0.7, ErrorRates(0.05, 0.2, gamma))
    assert found[:3] == design and tuple(found.errors) == approx(errors, abs=5e-5)


def test_wilsons_design_is_mirrored_where_lower_is_better():
    keys = 'measure = "proportion", when = [{ of = "left", is = true }], green = "<= 30", red = ">= 50"'
    assert suggestions.wilson_three_outcome(designed(it=keys).covered["it"], ErrorRates())["size"] == 57


@pytest.fixture
def folder(tmp_path):
    grounds = 'rationale = "Most trials keep <b>80%</b>.", agreed_by = "The steering committee"'
    study = text(retention=f'{RETENTION}, green = ">= 80", red = "< 50", {grounds}', views='measure = "entered"')
    (tmp_path / "study.toml").write_text(study, "utf-8")
    return tmp_path


def test_the_command_takes_a_folder_and_writes_the_words_for_the_protocol(folder, capsys):
    out = folder / "design.docx"
    assert main(["design", str(folder), "--true", "retention=85%", "--target", "40", "--out", str(out)]) == 0
    printed = capsys.readouterr()
    values = {tuple(row[:2] + row[4:5]): row[5] for row in csv.reader(io.StringIO(printed.out))}
    assert float(values["design_decision", "overall", "chance_green"]) == approx(0.8645980, abs=1e-6)  # R
    assert values["design", "views", "covered"] == "no" and "'views' is not covered" in printed.err
    written = text_of(out.read_bytes(), WORD)
    assert "will recruit 40 participants" in written and "do not cover “Views”" in written
    assert "Most trials keep <b>80%</b>." in written and "The steering committee" in written


@pytest.mark.parametrize(
    ("value", "said"), [("retension=80", "Did you mean 'retention'"), ("retention=180", "Correct")]
)
def test_the_command_refuses_a_true_figure_that_it_cannot_use(folder, capsys, value, said):
    assert main(["design", str(folder), "--true", value]) == 1
    assert said in capsys.readouterr().err


def test_the_command_warns_of_clusters_and_of_a_percentage_written_as_a_fraction(tmp_path, capsys):
    criteria = f'kept = {{ {RETENTION}, green = ">= 80" }}'
    (tmp_path / "study.toml").write_text(
        STUDY.format(recruitment=YEAR, top='randomised_by = "site"', criteria=criteria)
    )
    main(["design", str(tmp_path), "--true", "kept=0.7"])
    said = capsys.readouterr().err
    assert "read as 0.7%. For 70%, write kept=70." in said
    assert "people at one site being alike" in said


def design_values(tmp_path, capsys, study, *flags):
    (tmp_path / "study.toml").write_text(study, "utf-8")
    assert main(["design", str(tmp_path), *flags]) == 0
    return {(row[1], row[4]): row[5] for row in csv.reader(io.StringIO(capsys.readouterr().out)) if row[0] == "design"}


def test_the_command_sizes_a_count_on_the_plan_as_it_was_revised(tmp_path, capsys):
    count = 'measure = "number", target = "plan", by = 2024-02-20, green = ">= 90"'
    study = text("target = 60, start = 2024-01-01, end = 2024-02-29", it=count)
    study += "[[amendments]]\neffective = 2024-02-01\nchanges.recruitment = { target = 46, end = 2024-03-31 }"
    # 31 by 31 January, then a third of the other 15. One line from the start would give 46 × 51 / 91, or 26.
    assert float(design_values(tmp_path, capsys, study)["it", "size"]) == 36
    assert float(design_values(tmp_path, capsys, study, "--target", "61")["it", "size"]) == 41


@pytest.mark.parametrize(
    ("recruitment", "top", "changes", "days"),
    [
        (f"{YEAR}, sites = 2", "", "recruitment.sites = 3", 275),  # April to December
        (f"{YEAR}, sites = 2", "", "sites = { A = {}, B = {}, C = {} }", 275),
        (f"{YEAR}, sites = 2", "", "sites = { C.planned_opening = 2025-04-01, A = {}, B = {} }", 275),
        (f"{YEAR}, sites = 2", "", "recruitment.sites = 3\nchanges.sites.C = {}", 275),
        (YEAR, "sites = { A = {}, B = {} }", "sites.C = {}", 275),
        (YEAR, "sites = { A = {}, B = {} }", "recruitment.sites = 3", 275),
        (YEAR, "", "recruitment.sites = 3", 365),  # it had not said how many, so none is added
        (YEAR, "sites = { A = {}, B = {} }", "sites.C.planned_opening = 2025-12-01", 31),
    ],
)
def test_an_added_site_opens_with_its_amendment(tmp_path, capsys, recruitment, top, changes, days):
    study = text(recruitment, top, it='measure = "rate", green = ">= 2"')
    study += f"[[amendments]]\neffective = 2025-04-01\nchanges.{changes}"
    assert float(design_values(tmp_path, capsys, study)["it", "size"]) == approx((2 * 365 + days) / 30.4375)


@pytest.mark.parametrize("end", ["lower_95", "upper_95"])
@pytest.mark.parametrize(("green", "red"), [(">= 70", "< 60"), ("<= 80", "> 90")])
def test_a_percentage_that_is_judged_on_its_interval_has_exact_chances(end, green, red):
    keys = f'{RETENTION}, green = "{green}", red = "{red}", judged_on = "{end}", assumed = 78'
    one, expected = designed(it=keys).covered["it"], dict.fromkeys(("green", "amber", "red"), 0.0)
    for count in range(61):  # every result that 60 people could give, with scipy's Clopper-Pearson limits
        limit = stats.binomtest(count, 60).proportion_ci()[end == "upper_95"]
        expected[one.sampling.limits.zone(limit)] += stats.binom.pmf(count, 60, 0.78)
    assert one.chances == approx({f"chance_{zone}": chance for zone, chance in expected.items()})


def test_a_rate_or_a_mean_that_is_judged_on_its_interval_has_exact_chances():
    pilot = designed(
        "target = 20, months = 16",
        rate='measure = "rate", green = ">= 1", judged_on = "lower_95", assumed = 2',
        mean=f'{MEAN}, green = ">= 4", judged_on = "lower_95", assumed_sd = 1',
        fewer=f'{MEAN}, green = "<= 4", judged_on = "upper_95", assumed = 3.5, assumed_sd = 1',
    )
    green = {name: one.chances["chance_green"] for name, one in pilot.covered.items()}
    # In 16 site-months, the exact lower limit is 15.4 for a count of 24, and 16.2 for 25.
    assert green["rate"] == approx(stats.poisson.sf(24, 32))
    assert green["mean"] == approx(0.025)  # on its limit
    assert green["fewer"] == approx(0.5645, abs=1e-4)  # the power of a t test on 20 people, for half an SD
    assert not suggestions.criteria_with_both_limits(pilot) and not wording.on_the_limit(pilot)


def test_the_page_and_the_protocol_say_which_end_of_the_interval_is_judged():
    pilot = designed(it=f'{RETENTION}, green = ">= 60", judged_on = "lower_95"')
    said = "It is judged on the lower end of its 95% interval."
    assert said in wording.in_a_line(pilot.covered["it"]) and said in tables.criteria(pilot).rows[0][1]


def test_a_plan_that_an_amendment_first_dates_starts_from_nobody(tmp_path, capsys):
    study = text("target = 60, months = 12", it='measure = "number", target = "plan", by = 2025-06-30, green = ">= 90"')
    study += "[[amendments]]\neffective = 2025-04-01\nchanges.recruitment = { start = 2025-01-01, end = 2025-12-31 }"
    assert float(design_values(tmp_path, capsys, study)["it", "size"]) == 30


def test_the_sd_of_a_mean_percentage_is_in_percentage_points():
    keys = 'measure = "mean", of = "sessions_attended", per = "sessions_offered", due_for = "sessions"'
    pilot = designed(it=f'{keys}, green = ">= 75%", assumed = 80, assumed_sd = 20, assumed_size = 16')
    assert pilot.covered["it"].chances["chance_green"] == approx(stats.norm.cdf(1))  # 5 points over an error of 20 / 4
    assert "a standard deviation of 20 percentage points" in " ".join(wording.justification(pilot).split())


def test_the_overall_chances_never_stand_without_what_they_assume():
    pilot = designed(it='measure = "entered"', other=f'{RETENTION}, green = ">= 80"')
    condition = "if the criterion that is not covered ends green"
    assert condition in wording.decisions(overall(pilot))
    assert condition in wording.answer(pilot) and condition in tables.chances(pilot).rows[-1][0]
