"""The rows that a criterion is about, on any day and in any group."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from feasibility.criteria.counting import calendar
from feasibility.criteria.counting.conditions import all_of, holds
from feasibility.criteria.counting.quantities import all_terms, quantities, visits_read
from feasibility.criteria.counting.rows import PEOPLE, Rows, rows_of
from feasibility.criteria.counting.scope import Scope, scope_of
from feasibility.criteria.counting.sessions import is_offered
from feasibility.criteria.counting.values import Day, Values, fixed
from feasibility.criteria.counting.variable import VariableOptions
from feasibility.criteria.definition import Definition
from feasibility.study.conditions import Condition
from feasibility.study.layout import layout
from feasibility.trial.openings import is_recruiting, site_months_left
from feasibility.trial.trial import ALL, SITE, Trial


@dataclass(frozen=True, eq=False)
class Denominator:
    rows: Rows
    in_scope: np.ndarray  # by arm and by date
    stages: list[calendar.Due]  # a row's participant must be due for each
    among: Values
    split: np.ndarray | None  # each row's group

    def inside(self, group: str) -> np.ndarray:
        return self.in_scope if group == ALL else self._by_group.get(group, np.zeros(len(self.rows), bool))

    @cached_property
    def _by_group(self) -> dict[str, np.ndarray]:
        codes, names = pd.factorize(self.split)
        return {name: self.in_scope & (codes == code) for code, name in enumerate(names)}

    def due(self, day: Day) -> np.ndarray:
        is_due = self.rows.exist(day)
        for stage in self.stages:
            is_due = is_due & self.rows.of_people(stage(day), False)
        return is_due

    def candidates(self, day: Day, group: str = ALL) -> np.ndarray:
        return self.inside(group) & self.due(day)

    def on(self, day: Day, group: str = ALL) -> tuple[np.ndarray, np.ndarray]:
        """The rows that count, and those left out because it is unknown whether they do."""
        candidates, among = self.candidates(day, group), self.among.on(day)
        return candidates & (among == 1), candidates & np.isnan(among)


def denominator_of(criterion: Definition, trial: Trial) -> Denominator:
    rows, scope = rows_of(trial, criterion.table), scope_of(trial.whole_study, criterion.table)
    in_scope = np.ones(len(rows), bool)
    if criterion.arms and not trial.study.single_arm:
        in_scope &= np.isin(rows.owner("arm"), criterion.arms)
    if criterion.since:
        dated = rows.frame["date"].to_numpy() if rows.table == "visits" else rows.date  # a baseline may come first
        in_scope &= ~(dated < np.datetime64(criterion.since))
    stages = [calendar.due_for(trial, stage) for stage in criterion.due_stages]
    among = all_of(list(_conditions(criterion, scope, rows)), len(rows))
    return Denominator(rows, in_scope, stages, among, _split(criterion.each, scope, rows))


def _conditions(criterion: Definition, scope: Scope, rows: Rows) -> Iterator[Values]:
    if criterion.due_for == calendar.SESSIONS:  # nobody else has sessions that come due
        yield rows.spread(is_offered(rows_of(rows.trial, PEOPLE), VariableOptions()))
    # Over visits, what is read at a named visit is taken once, and not again for each other visit attended.
    named = [visits_read([each], scope) for each in quantities(criterion, scope)]
    if rows.table == "visits" and named and all(named) and "visit" not in criterion.inputs.names:
        last = max(sorted(set().union(*named)), key=partial(calendar.days_until_due, scope.study))
        yield fixed(rows.frame["visit"] == last)
    # A count has no denominator to flatter. In a blinded reader's blocks, being left out could show someone's arm.
    tells_of_erased = bool(named) and rows.trial.held_back is None and not rows.trial.kept.all()
    for condition in (*criterion.applies_to, *criterion.among):
        met = holds(condition, scope, rows)
        if tells_of_erased and _reads_erased_data(condition, scope):
            met = met.map(lambda found: np.where((found == 0) & rows.of_people(~rows.trial.kept, False), np.nan, found))
        yield met


def _reads_erased_data(condition: Condition, scope: Scope) -> bool:
    """If so, someone who withdrew all their data is not known to fail it."""
    tables = layout(scope.study)
    read = (tables[term.variable.table] for term in all_terms([condition], scope) if not term.variable.is_planned)
    return any(table.belongs_to == "participant" and not table.outlasts_erasure for table in read)


def _split(each: str | None, scope: Scope, rows: Rows) -> np.ndarray | None:
    if each is None or (each == "arm" and scope.study.single_arm):
        return None
    if each in ("site", "arm"):
        values, prefix = fixed(rows.owner(each)), SITE if each == "site" else ""
    else:
        values, prefix = scope[each].read(rows, VariableOptions()), f"{each}="
    names = np.array([*(prefix + level for level in values.levels), None], object)
    return names[np.nan_to_num(values.on(rows.trial.cut.to_datetime64()), nan=-1).astype(int)]


def sites_judged(criterion: Definition, trial: Trial, day: Day | pd.Timestamp) -> pd.Series:
    """Those that have opened. Once recruitment is over, a count at every site takes in those that never did."""
    opened, ends = trial.sites["opened"], trial.recruitment_ends
    has_stopped = day >= trial.cut and not (is_recruiting(trial) or site_months_left(trial))
    is_count = criterion.is_cumulative or criterion.target == "plan"
    if not (is_count and (has_stopped or (ends is not None and ends <= day))):
        return opened <= day
    return ~(opened > day) | (trial.locked or trial.recruitment_closed is not None)


def groups_on(criterion: Definition, denominator: Denominator, day: Day) -> list[str]:
    """Those that are each judged. A site that has opened is judged even with nobody to count."""
    trial = denominator.rows.trial
    if denominator.split is None:
        return []
    if criterion.each == "arm":
        return list(criterion.arms or trial.study.arms)
    seen = set(denominator.split[denominator.in_scope & denominator.rows.exist(day)]) - {None}
    if criterion.each != "site":
        return sorted(seen)
    is_open = sites_judged(criterion, trial, day)
    if criterion.arms and trial.study.clustered and "arm" in trial.sites:
        is_open &= trial.sites["arm"].isin(criterion.arms)
    return [SITE + site for site in trial.sites.index if is_open[site] or SITE + site in seen]
