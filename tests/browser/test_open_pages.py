"""A page that is already open, its buttons and its links follow the store."""

import pytest
from playwright.sync_api import expect

from feasibility.store import accounts, passwords, second_factor, trials, withdrawals
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from tests.browser.hosted import PASSWORD, SERVE, button, email, expect_text, fill_in, leave_open, signed_in_at
from tests.store.samples import STUDY, publish, sample
from tools.driving import go_to, settle

TRIAL = "small-trial"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("store"))
    publish(store, trials.create(store, OWNER, STUDY), sample(withdrawn=["007"]))
    for role in ("viewer", "statistician"):
        passwords.use_link(store, accounts.invite(store, OWNER, email(role), role, TRIAL, Grant(role)).token, PASSWORD)
    return store


@pytest.fixture(scope="module")
def address(serving, store, browser):
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        yield address


def test_an_erasure_ends_a_link_and_brings_its_page_up_to_date(address, store, page):
    signed_in_at(page, store, f"{address}/numbers", "statistician")
    scored = page.get_by_role("button", name="Scored data")
    with page.expect_download() as download:
        scored.click()
    for title in ("Overview", "Check the numbers"):  # Streamlit alone would have dropped the file by now
        go_to(page, title)
    assert page.request.get(download.value.url).status == 200

    withdrawals.erase(store, OWNER, TRIAL, "007")
    assert page.request.get(download.value.url).status == 403
    leave_open(page)
    expect_text(page, "Something changed while this page was open")
    settle(page)
    with page.expect_download() as download:
        scored.click()
    assert b"participant_id" in download.value.path().read_bytes()


def test_results_by_arm_leave_an_untouched_page_when_they_are_closed_again(address, store, page):
    trials.set_released(store, OWNER, TRIAL, True, "The committee asked")
    signed_in_at(page, store, f"{address}/retention?closed=true", "viewer")
    expect_text(page, "Usual care")
    trials.set_released(store, OWNER, TRIAL, False, "Released too soon")
    leave_open(page)
    expect(page.get_by_test_id("stMain")).not_to_contain_text("Usual care")
    expect(page.get_by_text("Closed view")).to_have_count(0)


def test_the_first_sign_in_after_requiring_a_second_factor_works(address, store, page):
    passwords.use_link(store, accounts.first_administrator(store, email("administrator")).token, PASSWORD)
    signed_in_at(page, store, f"{address}/people", "administrator")
    try:
        button(page, "Require a second factor").click()
        expect_text(page, "You have been signed out")
        fill_in(page, "administrator")
        expect_text(page, "Set up a second factor")
    finally:
        second_factor.set_required(store, OWNER, False)


@pytest.mark.parametrize("path", ["_stcore/metrics", "_stcore/agent/openapi.json", "component/any/index.html"])
def test_a_route_that_the_app_does_not_use_is_refused(address, page, path):
    assert page.request.get(f"{address}/{path}").text() == "There is nothing at this address."
