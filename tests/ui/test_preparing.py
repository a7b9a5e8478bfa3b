"""What is worked out before anyone asks."""

from datetime import date

import pytest

from feasibility.exhibits import flow
from feasibility.ui import preparing
from feasibility.ui.opened import Opened
from feasibility.ui.rights import Rights
from tests.inline import trial_from

STATISTICIAN = Rights(by_arm=True, sessions=True, up_to_date=True)


@pytest.fixture
def waiting(monkeypatch):
    jobs = []
    monkeypatch.setattr(preparing, "later", jobs.append)
    monkeypatch.setattr(preparing, "_HEAD_START", 0)
    return jobs


def opened():
    sample = trial_from()
    return Opened("key", sample.extract, sample.study, date(2024, 3, 1))


def test_each_pooled_view_is_prepared_once_and_nothing_by_arm(waiting):
    extract = opened()
    preparing.prepare(extract, STATISTICIAN, Rights())
    preparing.prepare(extract, Rights())
    for job in waiting:
        job()
    views = list(extract._views.values())
    assert len(waiting) == 2
    assert [(view.by_arm, view.trial.blinded) for view in views] == [(False, False), (False, True)]
    assert all(any(make.__module__ == flow.__name__ for make, *_ in view._made) for view in views)


def test_an_extract_that_was_replaced_while_it_waited_is_passed_over(waiting, monkeypatch):
    asked = []
    monkeypatch.setattr(Opened, "open_view", lambda *given: asked.append(given))
    preparing.prepare(opened(), Rights())
    (job,) = waiting
    job()
    assert not asked
