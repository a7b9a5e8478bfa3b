"""Whether the open trial fetches from REDCap, and what its manager must be told on every page."""

import os

import streamlit as st

from feasibility.exhibits import words
from feasibility.redcap.connection import TOKEN, URL, token_variable
from feasibility.store import pulls, trials
from feasibility.store.people import OWNER
from feasibility.ui.hosting import mode, request

PAGE = "pages/data/redcap.py"


def settings() -> dict[str, str]:
    """From the environment, or else the secrets."""
    secrets = st.secrets if st.secrets.load_if_toml_exists() else {}
    return {
        name: str(place[name]) for place in (secrets, os.environ) for name in place if name.startswith((URL, TOKEN))
    }


def slug() -> str:
    """Empty on one's own computer, before there is a trial."""
    trial = request.here().trial
    return trial.slug if trial else ""


def is_only_trial() -> bool:
    return len(trials.listed(mode.store(), OWNER)) <= 1


def has_token() -> bool:
    given = settings()
    return bool(given) and token_variable(given, slug(), is_only_trial=is_only_trial()) is not None


def is_in_use() -> bool:
    """The scheduler may have the token while the app has not."""
    return has_token() or request.here().fetching != pulls.State()


def notice() -> None:
    found = request.here().fetching
    if found.problem and found.tried_at:
        said = f"The fetch from REDCap on {words.day(found.tried_at)} failed, so the dashboard has not changed."
    elif found.waiting:
        said = f"Data to {words.day(found.waiting.cut)} have been fetched from REDCap, and are waiting for you."
    else:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(said, icon=":material/cloud_download:")
        st.page_link(PAGE, label="See why" if found.problem else "Review them", icon=":material/arrow_forward:")
