"""The counts of the flow diagram, and exits by reason and stage."""

from collections.abc import Iterator

import numpy as np

from feasibility.analyses.row import Row, commonest, proportions, texts
from feasibility.analyses.screening import reached
from feasibility.analyses.topic import Countable, computes, follow_ups, with_levels
from feasibility.stats.summary import summary
from feasibility.study.layout import EXIT_KINDS
from feasibility.trial.disposition import AT_VISIT, GONE, visit_disposition
from feasibility.trial.trial import ALL, Trial

BEFORE_RANDOMISATION = "before_randomisation"
AFTER_LAST_VISIT = "after_last_visit"
_LOGGED = ("screened", "ineligible", "eligible", "approached", "declined", "consented")
_SIZES = ("n", "mean", "sd", "min", "max")
_ENROLMENT = ("participants", "randomised", "not_randomised", "unlogged", "left_before_randomisation")


def _counts(trial: Trial, key: tuple[str, str, str], met: np.ndarray, *, sites: bool = False) -> Iterator[Row]:
    return (Row(*key, group, {"n": int((met & inside).sum())}) for group, inside in trial.groups(sites=sites))


@computes(
    reads=("screening", "visits", "exits"),
    flow=Countable((*_LOGGED, *_ENROLMENT, *EXIT_KINDS, "left", "data_withdrawn", "analysed"), has_denominator=False),
)
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `flow`: Variable: `screened`, `ineligible`, `eligible`, `approached`, `declined`, `consented`. Statistics: `n`,
      from the screening log.
    - `flow`: Variable: `participants` (who consented), `not_randomised`, `left_before_randomisation`, `unlogged`
      (randomised, but not in the log). Statistics: `n`.
    - `flow`: Variable: `randomised`, each kind of exit, `left` (withdrew, died or lost), `data_withdrawn`, `analysed`.
      Statistics: `n` people; `randomised` also by site.
    """
    everyone = np.ones(len(trial.people), bool)
    yield from _counts(trial, ("flow", "randomised", ""), everyone, sites=True)
    yield from (Row("flow", name, "", ALL, {"n": int(n)}) for name, n in _enrolment(trial).items())
    if (exits := trial.tables.get("exits")) is not None:
        who, kinds = exits["participant_id"].to_numpy(), exits["kind"].to_numpy()
        left = {kind: trial.people.index.isin(who[kinds == kind]) for kind in EXIT_KINDS}
        left["left"] = np.any([left[kind] for kind in GONE], axis=0)
        for name, met in left.items():
            yield from _counts(trial, ("flow", name, ""), met)
    yield from _counts(trial, ("flow", "data_withdrawn", ""), ~trial.kept)
    yield from _counts(trial, ("flow", "analysed", ""), _analysed(trial))


@computes(reads=("screening", "visits", "exits"), standing=Countable(AT_VISIT, follow_ups))
def standing(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `standing`: Variable: `attended`, `data_withdrawn`, `died`, `withdrew`, `lost`, `missed`, `awaited`, `not_open`.
      Visit: each follow-up. Statistics: share of those randomised.
    """
    everyone = np.ones(len(trial.people), bool)
    for visit in trial.study.follow_ups if "visits" in trial.tables else ():
        disposition = visit_disposition(trial, visit)
        for name in AT_VISIT:
            yield from proportions(trial, ("standing", name, visit), disposition == name, everyone)


def _enrolment(trial: Trial) -> dict[str, int]:
    """Consented, less not randomised, plus unlogged, is the number randomised."""
    waiting = trial.consented.index.difference(trial.people.index)
    exits = trial.tables.get("exits")
    left = 0 if exits is None else waiting.isin(exits.loc[exits["kind"].isin(GONE), "participant_id"]).sum()
    counts = {"participants": len(trial.consented), "not_randomised": len(waiting), "unlogged": 0}
    if (log := trial.tables.get("screening")) is not None:
        rows = reached(log)
        counts |= {stage: rows[stage].sum() for stage in _LOGGED}
        logged = min(counts["consented"], len(trial.people))
        if "participant_id" in log:
            logged = trial.people.index.isin(log.loc[rows["consented"], "participant_id"]).sum()
        counts |= {"not_randomised": counts["consented"] - logged, "unlogged": len(trial.people) - logged}
    return counts | {"left_before_randomisation": min(left, counts["not_randomised"])}


