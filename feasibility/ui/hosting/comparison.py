"""What changed since last time, for the preview and the history."""

from dataclasses import dataclass

import streamlit as st

from feasibility.analyses.changes import Changes, Move, between, moves
from feasibility.exhibits import changes as told
from feasibility.ui.frame import say
from feasibility.ui.hosting.forms import listing, paged, problem
from feasibility.ui.opened import Opened

_KEPT = "comparison"


@dataclass(frozen=True)
class _Comparison:
    of: tuple[str, str]
    changes: Changes
    moves: list[Move]


def show(old: Opened, new: Opened, *, blinded: bool) -> bool:
    """Names participants, so it is for managers. Says whether anything in it is a cause for concern."""
    found = st.session_state.get(_KEPT)
    if found is None or found.of != (old.key, new.key):
        changes, moved = between(old.extract, new.extract, new.study), moves(old.view().results, new.view().results)
        found = st.session_state[_KEPT] = _Comparison((old.key, new.key), changes, moved)
    concerns = list(told.concerns(found.changes, new.study))
    for concern in concerns:
        problem(concern)
    say(*told.news(found.changes, found.moves, new.study))
    if edits := found.changes.edits:
        with st.expander("Edited values and removed rows", expanded=len(edits) <= 10):
            rows = list(told.edit_rows(paged(edits, "edits_page"), new.study, blinded=blinded))
            listing("Edited values and removed rows", told.EDIT_COLUMNS, rows)
            if any(row[1] == told.HIDDEN for row in rows):
                say("A participant is not named where that could show their allocation.", style="fz-note")
    return bool(concerns)
