"""What came of reading an upload: a question, a refusal, or an extract that is ready."""

import streamlit as st

from feasibility.common.errors import InputError
from feasibility.exhibits import words
from feasibility.intake.counts import counts
from feasibility.intake.feeds import following_renames, plain_feeds
from feasibility.intake.names import listed
from feasibility.intake.read import AmbiguousDates, ExtractRefused, NeedsMapping
from feasibility.intake.review import changes, still_missing
from feasibility.reports.files import CSV
from feasibility.study.in_force import for_reading
from feasibility.study.rules import checked_layout
from feasibility.trial.cut import trial_at
from feasibility.trial.disposition import staleness
from feasibility.trial.extract import Extract
from feasibility.ui import access, publishing
from feasibility.ui.frame import say
from feasibility.ui.plain import plain
from feasibility.ui.setup import counts as shown_counts
from feasibility.ui.setup import first_criteria, protocol, query_lists
from feasibility.ui.setup.draft import AMONG_FILES, DRAFTED, Draft
from feasibility.ui.setup.guide import known_counts, steps
from feasibility.ui.setup.guide.conventions import DATE_ORDERS
from feasibility.ui.setup.parts import disclosure, notice, offer_file, subheading, tables_of

REFUSED = "This upload was refused, and the dashboard has not changed."


def draw(draft: Draft) -> None:
    try:
        draft.study_file()
        if not draft.data_files:
            return
        if len(draft.dates_in_names()) > 1 and not draft.given_date:
            _ask_export_date(draft)
            return
        with st.spinner("Reading the files"):
            is_guided = _is_guided(draft)
        is_first_time = is_guided and not draft.trial_study.source.feeds and draft.choice != AMONG_FILES
        if is_first_time and draft.progress.numbers is None:
            known_counts.ask(draft)
        else:
            _read(draft, is_guided=is_guided)
    except InputError as refusal:
        notice(REFUSED, refusal.messages)


def _is_guided(draft: Draft) -> bool:
    """Whether there is a mapping, and these are the files that it is for."""
    if not draft.is_mapped:
        return False
    draft.take_in_what_is_new()
    return any(map(draft.editor().sheet_of, following_renames(draft.study.source, draft.export().sheets).feeds))


def _read(draft: Draft, *, is_guided: bool) -> None:
    try:
        extract = draft.extract()
    except (AmbiguousDates, ExtractRefused) as refusal:
        if isinstance(refusal, AmbiguousDates):
            _ask_date_order(draft, refusal)
        elif isinstance(refusal, NeedsMapping) and not is_guided:
            _needs_mapping(draft, refusal)
        elif not (is_guided and _waits_for_an_answer(draft, refusal)):
            _refused(refusal)
        if is_guided:
            steps.draw(draft)
        elif not isinstance(refusal, AmbiguousDates | NeedsMapping):
            _mapping_button(draft, "Say how the files are read")
    else:
        _ready(draft, extract, is_guided=is_guided)


def _waits_for_an_answer(draft: Draft, refusal: ExtractRefused) -> bool:
    """Nothing is wrong with files whose entrants or arms have only still to be named."""
    checks = {query.check for query in refusal.queries if query.severity == "error"}
    return "participants" in draft.study.source.withheld or (checks == {"unknown_arm"} and access.rights().sessions)


def _ask_export_date(draft: Draft) -> None:
    with st.container(border=True):
        subheading("When was this export made?")
        say("The date in the file's name can be read two ways. If it is neither of these, give it above.")
        with st.container(horizontal=True):
            for day in draft.dates_in_names():
                st.button(words.day(day), on_click=setattr, args=(draft, "given_date", day))


def _ask_date_order(draft: Draft, asked: AmbiguousDates) -> None:
    def answer(order: str) -> None:
        draft.settle(draft.study.source.model_copy(update={"date_order": order}))

    with st.container(border=True):
        subheading("Which comes first in your dates?")
        say(asked.doubt, "Your answer is kept with the study for next time.")
        with st.container(horizontal=True):
            for order, label in DATE_ORDERS.items():
                st.button(label, on_click=answer, args=(order,))


def _mapping_button(draft: Draft, label: str, *, primary: bool = False) -> None:
    st.button(
        plain(label),
        type="primary" if primary else "secondary",
        icon=":material/swap_horiz:",
        on_click=draft.suggest_a_mapping,
    )


