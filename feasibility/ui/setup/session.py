"""Where the manager's screens meet the open trial."""

import streamlit as st

from feasibility.ui import access
from feasibility.ui.setup.draft import Draft

UPLOAD, MAPPING, STUDY = (f"pages/data/{name}.py" for name in ("upload", "mapping", "study"))


def draft() -> Draft:
    """This visitor's upload. It starts afresh when another extract opens, so files never stray between trials."""
    opened = access.current()
    owner, held = st.session_state.get("draft", (None, None))
    if owner != opened.key:
        held = Draft(None if opened.is_example else opened.study)
        if opened.is_example:
            held.chosen = opened.key.removeprefix("example:")
        st.session_state["draft"] = (opened.key, held)
    return held
