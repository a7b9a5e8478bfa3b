"""The hosted screens without a browser. No cookie arrives here, as on a host that filters them."""

from dataclasses import replace
from datetime import date

from streamlit.testing.v1 import AppTest

from feasibility.common.paths import ROOT
from feasibility.store import accounts, audit, closing, extracts, passwords, trials, versions, withdrawals
from feasibility.store.people import OWNER, Grant
from feasibility.study_file import parse_study
from feasibility.trial.extract import Extract
from feasibility.ui.navigation import MENU
from tests.store.samples import STUDY, STUDY_TEXT, edited, publish, sample, table
from tests.ui.hosting.visiting import PASSWORD, TRIAL, previewing, read, signed_in, submit


def test_a_viewer_is_refused_every_page_that_needs_another_right(store):
    app = signed_in("viewer")
    for entry in (entry for group in MENU.values() for entry in group if entry.right not in ("", "history", "account")):
        assert "does not include this page" in read(app, entry.script.removesuffix(".py")), entry.script


def test_a_new_threshold_applies_at_once_and_the_earlier_extract_opens_as_it_was(store):
    versions.save(store, OWNER, TRIAL, edited("red_below = 60", "red_below = 45"), "Advised by the funder", after=1)
    app = signed_in("viewer")
    now = read(app, "monitoring/progression")
    assert "Below 45%" in now
    assert "Advised by the funder" in now
    assert "red limit: was below 60%, now below 45%." in now
    then = read(app, "monitoring/progression", extract="1")
    assert "Below 60%" in then
    assert "Advised by the funder" not in then
    assert "under an earlier version of the study" in then
    assert "Below 45%" in read(submit(app, "Back to the latest", {}))


def test_an_address_pins_the_extract_while_an_open_tab_follows_the_latest(store):
    app = signed_in("viewer")
    address = dict(app.query_params)
    publish(store, TRIAL, sample(pain=4.0))
    assert "This is extract" not in read(app.run())
    assert app.query_params != address
    assert "This is extract 1" in read(app, "monitoring/retention", **address)


def test_only_the_part_of_a_version_that_reads_other_columns_waits_for_the_next_upload(store):
    both = parse_study(STUDY_TEXT.replace('column = "pain"', 'column = "ache"').replace("below = 60", "below = 70"))
    versions.save(store, OWNER, TRIAL, both, "Renamed", after=1)
    app = signed_in("viewer")
    assert "Below 70%" in read(app, "monitoring/progression", extract="1", version="2")
    assert versions.shown_under(versions.listed(store, OWNER, TRIAL), 2, 1).outcomes["pain"].column == "pain"
    assert "waits for the next upload" in read(app, "data/history")


def test_a_withdrawal_reaches_an_earlier_extract_that_is_already_open(store):
    app = signed_in("viewer")
    assert "Lighthouse keeper" in read(app, "results/baseline")
    publish(store, TRIAL, sample(withdrawn=["007"]))
    assert "Lighthouse keeper" not in read(app, "results/baseline", extract="1")


def test_erasing_needs_the_number_typed_again(store):
    publish(store, TRIAL, sample(withdrawn=["007"]))
    app = signed_in("manager")
    assert "still stored" in read(app, "admin/withdrawals")
    assert "cannot be undone" in read(submit(app, "Erase their data", {"Type their number to confirm": "7"}))
    assert not withdrawals.listed(store, OWNER, TRIAL)[0].erased
    assert "is erased" in read(submit(app, "Erase their data", {"Type their number to confirm": "007"}))
    assert withdrawals.listed(store, OWNER, TRIAL)[0].erased


def test_a_trials_administrator_sees_no_other_trials_people_or_trail(store):
    other = trials.create(store, OWNER, edited("Small trial", "Other trial"))
    accounts.invite(store, OWNER, "outsider@example.org", "", other, Grant("viewer"))
    app = signed_in("manager")
    for page in ("admin/people", "admin/audit"):
        shown = read(app, page, trial=other)
        assert "viewer@example.org" in shown
        assert "outsider" not in shown
        assert "Other trial" not in shown


def test_changing_a_password_signs_out(store):
    app = signed_in("viewer")
    read(app, "admin/account")
    typed = {"Current password": PASSWORD, "New password": "three other words", "The same again": "three other words"}
    assert "Sign in to Feasibility" in read(submit(app, "Change password and sign out", typed))
    assert passwords.sign_in(store, "viewer@example.org", "three other words")


def test_a_store_that_cannot_be_opened_tells_a_stranger_nothing_of_itself(monkeypatch, tmp_path):
    monkeypatch.setenv("FEASIBILITY_STORE", f"postgresql://someone@/secret_name?host={tmp_path}")
    shown = read(AppTest.from_file(ROOT / "app.py", default_timeout=120).run())
    assert "cannot be used just now" in shown
    assert "secret_name" not in shown


