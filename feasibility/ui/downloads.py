"""Download buttons that cost nothing until they are clicked."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from feasibility.reports.files import Format
from feasibility.ui import access

ICON = ":material/download:"


def download(label: str, make: Callable[[], bytes], name: str, form: Format, **look: Any) -> None:
    """The audit trail is written where the file is made, so none can be had without an entry."""
    note = access.recorder("download", name)

    def noted() -> bytes:
        note()
        return make()

    st.download_button(label, noted, name, form.media_type, on_click="ignore", **look)
