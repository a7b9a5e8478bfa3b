"""What happens once an upload has been read."""

from datetime import date

import streamlit as st

from feasibility.study.study import Study
from feasibility.trial.extract import Extract
from feasibility.ui.opened import Opened


def offer(extract: Extract, study: Study, export_date: date) -> None:
    """Draw the last step of the upload page."""
    if st.button("Show this extract", type="primary"):
        st.session_state["uploaded"] = Opened(f"upload:{extract.checksum}:{id(study)}", extract, study, export_date)
        st.switch_page("pages/monitoring/overview.py")