def test_the_preview_warns_of_an_older_or_smaller_extract(store):
    smaller = replace(sample(), tables={**sample().tables, "visits": sample().tables["visits"][:3]})
    app = previewing(smaller, cut=date(2024, 2, 1))
    assert "older than the latest" in read(app)
    assert "visits 3, down from 4" in read(app)
    assert app.button[0].disabled


def test_a_managers_preview_does_not_name_someone_by_their_sessions(store):
    later = sample()
    later.tables["sessions"].loc[2, "minutes"] = 35.0
    shown = read(previewing(later))
    assert "<td>30</td><td>35</td>" in shown
    assert "007" not in shown


def test_a_manager_who_was_overtaken_must_look_again(store):
    app = previewing(sample(pain=5.0))
    publish(store, TRIAL, sample(pain=4.0))
    app.button[0].click().run()
    assert "This trial has changed since you first saw the preview" in read(app)
    assert "<td>4</td><td>5</td>" in read(app)
    assert len(extracts.listed(store, OWNER, TRIAL)) == 2
    assert audit.read(store, OWNER)[0].detail.startswith("Extract 2")


def test_a_manager_is_told_that_a_closed_trial_takes_no_upload(store):
    closing.set_closed(store, OWNER, TRIAL, True, "The last visit is done")
    assert "closed out, so nothing more can be published" in read(signed_in("manager"), "data/upload")
    assert "does not include this page" in read(signed_in("viewer"), "data/upload")


def test_a_click_counts_only_for_the_preview_that_it_was_made_on(store):
    app = previewing(sample(pain=5.0))
    aimed_at = app.button[0].id
    publish(store, TRIAL, sample(pain=4.0))
    app.run()  # as when leaving a box draws the page again, just before the click arrives
    assert app.button[0].id != aimed_at
    assert "read it again before you publish" in read(app)


def saving_script():
    import streamlit as st

    from feasibility.store.people import Grant, Person
    from feasibility.ui import publishing
    from feasibility.ui.hosting import forms, request

    request.start_run(Person("manager@example.org", "", grants={"small-trial": Grant("manager")}))
    with forms.showing_refusals():
        st.info(publishing.save_study(**st.session_state["edit"]))


def test_saving_a_study_needs_a_reason_and_says_when_it_applies(store):
    def saved(study, reason, edited):
        app = AppTest.from_function(saving_script, default_timeout=120)
        app.session_state["edit"] = {"study": study, "reason": reason, "edited": edited}
        return read(app.run())

    stricter = edited("red_below = 60", "red_below = 70")
    assert "Give a reason" in saved(stricter, " ", STUDY)
    assert saved(stricter, "Agreed", STUDY) == "The study is saved."
    renamed = edited('column = "pain"', 'column = "ache"')
    assert "while you were working" in saved(renamed, "Renamed", STUDY)
    assert "waits for the next upload" in saved(renamed, "Renamed", stricter)


def test_many_edits_need_a_confirmation_of_their_own(store):
    def with_scores(pain):
        ids = [f"P{n}" for n in range(21)]
        people = table(participant_id=ids, randomisation_date="2024-01-01", arm="Therapy")
        return Extract(
            {
                "participants": people,
                "visits": table(participant_id=ids, visit="baseline", date="2024-01-01", pain=pain),
            }
        )

    publish(store, TRIAL, with_scores([1.0] * 21))
    assert not previewing(with_scores([1.0] + [2.0] * 20)).checkbox
    app = previewing(with_scores([2.0] * 21), cut=date(2024, 2, 1))
    edits, warnings = app.checkbox
    assert edits.label == "These edits to past values are meant"
    assert warnings.check().run().button[0].disabled
    app.checkbox[0].check().run().button[0].click().run()
    assert audit.read(store, OWNER)[0].detail.endswith("more than 20 edits of past values confirmed")


def test_setting_the_study_up_before_its_first_extract_is_no_amendment(store):
    trial = trials.create(store, OWNER, edited("Small trial", "Second trial"))
    accounts.set_grant(store, OWNER, "viewer@example.org", trial, Grant("viewer"))
    study = STUDY.model_copy(update={"name": "Second trial", "arms": ("Usual care", "Therapy", "Both")})
    versions.save(store, OWNER, trial, study, "Set up", after=1)
    publish(store, trial, study=study)
    app = signed_in("viewer")
    page = read(app, "monitoring/progression", trial=trial)
    assert "Second trial" in page and "Corrections to the study" not in page
    assert "Both" in read(app, "data/history", trial=trial)
