"""How a database's own export feeds the extract's tables, declared under `[source]`."""

from typing import TYPE_CHECKING, Literal

from feasibility.study.base import Part

if TYPE_CHECKING:
    from feasibility.study.study import Study


class Source(Part):
    date_order: Literal["day_first", "month_first"] | None = None

    def check_against(self, study: "Study") -> None:
        """Raise ValueError if the mapping names something that the study lacks."""
