"""When each site is open, and what each version of the protocol asks of it."""

from datetime import date

import numpy as np
import pandas as pd

from feasibility.study.design import Recruitment
from feasibility.study.in_force import versions
from feasibility.study.protocol import Amendment
from feasibility.study.study import Study
from feasibility.trial.extract import Extract
from feasibility.trial.records import Plan, earliest
from feasibility.trial.trial import Trial, days

MONTH = 30.4375  # days
UNNAMED = ""
OWN_CLOSING = "own closing date"  # as given for the site, where `closed` falls back on the end of recruitment
OWN_OPENING = "own opening date"  # as given for the site, where `opened` falls back on its first activity
LISTED = "sites listed"  # how many the one site stands for, where participants have none


def site_names(extract: Extract, study: Study) -> list[str]:
    """In the order of the sites table, then the study's, then by name."""
    if "site" not in extract.tables["participants"]:
        return []
    listed = extract.tables["sites"]["site"] if "sites" in extract.tables else ()
    seen = {site for rows in extract.tables.values() if "site" in rows for site in rows["site"].dropna().unique()}
    by_number = sorted(seen, key=lambda site: (site.rstrip("0123456789").casefold(), len(site), site))
    return list(dict.fromkeys([*listed, *study.sites, *by_number]))


def site_table(
    extract: Extract, study: Study, people: pd.DataFrame, screening: pd.DataFrame | None, cut: pd.Timestamp
) -> pd.DataFrame:
    """`opened` is missing for a site with no date and no activity yet."""
    given = given_dates(extract, study)
    if "site" in people:
        sites = given.reindex(site_names(extract, study))
    else:
        sites = _as_one(given)
        sites[LISTED] = len(given)
    first = _first_at_each(sites, people, "randomisation_date")
    if screening is not None and "date" in screening:
        first = np.fmin(first, _first_at_each(sites, screening, "date"))
    sites[OWN_OPENING] = sites["opened"]
    sites["opened"] = np.where(sites["opened"].isna(), first, sites["opened"])
    sites[OWN_CLOSING] = sites["closed"]
    ends = recruitment_ends(study.recruitment, people, cut)
    if study.recruitment.closed and study.recruitment.closed <= cut.date():
        sites["closed"] = sites["closed"].fillna(ends).clip(upper=ends)
    elif ends is not None and ends.date() == study.recruitment.end:  # an end that is overrun closes no site
        sites["closed"] = sites["closed"].fillna(ends)
    own = [name for name in extract.tables.get("sites", ()) if name not in (*sites, "site", "arm")]
    return sites.join(extract.tables["sites"].set_index("site")[own]) if own else sites


def _first_at_each(sites: pd.DataFrame, rows: pd.DataFrame, column: str) -> np.ndarray:
    """Where participants have no site, every row counts for the one that stands for them all."""
    if LISTED in sites:
        places = np.zeros(len(rows), int)
    else:
        places = sites.index.get_indexer(rows.get("site", [None] * len(rows)))
    return earliest(rows[column].to_numpy(), places, len(sites))


def recruitment_ends(recruitment: Recruitment, people: pd.DataFrame, cut: pd.Timestamp) -> pd.Timestamp | None:
    """The day on which it closed. Where that is not known, the later of its planned end and its last recruit."""
    closed, end = (pd.Timestamp(day or "NaT") for day in (recruitment.closed, recruitment.end))
    # At an earlier cut, a trial that is within its plan still looks ahead to the planned end.
    if pd.notna(closed) and (closed <= cut or end < cut):
        return closed
    last = people["randomisation_date"].max()
    return None if pd.isna(end) else last if last > end else end


def plans(extract: Extract, study: Study, sites: pd.DataFrame) -> list[Plan]:
    """One for each version of the protocol, for the trial whose `site_table` this is."""
    found: list[Plan] = []
    amended_targets: dict[str, int] = {}
    for place, version in enumerate(versions(study)):
        amendment = study.amendments[place - 1] if place else None
        given = given_dates(extract, version)
        if amendment:  # what it sets outranks the sites table, which may never have been brought up to date
            changed = amendment.changes.get("sites", {})
            amended_targets |= {name: keys["target"] for name, keys in changed.items() if "target" in keys}
            given.update(pd.DataFrame({"target": amended_targets}, dtype=float))
        if UNNAMED in sites.index:
            given = _as_one(given)
        own = given.reindex(sites.index).assign(began=sites["opened"])
        own = _without_added_sites(own, version, study.amendments[place:])
        # A plan that started when a site really opened would hide the delay.
        planned = planned_openings(version, own.index)
        own = own.assign(opened=planned.fillna(own["opened"]), began=planned.fillna(own["began"]))
        found.append(Plan(amendment.effective if amendment else date.min, version.recruitment, own))
    return found


