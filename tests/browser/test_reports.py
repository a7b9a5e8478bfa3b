"""Downloads, the reports page and printing, in a browser."""

import re
from datetime import date

import pytest
from playwright.sync_api import expect

from feasibility.reports import files
from feasibility.reports.document import CONFIDENTIAL
from feasibility.store import audit, extracts, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER
from tests.browser.hosted import SERVE, button, downloaded, expect_text, fill_in, new_store, overhear, signed_in_at
from tests.reports.awkward import TYPED, awkward_trial
from tests.reports.reading import pdf_pages, svg_text, text_of
from tools.driving import each_page, press, settle, wait_for_runs


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return new_store(tmp_path_factory.mktemp("store"))


@pytest.fixture(scope="module")
def address(serving, store, browser):
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        yield address


def comment(page, text):
    press(page.get_by_text("Add commentary").first)
    page.get_by_label("Commentary on summary").fill(text)
    page.get_by_label("Commentary on summary").blur()
    expect(page.locator("summary").first).to_contain_text(text)


def made(page, name):
    press(page.get_by_text("HTML", exact=True))
    press(button(page, f"Make the {name}"))
    return text_of(downloaded(page, f"Download the {name} (HTML").path().read_bytes(), files.HTML)


def test_one_click_downloads_an_exhibit_as_filtered_and_is_audited(address, store, page):
    signed_in_at(page, store, f"{address}/retention?cut=2025-01-20&site=Northgate", "viewer")
    picture = downloaded(page, "SVG", page.locator(".st-key-exhibit-retention-by-visit"))
    assert "Retention at each follow-up MIRAGE · Data to 20 Jan 2025 · Northgate only" in svg_text(
        picture.path().read_bytes()
    )
    word = downloaded(page, "Word", page.locator(".st-key-exhibit-exits")).path().read_bytes()
    assert "Northgate only" in text_of(word, files.WORD)
    assert any(picture.suggested_filename in entry.detail for entry in audit.read(store, OWNER))


def test_commentary_is_kept_and_the_closed_reports_stays_closed(address, store, new_page):
    author = signed_in_at(new_page(), store, f"{address}/reports?report=Closed+report&cut=2024-05-20", "statistician")
    comment(author, "One arm is ahead")
    closed = made(author, "closed report")
    assert CONFIDENTIAL in closed
    assert "One arm is ahead" in closed
    press(author.get_by_text("Open report", exact=True))
    expect(button(author, "Make the open report")).to_be_visible()
    settle(author)
    comment(author, "Sites opened ![x](y) late")
    press(author.get_by_test_id("stCheckbox").filter(has_text="Baseline"))

    reader = new_page()
    heard = overhear(reader)
    signed_in_at(reader, store, f"{address}/reports?report=Closed+report&cut=2024-06-03", "viewer")
    expect_text(reader, "Check the commentary written about another cut")
    expect(reader.get_by_text("Closed report")).to_have_count(0)
    text = made(reader, "open report")
    assert "Sites opened ![x](y) late" in text
    assert "Baseline characteristics" in text
    assert "One arm is ahead" not in text
    assert b"One arm is ahead" not in b"".join(heard)


def test_commentary_outlasts_a_click_made_before_its_box_has_loaded(address, store, page):
    kept = {"commentary": {"summary": "On course"}, "included": {}, "written_at": {}}
    trials.save(store, OWNER, "mirage", "report:open", kept)
    held = []
    page.route(re.compile(r"/(TextArea|Checkbox)\.[^/]*js"), lambda route: held.append(route))
    page.goto(f"{address}/reports?cut=2024-05-20")
    fill_in(page, "manager")
    page.get_by_text("PDF", exact=True).click()
    wait_for_runs(page)
    assert held
    for route in held:
        route.continue_()
    press(page.locator("summary").first)
    expect(page.get_by_label("Commentary on summary")).to_have_value("On course")
    press(page.get_by_text("HTML", exact=True))
    assert trials.saved(store, OWNER, "mirage", "report:open") == kept


def test_a_printed_page_has_all_its_exhibits_and_no_controls(address, store, page):
    signed_in_at(page, store, f"{address}/retention?closed=true", "statistician")
    expect_text(page, "Withdrawals and losses, by stage")
    settle(page)
    titles = page.locator("h2.fz-title").all_inner_texts()
    sheets = pdf_pages(page.pdf(format="A4"))
    assert len(sheets) > 1
    assert all(CONFIDENTIAL.split(":")[0] in sheet for sheet in sheets)
    printed = " ".join(sheets).replace("ﬁ", "fi")
    assert not [title for title in titles if title not in printed]
    assert not [control for control in ("Sign out", "Cut date", "PNG", "Method") if control in printed]


def test_sites_and_reasons_come_out_as_typed_on_every_page(serving, page, tmp_path):
    store, sample = Store(tmp_path), awkward_trial()
    trial = trials.create(store, OWNER, sample.study)
    seen = trials.listed(store, OWNER)[0].revision
    extracts.publish(store, OWNER, trial, sample.extract, sample.study, date(2024, 2, 20), seen=seen)
    shown = {}
    with serving("feasibility", "serve", "--port", "{port}", FEASIBILITY_STORE=str(tmp_path)) as address:
        page.goto(address)
        settle(page)
        for name in each_page(page):
            main = page.get_by_test_id("stMain")
            assert not main.locator('img[src="y"], b:text("p <0.05"), [data-testid=stException]').count(), name
            shown[name] = main.inner_text()
    assert all(typed in shown["recruitment"] and f"Said {typed}" in shown["retention"] for typed in TYPED)
