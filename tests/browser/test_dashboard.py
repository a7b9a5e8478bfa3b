"""Every page of the example, as a visitor meets it."""

from urllib.parse import urljoin, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import violations
from tools.driving import each_page, menu_links, press, settle


def open_each_page(page):
    yield from each_page(page)
    for unlisted in ("design", "study-file"):
        page.goto(urljoin(page.url, unlisted))
        settle(page)
        yield unlisted


def test_the_overview_answers_on_one_screen(page, demonstration):
    page.goto(demonstration)
    settle(page, "randomised")
    expect(page.locator(".fz-answer")).to_contain_text("behind plan. One criterion is red")
    expect(page.locator(".fz-stamp").first).to_contain_text("Invented data")
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight - main.clientHeight") <= 0


def test_every_page_is_accessible_fits_and_calls_no_other_host(page, demonstration):
    hosts, faults = set(), []
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.goto(demonstration)
    for path in open_each_page(page):
        faults += [(path, rule, html[:150]) for rule, html in violations(page)]
        assert not page.get_by_test_id("stException").count(), path
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth - main.clientWidth") <= 0, path
    assert not faults, "\n".join(map(str, faults))
    assert hosts <= {"127.0.0.1", None}


def test_the_keyboard_opens_the_closed_view_and_it_follows_to_other_pages(page, demonstration):
    page.goto(f"{demonstration}/flow")
    settle(page, "CONSORT")
    page.get_by_role("combobox", name="Site").focus()
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.type === 'checkbox'"):
            break
    page.keyboard.press("Space")
    settle(page, "Closed: by arm, interim")
    menu_links(page).filter(has_text="Outcomes").press("Enter")
    page.get_by_role("link", name="Relapse").press("Enter")
    settle(page, "Kaplan-Meier curve")
    expect(page.locator(".fz-note").filter(has_text="people in FIT+TAU").first).to_be_visible()


def test_a_cut_later_than_the_export_is_not_taken(page, demonstration):
    page.goto(f"{demonstration}/recruitment?cut=2026-06-01")
    settle(page, "Recruitment by month")
    expect(page.locator(".fz-stamp").first).to_contain_text("Data to 6 Oct 2025")


def test_the_sample_size_follows_the_target_difference(page, demonstration):
    page.goto(f"{demonstration}/planning")
    settle(page, "a difference of 150 g/week")
    needed = page.get_by_role("row", name="As above").first.get_by_role("cell").first
    before = int(needed.inner_text())
    page.get_by_label("Target difference (g/week)", exact=True).fill("300")
    page.keyboard.press("Enter")
    settle(page, "a difference of 300 g/week")
    assert int(needed.inner_text()) == pytest.approx(before / 4, abs=6)
    press(page.get_by_role("button", name="Save this scenario"))
    settle(page, "This scenario was saved on")


def test_the_rows_behind_a_criterion_add_up_to_it(page, demonstration):
    page.goto(f"{demonstration}/numbers")
    settle(page, "The figure is worked out from")
    n, of = map(int, page.locator(".fz-table tbody tr").first.locator("th, td").all_inner_texts()[:2])
    with page.expect_download() as download:
        page.get_by_role("button", name="Traced rows").click()
    rows = pd.read_csv(download.value.path())
    assert (rows["Counted"].sum(), len(rows)) == (n, of)
