from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from feasibility.analyses import tipping
from feasibility.exhibits import tipping as exhibits
from tests.analyses.models.reference_trial import (
    AT_LAST_VISIT,
    WIDE,
    fixture_tables,
    view_of,
)


def two_arms():
    return {name: rows[rows.participant_id.map(WIDE.arm) != "c"] for name, rows in fixture_tables().items()}


def test_the_interval_reaches_zero_where_hand_arithmetic_says():
    view = view_of(AT_LAST_VISIT, two_arms())
    found = view.results.get("tipping_point", "y=b", "v3", "b")
    a, b = (WIDE.y3[WIDE.arm == arm] for arm in "ab")
    seen = stats.ttest_ind(b.dropna(), a.dropna()).confidence_interval()
    lost = stats.ttest_ind(b.isna() * 1.0, np.zeros(len(a))).confidence_interval()
    assert (found["n"], found["of"], found["slope"]) == (b.isna().sum(), len(b), pytest.approx(b.isna().mean()))
    shift = found["shift_up"]
    difference = b.fillna(b.mean() + shift).mean() - a.mean()
    assert seen.high < 0
    assert -difference == pytest.approx(np.hypot(np.ptp(seen) / 2, shift * np.ptp(lost) / 2))
    assert b.fillna(b.mean() + found["shift_to_zero"]).mean() == pytest.approx(a.mean())
    reference = view.results.get("tipping_point", "y=a", "v3", "b")
    assert a.fillna(a.mean() + reference["shift_to_zero"]).mean() == pytest.approx(b.mean())


def test_the_dead_and_those_not_yet_due_are_not_missing():
    tables = two_arms()
    lost = WIDE.index[WIDE.y3.isna() & (WIDE.arm == "b")]
    tables["exits"] = pd.DataFrame({"participant_id": lost[:3], "date": "2024-02-10", "kind": "died"})
    assert view_of(AT_LAST_VISIT, tables).results.get("tipping_point", "y=b", "v3", "b")["n"] == len(lost) - 3
    early = view_of(AT_LAST_VISIT, tables, cut=date(2024, 2, 11)).results.get("tipping_point", "y=b", "v3", "b")
    assert early["n"] == 0 and "shift_to_zero" not in early


def test_a_yes_or_no_cannot_be_shifted_past_everyone():
    view = view_of(AT_LAST_VISIT, two_arms())
    row = next(row for row in tipping.of_outcome(view.trial, "well") if row[1:3] == ("well=b", "v3"))
    assert row.stats["highest_shift"] - row.stats["lowest_shift"] == pytest.approx(1)
    figure, table = exhibits.of_outcome(view, "well")
    shifts = [point["shift"] for point in figure.spec["layer"][0]["data"]["values"]]
    assert (
        100 * row.stats["lowest_shift"] - 1e-9 <= min(shifts) < max(shifts) <= 100 * row.stats["highest_shift"] + 1e-9
    )
    assert {len(cells) for cells in table.rows} == {1, 4}


def test_the_open_view_has_none_and_an_empty_trial_says_so():
    view = view_of(AT_LAST_VISIT, by_arm=False)
    assert view.results.rows("tipping_point") == exhibits.exhibits(view) == []
    (text,) = exhibits.exhibits(view_of(AT_LAST_VISIT, cut=date(2023, 1, 1)))
    assert text.paragraphs == ("The arms cannot be compared yet.",)


def test_arms_that_tie_are_neither_better_nor_worse():
    tables = two_arms()
    visits = tables["visits"].copy()
    for arm in "ab":
        last = visits.index[(visits.participant_id.map(WIDE.arm) == arm) & (visits.visit == "v3")]
        visits.loc[last, "y"] = [7.1, 6, 5, 3, 3, *[np.nan] * (len(last) - 5)]
    view = view_of(AT_LAST_VISIT, tables | {"visits": visits})
    figure, table = exhibits.of_outcome(view, "y")
    assert view.results.get("tipping_point", "y=b", "v3", "b")["estimate"] == 0
    assert figure.description.endswith("The two arms are level as they stand.")
    assert table.rows[-1][-1] == "There is no difference"
