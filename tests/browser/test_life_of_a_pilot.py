"""One invented pilot through two amendments, two meetings, closing and the lock. Its past must not change."""

import csv
import io
import re
from datetime import date, timedelta

import docx
from playwright.sync_api import expect

from feasibility import api
from feasibility.exhibits import words
from feasibility.store import accounts, passwords, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from feasibility.study_file import parse_study
from tests.browser.hosted import PASSWORD, SERVE, button, downloaded, email, expect_text, leave_open, signed_in_at
from tools.driving import choose, drop, enter, enter_date, go_to, press, settle

START = date.today() - timedelta(400)


def day(number):
    """The first day of recruitment is day 1."""
    return START + timedelta(number - 1)


# One recruit is planned every 4 days, and one comes every 5. Three in every four are followed up.
STUDY = f"""
format = 1
name = "Life"
invented = true
arms = ["Usual care", "Coaching"]
recruitment = {{ target = 50, start = {day(1)}, end = {day(200)} }}
visits.week4 = {{ label = "4 weeks", day = 28, window = [21, 35] }}
criteria.retention = {{ label = "Retention", measure = "attended", visit = "week4", green = ">= 85", red = "< 50" }}
"""
JOINED = {f"P{n}": 5 * n for n in range(1, 45)}


def export(folder, last):
    people = [
        (who, day(joined), ("Usual care", "Coaching")[joined % 2]) for who, joined in JOINED.items() if joined <= last
    ]
    visits = [(who, "week4", day(joined + 28)) for who, joined in JOINED.items() if joined % 20 and joined + 28 <= last]
    tables = {
        "participants": [("participant_id", "randomisation_date", "arm"), *people],
        "visits": [("participant_id", "visit", "date"), *visits],
    }
    (folder := folder / str(last)).mkdir()
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        (folder / f"{name}_{day(last)}.csv").write_text(text.getvalue(), "utf-8")
    return sorted(folder.iterdir())


def go(page, title):
    go_to(page, title)
    expect(page.locator("h1")).to_contain_text(title)


def publish(page, files, number):
    go(page, "Upload")
    drop(page, files)
    settle(page, "The committee will read")
    for box in page.get_by_text("I have read the warnings").all():
        press(box)
    press(button(page, "Publish to Life"))
    expect_text(page, f"Extract {number} is published")


def meet(page, held, decision):
    go(page, "Meetings")
    if not button(page, "Record the meeting").is_visible():
        press(page.get_by_text("Record a meeting"))
    enter_date(page, "Date of the meeting", held)
    press(page.get_by_role("radiogroup", name="Decision").get_by_text(decision, exact=True))
    enter(page.get_by_label("Reasons", exact=True), "As discussed.", "Tab")
    press(button(page, "Record the meeting"))
    expect_text(page, f"The meeting of {words.day(held)} is recorded")


def amend(page, effective, reason):
    press(page.get_by_text("An amendment", exact=True))
    enter_date(page, "Takes effect on", effective)
    enter(page.get_by_role("textbox", name="Reason for the change"), reason, "Tab")
    press(button(page, "Save"))
    expect_text(page, "The study is saved")


def written(file):
    document = docx.Document(file)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return " ".join([*(paragraph.text for paragraph in document.paragraphs), *cells])


def pack(page, held):
    """The PDF that was kept, and the words of the Word file, which is made afresh."""
    leave_open(page)  # the menu has no meetings until the page hears of the first
    go(page, "Meetings")
    choose(page, "Meeting", words.day(held))
    return downloaded(page, "Pack (PDF)").path().read_bytes(), written(downloaded(page, "Pack (Word)").path())


def seen_at(page, link):
    """The first line, and every word and figure in the exhibits."""
    page.goto(link)
    settle(page, "randomised")
    return [*page.locator(".fz-answer").all_inner_texts(), *page.locator("[class*=st-key-exhibit-]").all_inner_texts()]


