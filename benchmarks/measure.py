"""What the parts of the speed benchmark share."""

from pathlib import Path
from typing import NamedTuple

from feasibility.simulate.invent import invent
from feasibility.study.files import DEFAULT_STUDY, built_in

REPEATS = 5


class Measure(NamedTuple):
    what: str
    value: float
    unit: str
    limit: float | None = None

    def line(self, yardstick: float) -> str:
        def shown(value: float) -> str:
            return f"{value:.{2 if self.unit == 's' else 0}f} {self.unit}".strip()

        ratio = f"{self.value / yardstick:.2f}" if self.unit == "s" else ""
        limit = ("", "") if self.limit is None else (shown(self.limit), "Met" if self.value <= self.limit else "Missed")
        return f"| {' | '.join((self.what, shown(self.value), ratio, *limit))} |"


def write_example(folder: Path, participants: int) -> None:
    folder.mkdir()
    for name, content in invent(built_in(DEFAULT_STUDY), participants).files.items():
        (folder / name).write_bytes(content)
