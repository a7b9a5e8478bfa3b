"""The answer in a sentence or two."""

from feasibility.exhibits import amendments, judgements, progression, retention, stage, verdict, words, zones
from feasibility.exhibits.kinds import Exhibit, Text
from feasibility.exhibits.view import View, exhibit

_MOST_NAMED = 2  # criteria in the headline


def _are(n: int) -> str:
    return "is" if n == 1 else "are"


def _criteria(n: int) -> str:
    return f"{words.spelt(n).capitalize()} {'criterion' if n == 1 else 'criteria'} {_are(n)}"


def _so_many(word: str, firm: int, provisional: int) -> str:
    how = f"{word} ({words.spelt(provisional)} provisionally)" if provisional else word
    return f"{_criteria(firm + provisional)} {how if firm else f'provisionally {word}'}"


def _trouble(view: View, zone: str, word: str) -> str:
    """It counts all that the chart shows in the zone, but those that were bound to start there raise no alarm."""
    firm, provisional = judgements.in_zone(view, zone), judgements.in_zone(view, zone, provisional=True)
    besides = ""
    if provisional and not judgements.has_fair_reading(view, zone):
        n, provisional = len(provisional), []
        besides = f" {words.spelt(n).capitalize()} more {_are(n)} provisionally {word}."
    if not (labels := firm + provisional):
        return ""
    named = f": {words.listed([f'“{label}”' for label in labels])}" if len(labels) <= _MOST_NAMED else ""
    return f"{_so_many(word, len(firm), len(provisional))}{named}.{besides}"


def _no_trouble(view: View, green: str) -> str:
    judged, firm, held = judgements.judged(view), len(judgements.in_zone(view, "green")), judgements.held_back(view)
    if firm == len(judged):
        return f"Every {'open ' * bool(judgements.closed(view))}progression criterion is {green}."
    if len(held) == len(judged):
        return "The progression criteria are held back for blinding."
    if not (firm or judgements.has_fair_reading(view, "green")):
        return "It is too early to judge the progression criteria."
    shown_green = sum(zones.shown_zone(stats) == "green" for _, stats in judged)
    said = [_so_many(green, firm, shown_green - firm)]
    said += [f"{words.spelt(len(held))} {_are(len(held))} held back for blinding"] if held else []
    if early := len(judged) - shown_green - len(held):
        said.append(f"it is too early to judge the other {words.spelt(early)}")
    *first, last = said
    return f"{', '.join(first)}, and {last}." if first else f"{last}."


def criteria_sentence(view: View) -> str:
    return " ".join(filter(None, (_zones_sentence(view), *amendments.prespecified(view))))


def _zones_sentence(view: View) -> str:
    if not view.study.criteria:
        return ""
    if not (judged := judgements.judged(view)):
        return "The progression criteria are in the closed view only."
    red, green = ("not met", "met") if all(measure.is_met_or_not for measure, _ in judged) else ("red", "green")
    said = _trouble(view, "red", red) or _trouble(view, "amber", "amber") or _no_trouble(view, green)
    return f"{said} {verdict.overall_sentence(view)}".strip()


def _follow_up_sentence(view: View) -> str:
    """For a trial with no criteria: the furthest visit that anyone is due for, or else the events so far."""
    for visit in reversed(view.study.follow_ups):
        if (found := view.results.get("retention", "attended", visit)).get("of"):
            return f"At {words.mid_sentence(view.visit_label(visit))}, {words.proportion(found)} of those due attended."
    for name, event in view.study.events.items():
        if (found := view.results.get("survival", name)).get("n"):
            return f"{event.label}: {words.number(found['events'])} so far."
    return ""


def main_figure(view: View) -> Exhibit | None:
    """The criteria, or for a trial that has none, retention."""
    if view.study.criteria:
        return progression.at_a_glance(view)
    return retention.by_visit(view) if view.results.rows("retention") else None


@exhibit
def headline(view: View) -> Text:
    answer = f"{stage.sentence(view)} {criteria_sentence(view) or _follow_up_sentence(view)}".strip()
    return view.text("overview-headline", "Where the trial stands", answer)
