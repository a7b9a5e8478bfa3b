"""Where the trial stands, in prose and in one table: for a funder's page, and for a committee's report."""

from feasibility.exhibits import amendments, harms, judgements, overview, progression, safety, stage, verdict, words
from feasibility.exhibits.view import View

PLANNED, FUNDED = "Planned by this date", "In the funded plan for this date"
_MOST_VISITS = 3  # with more, the prose names only the first and the last


def key_figures(view: View) -> dict[str, str]:
    """Labels and figures, with the arms together."""
    get = view.results.get
    progress = get("recruitment", "progress")
    counts = {
        "Sites opened": progress["sites_opened"] if view.site_groups else None,
        "Screened": get("flow", "screened").get("n") if "screening" in view.supplied else None,
        view.study.entered.capitalize(): progress["n"],
        PLANNED: progress.get("planned"),
        FUNDED: progress.get("planned_original"),
        "Withdrew, died or were lost": get("flow", "left").get("n"),
        "Serious adverse events": get("safety", "serious").get("events"),
        "Protocol deviations": get("deviations", "any").get("events"),
    }
    figures = {label: words.number(count) for label, count in counts.items() if count is not None}
    for visit in view.study.follow_ups:
        if found := get("retention", "attended", visit):
            label = f"{view.visit_label(visit)}: attended, of those due"
            figures[label] = words.proportion(found) if found["of"] else "Nobody due yet"
    return figures


def prose(view: View) -> str:
    """One paragraph, which says only what the extract has a table for."""
    return " ".join(filter(None, (recruited(view), conduct(view), judged(view), amendments.when_made(view))))


def conduct(view: View) -> str:
    return " ".join(
        filter(None, (sentence(view) for sentence in (screened, other_consent_rates, followed, departures, harmed)))
    )


def _were(n: int) -> str:
    return "was" if n == 1 else "were"


def recruited(view: View) -> str:
    found = view.results.get("recruitment", "progress")
    n, goal, ahead = found["n"], found.get("target"), found.get("ahead")
    who = words.people(n) if n else "nobody"
    said = f"By {words.day(view.cut)}, {who} had been {view.study.entered} in {view.study.name}"
    if view.site is not None:
        said += f" at {view.site}"
    elif view.site_groups and found["sites_opened"]:
        said += f", with {words.plural(found['sites_opened'], 'site')} opened"
    if not goal:
        span = view.results.get("recruitment", "duration")
        if span.get("days", 0) < 2:
            return f"{said}."
        return f"{said}. They joined between {words.day(span['first'])} and {words.day(span['last'])}."
    target = (
        f"{'revised ' * bool(stage.funded_target(found))}target of {words.number(goal)}{stage.funded_target(found)}"
    )
    if not n:
        return (
            f"{said}. It has a {target}."
            if stage.funded_target(found)
            else f"{said}. The target is {words.number(goal)}."
        )
    said += f". This meets the {target}" if n >= goal else f". This is {words.percent(n / goal)} of the {target}"
    if closed := view.results.get("recruitment", "stage").get("closed"):
        return f"{said}. Recruitment closed on {words.day(closed)}."
    if ahead is None or not stage.is_open(view) or (n >= goal and "ahead_original" not in found):
        return f"{said}."
    if "ahead_original" in found:
        funded, revised = (_gap(n, found[name]) for name in ("planned_original", "planned"))
        return f"{said}. For that date, it is {funded} in the funded plan, and {revised} in the revised plan."
    return (
        f"{said}, and {_gap(n, found['planned'])} planned by that date."
        if ahead
        else f"{said}, and is just as planned for that date."
    )


def _gap(n: int, planned: int) -> str:
    gap = f"{words.number(abs(n - planned))} {'more' if n > planned else 'fewer'} than" if n != planned else "equal to"
    return f"{gap} the {words.number(planned)}"


