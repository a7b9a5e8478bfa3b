"""Two public trials, which have fewer tables than the examples, on every page."""

import re
from datetime import date

import pytest
from streamlit.testing.v1 import AppTest

from feasibility.common.paths import ROOT
from feasibility.intake.files import files_at, study_among
from feasibility.intake.read import read_extract
from feasibility.store import extracts
from feasibility.store.people import OWNER
from feasibility.ui.navigation import MENU
from tests.ui.hosting.visiting import read

REFERENCE = ROOT.parent / "shared" / "reference"


@pytest.mark.parametrize(
    ("trial", "exported", "randomised"), [("help", date(2003, 1, 1), 470), ("rhdnase", date(1992, 10, 1), 647)]
)
def test_every_page_is_whole_in_both_views(own_computer, trial, exported, randomised):
    folder = REFERENCE / trial / "extract"
    if not folder.is_dir():
        pytest.skip("The reference extracts are not beside this project.")
    files = files_at([folder])
    study = study_among(files)
    extracts.publish_first(own_computer, OWNER, read_extract(files, study), study, exported)
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    assert f"{randomised} randomised" in read(app)
    for closed in (False, True):
        for entry in (entry for group in MENU.values() for entry in group if not (closed and entry.right)):
            app.session_state["closed"] = closed
            words = re.sub(r"<[^>]*>", " ", read(app, entry.address))
            assert not re.search(r"\b(nan|NaN|NaT|undefined)\b", words), entry.address
        assert ("Closed view." in read(app, "overview")) == closed
