"""Attendance at therapy sessions, among those offered them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from feasibility.analyses.row import Row, commonest, proportion_in, proportions, summary_in, texts
from feasibility.analyses.topic import Countable, computes, follow_ups
from feasibility.stats.clusters import without_limits
from feasibility.stats.counts import proportion_of
from feasibility.stats.summary import whiskers
from feasibility.study.design import Intervention
from feasibility.study.study import Study
from feasibility.trial.disposition import GONE
from feasibility.trial.trial import ALL, Trial, days, days_between
from feasibility.trial.undated import is_undated


@dataclass(frozen=True, eq=False)
class Attendance:
    """Arrays have a row for each person randomised and a column for each session."""

    trial: Trial
    plan: Intervention
    sessions: pd.DataFrame
    offered: np.ndarray
    planned: np.ndarray  # whether each session is on offer to each person
    judged: pd.DataFrame  # whom each milestone applies to
    every_day: np.ndarray  # from randomisation, missing if not attended; further columns hold unplanned sessions
    due: np.ndarray  # only ever for those offered
    on_time: np.ndarray
    undated: np.ndarray  # only ticked, so that its place in `every_day` says when it counts and not when it was held

    @property
    def timed(self) -> np.ndarray:
        """The sessions that are due, less those held on a day that is not known. With no dates at all, none."""
        if self.undated.any() and self.undated.sum() == self.total.sum():
            return np.zeros_like(self.due)
        return self.due & ~self.undated[:, : self.plan.session_count]

    @property
    def day(self) -> np.ndarray:
        return self.every_day[:, : self.plan.session_count]

    @property
    def day_held(self) -> np.ndarray:
        """Missing too where a session is only ticked."""
        return np.where(self.undated[:, : self.plan.session_count], np.nan, self.day)

    @property
    def attended(self) -> np.ndarray:
        return ~np.isnan(self.day)

    @property
    def total(self) -> np.ndarray:
        """How many sessions each person has had, planned or not."""
        return (~np.isnan(self.every_day)).sum(axis=1)

    def day_of(self, visit: str) -> np.ndarray:
        return days_between(self.trial.people["randomisation_date"], self.trial.at(visit)["date"]).to_numpy()

    def milestone(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Who has met it, and who counts in its denominator."""
        milestone = self.plan.milestones[name]
        if milestone.by_visit:
            counted = self.every_day <= self.day_of(milestone.by_visit)[:, None]
            among = self.offered & self.trial.attended(milestone.by_visit)
        else:
            counted, among = ~np.isnan(self.every_day), self.due[:, (milestone.due_with or 1) - 1]
        met = counted[:, [k - 1 for k in milestone.all_of]].all(axis=1) & (counted.sum(1) >= (milestone.at_least or 0))
        if milestone.any_of:
            met &= counted[:, [k - 1 for k in milestone.any_of]].any(axis=1)
        return met, among & self.judged[name].to_numpy()


def attendance(trial: Trial) -> Attendance | None:
    plan, therapy = trial.study.intervention, trial.therapy
    if plan is None or therapy is None or not plan.session_count:
        return None
    start, sessions, offered = trial.people["randomisation_date"], therapy.sessions, therapy.offered.to_numpy()
    who = trial.people.index.get_indexer(sessions["participant_id"])
    numbers = np.union1d(np.arange(1, plan.session_count + 1), sessions["session"])
    every_day = np.full((len(start), len(numbers)), np.nan)
    every_day[who, numbers.searchsorted(sessions["session"])] = (
        sessions["date"].to_numpy() - start.to_numpy()[who]
    ) / days(1)
    day = every_day[:, : plan.session_count]
    first, last = np.array(plan.spans).T
    planned = therapy.planned.to_numpy()[:, None] > np.arange(plan.session_count)
    due = trial.is_past(start.to_numpy()[:, None] + np.array(plan.due_days) * days(1)) & planned
    undated = np.zeros(every_day.shape, bool)
    undated[who, numbers.searchsorted(sessions["session"])] = is_undated(sessions)
    on_time = (day >= first) & (day <= last) & ~undated[:, : plan.session_count]
    return Attendance(trial, plan, sessions, offered, planned, therapy.judged, every_day, due, on_time, undated)


