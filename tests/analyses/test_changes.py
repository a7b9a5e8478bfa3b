from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feasibility.analyses.changes import between, moves
from feasibility.analyses.edits import Edit
from feasibility.analyses.results import Results
from feasibility.trial.cut import trial_at
from tests.store.samples import CUT, STUDY, edited, sample, table


def changed(name, row, column, value):
    extract = sample()
    extract.tables[name].loc[row, column] = value
    return between(sample(), extract, STUDY)


def with_tables(**tables):
    return replace(
        sample(), tables={name: rows for name, rows in (sample().tables | tables).items() if rows is not None}
    )


@given(st.integers(0, 1000))
@settings(max_examples=10, derandomize=True, deadline=None)
def test_the_order_of_rows_is_no_change(seed):
    shuffled = with_tables(**{name: rows.sample(frac=1, random_state=seed) for name, rows in sample().tables.items()})
    assert not any(vars(between(sample(), shuffled, STUDY)).values())


@pytest.mark.parametrize(("value", "after"), [(4.0, 4.0), (float("nan"), None)])
def test_a_past_value_edited_or_blanked(value, after):
    edit = Edit("visits", "007", (("visit", "week4"),), "pain", 3.0, after)
    assert changed("visits", 3, "pain", value).edits == (edit,)


def test_filling_in_a_blank_is_no_edit():
    assert changed("visits", 5, "pain", 2.0).edits == ()
    assert changed("participants", 4, "arm", "Therapy").reallocated == ()


def test_a_changed_allocation_names_the_person_and_neither_arm():
    changes = changed("participants", 3, "arm", "Therapy")
    assert changes.reallocated == ("B",)
    assert not [arm for arm in STUDY.arms if arm in repr(changes)]


def test_someone_gone_is_told_once_and_not_row_by_row():
    tables = {name: rows.replace({"participant_id": {"007": "7"}}) for name, rows in sample().tables.items()}
    changes = between(sample(), with_tables(**tables), STUDY)
    assert (changes.added, changes.gone, changes.edits) == (("7",), ("007",), ())


def test_so_is_someone_who_withdrew_all_data():
    later = sample(withdrawn=["007"], pain=float("nan"))
    changes = between(sample(), later, STUDY)
    assert (changes.withdrew_data, changes.edits) == (("007",), ())


def test_rows_with_no_key_are_matched_by_likeness():
    def events(*rows):
        people, dates, serious = zip(*rows, strict=True)
        return with_tables(
            adverse_events=table(participant_id=people, date=dates, serious=pd.array(serious, "boolean"))
        )

    old = events(("007", "2024-01-20", True), ("007", "2024-01-20", True), ("B", "2024-01-09", False))
    new = events(("007", "2024-01-20", False), ("007", "2024-01-20", True), ("B", "2024-02-10", True))
    changes = between(old, new, STUDY)
    assert [(e.participant_id, e.column, e.before, e.after) for e in changes.edits] == [
        ("B", None, None, None),
        ("007", "serious", True, False),
    ]
    assert changes.new_rows == {"adverse_events": 1}


def test_a_table_or_column_that_is_no_longer_there():
    fewer = with_tables(sessions=None, visits=sample().tables["visits"].drop(columns=["pain", "missed_reason"]))
    changes = between(sample(), fewer, STUDY)
    assert (changes.lost_tables, changes.lost_columns, changes.edits) == (("sessions",), (("visits", "pain"),), ())
    assert between(fewer, sample(), STUDY).new_rows == {"sessions": 2}


def test_a_criterion_moves_zone_with_the_data_or_with_its_limits():
    def results(extract, study=STUDY):
        return Results(trial_at(extract, study, CUT))

    attended = sample()
    attended.tables["visits"].loc[5, "date"] = pd.Timestamp("2024-01-30")
    (move,) = moves(results(sample()), results(attended))  # 1 of 2, then 2 of 2
    assert (move.before["zone"], move.after["zone"], move.redefined) == ("red", "green", False)
    (move,) = moves(results(sample()), results(sample(), edited("red_below = 60", "red_below = 50")))
    assert (move.after["zone"], move.redefined) == ("amber", True)
    assert moves(results(sample()), results(sample(pain=1.0))) == []
