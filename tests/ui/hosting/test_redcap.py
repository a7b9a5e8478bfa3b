"""Who is offered a fetch from REDCap, and what they are told."""

import pytest

from feasibility.redcap import scheduled
from feasibility.store import audit, pulls, trials, versions
from feasibility.store.people import OWNER
from feasibility.study_file import parse_study
from tests.redcap import small
from tests.redcap.server import TOKEN, serving
from tests.store.samples import publish
from tests.ui.hosting.visiting import TRIAL, read, signed_in, submit


@pytest.fixture
def redcap(store, monkeypatch):
    versions.save(store, OWNER, TRIAL, small.STUDY, "Now in REDCap", after=1)
    with serving(small.project()) as project:
        for name, value in project.settings.items():
            monkeypatch.setenv(name, value)
        yield project


def test_a_second_trial_takes_away_a_token_that_names_no_trial(store, redcap):
    app = signed_in("manager")
    assert "Fetch now" in read(app, "data/redcap")
    trials.create(store, OWNER, parse_study(small.STUDY_TEXT.replace("Small trial", "Another")))
    assert "Not available" in read(app, "data/redcap")
    assert redcap.asked == []


@pytest.mark.parametrize("name", ["manager", "blinded"])
def test_a_refusal_is_shown_and_recorded_without_the_token(store, redcap, name):
    redcap.faults = {1: (403, f'{{"error": "{TOKEN} has expired"}}', {})}
    app = signed_in(name)
    read(app, "data/redcap")
    shown = read(submit(app, "Fetch from REDCap", {}))
    assert "has expired" in shown and TOKEN not in shown
    entry = audit.read(store, OWNER, TRIAL)[0]
    assert (entry.person, entry.action) == (f"{name}@example.org", "Failed to fetch from REDCap")
    assert "has expired" in entry.detail and TOKEN not in entry.detail
    assert pulls.state(store, OWNER, TRIAL) == pulls.State()


def test_a_fetch_by_hand_leaves_the_schedules_data_and_last_run_alone(store, redcap, tmp_path):
    (tmp_path / "sites.csv").write_text("site,opened\nNorth,2024-01-01\n", "utf-8")
    scheduled.pull(store, OWNER, TRIAL, redcap.settings, extra=[str(tmp_path / "sites.csv")])
    before = pulls.state(store, OWNER, TRIAL)
    app = signed_in("blinded")
    read(app, "data/redcap")
    assert "also have sites, which this fetch did not find" in read(submit(app, "Fetch from REDCap", {}))
    assert pulls.state(store, OWNER, TRIAL) == before
    assert "sites" in pulls.load(store, OWNER, TRIAL).tables
    assert "are waiting for you" in read(submit(app, "Discard these data", {}))


def test_a_blinded_manager_gets_a_preview_and_never_the_files(store, redcap):
    pulls.set_automatic(store, OWNER, TRIAL, True)
    app = signed_in("blinded")
    read(app, "data/redcap")
    assert "The committee will read" in read(submit(app, "Fetch from REDCap", {}))
    assert "draft" not in app.session_state
    assert "have been discarded" in read(submit(app, "Discard these data", {}))
    assert pulls.state(store, OWNER, TRIAL).waiting is None


def test_a_fetch_that_is_overtaken_stays_on_the_page_and_says_so(store, redcap):
    app = signed_in("blinded")
    read(app, "data/redcap")
    submit(app, "Fetch from REDCap", {})
    publish(store, TRIAL, study=small.STUDY)
    assert "This trial has changed since you first saw the preview" in read(app.run())


def test_a_failed_fetch_is_told_to_managers_alone_even_where_only_the_scheduler_has_the_token(store):
    pulls.note_attempt(store, OWNER, TRIAL, "REDCap is not available.")
    app = signed_in("manager")
    assert "failed, so the dashboard has not changed" in read(app)
    assert "REDCap is not available." in read(app, "data/redcap")
    assert "REDCap" not in read(signed_in("viewer"))
