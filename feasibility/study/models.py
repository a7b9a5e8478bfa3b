"""Planned analyses, declared under `[models]`."""

from datetime import date
from operator import ge
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from feasibility.study.base import Part, nearest

Method = Literal[
    "mmrm", "linear", "logistic", "ordinal", "binomial", "gee", "proportions", "cox", "drop_out", "cost", "anova"
]

_ALWAYS = ("label", "like", "method", "set")
_REGRESSION = (
    "outcome", "visits", "from_baseline", "time_averaged", "adjust", "adjust_each_visit", "fill_covariates",
    "moderators", "moderators_at", "hypotheses", "missingness_predictors", "date_check",
)  # fmt: skip
_CONTINUOUS = (*_REGRESSION, "transform", "effect_size", "residual_plots")
KEYS: dict[str, tuple[str, ...]] = {
    "mmrm": (*_CONTINUOUS, "covariance", "aic_margin", "covariance_from"),
    "linear": (*_CONTINUOUS, "cluster", "weight", "test_random_effects"),
    "logistic": (*_REGRESSION, "cluster", "weight", "laplace", "missing_as_no"),
    "ordinal": (*_REGRESSION, "cluster", "weight", "laplace"),
    "binomial": (*_REGRESSION, "out_of", "effect_size"),
    "gee": (*_REGRESSION, "missing_as_no"),
    "proportions": ("outcome", "visits", "missing_as_no", "stratify_by"),
    "cox": ("event", "adjust", "fill_covariates", "moderators"),
    "drop_out": ("adjust", "fill_covariates"),
    "cost": ("outcome", "visit_weights", "arm_costs", "transform", "residual_plots"),
    "anova": ("outcome", "outcomes", "within", "visits"),
}
_NOT_INHERITED = {"moderators", "moderators_at", "missingness_predictors", "date_check", "test_random_effects"}
_NEEDS = {"cox": ("event",), "drop_out": (), "anova": (), "binomial": ("outcome", "out_of")}


class Term(Part):
    """A baseline value as a model uses it: as it stands, cut into groups, or as one choice against the rest."""

    of: str
    cuts: tuple[float, ...] | tuple[date, ...] = ()  # each starts a new group
    groups: int | None = Field(None, ge=2, le=10)  # of about equal size
    level: str | None = None

    @property
    def name(self) -> str:
        """As results call it."""
        if self.level is not None:
            return f"{self.of}[{self.level}]"
        return f"{self.of}[{self.groups or len(self.cuts) + 1} groups]" if self.cuts or self.groups else self.of

    @model_serializer(mode="wrap")
    def _as_written(self, keys: SerializerFunctionWrapHandler) -> Any:
        return self.of if self.name == self.of else keys(self)

    @model_validator(mode="after")
    def _is_grouped_one_way(self) -> Self:
        if sum((bool(self.cuts), self.groups is not None, self.level is not None)) > 1:
            raise ValueError("Give only one of 'cuts', 'groups' and 'level'.")
        if any(map(ge, self.cuts, self.cuts[1:])):
            raise ValueError("Give the 'cuts' in rising order.")
        return self


def _as_table(given: Any) -> Any:
    return {"of": given} if isinstance(given, str) else given


def _as_list(given: Any) -> Any:
    return (given,) if isinstance(given, str) else given


Terms = tuple[Annotated[Term, BeforeValidator(_as_table)], ...]
Arms = Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(min_length=1)]  # several are averaged


class Hypothesis(Part):
    """A family of tests, whose false discovery rate is controlled together."""

    label: str = ""
    compare: tuple[tuple[Arms, Arms], ...] = ()  # the first minus the second
    each_arm: bool = False  # against its baseline, or against `against`
    terms: tuple[str, ...] = ()  # the slopes of covariates
    at: str | None = None  # none named means averaged over the follow-ups
    since: str | None = None
    expect: Literal["lower", "higher", "better"] | None = None  # makes the tests one-sided
    margin: PositiveFloat | None = None  # makes them tests of equivalence
    against: float | None = None

    @model_validator(mode="after")
    def _asks_one_thing(self) -> Self:
        if sum((bool(self.compare), self.each_arm, bool(self.terms))) != 1:
            raise ValueError("Give one of 'compare', 'each_arm' and 'terms'.")
        if self.margin and (self.expect or not self.compare):
            raise ValueError("A 'margin' goes with 'compare', and takes no 'expect'.")
        if self.since and (not self.compare or self.at in (None, self.since)):
            raise ValueError("'since' goes with 'compare', and needs another visit as 'at'.")
        if self.against is not None and not self.each_arm:
            raise ValueError("'against' goes with 'each_arm'.")
        if self.terms and self.at:
            raise ValueError("A term has one slope for all visits. Remove 'at'.")
        if any(set(first) & set(second) for first, second in self.compare):
            raise ValueError("An arm cannot be on both sides of a comparison.")
        return self


