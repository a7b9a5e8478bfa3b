"""Where each patient stands: in the screening log, and at each visit. Everyone has exactly one standing."""

import numpy as np
import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.trial.trial import Trial

AT_VISIT = ("attended", "data_withdrawn", "died", "withdrew", "lost", "missed", "awaited", "not_open")
GONE = ("died", "withdrew", "withdrew_all_data", "lost")


def screening_stage(log: pd.DataFrame) -> np.ndarray:
    """Where a row contradicts itself, consent outranks ineligibility, which outranks the rest."""

    def says(column: str, answer: bool) -> np.ndarray:
        return (
            (log[column].to_numpy(bool, na_value=not answer) == answer) if column in log else np.zeros(len(log), bool)
        )

    approached = says("approached", True) if "approached" in log else says("consented", False)
    stages = {
        "consented": says("consented", True),
        "ineligible": says("eligible", False),
        "declined": approached & says("consented", False),
        "undecided": approached,
        "not_approached": says("approached", False) & (says("eligible", True) | ("eligible" not in log)),
        "to_be_approached": says("eligible", True),
    }
    return np.select(list(stages.values()), list(stages), "being_screened")


def visit_disposition(trial: Trial, visit: str) -> np.ndarray:
    """One of `AT_VISIT` for each person. An exit explains a visit only if it came before the window closed."""
    opens, closes = trial.window(visit)
    left = {kind: trial.first_date("exits", "kind", kind).to_numpy() <= closes.to_numpy() for kind in GONE}
    dispositions = [
        trial.attended(visit),
        ~trial.kept,
        left["died"],
        left["withdrew"],
        left["lost"],
        trial.due(visit),
        (opens <= trial.cut).to_numpy(),
    ]
    return np.select(dispositions, AT_VISIT[:-1], AT_VISIT[-1])


def staleness(trial: Trial) -> str | None:
    """A warning if windows have closed since the last entry, over four weeks ago: a sign of a cut after the export."""
    if trial.locked:  # nothing more will be entered, so no cut is too late
        return None
    exported = (rows for name, rows in trial.tables.items() if name != "assessments")  # which may be typed in later
    dates = [trial.people["randomisation_date"], *(rows["date"] for rows in exported if "date" in rows)]
    if trial.therapy:
        dates.append(trial.therapy.sessions["date"])
    last = pd.Series([column.max() for column in dates], dtype="datetime64[ns]").max()
    if pd.isna(last) or (trial.cut - last).days <= 28:
        return None
    closes = [trial.window(visit)[1][~trial.attended(visit)] for visit in trial.study.follow_ups]
    if trial.therapy and trial.study.intervention:
        start, due_days = trial.people["randomisation_date"], trial.study.intervention.due_days
        closes += [start[trial.therapy.planned > k] + pd.Timedelta(days=day) for k, day in enumerate(due_days)]
    if not any(((day > last) & (day <= trial.cut)).any() for day in closes):
        return None
    # Once nobody is left to be seen, a long silence is just the end of the trial.
    is_over = trial.recruitment_closed and not any((day > trial.cut).any() for day in closes)
    return (
        f"The last entry is dated {day_text(last)}, {(trial.cut - last).days} days before the cut date. Some visits "
        "or sessions have fallen due since then. Anything not yet entered counts as missed."
    ) + ("" if is_over else " If the data were exported earlier, use that day as the cut date.")
