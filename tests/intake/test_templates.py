"""The blank workbook and a tracker, once they are filled in and a spreadsheet program has saved them."""

import io
import shutil
import subprocess
from datetime import date

import openpyxl
import pytest

from feasibility.intake.files import InputFile, files_at
from feasibility.intake.read import read_extract
from feasibility.intake.templates import blank_workbook
from tests.intake.samples import EXPORTED, assert_same_tables, column, study
from tests.intake.workbooks import book

# As set-up writes it for a tracker, one of whose sheets has the name of a sheet in the blank workbook.
MAPPING = """
    [source.seen]
    Participants = ["Study ID", "Centre", "Randomised", "Group", "Week 4 seen", "Mood"]
    [[source.feeds]]
    table = "participants"
    sheet = "Participants"
    columns = { participant_id = "Study ID", site = "Centre", randomisation_date = "Randomised", arm = "Group" }
    [[source.feeds]]
    table = "visits"
    sheet = "Participants"
    values = { visit = "week4" }
    columns = { participant_id = "Study ID", date = "Week 4 seen", mood = "Mood" }
"""
PEOPLE = [("007", "Ysbyty Môr", date(2025, 1, 14), "Therapy"), ("008", "St Anne’s", date(2025, 2, 3), "Usual care")]
VISITS = [(date(2025, 2, 11), 12.5), (date(2025, 3, 4), 1250)]


def filled_in_template():
    written, content = openpyxl.load_workbook(io.BytesIO(blank_workbook(study(MAPPING)))), io.BytesIO()

    def add(name, **cells):
        written[name].append([cells.get(heading.value) for heading in written[name][1]])

    for (person, site, joined, arm), (seen, mood) in zip(PEOPLE, VISITS, strict=True):
        add("participants", participant_id=person, site=site, randomisation_date=joined, arm=arm)
        add("visits", participant_id=person, visit="Week 4", date=seen, mood=mood)
    written.save(content)
    return InputFile("template.xlsx", content.getvalue())


def tracker(with_formula):
    def formatted(written):
        page = written["Participants"]
        page.merge_cells("A1:F1")
        for cell in (page["A3"], page["A4"]):
            cell.value, cell.number_format = int(cell.value), "000"
        page["C3"].number_format = page["C4"].number_format = "dd/mm/yy"
        if with_formula:
            page["F4"] = "=F3*100"

    header = ["Study ID", "Centre", "Randomised", "Group", "Week 4 seen", "Mood"]
    rows = [(*person, *visit) for person, visit in zip(PEOPLE, VISITS, strict=True)]
    return book(formatted, Participants=[["Invented tracker"], header, *rows])


def read(*files):
    return read_extract(files, study(MAPPING), EXPORTED)


@pytest.mark.parametrize("file", [filled_in_template(), tracker(with_formula=False)], ids=lambda file: file.name)
def test_a_mapped_trial_reads_its_own_blank_workbook_as_well_as_its_tracker(file):
    extract = read(file)
    assert column(extract, "participants", "participant_id") == ["007", "008"]
    assert column(extract, "participants", "site") == ["Ysbyty Môr", "St Anne’s"]
    assert column(extract, "visits", "date") == ["2025-02-11", "2025-03-04"]
    assert column(extract, "visits", "mood") == [12.5, 1250]
    assert extract.notes == ()
    assert not [account for account in extract.accounts if account.set_aside]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_both_are_read_alike_after_libreoffice_has_saved_them(kind, tmp_path, tmp_path_factory):
    template = filled_in_template()
    for file in (template, tracker(with_formula=True)):
        (tmp_path / file.name).write_bytes(file.content)
    own_profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'libreoffice').as_uri()}"
    command = ["soffice", own_profile, "--headless", "--convert-to", kind, "--outdir", "saved"]
    subprocess.run([*command, "template.xlsx", "tracker.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    for original in (template, tracker(with_formula=False)):
        expected, saved = read(original), read(*files_at([tmp_path / "saved" / f"{original.stem}.{kind}"]))
        assert_same_tables(saved.tables, expected.tables)
        assert ([query.check for query in saved.queries], saved.notes) == (
            [query.check for query in expected.queries],
            (),
        )
