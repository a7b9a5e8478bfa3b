"""Where only a score shows who came, an entry that is no score never counts as a visit in silence."""

import pytest

from feasibility.exhibits.view import View
from feasibility.intake.read import read_extract
from feasibility.intake.suggest.drafting import draft
from feasibility.study_file import study_from, study_keys
from tests.intake.suggest.reading import LATE, as_files
from tests.intake.suggest.test_offered_answers import people

SEEN = {"measure": "attended", "visit": "month3", "green": ">= 70"}


def a_week_later(first, later, **feed):
    """How many came, the checks that were raised, and what the criterion says is in doubt."""
    keys = study_keys(draft(as_files({"Data": people(**first)})).study)
    keys["source"]["questions"] = []
    next(one for one in keys["source"]["feeds"] if one["table"] == "visits").update(feed)
    study = study_from(keys | {"criteria": {"seen": SEEN}})
    extract = read_extract(as_files({"Data": people(**first | later)}), study, LATE)
    stats = View(extract, study, LATE).results.get("progression", "seen")
    return stats["n"], [query.check for query in extract.queries if query.row], stats.get("queried")


FIRST = {"phq9_3m": [7, "", 8, ""]}  # two of the four have a score


@pytest.mark.parametrize(
    ("entry", "checks"),
    [("DNA", ["unreadable"]), ("LTFU", ["unreadable"]), ("Not done", []), (".a", []), ("99 - Missing", [])],
)
def test_a_known_gap_that_is_new_is_no_visit(entry, checks):
    assert a_week_later(FIRST, {"phq9_3m": [7, entry, 8, ""]}) == (2, checks, None)


@pytest.mark.parametrize("entry", ["in hospital", "Cancelled", "DNA 12/4", "-99"])
def test_any_other_entry_is_queried_and_puts_the_criterion_in_doubt(entry):
    came, checks, doubt = a_week_later(FIRST, {"phq9_3m": [7, entry, 8, ""]})
    assert (came, checks[-1], doubt) == (
        3,
        "visit_without_score",
        "a visit that counts as attended may have been missed",
    )


def test_one_score_is_enough():
    both = FIRST | {"gad7_3m": [5, "", 6, ""]}
    assert a_week_later(both, {"phq9_3m": [7, "DNA", 8, ""], "gad7_3m": [5, 4, 6, ""]}) == (3, ["unreadable"], None)


def test_a_reason_for_missing_the_visit_does_not_show_that_it_took_place():
    columns = {"participant_id": "ID", "phq9": "phq9_3m", "missed_reason": "Why"}
    assert a_week_later(FIRST, {"Why": ["", "Unwell", "", ""]}, columns=columns) == (2, [], None)


def test_rows_that_an_answer_chose_need_no_score():
    later = {"phq9_3m": [7, "Not done", 8, ""], "Came": ["Y", "Y", "Y", "N"]}
    assert a_week_later(FIRST, later, where={"Came": "Y"}) == (3, [], None)
