"""A hosted trial with one person in each role, and what those people do in a browser."""

from datetime import date

from playwright.sync_api import expect

from feasibility.common.paths import DATA
from feasibility.intake.files import files_at
from feasibility.intake.read import read_extract
from feasibility.store import accounts, extracts, passwords, sessions, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from feasibility.study_file import built_in
from feasibility.ui.hosting.cookies import SESSION
from tools.driving import settle

EXPORT = DATA / "reference/mirage/extract"
STUDY = built_in("mirage")
PASSWORD = "three unrelated words"
SERVE = ("feasibility", "serve", "--hosted", "--port", "{port}")
KEEP_TIMERS = """{
    const {setInterval: start, clearInterval: stop} = window;
    window.timers = new Map();
    window.setInterval = (work, every, ...more) => {
        const timer = start(work, every, ...more);
        timers.set(timer, {work, every});
        return timer;
    };
    window.clearInterval = timer => { timers.delete(timer); stop(timer); };
}"""


def new_store(folder, published=True):
    store = Store(folder)
    trial = trials.create(store, OWNER, STUDY)
    passwords.use_link(store, accounts.first_administrator(store, email("administrator")).token, PASSWORD)
    for role in ("viewer", "manager", "statistician"):
        add(store, role, role)
    if published:
        publish(store, trial, date(2025, 10, 6))
    return store


def email(name):
    return f"{name}@example.org"


def add(store, name, role):
    link = accounts.invite(store, OWNER, email(name), f"The {name}", "mirage", Grant(role))
    passwords.use_link(store, link.token, PASSWORD)


def publish(store, trial, cut, study=STUDY):
    seen = next(one.revision for one in trials.listed(store, OWNER) if one.slug == trial)
    extracts.publish(store, OWNER, trial, read_extract(files_at([EXPORT]), study), study, cut, seen=seen)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def fill_in(page, name, password=PASSWORD):
    settle(page)
    page.get_by_label("Email").fill(email(name))
    page.get_by_label("Password", exact=True).fill(password)
    button(page, "Sign in").click()


def sign_in(page, address, name):
    page.goto(address)
    fill_in(page, name)
    expect(button(page, "Sign out")).to_be_visible()
    settle(page)
    return page


def signed_in_at(page, store, address, name):
    """As someone who signed in earlier, which saves drawing the form."""
    cookie = sessions.swap_ticket(store, passwords.sign_in(store, email(name), PASSWORD).ticket)
    page.context.add_cookies([{"name": SESSION, "value": cookie, "domain": "127.0.0.1", "path": "/"}])
    page.goto(address)
    settle(page)
    return page


def expect_text(page, text):
    expect(page.get_by_test_id("stMain")).to_contain_text(text)


def downloaded(page, label, within=None):
    settle(page)
    with page.expect_download() as download:
        (within or page).get_by_role("button", name=label).click()
    return download.value


def leave_open(page):
    """What 15 untouched seconds would do, without the wait."""
    settle(page)
    page.evaluate("timers.forEach(({work, every}) => every <= 15000 && work())")


def overhear(page):
    """Every message that the server sends this browser's pages."""
    heard = []
    page.on("websocket", lambda socket: socket.on("framereceived", heard.append))
    return heard
