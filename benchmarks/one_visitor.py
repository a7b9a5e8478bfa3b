"""One visitor in Chromium, at 90 participants: from each action until the page is drawn."""

import statistics
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from playwright.sync_api import FilePayload, Page

from benchmarks.crowd import visit
from benchmarks.measure import REPEATS, YARDSTICK, Measure, process
from feasibility.exhibits import words
from feasibility.simulate.story import EXPORT_DATE
from tools.driving import DEMONSTRATION, chromium, server, wait_until_drawn

PAGES = {  # by name in the menu: the address, and words that only that page has
    "Progression": ("progression", "What the plan says"),
    "Recruitment": ("recruitment", "Recruitment by month"),
    "Participant flow": ("flow", "CONSORT"),
    "Retention": ("retention", "Retention at each"),
    "FIT adherence": ("adherence", "Patterns of attendance"),
    "Safety": ("safety", "Adverse events"),
    "Outcomes": ("outcomes", "scores at each visit"),
    "Relapse": ("time-to-event", "Kaplan-Meier curve"),
}


def _timed(page: Page, action: Callable[[], object], text: str) -> float:
    start = time.perf_counter()
    action()
    wait_until_drawn(page, text)
    return time.perf_counter() - start


def _open(page: Page, name: str, text: str) -> float:
    link = page.get_by_test_id("stSidebarNav").get_by_role("link", name=name, exact=True).element_handle()
    return _timed(page, partial(link.dispatch_event, "click"), text)


def _upload(page: Page, folder: Path) -> float:
    """Reading, then confirming, less the time that a person takes in between."""
    _open(page, "Upload", "Export files")
    files: list[FilePayload] = [
        {"name": f"{path.stem} {EXPORT_DATE}{path.suffix}", "mimeType": "text/plain", "buffer": path.read_bytes()}
        for path in folder.iterdir()
    ]
    box = page.locator("input[type=file]").element_handle()
    reading = _timed(page, partial(box.set_input_files, files), "Show this extract")
    button = page.get_by_role("button", name="Show this extract").element_handle()
    return reading + _timed(page, partial(button.dispatch_event, "click"), "90 of ")


def _move_cut(page: Page, day: date) -> float:
    """A typed date applies when the calendar closes."""
    page.get_by_test_id("stDateInput").get_by_role("spinbutton").first.click()
    page.keyboard.type(f"{day:%d%m%Y}")
    return _timed(page, partial(page.keyboard.press, "Escape"), f"Data to {words.day(day)}")


def measures(folder: Path) -> tuple[float, list[Measure]]:
    """With a yardstick of their own, taken between the rounds."""
    yardsticks, uploads, cuts = [], [], []
    first: list[list[float]] = []
    again: list[list[float]] = []
    with server(*DEMONSTRATION) as (address, _), chromium() as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        for _ in range(REPEATS + 1):  # the first round loads the libraries and the browser's cache, and is left out
            page = context.new_page()
            page.goto(address)
            wait_until_drawn(page, "randomised")
            uploads.append(_upload(page, folder / "90"))
            for waits in (first, again):
                waits.append([_open(page, name, text) for name, (_, text) in PAGES.items()])
            _open(page, "Overview", "90 of ")
            cuts.append(_move_cut(page, EXPORT_DATE - timedelta(days=3)))
            page.close()
            yardsticks.append(process(*YARDSTICK)[0])
        cut = f"cut={EXPORT_DATE - timedelta(days=9)}"
        served = [wait for wait, _ in visit(address, ("", *(path for path, _ in PAGES.values())), cut)]
    yardstick = statistics.median(yardsticks[1:])
    found = [
        ("Upload to a drawn overview", statistics.median(uploads[1:]), 0.5),
        ("Moving the cut date: the server's part", served[0], 0.2),
        ("The same, until drawn", statistics.median(cuts[1:]), 0.2),
        ("Changing to a page not yet computed: the server's part, slowest page", max(served[1:]), 0.1),
    ]
    for what, waits in {"not yet computed": first, "already computed": again}.items():
        by_page = [statistics.median(rounds) for rounds in zip(*waits[1:], strict=True)]
        found += [
            (f"Changing to a page {what}, until drawn: median page", statistics.median(by_page), 0.1),
            ("The same, slowest page", max(by_page), 0.1),
        ]
    return yardstick, [Measure(what, seconds, "s", limit * yardstick) for what, seconds, limit in found]
