"""Each role is refused all that it may not have."""

import csv
from datetime import date

import pytest
from playwright.sync_api import expect

from feasibility.analyses.results import Results
from feasibility.intake.files import files_at
from feasibility.intake.read import read_extract
from feasibility.store import audit, trials
from feasibility.store.people import OWNER
from feasibility.trial.cut import trial_at
from feasibility.ui.navigation import MENU
from tests.browser.hosted import (
    EXPORT,
    SERVE,
    STUDY,
    button,
    expect_text,
    new_store,
    overhear,
    publish,
    signed_in_at,
)
from tests.ui.hosting.visiting import read, signed_in
from tools.driving import each_page, go_to, menu_links, press, settle

ENTRIES = [entry for group in MENU.values() for entry in group]
_VIEWER = {"", "history", "account"}
_MANAGER = {*_VIEWER, "upload", "participants", "withdrawals"}
RIGHTS = {
    "viewer": _VIEWER,
    "manager": _MANAGER,
    "statistician": {*_MANAGER, "participant_data", "by_arm", "close_out"},
    "administrator": {"", "account", "withdrawals", "administer", "manage_people", "create_trials", "close_out"},
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = new_store(tmp_path_factory.mktemp("store"))
    other = STUDY.model_copy(update={"name": "Unannounced"})
    publish(store, trials.create(store, OWNER, other), date(2025, 1, 20), other)
    return store


@pytest.fixture(scope="module")
def address(serving, store, browser):
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        yield address


def found_in(heard, secrets):
    everything = b"\n".join(heard)
    return {secret for secret in secrets if secret.encode() in everything}


def by_arm_secrets():
    """The arms' names, which label every value by arm, and each arm's means as a chart holds them."""
    results = Results(trial_at(read_extract(files_at([EXPORT]), STUDY), STUDY, date(2025, 10, 6), by_arm=True))
    means = {repr(float(row.stats["mean"]))[:12] for row in results.rows("outcome") if row.group in STUDY.arms}
    return {*STUDY.arms, *(f": {mean}" for mean in means if len(mean) == 12)}


def test_a_stranger_on_a_cold_server_gets_only_the_form(address, page):
    heard = overhear(page)
    for path in ("numbers", "outcomes?closed=true&trial=mirage"):
        page.goto(f"{address}/{path}")
        expect(page.get_by_label("Email")).to_be_visible()
        assert page.url == f"{address}/{path}"
    expect(page.get_by_text("Page not found")).to_have_count(0)
    assert not found_in(heard, ["MIRAGE", "randomised", *STUDY.arms])
    assert page.request.put(f"{address}/_stcore/upload_file/tab/file").text() == "Sign in before you upload."


def beyond(role):
    return [entry for entry in ENTRIES if entry.right not in RIGHTS[role]]


@pytest.mark.parametrize("role", RIGHTS)
def test_a_page_beyond_a_role_is_refused_at_its_own_address(store, role, monkeypatch):
    """With no browser, which would load the whole app again for each address."""
    monkeypatch.setenv("FEASIBILITY_STORE", str(store.place))
    app = signed_in(role)
    for entry in beyond(role):
        assert "does not include this page" in read(app, entry.address, trial="mirage"), entry.address
    if role == "administrator":
        assert "shows you none of its data" in read(app, "outcomes", trial="mirage", closed="true")


@pytest.mark.parametrize("role", RIGHTS)
def test_a_page_beyond_a_role_is_not_in_its_menu(address, store, page, role):
    signed_in_at(page, store, f"{address}/{beyond(role)[-1].address}?trial=mirage", role)
    expect_text(page, "does not include this page")
    menu = page.get_by_test_id("stSidebarNav").get_by_role("link").all_inner_texts()
    assert "Your account" in menu
    assert not {entry.title for entry in beyond(role)} & set(menu)


def test_nothing_by_arm_reaches_a_manager_who_asks_for_it(address, store, page):
    heard = overhear(page)
    signed_in_at(page, store, f"{address}/outcomes?trial=mirage&closed=true", "manager")
    expect_text(page, "Alcohol use")
    page.goto(f"{address}/reports?trial=mirage&report=closed")
    expect_text(page, "Make the open report")
    assert heard
    assert not found_in(heard, {*by_arm_secrets(), "Closed report"})
    go_to(page, "Sites")
    expect_text(page, "by therapist")


def test_nothing_by_arm_reaches_a_viewers_browser(address, store, new_page):
    secrets = by_arm_secrets()
    statistician = new_page()
    heard = overhear(statistician)
    signed_in_at(
        statistician, store, f"{address}/outcomes?closed=true&part=Scores", "statistician"
    )  # and fills the caches
    expect_text(statistician, "Closed view.")
    settle(statistician)
    assert found_in(heard, secrets) > set(STUDY.arms)

    viewer = new_page()
    heard = overhear(viewer)
    signed_in_at(viewer, store, f"{address}/?trial=unannounced", "viewer")
    expect_text(viewer, "in which you have no role")
    viewer.goto(f"{address}/outcomes?closed=true&view=closed")
    settle(viewer)
    assert menu_links(viewer).count() == 8  # seven questions, and their account
    for _ in each_page(viewer):
        expect(viewer.get_by_test_id("stException")).to_have_count(0)
    with (EXPORT / "participants.csv").open(encoding="utf-8") as file:
        people = {f">{row['participant_id']}<" for row in csv.DictReader(file)}
    assert found_in(heard, ["Alcohol use"])
    assert not found_in(heard, {*secrets, *people, "Closed: by arm", "by therapist", "Unannounced"})


def test_a_download_link_works_only_for_its_own_session(address, store, new_page):
    statistician = signed_in_at(new_page(), store, f"{address}/numbers?closed=true", "statistician")
    viewer = signed_in_at(new_page(), store, address, "viewer")
    with statistician.expect_download() as download:
        statistician.get_by_test_id("stDownloadButton").first.get_by_role("button").first.click()
    link = download.value.url
    assert [page.request.get(link).status for page in (statistician, viewer, new_page())] == [200, 403, 403]
    button(statistician, "Sign out").click()
    expect(statistician.get_by_label("Email")).to_be_visible()
    assert statistician.request.get(link).status == 403
    done = {entry.action for entry in audit.read(store, OWNER) if entry.person == "statistician@example.org"}
    assert {"Closed view", "Download", "Signed out"} <= done


def test_releasing_opens_the_closed_view_but_not_participants_data(address, store, new_page):
    statistician = signed_in_at(new_page(), store, address, "statistician")
    go_to(statistician, "History")
    press(statistician.get_by_role("tab", name="Blinding"))
    statistician.get_by_role("textbox", name="Reason").fill("The committee asked")
    press(button(statistician, "Release results by arm"))
    expect_text(statistician, "Type the trial's name")
    statistician.get_by_label("Type MIRAGE to confirm").fill("MIRAGE")
    press(button(statistician, "Release results by arm"))
    expect_text(statistician, "Results by arm are released")
    try:
        viewer = signed_in_at(new_page(), store, f"{address}/outcomes?closed=true", "viewer")
        expect_text(viewer, STUDY.arms[1])
        viewer.goto(f"{address}/numbers?closed=true")
        expect_text(viewer, "does not include this page")
    finally:
        trials.set_released(store, OWNER, "mirage", False, "For the next test")
