"""The CONSORT diagram for a pilot trial, and the tables of who left."""

from dataclasses import replace

from feasibility.analyses import blinded_blocks
from feasibility.analyses.flow import AFTER_LAST_VISIT, BEFORE_RANDOMISATION, main_outcome
from feasibility.exhibits import words
from feasibility.exhibits.flow_drawing import Box, Diagram, Item
from feasibility.exhibits.kinds import Exhibit
from feasibility.exhibits.screening import STOPS, commonest_reasons, has_approach_stage
from feasibility.exhibits.view import View, exhibit, group_label
from feasibility.stats import Stats
from feasibility.study.layout import EXIT_KINDS
from feasibility.trial.trial import ALL

METHOD = "Participant flow"
DISPOSITIONS = {
    "attended": "Attended",
    "missed": "Missed",
    "lost": "Lost to follow-up",
    "withdrew": "Withdrew",
    "data_withdrawn": "Withdrew all data",
    "died": "Died",
    "awaited": "Not yet seen, still in time",
    "not_open": "Too soon for this visit",
}
_TREATMENT = {
    "received": "Received allocated treatment",
    "not_received": "Did not receive it",
    "awaited": "First session awaited",
    "data_withdrawn": "Withdrew all data",
}


def exhibits(view: View) -> list[Exhibit | None]:
    return [consort(view)]


def _item(label: str, stats: Stats, depth: int = 1) -> Item:
    count = words.count(stats if stats.get("of") else {"n": stats["n"]})
    return Item(f"{label}: {count}".replace(" (", "\u00a0("), depth)


def _screening(view: View, diagram: Diagram) -> None:
    def found(name: str) -> Stats:
        return view.results.get("screening", name)

    def stopped(stop: str, waiting: str, label: str) -> Box:
        reasons = [_item(reason, {"n": stats["n"]}, 2) for reason, stats in commonest_reasons(view, stop, 6)]
        pending = [_item(label, found(waiting), 0)] if found(waiting)["n"] else []
        return [_item(STOPS[stop], found(stop), 0), *reasons, *pending]

    diagram.step([_item("Screened", {"n": found("screened")["n"]}, 0)])
    diagram.aside(stopped("ineligible", "being_screened", "Eligibility not yet known"))
    diagram.step([_item("Eligible", found("eligible"), 0)])
    if not has_approach_stage(view):
        reasons = [_item(reason, {"n": stats["n"]}, 2) for reason, stats in commonest_reasons(view, "declined", 6)]
        waiting = found("to_be_approached")["n"]
        unknown = [_item("No consent recorded", {"n": waiting}, 0)] if waiting else []
        diagram.aside([_item(STOPS["declined"], {"n": found("declined")["n"]}, 0), *reasons, *unknown])
        diagram.step([_item("Consented", {"n": found("consented")["n"]}, 0)])
        return
    diagram.aside(stopped("not_approached", "to_be_approached", "Still to be approached"))
    diagram.step([_item("Approached and invited", found("approached"), 0)])
    diagram.aside(stopped("declined", "undecided", "Yet to decide"))
    diagram.step([_item("Consented", found("consented"), 0)])


def _enrolment(view: View, diagram: Diagram) -> None:
    def flow(name: str) -> Stats:
        return view.results.get("flow", name)

    consented = flow("consented" if "screening" in view.supplied else "participants")["n"]
    if "screening" in view.supplied:
        _screening(view, diagram)
    else:
        diagram.step([_item("Consented", {"n": consented}, 0)])
    waiting = f"Not {view.study.entered} by {words.day(view.cut)}"
    aside = [_item(waiting, flow("not_randomised") | {"of": consented}, 0)]
    if flow("left_before_randomisation")["n"]:
        aside.append(_item("Of these, left the trial", flow("left_before_randomisation"), 2))
    diagram.aside(aside)
    unlogged = [_item("Of these, not in the screening log", flow("unlogged"))] if flow("unlogged")["n"] else []
    diagram.step([_item(view.study.entered.capitalize(), flow("randomised"), 0), *unlogged])


def _shown(view: View, analysis: str, labels: dict[str, str], visit: str, group: str, always: int) -> list[Item]:
    """A line that is zero in every arm is left out, bar the first few."""
    return [
        _item(label, view.results.get(analysis, name, visit, group))
        for i, (name, label) in enumerate(labels.items())
        if (overall := view.results.get(analysis, name, visit)) and (i < always or overall["n"])
    ]


