"""What the trial measures: outcomes, events and baseline characteristics."""

from typing import Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from feasibility.study.base import Part, Range


class Form(Part):
    """Something collected at visits, as an instrument's items or as one column."""

    label: str = ""
    instrument: str | None = None
    column: str | None = None
    visits: tuple[str, ...] = ()  # none named means every visit
    range: Range | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.instrument is None) == (self.column is None):
            raise ValueError("Give one of 'instrument' and 'column'.")
        return self


class Outcome(Form):
    unit: str = ""
    better: Literal["lower", "higher"] | None = None
    count_zero: bool = False
    important_difference: PositiveFloat | None = None


class Event(Part):
    label: str = ""
    short_label: str = ""  # for the menu
    followed_until: str | None = None  # "last_visit", or a date column of participants
    report_days: tuple[NonNegativeInt, ...] = ()
    risk_at: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _days_need_follow_up(self) -> Self:
        if self.report_days and not self.followed_until:
            raise ValueError("'report_days' needs 'followed_until'.")
        return self


class Characteristic(Part):
    label: str = ""
    kind: Literal["number", "category", "multiple"]
    instrument: str | None = None
    levels: tuple[str, ...] = ()  # the order to show; any others follow
    range: Range | None = None

    @model_validator(mode="after")
    def _scores_are_numbers(self) -> Self:
        if self.instrument and self.kind != "number":
            raise ValueError("A characteristic scored by an instrument has the kind 'number'.")
        return self


class Planning(Part):
    outcome: str
    visit: str
    difference: PositiveFloat | None = None
    power: float = Field(0.9, gt=0, lt=1)
    alpha: float = Field(0.05, gt=0, lt=1)


class Safety(Part):
    keep_after_data_withdrawal: bool = True


class Privacy(Part):
    smallest_count: NonNegativeInt = 0
    sensitive: tuple[str, ...] = ()  # characteristics; none named means all of them
