"""A server on loopback, and Chromium to drive it."""

import shutil

import pytest

from tests.browser import forked
from tests.browser.hosted import KEEP_TIMERS
from tools import driving

# The same engine with no windows around it, which is quicker to drive.
CHROMIUM = shutil.which("chromium-headless-shell") or driving.CHROMIUM
FLAGS = (
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # the mock provider's page links to a stylesheet
    "--disable-gpu",
    "--renderer-process-limit=1",  # with the next, a new tab finds Streamlit's scripts already compiled
    "--disable-site-isolation-trials",
    "--font-render-hinting=none",  # or the headless shell spaces letters unevenly, and splits words in a PDF
    "--js-flags=--no-maglev --no-turbofan",  # a page is gone before optimising its scripts would pay
)
# With no graphics card, each frame of an animation is drawn by the processor that the server is waiting for.
STILL = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`
        *, ::before, ::after { animation: none !important; transition: none !important; caret-animation: manual }
        [data-testid=stStatusWidget] { display: none !important }`);
    document.adoptedStyleSheets = [sheet];
}"""


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        pytest.skip("No Chromium was found, so the browser tests did not run.")
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    with driving.chromium(*FLAGS, program=CHROMIUM) as chromium:
        yield chromium


@pytest.fixture(scope="session")
def idle_windows():
    """Kept from test to test, because a new one costs as much as drawing five pages."""
    return []


@pytest.fixture
def new_page(browser, idle_windows):
    """Each page is a separate visitor, with cookies of their own."""
    windows = []

    def visitor(*size):
        if not idle_windows:
            idle_windows.append(browser.new_context(ignore_https_errors=True))
            idle_windows[-1].add_init_script(STILL + KEEP_TIMERS)
            idle_windows[-1].new_page()  # an empty tab holds it open
        windows.append(idle_windows.pop())
        return driving.new_tab(windows[-1], *size)

    yield visitor
    for window in reversed(windows):
        for tab in window.pages[1:]:
            tab.close()
        window.clear_cookies()
        idle_windows.append(window)


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def serving():
    """`with serving("feasibility", "serve", "--port", "{port}", NAME="value") as address`"""
    return forked.serving


@pytest.fixture(scope="session")
def demonstration(browser):
    """The address of the app with no store, where each tab's upload is its own."""
    with forked.serving(*driving.DEMONSTRATION) as address:
        yield address