def _needs_mapping(draft: Draft, refusal: NeedsMapping) -> None:
    export, study = draft.export(), draft.study
    hints = [note for note in export.notes if "data dictionary" in note]
    if not export.sheets:
        notice(REFUSED, ["These files hold no data. Add the export itself.", *export.notes])
        return
    if study.source.feeds:
        unlike = f"These files look nothing like the export that was set up for {study.name}."
        notice(
            REFUSED,
            [unlike, "If they are the wrong ones, remove them. If the export has changed, match it again.", *hints],
        )
    elif plain_feeds(checked_layout(study), ["participants"], export.sheets, whole=True):
        notice(REFUSED, refusal.messages)
    else:
        once = f"Match them to {study.name} if that is your trial, or else draft a study from them. You do this once."
        notice("These files have their own layout.", [once, *hints], "swap_horiz")
        if any(query.check == "missing_column" for query in refusal.queries):
            say(*refusal.messages, style="fz-note")
    with st.container(horizontal=True):
        _mapping_button(draft, f"Match them to {study.name}", primary=True)
        if not study.source.feeds:
            st.button("Draft a study from these files", on_click=draft.choose, args=(DRAFTED,))
    if draft.fault:
        notice("They could not be matched.", draft.fault)


def _refused(refusal: ExtractRefused) -> None:
    if not access.rights().sessions:
        refusal = ExtractRefused(map(query_lists.concealed, refusal.queries))
    notice(REFUSED, refusal.messages)
    errors = [query for query in refusal.queries if query.severity == "error"]
    say("Correct the files and drop them in again. If the files are right, change how they are read.")
    if len(errors) > len(refusal.messages):
        offer_file("Every fault", lambda: query_lists.as_csv(errors), CSV, "faults")


def _ready(draft: Draft, extract: Extract, *, is_guided: bool) -> None:
    is_drafted = draft.choice == DRAFTED
    every = draft.keep("counts", (extract, draft.study), lambda: list(counts(extract, for_reading(draft.study))))
    found = [count for count in every if access.rights().sessions or not count.reveals_arm]
    if is_guided:
        steps.draw(draft, found, extract.queries)
    is_explained = known_counts.compare(draft, found)
    shown_counts.draw(draft, extract, found)
    if is_drafted:
        protocol.draw_basics(draft, may_rename=draft.is_example)
    protocol.draw_timings(draft)
    if is_drafted:
        first_criteria.draw(draft, extract)
    with st.container(border=True):
        subheading("What was read")
        say(_contents(draft, extract), *_absences(draft, extract))
        asked = (draft.study, draft.choice, draft.given_date, draft.export_date)
        if doubts := draft.keep("doubts", asked, lambda: _doubts(draft, extract)):
            notice("Check before you go on", doubts, "info")
        if notes := [note for note in extract.notes if not note.startswith("Columns of ")]:  # listed above
            say(*notes, style="fz-note")
        with st.container(horizontal=True, vertical_alignment="center"):
            if not is_guided:
                _mapping_button(draft, "Change how the files are read")
            queries = query_lists.visible(extract.queries, unblinded=False)
            is_open = bool(queries) and disclosure("Look at the queries", "upload-queries")
        if is_open:
            query_lists.show(queries)
    if is_explained:
        publishing.offer(extract, draft.study, draft.export_date)
    else:
        say("You can publish once your own numbers agree with the files, or you have said why they differ.")


def _contents(draft: Draft, extract: Extract) -> str:
    layout = checked_layout(draft.study)
    if not access.rights().sessions:  # from one week to the next, a count of sessions tells who was offered them
        return f"These files hold {words.listed(layout[name].label.lower() for name in extract.tables)}."
    rows = [f"{layout[name].label.lower()} ({words.number(len(rows))})" for name, rows in extract.tables.items()]
    return f"Rows of {words.listed(rows)}, with {words.plural(len(extract.queries), 'data query', 'data queries')}."


def _absences(draft: Draft, extract: Extract) -> list[str]:
    expected = (table for table in tables_of(draft.study) if table.name != "assessments")  # those can be typed in
    absent = [table.label.lower() for table in expected if table.name not in extract.tables]
    return [f"These files have no table of {words.listed(absent, 'or')}."] if absent else []


def _doubts(draft: Draft, extract: Extract) -> list[str]:
    """Signs that the date or the mapping, rather than the data, is at fault."""
    doubts = []
    if draft.study.invented and draft.choice != AMONG_FILES:
        doubts.append("The study is marked as invented, and every page will say so. For real data, choose another.")
    queries = query_lists.visible(extract.queries, access.rights().sessions)
    if future := sum(query.check == "future_date" for query in queries):
        later = words.plural(future, "date is", "dates are")
        doubts.append(f"{later} after {words.day(draft.export_date)}. If the export was made later, correct its date.")
    if not (draft.given_date or draft.date_in_names()) and staleness(trial_at(extract, draft.study, draft.export_date)):
        doubts.append(
            "The export date is taken to be today, but nothing has been entered for some time. If the export is older, "
            "give its date, or later visits will count as missed."
        )
    export, source = draft.export(), draft.study.source
    if lost := [
        column for change in changes(export, source) if change.sheet in source.seen for column in change.mapped
    ]:
        doubts.append(f"These files lack columns that were being read: {words.listed(lost)}.")
    if gaps := [gap.label for gap in still_missing(export, draft.study, source) if gap.need == "analysed"]:
        doubts.append(f"The study reports on these, and no column was found for them: {listed(gaps)}.")
    return doubts
