"""Who enters a comparison of arms, with and without adjustment for the strata."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from feasibility.trial.trial import Trial


@dataclass(frozen=True, eq=False)
class Comparison:
    suffix: str  # of the analysis's name
    arm: np.ndarray  # 0 for the reference arm
    strata: list[np.ndarray]
    absent: tuple[str, ...] = ()  # strata that the extract lacks

    def among(self, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Who can be used, and their arms and strata."""
        used = observed & np.all([codes >= 0 for codes in (self.arm, *self.strata)], axis=0)
        return used, self.arm[used], [codes[used] for codes in self.strata]

    def why_not(self, arms: np.ndarray, code: int) -> str:
        if self.absent:
            return f"The extract lacks a stratum: {', '.join(self.absent)}."
        if not (0 in arms and code in arms):
            return "An arm has nobody to compare yet."
        return "Too few people to tell the arms from the strata." if self.strata else "Too few people so far."


def comparisons(trial: Trial) -> Iterator[Comparison]:
    """None in the open view. With no strata, the adjusted comparison is the unadjusted one."""
    if trial.by_arm:
        people, strata = trial.people, trial.study.strata
        arm = pd.Categorical(people["arm"], trial.study.arms).codes
        yield Comparison("", arm, [])
        codes = [pd.factorize(people[name])[0] if name in people else np.full(len(arm), -1) for name in strata]
        yield Comparison("_adjusted", arm, codes, tuple(name for name in strata if name not in people))
