"""What goes into each kind of report."""

from datetime import date

import pytest

from feasibility.common.errors import InputError
from feasibility.exhibits import catalogue
from feasibility.exhibits.kinds import Figure, Table
from feasibility.reports import files, single_page, status
from feasibility.reports.compose import Choices, compose
from tests.inline import reference, rows, trial_from
from tests.reports.reading import pdf_pages

# The figure and tables of Appendix A of MIRAGE's analysis plan, from Figure 2 to Table 19, but with the
# differences between arms ahead of the other outcomes.
PLAN = """
    flow-consort usual-care retention-in-window elapsed adherence-milestones adherence-sessions completeness
    completeness-alcohol baseline difference-outcomes difference-adjusted-outcomes change-difference-outcomes
    change-difference-adjusted-outcomes outcome-outcomes change-completers-outcomes zero-outcomes counts-readmission
    survival-relapse-summary planning-standard-deviations planning-correlations
"""


def keys(report):
    return [item.exhibit.key for item in report.items]


def test_the_closed_report_has_every_table_once_and_the_plans_in_its_order():
    view = reference().view("2025-10-06", by_arm=True)
    found = keys(compose(view, Choices("closed", full=True)))
    assert [key for key in found if key in PLAN.split()] == PLAN.split()
    assert found[found.index("baseline") + 1] == "difference-alcohol-chart"
    on_pages = [one for section in catalogue.sections(view) for one in section.exhibits(view)]
    assert all(found.count(one.key) == 1 for one in on_pages if isinstance(one, Table | Figure))


def test_the_open_report_covers_the_committees_template_and_more_on_request():
    view = reference().view("2025-01-20")
    usual, full = (set(keys(compose(view, Choices(full=full)))) for full in (False, True))
    template = "recruitment-cumulative recruitment-by-site forecast-summary flow-consort exits adherence-milestones"
    assert {*template.split(), "deviations", "safety"} <= usual < full
    assert {"completeness-sadq", "outcome-outcomes"} <= full - usual


@pytest.mark.parametrize(("kind", "by_arm"), [("open", True), ("summary", True), ("closed", False)])
def test_a_view_of_the_wrong_kind_is_refused(kind, by_arm):
    with pytest.raises(ValueError, match="by arm"):
        compose(trial_from().view(by_arm=by_arm), Choices(kind))


def test_only_chosen_sections_and_their_commentary_appear_but_provenance_always_does():
    choices = Choices(sections=["flow"], commentary={"flow": "One.\n\nTwo.", "safety": "Left out."})
    parts = compose(trial_from().view("2024-01-10"), choices).parts
    assert [(part.key, part.commentary) for part in parts] == [
        ("flow", ("One.", "Two.")),
        ("provenance", ()),
        ("definitions", ()),
    ]


def test_what_changed_is_counted_from_the_chosen_cut():
    people = rows("participant_id  randomisation_date", "A  2024-01-01", "B  2024-02-01", "C  2024-03-01")
    report = compose(trial_from(people).view("2024-03-01"), Choices(since=date(2024, 1, 15)))
    changes = next(item.exhibit for item in report.items if item.exhibit.key == "changes")
    assert changes.columns[1:] == ("To 15 Jan 2024", "To 1 Mar 2024")
    assert ("Randomised", "1", "3") in changes.rows


def test_the_prose_is_written_from_the_numbers():
    trial = trial_from(
        more="[recruitment]\ntarget = 8",
        visits=rows("participant_id  visit  date", "A  day28  2024-01-29"),
        exits=rows("participant_id  date  kind", "B  2024-01-20  died"),
        adverse_events=rows("participant_id  date  serious  related", *[f"B  2024-01-1{n}  yes  no" for n in (1, 2)]),
    )
    assert status.prose(trial.view("2024-03-01")) == (
        "By 1 Mar 2024, 2 people had been randomised in Tiny. This is 25% of the target of 8. "
        "Attendance among those due for follow-up was 1 of 2 (50%) at day28. "
        "In all, 1 person had withdrawn, been lost to follow-up or died (1 death). "
        "The trial had recorded 2 serious adverse events, in 1 of the 2 people who consented; "
        "none was marked as related to the trial. It is too early to judge the progression criteria."
    )


def test_the_prose_does_not_call_an_absent_table_good_news():
    assert "adverse" not in status.prose(trial_from().view())


@pytest.mark.parametrize("criteria", [0, 3, 9, 40])
@pytest.mark.parametrize("commentary", ["", ("Wide Words " * 60)[: single_page.LONGEST_COMMENTARY]])
def test_the_summary_is_one_page(criteria, commentary):
    criterion = 'c{} = {{ measure = "attended", visit = "day28", red_below = 5, green_above = 9 }}\n'
    trial = trial_from(top=f'title = "{"A long title. " * 20}"', more="".join(map(criterion.format, range(criteria))))
    choices = Choices("summary", commentary={"summary": commentary})
    assert len(pdf_pages(files.report_file(trial.view(), choices, files.PDF))) == 1


def test_commentary_too_long_for_the_summary_is_refused_not_cut():
    with pytest.raises(InputError, match="Shorten it"):
        compose(trial_from().view(), Choices("summary", commentary={"summary": "x" * 601}))


def test_progress_only_goes_forward():
    fractions = []
    files.report_file(trial_from().view(), Choices(), files.HTML, lambda fraction, doing: fractions.append(fraction))
    assert len(fractions) > 5
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] < 1


def test_exhibits_that_are_empty_for_one_reason_give_it_once():
    report = compose(
        reference().view("2024-05-20", by_arm=True), Choices("closed", sections=["differences"], full=True)
    )
    said = " ".join(line for item in report.items for line in getattr(item.exhibit, "paragraphs", ()))
    assert said.count("No difference can be estimated") == 1
    assert "SADQ: difference in score" in said


def test_a_page_gives_advice_after_its_finding_and_a_report_leaves_it_out(monkeypatch):
    bare = trial_from().view()
    said = bare.text("safety", "Safety", "It is empty. Add it up.", advice="Ask the manager.")
    assert said.paragraphs == ("It is empty. Add it up. Ask the manager.",)
    monkeypatch.setattr(catalogue.Section, "exhibits", lambda section, view: [said])
    shown, *_ = (
        item.exhibit for item in compose(bare, Choices(sections=["safety"])).items if item.exhibit.key == "safety"
    )
    assert shown.paragraphs == ("It is empty. Add it up.",)


def test_only_the_page_asks_for_an_sd_that_the_pilot_cannot_give():
    early = reference().view("2024-05-20", by_arm=True)
    page = catalogue.SECTIONS["planning"].exhibits(early)[0]
    (report,) = (one.exhibit for one in compose(early, Choices("closed")).items if one.exhibit.key == page.key)
    assert page.paragraphs == (f"{report.paragraphs[0]} Until then, give an SD of your own.",)