def _site_counts(view: View, name: str, group: str = ALL) -> Stats:
    return view.results.get("flow_sites", name, group=group)


def _sites(view: View, diagram: Diagram) -> None:
    """Sites are randomised before anyone is screened at them."""
    unopened = _site_counts(view, "not_opened")
    diagram.step([_item("Sites randomised", _site_counts(view, "randomised"), 0)])
    if unopened["n"]:
        diagram.aside([_item("Sites not yet open", unopened, 0)])
    diagram.step([_item("Sites opened", _site_counts(view, "opened"), 0)])
    diagram.end_stage("Sites")


def _at_sites(view: View, name: str, group: str, label: str) -> list[Item]:
    found = _site_counts(view, name, group)
    if not found.get("n"):
        return [_item(label, found)] if found else []
    sizes = f"People at each: mean {words.short(found['mean'])}, range {words.extremes(found)}"
    return [_item(label, found), Item(sizes, 2)]


def _allocation(view: View, group: str) -> Box:
    if view.study.single_arm:
        offered = _item(f"Offered {view.study.arms[0]}", view.results.get("flow", "randomised"), 0)
        labels = _TREATMENT | {"received": "Had at least one session", "not_received": "Had none"}
        return [offered, *_shown(view, "treatment", labels, "", group, 2)]
    heading = "Allocated, arms together" if group == ALL else f"Allocated to {group}"
    size = view.results.get("flow", "randomised", group=group)
    of = {} if group == ALL else {"of": view.results.get("flow", "randomised")["n"]}
    sites = []
    if view.study.clustered:
        heading = "People, arms together" if group == ALL else f"People at sites allocated to {group}"
        sites = [] if group == ALL else [_item("Sites allocated", _site_counts(view, "randomised", group))]
        sites += _at_sites(view, "recruiting", group, "Sites with a recruit")
    received = view.results.row("treatment", "received")
    if "sessions" in view.supplied and blinded_blocks.is_held_back(view.trial, received):
        return [_item(heading, size | of, 0), *sites, Item(f"{_TREATMENT['received']}: held back")]
    if view.trial.blinded and received.stats.get("of", size["n"]) < size["n"]:
        sites.append(Item(f"Of the first {words.number(received.stats['of'])}:"))
    return [_item(heading, size | of, 0), *sites, *_shown(view, "treatment", _TREATMENT, "", group, 2)]


def _left(view: View, group: str) -> Box:
    left = [_item(label, view.results.get("flow", kind, group=group)) for kind, label in EXIT_KINDS.items()]
    return [Item("Changes of status", 0), *left]


def _analysis(view: View, group: str) -> Box:
    of = {"of": view.results.get("flow", "randomised", group=group)["n"]}
    what = "Everyone who has not withdrawn their data"
    if main := main_outcome(view.trial):
        outcome, visit = map(words.mid_sentence, (view.study.outcomes[main[0]].label, view.visit_label(main[1])))
        what = f"With a valid score for {outcome} at {visit}"
    sites = _at_sites(view, "analysed", group, "Sites analysed")
    return [_item("Analysed", view.results.get("flow", "analysed", group=group) | of, 0), Item(what), *sites]


@exhibit
def consort(view: View) -> Exhibit:
    diagram = Diagram(len(view.series))
    if view.study.clustered:
        _sites(view, diagram)
    _enrolment(view, diagram)
    diagram.end_stage("Enrolment")
    diagram.row([_allocation(view, group) for group in view.series])
    diagram.end_stage("Treatment" if view.study.single_arm else "Allocation")
    visits = view.study.follow_ups if "visits" in view.supplied else ()
    always = 3 if "exits" in view.supplied else 2  # with no record of losses, a zero would be a claim
    for visit in visits:
        heading = Item(view.visit_label(visit), 0)
        boxes = {
            group: [heading, *_shown(view, "standing", DISPOSITIONS, visit, group, always)] for group in view.series
        }
        for group, box in boxes.items() if view.study.clustered else ():
            box.append(_item("Sites with someone seen", view.results.get("flow_sites", "attended", visit, group)))
        diagram.row(list(boxes.values()))
    if not visits and "exits" in view.supplied:
        diagram.row([_left(view, group) for group in view.series])
    if visits or "exits" in view.supplied:
        diagram.end_stage("Follow-up")
    diagram.row([_analysis(view, group) for group in view.series])
    diagram.end_stage("Analysis")
    counts = {name: view.results.get("flow", name) for name in ("screened", "consented", "randomised", "analysed")}
    description = ", ".join(f"{found['n']} {name}" for name, found in counts.items() if found) + "."
    note = "Follow-up boxes include anyone not yet due for the visit, so they can differ from the retention figures."
    note *= not all(view.trial.due(visit).all() for visit in visits)
    if "exits" not in view.supplied:
        note += " No table of withdrawals, losses and deaths was supplied, so they are among the missed visits."
    title, notes = (
        "Participant flow (CONSORT diagram)",
        (note.strip() if visits else "", _in_blocks(view, "treatment", "received")),
    )
    figure = view.figure("flow-consort", title, diagram.svg(), description, *notes, method=METHOD)
    return replace(figure, boxes=diagram.rows)


