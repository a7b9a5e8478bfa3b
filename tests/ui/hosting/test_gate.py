"""Every download on every page stops working once anything that the page was drawn under has changed."""

import re
from datetime import date

import pytest
import streamlit as st

from feasibility.common.paths import ROOT
from feasibility.store import accounts, audit, meetings, sessions, trials, withdrawals
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant
from feasibility.store.permits import Permit
from feasibility.study.meetings import Basis, Minutes
from feasibility.ui.navigation import MENU
from tests.store.samples import CUT, publish, sample
from tests.ui.hosting.visiting import TRIAL, read, signed_in


@pytest.fixture
def offered(monkeypatch):
    """Each button's file name, and the function that Streamlit calls at a click."""
    buttons = {}
    monkeypatch.setattr(st, "download_button", lambda label, make, name, *_, **__: buttons.update({name: make}))
    return buttons


def downloads_recorded(store):
    return [entry.detail for entry in audit.read(store, OWNER) if entry.action == "Download"]


def test_no_kind_of_download_outlasts_an_erasure(store, offered):
    accounts.set_grant(store, OWNER, "manager@example.org", TRIAL, Grant("statistician", administers=True))
    publish(store, TRIAL, sample(withdrawn=["007"]))
    meetings.record(store, OWNER, TRIAL, Minutes(date(2024, 3, 4), "none"), Basis(2, 1, CUT))
    app = signed_in("manager")
    for entry in (entry for line in MENU.values() for entry in line):
        read(app, entry.script.removesuffix(".py"))
    read(app, "reports/reports")
    app.radio(key="report").set_value("paper").run()
    app.radio(key="report").set_value("closed").run()
    next(button for button in app.button if button.label.startswith("Make the")).click().run()
    read(signed_in("assessor"), "monitoring/visits_due")
    for kind in ("scored-data", "results-table", "meeting-pack", "closed-report", "paper", "figures", "audit-trail"):
        assert any(name.startswith(kind) for name in offered), kind
    assert {name.rpartition(".")[2] for name in offered} >= {"csv", "png", "svg", "docx", "pdf", "xlsx", "html", "zip"}
    assert b"Erased" not in offered["audit-trail.csv"]()

    withdrawals.erase(store, OWNER, TRIAL, "007")
    for make in offered.values():
        with pytest.raises(PermissionError):
            make()
    assert downloads_recorded(store) == ["audit-trail.csv"]


def sign_everyone_out(store):
    with store.writing() as db:
        sessions.end_all(db, "viewer@example.org")


@pytest.mark.parametrize(
    "change",
    [
        lambda store: trials.set_released(store, OWNER, TRIAL, False, "Released too soon"),
        lambda store: publish(store, TRIAL, sample(pain=4.0)),
        lambda store: accounts.set_grant(store, OWNER, "viewer@example.org", TRIAL, Grant("assessor")),
        lambda store: accounts.remove(store, OWNER, "viewer@example.org"),
        sign_everyone_out,
    ],
    ids=["closed again", "new extract", "another role", "removed", "signed out"],
)
def test_a_button_works_until_the_right_or_the_trial_changes(store, offered, change):
    trials.set_released(store, OWNER, TRIAL, True, "The committee asked")
    read(signed_in("viewer"), "monitoring/retention", closed="true")
    name = next(name for name in offered if name.endswith(".csv"))
    assert offered[name]()
    assert offered[name]()  # the audit trail's own entry changes nothing
    change(store)
    with pytest.raises(PermissionError):
        offered[name]()
    assert downloads_recorded(store) == [name, name]


def test_a_page_that_is_drawn_again_by_itself_does_not_put_off_the_idle_limit(store, monkeypatch):
    app, kept_alive, holds = signed_in("viewer"), [], iter([False])
    monkeypatch.setattr(sessions, "keep_alive", lambda *_: kept_alive.append(True))
    monkeypatch.setattr(Permit, "holds", lambda *_: next(holds, True))
    monkeypatch.setattr("feasibility.ui.hosting.gate.enter", lambda permit: None)  # as when the page's timer runs out
    assert "Something changed while this page was open" in read(app.run())
    assert len(kept_alive) == 1  # for the run that was asked for, and not the one that followed


def test_the_owners_open_page_ends_with_the_first_account(tmp_path):
    store = Store(tmp_path)
    permit = Permit(OWNER, None, [])
    assert permit.holds(store)
    accounts.first_administrator(store, "first@example.org")
    assert not permit.holds(store)


def sources_with(pattern):
    sources = (path for folder in ("feasibility", "pages") for path in (ROOT / folder).rglob("*.py"))
    return [path.name for path in sources if re.search(pattern, path.read_text("utf-8"), re.MULTILINE)]


def test_one_module_draws_every_download_button():
    assert sources_with(r"\.download_button\b") == ["downloads.py"]


def test_one_module_uses_streamlits_insides():
    assert sources_with(r"^\s*(from|import) streamlit(\.(?!delta_generator)| import)") == ["internals.py"]
