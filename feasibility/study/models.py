"""Planned analyses, declared under `[models]`."""

from typing import TYPE_CHECKING, Literal

from feasibility.study.base import Part, must_be_among

if TYPE_CHECKING:
    from feasibility.study.study import Study


class Model(Part):
    label: str = ""
    method: Literal["mmrm"]
    outcome: str
    adjust: tuple[str, ...] = ()

    def check_against(self, study: "Study", where: str) -> None:
        must_be_among(self.outcome, study.outcomes, where, "outcome")