def main_outcome(trial: Trial) -> tuple[str, str] | None:
    """The outcome and visit counted as analysed: the primary one, the planning one, or the first outcome's last."""
    study = trial.study
    if primary := [(name, outcome.primary_at) for name, outcome in study.outcomes.items() if outcome.primary_at]:
        return primary[0]
    if (plan := study.planning) and plan.outcome and plan.visit:
        return plan.outcome, plan.visit
    return next(((name, study.visits_of(name)[-1]) for name in study.outcomes if study.visits_of(name)), None)


def _analysed(trial: Trial) -> np.ndarray:
    if main := main_outcome(trial):
        return trial.scores(main[0])[main[1]].notna().to_numpy()
    return trial.kept


@computes(
    "exit_stage",
    reads=("exits",),
    exit_reason=Countable(with_levels(EXIT_KINDS), has_denominator=False, like=("flow", "left")),
)
def exits(trial: Trial) -> Iterator[Row]:
    """Each person once under each kind. Those who left before randomisation appear by stage only.

    Rows:
    - `exit_reason`: Variable: `KIND=REASON`. Visit: blank for all stages after randomisation, or a stage of
      `exit_stage`. Statistics: `n`.
    - `exit_stage`: Variable: each kind of exit. Visit: `before_randomisation`, the next follow-up, or
      `after_last_visit`. Statistics: `n`.
    """
    if (rows := trial.tables.get("exits")) is None:
        return
    for kind in EXIT_KINDS:
        first = rows[rows["kind"] == kind].sort_values("date").drop_duplicates("participant_id")
        first = first.assign(reason=texts(first, "reason")).set_index("participant_id")
        left, own = trial.people.index.isin(first.index), first.reindex(trial.people.index)
        reasons, stage = own["reason"].to_numpy(), _stage(trial, own["date"].to_numpy())
        for reason in commonest(reasons[left]):
            yield from _counts(trial, ("exit_reason", f"{kind}={reason}", ""), reasons == reason)
        early = first.loc[~first.index.isin(trial.people.index), "reason"]
        for reason in commonest(early):
            yield Row("exit_reason", f"{kind}={reason}", BEFORE_RANDOMISATION, ALL, {"n": int((early == reason).sum())})
        yield Row("exit_stage", kind, BEFORE_RANDOMISATION, ALL, {"n": len(early)})
        for name in (*trial.study.follow_ups, AFTER_LAST_VISIT):
            then = left & (stage == name)
            yield from _counts(trial, ("exit_stage", kind, name), then)
            for reason in commonest(reasons[then]):
                yield from _counts(trial, ("exit_reason", f"{kind}={reason}", name), then & (reasons == reason))


def _stage(trial: Trial, left_on: np.ndarray) -> np.ndarray:
    """The first follow-up that was still to come: not attended by then, and with its window not closed."""
    stage = np.full(len(left_on), AFTER_LAST_VISIT, object)
    for visit in reversed(trial.study.follow_ups):
        closes, seen = trial.window(visit)[1].to_numpy(), trial.at(visit)["date"].to_numpy()
        stage[(left_on <= closes) & ~(seen <= left_on)] = visit
    return stage


@computes("flow_sites")
def sites(trial: Trial) -> Iterator[Row]:
    """Where sites are randomised: how many there are at each stage, and the number of people at each.

    Rows:
    - `flow_sites`: Variable: `randomised`, `opened`, `not_opened`, `recruiting`, `attended`, `analysed`. Visit: the
      follow-up, for `attended`. Statistics: `n` sites, where sites are randomised; for the last three, `mean`, `sd`,
      `min` and `max` of the people at each.
    """
    if not trial.study.clustered:
        return
    opened = (trial.sites["opened"] <= trial.cut).to_numpy()
    stages = {("recruiting", ""): np.ones(len(trial.people), bool), ("analysed", ""): _analysed(trial)}
    stages |= {("attended", visit): trial.attended(visit) for visit in trial.study.follow_ups}
    for group, inside in trial.groups():
        own = np.ones(len(opened), bool) if group == ALL else (trial.sites["arm"] == group).to_numpy()
        for name, met in {"randomised": own, "opened": own & opened, "not_opened": own & ~opened}.items():
            yield Row("flow_sites", name, "", group, {"n": int(met.sum())})
        for (name, visit), met in stages.items():
            sizes = summary(trial.people.loc[inside & met, "site"].value_counts().to_numpy(float))
            yield Row("flow_sites", name, visit, group, {key: sizes[key] for key in _SIZES if key in sizes})
