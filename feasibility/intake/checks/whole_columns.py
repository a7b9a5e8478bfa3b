"""Signs that a whole column or the whole export was misread, which no single value shows."""

import numpy as np
import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake.names import key, listed, quoted
from feasibility.intake.sheet import without_suffix
from feasibility.intake.table import Table, Tables
from feasibility.study.study import Study

_YEAR = pd.Timedelta(days=365)
_SILENCE = 2 * _YEAR  # no trial goes so long without a single dated entry
_SHIFT = (
    "REDCap's de-identified exports shift each record's dates back by up to 364 days, which makes recruitment and who "
    "is due wrong. If this export is shifted, make it again with date shifting off."
)


def check(tables: Tables, study: Study) -> None:
    _flag_far_dates(tables, study)
    _flag_shifted_dates(tables, study)
    for table in tables.values():
        _flag_scores_from_one(table)
        _flag_repeated_questions(table)


def _flag_far_dates(tables: Tables, study: Study) -> None:
    """Dates cut off from the rest by years of silence, or over a year before recruitment was due to start."""
    dated = {
        (table, name): table.values[name]
        for table in tables.values()
        for name in ("date", "consent_date", "randomisation_date")
        if name in table and table.layout.columns[name].kind == "date"
    }
    days = pd.Series(np.sort(np.concatenate([dates.dropna().to_numpy() for dates in dated.values()])))
    if days.empty:
        return
    spells = (days.diff() > _SILENCE).cumsum()
    main = days[spells == spells.mode().iloc[-1]]
    first, last = main.iloc[0], main.iloc[-1]
    where = f"most of whose dates lie between {day_text(first)} and {day_text(last)}"
    if study.recruitment.start and first < pd.Timestamp(study.recruitment.start) - _YEAR:
        first = pd.Timestamp(study.recruitment.start) - _YEAR
        where = f"which was due to start recruiting on {day_text(study.recruitment.start)}"
    if first <= days.iloc[0] and days.iloc[-1] <= last:
        return
    for (table, name), dates in dated.items():
        table.flag(
            (dates < first) | (dates > last),
            name,
            "far_date",
            lambda i, table=table, name=name, dates=dates: (
                f"{table.label(name)}: {day_text(dates[i])} is far outside the trial, {where}. Check the year."
            ),
        )


def _flag_shifted_dates(tables: Tables, study: Study) -> None:
    """The export does not say that it was shifted, so this goes by what shifting does to the dates."""
    people = tables["participants"]
    recruits = people.values.dropna(subset="randomisation_date")
    if recruits.empty:
        return
    days = recruits["randomisation_date"]
    opening = pd.Series(pd.Timestamp(study.recruitment.start or "NaT"), days.index, "datetime64[ns]")
    if "sites" in tables and "opened" in tables["sites"] and "site" in people:
        opening = recruits["site"].map(tables["sites"].values.set_index("site")["opened"]).fillna(opening)
    early = int(((days < opening) & (days >= opening - _YEAR)).sum())
    if early >= max(3, len(days) / 5):
        sign = f"{early} of {len(days)} people joined in the year before recruitment opened."
    elif any(piece.sheet.system == "REDCap" for piece in people.pieces) and _is_shuffled(recruits):
        sign = "People's dates do not follow the order of their record numbers, and many fall at weekends."
    else:
        return
    people.flag_column("randomisation_date", "shifted_dates", f"{sign} {_SHIFT}")


def _is_shuffled(recruits: pd.DataFrame) -> bool:
    """Records are numbered as they are made, so a later number rarely joins two months before an earlier one.

    Shifting makes a third do so, and puts two days in seven at a weekend.
    """
    padded = recruits["participant_id"].str.replace(r"\d+", lambda digits: digits[0].zfill(12), regex=True)
    ordered = recruits.loc[padded.sort_values().index]
    days = ordered["randomisation_date"]
    series = [ordered["participant_id"].str.rstrip("0123456789"), *([ordered["site"]] if "site" in ordered else [])]
    steps = days.groupby(series, dropna=False).diff().dropna()
    return len(steps) >= 8 and (steps < pd.Timedelta(days=-60)).mean() >= 0.2 and (days.dt.dayofweek >= 5).mean() >= 0.1


def _flag_scores_from_one(table: Table) -> None:
    """Survey tools number answers from 1. Where the scale starts at 0, each is then a point too high."""
    scales: dict[tuple[str, float], list[str]] = {}
    for name, column in table.layout.columns.items():
        if name in table and name in table.text and column.whole and column.range and column.range[0] == 0:
            scales.setdefault((name.rstrip("0123456789"), column.range[1]), []).append(name)
    for (_, highest), names in scales.items():
        values = table.values[names].to_numpy(float, na_value=np.nan)
        if np.count_nonzero(~np.isnan(values)) < 10 or (values == 0).any():
            continue
        if (table.text[names] == f"{highest + 1:g}").sum().sum() >= 2:
            message = (
                f"No answer is 0 and some are {highest + 1:g}, so these may be codes counted from 1, each a point "
                f"above the score in its label. If so, map each code to its score (0 to {highest:g})."
            )
            table.flag_column(names[0], "codes_disagree", message)


def _flag_repeated_questions(table: Table) -> None:
    for piece in (piece for piece in table.pieces if piece.sheet.is_from_microsoft_forms):
        cells = piece.sheet.cells
        read = {heading for other in table.pieces if other.sheet is piece.sheet for heading in other.columns.values()}
        for field, heading in piece.columns.items():
            twins = [name for name in map(str, cells) if key(without_suffix(name)) == key(without_suffix(heading))]
            unread = [name for name in twins if name not in read and cells.loc[cells[heading] == "", name].any()]
            if unread and without_suffix(heading) not in ("ID", "Id"):  # the form's own number for a response
                message = (
                    f"Microsoft Forms has put some answers to this question under {listed(map(quoted, unread))}, which "
                    "is not read. Map that column too, or move its answers."
                )
                table.flag_column(field, "repeated_question", message, of=piece)
