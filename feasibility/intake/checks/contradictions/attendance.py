"""Visits and sessions that may not have happened as recorded."""

import numpy as np
import pandas as pd

from feasibility.common.day_text import day_text
from feasibility.intake import vocabulary
from feasibility.intake.answers import is_a_reason, is_blank, is_gap
from feasibility.intake.names import quoted
from feasibility.intake.table import MappedRows, Table, Tables
from feasibility.study.layout import form_columns
from feasibility.study.study import Study
from feasibility.trial.contradictions import advice_if_correct
from feasibility.trial.disposition import GONE
from feasibility.trial.extract import Contradiction

_MOST_SESSIONS_A_DAY = 2  # a double session is ordinary; more suggests a date that was copied down
_SAME_DAY = Contradiction("several of one person's sessions have the same date", "sessions")


def check(tables: Tables, study: Study) -> None:
    if visits := tables.get("visits"):
        _check_visits_on_one_day(visits, study)
        _check_dates_are_not_bookings(visits, study)
    if sessions := tables.get("sessions"):
        _check_sessions_on_one_day(sessions)
        _check_sessions_took_time(sessions)
        _check_modes_are_of_sessions_held(sessions)
    _check_randomised_first(tables, study)


def set_aside_booked_dates(visits: Table, study: Study) -> None:
    """A visit with a reason for being missed and no answers was not attended: its date is the one that was booked."""
    if "missed_reason" not in visits:
        return
    is_missed = visits.holds("missed_reason", is_a_reason) & visits.values["date"].notna()
    is_missed &= visits.was_blank(*_answers(study))
    if visits.layout.takes_ticks and "attended" in visits:
        is_missed &= visits.was_blank("attended")
    visits.flag(
        is_missed,
        "date",
        "attendance_mismatch",
        "This visit has a date, but also a reason for being missed and no answers, so it counts as not attended. "
        "If it was missed, clear the date. If it was attended, clear the reason.",
        aside="value",
        contradiction=Contradiction("a visit has both a date and a reason for being missed", "visits"),
    )


def settle_visits_shown_by_scores(visits: Table, study: Study) -> None:
    """Where the mapping takes any entry to show that a visit took place, one that is no score may show the opposite."""
    places = [place for place, piece in enumerate(visits.pieces) if _is_shown_by_any_entry(piece)]
    if not places:
        return
    values, answers = visits.values, [name for name in _answers(study) if name in visits]
    is_unscored = values[["date", *answers]].isna().all(axis=1) & values["attended"].fillna(False)
    doubt = Contradiction("a visit that counts as attended may have been missed", "visits")
    for index in values.index[is_unscored & np.isin(visits.piece_numbers[values.index], places)]:
        filled = [name for name in (*answers, "missed_reason") if not is_blank(visits.written(index, name))]
        unknown = [name for name in filled if name in answers and not _is_known_gap(visits.written(index, name))]
        if is_a_reason(visits.written(index, "missed_reason")) or (filled and not unknown):
            values.loc[index, "attended"] = False
        elif unknown and values.loc[index, "visit"] != study.baseline:  # which is no part of retention
            message = (
                "Only this entry shows that the visit took place, and it is no score. The visit counts as attended. "
                f"If it was missed, clear the cell. {advice_if_correct('visit_without_score')}"
            )
            visits.flag(pd.Series({index: True}), unknown[0], "visit_without_score", message, contradiction=doubt)


def _is_shown_by_any_entry(piece: MappedRows) -> bool:
    is_chosen_by_answer = any(not piece.sheet.about(name).context for name in piece.choosers)
    return "attended" in piece.text and "attended" not in piece.columns and not is_chosen_by_answer


def _is_known_gap(text: str) -> bool:
    return is_gap(text) or vocabulary.meaning(text, "attended") == "no" or vocabulary.meaning(text, "kind") in GONE


def _is_a_habit(n: int, of: int) -> bool:
    """Whether something that is ordinary now and then has happened too often to pass without a query."""
    return n >= max(5, of / 4)


def _answers(study: Study) -> list[str]:
    columns = (column for form in study.collected for column in form_columns(study, form))
    return [one.name for one in columns if one.kind != "text"]  # text is why an item is missing


def _check_dates_are_not_bookings(visits: Table, study: Study) -> None:
    """Now and then someone comes and answers nothing. Where many do, the dates are more likely those booked."""
    if "visit" not in visits:
        return
    dated = visits.values["date"].notna()
    empty = visits.was_blank(*_answers(study))[dated].groupby(visits.values["visit"][dated]).agg(["sum", "size"])
    for_everyone = [name for name, each in study.outcomes.items() if not (each.among or name in study.closed_outcomes)]
    for visit, n, of in empty.itertuples():
        is_asked = any(visit in study.visits_of(name) for name in for_everyone)
        # If nobody has answers, the export simply leaves them out.
        if is_asked and _is_a_habit(n, of) and n < of:
            visits.flag_column(
                "date",
                "visits_without_answers",
                f"At {quoted(study.visits[visit].label)}, {n} of the {of} visits with a date have no answers. They "
                "count as attended. Clear any date that is only a booking. "
                f"{advice_if_correct('visits_without_answers')}",
                contradiction=Contradiction("many visits have a date and no answers", "visits", visit=visit),
            )


