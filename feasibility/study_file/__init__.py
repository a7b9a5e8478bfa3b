"""Reading and writing study files."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from feasibility.common.errors import InputError
from feasibility.common.paths import DATA
from feasibility.criteria import checks
from feasibility.study.base import nearest, toml_keys
from feasibility.study.cross_references import check_agreement
from feasibility.study.models import without_inherited
from feasibility.study.protocol import REPORTING, with_edits
from feasibility.study.rules import checked_layout
from feasibility.study.study import Study

DEFAULT_STUDY = "mirage"


@cache
def built_in_names() -> tuple[str, ...]:
    names = (path.stem for path in (DATA / "studies").glob("*.toml"))
    return tuple(sorted(names, key=lambda name: (name != DEFAULT_STUDY, name)))


@cache
def built_in(name: str) -> Study:
    return parse_study((DATA / "studies" / f"{name}.toml").read_bytes(), f"{name}.toml")


def load_study(name_or_path: str | Path) -> Study:
    """A built-in study by its name, or a study file by its path."""
    if isinstance(name_or_path, str) and name_or_path.lower() in built_in_names():
        return built_in(name_or_path.lower())
    path = Path(name_or_path)
    try:
        return parse_study(path.read_bytes(), path.name)
    except OSError as error:
        hint = nearest(str(name_or_path), built_in_names())
        raise InputError(f"'{name_or_path}' is neither a built-in study nor a readable study file. {hint}") from error


def parse_study(content: bytes | str, file: str = "study.toml") -> Study:
    try:
        if isinstance(content, bytes):
            content = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        keys = toml_keys(content)
    except UnicodeDecodeError as error:
        raise InputError(f"{file} is not UTF-8 text. Save it again as UTF-8.") from error
    except ValueError as error:
        raise InputError(f"{file} is not valid TOML: {error}. Correct that line.") from error
    return study_from(keys, file)


def study_from(keys: Mapping[str, Any], file: str = "The study") -> Study:
    if not keys.get("amendments"):
        return _checked(keys, file)
    study = _validated(keys, file)
    study._versions = _versions(study, file)
    try:
        tables = checked_layout(study)
        source = study.source.under_held_names(tables)
        source.check_against(tables)
    except ValueError as error:
        raise InputError(f"{file}: {error}") from error
    return study if source is study.source else study.model_copy(update={"source": source})


def _versions(study: Study, file: str) -> tuple[Study, ...]:
    """Each must be a sound study. The mapping serves them all, so it is checked apart."""
    keys, found = with_edits(plain_keys(study), {("amendments",): None, ("source",): None}), []
    for amendment in (None, *study.amendments):
        where = f"{file}, amendment {amendment.version}" if amendment else file
        try:
            keys = amendment.applied_to(keys) if amendment else keys
        except ValueError as error:
            raise InputError(f"{where}: {error}") from error
        try:
            found.append(_checked(keys, where))
        except InputError:
            if amendment is study.amendments[-1]:
                raise
            found.append(_checked({key: keys[key] for key in keys if key not in (*REPORTING, "privacy")}, where))
        if amendment and (lost := set(found[-2].arms) - set(found[-1].arms)):
            raise InputError(f"{where}: people keep their arm, so '{min(lost)}' must stay. A new name is a correction.")
    return tuple(found)


def _validated(keys: Mapping[str, Any], file: str) -> Study:
    if isinstance(keys.get("format"), int) and keys["format"] > 1:
        raise InputError(f"{file} has format {keys['format']}, which needs a later Feasibility. Upgrade it.")
    try:
        return Study.model_validate(dict(keys))
    except ValidationError as error:
        raise InputError(*(_plain(file, problem) for problem in error.errors())) from error


def _checked(keys: Mapping[str, Any], file: str) -> Study:
    study = _validated(keys, file)
    try:
        check_agreement(study)
        for name, criterion in study.criteria.items():
            checks.check(criterion, study, f"[criteria.{name}]")
    except ValueError as error:
        raise InputError(f"{file}: {error}") from error
    source = study.source.under_held_names(checked_layout(study))
    return study if source is study.source else study.model_copy(update={"source": source})


def name_only(name: str) -> Study:
    """A trial's study until one is drafted from its first upload."""
    return study_from({"format": 1, "name": name, "arms": ["All participants"]})


def _plain(file: str, problem: Mapping[str, Any]) -> str:
    place = ".".join(str(step) for step in problem["loc"])
    if problem["type"] == "missing":
        return f"{file}: '{place}' is missing. Add it."
    if problem["type"] == "value_error":
        text = problem["msg"].removeprefix("Value error, ")
    else:
        text = problem["msg"].replace("Input should", "This should").replace("a valid tuple", "a list in [brackets]")
        text = f"{text.replace('Tuple should', 'The list should')}; it is {problem['input']!r}."
    return f"{file}, at {place}: {text}" if place else f"{file}: {text}"


def study_keys(study: Study) -> dict[str, Any]:
    """The study as plain keys, which `study_from` turns back into it."""
    return study.model_dump(exclude_unset=True, exclude_none=True, by_alias=True)


def plain_keys(study: Study) -> dict[str, Any]:
    """The keys as a person would write them, over which amendments are merged.

    A model has only what it does not take from the one that it is `like`, so that a change there reaches it.
    """
    keys = _text_keys(study_keys(study))
    if "models" in keys:
        brief = keys | {"models": without_inherited(keys["models"])}
        return brief if _validated(brief, study.name).models == study.models else keys
    return keys


def study_text(study: Study) -> str:
    import tomlkit

    return tomlkit.dumps(_text_keys(study_keys(study)))


def _text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _text_keys(inner) for key, inner in value.items()}
    return [_text_keys(inner) for inner in value] if isinstance(value, list | tuple) else value
