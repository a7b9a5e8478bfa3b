"""A trial as it stood at the end of one day: who counts, who is due, and their scores."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from feasibility.study.study import Study
from feasibility.trial.scores import answered, score

ALL = "all"
SITE = "site="


def days(count: int) -> np.timedelta64:
    return np.timedelta64(count, "D")


def days_between(start: pd.Series, end: pd.Series) -> pd.Series:
    return (end - start) / days(1)


@dataclass(frozen=True, eq=False)
class Therapy:
    """Who was offered sessions, and who came. It tells the arms apart, so only adherence and worklists read it."""

    offered: pd.Series  # true or false for each person randomised
    sessions: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Trial:
    """Made by `trial_at`. Unless `by_arm`, no table holds an arm.

    `consented` and `people` (those randomised) are indexed by participant. Beside the extract's columns they hold
    `baseline_date` (else the date of randomisation) and `erased` (withdrew all data); by arm, `treated_as` too.
    """

    study: Study
    cut: pd.Timestamp
    by_arm: bool
    site: str | None  # the filter
    consented: pd.DataFrame
    people: pd.DataFrame
    sites: pd.DataFrame  # opened, closed and target; a trial that records no sites has one, with no name
    tables: Mapping[str, pd.DataFrame]  # those supplied, bar participants, sites and sessions
    therapy: Therapy | None

    @property
    def locked(self) -> bool:
        return self.study.locked is not None and self.cut.date() >= self.study.locked

    @property
    def has_sites(self) -> bool:
        return "site" in self.people

    @cached_property
    def kept(self) -> np.ndarray:
        """Who has not withdrawn their data."""
        return ~self.people["erased"].to_numpy()

    def groups(self, *, sites: bool = False) -> Iterator[tuple[str, np.ndarray]]:
        """Each group's name, and which of `people` are in it."""
        yield from self._arms
        if sites and self.has_sites:
            where = self.people["site"].to_numpy()
            yield from ((SITE + site, where == site) for site in self.sites.index)

    @cached_property
    def _arms(self) -> list[tuple[str, np.ndarray]]:
        arms = self.study.arms if self.by_arm else ()
        return [(ALL, np.ones(len(self.people), bool)), *((arm, self.people["arm"].to_numpy() == arm) for arm in arms)]

    def rows(self, table: str) -> pd.DataFrame | None:
        """A table's rows about randomised people."""
        rows = self.tables.get(table)
        return None if rows is None else rows[rows["participant_id"].isin(self.people.index)]

    def first_date(self, table: str, column: str, *values: str) -> pd.Series:
        """For each person, the date of their first row that holds one of the values."""
        rows = self.tables.get(table)
        if rows is None:
            return pd.Series(pd.NaT, self.people.index, "datetime64[ns]")
        return rows[rows[column].isin(values)].groupby("participant_id")["date"].min().reindex(self.people.index)

    def at(self, visit: str) -> pd.DataFrame:
        """Each person's row for a visit, blank unless they attended."""
        return self._attended[visit]

    @cached_property
    def _attended(self) -> dict[str, pd.DataFrame]:
        rows = self.tables.get("visits")
        if rows is None:
            never = pd.DataFrame({"date": pd.Series(pd.NaT, self.people.index, "datetime64[ns]")})
            return dict.fromkeys(self.study.schedule, never)
        rows = rows[rows["date"].notna()].set_index("participant_id")
        return {visit: rows[rows["visit"] == visit].reindex(self.people.index) for visit in self.study.schedule}

    def origin(self, visit: str) -> pd.Series:
        """The date from which each person's window for a visit is counted."""
        return self.people["baseline_date"]

    def window(self, visit: str) -> tuple[pd.Series, pd.Series]:
        first, last = self.study.window(visit)
        return self.origin(visit) + days(first), self.origin(visit) + days(last)

    def is_past(self, last_day: pd.Series) -> np.ndarray:
        """Whether each person is due: their window's last day has come, or the database is locked."""
        return (last_day <= self.cut).to_numpy() | self.locked

    def due(self, visit: str) -> np.ndarray:
        if visit == self.study.baseline:
            return np.ones(len(self.people), bool)
        return self.is_past(self.window(visit)[1])

    def attended(self, visit: str) -> np.ndarray:
        return self.at(visit)["date"].notna().to_numpy()

    def scores(self, form: str) -> pd.DataFrame:
        """A column for each of an outcome's visits, missing where there is no valid score."""
        if form not in self._scores:
            by_visit = {visit: self._score(form, self.at(visit)) for visit in self.study.visits_of(form)}
            self._scores[form] = pd.DataFrame(by_visit, self.people.index, dtype=float)
        return self._scores[form]

    @cached_property
    def _scores(self) -> dict[str, pd.DataFrame]:
        return {}

    def _score(self, name: str, rows: pd.DataFrame) -> pd.Series:
        form = self.study.collected[name]
        if form.instrument:
            return score(self.study, form.instrument, rows)
        values = rows[form.column].astype(float) if form.column in rows else pd.Series(np.nan, rows.index)
        return values if name in self.study.outcomes else values.where(values == 1)

    def items(self, form: str, visit: str) -> pd.DataFrame:
        """Which of a form's items each person answered."""
        if instrument := self.study.collected[form].instrument:
            return answered(self.study, instrument, self.at(visit))
        return self.scores(form)[[visit]].notna()

    def characteristic(self, name: str) -> pd.Series:
        if instrument := self.study.characteristics[name].instrument:
            return score(self.study, instrument, self.people)
        return self.people[name] if name in self.people else pd.Series(np.nan, self.people.index)
