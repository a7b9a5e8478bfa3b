"""Rows that should be there: a site that is missing from a table, and a table that stops before the others.

Nothing says how many rows a table should have, so each check asks how many the rest of the data would lead one to
expect, and queries an absence that chance would rarely bring about.
"""

import numpy as np
import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake.checks.contradictions.site_dates import days_recruiting, last_entry
from feasibility.intake.checks.undated import counts_without_date
from feasibility.intake.names import quoted
from feasibility.intake.table import Table, Tables
from feasibility.study.study import Study
from feasibility.trial.clusters import one_arm_at_each_site
from feasibility.trial.contradictions import advice_if_correct
from feasibility.trial.extract import Contradiction

BY_CHANCE = 0.002  # for each of about five tables, so that one sound export in a hundred is queried
_SETTLING_IN = 56  # days before a new site is expected to have entered anything
_ENTRY_LAG = pd.Timedelta(weeks=6)  # by which data entry may ordinarily be behind
_FEWEST_UNMATCHED = 3  # people in one of screening and participants, after the other has stopped
_FEWEST_FOLLOWED = 10  # people who have had time to settle in, before some adverse event is expected
_DAY = pd.Timedelta(days=1)


def check(tables: Tables, study: Study) -> None:
    latest = last_entry(tables)
    if pd.isna(latest):
        return
    entered = tables["participants"].values.dropna(subset="randomisation_date").set_index("participant_id")
    entered = entered.filter(["randomisation_date", "site", "arm"])
    for table in tables.values():
        if table.layout.belongs_to == "participant" and table.layout.name != "participants":
            people = _who_could_have_rows(table, entered, study)
            _check_table_goes_on(table, people, latest)
            if "site" in people:
                _check_each_site_has_rows(table, people, tables["participants"], study, latest)
    if "screening" in tables:
        _check_log_keeps_pace(tables["screening"], tables["participants"])
        _check_consents_are_listed(tables["screening"], tables["participants"], latest)
    if "adverse_events" in tables:
        _check_harms_are_recorded(tables["adverse_events"], tables["participants"], latest)
    if "site" in tables["participants"]:
        _check_open_sites(tables, study, latest)


def _is_unlikely(seen: float, expected: float) -> bool:
    """That all the rows `seen` came where they did, and none where more were `expected` at the same rate."""
    return seen > 1 and (seen / (seen + expected)) ** (seen - 1) < BY_CHANCE


def _named(table: Table) -> str:
    return f"the {table.layout.name.replace('_', ' ')} table"


def _who_could_have_rows(table: Table, people: pd.DataFrame, study: Study) -> pd.DataFrame:
    if not table.layout.reveals_arm:
        return people
    if "arm" in people:
        if table.layout.name == "sessions" and study.intervention:
            return people[people["arm"].isin(study.intervention.arms)]
        return people[people["arm"].isin(people["arm"].reindex(table.values["participant_id"]))]
    # With no arms to go by, a site that has no rows may simply be a control site.
    has_rows = people.index.isin(table.values["participant_id"])
    return people[people["site"].isin(people.loc[has_rows, "site"])] if study.clustered else people


def _days_in_trial(table: Table, people: pd.DataFrame) -> pd.Series:
    """For each row, how long its participant had been in the trial. It is missing where there is no date."""
    dates = table.values["date"] if "date" in table else pd.NaT
    return ((dates - table.of_person(people["randomisation_date"])) / _DAY).clip(lower=0)


def _check_table_goes_on(table: Table, people: pd.DataFrame, latest: pd.Timestamp) -> None:
    last = table.values["date"].max() if "date" in table else pd.NaT
    if not latest - last >= _ENTRY_LAG or counts_without_date(table).any():
        return  # rows with no date may well be the recent ones
    ages = _days_in_trial(table, people)[~table.values.duplicated(["participant_id", "date"])].dropna()
    then, now = (np.sort((day - people["randomisation_date"]) / _DAY) for day in (last, latest))
    had_reached, have_reached = (len(people) - np.searchsorted(each, ages) for each in (then, now))
    # A row that came on someone's 30th day is expected again, in the same share, of those who have since reached it.
    if _is_unlikely(len(ages), np.sum((have_reached - had_reached) / np.maximum(had_reached, 1))):
        _flag_stop(table, "date", last, latest)


def _check_log_keeps_pace(screening: Table, participants: Table) -> None:
    """Either may end because recruitment has, so each is judged by the other."""
    log, people = screening.values, participants.values
    joined = people.filter(["consent_date", "randomisation_date"]).min(axis=1).astype("datetime64[ns]")
    is_logged = people["participant_id"].isin(log.get("participant_id", ()))
    if (joined[~is_logged] > log["date"].max() + _ENTRY_LAG).sum() >= _FEWEST_UNMATCHED:
        _flag_stop(screening, "date", log["date"].max(), joined.max())
    if (
        "consented" in screening
        and (log["consented"] & (log["date"] > joined.max() + _ENTRY_LAG)).sum() >= _FEWEST_UNMATCHED
    ):
        _flag_stop(participants, "randomisation_date", joined.max(), log["date"].max())