@exhibit
def exits(view: View) -> Exhibit | None:
    title = "Withdrawals and losses, by kind and reason"
    if "exits" not in view.supplied:
        said = "No table of exits (withdrawals, losses and deaths) was supplied."
        return view.text("exits", title, said, advice="Add one, with a row for each.", method="Exits")
    rows: list[tuple[str, ...]] = []
    for kind, label in EXIT_KINDS.items():
        is_held_back = blinded_blocks.is_held_back(view.trial, view.results.row("flow", kind))
        rows.append((label, blinded_blocks.HELD_BACK) if is_held_back else view.line(label, words.count, "flow", kind))
        for row in view.results.rows("exit_reason", kind, "", ALL):
            rows.append(view.line(f"\u2003{row.level}", words.count, "exit_reason", row.variable))
    columns = [f"{group_label(g)} (n={view.results.get('flow', 'randomised', group=g)['n']})" for g in view.groups]
    note = "This counts people randomised. Someone who stopped treatment and later withdrew appears under both."
    notes = (note, _in_blocks(view, "flow", "stopped_treatment"))
    return view.table("exits", title, ("Kind and reason", *columns), rows, *notes, method="Exits")


def _in_blocks(view: View, analysis: str, variable: str) -> str:
    """For a blinded reader, whom the counts about treatment cover."""
    if not view.trial.blinded or (analysis == "treatment" and (view.trial.therapy or not view.study.intervention)):
        return ""
    said = view.results.row(analysis, variable).note or blinded_blocks.why_withheld(view.trial)
    verb = "received" if analysis == "treatment" else "stopped"
    return f"The number who {verb} treatment could show who is in which arm. {said}"


def _stages(view: View) -> dict[str, str]:
    stages = {visit: f"Before {words.mid_sentence(view.visit_label(visit))}" for visit in view.study.follow_ups}
    return stages | {AFTER_LAST_VISIT: "After the last visit" if stages else "After randomisation"}


@exhibit
def exits_by_stage(view: View) -> Exhibit | None:
    if not any(row.stats["n"] for row in view.results.rows("exit_stage")):
        return None

    def line(label: str, stage: str, group: str) -> tuple[str, ...]:
        return (label, *(words.count(view.results.get("exit_stage", kind, stage, group)) for kind in EXIT_KINDS))

    rows = [line("Before randomisation", BEFORE_RANDOMISATION, ALL)]
    for group in view.series:
        rows += [(group,)] if view.by_arm else []
        rows += [line(label, stage, group) for stage, label in _stages(view).items()]
    columns = ("Stage", *EXIT_KINDS.values())
    return view.table("exits-by-stage", "Withdrawals and losses, by stage", columns, rows, method="Exits")


@exhibit
def reasons_by_stage(view: View) -> Exhibit | None:
    rows: list[tuple[str, ...]] = []
    for stage, label in {BEFORE_RANDOMISATION: "Before randomisation", **_stages(view)}.items():
        given = view.results.rows("exit_reason", visit=stage, group=ALL)
        rows += [(label,)] if given else []
        for row in given:
            reason = f"{EXIT_KINDS[row.variable.partition('=')[0]]}: {row.level}"
            rows.append(view.line(reason, words.count, "exit_reason", row.variable, stage))
    if not rows:
        return None
    columns = view.headings("Kind and reason")
    return view.table("exit-reasons-by-stage", "Reasons given at each stage", columns, rows, method="Exits")
