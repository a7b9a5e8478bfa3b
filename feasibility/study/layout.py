"""The extract that a study expects: its tables, their columns, and what each may hold."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from feasibility.common.identity_cache import by_identity
from feasibility.study.harm_columns import harm_columns
from feasibility.study.in_force import for_reading, read_for
from feasibility.study.study import Study
from feasibility.study.table import TICK, Column, Kind, TableLayout

EXIT_KINDS = {
    "stopped_treatment": "Stopped treatment",
    "withdrew": "Withdrew",
    "withdrew_all_data": "Withdrew all data",
    "lost": "Lost to follow-up",
    "died": "Died",
}


_WHO = Column("participant_id", "id", "Participant", required=True)
_KINDS = {"date": "a date", "number": "a number", "yes_no": "yes or no"}
_MOVEMENTS = (("push", "Push"), ("pull", "Pull"))
_DATE = Column("date", "date", "Date", required=True)


def _table(
    study: Study,
    name: str,
    label: str,
    row: str,
    unique: tuple[str, ...],
    *columns: Column,
    declared: Iterable[Column] = (),
    takes_ticks: bool = False,
    **traits: Any,
) -> TableLayout:
    """The built-in columns, then those `declared` by the study's outcomes and the like, then its `[columns]`."""
    own = {column.name: column for column in _extra_columns(study, name)}
    first = {column.name: column for column in columns}
    for column in own.values():
        if (hidden := first.get(column.name)) and _may_be_hidden(hidden):
            del first[column.name]
            if hidden.kind != column.kind and {hidden.kind, column.kind} != {"text", "choice"}:
                # Held under another name, so that no analysis takes it for the built-in column.
                own[column.name] = replace(column, name=f"own_{column.name}", called=column.name)
    for column in (*declared, *own.values()):
        held = first.setdefault(column.name, column)
        if not _serves(held, column):
            one, other = (_KINDS.get(each.kind, "text") for each in (held, column))
            raise ValueError(f"The column '{column.name}' of {name} cannot hold both {one} and {other}. Name another.")
        if column.name in own and own[column.name].reveals_arm:
            first[column.name] = replace(held, reveals_arm=True)
    if takes_ticks:
        first.setdefault(TICK.name, TICK)
    if study.single_arm:
        first = {key: replace(each, reveals_arm=False) if each.reveals_arm else each for key, each in first.items()}
        traits["reveals_arm"] = False
    return TableLayout(name, label, row, first, unique, **traits)


def _may_be_hidden(column: Column) -> bool:
    """Whether a study's own column may take its name: not if it says whose row this is, or when."""
    return not (column.required or column.decisive or column.kind == "id")


def _serves(held: Column, wanted: Column) -> bool:
    """Whether a column, read for its first use, will do for another. Anything can be counted as a category."""
    if wanted.kind == "date":
        return held.kind == "date"
    return wanted.kind not in ("number", "yes_no") or held.kind in ("number", "yes_no")


