"""secuTrial's table exports, where participants, centres, visits, labels and codes each have a table of their own."""

import re
from dataclasses import replace

from feasibility.intake.sheet import Field, Sheet

# The system's own column, the column to add beside it, and where that is looked up.
_LOOK_UPS = (
    ("mnppid", "mnpaid", "Participant"),
    ("mnppid", "mnpctrid", "Centre number"),
    ("mnpctrid", "mnpctrname", "Site"),
    ("mnpvisid", "mnpvislabel", "Visit"),
)


def interpret(sheets: list[Sheet]) -> list[Sheet]:
    def pairs(first: str, second: str) -> dict[str, str]:
        holders = [sheet.cells for sheet in sheets if first in sheet.cells and second in sheet.cells]
        return {a: b.strip("| ") for cells in holders for a, b in zip(cells[first], cells[second], strict=True)}

    if not any("mnppid" in sheet.cells for sheet in sheets):
        return sheets
    labels = pairs("ffcolname", "fflabel")
    codes: dict[str, dict[str, str]] = {}
    for sheet in sheets:
        if list(sheet.cells.columns) == ["column", "code", "value"]:
            for column, code, label in sheet.cells.itertuples(index=False):
                codes.setdefault(column, {})[code] = label
    names = {sheet.name for sheet in sheets}
    kept = []
    for sheet in sheets:
        if "mnppid" not in sheet.cells:
            if not _is_structure(sheet):
                kept.append(sheet)
        elif len(sheet.cells) and not _is_audit_trail(sheet.name, names):
            cells = sheet.cells.copy()
            fields = {c: Field(labels.get(c, ""), choices=_choices(codes, sheet.name, c)) for c in map(str, cells)}
            for own, added, label in _LOOK_UPS:
                if own in cells and added not in cells and (found := pairs(own, added)):
                    cells.insert(0, added, cells[own].map(found).fillna(""))
                fields[added] = Field(label, context=True)
            kept.append(replace(sheet, cells=cells, fields=fields, system="secuTrial"))
    return kept


def _is_audit_trail(name: str, names: set[str]) -> bool:
    return name.startswith("at") and re.sub(r"^at|\d+$", "", name) in {*names, "cvp"}


def _is_structure(sheet: Sheet) -> bool:
    return any(re.fullmatch(r"mnp\w+|formid|ffid", str(c)) for c in sheet.cells) or "code" in sheet.cells


def _choices(codes: dict[str, dict[str, str]], table: str, column: str) -> dict[str, str]:
    """Codes are listed under the form's long name, and files may have its short one."""
    named = {name.rpartition(".")[0]: found for name, found in codes.items() if name.rpartition(".")[2] == column}
    own = [found for form, found in named.items() if form.endswith(table.removeprefix("e"))]
    return next(iter(own or (named.values() if len(named) == 1 else ())), {})
