"""Deaths and withdrawals that the other tables do not bear out."""

import pandas as pd

from feasibility.intake.answers import exit_kind
from feasibility.intake.checks.harms import deaths_among
from feasibility.intake.checks.order import after
from feasibility.intake.table import Table, Tables
from feasibility.study.harm_columns import FATAL_OUTCOME
from feasibility.study.study import Study
from feasibility.trial.contradictions import advice_if_correct
from feasibility.trial.disposition import GONE
from feasibility.trial.extract import Contradiction


def check(tables: Tables, study: Study) -> None:
    if "adverse_events" in tables:
        _check_deaths_were_reported(tables)
    if "exits" in tables:
        _check_nothing_follows_exits(tables)
    if "exits" in tables and "visits" in tables:
        _check_leavers_have_exits(tables["visits"], tables["exits"])
    if "adverse_events" in tables and "exits" in tables:
        _check_fatal_events(tables["adverse_events"], tables["exits"])


def _first_exit(exits: Table, *kinds: str) -> pd.Series:
    return exits.values[exits.values["kind"].isin(kinds)].groupby("participant_id")["date"].min()


def _who_left(exits: Table, *kinds: str) -> pd.Series:
    return exits.values["participant_id"][exits.values["kind"].isin(kinds)]


def _exit_given_as_reason(visits: Table) -> pd.Series:
    """The kind of exit, if any, that is the reason why each visit was missed."""
    reasons = visits.values.get("missed_reason", pd.Series(index=visits.values.index))
    return reasons.map({reason: exit_kind(reason) for reason in reasons.dropna().unique()})


def _check_leavers_have_exits(visits: Table, exits: Table) -> None:
    """Someone who is lost at one visit may be found by the next, so that reason needs no exit."""
    people, given = visits.values["participant_id"], _exit_given_as_reason(visits)
    has_died, has_left = people.isin(_who_left(exits, "died")), people.isin(_who_left(exits, *GONE))
    unrecorded = ((given == "died") & ~has_died) | (given.isin(("withdrew", "withdrew_all_data")) & ~has_left)
    visits.flag(
        unrecorded & ~people.where(unrecorded).duplicated(),
        "missed_reason",
        "reason_without_exit",
        "This reason says that the person withdrew or died, but the exits do not, so they count as still in the "
        f"trial. Enter the exit, or correct the reason. {advice_if_correct('reason_without_exit')}",
        contradiction=Contradiction("a visit was missed for a withdrawal or a death that the exits lack", "exits"),
    )


def _check_deaths_were_reported(tables: Tables) -> None:
    harms = tables["adverse_events"].values
    # An event that is not yet assessed has a query of its own.
    explained = set(harms.loc[harms["serious"].fillna(True), "participant_id"])
    deaths = []
    if exits := tables.get("exits"):
        deaths.append((exits, "kind", exits.values["kind"] == "died"))
    if events := tables.get("events"):
        deaths.append((events, "event", deaths_among(events)))
    if visits := tables.get("visits"):
        is_reason = _exit_given_as_reason(visits) == "died"
        is_first = ~visits.values["participant_id"].where(is_reason).duplicated()
        deaths.append((visits, "missed_reason", is_reason & is_first))
    for table, field, is_death in deaths:
        people = table.values["participant_id"]
        table.flag(
            is_death & ~people.isin(explained),
            field,
            "death_without_serious_event",
            "This person died, but has no serious adverse event, so the figures for harms leave the death out. Enter "
            f"the event. {advice_if_correct('death_without_serious_event')}",
            contradiction=Contradiction("a death has no serious adverse event", "adverse_events"),
        )
        explained |= set(people[is_death])


def _check_fatal_events(harms: Table, exits: Table) -> None:
    is_alive = ~harms.values["participant_id"].isin(_who_left(exits, "died"))
    for field, fatal in (("outcome", FATAL_OUTCOME), ("severity", "fatal")):
        if field in harms:
            is_fatal = is_alive & (harms.values[field] == fatal)
            harms.flag(
                is_fatal,
                field,
                "fatal_event_without_death",
                "This event was fatal, but the exits do not say that this person died. Correct one of the two.",
                contradiction=Contradiction("a fatal adverse event has no death among the exits", "exits"),
            )
            is_alive &= ~is_fatal


def _check_nothing_follows_exits(tables: Tables) -> None:
    exits = tables["exits"]
    died, withdrew = _first_exit(exits, "died"), _first_exit(exits, "withdrew", "withdrew_all_data")
    for name, table in tables.items():
        field = "randomisation_date" if name == "participants" else "date"
        if "participant_id" not in table or table.layout.belongs_to != "participant":
            continue
        # A harm or an event may well come to light after someone has left. Attendance should not.
        late = Contradiction("someone attended after they had left", name) if name in ("visits", "sessions") else None
        after(table, field, table.of_person(died), "this person's death", "after_death", late)
        if name != "exits":
            after(table, field, table.of_person(withdrew), "this person withdrew", "after_withdrawal", late)
        if name == "sessions":
            stopped = table.of_person(_first_exit(exits, "stopped_treatment"))
            after(table, field, stopped, "treatment stopped", "after_withdrawal", late)
