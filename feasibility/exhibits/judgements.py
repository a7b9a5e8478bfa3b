"""Which progression criteria a view may show, and how each stands."""

from feasibility.criteria.definition import Definition
from feasibility.criteria.progression import criteria
from feasibility.exhibits import words
from feasibility.exhibits.view import View
from feasibility.stats import Stats

METHOD = "Progression criteria"


def measures(view: View) -> dict[str, Definition]:
    return criteria(view.results)


def judged_by_name(view: View) -> dict[str, tuple[Definition, Stats]]:
    """Without those that are for the closed view only."""
    every = {name: (measure, view.results.get("progression", name)) for name, measure in measures(view).items()}
    return {name: pair for name, pair in every.items() if pair[1]}


def judged(view: View) -> list[tuple[Definition, Stats]]:
    return list(judged_by_name(view).values())


def closed(view: View) -> list[str]:
    return [measure.label for name, measure in measures(view).items() if name not in judged_by_name(view)]


def closed_note(view: View) -> str:
    if not (labels := closed(view)):
        return ""
    count = words.spelt(len(labels)).capitalize()
    count += " further criterion depends" if len(labels) == 1 else " further criteria depend"
    return f"{count} on who is in which arm, and {'is' if len(labels) == 1 else 'are'} in the closed view only"


def in_zone(view: View, zone: str, *, provisional: bool = False) -> list[str]:
    """The labels of the criteria that are firmly in it, or else of those that are provisionally."""
    return [
        one.label
        for one, stats in judged(view)
        if stats["zone"] == zone and ("provisional" in stats) == provisional and "under_way" not in stats
    ]


def is_fair_reading(measure: Definition, stats: Stats) -> bool:
    """Whether its zone, though provisional, is already worth a sentence."""
    reason = stats.get("provisional_because", "few")
    return reason == "queried" or (reason != "few" and not (measure.is_cumulative or "under_way" in stats))


def has_fair_reading(view: View, zone: str) -> bool:
    return any(stats["zone"] == zone and is_fair_reading(one, stats) for one, stats in judged(view))


def too_early(view: View) -> list[str]:
    return [one.label for one, stats in judged(view) if stats["zone"] == "pending" or stats.get("provisional")]


def held_back(view: View) -> list[str]:
    return [one.label for one, stats in judged(view) if stats.get("withheld")]


def under_way(view: View) -> list[str]:
    return [one.label for one, stats in judged(view) if "under_way" in stats]
