"""The listing of who is left out of an analysis set."""

import streamlit as st

from feasibility import ui
from feasibility.exhibits import sets
from feasibility.exhibits.view import View
from feasibility.ui import access


def show(view: View) -> None:
    """It gives people's arms, so it is only for those who may see participants' data."""
    if not access.rights().participant_data:
        return
    chosen = view.study.sets
    name = st.selectbox(
        "List who is left out of", chosen, None, lambda name: chosen[name].label, placeholder="Choose a set", width=340
    )
    if name:
        seen = (access.current().key, name, view.stamp)
        if st.session_state.get("listing_recorded") != seen:
            access.record("participant listing", f"Left out of {chosen[name].label}; {view.stamp}")
        st.session_state["listing_recorded"] = seen
        ui.show(sets.listing(view, name))
