"""A trial as it stood at the end of one day: who counts, and who is due."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, reduce, wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd

from feasibility.study.design import Recruitment
from feasibility.study.protocol import Amendment
from feasibility.study.study import Study
from feasibility.trial.extract import Contradiction
from feasibility.trial.undated import is_undated

ALL = "all"
SITE = "site="
_Method = TypeVar("_Method", bound=Callable[..., Any])


def days(count: int) -> np.timedelta64:
    return np.timedelta64(count, "D")


def days_between(start: pd.Series, end: pd.Series) -> pd.Series:
    return (end - start) / days(1)


def earliest(dates: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    """The first date of each of `count` people or sites. `places` says whose each date is, or -1 for nobody's."""
    first = np.full(count, np.datetime64("NaT", "ns"))
    np.fmin.at(first, places[places >= 0], dates[places >= 0])
    return first


def remembered(method: _Method) -> _Method:
    """A Trial never changes, so each answer is worked out once. Callers must not alter it."""

    @wraps(method)
    def remembering(trial: "Records", *given: Any) -> Any:
        key = (method, *given)
        if key not in trial._answers:
            answer = trial._answers[key] = method(trial, *given)
            if isinstance(answer, np.ndarray):
                answer.flags.writeable = False
        return trial._answers[key]

    return cast(_Method, remembering)


@dataclass(frozen=True, eq=False)
class Therapy:
    """Who was offered sessions, and who came. It tells the arms apart, so only adherence and worklists read it."""

    offered: pd.Series  # true or false for each person randomised
    sessions: pd.DataFrame
    planned: pd.Series  # how many sessions each person is offered
    judged: pd.DataFrame  # for each milestone, whom it applies to
    switched: pd.Series  # who was given another arm's treatment

    def among(self, people: pd.Index) -> "Therapy":
        sessions = self.sessions[self.sessions["participant_id"].isin(people)]
        offered, *rest = (each.loc[people] for each in (self.offered, self.planned, self.judged, self.switched))
        return Therapy(offered, sessions, *rest)


@dataclass(frozen=True, eq=False)
class Plan:
    """What one version of the protocol says of recruitment."""

    effective: date
    recruitment: Recruitment
    # Each one's `target`, its `opened` and `closed` where given, and the day it `began`. A planned opening comes first.
    sites: pd.DataFrame

    def target(self, site: str | None) -> int | None:
        if site is None and self.recruitment.target:
            return self.recruitment.target
        targets = self.sites["target"] if site is None else self.sites["target"].reindex([site])
        return None if targets.hasnans else int(targets.sum()) or None


