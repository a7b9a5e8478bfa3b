"""The Design page: the controls, what follows from them, and saving the plan."""

import streamlit as st

from feasibility import ui
from feasibility.common.errors import InputError
from feasibility.criteria.design import suggestions
from feasibility.criteria.design.pilot import Pilot, design_of
from feasibility.criteria.design.planned import empty_trial
from feasibility.criteria.design.rows import INDEPENDENT
from feasibility.exhibits import words
from feasibility.exhibits.design import curves, tables, wording
from feasibility.exhibits.forecasts import operating_characteristics
from feasibility.exhibits.view import View
from feasibility.reports.files import WORD
from feasibility.reports.protocol import paragraph, protocol_file
from feasibility.stats.three_outcome import ErrorRates
from feasibility.study.amendments import is_same
from feasibility.ui import access, publishing
from feasibility.ui.design import controls, entry
from feasibility.ui.design.state import Built, DesignState, build, current, data_of, discard
from feasibility.ui.setup import session
from feasibility.ui.setup.parts import action_bar, notice, offer_file, subheading

_BOLD_NAMES = '<style>[class*="-grounds-button"] p { font-weight: 600; font-size: 1rem; }</style>'
_WHOLE = "The pilot as a whole"
_ERRORS = {
    "alpha": ("Wrong go, at most (%)", "α: going on when the true figure is on your red limit."),
    "beta": ("Wrong stop, at most (%)", "β: stopping when the true figure is on your green limit."),
    "gamma": ("Missed amend, at most (%)", "γ: a straight go or stop when the true figure is midway between them."),
}


def draw() -> None:
    state = current()
    opened = data_of(state)
    view = opened.open_view(access.rights(), None) if opened else None
    ui.heading("Design")
    _introduction(state, is_under_way=bool(opened), is_example=bool(opened and opened.is_example))
    with st.container(border=True, gap="xsmall"):
        controls.pilot(state, is_under_way=bool(opened))
    built = build(state.outline)
    if built.study is None:
        notice("The plan cannot be worked out yet.", built.faults)
        st.button("Undo every change", on_click=discard)
        return
    trial = view.trial if view else empty_trial(built.study, None if state.is_new else state.saved)
    pilot = design_of(built.study, trial)
    subheading("Progression criteria")
    st.html(_BOLD_NAMES)
    with st.container(gap="xsmall"):
        controls.criteria(state, built, pilot, trial, is_under_way=bool(opened))
    with st.container():
        if pilot.study.criteria:
            _findings(state, pilot, view)
    with action_bar():
        if not opened:
            _offer_to_save(state, built)
        if pilot.study.criteria and not built.unfinished:
            offer_file("Words for the protocol", lambda: protocol_file(pilot), WORD, pilot.study.name, "design")
        with st.container(gap=None, key="design-answer"):
            _say_any(wording.answer(pilot), style="fz-answer")
            _say_any(_caveat(built, pilot, is_under_way=bool(opened)), style="fz-note")


def _say_any(*texts: str, style: str = "fz-text") -> None:
    if said := list(filter(None, texts)):
        ui.say(*said, style=style)


def _introduction(state: DesignState, *, is_under_way: bool, is_example: bool) -> None:
    if not is_under_way:
        ui.say(
            "Give the pilot's size and its progression criteria, with what you think the true figures are. "
            "You will see its chances of ending in go, amend or stop. Click a criterion's name to record why you "
            "chose it and who agreed it."
        )
        return
    ui.say(
        "These chances come from the trial's design, and not from its data. Trying other figures here does not "
        "change the study."
    )
    if amendments := state.saved.amendments:  # the last may not yet be in force on the other pages
        ui.say(f"This is the protocol as amended, up to version {amendments[-1].version}.", style="fz-note")
    if is_example and access.rights().upload:
        st.button("Plan a pilot of your own", icon=":material/add:", on_click=entry.ask_for_new)


def _caveat(built: Built, pilot: Pilot, *, is_under_way: bool) -> str:
    if built.unfinished:
        return f"{words.plural(len(built.unfinished), 'criterion is', 'criteria are')} not finished, and left out."
    if not pilot.covered:
        return ""
    return (
        f"This is not a forecast: it uses none of the trial's results. {INDEPENDENT}" if is_under_way else INDEPENDENT
    )


def _findings(state: DesignState, pilot: Pilot, view: View | None) -> None:
    """Only the open tab is computed."""
    names = ["Chances", "Suggested sizes", "Words for the protocol", *(["The test so far"] if view else [])]
    chances, sizes, protocol, *so_far = st.tabs(names, key="about", on_change="rerun", bind="query-params")
    if chances.open:
        with chances:
            _chances(pilot)
    elif sizes.open:
        with sizes:
            _suggestions(state, pilot)
    elif protocol.open:
        with protocol:
            ui.show(paragraph(pilot), tables.criteria(pilot))
    elif view:
        with so_far[0]:
            table = operating_characteristics.table(view)
            ui.show(table)
            if table is None:
                ui.say("No criterion with both a red and a green limit can be tested yet.")


def _chances(pilot: Pilot) -> None:
    _say_any(wording.on_the_limit(pilot), wording.shortfall(pilot))
    ui.show(tables.chances(pilot))
    labels = {"": _WHOLE} | {name: one.criterion.label for name, one in pilot.covered.items()}
    if name := st.selectbox("Show a chart for", labels, format_func=labels.__getitem__, width=380):
        ui.beside(*curves.by_size(pilot, name))
        ui.show(curves.by_true_figure(pilot, name))
    else:
        ui.show(curves.by_target(pilot))


def _suggestions(state: DesignState, pilot: Pilot) -> None:
    together = suggestions.lewis_together(pilot)
    _say_any(tables.lewis_answer(together))
    with st.container(horizontal=True):
        for size in sorted({together.get(key, 0) for key in ("target", "target_for_all")} - {0, pilot.target}):
            st.button(f"Try a target of {size}", on_click=state.form.at("recruitment").put, args=("target", size))
    ui.show(tables.lewis(pilot))
    with st.container(horizontal=True):
        allowed = {
            key: st.number_input(label, 1, 100, round(100 * getattr(ErrorRates(), key)), help=about, width=220) / 100
            for key, (label, about) in _ERRORS.items()
        }
    ui.show(tables.wilson(pilot, ErrorRates(**allowed)))


def _offer_to_save(state: DesignState, built: Built) -> None:
    """A study that has been amended has a history to keep, so it is changed in Study set-up."""
    may_save = publishing.may_create_trial() if state.is_new else not state.saved.amendments
    if not (may_save and access.rights().upload):
        return
    study = None if built.unfinished else state.outline.study()
    if study and not state.is_new and is_same(study, state.saved):
        st.page_link(session.UPLOAD, label="Saved. Upload the first export", icon=":material/check:")
    elif st.button("Save the plan", type="primary", disabled=study is None) and study:
        try:
            if state.is_new:
                publishing.create_trial(study)
            else:
                publishing.save_study(study, "The pilot's design was changed.", edited=state.saved)
        except InputError as refusal:
            notice("The plan was not saved.", refusal.messages)
        else:
            discard()
            st.rerun()
