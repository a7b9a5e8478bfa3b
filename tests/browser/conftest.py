"""A server on loopback, and Chromium to drive it."""

import contextlib

import pytest

from tools import driving


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if driving.CHROMIUM is None:
        pytest.skip("No Chromium was found, so the browser tests did not run.")
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    with driving.chromium() as chromium:
        yield chromium


@pytest.fixture
def new_page(browser):
    """Each page is a separate visitor, with cookies of their own."""
    contexts = []

    def visitor(width=1366, height=768, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        contexts[-1].set_default_timeout(60_000)
        return contexts[-1].new_page()

    yield visitor
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()


@contextlib.contextmanager
def _serving(*command, **options):
    with driving.server(*command, **options) as running:
        yield running.address


@pytest.fixture(scope="session")
def serving():
    """`with serving("feasibility", "serve", "--port", "{port}", NAME="value") as address`"""
    return _serving


@pytest.fixture(scope="session")
def demonstration(browser):
    """The address of the app with no store, where each tab's upload is its own."""
    with _serving(*driving.DEMONSTRATION) as address:
        yield address


@pytest.fixture(scope="session")
def settle():
    """Wait until the page has been drawn and its script has ended."""

    def wait(page):
        page.locator("h1").first.wait_for()
        page.wait_for_timeout(300)
        driving.wait_until_drawn(page)

    return wait