class DateCheck(Part):
    """Whether scores at a visit shifted from a date on, and the model without those who were seen since."""

    visit: str
    start: date


class Model(Part):
    """An empty name, such as `weight = ""`, undoes what `like` would bring."""

    label: str = ""
    like: str | None = None
    method: Method
    set: str | None = None
    outcome: str | None = None
    event: str | None = None
    visits: tuple[str, ...] = ()  # none named means all of the outcome's follow-ups
    from_baseline: bool = False  # the baseline is a response, and arms are compared in their change from it
    time_averaged: bool = False
    adjust: Terms = ()
    adjust_each_visit: tuple[str, ...] = ()
    fill_covariates: bool = False
    moderators: Terms = ()
    moderators_at: tuple[str, ...] = ()
    hypotheses: dict[str, Hypothesis] = {}
    missingness_predictors: Terms = ()
    date_check: DateCheck | None = None
    transform: Literal["log", "sqrt", "logit"] | None = None
    effect_size: bool = False
    residual_plots: bool = False
    covariance: Literal["unstructured", "compound_symmetry", "ar1", "aic"] = "unstructured"
    aic_margin: NonNegativeFloat = 0
    covariance_from: str | None = None  # another model, whose structure this one takes
    cluster: str | None = None
    weight: str | None = None
    test_random_effects: bool = False
    laplace: bool = False
    missing_as_no: bool = False
    out_of: PositiveInt | None = None
    stratify_by: str | None = None
    visit_weights: dict[str, PositiveFloat] = {}
    arm_costs: dict[str, NonNegativeFloat] = {}
    outcomes: tuple[str, ...] = ()
    within: dict[str, PositiveInt] = {}  # each factor's number of levels; the last changes fastest along `outcomes`

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if stray := sorted(self.model_fields_set.difference(_ALWAYS, KEYS[self.method])):
            raise ValueError(f"The method '{self.method}' takes no '{stray[0]}'. Remove it, or change the method.")
        for key in _NEEDS.get(self.method, ("outcome",)):
            if not getattr(self, key):
                raise ValueError(f"The method '{self.method}' needs '{key}'. Add it.")
        if self.from_baseline and any(term.of == "baseline" for term in (*self.adjust, *self.missingness_predictors)):
            raise ValueError("With 'from_baseline' the baseline is a response, so it cannot be a covariate too.")
        for terms in (self.adjust, self.moderators, self.missingness_predictors):
            if len({term.name for term in terms}) < len(terms):
                raise ValueError("A term is listed twice. Keep one.")
        return self


def _merged(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in own if isinstance(own[key], dict) and isinstance(inherited.get(key), dict)]
    return {**inherited, **own, **{key: _merged(inherited[key], own[key]) for key in both}}


def _resolved(name: str, models: dict[str, Any], path: tuple[str, ...] = ()) -> Any:
    """A model's keys, with those of the model that it is `like` wherever its own method takes them."""
    own = models[name]
    if not isinstance(own, dict) or not isinstance(parent := own.get("like"), str):
        return own
    if parent not in models:
        raise ValueError(f"'{name}' is like '{parent}', which is not a model. {nearest(parent, models)}")
    if name in path:
        raise ValueError(f"'{name}' is like itself, by way of '{parent}'. Break the circle.")
    inherited = _resolved(parent, models, (*path, name))
    if not isinstance(inherited, dict):
        return own
    taken = {"method", "set", *KEYS.get(str(own.get("method", inherited.get("method"))), ())} - _NOT_INHERITED
    return _merged({key: value for key, value in inherited.items() if key in taken}, own)


def _with_likenesses(models: Any) -> Any:
    return {name: _resolved(name, models) for name in models} if isinstance(models, dict) else models


Models = Annotated[dict[str, Model], BeforeValidator(_with_likenesses)]
