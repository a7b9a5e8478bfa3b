"""Scores and changes from baseline, and the differences between arms."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from feasibility.analyses.comparison import Comparison, comparisons
from feasibility.analyses.row import Row, proportions, summaries, summary_in
from feasibility.analyses.topic import Countable, computes, with_levels
from feasibility.stats import PILOT_LEVELS, Stats
from feasibility.stats.clusters import intracluster_correlation
from feasibility.stats.linear import mean_differences
from feasibility.stats.summary import whiskers
from feasibility.study.study import Study
from feasibility.trial.scores import band
from feasibility.trial.trial import ALL, Trial


def _series(trial: Trial) -> Iterator[tuple[str, str, str, np.ndarray]]:
    """Each outcome's scores, and a number's changes, at each of its visits."""
    baseline = trial.study.baseline
    for name, outcome in trial.study.outcomes.items() if "visits" in trial.tables else ():
        scores = trial.scores(name)
        for visit in scores:
            yield "outcome", name, visit, scores[visit].to_numpy()
            if baseline in scores and visit != baseline and outcome.scale == "number":
                yield "change", name, visit, scores[visit].to_numpy() - scores[baseline].to_numpy()


@computes(
    "outcome",
    "change",
    "change_completers",
    reads=("visits",),
    zero=Countable(lambda study: [name for name, each in study.outcomes.items() if each.count_zero], Study.visits_of),
    outcome_band=Countable(lambda study: with_levels(study.outcomes), Study.visits_of),
)
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `outcome`, `change`: Variable: each outcome. Visit: its visits; follow-ups for change. Statistics: box.
    - `change_completers`: Variable: each outcome. Visit: each follow-up. Statistics: summary.
    - `zero`, `outcome_band`: Variable: `OUTCOME`, `OUTCOME=BAND`. Visit: its visits. Statistics: share of valid scores.
      A yes or no, or an ordered outcome, has its levels here, and no `change`.
    """
    for analysis, name, visit, values in _series(trial):
        # With one arm, the change from baseline is all that there is to say of an effect.
        levels = PILOT_LEVELS if analysis == "change" and trial.study.single_arm else (95,)
        for group, inside in trial.groups():
            found = summary_in(trial, values, inside, levels=levels)
            yield Row(analysis, name, visit, group, found | whiskers(values[inside], found))
        scores, outcome, valid = trial.scores(name), trial.study.outcomes[name], ~np.isnan(values)
        if analysis == "change":
            completers = np.where(np.isnan(scores.to_numpy()).any(axis=1), np.nan, values)
            yield from summaries(trial, ("change_completers", name, visit), completers, levels=levels)
            continue
        for place, label in enumerate(outcome.level_labels, 0 if outcome.scale == "yes_no" else 1):
            yield from proportions(trial, ("outcome_band", f"{name}={label}", visit), values == place, valid)
        if outcome.count_zero:
            yield from proportions(trial, ("zero", name, visit), values == 0, valid)
        if outcome.instrument and (bands := trial.study.instrument(outcome.instrument).bands):
            labels = band(bands, scores[visit]).to_numpy()
            for one in bands:
                yield from proportions(
                    trial, ("outcome_band", f"{name}={one.label}", visit), labels == one.label, valid
                )


@computes("difference", "difference_adjusted", "change_difference", "change_difference_adjusted")
def differences(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `difference`, `difference_adjusted`, `change_difference`, `change_difference_adjusted`: Variable: each outcome.
      Visit: each follow-up. Statistics: contrast.
    """
    for comparison in comparisons(trial):
        for analysis, name, visit, values in _series(trial):
            if visit != trial.study.baseline:
                stem = "difference" if analysis == "outcome" else "change_difference"
                yield from _difference(trial, (stem + comparison.suffix, name, visit), values, comparison)


def _difference(trial: Trial, key: tuple[str, str, str], values: np.ndarray, comparison: Comparison) -> Iterator[Row]:
    if comparison.site is not None:
        yield from (Row(*key, *each) for each in comparison.on_site_means(values, trial.study.arms))
        return
    used, arms, strata = comparison.among(~np.isnan(values))
    found = mean_differences(values[used], arms, strata)
    for code, arm in enumerate(trial.study.arms[1:], 1):
        if code not in found:
            yield Row(*key, arm, {"n": len(arms)}, comparison.why_not(arms, code))
        else:
            note = "" if "lower_95" in found[code] else "No interval, as the scores do not vary."
            yield Row(*key, arm, {"n": len(arms), **found[code]}, note)


@computes("icc")
def correlations(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `icc`: Variable: each outcome. Visit: each follow-up. Statistics: `n`, `clusters`, `estimate`, `lower_95`,
      `upper_95`; only where sites are randomised, and with `--by-arm`.
    """
    for analysis, name, visit, values in _series(trial) if trial.study.clustered and trial.by_arm else ():
        if analysis == "outcome" and visit != trial.study.baseline:
            found = icc_of(trial, values)
            note = "" if "estimate" in found else "It needs two sites in one arm, and scores that vary within a site."
            yield Row("icc", name, visit, ALL, found, note)


def icc_of(trial: Trial, values: np.ndarray) -> Stats:
    """Between sites within arms or, in the open view, between all sites."""
    people = trial.people[~np.isnan(values)]
    arm = pd.factorize(people["arm"])[0] if trial.by_arm else np.zeros(len(people), int)
    return intracluster_correlation(values[~np.isnan(values)], pd.factorize(people["site"])[0], arm)
