"""Empty databases for a study, whose exports need no mapping: a REDCap data dictionary, and a workbook."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from feasibility.intake.formats.redcap_dictionary import Dictionary
from feasibility.intake.names import listed, words
from feasibility.intake.numbers import as_text
from feasibility.intake.sheet import Field, Sheet
from feasibility.study.layout import Column, TableLayout
from feasibility.study.rules import checked_layout
from feasibility.study.study import Study

RECORD = "record_id"
FROM_RECORD = ("participant_id", "screening_id")

_DICTIONARY_HEADERS = (
    "Variable / Field Name", "Form Name", "Section Header", "Field Type", "Field Label",
    "Choices, Calculations, OR Slider Labels", "Field Note", "Text Validation Type OR Show Slider Number",
    "Text Validation Min", "Text Validation Max", "Identifier?", "Branching Logic (Show field only if...)",
    "Required Field?", "Custom Alignment", "Question Number (surveys only)", "Matrix Group Name", "Matrix Ranking?",
    "Field Annotation",
)  # fmt: skip
_YES_NO = {"1": "Yes", "0": "No"}
GUIDE_HEADINGS = ("Sheet", "One row for", "Heading", "Meaning", "Holds", "Needed")
_TEMPLATE_ROWS = 5000  # that offer a list of choices


def field_name(table: str, column: str) -> str:
    """REDCap's names are unique across forms, and have only small letters, digits and single underscores."""
    return re.sub(r"[^a-z0-9]+", "_", f"{table}_{column}".lower()).strip("_")


def _fields(study: Study) -> Iterator[tuple[TableLayout, Column]]:
    for table in checked_layout(study).values():
        if "participant_id" in table.columns:
            yield from ((table, column) for column in table.columns.values() if column.name not in FROM_RECORD)


def _choices(study: Study, column: Column) -> dict[str, str]:
    """Codes are spelt from the study's own, so that they keep their meaning when a choice is added."""
    if column.kind == "yes_no":
        return _YES_NO
    choices: dict[str, str] = {}
    for own, label in [(site, site) for site in study.sites] if column.name == "site" else column.choices:
        code = re.sub(r"[^a-z0-9_]", "", "_".join(words(own))) or "choice"
        choices[f"{code}_{len(choices) + 1}" if code in choices else code] = label.replace("|", "/")
    return choices


def study_dictionary(study: Study) -> Dictionary:
    fields: dict[str, Field] = {}
    for table, column in _fields(study):
        fields = fields or {RECORD: Field("Record ID", form=table.name)}
        choices = _choices(study, column)
        several = column.kind == "multiple" and bool(choices)
        fields[field_name(table.name, column.name)] = Field(column.label, "", choices, table.name, several)
    return fields


def redcap_dictionary(study: Study) -> bytes:
    """A form for each table. All but screening and participants are to be set to repeat."""
    dictionary = study_dictionary(study)
    rows = [[RECORD, dictionary[RECORD].form, "", "text", dictionary[RECORD].label]]
    for table, column in _fields(study):
        name = field_name(table.name, column.name)
        about = dictionary[name]
        kind = "checkbox" if about.several else "dropdown" if about.choices else "text"
        choices = " | ".join(f"{code}, {label}" for code, label in about.choices.items())
        if column.kind == "yes_no":
            kind, choices = "yesno", ""
        validation = {"date": "date_dmy", "number": "integer" if column.whole else "number"}.get(column.kind, "")
        low, high = (as_text(round(float(end), 6)) for end in column.range) if column.range else ("", "")
        required = "y" if column.required and column.kind != "date" else ""
        label = re.sub(r"^(?=[=+@-])", " ", column.label)  # people open dictionaries in Excel
        rows.append([name, table.name, "", kind, label, choices, "", validation, low, high, "", "", required])
    text = io.StringIO()
    csv.writer(text).writerows(
        [_DICTIONARY_HEADERS, *(row + [""] * (len(_DICTIONARY_HEADERS) - len(row)) for row in rows)]
    )
    return text.getvalue().encode("utf-8-sig")


def blank_workbook(study: Study) -> bytes:
    """An xlsx file with an empty sheet for each table, and a last sheet that explains the columns."""
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        formats = {"date": book.add_format({"num_format": "d mmm yyyy"}), "number": None}
        text = book.add_format({"num_format": "@"})  # keeps leading zeros
        guide = [GUIDE_HEADINGS]
        for table in checked_layout(study).values():
            sheet = book.add_worksheet(table.name)
            sheet.write_row(0, 0, [column.heading for column in table.columns.values()], bold)
            sheet.freeze_panes(1, 1)
            for place, column in enumerate(table.columns.values()):
                sheet.set_column(place, place, max(12, len(column.heading) + 2), formats.get(column.kind, text))
                if offered := _offered(column):
                    sheet.data_validation(1, place, _TEMPLATE_ROWS, place, {"validate": "list", "source": offered})
                guide.append(
                    (
                        table.name,
                        table.row,
                        column.heading,
                        column.label,
                        allowed_values_text(column),
                        _needed(table, column),
                    )
                )
        sheet = book.add_worksheet("Guide")
        sheet.set_column(0, 5, 30)
        for place, row in enumerate(guide):
            sheet.write_row(place, 0, row, None if place else bold)
    return content.getvalue()


def _needed(table: TableLayout, column: Column) -> str:
    if column.name == "date" and table.name in ("visits", "sessions"):
        return "Only if it took place. Never enter the date of a booking"
    if (table.name, column.name) == ("participants", "randomisation_date"):
        return "Once they have joined the trial"
    return "Yes" if column.required else ""


def without_guide(sheets: list[Sheet]) -> list[Sheet]:
    """The guide is no table. It shows that the sheets beside it were made by `blank_workbook`."""
    guides = [sheet for sheet in sheets if tuple(sheet.cells) == GUIDE_HEADINGS]
    files = {guide.file for guide in guides}
    return [replace(sheet, from_template=sheet.file in files) for sheet in sheets if sheet not in guides]


def _offered(column: Column) -> list[str]:
    labels = [label for _, label in column.choices] if column.kind == "choice" else []
    fits_excel = len(",".join(labels)) < 255 and not any("," in label or '"' in label for label in labels)
    return ["yes", "no"] if column.kind == "yes_no" else labels if fits_excel else []


def allowed_values_text(column: Column) -> str:
    """What may be entered in the column, in plain words."""
    if column.kind == "number":
        number = "A whole number" if column.whole else "A number"
        others = ", or as another version of the protocol allows" if column.kept_range else ""
        return f"{number} from {column.range[0]:g} to {column.range[1]:g}{others}" if column.range else number
    named = listed((label for _, label in column.choices), most=20)
    if column.kind == "multiple":
        return f"Any of {named}, with ; between them" if named else "Any number of answers, with ; between them"
    return f"One of {named}" if named else {"date": "A date", "yes_no": "Yes or no"}.get(column.kind, "Text")
