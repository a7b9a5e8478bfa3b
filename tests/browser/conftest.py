"""A server on loopback, and Chromium to drive it."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import pytest

from feasibility.paths import ROOT


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("No Chromium was found, so the browser tests did not run.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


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
def _serving(*command, port=None, health="/_stcore/health", **environment):
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    inherited = {name: value for name, value in os.environ.items() if name != "FEASIBILITY_STORE"}
    arguments = [sys.executable, "-m", *(part.format(port=port) for part in command)]
    process = subprocess.Popen(arguments, cwd=ROOT, env=inherited | environment, stdout=subprocess.DEVNULL)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(900):
            assert process.poll() is None, "the server stopped"
            with contextlib.suppress(OSError), direct.open(f"http://127.0.0.1:{port}{health}", timeout=5):
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def serving():
    """`with serving("feasibility", "serve", "--port", "{port}", NAME="value") as address`"""
    return _serving


@pytest.fixture(scope="session")
def demonstration(browser):
    """The address of the app with no store, where each tab's upload is its own."""
    options = ("--server.address=127.0.0.1", "--server.port={port}", "--server.headless=true")
    with _serving("streamlit", "run", "app.py", *options) as address:
        yield address


@pytest.fixture(scope="session")
def settle():
    """Wait until the page has been drawn and its script has ended."""

    def wait(page):
        page.locator("h1").first.wait_for()
        page.wait_for_timeout(300)
        page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
        page.wait_for_function("!document.querySelector('[data-testid=stSkeleton], [data-stale=true]')")

    return wait
