"""Who is here, what they may see, and which extract is open. Pages get their data through this module alone."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from feasibility.study.files import DEFAULT_STUDY, built_in, built_in_names
from feasibility.ui.opened import Opened, example


@dataclass(frozen=True)
class Rights:
    by_arm: bool = False  # the closed view
    upload: bool = False  # and set up the study
    participants: bool = False  # queries, worklists and other lists of people
    participant_data: bool = False  # scored rows, with their arms
    administer: bool = False


def rights() -> Rights:
    return Rights(by_arm=True, upload=True, participants=True, participant_data=True)


def require(right: str) -> None:
    """End the page unless the visitor has this one of the `Rights`."""
    if not getattr(rights(), right):
        st.info("Your role in this trial does not include this page.")
        st.stop()


def current() -> Opened:
    return st.session_state.get("uploaded") or example(st.session_state.get("example", DEFAULT_STUDY))


def choose() -> None:
    """Draw the sidebar's controls for which trial is open."""
    if "uploaded" not in st.session_state:
        st.sidebar.selectbox(
            "Invented example",
            built_in_names(),
            format_func=lambda name: built_in(name).name,
            key="example",
            bind="query-params",
        )


def record(action: str, detail: str = "") -> None:
    """Note a closed view or a download in the audit trail, where there is one."""


def saved(name: str) -> Any:
    """A small setting kept for the open trial, or None."""
    return st.session_state.get(f"saved:{name}")


def save(name: str, value: Any) -> None:
    st.session_state[f"saved:{name}"] = value
