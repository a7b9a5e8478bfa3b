"""The verdict on the whole trial, and what the plan says follows from it."""

from feasibility.exhibits import amendments, words, zones
from feasibility.exhibits.judgements import (
    METHOD,
    closed,
    closed_note,
    held_back,
    in_zone,
    judged,
    too_early,
    under_way,
)
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View, exhibit
from feasibility.exhibits.zones import ZONES
from feasibility.study.criteria import GreenCount, Progression

GUIDE = "The criteria guide the committee's decision; they do not make it."


def _awaits_a_count(view: View) -> bool:
    """Whether the overall zone is only that of a count which has not had its time."""
    overall = view.results.get("decision", "overall")
    has_own_reason = any(zones.shown_zone(stats) == overall.get("zone") for _, stats in judged(view))
    return bool(under_way(view) and overall.get("provisional") and not has_own_reason)


def overall_sentence(view: View, *, past: bool = False) -> str:
    """Nothing, unless the study has a rule for the whole and at least one zone is firm."""
    stats, rule = view.results.get("decision", "overall"), view.study.progression.overall
    if not stats or stats["zone"] == "pending" or len(too_early(view)) == len(judged(view)) or _awaits_a_count(view):
        return ""
    how = "provisionally " if stats.get("provisional") else ""
    one, many = ("was", "were") if past else ("is", "are")
    scope = "Without the criteria that depend on allocation" if stats.get("closed") else "Overall"
    said = f"{scope}, the trial {one} {how}{stats['zone']}"
    if stats.get("zone_original", stats["zone"]) != stats["zone"]:
        said += f" ({stats['zone_original']} on the prespecified criteria)"
    if not isinstance(rule, GreenCount):
        return f"{said}."
    total = len(judged(view))
    return f"{said}: {stats['green']} of {total} criteria {one if stats['green'] == 1 else many} green."


def overall_rule(view: View) -> str:
    rule = view.study.progression.overall
    if not isinstance(rule, GreenCount):
        return "The plan's rule is that the worst criterion decides." if rule else ""
    amber = "" if rule.amber_at_least is None else f", and {rule.amber_at_least} for amber"
    needed = words.plural(rule.green_at_least, "green criterion", "green criteria")
    return f"The plan's rule needs {needed} for green overall{amber}."


@exhibit
def decision(view: View) -> Exhibit:
    if view.site is not None:
        one_site = "The plan's decision rests on the whole trial. These are one site's figures against the same limits."
        return view.text("progression-decision", "What the plan says", one_site, GUIDE, method=METHOD)
    said = [f"{overall_sentence(view)} {overall_rule(view)}".strip()]
    for zone in ("red", "amber"):
        for provisional, word in ((False, ZONES[zone].word), (True, f"Provisionally {zone}")):
            if labels := in_zone(view, zone, provisional=provisional):
                said.append(f"{word}: {'; '.join(labels)}.")
    held = held_back(view)
    early = [one.label for one, stats in judged(view) if zones.shown_zone(stats) != stats["zone"] == "green"]
    pending = [label for label in in_zone(view, "pending") if label not in held]
    waiting = {
        "Under way": under_way(view),
        "Too early to judge": early,
        "No figure to judge yet": pending,
        "Held back for blinding": held,
    }
    said += [f"{why}: {'; '.join(labels)}." for why, labels in waiting.items() if labels]
    said += amendments.prespecified(view)
    if note := closed_note(view):
        said.append(f"{note}: {'; '.join(closed(view))}.")
    return view.text("progression-decision", "What the plan says", *said, what_follows(view), GUIDE, method=METHOD)


def what_follows(view: View) -> str:
    """With no rule for the whole, the plan's words for the worst zone that is firm."""
    plan, overall = view.study.progression, view.results.get("decision", "overall")
    is_whole = not (too_early(view) or closed(view))
    if overall:
        zone = overall["zone"] if len(too_early(view)) < len(judged(view)) and not _awaits_a_count(view) else "pending"
        state = f"{zone} overall"
    else:
        zone = next((zone for zone in ("red", "amber") if in_zone(view, zone)), "green" if is_whole else "pending")
        state = (
            "with every criterion green"
            if zone == "green"
            else f"with {'an' if zone == 'amber' else 'a'} {zone} criterion"
        )
    if zone == "pending":
        if any(stats.get("provisional_because") == "queried" for _, stats in judged(view)):
            return "What follows must wait until the open queries on the data are answered."
        return "It is too early to say what this means for the trial." if judged(view) and too_early(view) else ""
    opening = f"The trial has ended {state}, and" if view.trial.locked and is_whole else f"If the trial ends {state},"
    # The stock words are nobody's protocol.
    whose = "the usual advice is" if getattr(plan, zone) == getattr(Progression(), zone) else "the plan says"
    return f"{opening} {whose}: {getattr(plan, zone)}"
