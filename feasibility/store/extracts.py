"""Publishing, opening and retracting extracts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import takewhile

import sqlalchemy as sa

from feasibility.common.day_text import day_text
from feasibility.common.errors import InputError
from feasibility.store import audit, packing, redaction, schema, trials, undoing, versions, withdrawals
from feasibility.store.database import Store, next_number, now
from feasibility.store.people import Person, Refused, require
from feasibility.study.study import Study
from feasibility.trial.extract import Extract

_EXTRACT = schema.extracts.c


@dataclass(frozen=True)
class Published:
    """What is known of an extract without opening it."""

    trial: str
    number: int
    study_version: int  # the one it was read under
    cut: date
    files: tuple[tuple[str, str], ...]
    row_counts: Mapping[str, int]
    fingerprint: str
    published_at: datetime
    published_by: str
    brought_study: bool = False  # its study version came with it, so retracting it can undo that
    retracted_at: datetime | None = None
    retracted_by: str | None = None
    retraction_reason: str | None = None


def listed(store: Store, actor: Person, trial: str) -> list[Published]:
    """The newest is first. No table is loaded."""
    with store.reading() as db:
        require(db, actor, trial, "viewer")
        return of_trial(db, trial)


def of_trial(db: sa.Connection, trial: str) -> list[Published]:
    return _found(db, trial=trial)


def replaced_at(standing: Iterable[Published], published: Published) -> datetime | None:
    return min((one.published_at for one in standing if one.number > published.number), default=None)


def load(store: Store, actor: Person, trial: str, number: int) -> Extract:
    """The extract as published, less the data of anyone who, as another extract tells, withdrew all of theirs."""
    with store.reading() as db:
        person = require(db, actor, trial, "viewer")
        published = one(db, trial, number)
        if published.retracted_at and not person.is_at_least("manager", trial):
            raise Refused(f"Extract {number} has been retracted.")
        return contents(db, published)


def contents(db: sa.Connection, published: Published) -> Extract:
    """The caller checks the right."""
    key = {"trial": published.trial, "extract": published.number}
    packed = db.execute(sa.select(schema.contents.c.packed).filter_by(**key)).scalar_one()
    study = versions.of_trial(db, published.trial)[published.study_version - 1].study
    withdrawn = withdrawals.in_force(db, published.trial)
    return with_withdrawals(packing.unpack(packed, published.files), study, list(withdrawn.values()))


def with_withdrawals(extract: Extract, study: Study, in_force: list[withdrawals.Withdrawal]) -> Extract:
    own = redaction.withdrawn_in(extract, date.today())
    return redaction.redact(extract, study, {w.participant: w.date for w in in_force if w.participant not in own})


def publish(
    store: Store,
    actor: Person,
    trial: str,
    extract: Extract,
    study: Study,
    cut: date,
    *,
    seen: int,
    reason: str = "",
    remark: str = "",
) -> Published:
    """All or nothing. `seen` is the trial's revision at the preview; `reason` is needed if the study has changed.

    A `remark` is added to the audit trail's entry.
    """
    with store.writing() as db:
        actor = require(db, actor, trial, "manager")
        if db.scalar(sa.select(schema.trials.c.revision).filter_by(slug=trial)) != seen:
            raise InputError(
                "Someone else published an extract or changed this trial while you were checking yours, so nothing "
                "was published. Read the preview again before you confirm."
            )
        return add(db, actor, trial, extract, study, cut, reason, remark)


def publish_first(store: Store, actor: Person, extract: Extract, study: Study, cut: date) -> Published:
    """Create a trial together with its first extract."""
    with store.writing() as db:
        published = add(db, actor, trials.add(db, actor, study, "manager"), extract, study, cut, "")
        db.execute(schema.extracts.update().filter_by(trial=published.trial).values(brought_study=True))
        return replace(published, brought_study=True)


def retract(store: Store, actor: Person, trial: str, number: int, reason: str, *, undo_study: bool = True) -> None:
    """The study, with its mapping and name, goes back to what it was before the upload, as a new version."""
    if not reason.strip():
        raise InputError("Give a reason. The committee will see it in the history.")
    with store.writing() as db:
        actor = require(db, actor, trial, "manager")
        if one(db, trial, number).retracted_at:
            raise InputError(f"Extract {number} has already been retracted.")
        brought = versions_to_undo(of_trial(db, trial), number)
        marks = {"retracted_at": now(), "retracted_by": actor.name, "retraction_reason": reason.strip()}
        db.execute(schema.extracts.update().filter_by(trial=trial, number=number).values(marks))
        versions.revise(db, trial)
        audit.note(db, actor.email, "Retracted an extract", f"Extract {number}: {reason.strip()}", trial)
        if brought and undo_study:
            study = undoing.study_without(versions.of_trial(db, trial), brought)
            if versions.is_name_taken(db, study.name, trial):  # another trial has been given it meanwhile
                study = study.model_copy(update={"name": trials.one(db, trial).name})
            versions.add(
                db, actor, trial, study, f"Extract {number} was retracted, with the changes that came with it."
            )
        settled = schema.extracts.update().where(_EXTRACT.trial == trial, _EXTRACT.study_version.in_(brought))
        db.execute(settled.values(brought_study=False))


def versions_to_undo(history: Iterable[Published], number: int) -> list[int]:
    """Those brought by extracts after the last that would still stand. The newest extract is first in `history`."""
    unused = takewhile(lambda one: one.retracted_at or one.number == number, history)
    return [one.study_version for one in unused if one.brought_study]


def add(
    db: sa.Connection,
    actor: Person,
    trial: str,
    extract: Extract,
    study: Study,
    cut: date,
    reason: str,
    remark: str = "",
) -> Published:
    """The caller checks the right."""
    if any(query.severity == "error" for query in extract.queries):
        raise InputError("This extract has errors, so it cannot be published. Correct them and upload it again.")
    before = versions.of_trial(db, trial)[-1]
    version = versions.add(db, actor, trial, study, reason)
    number = next_number(db, schema.extracts, _EXTRACT.trial == trial)
    counts = {name: len(table) for name, table in extract.tables.items()}
    fingerprint = extract.fingerprint
    published = Published(trial, number, version.number, cut, extract.files, counts, fingerprint, now(), actor.name)
    published = replace(published, brought_study=version.number != before.number)
    known = withdrawals.in_force(db, trial)
    kept = redaction.redact(extract, study, {person: w.date for person, w in known.items() if w.erased})
    key = {"trial": trial, "extract": number}
    db.execute(schema.extracts.insert().values(vars(published)))
    db.execute(schema.contents.insert().values(**key, packed=packing.pack(kept)))
    for person, day in redaction.withdrawn_in(extract, cut).items():
        db.execute(schema.withdrawals.insert().values(**key, participant=person, date=day))
    # Newer data overtake whatever a fetch from REDCap left for the manager.
    db.execute(schema.waiting.delete().where(schema.waiting.c.trial == trial, schema.waiting.c.cut <= cut))
    db.execute(schema.pulls.update().filter_by(trial=trial).values(problem=None))
    versions.revise(db, trial)
    detail = f"Extract {number}, cut {day_text(cut)}, checksum {extract.checksum}"
    audit.note(db, actor.email, "Published an extract", f"{detail}; {remark}" if remark else detail, trial)
    return published


def _found(db: sa.Connection, **key: object) -> list[Published]:
    rows = db.execute(sa.select(schema.extracts).filter_by(**key).order_by(_EXTRACT.number.desc())).mappings()
    return [Published(**{**row, "files": tuple(map(tuple, row["files"]))}) for row in rows]


def one(db: sa.Connection, trial: str, number: int) -> Published:
    if not (found := _found(db, trial=trial, number=number)):
        raise InputError(f"This trial has no extract {number}. Choose one from its history.")
    return found[0]
