"""The command that examines a pilot's design, with no data."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from feasibility.cli import options
from feasibility.common.csv_text import csv_text
from feasibility.common.errors import InputError

if TYPE_CHECKING:
    from feasibility.study.study import Study

_ASSUMPTIONS = {
    "true": ("assumed", "a criterion's true figure, in its own unit (default: on its green limit)"),
    "sd": ("assumed_sd", "the standard deviation, for a mean"),
    "size": ("assumed_size", "how many a criterion will count, where the plan does not say"),
}


def add_commands(commands: argparse._SubParsersAction) -> None:
    design = commands.add_parser("design", help="print a pilot's chances of go, amend and stop, with no data")
    design.add_argument("study", metavar="STUDY", help="a study file, a folder that holds one, or a built-in study")
    for flag, (_, about) in _ASSUMPTIONS.items():
        repeated = {"action": "extend", "nargs": "+", "default": []}
        design.add_argument(f"--{flag}", type=_assumption, metavar="CRITERION=VALUE", help=about, **repeated)
    design.add_argument("--target", type=_count, metavar="N", help="recruits, in place of the study's target")
    design.add_argument("--sites", type=_count, metavar="N", help="how many sites, if the study names none")
    design.add_argument("--out", type=Path, metavar="FILE.docx", help="also write the words for the protocol")
    design.set_defaults(run=_design, refuse=design.error)


def _assumption(text: str) -> tuple[str, float]:
    name, _, written = text.rpartition("=")
    try:
        value = float(written.strip().removesuffix("%"))
    except ValueError:
        value = math.nan
    if not (name and math.isfinite(value)):
        raise argparse.ArgumentTypeError(f"'{text}' is not a criterion and a number, such as retention=80")
    return name.strip(), value


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above zero")
    return int(text)


def _design(given: argparse.Namespace) -> int:
    from feasibility.analyses.results import COLUMNS, Results
    from feasibility.criteria.design.pilot import IMPOSSIBLE, design_of
    from feasibility.criteria.design.planned import empty_trial
    from feasibility.criteria.design.rows import ONE_SITE, rows
    from feasibility.exhibits.design.wording import clustering
    from feasibility.stats.three_outcome import ErrorRates
    from feasibility.study_file import load_study

    if given.out and given.out.suffix.lower() != ".docx":
        given.refuse("--out writes a Word file, so its name must end in .docx")
    folder = Path(given.study)
    amended = load_study(folder / "study.toml" if folder.is_dir() else given.study)
    study = _as_asked(amended, given)
    trial = empty_trial(study, amended)
    pilot = design_of(study, trial)
    if impossible := [name for name, _ in given.true if pilot.not_covered.get(name) == IMPOSSIBLE]:
        raise InputError(*(f"--true {name}: {IMPOSSIBLE}" for name in impossible))
    options.warn(f"'{name}' is not covered, and is taken as green. {why}" for name, why in pilot.not_covered.items())
    options.warn([f"{ONE_SITE} Give --sites."] if pilot.assumes_one_site else [])
    options.warn([clustering(pilot)] if study.clustered else [])
    options.warn(
        f"--true {name}={value:g} is read as {value:g}%. For {100 * value:g}%, write {name}={100 * value:g}."
        for name, value in given.true
        if 0 < value < 1 and name in pilot.covered and pilot.covered[name].is_percentage
    )
    if given.out:
        from feasibility.reports.protocol import protocol_file

        try:
            given.out.write_bytes(protocol_file(pilot))
        except OSError as error:
            raise InputError(f"{given.out} could not be written: {error.strerror}. Choose another place.") from error
    # A definitive trial whose risk in the control arm is given can be sized without the pilot.
    every = [*rows(pilot, ErrorRates()), *Results(trial).rows("sample_size")]
    sys.stdout.write(csv_text(COLUMNS, (record for row in every for record in row.records())))
    return 0


def _as_asked(amended: "Study", given: argparse.Namespace) -> "Study":
    """The latest version of the protocol, with the command's assumptions in place of its own."""
    from feasibility.study.base import nearest
    from feasibility.study.in_force import latest
    from feasibility.study_file import study_from, study_keys

    keys = study_keys(latest(amended))
    criteria = keys.get("criteria", {})
    for flag, (key, _) in _ASSUMPTIONS.items():
        for name, value in getattr(given, flag):
            if name not in criteria:
                raise InputError(
                    f"--{flag} names the criterion '{name}', which the study lacks. {nearest(name, criteria)}"
                )
            criteria[name][key] = value
    asked = {key: getattr(given, key) for key in ("target", "sites") if getattr(given, key)}
    return study_from(keys | {"recruitment": keys.get("recruitment", {}) | asked})
