"""Castor's exports: its labels, checkboxes, codes for missing values and archived records."""

import re
from dataclasses import replace
from itertools import chain

import pandas as pd

from feasibility.intake.names import key
from feasibility.intake.sheet import Field, Sheet, each_distinct, with_checkboxes

_RECORD = ("Record Id", "Participant Id", "Castor Record ID", "Castor Participant ID")
_SITE = ("Institute", "Institute Abbreviation", "Site Abbreviation")
_STATUS = ("Archived", "Participant Status", "Record Status")
_CREATED = ("Record Creation Date", "Participant Creation Date", "Report Creation Date", "Repeating Data Creation Date")
_VARIABLES = ("Variable name", "Field label", "Optiongroup name")
_OPTIONS = ("Option group name", "Option value", "Option name")
_MISSING = re.compile(
    r"[-−]9[5-9](?:[.,]0+)?|(?:\d\d?[-/.]\d\d?[-/.]299[5-9]|299[5-9]-\d\d-\d\d)(?:[ ;T].*)?"
    r"|##USER_MISSING_9[5-9]##|Missing \([a-z ]+\)"
)


def interpret(sheets: list[Sheet]) -> tuple[list[Sheet], list[str]]:
    variables = {sheet: rows for sheet in sheets if (rows := _rows(sheet, _VARIABLES))}
    options = {sheet: rows for sheet in sheets if (rows := _rows(sheet, _OPTIONS))}
    groups: dict[str, dict[str, str]] = {}
    for group, code, label in chain(*options.values()):
        groups.setdefault(group, {})[code] = label
    described = {name: Field(label, choices=groups.get(group, {})) for name, label, group in chain(*variables.values())}
    read = [_interpreted(sheet, described) for sheet in sheets if sheet not in variables and sheet not in options]
    return [sheet for sheet, _ in read], [note for _, notes in read for note in notes]


def _rows(sheet: Sheet, headings: tuple[str, ...]) -> list[list[str]]:
    columns = [sheet.find(heading) for heading in headings]
    return sheet.cells[columns].to_numpy().tolist() if all(columns) else []


def _interpreted(sheet: Sheet, described: dict[str, Field]) -> tuple[Sheet, list[str]]:
    record, site, status, created = (
        next(filter(None, map(sheet.find, names)), None) for names in (_RECORD, _SITE, _STATUS, _CREATED)
    )
    if sheet.system or not record or not ((site and status) or created or key(record).startswith("castor")):
        return sheet, []
    cells = sheet.cells[~sheet.cells[status].str.lower().isin(["true", "archived", "1"])] if status else sheet.cells
    archived = len(sheet.cells) - len(cells)
    blanked = {
        name: each_distinct(cells[name], lambda text: "" if _MISSING.fullmatch(text) else text) for name in cells
    }
    fields = {
        **described,
        **sheet.fields,
        **{name: Field(context=True) for name in (record, site, status, created) if name},
    }
    sheet = replace(sheet, cells=pd.DataFrame(blanked, cells.index), fields=fields, system="Castor")
    boxes: dict[str, dict[str, str]] = {}
    for column in map(str, cells):
        if box := re.fullmatch(r"([\w ]+)#(.+)", column):
            boxes.setdefault(box[1], {})[box[2]] = column
    for name, options in boxes.items():
        sheet = with_checkboxes(
            sheet, name, options, replace(described.get(name, Field()), choices={o: o for o in options})
        )
    notes = [f"{sheet.title}: archived rows were left out ({archived})."] if archived else []
    return replace(sheet, date_order="day_first", uneven=()), notes
