"""The daily diary: every day that some outcome asks about."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from feasibility.simulate import draws
from feasibility.simulate.cohort import Cohort
from feasibility.simulate.draws import Rng
from feasibility.simulate.story import dates
from feasibility.simulate.visits import Attendance
from feasibility.study.study import Study

_DAYS_A_PERSON = 10**6  # packs a person and a day into one number


def diary_table(study: Study, cohort: Cohort, came: Attendance, rng: Rng) -> pd.DataFrame:
    keys = np.unique(np.concatenate([np.zeros(0, int), *(_keys(*span) for span in _spans(study, cohort, came))]))
    person, day = keys // _DAYS_A_PERSON, keys % _DAYS_A_PERSON - _DAYS_A_PERSON + 1
    start = treatment_ends(study, cohort)[person]
    before = day < _treatment_begins(study, cohort)[person]
    since_lapse = day - start - cohort.quit_for[person]
    since_relapse = since_lapse - cohort.lapse_for[person]
    month = rng.standard_normal((len(cohort), 12))[person, day // 30 % 12]
    level = 0.7 * cohort.severity[person] + 0.6 * month - ~before * (0.5 + cohort.benefit[person])
    habit = rng.random(len(day)) < ndtr(0.7 + 0.7 * level)
    occasional = (since_lapse >= 0) & (since_lapse % 3 == 0)
    using = np.select(
        [before, since_relapse < 0, since_relapse < _longest_run(study)], [habit, occasional, True], habit
    )
    amounts = {
        name: using * draws.number(name, column.usual_range or column.range, draws.blur(rng, level, 0.7))
        for name, column in study.extra_columns("diary").items()
    }
    return pd.DataFrame({"participant_id": cohort.ids[person], "date": dates(day), **amounts})


def treatment_ends(study: Study, cohort: Cohort) -> np.ndarray:
    """The day from which use may begin again."""
    return np.max([cohort.randomised, *(cohort.day_zero(event.counted_from) for event in study.events.values())], 0)


def _treatment_begins(study: Study, cohort: Cohort) -> np.ndarray:
    named = [outcome.diary.baseline_before for outcome in study.outcomes.values() if outcome.diary]
    return np.min([cohort.randomised, *(cohort.day_zero(name) for name in named if name)], axis=0)


def _longest_run(study: Study) -> int:
    return max((event.diary.days_running for event in study.events.values() if event.diary), default=0)


def _spans(study: Study, cohort: Cohort, came: Attendance) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each span's first day and the day after its last; missing for anyone who was not asked."""
    for name, outcome in study.outcomes.items():
        if not (summary := outcome.diary):
            continue
        for visit in study.visits_of(name):
            first, after = came[visit] - summary.days, came[visit]
            if summary.starting:
                first = cohort.day_zero(summary.starting)
                after = np.minimum(first + summary.days, came[visit])
            elif visit == study.baseline and summary.baseline_before:
                after = np.minimum(cohort.day_zero(summary.baseline_before), 0)
                first = after - summary.days
            elif visit != study.baseline and summary.not_before:
                first = np.maximum(first, cohort.day_zero(summary.not_before))
            yield first, after


def _keys(first: np.ndarray, after: np.ndarray) -> np.ndarray:
    person = np.flatnonzero(after > first)
    lengths = (after - first)[person].astype(int)
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return np.repeat((person + 1) * _DAYS_A_PERSON - 1 + first[person].astype(int), lengths) + within
