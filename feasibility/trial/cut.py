"""From an extract to a Trial: the cut, the site filter, withdrawn data and blinding."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from functools import cache, partial

import numpy as np
import pandas as pd

from feasibility.common.errors import InputError
from feasibility.study.in_force import amendments_by, in_force, versions
from feasibility.study.layout import layout
from feasibility.study.study import Study
from feasibility.study.table import TableLayout
from feasibility.trial import blinding, clusters
from feasibility.trial.assignment import assigned
from feasibility.trial.contradictions import open_contradictions
from feasibility.trial.diary import with_diary_events
from feasibility.trial.extract import Extract
from feasibility.trial.sites import plans, recruitment_ends, site_table
from feasibility.trial.stage import lock_date
from feasibility.trial.trial import Therapy, Trial
from feasibility.trial.undated import with_dates

FEWEST_AT_SITE = 5  # with fewer, one site's adherence figures would show who was allocated to what
_REGISTERS = ("participants", "sites")  # a Trial holds these apart from its other tables


def trial_at(
    extract: Extract,
    study: Study,
    cut: date,
    *,
    by_arm: bool = False,
    site: str | None = None,
    blinded: bool = False,
    only: Collection[str] | None = None,
    protocol_of: date | None = None,
) -> Trial:
    """With one arm there is nothing to keep closed, so `by_arm` and `blinded` change nothing.

    `blinded` leaves out all that follows from the arm, until the lock. `only` names the people of some whole blocks.
    The protocol is that in force at the cut, or on the day `protocol_of`.
    """
    amended, protocol_of = study, protocol_of or cut
    amendments, study = amendments_by(amended, protocol_of), _study_at(extract, amended, cut, protocol_of)
    day, by_arm = pd.Timestamp(cut), by_arm and not study.single_arm
    is_known = study.single_arm or study.privacy.site_arms_known or (study.locked is not None and cut >= study.locked)
    blinded = blinded and not (by_arm or is_known)
    # What the lock has released stays released when a review date sends a criterion back to an earlier day.
    whole_study = study
    recut = partial(trial_at, extract, amended, site=site, blinded=blinded, only=only, protocol_of=protocol_of)
    if amended.amendments:
        extract = _known_to(study, extract)
    one_arm = blinding.one_arm_only(extract, study) if blinded else frozenset()
    sites_are_arms = clusters.sites_are_arms(extract, study)
    if sites_are_arms and site is not None and not by_arm:
        raise InputError(clusters.NO_SITE_FILTER)
    held_back = None
    if only is not None:
        held_back = int((extract.tables["participants"]["randomisation_date"] <= day).sum()) - len(only)
        extract = blinding.restricted(extract, only)
    declared, dated = layout(study), with_dates(extract.tables, study)
    supplied = {name: dated[name] for name in declared if name in dated and name not in _REGISTERS}
    tables = {
        name: _without(rows, rows["date"].array > day) if "date" in rows else rows for name, rows in supplied.items()
    }
    consented = _consented(extract, study, tables, day)
    sites = site_table(extract, study, consented, tables.get("screening"), day)
    planned = tuple(plans(extract, amended, sites)[: len(amendments) + 1])
    sites["target"], ends = planned[-1].sites["target"], recruitment_ends(study.recruitment, consented, day)
    if site is not None:
        consented, sites = consented[consented["site"] == site], sites[sites.index == site]
    if by_arm:
        if "arm" not in consented:
            holder = "sites" if study.clustered else "participants"
            raise InputError(f"The {holder} table has no 'arm' column. Add it to see results by arm.")
        consented = consented.assign(treated_as=_treated_as(study, consented, tables.get("sessions")))
        if sites_are_arms:
            sites = sites.assign(arm=clusters.site_arms(extract))
    tables = {name: _in_scope(declared[name], rows, consented, site) for name, rows in tables.items()}
    if not by_arm:
        closed = {name for name in study.tables if declared[name].reveals_arm}
        tables = {name: _blinded(declared[name], rows) for name, rows in tables.items() if name not in closed}
        sites = _blinded(declared["sites"], sites)
    consented = _without_withdrawn_data(study, consented)
    randomised = consented["randomisation_date"].notna()
    therapy = _therapy(study, consented[randomised], tables.pop("sessions", None))
    if not by_arm and not study.single_arm:
        study, consented = study.blinded(), consented.drop(columns=list(study.arm_columns), errors="ignore")
        consented = _blinded(declared["participants"], consented)
        if site is not None and 0 < randomised.sum() < FEWEST_AT_SITE:
            therapy = None
    if blinded:
        tables, therapy = blinding.blind_tables(study, tables, one_arm), blinding.blind_therapy(study, therapy)
    whole = None
    if site is not None and _filter_would_change_scores(study):
        whole = trial_at(extract, amended, cut, by_arm=by_arm, blinded=blinded, protocol_of=protocol_of)
    people = consented[randomised]
    return _derived(
        Trial(
            study,
            day,
            by_arm,
            site,
            consented,
            people,
            sites,
            tables,
            therapy,
            whole_study,
            recut,
            whole,
            sites_are_arms,
            blinded,
            one_arm,
            held_back,
            amendments,
            versions(amended)[: len(amendments) + 1],
            planned,
            ends,
            open_contradictions(
                extract, amended, cut, consented.index, site=site, blinded=blinded, in_blocks=only is not None
            ),
        )
    )


def _without(rows: pd.DataFrame, unwanted: np.ndarray) -> pd.DataFrame:
    """At the latest cut there is usually nothing to leave out, and so nothing to copy."""
    return rows[~unwanted] if unwanted.any() else rows


def _study_at(extract: Extract, study: Study, cut: date, protocol_of: date) -> Study:
    """An earlier protocol does not undo what has happened since: the sites' dates, an extension, the closing, the lock.

    An end that was brought forward is only a plan, and shortens a rate's time, so the earlier protocol keeps its own.
    """
    version, today = in_force(study, protocol_of), in_force(study, max(cut, protocol_of))
    locked = lock_date(extract, today)
    if version is today and locked == today.locked:
        return version
    end = today.recruitment.end and max(today.recruitment.end, version.recruitment.end or date.min)
    dates = version.recruitment.model_copy(update={"end": end, "closed": today.recruitment.closed})
    return version.model_copy(update={"recruitment": dates, "sites": today.sites, "locked": locked})


def _known_to(study: Study, extract: Extract) -> Extract:
    """Without the visits and events that only another version of the protocol has, or numbers that only it allows.

    A session beyond the last one planned counts, as it does where there is no amendment.
    """
    tables = dict(extract.tables)
    for name, table in layout(study).items():
        for column in (each for each in table.columns.values() if each.name in tables.get(name, ())):
            values = tables[name][column.name]
            if column.required and column.kind == "choice":
                tables[name] = tables[name][values.isna() | values.isin([code for code, _ in column.choices])]
            elif column.range and not column.required and values.dtype.kind == "f":
                is_outside = values.notna() & ~values.between(*column.range)
                if is_outside.any():
                    tables[name] = tables[name].assign(**{column.name: values.mask(is_outside)})
    return replace(extract, tables=tables)


def _blinded(table: TableLayout, rows: pd.DataFrame) -> pd.DataFrame:
    revealing = [name for name, column in table.columns.items() if column.reveals_arm and name in rows]
    return rows.drop(columns=revealing) if revealing else rows


def _filter_would_change_scores(study: Study) -> bool:
    """Predicted items depend on everyone's answers, and a small site's sessions are withheld."""
    predicts_items = any(instrument.missing == "regression" for instrument in study.instruments.values())
    return predicts_items or any(outcome.session for outcome in study.outcomes.values())


def _derived(trial: Trial) -> Trial:
    """With the diary's events, and with each visit's `visit` assigned by date; `recorded_as` is the export's name."""
    tables = dict(trial.tables)
    if (events := with_diary_events(trial)) is not None:
        tables["events"] = events
    if "visits" in tables and any(visit.assign_days for visit in trial.study.visits.values()):
        visits = tables["visits"].reset_index(drop=True)
        tables["visits"] = visits.assign(recorded_as=visits["visit"], visit=assigned(trial, visits))
    return replace(trial, tables=tables)