def _check_consents_are_listed(screening: Table, participants: Table, latest: pd.Timestamp) -> None:
    """Someone who is dropped from the participants leaves every denominator, and only the log still shows them."""
    if "consented" not in screening:
        return
    log, people = screening.values, participants.values["participant_id"]
    linked = log.get("participant_id", pd.Series(index=log.index))
    unlinked = log["date"][log["consented"].fillna(False) & linked.isna()]
    # Each participant whom the log does not name may be one of these.
    unlisted = unlinked.sort_values().iloc[(~people.isin(linked)).sum() :]
    if unlisted.min() < latest - _ENTRY_LAG:
        why = "more people consented than are listed as participants"
        screening.flag_column(
            "consented",
            "consents_not_listed",
            f"The screening log has more consents than the participants account for, by {len(unlisted)}. Anyone who "
            "joined and is not listed is left out of retention and the other figures. List everyone who consented, "
            f"even if they left. {advice_if_correct('consents_not_listed')}",
            contradiction=Contradiction(why, "participants", since=f"{unlisted.min():%Y-%m-%d}"),
        )


def _check_harms_are_recorded(harms: Table, participants: Table, latest: pd.Timestamp) -> None:
    """A file with only its header may mean that there were no events, or that none were exported."""
    settled = participants.values["randomisation_date"].dropna().sort_values() + _SETTLING_IN * _DAY
    if harms.text.empty and (settled <= latest).sum() >= _FEWEST_FOLLOWED:
        since = f"{settled.iloc[_FEWEST_FOLLOWED - 1]:%Y-%m-%d}"
        harms.flag_column(
            "participant_id",
            "no_adverse_events",
            "The adverse events table has no rows, so it counts as no events at all. Check that they are in the "
            f"export. {advice_if_correct('no_adverse_events')}",
            contradiction=Contradiction("the adverse events table has no rows", "adverse_events", since=since),
        )


def _flag_stop(table: Table, field: str, last: pd.Timestamp, latest: pd.Timestamp) -> None:
    name, named = table.layout.name, _named(table)
    table.flag_column(
        field,
        "table_stops_early",
        f"The last row of {named} is dated {day_text(last)}, {(latest - last).days // 7} weeks before the rest of the "
        "export, though more rows were to be expected. Check that this is the latest export of it, and that its "
        f"entries are up to date. {advice_if_correct('table_stops_early', name)}",
        reveals_allocation=table.layout.reveals_arm,
        contradiction=Contradiction(f"{named} stops weeks before the others", name, since=f"{last + _DAY:%Y-%m-%d}"),
    )


def _check_each_site_has_rows(
    table: Table, people: pd.DataFrame, participants: Table, study: Study, latest: pd.Timestamp
) -> None:
    counted = table.values["participant_id"]
    sites_without = set(people["site"].dropna().unique()) - set(people["site"][people.index.isin(counted)].unique())
    if not sites_without:
        return
    followed = (latest - _ENTRY_LAG - people["randomisation_date"]) / _DAY
    # A row with no date is only known to have come by now.
    ages = _days_in_trial(table, people).fillna(table.of_person(followed).clip(lower=0))
    first = ages.groupby(counted).min().dropna()
    sites_are_arms = study.clustered or one_arm_at_each_site(participants.values, study)
    reveals_allocation = table.layout.reveals_arm or (sites_are_arms and table.layout.name != "visits")
    for site, own in people[people["site"].isin(sites_without)].groupby("site"):
        # The chance that each would have a row by now, as the people at the other sites did.
        chances = np.searchsorted(np.sort(first), followed[own.index], "right") / (len(people) - len(own) + 1)
        if np.prod(1 - chances) < BY_CHANCE:
            _flag_site(table, str(site), own["randomisation_date"].min(), reveals_allocation)


def _check_open_sites(tables: Tables, study: Study, latest: pd.Timestamp) -> None:
    """For the tables whose rows name their site."""
    opened, days = days_recruiting(tables, study, latest)
    rows = pd.DataFrame(
        {
            name: table.values["site"].value_counts().reindex(days.index, fill_value=0)
            for name, table in tables.items()
            if "site" in table and name != "sites"
        }
    )
    in_all = rows.sum()
    for site in days.index[days >= _SETTLING_IN]:
        elsewhere, share = in_all - rows.loc[site], days[site] / max(days.sum() - days[site], 1)
        if not rows.loc[site].any():
            if _is_unlikely(elsewhere.sum(), elsewhere.sum() * share):
                _flag_site(tables["participants"], site, opened[site], anywhere=True)
            continue
        for name in rows.columns[rows.loc[site] == 0]:
            # A site that screens may truly recruit nobody, unless its log says otherwise.
            could_have = name != "participants" or _has_consents(tables, site)
            if could_have and _is_unlikely(elsewhere[name], elsewhere[name] * share):
                _flag_site(tables[name], site, opened[site], tables[name].layout.reveals_arm)


def _has_consents(tables: Tables, site: str) -> bool:
    log = tables["screening"].values if "screening" in tables else pd.DataFrame()
    return {"site", "consented"} <= set(log) and bool(log.loc[log["site"] == site, "consented"].any())


def _flag_site(
    table: Table, site: str, since: pd.Timestamp, reveals_allocation: bool = False, *, anywhere: bool = False
) -> None:
    name = table.layout.name
    where = "any table" if anywhere else _named(table)
    table.flag_column(
        "site" if "site" in table else "participant_id",
        "site_without_rows",
        f"{quoted(site)} has been open since {day_text(since)} or before, but has no rows in {where}, unlike the "
        f"other sites. Check that its data are in the export. {advice_if_correct('site_without_rows', site)}",
        site=site,
        reveals_allocation=reveals_allocation,
        contradiction=Contradiction(f"a site has no rows in {where}", name, since=f"{since:%Y-%m-%d}"),
    )
