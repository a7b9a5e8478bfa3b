"""The sentences about the criteria agree with the chart beside them."""

from datetime import date

import pytest

from feasibility.exhibits import judgements, overview, progression, since, verdict, zones
from feasibility.exhibits.forecasts import outlook
from tests.inline import Sample, rows, trial_from

PLAN = "[recruitment]\ntarget = 60\nstart = 2024-01-01\nend = 2024-12-31\n"
CRITERIA = {
    "firm_green": 'measure = "number", green = ">= 10", red = "< 5"',
    "firm_red": 'measure = "attended", visit = "day28", green = ">= 80", red = "< 60"',
    "starts_red": 'measure = "number", green = ">= 50", red = "< 40"',
    "green_so_far": 'measure = "rate", per = "week", green = ">= 0.5", red = "< 0.2"',
    "few": 'measure = "proportion", table = "visits", when = [{ of = "in_window", is = true }], green = ">= 50"',
    "judgement": 'measure = "entered"',
    "in_one_arm": 'measure = "mean", of = "score", visit = "day28", arms = ["Therapy"], open = true, green = "> 1"',
    "each_site": 'measure = "number", each = "site", green = ">= 5"',
}


def view_of(*names, more="", **options):
    """Twelve people join in January, and five come to their follow-up."""
    people = [f"P{k}  {'AB'[k % 3 > 0]}  2024-01-{k:02}  {('Control', 'Therapy')[k % 2]}" for k in range(1, 13)]
    trial = trial_from(
        rows("participant_id  site  randomisation_date  arm", *people),
        more="".join(f"{name} = {{ {CRITERIA[name]} }}\n" for name in names) + PLAN + more,
        visits=rows("participant_id  visit  date  score", *(f"P{k}  day28  2024-02-{k:02}  3" for k in range(1, 6))),
    )
    study = trial.study.model_copy(update={"criteria": {name: trial.study.criteria[name] for name in names}})
    return Sample(trial.extract, study).view("2024-04-01", **options)


@pytest.mark.parametrize(
    ("names", "said"),
    [
        ("firm_green", "Every progression criterion is green."),
        ("green_so_far", "One criterion is provisionally green."),
        ("firm_green green_so_far", "Two criteria are green (one provisionally)."),
        ("firm_green few judgement", "One criterion is green, and it is too early to judge the other two."),
        ("few starts_red", "It is too early to judge the progression criteria."),
        ("firm_red firm_green", "One criterion is red: “Firm red”."),
        ("firm_red starts_red", "One criterion is red: “Firm red”."),
        ("firm_green in_one_arm", "One criterion is green, and one is held back for blinding."),
        ("in_one_arm", "The progression criteria are held back for blinding."),
    ],
)
def test_the_headline_counts_what_the_chart_shows(names, said):
    assert overview.criteria_sentence(view_of(*names.split(), blinded=True)) == said


def test_the_progression_page_says_why_each_criterion_waits_and_gives_no_early_verdict():
    view = view_of(
        "starts_red", "few", "judgement", "in_one_arm", more='[progression]\noverall = "worst"', blinded=True
    )
    assert verdict.decision(view).paragraphs[:5] == (
        "The plan's rule is that the worst criterion decides.",
        "Under way: Starts red.",
        "Too early to judge: Few.",
        "No figure to judge yet: Judgement.",
        "Held back for blinding: In one arm.",
    )


@pytest.mark.parametrize(
    ("neighbours", "said"),
    [
        ("firm_red judgement", "“Firm red” has enough results not to be provisional, though it may still change."),
        ("firm_red firm_green", "The others have enough results not to be provisional"),
        ("firm_red firm_green judgement", "The others with a colour have enough results not to be provisional"),
    ],
)
def test_the_chart_says_why_one_criterion_is_provisional_and_its_neighbours_are_not(neighbours, said):
    notes = " ".join(progression.bullets(view_of("few", *neighbours.split())).notes)
    assert f"“Few” is provisional: fewer than 10 results are in, so it is too early to judge. {said}" in notes


def test_a_first_few_people_are_not_said_to_have_turned_a_criterion_green():
    view = view_of("few")
    assert zones.zone_phrase(view.results.get("progression", "few")) == "too early to judge"
    assert since.moves_in_words(view.at(date(2024, 1, 20)), view) == ["No criterion changed zone."]


def test_only_the_studys_own_words_are_put_down_to_its_plan():
    assert "the usual advice is: Consider every option" in verdict.what_follows(view_of("firm_red"))
    own = view_of("firm_red", more='[progression]\nred = "Stop."')
    assert verdict.what_follows(own) == "If the trial ends with a red criterion, the plan says: Stop."


def test_a_range_of_sites_is_not_called_an_interval_in_the_small_chart():
    view = view_of("each_site", "firm_green", "firm_red", "few", "judgement")
    figure = progression.at_a_glance(view)
    assert "the line is their range" in " ".join(figure.notes)
    assert "Each site: 4 (the lowest of 2)" in figure.description


def test_a_count_that_is_already_green_is_not_also_said_to_avoid_red():
    view, stats = view_of("firm_green"), {"more_for_green": -2, "more_for_amber": -7}
    said = outlook.needs(view, judgements.measures(view)["firm_green"], stats)
    assert said == "Enough people have joined for it to finish green."


def test_those_who_have_done_so_follow_the_sentence_that_says_what_to_do():
    view = view_of("firm_red")
    stats = {"remaining": 20, "remaining_met": 5, "more_for_green": 12, "more_for_amber": -1, "worst_zone": "amber"}
    said = outlook.needs(view, judgements.measures(view)["firm_red"], stats)
    assert "must attend. Of those 20, 5 have already done so. It would avoid red" in said
