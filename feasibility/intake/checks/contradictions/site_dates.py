"""Recruits at a site that is said not to have been recruiting, and sites that never began."""

import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake.checks.order import after, before
from feasibility.intake.names import quoted
from feasibility.intake.table import Table, Tables
from feasibility.study.study import Study
from feasibility.trial.contradictions import SITE_TIME, advice_if_correct
from feasibility.trial.extract import Contradiction, Extract
from feasibility.trial.sites import given_dates

_SLIPS = 2  # dates that may be later than the rest only because they were mistyped


def check(tables: Tables, study: Study) -> None:
    people = tables["participants"]
    if "site" not in people:
        return
    given = _given(tables, study)
    outside = Contradiction("someone joined outside their site's dates", SITE_TIME)
    for field, compare in (("opened", before), ("closed", after)):
        limit = given[field].reindex(people.values["site"]).set_axis(people.values.index)
        compare(people, "randomisation_date", limit, f"the site {field}", "date_order", outside)
    _check_pauses(people, study)
    _check_every_site_opened(tables, study, given)


def _given(tables: Tables, study: Study) -> pd.DataFrame:
    return given_dates(Extract({name: table.values for name, table in tables.items()}), study)


def last_entry(tables: Tables) -> pd.Timestamp:
    """How far the export reaches. Judgements are left out, as they may be typed in later."""
    columns = [
        table.values[field]
        for name, table in tables.items()
        for field in ("date", "randomisation_date")
        if field in table and name != "assessments"
    ]
    return pd.concat(columns, ignore_index=True).dropna().nlargest(_SLIPS + 1).min()


def days_recruiting(tables: Tables, study: Study, latest: pd.Timestamp) -> tuple[pd.Series, pd.Series]:
    """When each site that has begun did so, and for how many days it has been open since, less its pauses."""
    people, given = tables["participants"].values, _given(tables, study)
    opened = given["opened"].combine_first(people.groupby("site")["randomisation_date"].min()).dropna()
    days = {}
    for site, first in opened.items():
        ends = (latest, given["closed"].get(site), study.recruitment.closed or study.recruitment.end)
        calendar = pd.date_range(first, min(pd.Timestamp(end) for end in ends if pd.notna(end)))
        pauses = study.sites[site].paused if site in study.sites else ()
        paused_days = {day for start, end in pauses for day in calendar.date if start <= day <= end}
        days[site] = len(calendar) - len(paused_days)
    return opened, pd.Series(days, dtype=float)


def _check_pauses(people: Table, study: Study) -> None:
    joined = people.values["randomisation_date"]
    for name, site in study.sites.items():
        for start, end in site.paused:
            people.flag(
                (people.values["site"] == name) & joined.between(pd.Timestamp(start), pd.Timestamp(end)),
                "randomisation_date",
                "recruited_in_pause",
                f"This person joined during the pause at {quoted(name)}, from {day_text(start)} to {day_text(end)}. "
                "The site counts as open from the first such recruit to the last. Correct this date or the pause.",
                contradiction=Contradiction("a site recruited while it is said to have been paused", SITE_TIME),
            )


def _check_every_site_opened(tables: Tables, study: Study, given: pd.DataFrame) -> None:
    """Criteria on the sites table count those that opened, so one that never did would be passed over unseen."""
    ended = study.recruitment.closed or study.recruitment.end or study.locked
    if ended is None or not (study.recruitment.closed or study.locked or last_entry(tables) > pd.Timestamp(ended)):
        return
    having = (table for name, table in tables.items() if "site" in table and name != "sites")
    active = {site for table in having for site in table.values["site"].dropna()}
    for site in given.index[given["opened"].isna()].difference(active):
        tables["participants"].flag_column(
            "site",
            "site_never_opened",
            f"{quoted(site)} is listed as a site, but recruitment has ended and it has no opening date and no rows. "
            f"Check that its data are in the export. {advice_if_correct('site_never_opened', site)}",
            site=site,
            contradiction=Contradiction("a listed site never opened", "sites", since=ended.isoformat()),
        )
