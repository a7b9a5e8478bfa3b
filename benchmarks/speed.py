"""Speed, as multiples of a yardstick taken in the same run: python -m benchmarks.speed"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import crowd, one_visitor
from benchmarks.measure import REPEATS, Measure, write_example
from feasibility.simulate.story import EXPORT_DATE

YARDSTICK = ("-c", "import pandas, scipy.stats, statsmodels.api, lifelines")
SIZES = (90, 900, 9000)


def _process(*arguments: str) -> tuple[float, float]:
    """Seconds from start to end, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"This failed: {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _commands(folder: Path) -> tuple[float, list[Measure]]:
    """The yardstick's runs and the command's take turns, so that a change in the machine's load touches all alike."""
    common = ("--as-of", str(EXPORT_DATE))
    commands = [
        YARDSTICK,
        *(("-m", "feasibility", "results", str(folder / str(n)), *common, "--by-arm") for n in SIZES),
    ]
    rounds = [[_process(*command) for command in commands] for _ in range(REPEATS + 1)][1:]
    yardstick, small, middle, large = (statistics.median(run[0] for run in runs) for runs in zip(*rounds, strict=True))
    report = _process("-m", "feasibility", "report", str(folder / "90"), *common, "--out", str(folder / "open.pdf"))[0]
    return yardstick, [
        Measure("`results --by-arm` at 90", small, "s", 1.5 * yardstick),
        Measure("The same at 900 (limit: 1.3 times that)", middle, "s", 1.3 * small),
        Measure("The same at 9,000 (limit: 3 times that)", large, "s", 3 * small),
        Measure("Its peak memory at 9,000", max(runs[-1][1] for runs in rounds), "MB", 1024),
        Measure("The open report as PDF at 90, as a whole process", report, "s", 10),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands-only", action="store_true", help="leave out the running server")
    commands_only = parser.parse_args().commands_only
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for size in SIZES:
            write_example(folder / str(size), size)
        yardstick, measures = _commands(folder)
        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}.")
        print(
            f"The yardstick is {yardstick:.2f} s.\n\n| Measure | Found | Yardsticks | Limit | |\n|---|---|---|---|---|"
        )
        parts = (
            [measures] if commands_only else [measures, one_visitor.measures(folder, yardstick), crowd.measures(folder)]
        )
        for part in parts:
            for measure in part:
                print(measure.line(yardstick), flush=True)


if __name__ == "__main__":
    main()
