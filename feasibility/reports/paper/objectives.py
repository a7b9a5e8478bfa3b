"""The feasibility objectives: each one's criterion, and how it came out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from feasibility.criteria.counting.calendar import is_finished
from feasibility.criteria.definition import Definition
from feasibility.exhibits import amendments, judgements, meetings, overview, progression, words, zones
from feasibility.exhibits.kinds import Exhibit, Table
from feasibility.exhibits.verdict import overall_rule, overall_sentence, what_follows
from feasibility.exhibits.view import View
from feasibility.reports.paper.passages import Piece, gap, sentences
from feasibility.stats import Stats
from feasibility.study.criteria import Progression
from feasibility.study.limits import WORST_FIRST

_MOST_NAMED = 6  # with more objectives, the prose leaves them to the tables


def listed(view: View, *, named: bool = True) -> str:
    labels = [f"“{measure.label}”" for measure in judgements.measures(view).values()]
    if not labels:
        return ""
    said = f"Feasibility was judged on {words.spelt(len(labels))} progression criteri{'a' if labels[1:] else 'on'}"
    return f"{said}: {words.listed(labels)}." if named and len(labels) <= _MOST_NAMED else f"{said}."


def as_planned(view: View) -> Iterator[Piece]:
    if not view.study.criteria:
        yield gap("give any criteria that were set for going on to a definitive trial.", "6c")
        return
    yield sentences(listed(view, named=False), overall_rule(view))
    yield progression.definitions(view)
    yield _grounds(view)


def _grounds(view: View) -> Piece:
    """Why each criterion was chosen and who agreed it, which Mellor and others (2023) recommend reporting."""
    criteria = view.study.criteria.values()
    if not any(one.rationale or one.agreed_by for one in criteria):
        return gap("give the rationale for each criterion, and say who agreed it.", "6c")
    rows = [(one.label, one.rationale or words.NONE, one.agreed_by or words.NONE) for one in criteria]
    columns = ("Criterion", "Rationale", "Agreed by")
    return view.table("criteria-rationale", "Why each criterion was chosen", columns, rows, text_columns=3)


def _result(measure: Definition, stats: Stats) -> str:
    """A label may be any phrase, so it is quoted and never made to bear the sentence's grammar."""
    name, figure = f"The criterion “{measure.label}”", words.mid_sentence(zones.figure_text(measure, stats))
    if stats["zone"] == "pending":
        return f"{name} could not be judged ({figure})."
    said = f"{name} was {zones.zone_phrase(stats)}"
    if "estimate" in stats:
        if (interval := zones.interval_text(measure, stats)) != words.NONE:
            figure = f"{figure[:-1]}; 95% CI {interval})" if figure.endswith(")") else f"{figure} (95% CI {interval})"
        target = zones.zone_ranges(measure, stats).get("green")
        said += f", at {figure}" + (f"; the target was {words.mid_sentence(target)}" if target else "")
    else:
        said += f" ({figure})"
    if stats.get("provisional_because") and zones.shown_zone(stats) != "pending":
        said += f". This is provisional, as {zones.why_provisional(stats)}"
    if first := zones.prespecified(stats):
        return f"{said}. It was {first}."
    return f"{said}. It was amended ({how})." if (how := zones.how_amended(stats)) else f"{said}."


def verdict(view: View) -> str:
    """How many criteria were met, then a sentence for each. With many, only for those that are red or amended."""
    judged = judgements.judged(view)
    if not judged:
        return sentences(*amendments.dropped(view), overview.criteria_sentence(view))
    if len(judged) > _MOST_NAMED:
        judged = [
            (one, stats) for one, stats in judged if zones.shown_zone(stats) == "red" or zones.prespecified(stats)
        ]
    each = (_result(measure, stats) for measure, stats in judged)
    return sentences(_tally(view), *each, *amendments.dropped(view), overall_sentence(view, past=True))


def _tally(view: View) -> str:
    """Only a firm green counts as met."""
    found = Counter(zones.zone_phrase(stats) for _, stats in judgements.judged(view))
    if (total := found.total()) < 2:
        return ""

    def were(n: int, state: str) -> str:
        return f"{words.spelt(n) if n else 'none'} {'were' if n > 1 else 'was'} {state}"

    met = "met (green)" if found["green"] or found["amber"] or found["red"] else "met"
    counts = [were(found.pop("green", 0) + found.pop("met", 0), met)]
    counts += [were(n, "not judged" if state == "pending" else state) for state, n in found.most_common()]
    which = "criteria that do not depend on allocation" if judgements.closed_note(view) else "progression criteria"
    return f"Of the {words.spelt(total)} {which}, {words.listed(counts)}."


def as_found(view: View) -> Iterator[Piece]:
    if not view.study.criteria:
        yield gap("give the result for each objective, with its numbers and interval.", "16, 17")
        return
    yield verdict(view)
    tables = (progression.table(view), progression.breakdown(view))
    yield from map(_as_final, tables) if is_finished(view.trial) else tables
    if note := judgements.closed_note(view):
        yield gap(f"{words.mid_sentence(note)}. The draft by arm has every criterion.", "17")


def planned_response(view: View) -> str:
    """Nothing where the study keeps the usual words, which are not its protocol's."""
    plan, usual = view.study.progression, Progression()
    said = what_follows(view) if view.study.criteria else ""
    own = (getattr(plan, zone) for zone in WORST_FIRST if getattr(plan, zone) != getattr(usual, zone))
    if not said.endswith(tuple(own)):
        return ""
    return said.replace("If the trial ends", "For a trial that ends", 1)


def decision(view: View) -> str:
    """The committee's last, with its own reasons."""
    decided = [one for one in view.meetings if one.minutes.decision != "none" and not one.minutes.cancelled]
    if not decided:
        return ""
    reasons = " ".join(decided[-1].minutes.reasons.split())
    return sentences(meetings.decision_sentence(decided[-1]), reasons and f"Its reasons were recorded as: {reasons}")


def _as_final(table: Exhibit | None) -> Exhibit | None:
    if not isinstance(table, Table):
        return table
    return replace(table, columns=tuple("Result" if name == "So far" else name for name in table.columns))
