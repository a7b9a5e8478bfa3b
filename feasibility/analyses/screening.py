"""The screening log: how far each patient got, and why they went no further."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from feasibility.analyses.row import Row, commonest, proportion_in, texts
from feasibility.analyses.topic import Countable, computes, with_levels
from feasibility.stats import Stats
from feasibility.trial.disposition import screening_stage
from feasibility.trial.trial import ALL, SITE, Trial

REASONS = {"ineligible": "ineligible_reason", "not_approached": "not_approached_reason", "declined": "decline_reason"}
_OUT_OF = {
    "screened": ("screened", "being_screened", "ineligible", "eligible"),
    "eligible": ("not_approached", "to_be_approached", "approached"),
    "approached": ("declined", "undecided", "consented"),
}
_STAGES = [name for names in _OUT_OF.values() for name in names]


def reached(log: pd.DataFrame) -> dict[str, np.ndarray]:
    """Which rows reached each step of the funnel, or stopped beside it."""
    stage = screening_stage(log)
    rows = {name: stage == name for name in _STAGES}
    for step in ("approached", "eligible", "screened"):
        rows[step] = np.any([rows[name] for name in _OUT_OF[step]], axis=0)
    return rows


@computes(
    reads=("screening",),
    screening=Countable((*_STAGES, "consent", "recruited")),
    screening_reason=Countable(with_levels(REASONS)),
)
def results(trial: Trial) -> Iterator[Row]:
    """Rows:
    - `screening`: Variable: each stage; `consent` and `recruited`, of those who decided. Statistics: share of the stage
      before; also by site.
    - `screening_reason`: Variable: `STAGE=REASON`. Statistics: share of those who stopped there.
    """
    if (log := trial.tables.get("screening")) is None:
        return
    rows = reached(log)
    groups = {ALL: rows["screened"]}
    if trial.has_sites and "site" in log:
        where = trial.sites.index.get_indexer(log["site"])
        groups |= {SITE + site: where == place for place, site in enumerate(trial.sites.index)}
    decided = rows["declined"] | rows["consented"]
    linked = log["participant_id"].isin(trial.people.index).to_numpy() if "participant_id" in log else None

    sites = texts(log, "site")

    def of(met: np.ndarray, among: np.ndarray, group: str) -> Stats:
        return proportion_in(trial, met, among, sites, group)

    people = dict(trial.groups(sites=True))
    for group, inside in groups.items():
        for step, names in _OUT_OF.items():
            for name in names:
                yield Row("screening", name, "", group, of(rows[name], rows[step] & inside, group))
        yield Row("screening", "consent", "", group, of(rows["consented"], decided & inside, group))
        if linked is not None:
            yield Row("screening", "recruited", "", group, of(linked & rows["consented"], decided & inside, group))
        else:
            taken = rows["consented"] & ((rows["consented"] & inside).cumsum() <= people[group].sum())
            note = "The screening log names no participants, so those randomised are taken to be among its consents."
            yield Row("screening", "recruited", "", group, of(taken & inside, decided & inside, group), note)
    for stage, column in REASONS.items():
        reasons = texts(log, column)
        for reason in commonest(reasons[rows[stage]]):
            yield Row("screening_reason", f"{stage}={reason}", "", ALL, of(reasons == reason, rows[stage], ALL))
