"""The forms for what follows from a trial: its progression criteria, the definitive trial and planned analyses."""

from functools import partial

import streamlit as st

from feasibility.study.criteria import Progression
from feasibility.study.measures import Planning
from feasibility.ui.frame import say
from feasibility.ui.setup import parts
from feasibility.ui.setup.parts import subheading
from feasibility.ui.setup.study import design
from feasibility.ui.setup.study.form import Form, row

MEASURES = {  # the measure and, for one taken from the results table, its analysis and variable
    "recruited": "Randomised, of those approached (%)",
    "share screening eligible": "Eligible, of those screened (%)",
    "share screening consent": "Consented, of those who decided (%)",
    "rate": "Recruits a site-month",
    "count flow randomised": "Number randomised",
    "attended": "Attended a visit, of those due (%)",
    "valid_outcome": "Has a valid outcome, of those due (%)",
    "milestone": "Reached a milestone of sessions (%)",
    "share safety serious_related": "Had a related serious adverse event (%)",
    "share deviations major": "Had a major protocol deviation (%)",
}
_MEASURE_KEYS = ("measure", "analysis", "variable")
_DIRECTIONS = {True: "Higher", False: "Lower"}
_LIMITS = {True: ("red_below", "green_above"), False: ("red_above", "green_below")}
_FROM_FILE = {"models": "Planned analyses", "sets": "Analysis sets", "rules": "The study's own checks"}


def criteria(study: Form) -> None:
    say("A figure between the red and green limits, or exactly on one, is amber.", style="fz-note")
    for criterion in study.at("criteria").each("criterion", "Followed up at 6 months", lambda label: {}):
        _criterion(study, criterion)
    subheading("What the plan says follows")
    for zone, sentence in Progression():
        study.at("progression").text(f"If {zone}", zone, sentence)


def _criterion(study: Form, criterion: Form) -> None:
    def change(chosen: str | None) -> None:
        criterion.update(**dict.fromkeys((*_MEASURE_KEYS, "milestone", "outcome", "visit")))
        criterion.update(**dict(zip(_MEASURE_KEYS, (chosen or "").split(" ", 2), strict=False)))

    measure = criterion.get("measure")
    chosen = " ".join(filter(None, map(criterion.get, _MEASURE_KEYS))) or None
    offered = MEASURES | {chosen: MEASURES.get(chosen, "As the study file says")} if chosen else MEASURES
    criterion.text("Name", "label")
    with row():
        parts.choose("Measure", criterion.key("measure"), offered, chosen, change, placeholder="Choose")
        if measure == "milestone":
            criterion.one("Milestone", "milestone", study.labels("intervention", "milestones"))
        if measure == "valid_outcome":
            criterion.one("Outcome", "outcome", study.labels("outcomes"))
            criterion.one("Visit", "visit", study.labels("visits"))
        if measure == "attended":
            criterion.one("Visit", "visit", design.follow_ups(study))
    _limits(criterion, "" if measure in ("rate", "count") else " (%)")


def _limits(criterion: Form, unit: str) -> None:
    given = {key for key in (*_LIMITS[True], *_LIMITS[False]) if criterion.get(key) is not None}
    # Until there is a limit, only the visitor's last choice shows the direction.
    higher = not given.isdisjoint(_LIMITS[True]) if given else st.session_state.get(criterion.key("higher"), True)

    def turn(to_higher: bool | None) -> None:
        if to_higher is not None:
            st.session_state[criterion.key("higher")] = to_higher
            criterion.update(**dict.fromkeys(given))

    with row():
        parts.choose("Which is better", criterion.key("direction"), _DIRECTIONS, higher, turn, width=170)
        for key in _LIMITS[higher]:
            criterion.number(key.replace("_", " ").capitalize() + unit, key)


def planning(study: Form) -> None:
    plan = study.at("planning")
    subheading("The definitive trial")
    if study.get("planning") is None:
        say("Name its primary outcome to have its sample size worked out from this trial's data.")
        study.button("Plan a definitive trial", partial(study.put, "planning", {}), "add")
    else:
        with row():
            plan.one("Primary outcome", "outcome", study.labels("outcomes"))
            plan.one("Measured at", "visit", design.follow_ups(study))
        with row():
            plan.number("Target difference", "difference")
            plan.number("Power (%)", "power", Planning.model_fields["power"].default, 100)
            plan.number("Significance level (%)", "alpha", Planning.model_fields["alpha"].default, 100)
            plan.remove_button()
    _from_file(study)


def _from_file(study: Form) -> None:
    present = {name: title for name, title in _FROM_FILE.items() if study.get(name)}
    subheading("Kept from the study file")
    say(
        "A statistician writes planned analyses, analysis sets and the study's own checks in the study file. "
        "They are kept when you save, unless you remove them here.",
        style="fz-note",
    )
    for name, title in present.items():
        if parts.disclosure(f"{title} ({len(study.get(name))})", study.key(f"{name}-open")):
            for item, label in study.labels(name).items():
                with row():
                    say(label)
                    study.at(name, item).remove_button()
