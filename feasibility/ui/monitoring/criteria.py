"""The Progression page: where the criteria stand, and where they are heading."""

import streamlit as st

from feasibility import ui
from feasibility.exhibits import amendments, progression
from feasibility.exhibits.forecasts import outlook, paths
from feasibility.exhibits.view import View
from feasibility.ui import listings
from feasibility.ui.design.entry import PAGE as DESIGN_PAGE


def show(view: View) -> None:
    """Only the open tab is computed."""
    if st.query_params.get("about") == "Fit to decide?":  # a released address
        st.switch_page(DESIGN_PAGE, query_params={"about": "The test so far"})
    parts = {
        "Where they stand": _current,
        "Where they will end": _outlook,
        "Week by week": _paths,
    }
    tabs = st.tabs(list(parts), key="about", on_change="rerun", bind="query-params")
    for tab, draw in zip(tabs, parts.values(), strict=True):
        if tab.open:
            with tab:
                draw(view)
    st.page_link(DESIGN_PAGE, label=":blue[Design: is the pilot large enough for these criteria? →]")


def _current(view: View) -> None:
    ui.show(progression.decision(view), progression.bullets(view), progression.definitions(view))
    _rows_behind(view)
    ui.show(progression.table(view), progression.breakdown(view), amendments.table(view), amendments.corrections(view))


def _outlook(view: View) -> None:
    shown = (outlook.chances(view), outlook.what_it_takes(view))
    ui.show(*shown)
    if not any(shown):
        ui.say("Nothing is still to come that could change a criterion, so there is nothing to forecast.")


def _rows_behind(view: View) -> None:
    labels = {name: one.label for name, one in progression.measures(view).items() if listings.may_list(view, one)}
    if labels:
        label, hint = "See the rows behind a criterion", "Choose a criterion"
        name = st.selectbox(label, labels, None, labels.__getitem__, key="rows-behind", placeholder=hint, width=480)
        if name:
            listings.show(view, f"progression, {name}", listings.criterion_listing(view, name))


def _paths(view: View) -> None:
    if not (figures := paths.exhibits(view)):
        ui.say("No criterion has had a figure for two weeks yet, so there is no path to draw.")
    for first in range(0, len(figures), 2):
        ui.beside(*figures[first : first + 2])
