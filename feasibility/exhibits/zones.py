"""How a zone looks and reads: always a word and a shape as well as a colour."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from feasibility.analyses.row import ENOUGH
from feasibility.criteria.definition import Definition
from feasibility.exhibits import words
from feasibility.stats import Stats
from feasibility.study.limits import SIGNS, Limit, Zone
from feasibility.trial.stage import MADE_AFTER


class ZoneStyle(NamedTuple):
    word: str
    shape: str
    colour: str
    band: str


ZONES = {
    "red": ZoneStyle("Red", "square", "#c62828", "#ee9a94"),
    "amber": ZoneStyle("Amber", "triangle-up", "#d98a00", "#fde6a6"),
    "green": ZoneStyle("Green", "circle", "#23803b", "#a5d6ae"),
    "pending": ZoneStyle("Pending", "diamond", "#8a919c", "#dddddd"),
}
_WHY_PROVISIONAL = {
    "few": f"fewer than {ENOUGH} results are in, so it is too early to judge",
    "to_come": "some of the results that count are still to come",
    "unknown": "some answers are missing, and they could change the figure",
    "before_review": "the date set for judging has not yet come",
    "held_back": "the latest data are held back for blinding",
    "queried": "some of the data are in doubt",
}


def why_provisional(stats: Stats) -> str:
    reason = stats.get("provisional_because", "to_come")
    if reason == "few" and stats.get("of", ENOUGH) >= ENOUGH:  # what is few may be months, or one site's people
        return "there is too little to go on, so it is too early to judge"
    return _WHY_PROVISIONAL[reason]


def zone_word(stats: Stats) -> str:
    """A criterion with one threshold is met or not met."""
    return stats.get("verdict", ZONES[stats["zone"]].word).capitalize()


def _in_place_of_zone(stats: Stats) -> str:
    """A green on a handful of people would be quoted without its caveat, though an early warning is worth having.

    A count towards a target is bound to start in the red, which warns of nothing.
    """
    if stats.get("under_way"):
        return "Under way"
    return "Too early to judge" if stats["zone"] == "green" and stats.get("provisional_because") == "few" else ""


def shown_zone(stats: Stats) -> Zone:
    return "pending" if _in_place_of_zone(stats) else stats["zone"]


def look_of(stats: Stats) -> ZoneStyle:
    return ZONES[shown_zone(stats)]


def short_zone_text(stats: Stats) -> str:
    """For a chart, which must find another place for `prespecified`."""
    return _in_place_of_zone(stats) or zone_word(stats) + " (provisional)" * bool(stats.get("provisional"))


def zone_text(stats: Stats) -> str:
    return "; ".join(filter(None, (short_zone_text(stats), prespecified(stats) or how_amended(stats))))


def zone_phrase(stats: Stats) -> str:
    """For the middle of a sentence."""
    return (_in_place_of_zone(stats) or f"{'provisionally ' * ('provisional' in stats)}{zone_word(stats)}").lower()


def prespecified(stats: Stats, *, with_timing: bool = True) -> str:
    """The zone that an amended criterion would have had, if that is another."""
    first = stats.get("zone_original", stats["zone"])
    if first == stats["zone"] or _in_place_of_zone(stats):
        return ""
    zone = f"{'provisionally ' * ('provisional_original' in stats)}{stats.get('verdict_original', first)}"
    said = f"{zone} on the prespecified {'limit' if stats.get('amended') == 'limit' else 'definition'}"
    when = MADE_AFTER.get(stats.get("amended_after", ""))
    return f"{said}, which was changed {when}" if when and with_timing else said


def how_amended(stats: Stats) -> str:
    """For a criterion whose zone is the same either way, or that the first protocol lacked."""
    if "amended" not in stats:
        return ""
    what = "added" if stats["amended"] == "added" else f"{stats['amended']} changed"
    return f"{what} {MADE_AFTER.get(stats.get('amended_after', ''), 'by an amendment')}"


def band_word(measure: Definition, zone: str) -> str:
    return {"green": "Met", "red": "Not met"}[zone] if measure.is_met_or_not else ZONES[zone].word


def limit_text(measure: Definition, stats: Stats, value: float | Fraction) -> str:
    scale = measure.scale(stats)
    text = f"{float(value * 100 if scale.is_percentage else value):.10g}".replace("-", "−")
    return f"{text}%" if scale.is_percentage or scale.unit == "%" else text


def zone_ranges(measure: Definition, stats: Stats) -> dict[str, str]:
    """What each zone takes, in words. A zone that the criterion lacks is left out."""
    limits = measure.limits(stats)
    if limits is None:
        return {}

    def said(limit: Limit) -> str:
        return f"{SIGNS[limit.sign]} {limit_text(measure, stats, limit.value)}"

    ranges = {zone: said(limit) for zone, limit in (("green", limits.green), ("red", limits.red)) if limit}
    if measure.red_by and measure.by:
        dated = {"green": measure.by, "red": measure.red_by}
        return {zone: f"{ranges[zone]} by {words.day(day)}" for zone, day in dated.items()} | {"amber": "Otherwise"}
    if limits.has_amber:
        ends = sorted((limit.opposite for limit in limits.given), key=lambda limit: not limit.is_floor)
        ranges["amber"] = said(ends[0]) if len(ends) == 1 else _between(ends, partial(limit_text, measure, stats))
    return ranges


def _between(ends: list[Limit], shown: Callable[[Fraction], str]) -> str:
    floor, ceiling = ends
    if floor.value == ceiling.value:
        return f"Exactly {shown(floor.value)}"
    low = f"{'Above ' * (floor.sign == '>')}{shown(floor.value)}"
    return f"{low} to {'below ' * (ceiling.sign == '<')}{shown(ceiling.value)}"


def amount(measure: Definition, stats: Stats, value: float) -> str:
    """With enough decimals that it never looks to be on, or across, a limit that it is not."""
    limits = measure.limits(stats)
    edges = [edge for edge in (limits.edges if limits else ()) if abs(edge - value) > 1e-12]
    if measure.scale(stats).is_percentage:
        return words.percent(value, edges)
    if float(value).is_integer():
        return words.number(value)
    enough = (
        places
        for places in range(2 if abs(value) < 10 else 1, 9)
        if all((round(value, places) - edge) * (value - edge) > 0 for edge in edges)
    )
    return words.number(value, next(enough, 9))


def figure_text(measure: Definition, stats: Stats) -> str:
    if stats.get("rounded"):
        return words.proportion(stats) if "estimate" in stats else "Figure held back for blinding"
    if "parts" in stats:
        return f"{stats['parts_green']} of {stats['parts']} parts green"
    if "estimate" not in stats:
        if "entered_on" in stats:
            return f"Judged on {words.day(stats['entered_on'])}"
        if stats.get("withheld") or stats.get("in_doubt"):
            return "Held back for blinding" if stats.get("withheld") else "Awaits an answer"
        return "Not yet entered" if measure.is_entered else "None to count yet" if "n" in stats else "No data yet"
    scale, shown = measure.scale(stats), amount(measure, stats, stats["estimate"])
    limits = measure.limits(stats)
    if limits and "lowest" in stats:
        worst = "lowest" if limits.higher_is_better else "highest"
        return f"{amount(measure, stats, stats[worst])} (the {worst} of {stats['groups']})"
    if "of" in stats:
        return f"{words.short(stats['n'])} of {words.short(stats['of'])} ({shown})"
    if "rate" in stats:
        return f"{words.number(stats['rate'], 1)} {scale.unit} ({shown})"
    if "target" in stats:
        return f"{words.number(stats['n'])} of {words.short(stats['target'])} ({shown})"
    if scale.is_percentage and scale.unit:
        return f"{shown.removesuffix('%')} {scale.unit}"
    return f"{shown}{'' if scale.unit == '%' else ' '}{scale.unit}".strip()


def interval_text(measure: Definition, stats: Stats) -> str:
    if "groups" in stats:  # the worst group decides, so the pooled figure's interval would mislead
        return words.NONE
    places = 2 if abs(stats.get("estimate", 0)) < 10 else 1
    return words.interval(stats, words.percent if measure.scale(stats).is_percentage else words.to_places(places))


def axis_ends(measure: Definition, stats: Stats, *also: float) -> tuple[float, float]:
    """A stretch of the figure's scale that shows every zone, and the values given."""
    scale, limits = measure.scale(stats), measure.limits(stats)
    if scale.lowest is not None and scale.highest is not None:
        return scale.lowest, scale.highest
    edges = limits.edges if limits else []
    values = [*edges, *also] or [0.0]
    margin = max(max(map(abs, edges), default=0) * (0.25 if scale.is_percentage else 0.4), max(values) * 0.1) or 1
    low = scale.lowest if scale.lowest is not None else 0 if min(values) > 0 else min(values) - margin
    # A limit at the very foot of the scale, such as no events at all, needs room for its zone to be seen.
    return (low - margin / 2 if low in edges else low), max(max(edges, default=0) + margin, max(values) * 1.05)


def judged_on(criterion: Definition) -> list[str]:
    """A sentence, unless its limits apply to the estimate."""
    end = criterion.judged_on.partition("_")[0]
    return [] if end == "estimate" else [f"It is judged on the {end} end of its 95% interval."]
