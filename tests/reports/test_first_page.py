"""What a chair meets first, and what a blinded report says of what it holds back."""

import re
from datetime import date, datetime
from functools import cache

import pytest

from feasibility.exhibits import flow, judgements
from feasibility.exhibits.view import View
from feasibility.intake.loading import load
from feasibility.reports import files, provenance
from feasibility.reports.compose import Choices, compose
from feasibility.study.meetings import Basis, Meeting, Minutes
from feasibility.study_file import parse_study, study_from, study_keys, study_text
from feasibility.trial.coded_arms import coded
from tests.inline import REFERENCE, reference, rows, trial_from
from tests.reports.reading import pdf_pages, svg_text


@cache
def many_criteria():
    loaded = load([REFERENCE.parent / "criteria" / "extract"], None, "2025-09-15", by_arm=False, blinded=True)
    return View(loaded.extract, loaded.trial.whole_study, date(2025, 9, 15), blinded=True)


@cache
def young():
    return View(reference().extract, reference().study, date(2024, 5, 20), blinded=True)


@cache
def pages(view):
    return pdf_pages(files.report_file(view(), Choices(), files.PDF))


def exhibit(report, key):
    return next(item.exhibit for item in report.items if item.exhibit.key == key)


def test_the_first_page_is_enough_for_a_chair():
    first = pages(many_criteria)[0]
    wanted = ["This report is blinded", "49 people", "the worst criterion decides", "What needs attention"]
    wanted += ["rose from 43 to 49", "was under way and is now green"]
    wanted += [one.label for one, _ in judgements.judged(many_criteria())]
    assert [said for said in wanted if said not in first] == []


def test_definitions_are_those_used_and_fit_a_page():
    brief, full = (compose(young(), Choices(sections=["retention"], full=full)) for full in (False, True))
    assert [row[0] for row in exhibit(full, "definitions").rows if row[0]] == ["General rules", "Retention", "Exits"]
    assert [row[0] for row in exhibit(brief, "definitions").rows if row[0]] == ["General rules"]
    assert "Halves round up" not in str(exhibit(brief, "definitions").rows)
    assert "Halves round up" in str(exhibit(full, "definitions").rows)
    assert sum(len(row[1]) for row in exhibit(compose(many_criteria(), Choices()), "definitions").rows) < 5500


def test_what_is_held_back_is_not_shown_as_nothing():
    report = compose(young(), Choices())
    assert ("Stopped treatment", "Held back") in exhibit(report, "exits").rows
    assert {row[-1] for row in exhibit(report, "adherence-milestones").rows} == {"Held back"}
    assert "Received allocated treatment: held back" in svg_text(exhibit(report, "flow-consort").drawing)


def test_a_blinded_flow_diagram_follows_up_everyone():
    """20 of those due and 3 who came early, of 49: follow-up says nothing of the arm, so is not put in blocks."""
    assert "Attended: 23 (47%)" in svg_text(flow.consort(many_criteria()).drawing)


@pytest.mark.parametrize("kind", ["open", "closed"])
def test_a_criterion_has_its_wording_and_sentence_and_is_red_only_provisionally(kind):
    criterion = 'c = { measure = "attended", visit = "day28", red_below = 50, green_above = 90, wording = "As put" }'
    view = trial_from(more=criterion, visits=rows("participant_id  visit  date", "A  baseline  2024-01-01")).view(
        "2024-03-01", by_arm=kind == "closed"
    )
    report = compose(view, Choices(kind))
    _, wording, sentence = exhibit(report, "progression-definitions").rows[-1]
    assert (wording, "the percentage who attended" in sentence) == ("As put", True)
    texts = [
        text for part in report.parts[:-1] for item in part.items for text in getattr(item.exhibit, "paragraphs", ())
    ]
    reds = [one for text in texts for one in text.split(". ") if re.search(r"(is|are|from|to|ly) red\b|^Red", one)]
    assert reds
    assert [one for one in reds if not re.search("rovisional|too early", one)] == []


def test_then_and_now_across_an_amendment():
    amendment = "[[amendments]]\neffective = 2024-12-01\nchanges.recruitment = { target = 70, end = 2025-06-01 }"
    study = parse_study(f"{study_text(reference().study)}\n{amendment}")
    report = compose(View(reference().extract, study, date(2024, 12, 15)), Choices())
    then = {row[0]: row[1] for row in exhibit(report, "changes").rows if row[1:]}
    assert then["In the funded plan for this date"] == then["Planned by this date"]
    assert "amended in between" in exhibit(report, "changes").notes[-1]


def test_one_version_of_a_study_has_one_checksum():
    charter = {"dmc": {"coded": True, "code_seed": "any words"}}
    from_a_file = study_from(study_keys(reference().study) | charter)
    in_the_app = from_a_file.model_copy(update={"privacy": from_a_file.privacy})
    views = [View(reference().extract, one, date(2024, 6, 1), by_arm=True) for one in (from_a_file, in_the_app)]
    views.append(views[0].of(coded(views[0].trial)))
    assert len({provenance.facts(view)["Study version"] for view in views}) == 1


FEBRUARY = "On 8 Feb 2024 the committee saw data to 1 Feb 2024, and decided: amend."
JUNE = "On 8 Jun 2024 the committee saw data to 1 Jun 2024, and decided: go. No action is outstanding."


def changes_after_two_meetings(cut, since=None):
    held = tuple(
        Meeting(k, 1, Minutes(date(2024, k, 8), decided), Basis(1, 1, date(2024, k, 1)), "", datetime(2024, k, 8), "")
        for k, decided in ((2, "amend"), (6, "go"))
    )
    trial = trial_from()
    view = trial.view(cut, meetings=held, seen_by=lambda seen: trial.view(seen.basis.cut.isoformat()))
    return exhibit(compose(view, Choices(since=since)), "overview-changes")


@pytest.mark.parametrize(("cut", "since"), [("2024-06-01", None), ("2024-07-01", date(2024, 2, 1))])
def test_a_later_meetings_decision_follows_the_changes_since_an_earlier_one(cut, since):
    said = changes_after_two_meetings(cut, since)
    assert (said.title, said.paragraphs[0], said.paragraphs[-1]) == ("Since the meeting of 8 Feb 2024", FEBRUARY, JUNE)


def test_the_changes_since_the_last_meeting_open_with_its_decision():
    said = changes_after_two_meetings("2024-07-01")
    assert (said.title, said.paragraphs[0]) == ("Since the meeting of 8 Jun 2024", JUNE)
