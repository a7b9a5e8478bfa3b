"""A study's own data checks, declared under `[rules]`."""

from typing import TYPE_CHECKING

from feasibility.study.base import Part

if TYPE_CHECKING:
    from feasibility.study.study import Study


class Rule(Part):
    label: str = ""

    def check_against(self, study: "Study", where: str) -> None:
        """Raise ValueError if the rule names something that the study lacks."""