@dataclass(frozen=True, eq=False)
class Records(ABC):
    """The part of a `Trial` on which its scores and sets are built. Unless `by_arm`, no table holds an arm.

    `consented` and `people` (those randomised) are indexed by participant. Beside the extract's columns they hold
    `baseline_date` (else the date of randomisation) and `erased` (withdrew all data); by arm, `treated_as` too.
    """

    study: Study  # the version in force
    cut: pd.Timestamp
    by_arm: bool
    site: str | None  # the filter
    consented: pd.DataFrame
    people: pd.DataFrame
    # Opened, closed, target and the study's own columns; by arm, `arm` too where sites are arms. A trial that records
    # no sites has one, with no name.
    sites: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]  # those supplied, bar participants, sites and sessions
    therapy: Therapy | None
    whole_study: Study  # with the outcomes that the open view lacks. It is the plan, and holds no data
    recut: Callable[..., Any]  # recut(cut, by_arm=...) is the Trial from the same extract, with the same site filter
    whole: Self | None = None  # what this is a part of, where a score must not change with the company it is in
    sites_are_arms: bool = False  # so the open view has no outcome, event or adherence by site
    blinded: bool = False  # it lacks all that follows from the arm; see `blinding.py`
    one_arm_only: frozenset[str] = frozenset()  # if blinded, the questionnaires that are blank for that reason
    held_back: int | None = None  # if it holds only some whole blocks of people, how many others had joined
    amendments: tuple[Amendment, ...] = ()  # those in force
    versions: tuple[Study, ...] = ()  # the first protocol, and the whole study as each of those left it
    plans: tuple[Plan, ...] = ()  # one for each version
    recruitment_ends: pd.Timestamp | None = None  # the last day of a rate's time, which may lie ahead
    contradictions: tuple[Contradiction, ...] = ()  # those that are open

    @property
    def locked(self) -> bool:
        return self.study.locked is not None and self.cut.date() >= self.study.locked

    @property
    def recruitment_closed(self) -> pd.Timestamp | None:
        """The day on which it really stopped, once that has come."""
        closed = self.study.recruitment.closed
        return pd.Timestamp(closed) if closed and closed <= self.cut.date() else None

    @property
    def has_sites(self) -> bool:
        return "site" in self.people

    @property
    def shows_sites_in_full(self) -> bool:
        """Whether outcomes, events and adherence may be given by site."""
        return self.by_arm or not self.sites_are_arms

    @cached_property
    def kept(self) -> np.ndarray:
        """Who has not withdrawn their data."""
        return ~self.people["erased"].to_numpy()

    def groups(self, *, sites: bool = False) -> Iterator[tuple[str, np.ndarray]]:
        """Each group's name, and which of `people` are in it."""
        yield from self._arms
        if sites and self.has_sites:
            yield from self._sites

    @cached_property
    def _sites(self) -> list[tuple[str, np.ndarray]]:
        where = self.sites.index.get_indexer(self.people["site"])
        return [(SITE + site, where == place) for place, site in enumerate(self.sites.index)]

    @cached_property
    def _arms(self) -> list[tuple[str, np.ndarray]]:
        arms = self.study.arms if self.by_arm else ()
        return [(ALL, np.ones(len(self.people), bool)), *((arm, self.people["arm"].to_numpy() == arm) for arm in arms)]

    def rows(self, table: str) -> pd.DataFrame | None:
        """A table's rows about randomised people."""
        rows = self.tables.get(table)
        return None if rows is None else rows[rows["participant_id"].isin(self.people.index)]

    @remembered
    def first_date(self, table: str, column: str, *values: str) -> pd.Series:
        """For each person, the date of their first row that holds one of the values."""
        rows = self.tables.get(table)
        if rows is None:
            return pd.Series(pd.NaT, self.people.index, "datetime64[ns]")
        return self._earliest(rows, rows[column].isin(values).to_numpy())

    def first_event(self, name: str) -> pd.Series:
        """For each person, the date of the first such event on or after its day 0."""
        start, rows = self.day_zero(self.study.events[name].counted_from), self.tables.get("events")
        if rows is None:
            return pd.Series(pd.NaT, start.index, "datetime64[ns]")
        has_begun = rows["date"].to_numpy() >= start.reindex(rows["participant_id"]).to_numpy()
        return self._earliest(rows, has_begun & (rows["event"].to_numpy() == name))

    def _earliest(self, rows: pd.DataFrame, chosen: np.ndarray) -> pd.Series:
        """For each person, the first date among the chosen rows."""
        who = self.people.index.get_indexer(rows["participant_id"].to_numpy()[chosen])
        first = earliest(rows["date"].to_numpy()[chosen], who, len(self.people))
        return pd.Series(first, self.people.index, name="date")

    @cached_property
    def diary(self) -> pd.DataFrame | None:
        """With `_person`, each row's place among `people`."""
        rows = self.rows("diary")
        return None if rows is None else rows.assign(_person=self.people.index.get_indexer(rows["participant_id"]))

    def at(self, visit: str) -> pd.DataFrame:
        """Each person's row for a visit, blank unless they attended."""
        return self._attended[visit]

    @remembered
    def dated(self, visit: str) -> pd.Series:
        """The day on which each person attended, missing too where the visit is only ticked."""
        rows = self.at(visit)
        return rows["date"].mask(is_undated(rows))

    @cached_property
    def _attended(self) -> dict[str, pd.DataFrame]:
        rows = self.tables.get("visits")
        if rows is None:
            never = pd.DataFrame({"date": pd.Series(pd.NaT, self.people.index, "datetime64[ns]")})
            return dict.fromkeys(self.study.schedule, never)
        visits = np.where(rows["date"].notna(), rows["visit"], None)
        rows = rows.set_index("participant_id")
        return {visit: rows[visits == visit].reindex(self.people.index) for visit in self.study.schedule}

    @cached_property
    def last_seen(self) -> pd.Series:
        """The date of each person's latest dated visit."""
        never = pd.Series(pd.NaT, self.people.index, "datetime64[ns]")
        return reduce(np.fmax, map(self.dated, self.study.schedule), never)

    def date_of(self, column: str) -> pd.Series:
        """A date column of participants, missing where it is not recorded or comes after the cut."""
        dates = self.people.get(column, pd.Series(pd.NaT, self.people.index, "datetime64[ns]"))
        return dates.where(dates <= self.cut)

    def day_zero(self, counted_from: str) -> pd.Series:
        """Randomisation stands in for a date that is missing, so that everyone becomes due in the end."""
        if counted_from in ("baseline", "randomisation"):
            return self.people[f"{counted_from}_date"]
        return self.date_of(counted_from).fillna(self.people["randomisation_date"])

    def origin(self, visit: str) -> pd.Series:
        """The date from which each person's window for a visit is counted."""
        return self.day_zero(self.study.visits[visit].counted_from)

    @remembered
    def window(self, visit: str) -> tuple[pd.Series, pd.Series]:
        first, last = self.study.window(visit)
        return self.origin(visit) + days(first), self.origin(visit) + days(last)

    def is_past(self, last_day: pd.Series | np.ndarray) -> np.ndarray:
        """Whether each person is due: their window's last day has come, or the database is locked."""
        return (np.asarray(last_day) <= self.cut.to_datetime64()) | self.locked

    @remembered
    def due(self, visit: str) -> np.ndarray:
        if visit == self.study.baseline:
            return np.ones(len(self.people), bool)
        return self.is_past(self.window(visit)[1])

    @remembered
    def attended(self, visit: str) -> np.ndarray:
        return self.at(visit)["date"].notna().to_numpy()

    @abstractmethod
    def scores(self, form: str) -> pd.DataFrame:
        """A column for each of an outcome's visits, missing where there is no valid score."""

    @abstractmethod
    def characteristic(self, name: str) -> pd.Series: ...

    @cached_property
    def _answers(self) -> dict[tuple[Any, ...], Any]:
        return {}
