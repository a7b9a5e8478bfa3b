"""The guided set-up, run without a browser."""

import io
import zipfile

import pytest

from feasibility.exhibits.view import View
from feasibility.intake.files import InputFile
from feasibility.study_file import parse_study
from feasibility.ui import access
from feasibility.ui.rights import Rights
from feasibility.ui.setup import starters
from tests.intake import samples
from tests.ui.setup.screens import drawn, holding, labelled, press, text

BOOK = """ID,Site,Randomised,Arm,3m done,Status,Total sessions,Total attended,Slipped on,Walk baseline,Walk 3m
NF-1,North,2025-01-13,Control,2025-04-14,Active,,,,10,12
NF-2,North,2025-01-14,Yoga,2025-04-20,Withdrawn,6,2,2025-02-01,11,15
SG-3,South,2025-01-15,Yoga,,Parked,6,4,,12,
"""


def set_up(study=None, numbers=(), **files):
    app, draft = holding("upload", study, **(files or {"book": BOOK}))
    if study:
        labelled(app.button, "Match them").click()
        drawn(app)
    assert "your numbers" not in text(app)
    for box, number in zip(app.number_input, numbers, strict=False):
        box.set_value(number)
    labelled(app.button, "Continue").click()
    return drawn(app), draft


def step(app, subject):
    app.session_state["draft"][1].open_step = subject
    return drawn(app)


def pick(app, label, option):
    labelled(app.selectbox, label).set_value(option)
    return drawn(app)


def drop(app, draft, content):
    draft.add([InputFile("book.csv", content.encode())])
    return drawn(app)


def read_as(app, value, reading):
    labelled(app.checkbox, value).check()
    return press(drawn(app), reading)


def test_a_count_has_no_figure_until_its_value_is_read():
    app, draft = set_up()
    assert "exits" not in draft.extract().tables
    read_as(step(app, "exits"), "Parked", "Lost to follow")
    assert list(draft.extract().tables["exits"]["kind"]) == ["withdrew", "lost"]


def test_with_nothing_ticked_an_answer_is_for_the_one_value_that_is_asked_about():
    app, draft = set_up(book=BOOK.replace("Withdrawn", "Gone quiet"))
    assert "What does “Gone quiet” mean?" in text(step(app, "exits"))
    assert "What does “Parked” mean?" in text(press(app, "Lost to follow"))
    press(app, "Has not left")
    assert list(draft.extract().tables["exits"]["participant_id"]) == ["NF-2"]


def test_people_without_a_date_of_entry_are_said_not_to_count():
    app, _ = set_up(book=BOOK + "SG-4,South,,,,,,,,,\n")
    assert "1 person on this sheet has nothing under" in text(step(app, "participants"))


def test_neither_of_two_counts_is_taken_and_the_question_goes_with_the_choice():
    app, draft = set_up()
    assert labelled(step(app, "sessions").selectbox, "Or the number attended").value is None
    assert "sessions" not in draft.extract().tables
    pick(app, "Or the number attended", "Total attended")
    assert len(draft.extract().tables["sessions"]) == 6
    assert "Please check" not in text(app)


def test_a_trackers_relapses_give_a_survival_curve():
    app, draft = set_up()
    pick(step(app, "events"), "Sheet or file", "book")
    labelled(app.text_input, "Name the event").set_value("Relapse")
    press(pick(drawn(app), "Date", "Slipped on"), "This is right")
    found = View(draft.extract(), draft.study, draft.export_date).results.get("survival", "relapse")
    assert (found["n"], found["events"]) == (3, 1)


def test_the_site_can_be_the_start_of_the_identifier_and_a_stratum():
    app, draft = set_up()
    press(pick(step(app, "participants"), "Site", None), "More columns")
    labelled(app.number_input, "Or take the site").set_value(2)
    labelled(drawn(app).multiselect, "Stratified by").set_value(["site"])
    drawn(app)
    assert (list(draft.extract().tables["participants"]["site"]), draft.study.strata) == (["NF", "NF", "SG"], ("site",))


def test_an_outcome_is_added_at_every_visit_from_one_column():
    app, draft = set_up()
    box = labelled(step(app, "outcomes").selectbox, "Add a score")
    pick(app, "Add a score", box.options.index("Walk 3m"))
    assert sorted(draft.extract().tables["visits"]["walk"].dropna()) == [10, 11, 12, 12, 15]


