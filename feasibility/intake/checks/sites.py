"""One spelling for each site, across the tables."""

from collections import Counter

from feasibility.intake.checks.people import flag_lost_zeros
from feasibility.intake.names import Spellings, listed, quoted
from feasibility.intake.sheet import each_distinct
from feasibility.intake.table import Tables
from feasibility.study.study import Study


def reconcile(tables: Tables, study: Study) -> None:
    having = [table for table in tables.values() if "site" in table]
    listed_sites = list(tables["sites"].values["site"].dropna()) if "sites" in tables else []
    used = Counter(site for table in having for site in table.values["site"].dropna())
    official: list[str] = list(study.sites)
    for site in listed_sites:
        if not _spelling(site, official):
            official.append(site)
    names = list(official)
    for site in sorted(used, key=lambda site: (site.islower(), -used[site], site)):
        if not _spelling(site, names):
            names.append(site)
    spellings = Spellings((name, name) for name in names)
    # A study file may list only the sites that it has something to say about; a sites table lists them all.
    complete = official if listed_sites else []
    home = tables["sites" if listed_sites else "participants"]
    for table in having:
        table.values["site"] = each_distinct(
            table.values["site"], lambda s: spellings.find(s) or s if isinstance(s, str) else None
        )
    for table in having:
        sites = table.values["site"]
        if table is not home and "site" in home:
            flag_lost_zeros(table, "site", set(home.values["site"].dropna()), home.pieces[0].sheet.title)
        if complete:
            table.flag(
                sites.notna() & ~sites.isin(complete),
                "site",
                "unknown_site",
                lambda i, sites=sites: (
                    f"{quoted(sites[i])} is not among the sites ({listed(complete)}), and is shown "
                    "as a site of its own. Correct it, or add the site."
                ),
            )


def _spelling(site: str, names: list[str]) -> str | None:
    return Spellings((name, name) for name in names).find(site)
