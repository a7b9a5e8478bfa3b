"""Rows under a header that are not records: further headings, totals, notes and a survey's previews."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np

from feasibility.intake.answers import is_no_answer
from feasibility.intake.dates import candidate_dates
from feasibility.intake.names import identifier_pattern, key, quoted
from feasibility.intake.numbers import number
from feasibility.intake.sheet import Remark, Sheet, map_distinct
from feasibility.intake.units import is_hint

_TOTAL = re.compile(
    r"(?i)(?:(?:grand|sub|trial|study|overall)[- ]?)?totals?\W*\d*|(?:overall|all|combined|whole (?:trial|study))\W*"
    r"|(?:total[- ,(]*)?(?:all|both) (?:sites|centres|centers|clusters|participants|patients|arms|groups)\W*"
)
_STATISTICS = r"sum|count|average|avg|mean|median|st\.? ?dev|sd|minimum|maximum|min|max|percentage|percent|range"
_STATISTIC = re.compile(rf"(?i)(?:{_STATISTICS})\W*\d*|n ?[=:] ?\d*")
_SUMMARY = re.compile(rf"(?i)(?:{_STATISTICS}|n|number|no\.|target|remaining)(?:\W.*)?|%.*|(?:.* )?(?:sub)?totals?\b.*")
_FIGURE = re.compile(r"(?i)(?:n ?= ?)?[-\d.,%()/± ]+|[#=].*")
_SAMPLE = 50  # rows


def without_non_data_rows(sheet: Sheet, summed: Collection[int] = ()) -> Sheet:
    """`summed` are rows in which a formula sums up the column above."""
    if sheet.cells.empty:
        return sheet
    sheet = _without_previews(_without_further_headings(sheet))
    if sheet.cells.empty:
        return sheet
    labels = _summaries(sheet, summed) | _closing_notes(sheet)
    problem = "looks like a total or a note rather than a record, and was passed over. Remove the row if it is one"
    remarks = [Remark(row, "", "stray_row", f"{quoted(label)} {problem}.") for row, label in labels.items()]
    return sheet.without(labels, "stray_row").remarked(remarks)


def _is_date(text: str) -> bool:
    return not text.isdecimal() and any(candidate_dates(text, date.today().year))


def _is_typed(text: str) -> bool:
    return number(text) is not None or _is_date(text)


def _without_further_headings(sheet: Sheet) -> Sheet:
    """Qualtrics puts the questions and a row of `ImportId`s under its header; people put units and hints there."""
    top = sheet.cells.iloc[:_SAMPLE].to_numpy().tolist()
    imported = [place for place, row in enumerate(top[:3]) if any(cell.startswith('{"ImportId"') for cell in row)]
    header = [sheet.header(str(name)) for name in sheet.cells]
    count = imported[0] + 1 if imported else 0
    while count < min(3, len(top)) and _describes(top[count], header, top[count + 1 :]):
        count += 1
    if not count:
        return sheet
    labels = {str(name): text for name, text in zip(sheet.cells, top[0], strict=True) if text and imported != [0]}
    fields = {name: replace(sheet.about(name), label=text) for name, text in labels.items()}
    return replace(sheet.without(sheet.cells.index[:count], "heading_row"), fields={**sheet.fields, **fields})


def _describes(row: list[str], header: list[str], below: list[list[str]]) -> bool:
    """Whether a row says what the columns hold. A record's cells are like those below it, and a heading's are not."""
    if any(map(_is_typed, row)):
        return False
    echoes = hints = misfits = 0
    for place, text in enumerate(row):
        if is_no_answer(text):
            continue
        others = [other[place] for other in below if other[place]]
        is_identifier = bool(re.search(r"\d", text)) and identifier_pattern(text) in map(identifier_pattern, others)
        if is_identifier or text in others:
            return False
        echoes += key(text) == key(header[place])
        hints += len(text) > 1 and (is_hint(text.strip("()[]")) or text.endswith(("?", "Response")))
        misfits += len(others) > 1 and sum(map(_is_typed, others)) >= 0.8 * len(others)
    is_unnamed = not row[0] or " " in row[0]  # a record starts with its identifier
    return echoes >= 2 or (misfits > 0 and (hints > 0 or echoes > 0 or is_unnamed)) or (hints > 1 and not row[0])


def _without_previews(sheet: Sheet) -> Sheet:
    """Qualtrics exports the answers that a survey's author gave while trying it out."""
    if not sheet.find("ResponseId"):
        return sheet
    marks = sheet.cells[[name for name in map(sheet.find, ("Status", "DistributionChannel")) if name]]
    tried = marks.isin(["Survey Preview", "Survey Test", "preview", "test"]).any(axis=1)
    return sheet.without(tried.index[tried], "preview_row")


def _summaries(sheet: Sheet, summed: Collection[int]) -> dict[int, str]:
    """Each row of totals or averages, wherever it stands, with the words that it starts with."""
    grid = sheet.cells.to_numpy()
    starts, indented = grid[:, 0].copy(), np.flatnonzero(grid[:, 0] == "")
    starts[indented] = grid[indented, (grid[indented] != "").argmax(axis=1)]
    worded = map_distinct(starts, lambda text: len(text) < 80 and (_TOTAL.fullmatch(text) or _SUMMARY.fullmatch(text)))
    by_formula = sheet.cells.index.isin(summed)
    doubtful = np.flatnonzero(worded.astype(bool) | by_formula)
    if not len(doubtful):
        return {}
    filled = grid != ""
    usually_filled, times = filled.mean(axis=0) > 0.5, Counter(starts)
    found = {}
    for place in doubtful:
        label, *rest = grid[place][filled[place]]
        if times[label] > max(2, len(grid) / 3) or (len(label) == 1 and label.isalpha() and times[label] > 1):
            continue  # so common a word is a value
        has_date = any(map(_is_date, (label, *rest)))
        figures = not has_date and all(_FIGURE.fullmatch(text) or _SUMMARY.fullmatch(text) for text in rest)
        has_gaps = bool((usually_filled & ~filled[place]).any())
        is_statistic = figures and (has_gaps or _STATISTIC.fullmatch(label))
        if _TOTAL.fullmatch(label) or is_statistic or (by_formula[place] and not has_date):
            found[int(sheet.cells.index[place])] = label
    return found


def _closing_notes(sheet: Sheet) -> dict[int, str]:
    """Sentences typed on their own under a column of identifiers."""
    found: dict[int, str] = {}
    for place in range(len(sheet.cells) - 1, max(0, len(sheet.cells) - _SAMPLE), -1):
        row = sheet.cells.iloc[place]
        texts = row[row.to_numpy() != ""]
        if len(texts) != 1 or len(row) < 3:
            break
        above = sheet.cells[texts.index[0]].iloc[: min(place, _SAMPLE)]
        if texts.iloc[0].count(" ") >= 2 and above.str.fullmatch(r"\S*\d\S*").mean() > 0.5:
            found[int(sheet.cells.index[place])] = texts.iloc[0]
    return found