def test_inclusion_is_offered_where_the_screening_log_has_such_a_column():
    log = "Date screened,Eligible,Ethnicity\n2025-01-13,Y,Asian\n2025-01-14,N,White\n"
    app, draft = set_up(book=BOOK, screening=log)
    labelled(step(app, "screening").multiselect, "Show who is being left out").set_value(["Ethnicity"])
    drawn(app)
    assert draft.study.inclusion.by == ("ethnicity",)
    assert list(draft.extract().tables["screening"]["ethnicity"]) == ["Asian", "White"]


def test_a_difference_from_the_managers_numbers_needs_a_word_before_publishing():
    app, _ = set_up(numbers=(4,))
    assert "Your numbers differ" in text(app)
    assert "SG-3" in text(app)
    assert not any(button.label == "Show this extract" for button in app.button)
    labelled(app.text_input, "Mend the steps").set_value("The fourth joined after the export.")
    assert labelled(drawn(app).button, "Show this extract")


def test_a_corrected_file_keeps_what_was_settled_and_typed():
    app, draft = set_up()
    read_as(step(app, "exits"), "Parked", "Lost to follow")
    labelled(app.number_input, "3 months: last day").set_value(120)  # and Confirm is never pressed
    drop(drawn(app), draft, BOOK.replace("South", "West"))
    assert draft.study.window("month3") == (77, 120)
    assert list(draft.extract().tables["exits"]["kind"]) == ["withdrew", "lost"]
    assert list(draft.extract().tables["participants"]["site"])[-1] == "West"


def test_a_renamed_column_is_not_offered_another_visits():
    both = BOOK.replace("Slipped on", "6m done").replace("2025-02-01", "2025-07-15")
    app, draft = set_up(book=both)
    press(step(app, "visits"), "Done")
    drop(app, draft, both.replace("3m done", "Seen"))
    assert "needs your answer" in app.button(key="step-visits").label
    box = labelled(step(app, "visits").selectbox, "Who came")
    assert not [option for option in box.options if option.startswith("6m done") and "suggested" in option]
    pick(app, "Who came", "Seen")
    assert "needs your answer" not in app.button(key="step-visits").label


def test_files_are_matched_to_a_study_that_exists_without_changing_it():
    book = "Study No,Date randomised,Group,wk4 done,mood_wk4\n01,2025-01-14,1,2025-02-11,5\n02,2025-01-15,2,,\n"
    app, draft = set_up(samples.study(), book=book)
    assert "refused" not in text(app)  # the arms are only waiting to be named
    read_as(read_as(step(app, "participants"), "1 (", "Usual care"), "2 (", "Therapy")
    assert list(draft.extract().tables["participants"]["arm"]) == ["Usual care", "Therapy"]
    assert list(draft.extract().tables["visits"]["mood"]) == [5]
    assert draft.study.model_dump(exclude={"source"}) == samples.study().model_dump(exclude={"source"})


@pytest.mark.parametrize("subject", ["participants", "visits", "sessions", "exits", "outcomes"])
def test_no_step_speaks_of_feeds_or_shows_a_blinded_manager_an_arm(subject, monkeypatch):
    monkeypatch.setattr(access, "rights", lambda: Rights(upload=True, participants=True))
    app = step(set_up()[0], subject)
    shown = " ".join([text(app), *(each.label for each in (*app.checkbox, *app.button, *app.selectbox))])
    assert not [word for word in ("feed", "<date>", "<filled>", "NF-2", "Yoga (", "in Yoga") if word in shown]
    assert ("must answer" in shown) == (subject in ("participants", "sessions", "exits"))


def test_a_manager_sees_rows_without_their_arms(monkeypatch):
    monkeypatch.setattr(access, "rights", lambda: Rights(upload=True, participants=True, sessions=True))
    (rows,) = (each.proto.body for each in step(set_up()[0], "participants").get("html") if "NF-2" in each.proto.body)
    assert "Yoga" not in rows


@pytest.mark.parametrize("count", ["4 (1 by phone)", "4 - all remote", "4 so far"])
def test_a_count_of_sessions_with_a_remark_is_queried_and_not_taken_for_one_session(count):
    app, draft = set_up(book=BOOK.replace("6,4,", f"6,{count},"))
    pick(step(app, "sessions"), "Or the number attended", "Total attended")
    assert list(draft.extract().tables["sessions"]["participant_id"]) == ["NF-2", "NF-2"]
    queries = [(query.row, query.column) for query in draft.extract().queries if query.check == "unreadable"]
    assert queries == [(4, "Total attended")]


def test_a_code_for_a_missing_count_gives_no_sessions():
    app, draft = set_up(book=BOOK.replace("6,4,", "6,99,"))
    pick(step(app, "sessions"), "Or the number attended", "Total attended")
    draft.settle(draft.study.source.model_copy(update={"missing": ("99",)}))
    assert len(draft.extract().tables["sessions"]) == 2