def measures(seen: Attendance) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each session and milestone, who has met it and who is in its denominator."""
    found = {}
    attended, timed = seen.attended, seen.timed
    for k in range(seen.plan.session_count):
        found[f"session_{k + 1}"] = (attended[:, k], seen.due[:, k])
        found[f"session_{k + 1}_in_window"] = (seen.on_time[:, k], timed[:, k])
    return found | {name: seen.milestone(name) for name in seen.plan.milestones}


def _each_session(study: Study, *patterns: str) -> list[str]:
    return [pattern.format(k) for pattern in patterns for k in range(1, study.session_count + 1)]


def _measured(study: Study) -> list[str]:
    milestones = study.intervention.milestones if study.intervention else ()
    return [*milestones, *_each_session(study, "session_{}", "session_{}_in_window")]


def _totalled(study: Study) -> list[str]:
    runs = _each_session(study, "through_{}", "through_{}_in_window", "at_least_{}")
    return ["attended", "in_window", "contamination", "mode=", *runs]


@computes(reads=("sessions",), adherence=Countable(_measured))
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `adherence`: Variable: `session_K`, `session_K_in_window`, each milestone. Statistics: share.
    """
    if (seen := attendance(trial)) is None:
        return
    for name, (met, among) in measures(seen).items():
        yield from (
            Row("adherence", name, "", group, proportion_in(trial, met, among & inside, group=group))
            for group, inside in _groups(seen)
        )


def _groups(seen: Attendance) -> list[tuple[str, np.ndarray]]:
    """Everyone; and by arm, each arm with sessions, if there are several."""
    several = seen.plan.arms if len(seen.plan.arms) > 1 else ()
    return [(group, inside) for group, inside in seen.trial.groups() if group == ALL or group in several]


@computes(reads=("sessions",), treatment=Countable(("received", "not_received", "awaited", "data_withdrawn")))
def received(trial: Trial) -> Iterator[Row]:
    """For the flow diagram. An arm offered no sessions received its allocation by having none.

    Rows:
    - `treatment`: Variable: `received`, `not_received`, `awaited`, `data_withdrawn`. Statistics: share of those
      randomised.
    """
    if (seen := attendance(trial)) is None or trial.therapy is None:
        return
    started, switched = seen.total > 0, trial.therapy.switched.to_numpy()
    stopped = trial.first_date("exits", "kind", "stopped_treatment", *GONE).notna().to_numpy()
    dispositions = {
        # In blocks they stay among the rest, or the gap from the session totals would give their arm.
        "data_withdrawn": ~trial.kept & (trial.held_back is None),
        "received": (started == seen.offered) & ~switched,
        "not_received": ~seen.offered | seen.due[:, 0] | stopped | switched,
    }
    disposition = np.select(list(dispositions.values()), list(dispositions), "awaited")
    for name in (*dispositions, "awaited"):
        yield from proportions(trial, ("treatment", name, ""), disposition == name, np.ones(len(disposition), bool))


