"""The statistician's downloads: every result, and the scored rows behind them."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from feasibility import ui
from feasibility.analyses.results import COLUMNS
from feasibility.analyses.scored import scored_data
from feasibility.csv_text import csv_file
from feasibility.exhibits import words
from feasibility.exhibits.view import View
from feasibility.ui import access


def _download(view: View, label: str, name: str, make: Callable[[], bytes]) -> None:
    parts = (view.study.name, name, view.cut.isoformat(), view.site or "", "closed" if view.by_arm else "")
    file = f"{words.slug(*parts)}.csv"
    st.download_button(
        label, make, file, "text/csv", icon=":material/download:", on_click=access.record, args=("download", file)
    )


def _scored_file(rows: pd.DataFrame) -> bytes:
    return csv_file(list(rows), rows.astype(object).where(rows.notna(), None).itertuples(index=False))


def show(view: View) -> None:
    access.require("participant_data")
    rows = scored_data(view.trial)
    ui.say(
        "Every figure in the app and its reports is a row of the results table. The scored data has a row for each "
        "person randomised, with what they count towards." + ("" if view.by_arm else " The closed view adds the arms.")
    )
    with st.container(horizontal=True):
        _download(view, "Results table", "results", lambda: csv_file(COLUMNS, view.results.records()))
        _download(view, "Scored data", "scored", lambda: _scored_file(rows))
    st.dataframe(rows.head(1000), hide_index=True, placeholder="")
