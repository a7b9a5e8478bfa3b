"""The menu: only the pages that this study has something for, and that this visitor may open."""

from pathlib import Path
from typing import NamedTuple

import streamlit as st

from feasibility.exhibits.catalogue import SECTIONS
from feasibility.paths import ROOT
from feasibility.study.study import Study
from feasibility.ui import access
from feasibility.ui.plain import plain

_STYLE = (Path(__file__).parent / "style.css").read_text("utf-8")


class Entry(NamedTuple):
    script: str  # under pages/. Its name is the page's address, and the key of its section if it has one
    title: str = ""  # a section has its own
    right: str = ""
    listed: bool = True  # or else reached only from another page

    @property
    def address(self) -> str:
        return Path(self.script).stem.replace("_", "-")


MENU = {
    "": (
        Entry("monitoring/overview.py", "Overview"),
        Entry("monitoring/progression.py"),
    ),
    "Running the trial": (
        Entry("monitoring/recruitment.py"),
        Entry("monitoring/flow.py"),
        Entry("monitoring/retention.py"),
        Entry("monitoring/adherence.py"),
        Entry("monitoring/completeness.py"),
        Entry("monitoring/protocol.py"),
        Entry("monitoring/safety.py"),
    ),
    "Results": (
        Entry("results/analysis_sets.py"),
        Entry("results/baseline.py"),
        Entry("results/outcomes.py"),
        Entry("results/time_to_event.py"),
        Entry("results/events.py"),
        Entry("results/models.py"),
        Entry("results/planning.py"),
    ),
    "Data": (
        Entry("data/upload.py", "Upload", "upload"),
        Entry("data/numbers.py", "Check the numbers", "participant_data"),
    ),
}


def _page(entry: Entry, study: Study, rights: access.Rights) -> st.Page | None:
    section = SECTIONS.get(entry.address)
    if (entry.right and not getattr(rights, entry.right)) or (section and not section.applies(study)):
        return None
    if section and section.closed_only and not rights.by_arm:
        return None
    title = section.title(study) if section else entry.title
    # The title is also the browser tab's, which is not Markdown, so it is escaped only when it must be.
    shown = title if title.replace("-", "").replace(" ", "").isalnum() else plain(title)
    return st.Page(
        ROOT / "pages" / entry.script,
        title=shown,
        url_path=entry.address,
        default=entry.address == "overview",
        visibility="visible" if entry.listed else "hidden",
    )


def run() -> None:
    st.set_page_config(layout="wide", page_icon="📋", initial_sidebar_state=232)
    st.html(f"<style>{_STYLE}</style>")
    access.choose()
    study, rights = access.current().study, access.rights()
    menu = {
        group: [page for entry in entries if (page := _page(entry, study, rights))] for group, entries in MENU.items()
    }
    st.navigation({group: pages for group, pages in menu.items() if pages}, expanded=True).run()
