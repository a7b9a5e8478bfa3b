"""A unit with three invented trials: all my trials, the trial's record and the funder's figures."""

from datetime import date

import docx
import openpyxl
import pypdf
from playwright.sync_api import expect

from feasibility.store import accounts, extracts, passwords
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from feasibility.study_file import study_from, study_keys
from tests.browser.hosted import PASSWORD, SERVE, button, downloaded, email, expect_text, overhear, signed_in_at
from tests.inline import trial_from
from tools import driving
from tools.driving import choose, enter, go_to, press

PEOPLE = """
    participant_id  site   randomisation_date  arm      home
    A               North  2024-01-01          Therapy  F
    B               South  2024-02-01          Control  Male
"""
SERIOUS = "participant_id  date  serious\nA  2024-02-25  yes"
ROLES = {"lead": {"alder": "manager", "birch": "viewer", "cedar": "assessor"}, "member": {"cedar": "viewer"}}


def new_unit(folder):
    store = Store(folder)
    accounts.first_administrator(store, email("administrator"))
    for name, tables in {"Alder": {}, "Birch": {"adverse_events": SERIOUS}, "Cedar": {}}.items():
        tiny = trial_from(PEOPLE, more="[recruitment]\ntarget = 20\nstart = 2024-01-01\nend = 2024-12-31", **tables)
        study = study_from(study_keys(tiny.study) | {"name": name})
        extracts.publish_first(store, OWNER, tiny.extract, study, date(2024, 3, 1))
    for name, roles in ROLES.items():
        links = [accounts.invite(store, OWNER, email(name), "", trial, Grant(role)) for trial, role in roles.items()]
        passwords.use_link(store, [link for link in links if link][-1].token, PASSWORD)
    return store


def test_a_trials_unit(serving, new_page, tmp_path):
    store = new_unit(tmp_path)
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        heard = overhear(member := new_page())
        signed_in_at(member, store, f"{address}/all-trials?trial=alder", "member")
        expect_text(member, "Your role in this trial does not include this page")
        expect(driving.menu_links(member).filter(has_text="All my trials")).to_have_count(0)
        sent = b"".join(heard)
        assert b"Alder" not in sent and b"birch" not in sent.lower()
        member.close()

        lead = signed_in_at(new_page(), store, f"{address}/all-trials", "lead")
        expect(lead.locator("tbody th a")).to_have_text(["Birch", "Alder"])  # an assessor gets no figures
        expect(lead.locator("tbody tr").first).to_contain_text("2 of 20")
        (sheet,) = pypdf.PdfReader(downloaded(lead, "Download as one page").path()).pages
        assert "Birch" in sheet.extract_text() and "Cedar" not in sheet.extract_text()
        press(lead.get_by_role("link", name="Alder"))
        expect_text(lead, "Alder · Data to")

        go_to(lead, "Study set-up")
        press(lead.get_by_text("Registration, funder and other references"))
        enter(lead.get_by_role("textbox", name="Award"), "Invented award 7")
        press(button(lead, "Review and save"))
        enter(lead.get_by_role("textbox", name="Reason for the change"), "The award was made")
        press(button(lead, "Save"))
        expect_text(lead, "The study is saved")

        go_to(lead, "Reports")
        press(lead.get_by_text("Funder's summary", exact=True))
        press(lead.get_by_text("Add NIH's inclusion enrolment table"))
        choose(lead, "Which characteristic is race?", "Not collected")
        choose(lead, "Which characteristic is ethnicity?", "Not collected")
        choose(lead, "Which characteristic is sex?", "Home")
        expect_text(lead, "until you have answered every box for sex")
        choose(lead, "F", "Female")
        expect(lead.get_by_text("table is left out")).to_have_count(0)
        word = docx.Document(downloaded(lead, "Download the figures (Word)").path())
        assert "Award: Invented award 7" in [paragraph.text for paragraph in word.paragraphs]
        book = openpyxl.load_workbook(downloaded(lead, "Download the figures (Excel)").path().open("rb"))
        assert ("South", "Randomised", 0, 1, 0, 1) in book["Table 2"].values
        assert ("Total", 0, 0, 0, 0, 0, 0, 1, 1, 0, 2) in book["Table 4"].values
