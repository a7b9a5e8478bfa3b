"""An outcome that is a yes or no, or a set of ordered levels, as stacked bars."""

import altair as alt

from feasibility.exhibits import charts, row_charts, words
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.row_charts import Line
from feasibility.exhibits.view import View, exhibit, group_label

METHOD = "Outcome summaries"


@exhibit
def stacked(view: View, name: str) -> Exhibit:
    outcome, key = view.study.outcomes[name], f"outcome-{name}-levels"
    title, parts, said = f"{outcome.label}: answers at each visit", [], []
    lines: list[Line] = []
    order = outcome.level_labels[:: -1 if outcome.scale == "yes_no" else 1]  # so that yes starts from zero
    for visit in view.study.visits_of(name):
        for group in view.series:
            label = view.visit_label(visit) + (f", {group_label(group)}" if view.by_arm else "")
            found = {level: view.results.get("outcome_band", f"{name}={level}", visit, group) for level in order}
            if not (total := found[order[0]].get("of")):
                continue
            reached = 0
            for level, stats in found.items():
                parts.append({"row": len(lines), "level": level, "from": reached / total})
                reached += stats["n"]
                parts[-1]["to"] = reached / total
            text = f"Yes: {words.share(found[order[0]])}" if outcome.scale == "yes_no" else f"n={total}"
            lines.append(Line(label, {}, text))
            said.append(f"{label}: {', '.join(f'{level} {words.count(stats)}' for level, stats in found.items())}")
    if not lines:
        return view.text(key, title, "There are no valid scores for this yet.", method=METHOD)
    _, y, sides, height = row_charts.framed(lines, least=28)
    shades = {"name": "blues", "extent": [0.85, 0.15] if outcome.scale == "yes_no" else [0.15, 0.95]}
    colour = alt.Color("level:O", scale={"domain": list(order), "scheme": shades}, title=None)
    x = charts.percent_axis("from", "Of those with a valid score")
    bars = charts.layer(parts, "bar", {"height": 18}, x=x, x2="to:Q", y=y, color=colour)
    return view.figure(key, title, charts.chart(bars, *sides, height=height), "; ".join(said), method=METHOD)
