"""Where the manager's screens meet the open trial."""

import streamlit as st

from feasibility.ui import access
from feasibility.ui.setup.draft import Draft

UPLOAD, MAPPING, STUDY, HISTORY = (f"pages/data/{name}.py" for name in ("upload", "mapping", "study", "history"))


def draft() -> Draft:
    """This visitor's upload. It starts afresh with each trial and once it is finished, so files never stray."""
    study, owner = access.study(), access.trial_key()
    held_for, held = st.session_state.get("draft", (None, None))
    if held_for != owner:
        held = Draft(study)
        st.session_state["draft"] = (owner, held)
    held.follow(study)
    return held
