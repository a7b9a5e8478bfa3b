"""A trial is closed out, archived and deleted, and its archive is opened on an empty server."""

import zipfile

from playwright.sync_api import expect

from feasibility.store import accounts, audit, passwords, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from tests.browser.hosted import PASSWORD, SERVE, button, downloaded, email, expect_text, leave_open, signed_in_at
from tests.store.samples import STUDY, publish
from tools import driving
from tools.driving import drop, go_to, press


def test_closing_out(serving, new_page, tmp_path):
    store = Store(tmp_path / "first")
    publish(store, trial := trials.create(store, OWNER, STUDY))
    for link in (
        accounts.first_administrator(store, email("administrator")),
        accounts.invite(store, OWNER, email("statistician"), "", trial, Grant("statistician")),
    ):
        passwords.use_link(store, link.token, PASSWORD)

    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        statistician = signed_in_at(new_page(), store, f"{address}/numbers?closed=true", "statistician")
        results = downloaded(statistician, "Results table").path().read_bytes()
        upload = driving.menu_links(statistician).filter(has_text="Upload")
        expect(upload).to_have_count(1)

        administrator = signed_in_at(new_page(), store, f"{address}/close-out", "administrator")
        expect_text(administrator, "It must be closed out first")
        administrator.get_by_label("Reason", exact=True).fill("The last visit is done")
        press(button(administrator, "Close out the trial"))
        expect_text(administrator, "No archive has been made since it was closed out")
        expect(button(administrator, "Make the archive")).to_have_count(0)

        leave_open(statistician)
        expect_text(statistician, "it can no longer be changed")
        expect(upload).to_have_count(0)
        go_to(statistician, "Close out or delete")
        press(button(statistician, "Make the archive"))
        archive = downloaded(statistician, "Download the archive").path().read_bytes()
        expect(button(statistician, "Delete the trial")).to_have_count(0)

        press(button(administrator, "Delete the trial"))
        expect_text(administrator, "Type the trial's name")
        expect_text(administrator, "Its archive was last made on")
        administrator.get_by_label("Type Small trial to confirm").fill("Small trial")
        press(button(administrator, "Delete the trial"))
        expect_text(administrator, "Small trial is deleted")
        leave_open(statistician)
        expect(statistician.get_by_test_id("stMain")).not_to_contain_text("archive")
        assert not trials.listed(store, OWNER)
        assert (audit.read(store, OWNER)[0].person, audit.read(store, OWNER)[0].action) == (
            email("administrator"),
            "Deleted a trial",
        )

    (file := tmp_path / "archive.zip").write_bytes(archive)
    with zipfile.ZipFile(file) as zipped:
        assert zipped.read("results/results.csv") == results

    with serving(*driving.SERVE, FEASIBILITY_STORE=str(tmp_path / "second")) as address:
        owner = new_page()
        owner.goto(f"{address}/trials")
        press(owner.get_by_text("Open a trial from its archive"))
        drop(owner, file)
        press(button(owner, "Open the archive"))
        expect_text(owner, "Its results table is identical to the archive's")
        owner.goto(f"{address}/numbers?trial={trial}&closed=true")
        assert downloaded(owner, "Results table").path().read_bytes() == results
