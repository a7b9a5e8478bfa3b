"""Dates that cannot all be right. They are kept, since nothing says which is wrong."""

import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake.table import Table, Tables
from feasibility.study.study import Study
from feasibility.trial.extract import Contradiction


def check(tables: Tables, study: Study) -> None:
    people = tables["participants"]
    consent, randomised = people.by_person("consent_date"), people.by_person("randomisation_date")
    before(people, "randomisation_date", people.of_person(consent), "consent")
    if screening := tables.get("screening"):
        after(screening, "date", screening.of_person(consent.fillna(randomised)), "consent")
    if visits := tables.get("visits"):
        _check_visits(visits, study, consent, randomised)
    if sessions := tables.get("sessions"):
        _check_sequence(sessions, sessions.values["session"], "an earlier session")
    for table in tables.values():
        if start := table.layout.follows:
            limit, what = (consent, "consent") if start == "consent" else (randomised, study.entry)
            before(table, "date", table.of_person(limit), what)
    for event in study.events.values():
        if event.followed_until:
            before(people, event.followed_until, people.of_person(randomised), study.entry)
    if (sites := tables.get("sites")) and "opened" in sites:
        before(sites, "closed", sites.values["opened"], "the site opened")
    if "adverse_events" in tables:
        _check_harms(tables["adverse_events"])


def before(
    table: Table,
    field: str,
    limit: pd.Series,
    what: str,
    check: str = "date_order",
    contradiction: Contradiction | None = None,
) -> None:
    if field in table:
        _flag(table, field, table.values[field] < limit, limit, f"before {what}", check, contradiction)


def after(
    table: Table,
    field: str,
    limit: pd.Series,
    what: str,
    check: str = "date_order",
    contradiction: Contradiction | None = None,
) -> None:
    if field in table:
        _flag(table, field, table.values[field] > limit, limit, f"after {what}", check, contradiction)


def _flag(
    table: Table,
    field: str,
    wrong: pd.Series,
    limit: pd.Series,
    relation: str,
    check: str,
    contradiction: Contradiction | None,
) -> None:
    dates = table.values[field]
    table.flag(
        wrong,
        field,
        check,
        lambda i: (
            f"{table.label(field)}: {day_text(dates[i])} is {relation}, on {day_text(limit[i])}. "
            "Check both dates, and correct the wrong one."
        ),
        contradiction=contradiction,
    )


def _check_visits(visits: Table, study: Study, consent: pd.Series, randomised: pd.Series) -> None:
    if "visit" not in visits:
        return
    is_baseline = visits.values["visit"] == study.baseline
    before(visits, "date", visits.of_person(consent).where(is_baseline), "consent")
    after(visits, "date", visits.of_person(randomised).where(is_baseline), study.entry)
    before(visits, "date", visits.of_person(randomised).mask(is_baseline), study.entry)
    turn = visits.values["visit"].map({name: place for place, name in enumerate(study.schedule)})
    _check_sequence(visits, turn, "an earlier visit")


def _check_harms(events: Table) -> None:
    dates = events.values.select_dtypes("datetime")
    for later, earlier, what in (
        ("end_date", "date", "the event began"),
        ("aware_date", "date", "the event began"),
        ("reported_date", "aware_date", "the team knew of the event"),
    ):
        if later in dates and earlier in dates:
            before(events, later, dates[earlier], what)


def _check_sequence(table: Table, turn: pd.Series, what: str) -> None:
    rows = table.values[["participant_id", "date"]].assign(turn=turn)
    rows = rows.dropna(subset=["date", "turn"]).sort_values("turn", kind="stable")
    before(table, "date", rows.groupby("participant_id", sort=False)["date"].shift().reindex(table.values.index), what)