def _consented(extract: Extract, study: Study, tables: dict[str, pd.DataFrame], day: pd.Timestamp) -> pd.DataFrame:
    everyone = extract.tables["participants"].set_index("participant_id")  # a copy, so it may be changed
    recorded, last = everyone["randomisation_date"].to_numpy(), day.to_datetime64()
    joined = np.fmin(recorded, everyone["consent_date"].to_numpy()) if "consent_date" in everyone else recorded
    randomised = recorded <= last
    entered = np.where(randomised, recorded, np.datetime64("NaT"))
    everyone["randomisation_date"] = entered
    if study.single_arm:
        everyone["arm"] = study.arms[0]
    if "arm" in everyone:
        everyone["arm"] = everyone["arm"].where(randomised, None)
    everyone["baseline_date"] = entered
    if (visits := tables.get("visits")) is not None:
        dates = visits["date"].set_axis(visits["participant_id"])
        seen = dates[visits["visit"].to_numpy() == study.baseline].reindex(everyone.index).to_numpy()
        everyone["baseline_date"] = np.where(np.isnat(seen), entered, seen)
    exits = extract.tables.get("exits")  # uncut: withdrawing all data reaches back to every earlier day
    everyone["erased"] = exits is not None and everyone.index.isin(
        exits["participant_id"][exits["kind"].to_numpy() == "withdrew_all_data"]
    )
    return _without(everyone, joined > last)


