"""One look at the store: who is here, which trial and extract they asked for, and what of that they may have."""

import time
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import streamlit as st

from feasibility.store import extracts, pulls, trials, versions
from feasibility.store.extracts import Published
from feasibility.store.people import OWNER, Person, Refused, Role
from feasibility.store.permits import Permit
from feasibility.store.trials import StoredTrial
from feasibility.store.versions import Version
from feasibility.study.in_force import for_reading
from feasibility.ui.hosting import gate, identity, mode

EXAMPLES = "_examples"  # in place of a trial, on one's own computer
_REQUEST = "request_to_store"
_ASKED = "asked_of_store"
_WRITTEN = "written_in_address"
_PARAMETERS = ("trial", "extract", "version")
_FRESH = 2  # seconds: a run asks many times, while a fragment's rerun must look again
_listed: dict[tuple[object, str], tuple[Any, ...]] = {}  # by store and trial: its revision, extracts and versions


@dataclass(frozen=True)
class Request:
    person: Person
    trials: list[StoredTrial]
    trial: StoredTrial | None = None
    history: list[Published] = field(default_factory=list)  # the newest first; empty for anyone below a viewer
    versions: list[Version] = field(default_factory=list)  # the oldest first
    shown: Published | None = None
    version: Version | None = None  # under which it is shown
    notice: str = ""  # why this is not what the address asked for
    made: float = field(default_factory=time.monotonic)

    @property
    def latest(self) -> Published | None:
        return next((one for one in self.history if not one.retracted_at), None)

    @property
    def is_current(self) -> bool:
        return self.shown is None or (self.shown is self.latest and self.version is self.versions[-1])

    @property
    def administers(self) -> bool:
        return self.person.administers(self.trial.slug if self.trial else None)

    def is_at_least(self, role: Role) -> bool:
        return self.trial is not None and self.person.is_at_least(role, self.trial.slug)

    @property
    def is_closed(self) -> bool:
        return self.trial is not None and self.trial.closed_at is not None

    @cached_property
    def fetching(self) -> pulls.State:
        """From REDCap. Only those who manage the trial hear of it."""
        if self.trial is None or not self.is_at_least("manager"):
            return pulls.State()
        return pulls.state(mode.store(), self.person, self.trial.slug)

    def may_change(self, role: Role) -> bool:
        return self.is_at_least(role) and not self.is_closed

    def before(self, published: Published) -> Published | None:
        return next((one for one in self.history if one.number < published.number and not one.retracted_at), None)


def here() -> Request:
    request = st.session_state.get(_REQUEST)
    if request is None or time.monotonic() - request.made > _FRESH:
        request = st.session_state[_REQUEST] = resolve(_person(), **st.session_state.get(_ASKED, {}))
    return request


def start_run(person: Person, session_id: str | None = None) -> Request:
    """At the start of a run. The address is a request only if it is not what this tab last wrote there."""
    address = {name: st.query_params[name] for name in _PARAMETERS if name in st.query_params}
    if address and address != st.session_state.get(_WRITTEN):
        st.session_state[_ASKED] = address
    elif person is OWNER and "example" in st.query_params and _ASKED not in st.session_state:
        choose(EXAMPLES)
    request = st.session_state[_REQUEST] = resolve(person, **st.session_state.get(_ASKED, {}))
    gate.enter(Permit(person, session_id, request.trials))
    trial = request.trial.slug if request.trial else EXAMPLES if request.trials else None
    exactly = _named(trial, request.shown and request.shown.number, request.version and request.version.number)
    # A copied link shows the same figures for ever, while a tab that is on the latest extract moves on with it.
    st.session_state.update({_WRITTEN: exactly, _ASKED: _named(trial) if request.is_current else exactly})
    if address != exactly:
        for name in address.keys() - exactly.keys():
            del st.query_params[name]
        st.query_params.update(exactly)
    return request


def choose(trial: str, extract: int | None = None, version: int | None = None) -> None:
    """For the next run. With no extract, the latest."""
    st.session_state[_ASKED] = _named(trial, extract, version)


def _named(*values: object) -> dict[str, str]:
    return {name: str(value) for name, value in zip(_PARAMETERS, values, strict=False) if value}


def resolve(person: Person, trial: str = "", extract: str = "", version: str = "") -> Request:
    """The last three come from the address, so they only ever pick from what the store has listed for this person."""
    store = mode.store()
    mine = trials.listed(store, person)
    if person is OWNER and (trial == EXAMPLES or not (trial or any(_is_in_use(person, one) for one in mine))):
        return Request(person, mine)
    chosen, notice = next((one for one in mine if one.slug == trial), None), ""
    if chosen is None:
        if trial:
            notice, extract = "That address is for a trial that is not here, or in which you have no role.", ""
        chosen = max(
            mine,
            key=lambda one: (bool(person.role(one.slug)), not one.closed_at, one.last_published or datetime.min),
            default=None,
        )
    if chosen is None or not person.is_at_least("viewer", chosen.slug):
        return Request(person, mine, chosen, notice=notice)
    history, studies = _records(person, chosen)
    shown = next((one for one in history if str(one.number) == extract), None)
    if extract and (shown is None or (shown.retracted_at and not person.is_at_least("manager", chosen.slug))):
        shown, notice = None, "That address is for an extract that has been retracted, or that does not exist."
    if shown:
        # An address that names an extract but no version means the study that it was published under.
        able = studies[shown.study_version - 1 :]
        under = next((one for one in able if str(one.number) == version), able[0])
    elif shown := next((one for one in history if not one.retracted_at), None):
        under = studies[-1]
    return Request(person, mine, chosen, history, studies, shown, under if shown else None, notice)


def _is_in_use(person: Person, trial: StoredTrial) -> bool:
    """A pilot that has been planned may wait months for its first extract."""
    return bool(trial.last_published or for_reading(_records(person, trial)[1][-1].study).criteria)


def _records(person: Person, trial: StoredTrial) -> tuple[list[Published], list[Version]]:
    """For someone whose role has been checked. They are the same for everyone until the trial's revision rises."""
    store = mode.store()
    revision, *records = _listed.get((store, trial.slug), (None, [], []))
    if revision != trial.revision:
        records = [extracts.listed(store, person, trial.slug), versions.listed(store, person, trial.slug)]
        _listed[store, trial.slug] = (trial.revision, *records)
    return records[0], records[1]


def _person() -> Person:
    if mode.current() == "personal":
        return OWNER
    if session := identity.current():
        return session.person
    raise Refused("You have been signed out. Refresh the page to sign in again.")
