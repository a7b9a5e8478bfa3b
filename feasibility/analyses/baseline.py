"""Baseline characteristics, described and never tested."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from feasibility.analyses.row import Row, commonest, summaries
from feasibility.analyses.small_counts import HIDDEN, levels_to_hide, smallest_shown
from feasibility.analyses.topic import Countable, computes, with_levels
from feasibility.study.study import Study
from feasibility.trial.scores import band
from feasibility.trial.trial import ALL, Trial


def _described(study: Study) -> list[str]:
    return [*study.characteristics, *study.strata]


@computes(baseline=Countable(lambda study: with_levels(_described(study))), baseline_missing=Countable(_described))
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `baseline`: Variable: a number: `NAME`; a category or band: `NAME=LEVEL`. Statistics: summary with no interval;
      `n`, `of`, `estimate`.
    - `baseline_missing`: Variable: each characteristic. Statistics: `n`, `of`.
    """
    study = trial.study
    for name, trait in study.characteristics.items():
        values = trial.characteristic(name)
        if trait.kind != "number":
            yield from _levels(trial, name, values, trait.levels, several=trait.kind == "multiple")
        else:
            yield from _numbers(trial, name, values)
            if trait.instrument and (bands := study.instrument(trait.instrument).bands):
                yield from _levels(trial, name, band(bands, values), tuple(one.label for one in bands))
        yield from _missing(trial, name, values)
    for name in study.strata:
        if name != "site" and name not in study.characteristics and name in trial.people:
            bands = study.stratification[name].bands if name in study.stratification else ()
            yield from _levels(trial, name, trial.people[name].where(trial.kept), tuple(one.label for one in bands))
            yield from _missing(trial, name, trial.people[name])


def _missing(trial: Trial, name: str, values: pd.Series) -> Iterator[Row]:
    missing = values.isna().to_numpy()
    for group, inside in trial.groups():
        among = inside & trial.kept
        yield Row("baseline_missing", name, "", group, {"n": int((missing & among).sum()), "of": int(among.sum())})


def _numbers(trial: Trial, name: str, values: pd.Series) -> Iterator[Row]:
    rows = list(summaries(trial, ("baseline", name, ""), values, interval=False))
    small = {row.group for row in rows if 0 < row.stats["n"] < smallest_shown(trial.study, name)}
    for row in rows:
        hide = row.group in small or (small and row.group != ALL)
        yield row._replace(stats={"n": row.stats["n"]}, note=HIDDEN) if hide else row


def _levels(trial: Trial, name: str, values: pd.Series, order: tuple[str, ...], several: bool = False) -> Iterator[Row]:
    codes, answers = pd.factorize(values)
    choices = [[part.strip() for part in str(answer).split(";")] if several else [str(answer)] for answer in answers]
    seen = commonest(level for code in codes[codes >= 0].tolist() for level in choices[code] if level)
    counts = {}
    for level in dict.fromkeys([*order, *seen]):
        chose = np.array([*(level in chosen for chosen in choices), False])[codes]
        counts[level] = {group: int((chose & inside).sum()) for group, inside in trial.groups()}
    smallest = smallest_shown(trial.study, name)
    hidden_overall = levels_to_hide({level: [n[ALL]] for level, n in counts.items()}, smallest, several)
    hidden_by_arm = hidden_overall | levels_to_hide(
        {level: list(n.values()) for level, n in counts.items()}, smallest, several
    )
    for level, by_group in counts.items():
        for group, inside in trial.groups():
            of = int(((codes >= 0) & inside).sum())
            if level in (hidden_overall if group == ALL else hidden_by_arm):
                yield Row("baseline", f"{name}={level}", "", group, {"of": of}, HIDDEN)
            else:
                estimate = {"estimate": by_group[group] / of} if of else {}
                yield Row("baseline", f"{name}={level}", "", group, {"n": by_group[group], "of": of, **estimate})
