"""Every page at a phone's width, as a member of the committee meets it."""

from datetime import date
from itertools import cycle
from urllib.parse import urljoin, urlsplit

import pytest

from feasibility.store import trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER
from feasibility.study_file import study_from, study_keys
from tests.browser.accessibility import OF_LOOKS, violations
from tests.browser.hosted import STUDY, publish
from tools.driving import SERVE, each_page, press, settle

# Criteria, and the view: between them they have the charts of a finished trial, by arm, and of one under way.
VIEWS = {1: "", 5: "&closed=true", 15: "&cut=2025-01-20"}
FAULTS = """() => {
    const faults = [], main = document.querySelector('[data-testid=stMain]');
    if (main.scrollWidth > main.clientWidth) faults.push('the page scrolls sideways');
    if (main.querySelector('[data-testid=stException]')) faults.push('the page failed');
    for (const frame of main.querySelectorAll('[class*=st-key-exhibit-]')) {
        const edge = frame.getBoundingClientRect();
        const say = what => faults.push(`${frame.innerText.split('\\n')[0]}: ${what}`);
        const seen = selector => [...frame.querySelectorAll(selector)]
            .filter(one => one.checkVisibility({opacityProperty: true}) && one.getBoundingClientRect().width)
            .map(one => ({text: one.textContent, box: one.getBoundingClientRect()}));
        for (const {text, box} of seen('svg text, svg.marks, img, .fz-boxes p'))
            if (box.left < edge.left || box.right > edge.right) say(`"${text}" is cut off`);
        const words = seen('svg text');
        words.forEach(({text, box}, place) => {
            if (text.includes('…')) say(`"${text}" is cut short`);
            for (const other of words.slice(0, place)) {
                const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
                const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
                if (across > 2 && down > 3) say(`"${text}" is printed over "${other.text}"`);
            }
        });
    }
    return faults;
}"""


def with_criteria(count):
    keys = study_keys(STUDY)
    criteria = {
        f"criterion_{number}": one | {"label": f"{one['label']}, as agreed with the funder ({number})"}
        for number, one in zip(range(count), cycle(keys["criteria"].values()))
    }
    return study_from(keys | {"name": f"With {count}", "criteria": criteria})


@pytest.fixture(scope="module")
def address(browser, serving, tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("phone"))
    for study in map(with_criteria, VIEWS):
        publish(store, trials.create(store, OWNER, study), date(2025, 10, 6), study)
    with serving(*SERVE, FEASIBILITY_STORE=str(store.place)) as address:
        yield address


def faults_of_each_page(page, is_dark):
    def faults():
        of_looks = violations(page, OF_LOOKS) if is_dark else []
        return page.locator("h1").first.inner_text(), [*page.evaluate(FAULTS), *of_looks]

    for address in each_page(page):
        yield faults()
        if address == "progression":
            for tab in page.get_by_role("tab").all()[1:]:
                press(tab)
                yield f"Progression, {tab.inner_text()}", page.evaluate(FAULTS)
            press(page.get_by_role("link", name="Design:"))
            yield faults()
    if is_dark:
        page.goto(urljoin(page.url, "study-file"))
        settle(page)
        yield faults()


@pytest.mark.parametrize("count", VIEWS)
def test_nothing_is_overprinted_or_cut_off(new_page, address, count):
    page, is_dark = new_page(390, 844), count == 1  # one visit also tries the dark colours
    page.emulate_media(color_scheme="dark" if is_dark else "light")
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.goto(f"{address}/?trial=with-{count}{VIEWS[count]}")
    settle(page, f"({count - 1})")

    faults = dict(faults_of_each_page(page, is_dark))

    assert hosts <= {"127.0.0.1", None}
    assert {"Overview", "Progression", "Design", "Participant flow", "Retention"} <= set(faults)
    assert not (said := "\n".join(f"{title}: {fault}" for title, found in faults.items() for fault in found)), said
