"""A progression criterion as the study file gives it, and the rule that joins the criteria."""

from fractions import Fraction
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from feasibility.study.base import Bounded, Day, Part, labelled
from feasibility.study.conditions import Conditions, Weeks
from feasibility.study.limits import Limit, Limits, Zone, worst_zone

STRICT_LIMITS = ("red_below", "green_above", "red_above", "green_below")
# The keys that change no figure and no zone.
PROSE = ("label", "wording", "rationale", "agreed_by", "assumed", "assumed_sd", "assumed_size")
_PERCENTAGES = ("proportion", "ratio", "share", "recruited", "attended", "valid_outcome", "milestone")
# The first measures took all these keys and used only those listed, so stored studies may hold the others.
_ONCE_TAKEN_BY_ALL = {
    "visit": ("attended", "valid_outcome", "share", "count"),
    "outcome": ("valid_outcome",),
    "milestone": ("milestone",),
    "analysis": ("share", "count"),
    "variable": ("share", "count"),
}


class Criterion(Bounded):
    """Plain data. `feasibility.criteria` checks it against its measure and its study, and works it out."""

    # A measure may declare keys of its own, so it is the measure that refuses an unknown one.
    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False)

    label: str = Field("", description="Its name on pages and in reports.")
    wording: str = Field("", description="The protocol's own words, shown beside what is counted.")
    rationale: str = Field("", description="Why this criterion and these limits were chosen.")
    agreed_by: str = Field("", description="Who agreed it, such as the steering committee.")
    assumed: float | None = Field(None, description="For the pilot's design: its true figure, in its limits' unit.")
    assumed_sd: PositiveFloat | None = Field(None, description="For the design: a mean's SD, in its limits' units.")
    assumed_size: PositiveFloat | None = Field(
        None, description="For the design: the people or the time that it will count, in place of the plan's."
    )
    measure: str = Field(description="The kind of figure.")

    green: str | None = Field(None, description='The limit of the green zone, as a sign and a number: ">= 80".')
    red: str | None = Field(None, description='The limit of the red zone, as a sign and a number: "< 60".')
    otherwise: Literal["amber"] | None = Field(None, description="Makes whatever misses a single limit amber.")
    red_below: NonNegativeFloat | None = Field(None, description="A strict red limit, with `green_above`.")
    green_above: NonNegativeFloat | None = Field(None, description="A strict green limit, with `red_below`.")
    red_above: NonNegativeFloat | None = Field(None, description="A strict red limit, with `green_below`.")
    green_below: NonNegativeFloat | None = Field(None, description="A strict green limit, with `red_above`.")
    judged_on: Literal["estimate", "lower_95", "upper_95"] = Field(
        "estimate", description="Whether the estimate or one end of its interval is set against the limits."
    )
    by: Day | None = Field(None, description="The review date, on which the figure stops.")
    red_by: Day | None = Field(None, description="A later day than `by`, on which the red limit is judged.")
    open: bool = Field(False, description="Shows the pooled figure of a criterion that would otherwise be closed.")

    table: str = Field("participants", description="The table whose rows are counted.")
    among: Conditions = Field((), description="The conditions that a row must meet to count at all.")
    due_for: str | None = Field(None, description='Counts only people who are due for this visit, or for "sessions".')
    arms: tuple[str, ...] = Field((), description="Counts only people in these arms.")
    each: str | None = Field(None, description='"site", "arm" or a category, each of which is judged by itself.')
    since: Day | None = Field(None, alias="from", description="Counts only rows dated from this day.")

    when: Conditions = Field((), description="The conditions that put a row in the numerator.")
    missing: Literal["left_out", "not_met"] = Field("left_out", description="What a row with an unknown `when` is.")
    outcome: str | None = Field(None, description="The outcome that must have a valid score.")
    analysis: str | None = Field(None, description="The analysis of the results table that gives the figure.")
    variable: str | None = Field(None, description="The variable of that analysis.")
    of: str | None = Field(None, description="The value that is summarised.")
    out_of: str | PositiveFloat | None = Field(None, description="A ratio's other value, or an amount for each row.")
    visit: str | None = Field(None, description="The visit that it is about.")
    where: Conditions = Field((), description="If `of` is a count, the conditions that a row must meet to be counted.")
    weeks: Weeks | None = Field(None, description="Makes a count the number of good weeks, of this many from joining.")
    times_a_week: PositiveInt | None = Field(None, description="How many rows make a good week. The default is one.")
    minus: str | None = Field(None, description='A value to subtract from `of`, or "baseline" for the change.')
    target: PositiveFloat | Literal["plan"] | None = Field(
        None, description='Makes the figure a percentage of this number, or of the number planned ("plan").'
    )
    per: str | None = Field(None, description='A value to divide `of` by. For a rate, "site_month", "month" or "week".')
    if_none: float | None = Field(None, description="The figure while there are no rows, as for the worst grade.")
    milestone: str | None = Field(None, description="The milestone of sessions that must be reached.")
    parts: dict[str, "Criterion"] = Field(
        {}, description="Criteria with limits of their own, as a list or each under a name."
    )

    def own(self, key: str) -> Any:
        """The value of a key that only its measure declares, or none."""
        return (self.model_extra or {}).get(key)

    @property
    def is_entered(self) -> bool:
        """Whether its figures come from the assessments table."""
        return self.measure == "entered"

    @property
    def review_date(self) -> Day | None:
        """The last day on which it is judged."""
        return self.red_by or self.by

    @property
    def has_strict_limits(self) -> bool:
        return any(getattr(self, key) is not None for key in STRICT_LIMITS)

    @property
    def has_percent_sign(self) -> bool:
        return "%" in f"{self.green}{self.red}"

    @property
    def limits_unit(self) -> str:
        """They may be bare numbers, so a list of amendments must supply the sign."""
        return "%" if self.target or self.measure in _PERCENTAGES or "%" in f"{self.green}{self.red}" else ""

    @property
    def written_limits(self) -> Limits | None:
        """In the units in which they are typed, whichever way that was. A judgement has none."""
        if self.red_below is not None:
            return Limits(Limit(">", Fraction(str(self.green_above))), Limit("<", Fraction(str(self.red_below))))
        if self.red_above is not None:
            return Limits(Limit("<", Fraction(str(self.green_below))), Limit(">", Fraction(str(self.red_above))))
        green, red = (Limit.read(text) if text else None for text in (self.green, self.red))
        if not (green or red):
            return None
        if self.otherwise:
            return Limits(green, red)
        return Limits(green or (red and red.opposite), red or (green and green.opposite))

    @property
    def is_met_or_not(self) -> bool:
        """Whether the protocol gives one threshold, and no amber."""
        return (self.green is None) != (self.red is None) and not self.otherwise

    @property
    def limits_look_like_fractions(self) -> bool:
        """Whether they seem to be 0.8 for 80%. A limit that really is under 1% has its % sign."""
        values = [limit.value for limit in self.written_limits.given] if self.written_limits else [0]
        is_small = max(values) < 1 if self.has_strict_limits else max(values) <= 1
        return is_small and any(0 < value < 1 for value in values) and not self.has_percent_sign

    @model_validator(mode="before")
    @classmethod
    def _without_unused_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or keys.get("green") or keys.get("red"):
            return keys
        unused = {key for key, users in _ONCE_TAKEN_BY_ALL.items() if keys.get("measure") not in users}
        if "of" in keys:
            unused.discard("visit")
        return {key: value for key, value in keys.items() if key not in unused}

    @field_validator("green", "red", mode="before")
    @classmethod
    def _is_a_limit(cls, given: Any) -> Any:
        return given if given is None else Limit.read(str(given)) and given

    @field_validator("parts", mode="before")
    @classmethod
    def _name_as_label(cls, parts: Any) -> Any:
        """The parts of a list are named by their place in it."""
        if isinstance(parts, list | tuple):
            parts = {f"part_{place}": keys for place, keys in enumerate(parts, 1)}
        if not isinstance(parts, dict) or not all(isinstance(keys, dict | Criterion) for keys in parts.values()):
            raise ValueError(
                'Write each part as a criterion of its own, such as { measure = "number", green = ">= 30" }.'
            )
        return labelled(parts)


