"""What a blinded reader's Trial lacks, and the blocks of people in which those figures are released to them.

Someone who knows when each person was randomised can read an allocation from any figure that moves by one person.
So nothing that follows from the arm is in their Trial at all, and `analyses/blinded_blocks.py` is the one way to it.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from feasibility.study.layout import form_columns
from feasibility.study.measures import SMALLEST_BLOCK
from feasibility.study.study import Study
from feasibility.trial.extract import Extract
from feasibility.trial.records import Records, Therapy, days
from feasibility.trial.stage import closed_on
from feasibility.trial.trial import Trial

Stage = int | str  # days from randomisation, or a visit
FEWEST_NEW = 5  # people since the last whole block. With fewer, the final counts would go far to show their arms
_EVIDENCE = 3  # people with an answer in some arms, and as many who came without one in the others
# At one visit, or despite a few answers given by mistake, it takes more people and a wide gap between the arms.
_STRONG_EVIDENCE, _MOST_STRAY, _LEAST_ASKED = 5, 0.2, 0.6


class Release(NamedTuple):
    people: frozenset[str]
    day: pd.Timestamp  # as of which they are counted
    is_rounded: bool = False  # its counts would show too much, so only zones and rough percentages are given


def block_ends(entered: np.ndarray, size: int) -> list[int]:
    """How many people, in order of entry, make up each whole block and those before it.

    A day's recruits stay together. Larger blocks are made of the smallest ones, so that two versions of a study
    never differ by a person or two.
    """
    ends = [int(end) for end in np.unique(entered, return_counts=True)[1].cumsum()]
    for least in (SMALLEST_BLOCK, size):
        kept = [0]
        for end in ends:
            if end - kept[-1] >= least:
                kept.append(end)
        ends = kept[1:]
    return ends


def release(trial: Records, stages: Collection[Stage], day: pd.Timestamp) -> Release | None:
    """The whole blocks in which everyone has come due for every stage by a day, as they stood when the last did."""
    entered = trial.people["randomisation_date"].to_numpy()

    def due(stage: Stage) -> np.ndarray:
        if stage in trial.study.follow_ups:
            return trial.window(str(stage))[1].to_numpy()
        return entered + days(stage if isinstance(stage, int) else 0)

    order = np.argsort(entered, kind="stable")
    all_due = np.maximum.accumulate(np.max([entered, *map(due, stages)], axis=0)[order])
    ends = [end for end in block_ends(entered, trial.study.privacy.block) if all_due[end - 1] <= day]
    if not ends:
        return None
    last_due = pd.Timestamp(all_due[ends[-1] - 1])
    return Release(frozenset(trial.people.index[order[: ends[-1]]]), last_due, trial.study.privacy.rounded)


def final_release(trial: Trial, day: pd.Timestamp, wait: int = 0) -> Release | None:
    """Everyone, with every session to that day, once recruitment has closed and all are past their sessions.

    A figure may have a longer `wait` of its own, in days.
    """
    plan, closed, entered = trial.study.intervention, closed_on(trial), trial.people["randomisation_date"]
    if plan is None or closed is None or entered.empty or day < closed:
        return None
    # If people went on joining after it "closed", each would move the figure alone.
    if entered.max() > closed or entered.max() + days(max([wait, *plan.due_days])) > day:
        return None
    new = len(entered) - max(block_ends(entered.to_numpy(), trial.study.privacy.block), default=0)
    return Release(frozenset(trial.people.index), day, trial.study.privacy.rounded or 0 < new < FEWEST_NEW)


def restricted(extract: Extract, people: Collection[str]) -> Extract:
    tables = {
        name: rows[rows["participant_id"].isin(people)] if "participant_id" in rows and name != "screening" else rows
        for name, rows in extract.tables.items()
    }
    return replace(extract, tables=tables)


def sessions_are_alike(study: Study) -> bool:
    """If every arm is offered the same sessions, attending them says nothing of the arm."""
    plan, arms = study.intervention, set(study.arms)
    if plan is None:
        return False
    return set(plan.arms_offered(plan.session_count)) == arms and all(
        set(plan.arms_judged(name)) == arms for name in plan.milestones
    )


def blind_therapy(study: Study, therapy: Therapy | None) -> Therapy | None:
    if therapy is None or not sessions_are_alike(study):
        return None
    return replace(therapy, switched=therapy.switched & False)


class _Attended(NamedTuple):
    """The rows of the visits table, with each one's person, visit and arm as a number. An unknown arm is -1."""

    person: np.ndarray
    visit: np.ndarray
    arm: np.ndarray
    came: np.ndarray

    def is_of_some_arms(self, answered: np.ndarray) -> bool:
        came = self.came & (self.arm >= 0)
        others = came & ~np.isin(self.arm, self.arm[answered]) & np.isin(self.visit, self.visit[answered])
        if min(len(pd.unique(self.person[rows])) for rows in (answered, others)) >= _EVIDENCE:
            return True
        for visit in pd.unique(self.visit[answered]):
            here = came & (self.visit == visit)
            seen, given = (
                np.bincount(self.arm[rows], minlength=self.arm.max() + 1) for rows in (here, here & answered)
            )
            is_asked = (given >= _EVIDENCE) & (given >= _LEAST_ASKED * seen)
            is_not_asked = (seen - given >= _STRONG_EVIDENCE) & (given <= _MOST_STRAY * seen)
            if is_asked.any() and is_not_asked.any():
                return True
        return False


