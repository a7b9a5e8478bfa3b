"""Tipping points: how much worse those with no score would have to be to change the conclusion. Closed view only."""

from dataclasses import fields

import numpy as np

from feasibility.analyses import tipping
from feasibility.analyses.row import Row
from feasibility.exhibits import charts, differences, words
from feasibility.exhibits.charts import INK, MUTED, chart, layer
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit
from feasibility.stats import Stats
from feasibility.stats.tipping import Tipping

METHOD = "Tipping points"
_POINTS = 41
_NO_SCORE = "Those who were due, are not known to have died, and have no score count as missing."


def exhibits(view: View) -> list[Exhibit | None]:
    return [each for name in tipping.main_outcomes(view.study) for each in of_outcome(view, name)]


def of_outcome(view: View, name: str) -> list[Exhibit | None]:
    """The figure is at the primary visit, or else at the latest one that has a comparison and a missing score."""
    found, outcome = _rows(view, name), view.study.outcomes[name]
    drawable = [row for row in found if row.level == row.group and row.stats["n"] and not row.note]
    if not found:
        return []
    if all(row.note for row in found) or not any(row.stats["n"] for row in found):
        why = found[0].note if all(row.note for row in found) else "Nobody who is due lacks a score."
        return [view.text(f"tipping-{name}", f"{outcome.label}: tipping points", why, method=METHOD)]
    visits = [row.visit for row in drawable]
    at = outcome.primary_at if outcome.primary_at in visits else next(reversed(visits), None)
    return [*(figure(view, name, at, row.group) for row in drawable if row.visit == at), table(view, name)]


@exhibit
def _rows(view: View, name: str) -> list[Row]:
    return list(tipping.of_outcome(view.trial, name))


class _Scale:
    """An outcome's shifts and differences in words."""

    def __init__(self, view: View, name: str) -> None:
        self.outcome = view.study.outcomes[name]
        is_proportion = self.outcome.scale == "yes_no"
        self.factor = 100 if is_proportion else 1
        self.unit = "percentage points" if is_proportion else self.outcome.unit or "points"
        self.places = 1 if is_proportion else differences.places(view, name)
        self.worse = -1 if self.outcome.better == "higher" else 1

    def number(self, value: float) -> str:
        return words.number(self.factor * value, self.places)

    def direction(self, sign: float) -> str:
        if self.outcome.better is None:
            return "higher" if sign > 0 else "lower"
        return "worse" if sign * self.worse > 0 else "better"

    def shift(self, value: float) -> str:
        return f"{self.number(abs(value))} {self.unit} {self.direction(value)}"


def _line_of(stats: Stats) -> Tipping:
    return Tipping(*(stats[each.name] for each in fields(Tipping)))


def _is_clear(stats: Stats) -> bool:
    return abs(stats["estimate"]) > stats["reach"]


def _is_possible(stats: Stats, shift: float) -> bool:
    return stats.get("lowest_shift", -np.inf) <= shift <= stats.get("highest_shift", np.inf)


def _tips(stats: Stats) -> list[float]:
    """The possible shifts that change the conclusion. A clear difference is undone only by moving towards zero."""
    shifts = [stats[key] for key in ("shift_down", "shift_up") if key in stats and _is_possible(stats, stats[key])]
    return [shift for shift in shifts if not _is_clear(stats) or shift * stats.get("shift_to_zero", 0) > 0]


def _conclusion(view: View, scale: _Scale, row: Row, shift: float) -> str:
    """What the interval says at a shift."""
    found = _line_of(row.stats).at(shift)
    if found["lower_95"] <= 0 <= found["upper_95"]:
        return "no clear difference"
    if scale.outcome.better is None:
        return f"a {scale.direction(found['estimate'])} score in {row.group}"
    return f"a difference in favour of {view.study.arms[0] if found['estimate'] * scale.worse > 0 else row.group}"


def _changes(view: View, scale: _Scale, row: Row) -> list[tuple[str, str]]:
    """Each tipping point, the worse first, with the conclusion just beyond it."""
    shifts = sorted(_tips(row.stats), key=lambda shift: -shift * scale.worse)
    return [(scale.shift(shift), _conclusion(view, scale, row, shift * 1.0001)) for shift in shifts]


def _when_level(scale: _Scale, stats: Stats) -> str:
    to_zero = stats.get("shift_to_zero")
    if to_zero is None or not _is_possible(stats, to_zero):
        return ""
    if not to_zero:
        return "The two arms are level as they stand."
    return f"If they were {scale.shift(to_zero)} on average, the two arms would come out level."


