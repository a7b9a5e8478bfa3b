"""Relapses in the events table, against the use that people reported at their visits."""

import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake.checks.cross_table import scores_of
from feasibility.intake.names import quoted, words
from feasibility.intake.table import Table, Tables
from feasibility.study.measures import Definition, Outcome
from feasibility.study.study import Study
from feasibility.trial.items import read_items

_CHECK = "relapse_mismatch"


def check(tables: Tables, study: Study) -> None:
    """Needs one outcome whose zero means abstinence."""
    measures = [name for name, each in study.outcomes.items() if each.count_zero and (each.instrument or each.column)]
    if "events" in tables and "visits" in tables and len(measures) == 1:
        for name in _markers(study):
            _check_event(tables["events"], tables["visits"], study, name, measures[0])


def _markers(study: Study) -> list[str]:
    """The events with a definition, or else a lapse, or else a relapse. The diary finds its own."""
    defined = [name for name, event in study.events.items() if event.definition]
    named = [name for word in ("lapse", "relapse") for name in study.events if word in words(name)]
    return [name for name in defined or named[:1] if not study.events[name].diary]


def _check_event(events: Table, visits: Table, study: Study, name: str, measure: str) -> None:
    event, outcome = study.events[name], study.outcomes[measure]
    dates = visits.values["date"].where(visits.values["visit"] != study.baseline)
    first = visits.of_person(events.values[events.values["event"] == name].groupby("participant_id")["date"].min())
    use, items = scores_of(visits, study, measure), _items(visits, study, outcome)
    daily = bool(outcome.instrument) and study.instrument(str(outcome.instrument)).item_name == "Day"
    is_before = ~(first <= dates) & dates.notna()
    if event.definition and daily:
        signs, remedy = _parts_met(event.definition, items[is_before]), "Record it, or correct the amounts."
    else:
        signs = use[is_before & (use > 0)].map(lambda amount: f"is {amount:g} {outcome.unit}".rstrip())
        remedy = "Record it, if its definition is met."
    unrecorded = dates[dates.index.isin(signs.index)].sort_values()
    visits.flag(
        ~visits.values["participant_id"][unrecorded.index].duplicated(),
        items.columns[0],
        _CHECK,
        lambda i: (
            f"{outcome.label} at this visit {signs[i]}, but no {quoted(event.label)} is recorded by then. {remedy}"
        ),
    )
    if daily:
        visits.flag(
            (use == 0) & (dates - first).dt.days.between(1, items.shape[1]),
            items.columns[0],
            _CHECK,
            lambda i: (
                f"{outcome.label} is zero for the {items.shape[1]} days before this visit, but {quoted(event.label)} "
                f"is dated {day_text(first[i])}. Check both."
            ),
        )


def _items(visits: Table, study: Study, outcome: Outcome) -> pd.DataFrame:
    if outcome.instrument:
        return read_items(study.instrument(outcome.instrument), outcome.instrument, visits.values)
    return visits.values.reindex(columns=[outcome.column])


def _parts_met(definition: Definition, days: pd.DataFrame) -> pd.Series:
    """In words, for each visit that meets the definition. The days that were answered can be enough."""
    so_far = (days > 0).cumsum(axis=1)
    in_a_week = (so_far - so_far.shift(7, axis=1, fill_value=0)).max(axis=1)
    parts = (
        (in_a_week, definition.days_a_week, "{:g} days of use in a week"),
        (days.max(axis=1), definition.amount_in_a_day, "{:g} in one day"),
    )
    met: dict[object, list[str]] = {}
    for found, least, wording in parts:
        for index, value in found[found >= least].items() if least else ():
            met.setdefault(index, []).append(f"{wording.format(value)} ({least:g} or more meets the definition)")
    return pd.Series({index: f"shows {' and '.join(said)}" for index, said in met.items()}, dtype=object)
