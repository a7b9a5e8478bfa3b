"""The counts to confirm before publishing. Each opens to its rows, and the unused columns are listed beside them."""

import streamlit as st

from feasibility.exhibits import words
from feasibility.intake.counts import Count, evidence, unused_columns
from feasibility.intake.names import listed
from feasibility.study.in_force import latest
from feasibility.trial.clusters import sites_are_arms
from feasibility.trial.extract import Extract
from feasibility.ui import access
from feasibility.ui.frame import say
from feasibility.ui.plain import plain
from feasibility.ui.setup.draft import Draft
from feasibility.ui.setup.parts import subheading, text_table

_OPEN = "count_opened"
_MOST_ROWS = 300


def draw(draft: Draft, extract: Extract, found: list[Count]) -> None:
    opened = next((count for count in found if (draft, count.what) == st.session_state.get(_OPEN)), None)
    left, right = st.columns((2, 1))
    with left, st.container(border=True):
        subheading("Are these your numbers?")
        say("They count everything in the files, due or not. Choose one to see its rows.", style="fz-note")
        with st.container(horizontal=True, gap="xsmall", key="counts"):
            for place, count in enumerate(found):
                st.button(
                    f"**{words.number(count.number)}** {plain(count.what)}",
                    f"count-{place}",
                    icon=":material/expand_more:" if count is opened else None,
                    on_click=st.session_state.update,
                    args=({_OPEN: None if count is opened else (draft, count.what)},),
                )
        if opened:
            rows(draft, opened)
    with right, st.container(border=True):
        subheading("Columns not used")
        unused = draft.keep("unused", draft.study, lambda: unused_columns(draft.export(), draft.study))
        lines = [f"{sheet.name}: {listed(names, most=25)}" for sheet, names in unused.items()]
        say(*lines or ["Every column is used."], style="fz-note")
        if sites_are_arms(extract, latest(draft.study)):
            say("Everyone at a site shares an arm, so the sites are taken to have been randomised.", style="fz-note")


def rows(draft: Draft, count: Count) -> None:
    found = list(evidence(count, draft.export(), draft.study))
    if not found:
        say("No row of these files counts towards it.")
    # Who is in an arm, or has sessions, is an allocation. So may any row as typed be, as by the name of its event.
    is_concealed = count.reveals_arm and not access.rights().participant_data
    is_concealed |= not access.rights().sessions
    with st.container(height=320 if sum(len(cells) for _, cells in found) > 7 and not is_concealed else "content"):
        for sheet, typed in found:
            headings = [sheet.header(str(name)) for name in typed]
            say(f"From {sheet.title}: {listed(headings)}.", style="fz-note")
            if not is_concealed:
                shown = typed.head(_MOST_ROWS)
                cells = [(str(row), *map(sheet.meaning, shown.columns, values)) for row, *values in shown.itertuples()]
                text_table(("Row", *headings), cells)
                if len(typed) > _MOST_ROWS:
                    say(f"These are the first {_MOST_ROWS} of {words.number(len(typed))} rows.", style="fz-note")
    if is_concealed and found:
        say("The rows could show people's arms, so your role does not open them.", style="fz-note")