def _check_visits_on_one_day(visits: Table, study: Study) -> None:
    """A follow-up on the day of an earlier visit, whose window it does not share."""
    if "visit" not in visits:
        return
    windows = pd.DataFrame(
        {name: study.window(name) if name != study.baseline else (0, 0) for name in study.schedule}, ["opens", "closes"]
    ).T
    windows["origin"] = [study.visits[name].counted_from for name in windows.index]
    rows = visits.values[["participant_id", "visit", "date"]].join(windows, on="visit")
    first_closes = rows.groupby(["participant_id", "date", "origin"])["closes"].transform("min")
    visits.flag(
        rows["opens"] > first_closes,
        "date",
        "visits_on_one_day",
        lambda i: (
            f"This visit is dated {day_text(rows['date'][i])}, as is an earlier one of this person's. It counts as "
            f"attended. Correct its date, or clear it if the visit was missed. {advice_if_correct('visits_on_one_day')}"
        ),
        contradiction=Contradiction("two of one person's visits have the same date", "visits"),
    )


def _check_sessions_on_one_day(sessions: Table) -> None:
    days = sessions.values.groupby(["participant_id", "date"])
    count = days["session"].transform("size")
    sessions.flag(
        days.cumcount() == _MOST_SESSIONS_A_DAY,
        "date",
        "sessions_on_one_day",
        lambda i: (
            f"{count[i]:g} of this person's sessions are on the same day, {day_text(sessions.values['date'][i])}. "
            f"They all count. Correct the dates, or remove any that did not happen. "
            f"{advice_if_correct('sessions_on_one_day')}"
        ),
        contradiction=_SAME_DAY,
    )
    doubles = count == _MOST_SESSIONS_A_DAY
    if _is_a_habit(n := doubles.sum() // _MOST_SESSIONS_A_DAY, days.ngroups):
        sessions.flag_column(
            "date",
            "sessions_on_one_day",
            f"On {n} occasions, two of a person's sessions have the same date. They all count. Correct the dates, or "
            f"remove any that did not happen. {advice_if_correct('sessions_on_one_day')}",
            reveals_allocation=True,
            contradiction=_SAME_DAY,  # at every cut, as the day of the first could show whose it was
        )


def _check_sessions_took_time(sessions: Table) -> None:
    if "minutes" in sessions:
        sessions.flag(
            sessions.values["minutes"] == 0,
            "minutes",
            "session_without_time",
            "This session lasted 0 minutes, but counts as attended. Remove it if it was missed, or correct its "
            f"length. {advice_if_correct('session_without_time')}",
            contradiction=Contradiction("a session that counts as attended lasted 0 minutes", "sessions"),
        )


def _check_modes_are_of_sessions_held(sessions: Table) -> None:
    """A mode is free text, and so is where a log with no column for attendance notes that a session was missed."""
    if "mode" not in sessions:
        return
    modes = sessions.values["mode"]
    doubtful = {mode for mode in modes.dropna().unique() if vocabulary.likely_meaning(mode, "attended") == "no"}
    if "minutes" in sessions:
        # Whatever the word, a session that was held has a length, in a log that gives one for most of them.
        is_timed = ~sessions.was_blank("minutes")
        if is_timed.mean() > 0.5:
            doubtful |= set(modes.dropna()) - set(modes[is_timed])
    sessions.flag(
        modes.isin(doubtful),
        "mode",
        "doubtful_mode",
        lambda i: (
            f"This session counts as attended, but its mode, {quoted(modes[i])}, may mean that it was not held. "
            f"Remove the row if it was missed. {advice_if_correct('doubtful_mode')}"
        ),
        contradiction=Contradiction("a session that counts as attended may have been missed", "sessions"),
    )


def _check_randomised_first(tables: Tables, study: Study) -> None:
    people = tables["participants"]
    waiting = people.values["participant_id"][people.was_blank("randomisation_date")]
    for table in (tables[name] for name in ("visits", "sessions") if name in tables):
        early = table.values["participant_id"].isin(waiting) & table.values["date"].notna()
        if "visit" in table:
            early &= table.values["visit"] != study.baseline
        table.flag(
            early,
            "participant_id",
            "not_randomised",
            f"This person has no date of {study.entry}. Enter it, or correct the participant on this row.",
            contradiction=Contradiction(f"someone with no date of {study.entry} has been followed up", "participants"),
        )