def screened(view: View) -> str:
    screened, eligible, consent = (view.results.get("screening", name) for name in ("screened", "eligible", "consent"))
    if not screened.get("n"):
        return ""
    patients = words.plural(screened["n"], "patient")
    said = f"Of {patients} screened, {words.count(eligible)} {_were(eligible['n'])} eligible"
    if consent["of"]:
        said += f". Of those who had been asked and had decided, {words.proportion(consent)} agreed to take part"
    return f"{said}."


def other_consent_rates(view: View) -> str:
    """A criterion on joining the trial may differ from the consent rate, and a reader would ask why."""
    consent, said = view.results.get("screening", "consent"), []
    for criterion, stats in judgements.judged(view) if consent.get("of") else ():
        counts = {condition.of for condition in criterion.when if criterion.table == "screening"}
        is_on_joining = criterion.measure == "recruited" or counts & {"consented", "randomised", "enrolled"}
        if not is_on_joining or not stats.get("of") or (stats["n"], stats["of"]) == (consent["n"], consent["of"]):
            continue
        if criterion.measure == "recruited" and stats["of"] == consent["of"]:
            why = f"it counts only those who went on to be {view.study.entered}."
        else:
            why = f"it counts differently. {progression.counted(view, criterion)}"
        said.append(f"The criterion “{criterion.label}” is {words.proportion(stats)}, as {why}")
    return " ".join(said)


def followed(view: View) -> str:
    found = {visit: view.results.get("retention", "attended", visit) for visit in view.study.follow_ups}
    if not any(found.values()) or not view.results.get("flow", "randomised")["n"]:
        return ""
    due = [
        f"{words.proportion(one)} at {words.mid_sentence(view.visit_label(visit))}"
        for visit, one in found.items()
        if one.get("of")
    ]
    if not due:
        return "Nobody was yet due for a follow-up."
    named = due if len(due) <= _MOST_VISITS else [due[0], due[-1]]
    return f"Attendance among those due for follow-up was {words.listed(named)}."


def departures(view: View) -> str:
    left, died = (view.results.get("flow", name).get("n") for name in ("left", "died"))
    if left is None or not view.results.get("flow", "randomised")["n"]:
        return ""
    if not left:
        return "No withdrawal, loss or death had been recorded."
    if not died:
        return f"In all, {words.people(left)} had withdrawn or been lost to follow-up, with no death recorded."
    deaths = words.plural(died, "death")
    return f"In all, {words.people(left)} had withdrawn, been lost to follow-up or died ({deaths})."


def harmed(view: View) -> str:
    return f"{_serious_events(view)} {safety.unclassified(view)}".strip()


def _serious_events(view: View) -> str:
    serious, related = (view.results.get("safety", name) for name in ("serious", "serious_related"))
    if not serious.get("of"):
        return ""
    if not serious["events"]:
        return "No serious adverse event had been reported."
    events = words.plural(serious["events"], "serious adverse event")
    who = f"{words.number(serious['n'])} of the {words.people(serious['of'])} {harms.who_consented(view)}"
    said = f"The trial had recorded {events}, in {who}"
    if not related:
        return f"{said}."
    n = related["events"]
    return f"{said}; {words.number(n) if n else 'none'} {_were(n or 1)} marked as related to the trial."


def judged(view: View) -> str:
    said = overview.criteria_sentence(view)
    said = said if "progression" in said else said.replace(" criteri", " progression criteri", 1)
    labels = [label for label in judgements.in_zone(view, "red", provisional=True) if f"“{label}”" not in said]
    if labels and len(judgements.too_early(view)) < len(judgements.judged(view)):
        named = words.listed(f"“{label}”" for label in labels)
        warning = f"{named} {'is' if len(labels) == 1 else 'are'} red for now, but that is provisional."
        overall = verdict.overall_sentence(view)  # which may rest on them, so comes after
        said = said.replace(overall, f"{warning} {overall}") if overall and overall in said else f"{said} {warning}"
    return said
