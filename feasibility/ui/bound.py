"""A widget for a value that is kept elsewhere."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from feasibility.ui.plain import plain

_NOT_MARKDOWN = re.compile(r"[A-Za-z]([A-Za-z0-9 ,()%']|: )*")


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, change: Callable[[Any], None], **more: Any
) -> None:
    """It shows `value`, and reports only what the visitor changes."""
    # Only if it differs: setting a widget would wipe out whatever is being typed into it.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    shown = label if _NOT_MARKDOWN.fullmatch(label) else plain(label)  # a screen reader would speak the escapes
    # Persisting sends the value until the browser has it. One that loaded late would start blank, and report that.
    widget(shown, key=key, on_change=lambda: change(st.session_state[key]), persist_state="page", **more)