@computes(
    "session_minutes",
    reads=("sessions",),
    sessions=Countable(_totalled),
    session_pattern=Countable(["sessions="]),
    session_timing=Countable(("last_after_visit", "visit_before_session=", "session_after_visit="), follow_ups),
)
def details(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `sessions`: Variable: `attended`, `in_window`, `through_K`, `through_K_in_window`, `at_least_K`, `contamination`,
      `mode=MODE`. Statistics: share.
    - `sessions`: Variable: `each_person`. Statistics: summary of sessions attended, once all are due.
    - `session_minutes`: Variable: `session_K`, `any`. Statistics: box.
    - `session_pattern`: Variable: `sessions=110.` (attended, missed, not yet due; only as many as the person's arm is
      offered). Statistics: share.
    - `session_timing`: Variable: `randomisation_to_first`, `sessions_before`, `last_to_visit`. Visit: the follow-up, if
      any. Statistics: summary.
    - `session_timing`: Variable: `visit_before_session=K`, `session_after_visit=K`, `last_after_visit`. Visit: the
      follow-up. Statistics: share.
    """
    if (seen := attendance(trial)) is not None:
        yield from _totals(seen)
        yield from _delivery(seen)
        yield from _timing(seen)
        marks = np.where(seen.attended, "1", np.where(seen.due, "0", "."))
        marks, among = np.where(seen.planned | seen.attended, marks, " "), seen.offered & _counted(trial)
        patterns = np.array(["".join(own).rstrip().replace(" ", "0") for own in marks.tolist()], object)
        for pattern, _ in sorted(Counter(patterns[among]).items(), key=lambda item: (item[1], item[0]))[::-1]:
            stats = proportion_in(trial, patterns == pattern, among)
            yield Row("session_pattern", f"sessions={pattern}", "", ALL, stats)


def _counted(trial: Trial) -> np.ndarray:
    """In a block, leaving out someone who withdrew their data would show which denominator they were in."""
    return trial.kept | (trial.held_back is not None)


def _totals(seen: Attendance) -> Iterator[Row]:
    totals: dict[str, tuple[Any, np.ndarray]] = {
        "attended": (seen.attended, seen.due),
        "in_window": (seen.on_time, seen.timed),
    }
    for k, due in enumerate(seen.due.T, 1):
        totals[f"through_{k}"] = (seen.attended[:, :k].all(axis=1), due)
        totals[f"through_{k}_in_window"] = (seen.on_time[:, :k].all(axis=1), due & seen.timed[:, :k].all(axis=1))
        totals[f"at_least_{k}"] = (seen.total >= k, due)
    if not set(seen.plan.arms) >= set(seen.trial.study.arms):
        totals["contamination"] = (seen.total > 0, ~seen.offered & _counted(seen.trial))
    for name, (met, among) in totals.items():
        # A person's sessions are not independent, so binomial limits would be too narrow.
        found = without_limits(proportion_of(met, among)) if met.ndim > 1 else proportion_in(seen.trial, met, among)
        yield Row("sessions", name, "", ALL, found)
    finished = seen.offered & (seen.due == seen.planned).all(axis=1)
    yield Row("sessions", "each_person", "", ALL, summary_in(seen.trial, seen.total.astype(float), finished))


def _delivery(seen: Attendance) -> Iterator[Row]:
    rows = seen.sessions[seen.sessions["participant_id"].isin(seen.trial.people.index[seen.offered])]
    if "minutes" in rows:
        minutes, number = rows["minutes"].to_numpy(), rows["session"].to_numpy()
        sites = seen.trial.people.reindex(rows["participant_id"]).get("site")
        chosen = {f"session_{k}": number == k for k in range(1, seen.plan.session_count + 1)}
        for name, among in {**chosen, "any": np.ones(len(rows), bool)}.items():
            found = summary_in(seen.trial, minutes, among, sites)
            yield Row("session_minutes", name, "", ALL, found | whiskers(minutes[among], found))
    if "mode" in rows:
        modes = texts(rows, "mode")
        for mode in commonest(modes):
            yield Row("sessions", f"mode={mode}", "", ALL, {"n": int((modes == mode).sum()), "of": len(modes)})


def _timing(seen: Attendance) -> Iterator[Row]:
    trial = seen.trial
    dated = seen.undated.sum(axis=1) == 0
    held = np.where(dated[:, None], seen.every_day, np.nan)
    first, last = np.fmin.reduce(held, axis=1), np.fmax.reduce(held, axis=1)

    def timed_at(visit: str) -> np.ndarray:
        return seen.offered & dated & trial.dated(visit).notna().to_numpy()

    offered = {g: inside & seen.offered for g, inside in trial.groups() if g == ALL or g in seen.plan.arms}
    for group, among in offered.items():
        yield Row("session_timing", "randomisation_to_first", "", group, summary_in(trial, first, among))
    if not trial.study.follow_ups or "visits" not in trial.tables:
        return
    for visit in trial.study.follow_ups:
        before = (seen.every_day <= seen.day_of(visit)[:, None]).sum(axis=1).astype(float)
        yield Row("session_timing", "sessions_before", visit, ALL, summary_in(trial, before, timed_at(visit)))
    for milestone in seen.plan.milestones.values():
        if (visit := milestone.by_visit or "") and (k := milestone.at_least):
            before_session = ~(seen.day[:, k - 1] <= seen.day_of(visit))
            among = timed_at(visit)
            yield Row(
                "session_timing", f"visit_before_session={k}", visit, ALL, proportion_in(trial, before_session, among)
            )
            yield Row(
                "session_timing",
                f"session_after_visit={k}",
                visit,
                ALL,
                proportion_in(trial, before_session & seen.attended[:, k - 1], among),
            )
    final = trial.study.follow_ups[-1]
    gap = seen.day_of(final) - last
    for group, among in offered.items():
        yield Row("session_timing", "last_to_visit", final, group, summary_in(trial, gap, among & timed_at(final)))
    yield Row("session_timing", "last_after_visit", final, ALL, proportion_in(trial, gap < 0, timed_at(final)))
