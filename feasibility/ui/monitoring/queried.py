"""The open queries that criteria rest on, each with a link to it for those who may see the queries."""

import streamlit as st

from feasibility import ui
from feasibility.exhibits import progression
from feasibility.exhibits.view import View
from feasibility.ui import access
from feasibility.ui.navigation import page_at


def show(view: View) -> None:
    if not (sentences := progression.open_queries(view)):
        return
    with st.container(border=True, gap=None, key="queried"):
        for why, sentence in sentences.items():
            with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
                ui.say(sentence)
                if access.rights().participants:
                    st.page_link(page_at("queries"), label=":blue[See the query →]", query_params={"where": why})
