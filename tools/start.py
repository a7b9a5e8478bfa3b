"""Install Feasibility in this folder's .venv, then run it or test it: python tools/start.py run

It needs only the standard library, and no make, so the same command serves Windows, macOS and Linux.
"""

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")

# Left to sort the files by how many tests they hold, it would start the long browser journeys last.
PYTEST = ["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", "--no-loadscope-reorder"]
QUICK = [
    "tests/stats/test_estimates.py",
    "tests/stats/test_properties.py",
    "tests/stats/models/test_against_r.py",
    "tests/study",
    "tests/analyses/test_measures.py",
    "tests/intake/test_checks.py",
    "tests/intake/test_dates.py",
    "tests/intake/test_faults.py",
    "tests/intake/test_files.py",
    "tests/intake/test_mapping.py",
    "tests/intake/test_values.py",
    "tests/store/test_rights.py",
]
# Each task is the modules that it runs, in order, with their arguments.
TASKS = {
    "run": [["feasibility", "serve"]],
    "test": [PYTEST],
    "quick": [[*PYTEST, *QUICK]],
    "lint": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]],
    "install": [],
}


def call(*command: "str | Path") -> None:
    """Stops with the command's own status if it fails."""
    with subprocess.Popen(command, cwd=ROOT) as process:
        while process.returncode is None:
            with contextlib.suppress(KeyboardInterrupt):  # Ctrl+C reaches the command too, which ends in its own way
                process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def install(*, for_tests: bool) -> None:
    """Does nothing if what is declared has not changed since the last time."""
    declared = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    declared += os.fsencode(ROOT)  # the installation points at this folder, so a moved one needs another
    stamps = [VENV / "installed", VENV / "installed-dev"] if for_tests else [VENV / "installed"]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_bytes() == declared for stamp in stamps):
        return
    print(f"Installing Feasibility in {VENV}. The first time, this takes a few minutes.", flush=True)
    if not (PYTHON.exists() and any(PROGRAMS.glob("pip*"))):
        call(sys.executable, "-m", "venv", VENV)
    call(PYTHON, "-m", "pip", "install", "--quiet", "--editable", ".[dev]" if for_tests else ".")
    for stamp in stamps:
        stamp.write_bytes(declared)


def main() -> None:
    parser = argparse.ArgumentParser(description="Install Feasibility in .venv, then run it or test it.")
    parser.add_argument("task", choices=TASKS, help="'install' only installs, with the tools for testing")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="passed on, such as --port 8600 or -k forecast")
    given = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python may be the one that starts this)
        sys.exit(f"Feasibility needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    install(for_tests=given.task != "run")
    for module, *arguments in TASKS[given.task]:
        program = [PROGRAMS / module] if module == "lint-imports" else [PYTHON, "-m", module]  # it is no module
        call(*program, *arguments, *given.options)


if __name__ == "__main__":
    main()
