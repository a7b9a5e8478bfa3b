"""One invented trial, from its first fetch from REDCap through two meetings to its paper."""

from datetime import date, timedelta

import docx
from playwright.sync_api import expect

from feasibility.exhibits import words
from feasibility.redcap import scheduled
from feasibility.store import accounts, extracts, passwords, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from tests.browser.hosted import PASSWORD, SERVE, button, email, expect_text, overhear, signed_in_at
from tests.redcap import server, small
from tools.driving import enter, enter_date, go_to, press, settle

TRIAL = "small-trial"


def ago(days):
    return date.today() - timedelta(days)


def join(project, days_ago, people, attending):
    """Those who attend do so on day 28."""
    for place in range(people):
        seen = str(ago(days_ago - 28)) if place < attending else ""
        project.rows.append(small.person(len(project.rows) + 1, str(ago(days_ago)), seen))


def record_meeting(page, day, decision, reasons, action=None):
    go_to(page, "Meetings")
    expect(page.locator("h1")).to_contain_text("Meetings")
    form = page.get_by_test_id("stExpander").filter(has_text="Record a meeting")
    if not button(page, "Record the meeting").is_visible():
        press(form.get_by_text("Record a meeting"))
    if day != date.today():
        enter_date(page, "Date of the meeting", day)
    press(form.get_by_text(decision, exact=True))
    typed = {"Reasons": reasons} | ({"Action 1": action, "Owner": "The manager"} if action else {})
    for label, text in typed.items():
        enter(form.get_by_label(label, exact=True), text, "Tab")
    if action:
        enter_date(page, "Due", day + timedelta(30))
    press(button(page, "Record the meeting"))
    expect_text(page, f"The meeting of {words.day(day)} is recorded")


def test_three_fetches_two_meetings_and_the_paper(serving, new_page, tmp_path):
    store, project = Store(tmp_path / "store"), small.project()
    trials.create(store, OWNER, small.STUDY)
    for role in ("manager", "viewer"):
        passwords.use_link(store, accounts.invite(store, OWNER, email(role), role, TRIAL, Grant(role)).token, PASSWORD)
    project.rows = []
    with server.serving(project), serving(*SERVE, FEASIBILITY_STORE=str(store.place), **project.settings) as address:
        # The first fetch has nothing to be compared with, so it waits.
        join(project, 140, 12, attending=11)
        scheduled.pull(store, OWNER, TRIAL, project.settings, today=ago(100))
        manager = new_page()
        heard = overhear(manager)
        signed_in_at(manager, store, address, "manager")
        expect_text(manager, "have been fetched from REDCap, and are waiting for you")
        press(manager.get_by_role("link", name="Review them"))
        expect_text(manager, "The committee will read: 12 of 40 randomised")
        press(manager.get_by_text("Publish what it fetches automatically"))
        expect_text(manager, "Automatic publishing is on")
        settle(manager)
        press(button(manager, "Publish to Small trial"))
        expect_text(manager, "Extract 1 is published")
        record_meeting(manager, ago(95), "Go", "Retention is green.", "Open a second clinic")

        # The second has nothing against it, and needs nobody.
        join(project, 90, 4, attending=4)
        assert "Extract 2 is published" in scheduled.pull(store, OWNER, TRIAL, project.settings, today=ago(50))
        viewer = signed_in_at(new_page(), store, address, "viewer")
        expect_text(viewer, "16 of 40 randomised")
        expect_text(viewer, f"Since the meeting of {words.day(ago(95))}")
        expect(viewer.get_by_role("link", name="Fetch from REDCap")).to_have_count(0)

        # The third is by hand. Retention falls to 17 of 22, which is amber.
        join(project, 40, 6, attending=2)
        go_to(manager, "Fetch from REDCap")
        expect_text(manager, "Fetch now")
        press(button(manager, "Fetch from REDCap"))
        expect_text(manager, "was green, now amber")
        assert len(extracts.listed(store, OWNER, TRIAL)) == 2
        expect_text(manager, "has leapt")
        press(manager.get_by_text("I have read the warnings"))
        press(button(manager, "Publish to Small trial"))
        expect_text(manager, "Extract 3 is published")
        record_meeting(manager, date.today(), "Amend", "Retention has slipped.")
        expect(manager.get_by_role("row", name="Retention is green.").first).to_contain_text("Extract 1")
        expect(manager.get_by_role("row", name="Retention has slipped.").first).to_contain_text("Extract 3")
        expect(manager.get_by_role("group", name="Actions outstanding")).to_contain_text("Open a second clinic")

        go_to(manager, "Reports")
        press(manager.get_by_text("Draft of the paper"))
        with manager.expect_download() as download:
            manager.get_by_role("button", name="Download the draft (Word)").click()
        paper = docx.Document(download.value.path())

    cells = [cell.text for table in paper.tables for row in table.rows for cell in row.cells]
    written = " ".join([*(paragraph.text for paragraph in paper.paragraphs), *cells])
    assert "17 of 22 (77%" in written and "[For the author" in written
    assert heard and not any(server.TOKEN.encode() in frame for frame in heard if isinstance(frame, bytes))
