"""The sections that pages and reports share, in the order of a statistical report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from feasibility.exhibits import (
    adherence,
    baseline,
    completeness,
    conduct,
    flow,
    funnels,
    inclusion,
    outcomes,
    progression,
    recruitment,
    retention,
    risks,
    safety,
    sets,
    survival,
    words,
)
from feasibility.exhibits.definitive import chosen
from feasibility.exhibits.forecasts import forecast, operating_characteristics, outlook, paths
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View
from feasibility.study.layout import layout
from feasibility.study.measures import Event
from feasibility.study.study import Study


@dataclass(frozen=True)
class Section:
    key: str  # also its page's address
    name: str | Callable[[Study], str]
    make: Callable[[View], Iterable[Exhibit | None]]
    applies: Callable[[Study], object] = lambda study: True
    needs: str | None = None  # a table without which it has nothing to show
    reads: tuple[str, ...] = ()  # further tables whose queries touch its figures
    closed_only: bool = False

    def title(self, study: Study) -> str:
        return self.name if isinstance(self.name, str) else self.name(study)

    def lacking(self, view: View) -> Exhibit | None:
        """What to supply, if its table is absent."""
        if self.needs is None or self.needs in view.supplied:
            return None
        table = layout(view.study)[self.needs]
        required = words.listed(f"“{column.label}”" for column in table.columns.values() if column.required)
        said = f"No {table.label.lower()} table was supplied."
        advice = f"Add one with a row for {table.row}, giving {required}."
        return view.text(self.key, self.title(view.study), said, advice=advice)

    def exhibits(self, view: View) -> list[Exhibit]:
        if self.closed_only and not view.by_arm:
            return []
        return [lacking] if (lacking := self.lacking(view)) else [made for made in self.make(view) if made]

    def queries(self, view: View) -> int:
        return sum(view.queries[table] for table in {"participants", self.needs or "participants", *self.reads})


def _followed(study: Study) -> list[Event]:
    return [event for event in study.events.values() if event.followed_until]


def _counted(study: Study) -> list[Event]:
    return [event for event in study.events.values() if event.risk_at]


def _named(events: list[Event], several: str) -> str:
    return events[0].short_label or events[0].label if len(events) == 1 else several


def _adherence(study: Study) -> str:
    name = study.intervention.name if study.intervention else ""
    return f"{name} adherence" if name and len(name) <= 14 else "Adherence"


def _outlook(view: View) -> Iterable[Exhibit | None]:
    return [
        outlook.chances(view),
        outlook.what_it_takes(view),
        *paths.exhibits(view),
        operating_characteristics.table(view),
    ]


def _planned(view: View) -> Iterable[Exhibit | None]:
    from feasibility.exhibits.models import planned  # the estimators are slow to import

    return planned.exhibits(view)


_LEADING = (
    Section(
        "progression",
        "Progression",
        progression.exhibits,
        lambda s: s.criteria,
        reads=("screening", "visits", "sessions"),
    ),
    Section("outlook", "Outlook for the criteria", _outlook, lambda s: s.criteria),  # its page is Progression
)
# Each section from here on has a page, in this order, under "Running the trial" or "Results" in the menu.
RUNNING = (
    Section("recruitment", "Recruitment", recruitment.exhibits, reads=("sites", "screening")),
    Section("forecast", "Forecast", forecast.exhibits, reads=("sites",)),
    Section("flow", "Participant flow", flow.exhibits, reads=("screening", "visits", "sessions", "exits")),
    Section("inclusion", "Inclusion", inclusion.exhibits, lambda s: s.inclusion.by, reads=("screening", "visits")),
    Section("retention", "Retention", retention.exhibits, lambda s: s.follow_ups, "visits", ("exits",)),
    Section("adherence", _adherence, adherence.exhibits, lambda s: s.intervention, "sessions"),
    Section("sites", "Sites", funnels.exhibits, reads=("screening", "visits", "sessions")),
    Section("completeness", "Completeness", completeness.exhibits, lambda s: s.collected and s.visits, "visits"),
    Section("protocol", "Protocol and timing", conduct.exhibits, reads=("deviations", "visits")),
    Section("safety", "Safety", safety.exhibits, needs="adverse_events"),
)
RESULTS = (
    Section("analysis-sets", "Analysis sets", sets.exhibits, lambda s: s.sets, reads=("visits",), closed_only=True),
    Section("baseline", "Baseline", baseline.exhibits, lambda s: s.characteristics),
    Section("outcomes", "Outcomes", outcomes.exhibits, lambda s: s.outcomes and s.visits, "visits"),
    Section("events", lambda s: _named(_counted(s), "Events"), risks.exhibits, _counted, "events"),
    Section(
        "time-to-event",
        lambda s: _named(_followed(s), "Time to events"),
        survival.exhibits,
        _followed,
        "events",
        ("visits",),
    ),
    Section("models", "Planned analyses", _planned, lambda s: s.models, reads=("visits",), closed_only=True),
    Section("planning", "Definitive trial", chosen.exhibits, lambda s: s.planning, reads=("visits", "events")),
)
SECTIONS = {section.key: section for section in (*_LEADING, *RUNNING, *RESULTS)}


def sections(view: View) -> list[Section]:
    """Those for which the study has something, and that this view may show."""
    return [one for one in SECTIONS.values() if one.applies(view.study) and (view.by_arm or not one.closed_only)]
