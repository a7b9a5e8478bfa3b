"""The trial's design: sites, recruitment, visits and therapy sessions."""

import re
from typing import Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from feasibility.study.base import Banded, Day, Days, Part, Window

_WHEN_JUDGED = "Say when it is judged, with one of 'due_with' and 'by_visit'."


class Site(Part):
    """Used where the extract's own sites table is silent."""

    planned_opening: Day | None = Field(
        None, description="The day on which it was meant to open. The planned curve starts there, so a delay shows."
    )
    opened: Day | None = Field(None, description="The day on which it opened.")
    closed: Day | None = Field(None, description="The day on which it closed.")
    target: NonNegativeInt | None = Field(None, description="How many it is to recruit.")
    paused: tuple[tuple[Day, Day], ...] = Field((), description="Pairs of dates between which it could not recruit.")


class Recruitment(Part):
    target: PositiveInt | None = Field(None, description="How many are to be randomised.")
    start: Day | None = Field(None, description="The first day of recruitment, as planned.")
    end: Day | None = Field(None, description="The last day of recruitment, as planned.")
    closed: Day | None = Field(None, description="The day on which recruitment really stopped.")
    sites: int | None = Field(None, ge=1, le=500, description="For the pilot's design: how many, named or not.")
    months: int | None = Field(None, ge=1, le=240, description="For the design: its length, until it has both dates.")
    monthly_plan: tuple[NonNegativeInt, ...] = Field(
        (),
        description="Recruits planned in each calendar month, from that of `start`. Without it the plan is a "
        "straight line for each site, or for the trial.",
    )

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError("'end' is before 'start'. Correct one of them.")
        if self.start and self.closed and self.closed < self.start:
            raise ValueError("'closed' is before 'start'. Correct one of them.")
        if self.monthly_plan and not self.start:
            raise ValueError("A 'monthly_plan' needs a 'start' date.")
        return self


class Stratum(Banded):
    """A stratum that is a band of a baseline score, so that the two can be checked against each other."""

    label: str = Field("", description="The name on screen.")
    outcome: str | None = Field(
        None, description="With `bands`, the stratum entered is checked against this baseline score."
    )


def _holds(outer: tuple[int, int], inner: tuple[int, int]) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


class Visit(Part):
    """The visit with no day is the baseline."""

    label: str = Field("", description="The name on screen.")
    day: NonNegativeInt | None = Field(None, description="The planned day.")
    window: Window | None = Field(
        None, description="The first and last day of the window. A person is due on the last."
    )
    counted_from: str = Field(
        "baseline",
        description='Day 0: "baseline", "randomisation", or a date column of `participants`. Randomisation stands '
        "in while that date is missing.",
    )
    assign_days: Window | None = Field(
        None, description="An assessment between these two days counts as this visit, whatever the export calls it."
    )

    @model_validator(mode="after")
    def _day_in_window(self) -> Self:
        if (self.day is None) != (self.window is None):
            raise ValueError("A follow-up needs both 'day' and 'window'; the baseline has neither.")
        if self.day is not None and self.window and not self.window[0] <= self.day <= self.window[1]:
            raise ValueError(f"Day {self.day} is outside its window. Give the window's first and last day.")
        if self.day is None and (self.assign_days or self.counted_from != "baseline"):
            raise ValueError("Only a follow-up takes 'counted_from' or 'assign_days'. Add its 'day' and 'window'.")
        if self.assign_days and self.window and not _holds(self.assign_days, self.window):
            raise ValueError("'assign_days' must take in the whole 'window'. Widen it.")
        return self


class Milestone(Part):
    label: str = Field("", description="The name on screen.")
    all_of: tuple[PositiveInt, ...] = Field((), description="The numbers of sessions that must all be attended.")
    any_of: tuple[PositiveInt, ...] = Field((), description="The numbers of sessions of which one must be attended.")
    at_least: PositiveInt | None = Field(None, description="How many sessions must be attended.")
    due_with: PositiveInt | None = Field(None, description="Judges those for whom this session is due.")
    by_visit: str | None = Field(
        None, description="Judges those who attended this visit, on their sessions up to its date."
    )
    arms: tuple[str, ...] = Field(
        (), description="Whom it applies to. By default, every arm that is offered the sessions that it names."
    )

    @property
    def highest_session(self) -> int:
        return max((*self.all_of, *self.any_of, self.at_least or 0, self.due_with or 0))

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.all_of or self.any_of or self.at_least):
            raise ValueError("Say which sessions count, with 'all_of', 'any_of' or 'at_least'.")
        if self.due_with and self.by_visit:
            raise ValueError(_WHEN_JUDGED)
        return self


class Intervention(Part):
    name: str = Field("Intervention", description="The therapy's short name.")
    arms: tuple[str, ...] = Field(description="The arms that are offered sessions. The control arm may be one.")
    windows: tuple[Window, ...] = Field((), description="One window for each session, in days from randomisation.")
    count: int | None = Field(None, ge=1, le=1000, description="In place of `windows`, how many sessions there are.")
    within_days: Days | None = Field(None, ge=0, description="With `count`, the day by which all are due.")
    sessions: dict[str, PositiveInt] = Field(
        {}, description="For an arm that is offered only the first few, how many: `{ Control = 4 }`."
    )
    milestones: dict[str, Milestone] = Field(
        {},
        description="A pattern of attendance that counts as enough. It needs `all_of`, `any_of` or `at_least`. "
        "Where sessions have windows, it also needs `due_with` or `by_visit`.",
    )

    @property
    def session_count(self) -> int:
        return self.count or len(self.windows)

    @property
    def due_days(self) -> tuple[int, ...]:
        """For each session, the day from randomisation on which it enters its denominator."""
        if self.within_days is not None:
            return (self.within_days,) * self.session_count
        return tuple(last for _, last in self.windows)

    @property
    def spans(self) -> tuple[tuple[int, int], ...]:
        """For each session, the first and last day on which it is on time."""
        return self.windows or tuple((0, day) for day in self.due_days)

    def judged_on_day(self, milestone: str) -> int:
        """The day from randomisation on which a milestone with no `by_visit` is judged."""
        return self.due_days[(self.milestones[milestone].due_with or self.session_count) - 1]

    def arms_offered(self, session: int) -> tuple[str, ...]:
        return tuple(arm for arm in self.arms if session <= self.sessions.get(arm, session))

    def arms_judged(self, milestone: str) -> tuple[str, ...]:
        chosen = self.milestones[milestone]
        return chosen.arms or self.arms_offered(chosen.highest_session)

    @model_validator(mode="after")
    def _sessions_exist(self) -> Self:
        if (self.count is None) != (self.within_days is None) or (self.count and self.windows):
            raise ValueError("Give either 'windows', or 'count' with 'within_days' for sessions with no timetable.")
        remedy = "Raise 'count'." if self.count else "Add a window for each session."
        for name, milestone in self.milestones.items():
            if re.fullmatch(r"session_\d+(?:_in_window)?", name):
                raise ValueError(f"Results use '{name}' for that session itself. Give the milestone another name.")
            if milestone.highest_session > self.session_count:
                raise ValueError(f"Milestone '{name}' needs session {milestone.highest_session}. {remedy}")
            if self.windows and not (milestone.due_with or milestone.by_visit):
                raise ValueError(f"Milestone '{name}': {_WHEN_JUDGED}")
        for arm, count in self.sessions.items():
            if count > self.session_count:
                raise ValueError(f"'{arm}' is offered {count} sessions. {remedy}")
        return self