def _own(names: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    return tuple((name, name) for name in names)


def _labels(parts: dict) -> tuple[tuple[str, str], ...]:
    return tuple((name, part.label) for name, part in parts.items())


@by_identity
def layout(study: Study) -> dict[str, TableLayout]:
    """Callers share it, and must not alter it."""
    study = for_reading(study)
    sessions = (1, study.session_count) if study.session_count else None
    timetabled = study.intervention is None or study.intervention.within_days is None
    arm = Column("arm", "choice", "Arm", choices=_own(study.arms), reveals_arm=True, decisive=True)
    entry = Column(
        "randomisation_date", "date", f"Date of {study.entry}", required=True, blank_means=f"not yet {study.entered}",
        decisive=True, called=study.entry_column,
    )  # fmt: skip
    tables = (
        _table(
            study, "sites", "Sites", "a site", ("site",),
            Column("site", "id", "Site", required=True),
            Column("opened", "date", "Opened", planned=True),
            Column("closed", "date", "Closed", planned=True),
            Column("target", "number", "Target", range=(0, 1e6), whole=True),
            *([arm] if study.clustered else []),
            belongs_to="site",
        ),
        _table(
            study, "screening", "Screening log", "a patient screened", ("screening_id",),
            Column("screening_id", "id", "Screening number"),
            Column("site", "id", "Site"),
            _DATE,
            Column("eligible", "yes_no", "Eligible", analysed=True),
            Column("ineligible_reason", "text", "Reason not eligible"),
            Column("approached", "yes_no", "Approached"),
            Column("not_approached_reason", "text", "Reason not approached"),
            Column("consented", "yes_no", "Consented", analysed=True),
            Column("decline_reason", "text", "Reason for declining"),
            Column("participant_id", "id", "Participant", analysed=True),
            declared=_screened_characteristics(study), belongs_to="site", rows_may_repeat=True,
        ),
        _table(
            study, "participants", "Participants", "a person who consented", ("participant_id",),
            _WHO,
            Column("site", "id", "Site", required=study.clustered, analysed="site" in study.strata),
            Column("consent_date", "date", "Date of consent"),
            entry,
            *([] if study.single_arm else [arm]),
            Column("tau_date", "date", "Date of usual care"),
            declared=_participant_columns(study),
            essential=True, outlasts_erasure=True, kept_on_erasure=tuple(sorted(study.design_columns)),
        ),
        _table(
            study, "visits", "Visits", "a participant's visit", ("participant_id", "visit"),
            _WHO,
            Column("visit", "choice", "Visit", required=True, choices=_labels(study.visits)),
            replace(_DATE, blank_means="not attended"),
            Column("missed_reason", "text", "Reason missed"),
            Column("assessor_unblinded", "yes_no", "Assessor unblinded"),
            declared=_visit_columns(study), takes_ticks=True, undated="if_ticked",
            in_use=bool(study.visits), kept_on_erasure=("visit", "date"),
        ),
        _table(
            study, "sessions", "Sessions", "a therapy session attended", ("participant_id", "session"),
            _WHO,
            Column("session", "number", "Session", required=True, range=sessions, whole=True),
            _DATE,
            Column("minutes", "number", "Minutes", range=(0, 600)),
            Column("mode", "text", "Mode"),
            Column("therapist", "text", "Therapist"),
            in_use=bool(study.intervention), follows="randomisation", reveals_arm=True,
            takes_ticks=True, undated="if_ticked" if timetabled else "always",
            kept_on_erasure=("session", "date"),
        ),
        _table(
            study, "events", "Clinical events", "a clinical event", (),
            _WHO,
            Column("event", "choice", "Event", required=True, choices=_labels(study.events)),
            _DATE,
            in_use=bool(study.events), follows="randomisation",
        ),
        _table(
            study, "exits", "Exits", "a change of status", (),
            _WHO,
            _DATE,
            Column("kind", "choice", "Kind", required=True, choices=tuple(EXIT_KINDS.items())),
            Column("reason", "text", "Reason"),
            undated="always",
            follows="consent", essential=True, outlasts_erasure=True, kept_on_erasure=("date", "kind"),
        ),
        _table(
            study, "adverse_events", "Adverse events", "an adverse event", (),
            _WHO,
            _DATE,
            Column("serious", "yes_no", "Serious", required=True, blank_means="not yet assessed"),
            Column("criterion", "text", "Seriousness criterion"),
            Column("term", "text", "Term"),
            Column("related", "yes_no", "Related"),
            *harm_columns(study),
            follows="consent", counts_unrandomised=True, undated="always",
            outlasts_erasure=study.safety.keep_after_data_withdrawal,
        ),
        _table(
            study, "deviations", "Protocol deviations", "a protocol deviation", (),
            _WHO,
            _DATE,
            Column("category", "text", "Category"),
            Column("major", "yes_no", "Major"),
            Column("description", "text", "Description"),
            counts_unrandomised=True, outlasts_erasure=True, kept_on_erasure=("date", "category", "major"),
        ),
    )  # fmt: skip
    every = (*tables, *_asked_for(study), *_own_tables(study, tables))
    versions = [layout(version) for version in read_for(study)]
    return {table.name: _keeping(table, versions) for table in every}


def _keeping(table: TableLayout, versions: list[dict[str, TableLayout]]) -> TableLayout:
    """A number that any version allows must be read, for the cuts and prespecified zones that it judges."""
    columns = dict(table.columns)
    for other in (each for one in versions if table.name in one for each in one[table.name].columns.values()):
        own = columns.get(other.name)
        if own and own.range and not own.required and other.kind == "number":
            lows, highs = zip(own.kept_range or own.range, other.range or (-math.inf, math.inf), strict=True)
            if (widest := (min(lows), max(highs))) != own.range:
                columns[own.name] = replace(own, kept_range=widest)
    return replace(table, columns=columns)


def _asked_for(study: Study) -> Iterator[TableLayout]:
    """The tables that only some studies have."""
    if study.extra_columns("diary"):
        yield _table(study, "diary", "Daily diary", "a participant's day", ("participant_id", "date"), _WHO, _DATE)
    if study.tasks:
        kinds = {task.kind for task in study.tasks.values()}
        is_timed, has_balloons = "approach_avoidance" in kinds, "balloon" in kinds
        yield _table(
            study, "task_trials", "Task trials", "a trial of a computer task",
            ("participant_id", "visit", "task", "trial"),
            _WHO,
            Column("visit", "choice", "Visit", required=True, choices=_labels(study.visits)),
            Column("task", "choice", "Task", required=True, choices=_labels(study.tasks)),
            Column("trial", "number", "Trial", required=True, range=(0, 1e6), whole=True),
            Column("stimulus", "text", "Category of picture"),
            Column("movement", "choice", "Movement asked for", analysed=is_timed, choices=_MOVEMENTS),
            Column("milliseconds", "number", "Reaction time (ms)", analysed=is_timed, range=(0, 1e7)),
            Column("correct", "yes_no", "First response correct", analysed=is_timed),
            Column("pumps", "number", "Pumps", analysed=has_balloons, range=(0, 1e4), whole=True),
            Column("burst", "yes_no", "Balloon burst", analysed=has_balloons),
            Column("rating", "number", "Rating", analysed="rating" in kinds),
        )  # fmt: skip
    if entered := {name: each for name, each in study.criteria.items() if each.is_entered}:
        yield _table(
            study, "assessments", "Judgements and outside figures", "a criterion's figure or judgement on a day", (),
            Column("criterion", "choice", "Criterion", required=True, choices=_labels(entered)),
            replace(_DATE, blank_means="unknown"),
            Column("n", "number", "Number", range=(0, 1e9), whole=True),
            Column("of", "number", "Out of", range=(1, 1e9), whole=True),
            Column("value", "number", "Value"),
            Column("zone", "choice", "Zone", choices=(("green", "Green"), ("amber", "Amber"), ("red", "Red"))),
            Column("note", "text", "Note"),
            belongs_to="trial",
        )  # fmt: skip


def _own_tables(study: Study, built_in: Iterable[TableLayout]) -> Iterator[TableLayout]:
    taken = {"diary", "assessments", *(["task_trials"] if study.tasks else []), *(table.name for table in built_in)}
    for name, own in study.tables.items():
        if name in taken:
            raise ValueError(f"[tables.{name}] is a built-in table. Add to it under [columns.{name}], or rename yours.")
        has = {_WHO: own.participant_id, Column("site", "id", "Site", required=True): own.site, _DATE: own.date}
        yield _table(
            study, name, own.label, own.row, (),
            *(column for column, wanted in has.items() if wanted),
            belongs_to="participant" if own.participant_id else "site" if own.site else "trial",
            reveals_arm=own.reveals_arm, rows_may_repeat=True,
        )  # fmt: skip


def _extra_columns(study: Study, table: str) -> Iterator[Column]:
    for name, extra in study.extra_columns(table).items():
        kind: Kind = extra.kind if extra.kind != "category" else "choice" if extra.levels else "text"
        yield Column(
            name,
            kind,
            extra.label,
            analysed=True,
            range=extra.range,
            usual_range=extra.usual_range,
            whole=extra.whole_numbers,
            choices=_own(extra.levels),
            reveals_arm=extra.reveals_arm,
        )


def _participant_columns(study: Study) -> Iterator[Column]:
    if any(chosen.as_received for chosen in study.sets.values()):
        yield Column("arm_received", "choice", "Arm received", choices=_own(study.arms), reveals_arm=True)
    # An instrument's input that is also described on its own is read as the score needs it.
    inputs = {
        column.name: column
        for trait in study.characteristics.values()
        if trait.instrument
        for column in _instrument_columns(study, trait.instrument, analysed=False)
    }
    for name, trait in study.characteristics.items():
        if trait.instrument:
            yield from _instrument_columns(study, trait.instrument, analysed=False)
        elif not trait.of:
            kind: Kind = "text" if trait.kind == "category" else trait.kind
            if name in inputs:
                yield inputs[name]
            yield Column(name, kind, trait.label, analysed=True, range=trait.range, choices=_own(trait.levels))
    for name in study.strata:
        stratum = study.stratification.get(name)
        label = stratum.label if stratum else name.replace("_", " ").capitalize()
        bands = tuple(band.label for band in stratum.bands) if stratum else ()
        yield Column(name, "text", label, analysed=True, choices=_own(bands))
    for event in study.events.values():
        if event.followed_until not in (None, "last_visit"):
            yield Column(str(event.followed_until), "date", f"{event.label}: followed until", analysed=True)


def _screened_characteristics(study: Study) -> Iterator[Column]:
    """A log may record a characteristic that inclusion is shown by, without the study declaring it twice."""
    for name in study.inclusion.by:
        if (trait := study.characteristics.get(name)) and name not in study.extra_columns("screening"):
            kind: Kind = "text" if trait.kind == "category" else trait.kind
            levels = trait.levels or tuple(band.label for band in trait.bands)
            yield Column(name, kind, trait.label, range=trait.range, choices=_own(levels))


def _visit_columns(study: Study) -> Iterator[Column]:
    for name in sorted(study.collected, key=lambda name: name in study.closed_outcomes):
        yield from (replace(each, reveals_arm=name in study.closed_outcomes) for each in form_columns(study, name))


def form_columns(study: Study, name: str) -> Iterator[Column]:
    form, outcome = study.collected[name], study.outcomes.get(name)
    if form.instrument:
        yield from _instrument_columns(study, form.instrument, analysed=outcome is not None)
    elif form.column and outcome:
        limits = (1, len(outcome.levels)) if outcome.levels else outcome.range
        yield Column(
            form.column, outcome.kind, form.label, analysed=not outcome.task, range=limits, whole=bool(outcome.levels)
        )
    elif form.column:
        yield Column(form.column, "yes_no", form.label)


def _instrument_columns(study: Study, name: str, analysed: bool) -> Iterator[Column]:
    instrument = study.instrument(name)
    if instrument.part_of:
        own = instrument.item_columns(name)
        yield from (each for each in _instrument_columns(study, instrument.part_of, analysed) if each.name in own)
        return
    for column, given in instrument.inputs.items():
        kind: Kind = "choice" if given.kind == "category" else given.kind
        yield Column(
            column, kind, given.label, range=given.range, usual_range=given.usual_range, choices=_own(given.levels)
        )
        for other, factor in given.other_units.items():
            limits = given.range and (given.range[0] / factor, given.range[1] / factor)
            yield Column(other, "number", f"{given.label.split(' (')[0]} (other units)", range=limits)
    if instrument.inputs:
        return
    stem = f"{instrument.label or name} {instrument.item_name.lower()}"
    for number, column in enumerate(instrument.item_columns(name), 1):
        yield Column(
            column,
            "number",
            f"{stem} {number}",
            analysed=analysed,
            range=instrument.item_range(number),
            usual_range=instrument.usual_range,
            whole=instrument.whole_numbers and instrument.range is not None,
            keeps_fractions=instrument.keeps_fractions(name),
        )
    for number, column in enumerate(instrument.reason_columns, 1):
        yield Column(column, "text", f"{stem} {number}: reason missing")
