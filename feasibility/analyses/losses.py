"""Why each visit was not attended, among those due; and visits whose dates put them under another name."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from feasibility.analyses.row import NOT_RECORDED, Row, commonest, proportions, texts
from feasibility.analyses.topic import Countable, computes, follow_ups
from feasibility.trial.disposition import visit_disposition
from feasibility.trial.trial import ALL, Trial

DISPOSITIONS = ("attended", "withdrew", "data_withdrawn", "lost", "died")
UNASSIGNED = "Dated outside this visit's range of days"


@computes(
    reads=("visits", "exits"),
    loss_reason=Countable((*DISPOSITIONS, "missed="), follow_ups, like=("loss_reason", "attended")),
)
def results(trial: Trial) -> Iterator[Row]:
    """Everyone due is in one row: a standing, or `missed=` and the reason given.

    Rows:
    - `loss_reason`: Variable: `attended`, `withdrew`, `data_withdrawn`, `lost`, `died`, `missed=REASON`. Visit: each
      follow-up. Statistics: share of those due.
    """
    for visit in trial.study.follow_ups if "visits" in trial.tables else ():
        disposition, due, reasons = visit_disposition(trial, visit), trial.due(visit), missed_reasons(trial, visit)
        for name in DISPOSITIONS:
            yield from proportions(trial, ("loss_reason", name, visit), disposition == name, due)
        missed = disposition == "missed"
        for reason in commonest(reasons[missed]):
            yield from proportions(trial, ("loss_reason", f"missed={reason}", visit), missed & (reasons == reason), due)


def missed_reasons(trial: Trial, visit: str) -> np.ndarray:
    rows = trial.tables["visits"]
    is_this = rows.get("recorded_as", rows["visit"]).to_numpy() == visit
    rows = rows.filter(["participant_id", "date", "missed_reason"])[is_this]
    reasons = np.where(rows["date"].notna(), UNASSIGNED, texts(rows, "missed_reason"))
    return (
        pd.Series(reasons, rows["participant_id"], object)
        .reindex(trial.people.index, fill_value=NOT_RECORDED)
        .to_numpy()
    )


@computes(visit_assignment=Countable(("moved", "not_counted"), follow_ups))
def reassigned(trial: Trial) -> Iterator[Row]:
    """Under the visit that the export named: how many count as another, and how many as none.

    Rows:
    - `visit_assignment`: Variable: `moved`, `not_counted`. Visit: each visit with `assign_days`, as the export names
      it. Statistics: `n`, `of`.
    """
    rows = trial.rows("visits")
    if rows is None or "recorded_as" not in rows:
        return
    for visit, plan in trial.study.visits.items():
        if plan.assign_days:
            now = rows.loc[(rows["recorded_as"] == visit) & rows["date"].notna(), "visit"]
            counts = {"moved": now.notna() & (now != visit), "not_counted": now.isna()}
            for name, met in counts.items():
                yield Row("visit_assignment", name, visit, ALL, {"n": int(met.sum()), "of": len(now)})