@exhibit
def table(view: View, name: str) -> Exhibit:
    scale = _Scale(view, name)
    rows: list[tuple[str, ...]] = []
    for row in (row for row in _rows(view, name) if not row.note):
        if row.level == view.study.arms[0]:
            seen = words.with_interval(_line_of(row.stats).at(0), scale.number)
            rows.append((f"{differences.row_label(view, row)}: {seen}, {_conclusion(view, scale, row, 0)}",))
        changes = "; ".join(f"{shift} gives {then}" for shift, then in _changes(view, scale, row))
        to_zero = row.stats.get("shift_to_zero")
        erased = scale.shift(to_zero) if to_zero is not None and _is_possible(row.stats, to_zero) else "No shift can"
        erased = "There is no difference" if to_zero == 0 else erased
        said = (changes or "No shift can", erased) if row.stats["n"] else ("Nobody is missing", words.NONE)
        rows.append((row.level, words.proportion(row.stats), *said))
    columns = ("Arm", "Missing", "Shift that changes the conclusion", "Shift that removes the difference")
    notes = (
        f"Headings give {differences.contrast(view)} among those seen, with its 95% interval.",
        "A shift is how far one arm's missing scores are, on average, from those of similar people seen in that arm.",
        _NO_SCORE,
        differences.adjusted_for(view),
    )
    title = f"{scale.outcome.label}: tipping points for missing scores"
    return view.table(f"tipping-{name}", title, columns, rows, *notes, method=METHOD, text_columns=4)


@exhibit
def figure(view: View, name: str, visit: str, arm: str) -> Exhibit:
    scale = _Scale(view, name)
    row = next(row for row in _rows(view, name) if (row.visit, row.group, row.level) == (visit, arm, arm))
    stats, line = row.stats, _line_of(row.stats)
    sd = view.results.get("outcome", name, visit).get("sd", 1)
    reach: float = max([sd, *(1.3 * abs(shift) for shift in _tips(stats))])
    lowest, highest = np.clip([-reach, reach], stats.get("lowest_shift"), stats.get("highest_shift"))

    def plotted(shift: float) -> Stats:
        """Worse is always to the right."""
        found = line.at(shift) | {"shift": shift * scale.worse}
        return {key: scale.factor * float(value) for key, value in found.items()}

    points = [plotted(shift) for shift in np.linspace(lowest, highest, _POINTS)]
    tips = [plotted(shift) | {"text": scale.shift(shift), "zero": 0} for shift in _tips(stats)]
    across = f"How much {scale.direction(scale.worse)} those missing in {arm} are than those seen ({scale.unit})"
    x = charts.amount_axis("shift", across, nice=False)
    y = charts.amount_axis(
        "estimate", charts.wrapped(f"{arm} minus {view.study.arms[0]} ({scale.unit})", 40).split("\n")
    )
    colour = charts.colour_of(view, arm)
    drawing = chart(
        layer(points, "area", {"opacity": 0.2, "color": colour}, x=x, y=y | {"field": "lower_95"}, y2="upper_95:Q"),
        layer([{"estimate": 0}], "rule", {"color": INK}, y=y),
        layer(points, "line", {"color": colour}, x=x, y=y),
        layer([plotted(0)], "circle", {"size": 90, "opacity": 1, "color": colour}, x=x, y=y),
        layer(tips, "rule", {"color": MUTED, "strokeDash": [4, 3]}, x=x),
        layer(tips, "text", {"baseline": "bottom", "dy": -4}, x=x, y={"value": 0}, text="text:N"),
        height=260,
    )
    missing = f"{words.people(stats['n'])} with no score in {arm}"
    changes = [
        f"If the {missing} were {shift} on average, there would be {then}."
        for shift, then in _changes(view, scale, row)
    ]
    finding = " ".join(
        [
            f"Those seen show {_conclusion(view, scale, row, 0)}.",
            *(changes or [f"No shift in the scores of the {missing} would change that."]),
            _when_level(scale, stats),
        ]
    ).strip()
    reading = (
        "The dot supposes that people with no score are like those with one. Shading is the 95% interval. "
        "A dashed line is a tipping point, where the conclusion would change."
    )
    title = f"{scale.outcome.label}: tipping point, {words.mid_sentence(differences.row_label(view, row))}"
    notes = (finding, reading, differences.adjusted_for(view))
    return view.figure(
        f"tipping-{name}-chart-{view.study.arms.index(arm)}", title, drawing, finding, *notes, method=METHOD
    )
