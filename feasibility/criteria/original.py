"""A criterion as first written, judged on today's data, so that no amendment hides what was prespecified."""

from collections.abc import Iterator
from datetime import date

from feasibility.analyses.lookup import Lookup
from feasibility.analyses.row import Row
from feasibility.analyses.topic import computes
from feasibility.criteria.assessment import assess
from feasibility.criteria.definition import Estimate
from feasibility.criteria.general_form import criteria_of
from feasibility.stats import Stats
from feasibility.study.criteria import PROSE, STRICT_LIMITS
from feasibility.study.protocol import Amendment, edits
from feasibility.trial.blinding import sessions_are_alike
from feasibility.trial.stage import amendment_timing
from feasibility.trial.trial import ALL, Trial

_LIMITS = {"green", "red", "otherwise", *STRICT_LIMITS}


def under_version(results: Lookup, place: int) -> Lookup:
    """The same view's results at the same cut, under an earlier version of the protocol."""
    trial = results.trial
    day = trial.amendments[place - 1].effective if place else date.min

    def recut() -> Lookup:
        return results.of(trial.recut(trial.cut.date(), by_arm=trial.by_arm, protocol_of=day))

    return results.remembered(under_version, recut, place)


def would_unblind(trial: Trial, place: int) -> bool:
    """A version whose arms all had the same sessions hides none, though today they tell a later arm from those."""
    return trial.blinded and sessions_are_alike(trial.versions[place]) and not sessions_are_alike(trial.whole_study)


def _first_version(trial: Trial, name: str) -> int:
    """Amendments that take effect on one day count as one."""
    days = [date.min, *(one.effective for one in trial.amendments), date.max]
    stood = (place for place in range(len(trial.versions)) if days[place] < days[place + 1])
    return next((place for place in stood if name in trial.versions[place].criteria), len(trial.amendments))


def _as_first_written(results: Lookup, name: str) -> dict[str, Estimate]:
    place = _first_version(results.trial, name)
    if would_unblind(results.trial, place):
        return {}
    first = under_version(results, place)
    criterion = criteria_of(first.trial.whole_study).get(name)
    return assess(criterion, first, first.trial.cut) if criterion else {}


def _changes(trial: Trial, name: str, first: int) -> Iterator[tuple[Amendment, set[str]]]:
    """Each later amendment that changed the criterion's own keys, with those keys."""
    written = [one.criteria[name].model_dump() if name in one.criteria else {} for one in trial.versions]
    for place in range(first, len(trial.amendments)):
        if keys := {path[-1] for path in edits(written[place], written[place + 1])} - set(PROSE):
            yield trial.amendments[place], keys


def _timing(trial: Trial, amendments: list[Amendment]) -> Stats:
    moment = amendment_timing(trial, max(amendments, key=lambda one: one.made))
    return {"amended_after": moment} if moment else {}


def with_original_zones(results: Lookup, name: str, now: dict[str, Estimate]) -> dict[str, Estimate]:
    """A criterion's estimates with how it was amended, and with each group's prespecified zone."""
    trial = results.trial
    if not (trial.amendments and now[ALL].stats):
        return now
    first = _first_version(trial, name)
    own = list(_changes(trial, name, first))
    # It also changes with what it rests on, such as the plan, a window or the sessions that make a milestone.
    indirect = [one for one in trial.amendments[first:] if any(path[0] != "criteria" for path in one.paths)]
    original = _as_first_written(results, name) if own or indirect else {}
    zone = original[ALL].stats.get("zone") if original else None
    if own or zone not in (None, now[ALL].stats["zone"]):
        is_of_limits = own and all(keys <= _LIMITS for _, keys in own)
        changed_by = [one for one, _ in own] or indirect
        marks = {"amended": "limit" if is_of_limits else "definition"} | _timing(trial, changed_by)
    elif first:
        marks, original = {"amended": "added"} | _timing(trial, [trial.amendments[first - 1]]), {}
    else:
        return now

    def with_original(group: str, stats: Stats) -> Stats:
        then = original[group].stats if group in original else {}
        return (
            stats | marks | {f"{key}_original": then[key] for key in ("zone", "verdict", "provisional") if key in then}
        )

    return {group: each._replace(stats=with_original(group, each.stats)) for group, each in now.items()}


@computes("progression_dropped", derived=True)
def dropped(results: Lookup) -> Iterator[Row]:
    """Those that an amendment took away, as first written. One that is closed to this view has no statistics.

    Rows:
    - `progression_dropped`: Variable: each criterion that an amendment took away. Statistics: as `progression`, judged
      as first written.
    """
    trial = results.trial
    every = dict.fromkeys(name for version in trial.versions for name in version.criteria)
    for name in (name for name in every if name not in trial.whole_study.criteria):
        if original := _as_first_written(results, name):
            removal = list(_changes(trial, name, _first_version(trial, name)))[-1][0]
            stats = original[ALL].stats
            yield Row("progression_dropped", name, "", ALL, stats and stats | _timing(trial, [removal]))
