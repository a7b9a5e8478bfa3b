"""One visitor in Chromium, at 90 participants: from each action until the page is drawn."""

import re
import statistics
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import FilePayload, Page

from benchmarks.crowd import visit
from benchmarks.measure import READING, REPEATS, Measure, warm_yardstick
from feasibility.exhibits import words
from feasibility.simulate.story import EXPORT_DATE
from tools.driving import DEMONSTRATION, chromium, menu_links, page_links, server, wait_until_drawn

PAGES = {  # by its link, in an order that keeps the next in sight: the address, and words that only that page has
    "Progression": ("progression", "What the plan says"),
    "Recruitment": ("recruitment", "Recruitment by month"),
    "Participant flow": ("flow", "CONSORT"),
    "Follow-up and adherence": ("retention", "Retention at each"),
    "FIT adherence": ("adherence", "Patterns of attendance"),
    "Safety": ("safety", "Adverse events"),
    "Outcomes": ("outcomes", "scores at each visit"),
    "Relapse": ("time-to-event", "Kaplan-Meier curve"),
}
# A new heading, no gap above the foot of the window, and nothing in sight that is stale or still to be drawn.
_ON_SCREEN = """before => {
    const main = document.querySelector('[data-testid=stMain]'), heading = main.querySelector('h1')
    const all = selector => [...main.querySelectorAll(selector)]
    const inSight = selector => all(selector).filter(each => each.getBoundingClientRect().top < innerHeight)
    const isFull = all('[data-stale=false]').some(each => each.getBoundingClientRect().bottom > innerHeight)
    return heading && heading.textContent !== before
        && (isFull || document.querySelector('[data-test-script-state=notRunning]'))
        && !inSight('[data-testid=stSkeleton], [data-stale=true]').length
        && inSight('[data-testid=stVegaLiteChart]').every(chart => chart.querySelector('svg'))
}"""


def _timed(page: Page, action: Callable[[], object], text: str) -> float:
    start = time.perf_counter()
    action()
    wait_until_drawn(page, text)
    return time.perf_counter() - start


def _open(page: Page, name: str, text: str) -> tuple[float, float]:
    """Until the first screen is drawn, and until the whole page is."""
    links = (each(page).filter(has_text=re.compile(f"^{re.escape(name)}$")) for each in (menu_links, page_links))
    link = next(each for each in links if each.count()).first.element_handle()
    heading = page.locator("h1").first.inner_text()
    start = time.perf_counter()
    link.dispatch_event("click")
    page.wait_for_function(_ON_SCREEN, arg=heading, polling=10)
    on_screen = time.perf_counter() - start
    wait_until_drawn(page, text)
    return on_screen, time.perf_counter() - start


def _upload(page: Page, folder: Path) -> None:
    """So that each round has an extract for which nothing has been worked out."""
    _open(page, "Upload", "Export files")
    files: list[FilePayload] = [
        {"name": f"{path.stem} {EXPORT_DATE}{path.suffix}", "mimeType": "text/plain", "buffer": path.read_bytes()}
        for path in folder.iterdir()
    ]
    page.locator("input[type=file]").set_input_files(files)
    wait_until_drawn(page, "Show this extract")
    page.get_by_role("button", name="Show this extract").dispatch_event("click")
    wait_until_drawn(page, "90 of ")


def _move_cut(page: Page, day: date) -> float:
    """A typed date applies when the calendar closes."""
    page.get_by_test_id("stDateInput").get_by_role("spinbutton").first.click()
    page.keyboard.type(f"{day:%d%m%Y}")
    return _timed(page, partial(page.keyboard.press, "Escape"), f"Data to {words.day(day)}")


def measures(folder: Path) -> tuple[float, list[Measure]]:
    """With a yardstick of their own, taken between the rounds."""
    yardsticks, cuts = [], []
    first: list[list[tuple[float, float]]] = []
    again: list[list[tuple[float, float]]] = []
    with server(*DEMONSTRATION) as (address, _), chromium() as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        for _ in range(REPEATS + 1):  # the first round loads the libraries and the browser's cache, and is left out
            page = context.new_page()
            page.goto(address)
            wait_until_drawn(page, "randomised")
            _upload(page, folder / "90")
            time.sleep(READING)
            for waits in (first, again):
                waits.append([_open(page, name, text) for name, (_, text) in PAGES.items()])
            _open(page, "Overview", "90 of ")
            cuts.append(_move_cut(page, EXPORT_DATE - timedelta(days=3)))
            page.close()
            yardsticks.append(warm_yardstick())
        cut = f"cut={EXPORT_DATE - timedelta(days=9)}"
        served = [wait for wait, _ in visit(address, ("", *(path for path, _ in PAGES.values())), cut)]
    yardstick = statistics.median(yardsticks[1:])
    found: list[tuple[str, float, float | None]] = [
        ("Moving the cut date: the server's part", served[0], 0.2),
        ("The same, until drawn", statistics.median(cuts[1:]), 0.2),
        ("A page at a cut that nobody has asked for: the server's part, slowest page", max(served[1:]), 0.1),
    ]
    for what, waits in {"First visit to a page": first, "Second visit": again}.items():
        on_screen, whole = np.median(waits[1:], axis=0).T
        found += [
            (f"{what}, until its first screen is drawn: median page", float(np.median(on_screen)), 0.1),
            ("The same, until all of it is drawn: median page", float(np.median(whole)), None),
            ("The same, slowest page", float(whole.max()), None),
        ]
    return yardstick, [Measure(what, seconds, "s", goal and goal * yardstick) for what, seconds, goal in found]
