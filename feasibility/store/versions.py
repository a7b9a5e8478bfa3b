"""Study versions. None is ever changed: a change is a new version, with its reason."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

import sqlalchemy as sa

from feasibility.errors import InputError
from feasibility.store import audit, schema
from feasibility.store.database import Store, now
from feasibility.store.people import Person, require
from feasibility.study.files import parse_study, study_text
from feasibility.study.layout import Column, layout
from feasibility.study.study import Study

_parse = lru_cache(maxsize=128)(parse_study)


@dataclass(frozen=True)
class Version:
    trial: str
    number: int
    text: str
    reason: str
    saved_at: datetime
    saved_by: str

    @property
    def study(self) -> Study:
        return _parse(self.text)


def listed(store: Store, actor: Person, trial: str) -> list[Version]:
    """The oldest is first."""
    with store.reading() as db:
        require(db, actor, trial, "viewer")
        return of_trial(db, trial)


def save(store: Store, actor: Person, trial: str, study: Study, reason: str, *, after: int) -> Version:
    """`after` is the version that was edited, so that nobody undoes another's change without seeing it."""
    with store.writing() as db:
        actor = require(db, actor, trial, "manager")
        latest = of_trial(db, trial)[-1]
        if latest.number != after:
            raise InputError(f"{latest.saved_by} changed the study while you were working. Start again from theirs.")
        return add(db, actor, trial, study, reason)


def of_trial(db: sa.Connection, trial: str) -> list[Version]:
    query = sa.select(schema.study_versions).filter_by(trial=trial).order_by("number")
    return [Version(**row) for row in db.execute(query).mappings()]


def add(db: sa.Connection, actor: Person, trial: str, study: Study, reason: str) -> Version:
    """The latest version if the study is unchanged, or else a new one."""
    earlier = of_trial(db, trial)
    if earlier and is_same(earlier[-1].study, study):
        return earlier[-1]
    if not reason.strip():
        raise InputError("The study has changed. Give a reason, which the committee will see beside the criteria.")
    version = Version(trial, len(earlier) + 1, study_text(study), reason.strip(), now(), actor.name)
    db.execute(schema.study_versions.insert().values(vars(version)))
    db.execute(schema.trials.update().filter_by(slug=trial).values(name=version.study.name))
    revise(db, trial)
    audit.note(db, actor.email, "Saved a study version", f"Version {version.number}: {version.reason}", trial)
    return version


def revise(db: sa.Connection, trial: str) -> None:
    """Tell every replica that what it has cached for this trial is out of date."""
    db.execute(schema.trials.update().filter_by(slug=trial).values(revision=schema.trials.c.revision + 1))


def is_same(one: Study, other: Study) -> bool:
    """Unlike equality of the models, this notices a change of order."""
    return one.model_dump_json() == other.model_dump_json()


def can_show(later: Study, read_under: Study) -> bool:
    """Whether an extract read under one study holds just what a later study would have read from the same files."""
    before = layout(read_under)
    return later.source == read_under.source and all(
        name in before[table.name].columns and _reading(column) == _reading(before[table.name].columns[name])
        for table in layout(later).values()
        for name, column in table.columns.items()
    )


def _reading(column: Column) -> Column:
    codes = tuple(sorted((code, "") for code, _ in column.choices))
    return replace(column, label="", analysed=False, usual_range=None, choices=codes)
