"""Each kind of tracker through the upload page, in its first week and its second."""

import pytest
from streamlit.testing.v1 import AppTest

from feasibility.common.paths import ROOT
from feasibility.intake.files import InputFile
from tests.ui.hosting.visiting import read
from tests.ui.setup.screens import drawn, labelled, press
from tests.ui.setup.trackers import facts, tracker, with_one_more_screened


def drop(app, files):
    read(app, "upload")
    app.session_state["draft"][1].add(files)
    drawn(app)


def counts(app):
    buttons = [one for one in app.button if str(one.key).startswith("count-")]
    return facts(one.label.replace("**", "").replace("\\", "") for one in buttons)


@pytest.mark.parametrize("name", ["one-sheet", "redcap-events"])
def test_a_tracker_is_published_with_its_true_counts_and_the_next_week_asks_nothing(name, own_computer):
    files, truth = tracker(name)
    app = drawn(AppTest.from_file(ROOT / "app.py", default_timeout=120))
    drop(app, [InputFile(file.name, file.read_bytes()) for file in files])
    labelled(app.number_input, "Randomised or enrolled").set_value(truth["randomised"])
    press(app, "Continue")
    assert "Your numbers agree" in read(app)
    if "arms" not in truth:
        press(app, "This is right")  # it has one arm
    assert {fact: counts(app)[fact] for fact in truth} == truth
    labelled(app.number_input, "Recruitment target").set_value(80)
    press(drawn(app), "Confirm these timings")
    press(app, "Publish to")
    assert f"{truth['randomised']} of 80" in read(app)
    assert "guessed" not in read(app)

    drop(app, [InputFile(file.name, with_one_more_screened(file)) for file in files])
    assert counts(app)["screened"] == truth["screened"] + 1
    press(app, "Publish to")
    assert "Extract 2 is published" in read(app)
