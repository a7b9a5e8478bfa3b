"""A whole study, and the checks that its parts agree."""

from datetime import date
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from feasibility.study.base import Part, must_be_among
from feasibility.study.criteria import Criterion, Progression
from feasibility.study.design import Intervention, Recruitment, Site, Stratum, Visit
from feasibility.study.instruments import Instrument, library
from feasibility.study.measures import Characteristic, Event, Form, Outcome, Planning, Privacy, Safety
from feasibility.study.models import Model
from feasibility.study.rules import Rule
from feasibility.study.source import Source

_LABELLED = ("visits", "outcomes", "forms", "events", "characteristics", "criteria", "stratification", "models")


def _labelled(parts: Any) -> Any:
    if not isinstance(parts, dict):
        return parts
    return {
        name: {**keys, "label": keys.get("label") or name.replace("_", " ").capitalize()}
        if isinstance(keys, dict)
        else keys
        for name, keys in parts.items()
    }


class Study(Part):
    format: Literal[1]
    name: str = Field(min_length=1)
    title: str = ""
    invented: bool = False
    arms: tuple[str, ...] = Field(min_length=2, max_length=4)  # the first is the reference
    strata: tuple[str, ...] = ()
    locked: date | None = None
    assumptions: tuple[str, ...] = ()
    recruitment: Recruitment = Recruitment()
    sites: dict[str, Site] = {}
    stratification: dict[str, Stratum] = {}
    visits: dict[str, Visit] = {}
    intervention: Intervention | None = None
    instruments: dict[str, Instrument] = {}
    outcomes: dict[str, Outcome] = {}
    forms: dict[str, Form] = {}  # counted for completeness only
    events: dict[str, Event] = {}
    characteristics: dict[str, Characteristic] = {}
    criteria: dict[str, Criterion] = {}
    progression: Progression = Progression()
    planning: Planning | None = None
    safety: Safety = Safety()
    privacy: Privacy = Privacy()
    models: dict[str, Model] = {}
    rules: dict[str, Rule] = {}
    source: Source = Source()

    @cached_property
    def baseline(self) -> str | None:
        return next((name for name, visit in self.visits.items() if visit.day is None), None)

    @cached_property
    def follow_ups(self) -> tuple[str, ...]:
        """In order of time."""
        days = {name: visit.day for name, visit in self.visits.items() if visit.day is not None}
        return tuple(sorted(days, key=days.__getitem__))

    @property
    def schedule(self) -> tuple[str, ...]:
        """Every visit, the baseline first."""
        return (self.baseline, *self.follow_ups) if self.baseline else self.follow_ups

    @property
    def collected(self) -> dict[str, Form]:
        """Everything whose completeness is counted."""
        return {**self.outcomes, **self.forms}

    def visits_of(self, form: str) -> tuple[str, ...]:
        named = self.collected[form].visits
        return tuple(visit for visit in self.schedule if not named or visit in named)

    def window(self, visit: str) -> tuple[int, int]:
        return self.visits[visit].window or (0, 0)

    def instrument(self, name: str) -> Instrument:
        return self.instruments.get(name) or Instrument.model_validate(library()[name])

    @field_validator(*_LABELLED, mode="before")
    @classmethod
    def _name_as_label(cls, parts: Any) -> Any:
        return _labelled(parts)

    @field_validator("intervention", mode="before")
    @classmethod
    def _name_as_milestone_label(cls, keys: Any) -> Any:
        return {**keys, "milestones": _labelled(keys.get("milestones", {}))} if isinstance(keys, dict) else keys

    @field_validator("instruments", mode="before")
    @classmethod
    def _override_built_in(cls, parts: Any) -> Any:
        if not isinstance(parts, dict):
            return parts
        return {
            name: {**library().get(name, {}), **keys} if isinstance(keys, dict) else keys
            for name, keys in parts.items()
        }

    @field_validator("arms")
    @classmethod
    def _arms_are_distinct(cls, arms: tuple[str, ...]) -> tuple[str, ...]:
        if len({arm.strip().casefold() for arm in arms} - {""}) < len(arms):
            raise ValueError("Give each arm a name of its own.")
        if any(arm == "all" or arm.startswith("site=") for arm in arms):
            raise ValueError("Results use 'all' and 'site=' for other groups. Give the arm another name.")
        return arms

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if len(self.visits) - len(self.follow_ups) > 1:
            raise ValueError("Only the baseline visit may lack a 'day' and a 'window'. Add them to the others.")
        self._check_measures()
        self._check_intervention()
        for name, criterion in self.criteria.items():
            self._check_criterion(criterion, f"[criteria.{name}]")
        for name, model in self.models.items():
            model.check_against(self, f"[models.{name}]")
        for name, rule in self.rules.items():
            rule.check_against(self, f"[rules.{name}]")
        self.source.check_against(self)
        return self

    def _check_measures(self) -> None:
        instruments = {*library(), *self.instruments}
        if both := set(self.outcomes) & set(self.forms):
            raise ValueError(f"'{both.pop()}' is both an outcome and a form. Keep one.")
        for name, form in self.collected.items():
            where = f"[{'outcomes' if name in self.outcomes else 'forms'}.{name}]"
            must_be_among(form.instrument, sorted(instruments), where, "instrument")
            for visit in form.visits:
                must_be_among(visit, self.visits, where, "visit")
        for name, characteristic in self.characteristics.items():
            must_be_among(characteristic.instrument, sorted(instruments), f"[characteristics.{name}]", "instrument")
        for name, event in self.events.items():
            for visit in event.risk_at:
                must_be_among(visit, self.follow_ups, f"[events.{name}]", "follow-up visit")
        for name, stratum in self.stratification.items():
            must_be_among(name, self.strata, "[stratification]", "stratum")
            must_be_among(stratum.outcome, self.outcomes, f"[stratification.{name}]", "outcome")
        for name in self.privacy.sensitive:
            must_be_among(name, self.characteristics, "[privacy]", "characteristic")
        if plan := self.planning:
            must_be_among(plan.outcome, self.outcomes, "[planning]", "outcome")
            must_be_among(plan.visit, self.visits_of(plan.outcome), "[planning]", "visit")
            must_be_among(plan.visit, self.follow_ups, "[planning]", "follow-up visit")

    def _check_intervention(self) -> None:
        if self.intervention:
            for arm in self.intervention.arms:
                must_be_among(arm, self.arms, "[intervention]", "arm")
            for name, milestone in self.intervention.milestones.items():
                must_be_among(milestone.by_visit, self.follow_ups, f"[intervention.milestones.{name}]", "follow-up")

    def _check_criterion(self, criterion: Criterion, where: str) -> None:
        must_be_among(
            criterion.milestone, self.intervention.milestones if self.intervention else (), where, "milestone"
        )
        must_be_among(criterion.outcome, self.outcomes, where, "outcome")
        if criterion.measure == "attended":
            must_be_among(criterion.visit, self.follow_ups, where, "follow-up visit")
        elif criterion.outcome:
            must_be_among(criterion.visit, self.visits_of(criterion.outcome), where, "visit")
