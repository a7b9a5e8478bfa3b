"""What the parts of the speed benchmark share."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from feasibility.criteria.gallery import gallery
from feasibility.simulate.extract import simulate_extract
from feasibility.study_file import DEFAULT_STUDY, built_in, study_from, study_keys

YARDSTICK = ("-c", "import pandas, scipy.stats, statsmodels.api, lifelines")
REPEATS = 9
READING = 3  # seconds that someone spends on the overview, in which the server prepares the usual pages


class Measure(NamedTuple):
    what: str
    value: float
    unit: str
    limit: float | None = None

    def line(self, yardstick: float) -> str:
        def shown(value: float) -> str:
            return f"{value:.{2 if self.unit == 's' else 0}f} {self.unit}".strip()

        ratio = f"{self.value / yardstick:.2f}" if self.unit == "s" else ""
        goal = "" if self.limit is None else shown(self.limit)
        return f"| {' | '.join((self.what, shown(self.value), ratio, goal))} |"


def table(title: str, yardstick: float, measures: list[Measure]) -> None:
    print(f"\n{title}. The yardstick was {yardstick:.2f} s.\n")
    print("| Measure | Found | Yardsticks | Goal |\n|---|---|---|---|")
    print(*(measure.line(yardstick) for measure in measures), sep="\n", flush=True)


def process(*arguments: str, may_refuse: bool = False) -> tuple[float, float]:
    """Seconds from start to end, and peak memory in MB. A command that refuses its input ends with status 1."""
    start = time.perf_counter()
    running = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(running.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, int(may_refuse)):
        raise RuntimeError(f"This failed: {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def warm_yardstick() -> float:
    """The second of two. Straight after other work it takes longer, which would flatter every figure."""
    process(*YARDSTICK)
    return process(*YARDSTICK)[0]


def write_example(folder: Path, participants: int, criteria: int = 0) -> None:
    """With `criteria`, the study's own are made up to that many from the gallery."""
    study = built_in(DEFAULT_STUDY)
    keys = study_keys(study)
    usable = [each for each in gallery(study) if each.is_filled_in and each.keys["measure"] != "entered"]
    for place, template in enumerate(usable[::2][: max(criteria - len(study.criteria), 0)]):
        keys["criteria"][f"more_{place}"] = template.keys | {"label": template.label, "green": ">= 70", "red": "< 50"}
    assert len(keys["criteria"]) >= criteria
    folder.mkdir()
    for name, content in simulate_extract(study_from(keys), participants).files.items():
        (folder / name).write_bytes(content)
