"""The page that a busy chair reads, and the figures behind it that follow the contents."""

from datetime import date

from feasibility.exhibits import amendments, attention, judgements, meetings, progression, since, verdict, words, zones
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.view import View
from feasibility.reports import status

_MOST_CONCERNS = 5
_MOST_MOVES = 5
_COUNTS = (  # the table that each needs, what it is the number of, and its result
    ("screening", "of patients screened", "flow", "screened", "n"),
    ("participants", "of people randomised", "flow", "randomised", "n"),
    ("exits", "who have withdrawn, died or been lost", "flow", "left", "n"),
    ("adverse_events", "of serious adverse events", "safety", "serious", "events"),
)
_AMENDED = "The protocol was amended in between, and each column follows its own version."
_ONE_EXTRACT = (
    "The earlier figures are worked out again from the latest data, so they may differ from an earlier report."
)


def exhibits(view: View, day: date) -> list[Exhibit]:
    criteria = progression.at_a_glance(view) if view.study.criteria else None
    return [one for one in (_answer(view), criteria, _concerns(view), _changes(view, day)) if one]


def _answer(view: View) -> Exhibit:
    if not view.study.criteria:
        return view.text("standing", "", status.prose(view))
    rule = "" if view.site is not None else f"{verdict.overall_rule(view)} {verdict.what_follows(view)}"
    rule = rule.replace("It is too early to say what follows.", "")  # the answer has said so
    judged = f"{status.judged(view)} {rule.strip()}".strip()
    return view.text("standing", "", status.recruited(view), judged, amendments.when_made(view))


def _concerns(view: View) -> Exhibit | None:
    said = [concern.sentence for concern in attention.concerns(view)]
    if not said:
        return None
    rest = len(said) - _MOST_CONCERNS
    more = f"The full report shows {words.plural(rest, 'lesser concern')} as well." if rest > 0 else ""
    return view.text("attention", "What needs attention", *said[:_MOST_CONCERNS], more)


def _changes(view: View, day: date) -> Exhibit:
    before, meeting, title, _ = since.earlier(view, day)
    counts = []
    for table, what, analysis, variable, statistic in _COUNTS:
        if table in view.supplied:
            then, now = (one.results.get(analysis, variable).get(statistic, 0) for one in (before, view))
            moved = f"{'rose' if now > then else 'fell'} from {words.number(then)} to"
            counts.append(f"The number {what} {'stayed at' if now == then else moved} {words.number(now)}.")
    moved_zone = since.moves_in_words(before, view, _MOST_MOVES)
    held = f"{meetings.decision_sentence(view.meetings[-1])} {meetings.actions_sentence(view)}" if view.meetings else ""
    held = f"{held} {meetings.recommendation(view)}".strip()
    changed = (" ".join(counts), " ".join(moved_zone))
    if view.meetings and view.meetings[-1].basis.cut > day:  # it saw later data, so is itself part of what came since
        opening = meetings.decision_sentence(meeting) if meeting else ""
        return view.text("overview-changes", title, opening, *changed, held)
    return view.text("overview-changes", title, held, *changed)


def details(view: View, day: date) -> list[Exhibit]:
    before, meeting, _, was_seen = since.earlier(view, day)
    then, now = status.key_figures(before), status.key_figures(view)
    then.setdefault(status.FUNDED, then.get(status.PLANNED, words.NONE))  # until it was revised, there was one plan
    rows: list[tuple[str, ...]] = [(label, then.get(label, words.NONE), figure) for label, figure in now.items()]
    then, now = _criteria(before), _criteria(view)
    rows += [("Progression criteria",)] if now else []
    rows += [(view.study.criteria[name].label, then.get(name, words.NONE), figure) for name, figure in now.items()]
    columns = (
        "Measure",
        f"To {words.day(day)}{', as the meeting saw it' if meeting else ', as published' if was_seen else ''}",
        f"To {words.day(view.cut)}",
    )
    was_amended = len(view.trial.amendments) > len(before.trial.amendments)  # a wider window leaves fewer people due
    notes = ("" if was_seen else _ONE_EXTRACT, _AMENDED * was_amended)
    compared = view.table("changes", "The main figures, then and now", columns, rows, *notes)
    prose = [view.text("progress", "", status.conduct(view))] if view.study.criteria and status.conduct(view) else []
    records = (meetings.last(view), meetings.actions(view) if view.meetings else None, meetings.last(view, "dmc"))
    return [*prose, compared, *filter(None, records)]


def _criteria(view: View) -> dict[str, str]:
    return {
        name: zones.figure_text(one, now) + ("" if now["zone"] == "pending" else f", {zones.zone_text(now).lower()}")
        for name, (one, now) in judgements.judged_by_name(view).items()
    }