def sessions_tell_arms_apart(study: Study, has_sessions: bool) -> bool:
    return has_sessions and study.intervention is not None and study.arms[0] not in study.intervention.arms


def _treated_as(study: Study, people: pd.DataFrame, sessions: pd.DataFrame | None) -> pd.Series:
    if sessions is None or study.intervention is None or not sessions_tell_arms_apart(study, True):
        return people["arm"]
    offered = study.intervention.arms
    with_sessions = people["arm"].where(people["arm"].isin(offered), offered[0])
    # An active arm that has no sessions cannot be judged by them.
    without = people["arm"].where(people["arm"].notna() & ~people["arm"].isin(offered), study.arms[0])
    return with_sessions.where(people.index.isin(sessions["participant_id"]), without)


def _in_scope(table: TableLayout, rows: pd.DataFrame, people: pd.DataFrame, site: str | None) -> pd.DataFrame:
    if table.belongs_to == "participant":
        counted = people.index if table.outlasts_erasure else people.index[~people["erased"]]
        return _without(rows, ~rows["participant_id"].isin(counted).to_numpy())
    if site is None or table.belongs_to == "trial":
        return rows
    return rows[rows["site"] == site] if "site" in rows else rows[:0]


def _without_withdrawn_data(study: Study, people: pd.DataFrame) -> pd.DataFrame:
    if not people["erased"].any():
        return people
    stays = {*study.design_columns, "baseline_date", "erased", "treated_as"}
    personal = [column for column in people if column not in stays]
    blanked = people.loc[~people["erased"], personal].reindex(people.index)
    return pd.concat([people.drop(columns=personal), blanked], axis=1)


def _therapy(study: Study, people: pd.DataFrame, sessions: pd.DataFrame | None) -> Therapy | None:
    plan = study.intervention
    if plan is None or sessions is None or ("arm" not in people and set(plan.arms) != set(study.arms)):
        return None

    @cache
    def allocated_to(arms: tuple[str, ...]) -> pd.Series:
        return pd.Series(people["arm"].isin(arms) if "arm" in people else set(arms) == set(study.arms), people.index)

    each = [allocated_to(plan.arms_offered(session)) for session in range(1, plan.session_count + 1)]
    judged = pd.DataFrame({name: allocated_to(plan.arms_judged(name)) for name in plan.milestones}, people.index)
    sessions = sessions[sessions["participant_id"].isin(people.index)]
    switched = pd.Series(False, people.index)
    if {"arm", "arm_received"} <= set(people):
        switched = people["arm_received"].notna() & (people["arm_received"] != people["arm"])
    planned = pd.Series(sum(one.to_numpy() for one in each), people.index, int)
    return Therapy(allocated_to(plan.arms), sessions, planned, judged, switched)
