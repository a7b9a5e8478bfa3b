"""The foot of the overview: ranked sentences, each with a link to its evidence, and what has changed."""

import streamlit as st

from feasibility import ui
from feasibility.exhibits import meetings, since, stage, words
from feasibility.exhibits.attention import concerns
from feasibility.exhibits.catalogue import SECTIONS
from feasibility.exhibits.view import View
from feasibility.ui import access
from feasibility.ui.navigation import page_at

_MOST = 3


def next_step(view: View) -> None:
    """For those who can act on it: that it may be time to close or to lock, or that an amendment does not show yet."""
    opened = access.current()
    if (
        opened.is_example
        or view.cut != opened.export_date
        or not (access.rights().upload and access.shows_the_latest())
    ):
        return
    waiting = opened.study.amendments[len(view.trial.amendments) :]
    said = [stage.prompt(view)]
    said += [
        f"Version {one.version} takes effect on {words.day(one.effective)}, after these data." for one in waiting[:1]
    ]
    if any(said):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="next-step"):
            ui.say(" ".join(filter(None, said)), style="fz-since")
            st.page_link(page_at("stage"), label=":blue[Stage and amendments →]")


def last_meeting(view: View) -> None:
    """That of the visitor's own committee, and any recommendation that the DMC has made since."""
    committee = access.rights().committee
    own = view.meetings_of(committee)
    said = [since.last_meeting(view, committee)] if own else []
    is_news = view.dmc_meetings and not (own and own[-1].minutes.day > view.dmc_meetings[-1].minutes.day)
    if committee == "steering" and is_news:
        said.append(meetings.recommendation(view))
    if said:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="last-meeting"):
            ui.say(" ".join(said), style="fz-since")
            st.page_link(page_at("meetings"), label=":blue[Meetings →]")


def show(view: View) -> None:
    committee = access.rights().committee
    changes = None if view.meetings_of(committee) else since.changes(view, since.usual_day(view, committee), committee)
    with st.container(border=True, gap=None, key="attention"):
        st.html('<h2 class="fz-title">What needs attention</h2>')
        for rank, concern in enumerate(concerns(view)[:_MOST], 1):
            with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
                ui.say(f"{rank}. {concern.sentence}")
                st.page_link(page_at(concern.page), label=f":blue[{SECTIONS[concern.page].title(view.study)} →]")
        if not concerns(view):
            ui.say("Nothing stands out so far.")
        if changes:
            ui.say(f"{changes.title}: {' '.join(changes.paragraphs)}", style="fz-note")
