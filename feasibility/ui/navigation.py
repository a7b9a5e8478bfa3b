"""The menu: only the pages that this study has something for, and that this visitor may open."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from feasibility.common.paths import ROOT
from feasibility.exhibits import listings
from feasibility.exhibits.catalogue import RESULTS, RUNNING, SECTIONS
from feasibility.exhibits.definitive.chosen import possible_outcomes
from feasibility.study.in_force import for_reading
from feasibility.trial.assessments import entered_criteria
from feasibility.ui import access, preparing
from feasibility.ui.frame import show
from feasibility.ui.opened import Opened
from feasibility.ui.page import start
from feasibility.ui.plain import plain

_STYLE = (Path(__file__).parent / "style.css").read_text("utf-8")


class Entry(NamedTuple):
    script: str  # under pages/. Its name is the page's address, and the key of its section if it has one
    title: str = ""  # a section has its own
    right: str = ""
    listed: bool = True  # or else reached only from another page

    @property
    def address(self) -> str:
        return self.script.rpartition("/")[2].removesuffix(".py").replace("_", "-")


def _sections(folder: str, keys: Iterable[str]) -> tuple[Entry, ...]:
    return tuple(Entry(f"{folder}/{key.replace('-', '_')}.py") for key in keys)


_RECRUITMENT = ("recruitment", "forecast", "flow", "inclusion", "sites")
_FOLLOW_UP = [section.key for section in RUNNING if section.key not in (*_RECRUITMENT, "safety")]
_RESULTS = dict.fromkeys(["outcomes", *(section.key for section in RESULTS)])

# Each is one line of the menu. Its pages are a row of links at the top of whichever of them is open.
MENU = {
    "All my trials": (Entry("monitoring/all_trials.py", "All my trials", "several_trials"),),
    "Upload": (
        Entry("data/upload.py", "Upload", "upload"),
        Entry("data/redcap.py", "Fetch from REDCap", "upload"),
        Entry("data/mapping.py", "Map the columns", "upload", listed=False),
    ),
    "Queries": (Entry("data/queries.py", "Queries", "participants"),),
    "This week": (Entry("monitoring/this_week.py", "This week", "participants"),),
    "Visits due": (Entry("monitoring/visits_due.py", "Visits due", "visit_list"),),
    "Overview": (Entry("monitoring/overview.py", "Overview"),),
    "Progression": (
        Entry("monitoring/progression.py"),
        Entry("monitoring/design.py", "Design"),
        Entry("data/assessments.py", "Judgements", "upload"),
    ),
    "Recruitment": _sections("monitoring", _RECRUITMENT),
    "Follow-up and adherence": _sections("monitoring", _FOLLOW_UP),
    "Safety": _sections("monitoring", ["safety"]),
    "Outcomes": _sections("results", _RESULTS),
    "Reports and meetings": (
        Entry("reports/reports.py", "Reports"),
        Entry("monitoring/meetings.py", "Meetings", "history"),
        Entry("data/history.py", "History", "history"),
    ),
    "Study set-up": (
        Entry("data/study.py", "Study set-up", "upload"),
        Entry("data/stage.py", "Stage and amendments", "upload"),
        Entry("data/study_file.py", "Study file", "upload", listed=False),
    ),
    "Check the numbers": (
        Entry("data/numbers.py", "Check the numbers", "participant_data"),
        Entry("data/listings.py", "Listings", "participant_data"),
    ),
    "Administration": (
        Entry("admin/people.py", "People", "manage_people"),
        Entry("admin/trials.py", "Trials", "create_trials"),
        Entry("admin/withdrawals.py", "Withdrawals", "withdrawals"),
        Entry("admin/audit.py", "Audit trail", "administer"),
        Entry("admin/close_out.py", "Close out or delete", "close_out"),
    ),
    "Your account": (Entry("admin/account.py", "Your account", "account"),),
}
# A viewer has none of each week's lines, so their menu starts with the overview.
_HEADINGS = {
    "": ("All my trials",),
    "Each week": ("Upload", "Queries", "This week", "Visits due"),
    "Is the trial working?": ("Overview", "Progression", "Recruitment", "Follow-up and adherence"),
    "What has it found?": ("Safety", "Outcomes"),
    "What do we decide?": ("Reports and meetings",),
    "Settings": ("Study set-up", "Check the numbers", "Administration", "Your account"),
}
_ENTRIES = {entry.address: entry for group in MENU.values() for entry in group}

# Pages with these rights have something to show before any extract is published.
_WITHOUT_EXTRACT = (
    "upload",
    "visit_list",
    "history",
    "withdrawals",
    "administer",
    "close_out",
    "manage_people",
    "create_trials",
    "several_trials",
    "account",
)


def _is_allowed(entry: Entry, rights: access.Rights) -> bool:
    if rights.visit_list and not entry.right:
        return False
    section = SECTIONS.get(entry.address)
    if section and section.closed_only and not rights.by_arm:
        return False
    return not entry.right or getattr(rights, entry.right)


def _title(entry: Entry, opened: Opened | None) -> str | None:
    """None if the page has nothing to show."""
    if entry.address == "assessments" and not (opened and entered_criteria(opened.study)):
        return None
    if entry.address == "redcap" and not access.fetches_from_redcap():
        return None
    if entry.address == "design":  # it needs a study, and no data
        return entry.title if access.rights().upload or access.has_criteria() else None
    if opened is None:
        return entry.title if entry.right in _WITHOUT_EXTRACT or entry.address == "overview" else None
    study = for_reading(opened.study, opened.export_date)  # an earlier cut may need a page that an amendment dropped
    if entry.address == "listings" and not listings.is_planned(study):
        return None
    if entry.address == "sites" and len(opened.sites) < 2:
        return None
    if entry.address == "planning" and access.rights().upload and possible_outcomes(opened.protocol):
        return SECTIONS["planning"].title(opened.protocol)  # a scenario is chosen there before any report has one
    if section := SECTIONS.get(entry.address):
        return section.title(study) if section.applies(study) else None
    return entry.title


def _is_listed(entry: Entry, opened: Opened | None, rights: access.Rights) -> bool:
    """A page that the trial has no use for at present keeps its address, and stays out of the menu."""
    if opened and entry.address == "design":
        return not opened.protocol.criteria  # or else the Progression page links to it
    if opened and entry.address == "stage":
        return bool(opened.study.amendments)  # until then, Study set-up and the overview link to it
    if opened and not rights.participants and access.shows_the_latest():
        return {"meetings": bool(opened.meetings), "history": bool(opened.published)}.get(entry.address, entry.listed)
    return entry.listed


def _show_section(key: str) -> None:
    show(*SECTIONS[key].make(start(key)))


def _page(entry: Entry, title: str, *, listed: bool) -> st.Page:
    """A copy, since a run marks the page that it opens."""
    return copy(_shared_page(entry, title, listed=listed))


@lru_cache(maxsize=1024)  # Streamlit looks for each script on disk, which would take an eighth of every run
def _shared_page(entry: Entry, title: str, *, listed: bool) -> st.Page:
    """A section needs a script only if its page has controls, or a layout of its own."""
    script = ROOT / "pages" / entry.script
    return st.Page(
        script if script.exists() else partial(_show_section, entry.address),
        title=plain(title),
        url_path=entry.address,
        default=entry.address == "overview",
        visibility="visible" if listed else "hidden",
    )


def page_at(address: str) -> st.Page:
    """To link to."""
    return _page(_ENTRIES[address], address, listed=False)


def _no_menu(title: str) -> None:
    """Every address stays known, so that a deep link lasts through signing in. No page is run."""
    st.navigation([_page(entry, title, listed=False) for entry in _ENTRIES.values()], position="hidden")


def _menu(offered: dict[str, list[Entry]], titles: dict[str, str | None]) -> dict[str, list[st.Page]]:
    """A line leads to its first page, and is named after that page if it has no other."""

    def pages(line: str) -> Iterator[st.Page]:
        first = offered[line][:1]
        for entry in MENU[line]:
            own = titles[entry.address] or "Not available"
            yield _page(entry, line if entry in first and len(offered[line]) > 1 else own, listed=entry in first)

    return {heading: [page for line in lines for page in pages(line)] for heading, lines in _HEADINGS.items()}


def _neighbours(entries: list[Entry], titles: dict[str, str | None]) -> None:
    """The row is always there, so that it never shifts the page and resets its elements."""
    with st.container(horizontal=True, gap="xsmall", key="neighbours"):
        for entry in entries if len(entries) > 1 else ():
            st.page_link(page_at(entry.address), label=plain(str(titles[entry.address])))
    if len(entries) > 1:  # Streamlit marks a line only while its first page is open
        first = entries[0].address
        st.html(f'<style>[data-testid="stSidebarNavLink"][href$="/{first}"] {{ background: #8a919c33; }}</style>')


def _show_page(notices: Callable[[str], None]) -> None:
    access.choose()
    opened, rights = access.opened(), access.rights()
    titles = {name: _title(entry, opened) if _is_allowed(entry, rights) else None for name, entry in _ENTRIES.items()}
    offered = {
        line: [one for one in members if titles[one.address] and _is_listed(one, opened, rights)]
        for line, members in MENU.items()
    }
    page = st.navigation(_menu(offered, titles), expanded=True)
    line = next(line for line, members in MENU.items() if _ENTRIES[page.url_path or "overview"] in members)
    _neighbours(offered[line], titles)
    notices(page.url_path)
    entry = _ENTRIES[page.url_path or "overview"]
    if rights.visit_list and entry.address == "overview":
        st.switch_page(page_at("visits-due"))
    if not _is_allowed(entry, rights):
        access.refuse(entry.right)
    if not titles[entry.address]:
        access.stop("Not available", f"The study of {access.current().study.name} has nothing for this page.")
    page.run()
    if opened and not entry.right and access.shows_the_latest():
        # After the page, so that this visitor does not wait. A demonstration has no committee.
        preparing.prepare(opened, rights, *([access.committee()] if access.has_store() else []))


def run() -> None:
    st.set_page_config(layout="wide", page_icon="📋", initial_sidebar_state=232)
    st.html(f"<style>{_STYLE}</style>")
    if not access.has_store():
        _show_page(lambda address: None)
        return
    from feasibility.ui.hosting import shell, signin

    with shell.store_problems():
        if shell.admit():
            _show_page(shell.notices)
            shell.keep_summaries()
        else:
            _no_menu("Sign in")
            signin.show()