def _answered(visits: pd.DataFrame, columns: list[str]) -> np.ndarray:
    given = [pd.notna(visits[name].array) for name in columns if name in visits]
    return np.asarray(np.any([np.zeros(len(visits), bool), *given], axis=0))


def columns_of(study: Study, one_arm: frozenset[str]) -> set[str]:
    """The columns of visits that hold what `one_arm_only` names."""
    return {each.name for name in one_arm & study.collected.keys() for each in form_columns(study, name)} | one_arm


def one_arm_only(extract: Extract, study: Study) -> frozenset[str]:
    """The questionnaires and columns of visits that only some arms give: as the study says, or as the extract shows."""
    columns = {name: [each.name for each in form_columns(study, name)] for name in study.collected}
    columns |= {name: [name] for name in study.extra_columns("visits") if name not in columns}
    named = {column for name in study.privacy.one_arm_only for column in columns.get(name, ())}
    visits, people = extract.tables.get("visits"), extract.tables["participants"]
    found = {name for name, own in columns.items() if named.intersection(own)}
    if visits is not None and "arm" in people:
        arm = visits["participant_id"].map(people.set_index("participant_id")["arm"])
        came = visits["date"].notna() | visits.filter(["attended"]).eq(True).any(axis=1)
        person, visit, arms = (pd.factorize(each)[0] for each in (visits["participant_id"], visits["visit"], arm))
        attended = _Attended(person, visit, arms, came.to_numpy())
        found |= {name for name, own in columns.items() if attended.is_of_some_arms(_answered(visits, own))}
    found |= {name for name, each in study.outcomes.items() if each.session and not sessions_are_alike(study)}
    for _ in study.outcomes:  # and whatever is worked out from them, however indirectly
        found |= {
            name
            for name, each in study.outcomes.items()
            if found & {each.of, *(condition.of for condition in each.yes_if_any)}
        }
    return frozenset(found)


def blind_tables(study: Study, tables: dict[str, pd.DataFrame], one_arm: frozenset[str]) -> dict[str, pd.DataFrame]:
    """Without who stopped treatment, and with the one-arm questionnaires blank."""
    tables = dict(tables)
    if "exits" in tables:
        tables["exits"] = tables["exits"][tables["exits"]["kind"] != "stopped_treatment"]
    if "visits" in tables and one_arm:
        visits = tables["visits"]
        nothing = np.zeros(len(visits), bool)
        tables["visits"] = visits.assign(
            **{name: visits[name].where(nothing) for name in columns_of(study, one_arm) if name in visits}
        )
    return tables