class GreenCount(Part):
    """How many criteria must be green for the whole to be green, and to be amber."""

    green_at_least: PositiveInt = Field(description="How many criteria must be green for the whole to be green.")
    amber_at_least: NonNegativeInt | None = Field(None, description="How many must be green for the whole to be amber.")

    @model_validator(mode="after")
    def _green_asks_more(self) -> Self:
        if (self.amber_at_least or 0) > self.green_at_least:
            raise ValueError("'amber_at_least' cannot pass 'green_at_least'.")
        return self

    def zone(self, greens: int) -> Zone:
        if greens >= self.green_at_least:
            return "green"
        return "amber" if self.amber_at_least is not None and greens >= self.amber_at_least else "red"


class Progression(Part):
    """What the trial's own plan says follows from the zones."""

    overall: Literal["worst"] | GreenCount | None = Field(
        None, description="The rule for the trial as a whole: the worst zone, or a count of green criteria."
    )
    green: str = Field(
        "Go on to plan the definitive trial.", description="What the plan does if the criteria are green."
    )
    amber: str = Field(
        "Change the trial's design before considering a definitive trial.",
        description="What it does if they are amber.",
    )
    red: str = Field(
        "Consider every option, including not going on to a definitive trial.",
        description="What it does if they are red.",
    )

    def overall_zone(self, zones: list[Zone]) -> Zone:
        if isinstance(self.overall, GreenCount) and worst_zone(zones) != "pending":
            return self.overall.zone(zones.count("green"))
        return worst_zone(zones)

    @field_validator("overall", mode="before")
    @classmethod
    def _is_a_rule(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return GreenCount.model_validate(given)
        if isinstance(given, GreenCount) or given in (None, "worst"):
            return given
        raise ValueError('Give "worst", or a count such as { green_at_least = 9, amber_at_least = 6 }.')
