"""Who is here, what they may see, and which extract is open. Pages get their data through this module alone."""

from collections.abc import Callable, Sequence
from html import escape
from types import ModuleType
from typing import TYPE_CHECKING, Any, NoReturn

import streamlit as st

from feasibility.exhibits.view import View
from feasibility.study.in_force import latest
from feasibility.study.study import Study
from feasibility.trial.assessments import Assessment
from feasibility.ui import tab_state
from feasibility.ui.hosting import mode
from feasibility.ui.opened import Opened
from feasibility.ui.rights import Rights

if TYPE_CHECKING:  # the report writers are slow to import
    from feasibility.reports.compose import Choices


def has_store() -> bool:
    return mode.has_store()


def _stored() -> ModuleType:
    """Imported late, so that a demonstration starts without the database libraries."""
    from feasibility.ui.hosting import stored

    return stored


def _is_in_tab() -> bool:
    return not has_store() or _stored().on_examples()


def rights() -> Rights:
    if has_store():
        return _stored().rights()
    return Rights(by_arm=True, upload=True, participants=True, sessions=True, participant_data=True, dmc=True)


def shows_the_latest() -> bool:
    return _is_in_tab() or _stored().shows_the_latest()


def committee() -> Rights:
    """What a viewer of the open trial may see, and so what an open report may hold."""
    return Rights(by_arm=not _is_in_tab() and _stored().is_released() and rights().by_arm)


def require(right: str) -> None:
    """End the page unless the visitor has this one of the `Rights`."""
    if not getattr(rights(), right):
        refuse(right)


def refuse(right: str) -> NoReturn:
    if right == "upload" and rights().participants:  # a manager, who loses that right only when the trial is closed
        stop("Not available", "This trial is closed out, so nothing more can be published or changed.")
    why = "Your role in this trial does not include this page."
    stop("Not available", why if mode.current() == "hosted" else "This page is for a server with accounts or history.")


def stop(heading: str, why: str) -> NoReturn:
    st.html(f'<h1 class="fz-page">{escape(heading)}</h1><p class="fz-text">{escape(why)}</p>')
    st.stop()


def opened() -> Opened | None:
    """None if nothing has been published that this visitor may see."""
    return tab_state.opened() if _is_in_tab() else _stored().opened()


def current() -> Opened:
    """The open extract. If there is none, say why and end the page."""
    return opened() or stop(*_stored().why_nothing_is_open())


def study() -> Study:
    """The newest version, which the next upload is read under. It is there before any extract is."""
    return tab_state.study() if _is_in_tab() else _stored().study() or stop(*_stored().why_nothing_is_open())


def has_criteria() -> bool:
    """Whether the open trial's study has any, and this visitor may see it."""
    known = tab_state.study() if _is_in_tab() else _stored().study()
    return bool(known and latest(known).criteria)


def trial_key() -> str:
    """Differs for each trial, and each time that this tab finishes an upload. Another manager's leaves it alone."""
    return f"{tab_state.study().name if _is_in_tab() else _stored().trial_key()}:{tab_state.uploads_finished()}"


def fetches_from_redcap() -> bool:
    """Never in a demonstration, where nobody signs in."""
    if not has_store():
        return False
    from feasibility.ui.hosting import redcap_status

    return redcap_status.is_in_use()


def choose() -> None:
    """Draw the sidebar's controls for which trial is open."""
    if has_store():
        from feasibility.ui.hosting import shell

        shell.sidebar()
    if _is_in_tab():
        tab_state.choose()


def permit_check() -> Callable[[], bool]:
    """Says, whenever it is called, whether all that this page was drawn under is still so."""
    if not has_store():
        return lambda: True
    from feasibility.ui.hosting import gate

    return gate.check()


def record(action: str, detail: str = "") -> None:
    """Note a closed view or a download in the audit trail, where there is one."""
    recorder(action, detail)()


def recorder(action: str, detail: str = "") -> Callable[[], None]:
    """`record` for later, in a thread that has no page, such as the one that makes a download."""
    return (lambda: None) if _is_in_tab() else _stored().recorder(action.capitalize(), detail)


def note_report(view: View, choices: "Choices") -> None:
    """Keep what a committee's report was made from, so that it can be a meeting's pack."""
    if not _is_in_tab():
        from feasibility.ui.hosting import packs

        packs.note(view, choices)


def saved(name: str, *, closed: bool = False) -> Any:
    """A small setting kept for the open trial, or None. What is written for the closed view must be `closed`."""
    key = _setting(name, closed)
    return st.session_state.get(key) if key in st.session_state or _is_in_tab() else _stored().saved(name, closed)


def save(name: str, value: Any, *, closed: bool = False) -> None:
    """The value must suit JSON. A manager's is kept for everyone; a viewer's lasts as long as their tab."""
    if _is_in_tab() or not _stored().save(name, value, closed):
        st.session_state[_setting(name, closed)] = value


def assessments() -> Sequence[Assessment]:
    """The judgements and outside figures that have been typed in, retracted ones too."""
    return tab_state.assessments() if _is_in_tab() else _stored().entered_assessments()


def assess(entry: Assessment) -> None:
    (tab_state if _is_in_tab() else _stored()).assess(entry)


def retract_assessment(number: int, reason: str) -> None:
    (tab_state if _is_in_tab() else _stored()).retract_assessment(number, reason)


def _setting(name: str, closed: bool) -> str:
    return f"saved:{study().name}:{closed}:{name}"