def test_someone_whose_date_of_entry_cannot_be_read_is_not_lost_without_a_word():
    app, _ = set_up(book=BOOK.replace("2025-01-15", "2025-01-15 (see file note)"))
    press(app, "This is right")
    assert "2 randomised. Check 1 cell" in app.button(key="step-participants").label.replace("\\", "")
    assert "see file note" in text(app)


def test_relapses_are_counted_and_one_with_an_unreadable_date_is_pointed_out():
    app, _ = set_up(book=BOOK.replace("6,4,,", "6,4,around Easter,"))
    pick(step(app, "events"), "Sheet or file", "book")
    labelled(app.text_input, "Name the event").set_value("Relapse")
    press(pick(drawn(app), "Date", "Slipped on"), "This is right")
    assert "1 had relapse. Check 1 cell" in app.button(key="step-events").label.replace("\\", "")


def test_nobody_is_asked_what_the_dates_in_a_column_of_dates_mean():
    app, _ = set_up(book=BOOK.replace("2025-01-15", "mid January"))
    press(step(app, "participants"), "Change how another column")
    labelled(app.multiselect, "Columns to change").set_value(["randomisation_date"])
    labels = " ".join(box.label for box in drawn(app).checkbox)
    assert "mid January" in labels and "Any date" not in labels


def add_score(app, heading):
    box = labelled(step(app, "outcomes").selectbox, "Add a score")
    return pick(app, "Add a score", box.options.index(heading))


def scores(draft, field):
    return draft.extract().tables["visits"].dropna(subset=field).groupby("visit")[field].agg(list).to_dict()


def test_no_visit_is_guessed_for_a_score_whose_heading_names_none():
    app, draft = set_up(book=BOOK.replace("Walk baseline", "Walk before we began"))
    add_score(app, "Walk before we began")
    assert not draft.study.outcomes
    pick(app, "Walk before we began at Baseline", "Walk before we began")
    assert scores(draft, "walk_before_we_began") == {"baseline": [10, 11, 12]}


def test_a_baseline_score_can_be_chosen_and_cleared_whatever_its_heading():
    app, draft = set_up(book=BOOK.replace("Walk baseline", "First try"))
    pick(add_score(app, "Walk 3m"), "Walk at Baseline", "First try")
    assert scores(draft, "walk") == {"baseline": [10, 11, 12], "month3": [12, 15]}
    assert [box.label for box in app.selectbox if "Walk at" in box.label] == ["Walk at Baseline", "Walk at 3 months"]
    pick(app, "Walk at Baseline", None)
    assert set(draft.extract().tables["visits"]["visit"]) == {"month3"}


def test_not_everyone_came_to_a_visit_whose_only_score_is_cleared():
    app, draft = set_up()
    add_score(app, "Walk 3m")
    step(app, "visits").session_state["draft"][1].open_place = draft.editor().places("visits")[0]
    pick(drawn(app), "Who came", "always:yes")
    assert labelled(app.selectbox, "Who came").format_func("always:yes") == "Always yes, where the row has a score"
    pick(step(app, "outcomes"), "Walk at 3 months", None)
    assert "visits" not in draft.extract().tables
    assert "Always yes, for every row" in labelled(step(app, "visits").selectbox, "Who came").options


GAINED_AN_ARM = """
format = 1
name = "Small trial"
arms = ["Yoga"]
visits.month3 = { label = "3m", day = 91, window = [77, 105] }
intervention = { arms = ["Yoga"], count = 6, within_days = 60 }

[[amendments]]
effective = 2024-01-01
changes.arms = ["Yoga", "Control"]
changes.sites.Eastfield.target = 5
"""


def test_a_blinded_manager_is_kept_from_sessions_once_an_amendment_adds_an_arm(monkeypatch):
    monkeypatch.setattr(access, "rights", lambda: Rights(upload=True, participants=True))
    app, draft = set_up(parse_study(GAINED_AN_ARM))
    assert "must answer" in text(step(app, "sessions"))
    assert draft.study.arms == ("Yoga",)  # mapping the files leaves the first protocol as it was


def test_the_starter_files_follow_the_amendments(monkeypatch):
    made = {}
    monkeypatch.setattr(starters, "offer_file", lambda label, make, *_: made.update({label: make()}))
    starters.offer(parse_study(GAINED_AN_ARM))
    assert b"Eastfield" in made["REDCap data dictionary"]
    with zipfile.ZipFile(io.BytesIO(made["Invented example"])) as files:
        assert b"Control" in next(files.read(name) for name in files.namelist() if name.startswith("participants"))
