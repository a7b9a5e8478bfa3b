"""The versions of a study's protocol, and which of them holds on a day.

A `Study` as it is read is the first protocol with its amendments. Each version is a `Study` that has none.
"""

from datetime import date
from typing import Any

from feasibility.common.identity_cache import by_identity
from feasibility.study.protocol import Amendment
from feasibility.study.study import Study

_SHARED = ("name", "source", "privacy")


@by_identity
def versions(study: Study) -> tuple[Study, ...]:
    """The first protocol, then the protocol as each amendment left it."""
    if not study.amendments:
        return (study,)
    shared = {key: getattr(study, key) for key in _SHARED if key in study.model_fields_set}
    return tuple(version.model_copy(update=shared) for version in study._versions)


def amendments_by(study: Study, day: date) -> tuple[Amendment, ...]:
    return tuple(one for one in study.amendments if one.effective <= day)


def in_force(study: Study, day: date) -> Study:
    return versions(study)[len(amendments_by(study, day))]


def latest(study: Study) -> Study:
    return versions(study)[-1]


def for_reading(study: Study, day: date = date.max) -> Study:
    """One extract serves every cut, so it is read for the visits, outcomes and other parts of every version.

    Where versions define one part differently, that in force on the day is followed.
    """
    return _for_reading(study, len(amendments_by(study, day))) if study.amendments else study


@by_identity
def _for_reading(study: Study, followed: int) -> Study:
    every = versions(study)
    parts = {key: getattr(every[followed], key) for key in Study.model_fields}
    for key in [key for key, value in parts.items() if isinstance(value, dict)]:
        parts[key] = _joined([getattr(version, key) for version in (*every, every[followed])])
    for number, version in enumerate(every, 1):  # an outcome may have been measured in another way
        for name, outcome in version.outcomes.items():
            read = parts["outcomes"][name]
            if (outcome.column, outcome.instrument) != (read.column, read.instrument):
                parts["outcomes"][f"{name} in version {number}"] = outcome
    parts["arms"] = every[-1].arms  # an amendment can only add to them
    parts["strata"] = tuple(dict.fromkeys(name for version in every for name in version.strata))
    parts["intervention"] = max((every[followed], *every), key=lambda version: version.session_count).intervention
    parts["safety"] = every[followed].safety.model_copy(
        update={"keep_after_data_withdrawal": study.safety.keep_after_data_withdrawal}
    )
    joined = Study.model_construct(**parts)
    joined._versions = every
    return joined


def read_for(study: Study) -> tuple[Study, ...]:
    """The versions that `for_reading` joins. There are none without an amendment."""
    return for_reading(study)._versions


def _joined(tables: list[dict[str, Any]]) -> dict[str, Any]:
    """The last to name a part defines it. A study's own columns lie one table deeper."""
    joined: dict[str, Any] = {}
    for table in tables:
        for name, part in table.items():
            joined[name] = joined.get(name, {}) | part if isinstance(part, dict) else part
    return joined
