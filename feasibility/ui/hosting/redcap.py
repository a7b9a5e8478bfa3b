"""Fetching from REDCap by hand, and what a scheduled fetch has left for the manager."""

from datetime import date
from functools import partial

import streamlit as st

from feasibility.exhibits import words
from feasibility.redcap import scheduled
from feasibility.redcap.client import Client
from feasibility.redcap.connection import connection_for
from feasibility.redcap.fetching import fetch
from feasibility.redcap.objections import FIRST
from feasibility.store import audit, pulls, versions
from feasibility.study.layout import layout
from feasibility.ui import access
from feasibility.ui.frame import say
from feasibility.ui.hosting import mode, preview, redcap_status, request
from feasibility.ui.hosting.forms import done, moment, problem, showing_refusals
from feasibility.ui.opened import Opened
from feasibility.ui.setup import query_lists, row_accounts, session
from feasibility.ui.setup.parts import disclosure, subheading

_OPENED = "fetched_extract"
_BY_HAND = "fetched_by_hand"


def show() -> None:
    state = request.here().fetching
    if state.problem and state.tried_at:
        problem(f"The fetch on {moment(state.tried_at)} failed. {state.problem}")
    fetched = st.session_state.get(_BY_HAND)
    if fetched and fetched.key == _by_hand_key():
        with st.container(border=True):
            _fetched_by_hand(fetched, state.waiting)
    elif state.waiting:
        with st.container(border=True):
            _waiting(state.waiting, state.automatic)
    if redcap_status.has_token():
        with st.container(border=True):
            _by_hand()
    if request.here().trial:
        with st.container(border=True):
            _on_schedule(state)


def _by_hand() -> None:
    subheading("Fetch now")
    sees_values = access.rights().sessions
    say("This takes today's data from the trial's REDCap project. You see a preview before anything is published.")
    with st.container(horizontal=True, vertical_alignment="center"):
        is_asked = st.button("Fetch from REDCap", icon=":material/cloud_download:")
        source, is_all = access.study().source, False
        if sees_values and source.feeds:  # a question that is still open may be about a field that is not mapped
            why = "For when you need to change the mapping."
            is_all = st.checkbox("Include fields that are not mapped", bool(source.questions), help=why)
    if is_asked:
        here = request.here()
        failed = partial(audit.record, mode.store(), here.person, pulls.FAILED, trial=redcap_status.slug() or None)
        with showing_refusals(), st.spinner("Fetching from REDCap"):
            with scheduled.failure_noted(failed):
                # Files in hand can be mapped afresh, which would show a blinded manager the allocations.
                if sees_values:
                    _into_upload(is_all)
                else:
                    _into_preview()
            st.switch_page(session.UPLOAD if sees_values else redcap_status.PAGE)


def _into_upload(every_field: bool) -> None:
    """From here on it is like any upload, with its questions, mapping and preview."""
    is_only_trial = redcap_status.is_only_trial()
    connection = connection_for(redcap_status.settings(), redcap_status.slug(), is_only_trial=is_only_trial)
    files = fetch(Client(connection), None if every_field else access.study(), date.today())
    access.record("fetched", f"From REDCap at {connection.host}")
    draft = session.draft()
    draft.remove(*draft.files)
    draft.add(files)


def _into_preview() -> None:
    """It stays in this tab, so that what the schedule left waiting is untouched."""
    here, today = request.here(), date.today()
    _, extract = scheduled.read(mode.store(), here.person, redcap_status.slug(), redcap_status.settings(), today)
    access.record("fetched", f"From REDCap; checksum {extract.checksum}")
    st.session_state[_BY_HAND] = Opened(_by_hand_key(), extract, here.versions[-1].study, today)


def _by_hand_key() -> str:
    """What was fetched is done with once this tab has published, or the study that it was read under has changed."""
    return f"by hand:{access.trial_key()}:{len(request.here().versions)}"


def _fetched_by_hand(fetched: Opened, waiting: pulls.Waiting | None) -> None:
    subheading(f"You have fetched data to {words.day(fetched.export_date)}")
    if waiting:
        scheduled_tables = _opened(waiting).extract.tables
        lacking = [
            plan.label.lower()
            for name, plan in layout(fetched.study).items()
            if name in scheduled_tables and name not in fetched.extract.tables
        ]
        say("Publishing these takes the place of the data that the schedule left waiting. Discard these to see those.")
        if lacking:
            problem(f"The schedule's data also have {words.listed(lacking)}, which this fetch did not find in REDCap.")
    _preview(fetched)
    if st.button("Discard these data", type="tertiary", icon=":material/delete:"):
        del st.session_state[_BY_HAND]
        done("The data that were fetched have been discarded.")


def _preview(opened: Opened) -> None:
    queries = query_lists.visible(opened.extract.queries, unblinded=False)
    if queries and disclosure("Look at the queries", "fetched-queries"):
        query_lists.show(queries)
    row_accounts.show(opened.extract)
    row_accounts.show_cautions(opened.extract)
    preview.offer(opened)


def _waiting(waiting: pulls.Waiting, is_automatic: bool) -> None:
    here, trial = request.here(), redcap_status.slug()
    subheading(f"Data to {words.day(waiting.cut)} are waiting for you")
    why = "They were not published automatically." if is_automatic else "The dashboard has not changed."
    reasons = [reason for reason in waiting.reasons if reason != FIRST]  # the preview says that itself
    say(" ".join([f"They were fetched on {moment(waiting.fetched_at)}.", why, *reasons]))
    if not versions.needs_upload(here.versions, waiting.study_version):
        _preview(_opened(waiting))
    else:
        problem("The study has since changed what is read, so these data cannot be published. Fetch them again.")
    if st.button("Discard these data", type="tertiary", icon=":material/delete:"):
        with showing_refusals():
            pulls.discard(mode.store(), here.person, trial)
            done("The data that were fetched have been discarded.")


def _opened(waiting: pulls.Waiting) -> Opened:
    """Kept between runs, so that the preview's figures are worked out once."""
    here, trial = request.here(), redcap_status.slug()
    key = f"fetched:{trial}:{waiting.fetched_at}:{here.versions[-1].number}"
    opened = st.session_state.get(_OPENED)
    if opened is None or opened.key != key:
        extract = pulls.load(mode.store(), here.person, trial)
        opened = st.session_state[_OPENED] = Opened(key, extract, here.versions[-1].study, waiting.cut)
    return opened


def _on_schedule(state: pulls.State) -> None:
    subheading("On a schedule")
    last = f"It last ran on {moment(state.tried_at)}." if state.tried_at else "It has not run for this trial yet."
    say(f"Whoever runs the server can have the data fetched regularly, with the command 'feasibility pull'. {last}")
    wanted = st.toggle(
        "Publish what it fetches automatically, unless there is an error, a warning, a new query, removed data "
        "or a change of zone",
        state.automatic,
        key=f"automatic-{redcap_status.slug()}-{state.automatic}",
    )
    if wanted != state.automatic:
        with showing_refusals():
            pulls.set_automatic(mode.store(), request.here().person, redcap_status.slug(), wanted)
            done(f"Automatic publishing is {'on' if wanted else 'off'}.")
