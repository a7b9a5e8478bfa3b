import math

import pandas as pd
import pytest

from feasibility.analyses.survival import times
from tests.trial.small import study_of, trial_of

_ = math.nan
STUDY = """
[visits]
baseline = {}
week2 = { day = 14, window = [14, 30], counted_from = "discharge_date" }
later = { day = 60, window = [50, 70], counted_from = "discharge_date" }
[columns]
participants.discharge_date = { kind = "date" }
diary.drinks = {}
[events.lapse]
diary = { column = "drinks" }
counted_from = "discharge_date"
followed_until = "last_visit"
[events.relapse]
diary = { column = "drinks", days_running = 3 }
counted_from = "discharge_date"
followed_until = "last_visit"
"""


def trial_with(drinks, summary='take = "total", days = 1', seen="week2,2024-01-24", **tables):
    """One person, discharged on 10 January, with `drinks` on each day from then. They also drank on the 9th."""
    days = pd.date_range("2024-01-09", periods=len(drinks) + 1)
    diary = "".join(f"P,{day:%Y-%m-%d},{n}\n" for day, n in zip(days, [9, *drinks], strict=True) if n is not _)
    return trial_of(
        study_of(f'{STUDY}[outcomes.use]\ndiary = {{ column = "drinks", {summary} }}'),
        participants="participant_id,randomisation_date,arm,discharge_date\nP,2024-01-02,A,2024-01-10",
        visits=f"participant_id,visit,date\nP,baseline,2024-01-02\nP,{seen}",
        diary=f"participant_id,date,drinks\n{diary}",
        **tables,
    )


def at_week2(*given, **named):
    return trial_with(*given, **named).scores("use").at["P", "week2"]


@pytest.mark.parametrize(
    ("summary", "expected"),
    [
        ('take = "total", days = 5', 12),
        ('take = "daily_mean", days = 5', 2.4),
        ('take = "mean_when_used", days = 5', 4),
        ('take = "days", days = 5', 3),
        ('take = "days", days = 5, above = 4', 1),
        ('take = "free_days", days = 5', 2),
        ('take = "share_of_days", days = 5', 0.6),
        ('take = "abstinent", days = 5', 0),
        ('take = "abstinent", days = 1', 1),
        ('take = "mean_when_used", days = 1', 0),
        ('take = "total", days = 30', _),
        ('take = "share_of_days", days = 30, not_before = "discharge_date"', 4 / 14),
    ],
)
def test_a_span_ends_the_day_before_the_visit(summary, expected):
    drinks = [0] * 8 + [20] + [4, 0, 6, 2, 0] + [50]  # the last is on the day of the visit
    assert at_week2(drinks, summary) == pytest.approx(expected, nan_ok=True)


def test_a_missing_day_costs_the_score_unless_fewer_are_allowed():
    drinks = [0] * 10 + [6, _, 0, 3]
    assert math.isnan(at_week2(drinks, 'take = "total", days = 4'))
    assert at_week2(drinks, 'take = "total", days = 4, min_days = 3') == 9 / 3 * 4


FIRST_14 = 'take = "abstinent", days = 14, starting = "discharge_date"'


@pytest.mark.parametrize(
    ("drinks", "seen", "expected"),
    [
        ([0] * 14 + [8] * 10, "week2,2024-02-03", 1),  # a late call uses only the first 14 days
        ([0] * 13 + [8], "week2,2024-01-24", 0),
        ([0] * 14, "week2,2024-01-22", _),  # too early to show abstinence
        ([0, 3] + [0] * 10, "week2,2024-01-22", 0),  # but not to show drinking
        ([0] * 14, "later,2024-03-10", 1),  # recalled at a later call
    ],
)
def test_abstinence_in_the_first_days(drinks, seen, expected):
    assert at_week2(drinks, FIRST_14, seen) == pytest.approx(expected, nan_ok=True)


def test_lapse_and_relapse_count_from_discharge_and_a_gap_breaks_a_run():
    trial = trial_with([0, 0, 5, 5, _, 5, 0, 5, 5, 5, 0, 0, 0, 0])
    assert [times(trial, name).time[0] for name in ("lapse", "relapse")] == [2, 9]


def test_an_earlier_recorded_event_outranks_the_diary_and_no_event_is_censored_at_the_visit():
    trial = trial_with([_] * 5 + [5] + [0] * 8, events="participant_id,event,date\nP,lapse,2024-01-11")
    assert times(trial, "lapse").time[0] == 1
    assert (times(trial, "relapse").time[0], times(trial, "relapse").event[0]) == (14, False)