def _without_added_sites(sites: pd.DataFrame, version: Study, later: tuple[Amendment, ...]) -> pd.DataFrame:
    """Those that only a later amendment names, and that had not begun by then.

    A version may leave its sites to the export. One with a target there may then be late and not new, so it stays
    unless the version is whole without it: the others make up its number of sites or, if it gives none, its target.
    """
    is_new = np.zeros(len(sites), bool)
    for amendment in later:
        is_named = sites.index.isin(set(amendment.changes.get("sites", ())) - set(version.sites))
        is_new |= is_named & ~(sites["began"] < pd.Timestamp(amendment.effective)).to_numpy()
    others = sites[~is_new]
    count = version.recruitment.sites
    wanted = version.recruitment.target or sum(site.target or 0 for site in version.sites.values())
    is_whole = len(others) >= count if count else 0 < wanted <= others["target"].sum()
    return others if is_whole else sites[~is_new | sites["target"].notna()]


def planned_openings(study: Study, sites: pd.Index) -> pd.Series:
    return pd.Series({name: site.planned_opening for name, site in study.sites.items()}, sites, "datetime64[ns]")


def _as_one(given: pd.DataFrame) -> pd.DataFrame:
    """Where participants have no site."""
    whole = {"opened": given["opened"].min(), "closed": given["closed"].max(skipna=False), "target": np.nan}
    return pd.DataFrame(whole, [UNNAMED]).astype(given.dtypes)


def given_dates(extract: Extract, study: Study) -> pd.DataFrame:
    """What the sites table says of each site, or else what the study does."""
    kinds = {"opened": "datetime64[ns]", "closed": "datetime64[ns]", "target": "float"}
    table = extract.tables.get("sites", {})
    names = pd.Index(list(dict.fromkeys([*table.get("site", ()), *study.sites])), object)
    columns = {}
    for column, kind in kinds.items():
        given = {name: getattr(site, column) for name, site in study.sites.items()}
        if column in table:
            given |= {name: value for name, value in zip(table["site"], table[column], strict=True) if pd.notna(value)}
        columns[column] = np.array([given.get(name) for name in names], kind)
    return pd.DataFrame(columns, names)


def days_open(trial: Trial, until: pd.Timestamp | None = None, since: pd.Timestamp | None = None) -> pd.Series:
    """For each site, both ends included, less any pauses."""
    first, last = trial.sites["opened"].to_numpy(), trial.sites["closed"].to_numpy()
    first = first if since is None else np.maximum(first, since.to_datetime64())
    if trial.recruitment_ends is not None:
        last = np.where(np.isnat(last), trial.recruitment_ends.to_datetime64(), last)
    last = np.fmin(last, (until or trial.cut).to_datetime64())
    spans = np.nan_to_num((last - first) / days(1) + 1).clip(min=0)
    for place, name in enumerate(trial.sites.index):
        if spans[place] and name in trial.study.sites and trial.study.sites[name].paused:
            spans[place] -= is_paused(trial, name, pd.date_range(first[place], last[place])).sum()
    return pd.Series(spans, trial.sites.index)


def is_paused(trial: Trial, site: str, calendar: pd.DatetimeIndex) -> np.ndarray:
    """A site that recruited in a pause was open from the first such recruit to the last, whatever the study says."""
    paused = np.zeros(len(calendar), bool)
    for start, end in trial.study.sites[site].paused if site in trial.study.sites else ():
        pause = calendar[(calendar >= pd.Timestamp(start)) & (calendar <= pd.Timestamp(end))]
        joined = trial.people["randomisation_date"][trial.people["site"] == site]
        joined = joined[joined.isin(pause)]
        paused |= calendar.isin(pause) & ~((calendar >= joined.min()) & (calendar <= joined.max()))
    return paused


def target(trial: Trial) -> int | None:
    """The trial's, or under a site filter that site's."""
    return trial.plans[-1].target(trial.site)