def test_two_amendments_two_meetings_closing_and_the_lock(serving, new_page, tmp_path):
    store = Store(tmp_path / "store")
    trials.create(store, OWNER, parse_study(STUDY))
    for role in ("manager", "viewer"):
        passwords.use_link(store, accounts.invite(store, OWNER, email(role), role, "life", Grant(role)).token, PASSWORD)
    links, packs = {}, {}
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        manager, viewer = (
            signed_in_at(new_page(), store, address, "manager"),
            signed_in_at(new_page(), store, address, "viewer"),
        )

        def keep_link(says):
            seen = seen_at(viewer, f"{address}/?trial=life")
            assert says in seen[0]
            expect(viewer).to_have_url(re.compile("version="))
            links[viewer.url] = seen

        publish(manager, export(tmp_path, 100), 1)
        keep_link("20 of 50 randomised, 5 behind plan.")
        meet(manager, day(102), "Amend")
        packs[day(102)] = pack(viewer, day(102))

        # The first amendment, by the form: 30 were planned by day 120, and 14 more in the 140 days after it.
        go(manager, "Study set-up")
        press(manager.get_by_role("tab", name="Recruitment"))
        enter(manager.get_by_label("Target to randomise"), "44", "Tab")
        enter_date(manager, "Recruitment ends", day(260))
        press(button(manager, "Review and save"))
        amend(manager, day(121), "Recruitment was slow.")
        # These figures are those of the first link. Only the latest extract marks a meeting held after its cut.
        assert seen_at(viewer, f"{address}/?trial=life")[:2] == next(iter(links.values()))[:2]
        publish(manager, export(tmp_path, 180), 2)
        keep_link("36 of 44 randomised (the funded target was 50), 9 behind the funded plan, on the revised one.")
        meet(manager, day(182), "Go")
        packs[day(182)] = pack(viewer, day(182))

        publish(manager, export(tmp_path, 256), 3)
        expect_text(manager, "The target is met. If nobody else will join, close recruitment.")
        press(manager.get_by_role("link", name="Stage and amendments"))
        press(button(manager, "Close recruitment"))
        expect_text(manager, "Lock the database once the data are final.")
        keep_link(f"Recruitment closed on {words.day(day(220))}, with 44 of 44 randomised")
        press(manager.get_by_text("The data are final, and I understand"))
        press(button(manager, "Lock the database"))
        expect_text(manager, f"The database was locked on {words.day(day(256))}.")
        keep_link("The trial is complete")

        # The second, in the study file's text, lowers a limit after the lock and is backdated.
        go(manager, "Study set-up")
        press(manager.get_by_role("link", name="Edit the study file as text"))
        press(manager.get_by_text("Everything else", exact=True))
        box = manager.get_by_label("Everything else, as TOML")
        expect(box).to_have_value(re.compile(">= 85"))
        enter(box, box.input_value().replace(">= 85", ">= 70"), "Control+Enter")
        amend(manager, day(250), "The limit was too strict.")
        keep_link("amber on the prespecified limit, which was changed after the lock")

        go(manager, "Reports")
        press(manager.get_by_text("Draft of the paper"))
        abstract = written(downloaded(manager, "Download the draft (Word)").path()).partition("Introduction")[0]
        assert "amber on the prespecified limit, which was changed after the lock" in abstract
        assert "amended from 50 to 44" in abstract
        go(manager, "Study set-up")
        study_file = downloaded(manager, "Download the study file").path()

        assert len(links) == 5
        assert {link: seen_at(viewer, link) for link in links} == links
        viewer.goto(f"{address}/?trial=life")
        assert {held: pack(viewer, held) for held in packs} == packs

    results = api.results(sorted((tmp_path / "256").iterdir()), study=study_file, as_of=day(256))
    retention = results[(results["analysis"] == "progression") & (results["variable"] == "retention")]
    value = dict(zip(retention["statistic"], retention["value"], strict=True))
    assert (value["zone"], value["zone_original"]) == ("green", "amber")
