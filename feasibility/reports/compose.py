"""From a view and the author's choices to a Report."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import groupby

from feasibility.common.errors import InputError
from feasibility.exhibits import judgements, progression, record, words
from feasibility.exhibits.kinds import Exhibit, Table, Text
from feasibility.exhibits.since import usual_day
from feasibility.exhibits.view import View
from feasibility.reports import dmc, first_page, provenance, single_page
from feasibility.reports.document import SUMMARY, Item, Part, Report
from feasibility.reports.outline import TITLES, Chapter, Kind, chapters

Progress = Callable[[float, str], object]  # the share done, and what is being done now


@dataclass(frozen=True)
class Choices:
    kind: Kind = "open"
    since: date | None = None  # the earlier cut; the usual one if none
    sections: Collection[str] | None = None  # the usual ones if none
    commentary: Mapping[str, str] = field(default_factory=dict)
    full: bool = False  # every table and figure, however long that makes it
    short: bool = True  # false only for the pack of a meeting that was recorded with 0.2.0


def no_progress(fraction: float, doing: str) -> None:
    """Progress that nobody is shown."""


def compose(view: View, choices: Choices, progress: Progress = no_progress) -> Report:
    if view.study.single_arm and choices.kind == "closed":  # there is nothing to keep closed
        choices = replace(choices, kind="open")
    is_for_dmc = choices.kind == "dmc"
    if view.by_arm != (choices.kind in ("closed", "dmc") and not view.study.single_arm):
        raise ValueError("The closed report and the DMC's need a view by arm, and no other report may have one.")
    chosen, cautions = _chosen(view, choices), provenance.cautions(view)
    if is_for_dmc:
        cautions, view = cautions + dmc.cautions(view, choices.since), dmc.shown(view)
    if named := record.line(view):
        cautions = [Text("record", "", (named,)), *cautions]
    name = (
        "Report to the steering committee" if view.study.single_arm and choices.kind == "open" else TITLES[choices.kind]
    )
    title = f"{view.study.name}: {words.mid_sentence(name)}"
    first = (_small_print("cautions", "", cautions),) if cautions else ()
    front = Report(
        title,
        view.study.title,
        view.stamp,
        first,
        confidential=view.by_arm or is_for_dmc,
        lists_contents=choices.full or is_for_dmc or not choices.short,
        has_arms=not view.study.single_arm,
    )
    if choices.kind == "summary":
        return single_page.filled(front, view, choices.commentary.get(SUMMARY, ""))
    return replace(front, parts=(*first, *_papers(view, chosen, choices, progress)))


def _papers(view: View, chosen: list[Chapter], choices: Choices, progress: Progress) -> list[Part]:
    parts, counts = [], Counter[str]()
    has_summary = choices.kind != "dmc" and any(chapter.key == SUMMARY for chapter in chosen)
    if has_summary:
        title = "How the trial ran" if view.trial.locked else "Progress so far"
        details = partial(first_page.details, view, _since(view, choices))
        chosen = [chosen[0], Chapter("changes", title, details), *chosen[1:]]
    for done, chapter in enumerate(chosen):
        progress(done / len(chosen), chapter.title)
        exhibits = [one for one in chapter.exhibits() if not _is_all_dashes(one)]
        if has_summary and chapter.key == "progression":  # the first page has drawn the criteria
            exhibits = [one for one in exhibits if one.key != progression.bullets(view).key]
        items = tuple(_numbered(exhibit, chapter, counts) for exhibit in _said_once(exhibits))
        commentary = _paragraphs(choices.commentary.get(chapter.key, ""))
        if items or commentary:
            parts.append(Part(chapter.key, chapter.title, items, commentary))
    numbered = (item.exhibit for part in parts for item in part.items if item.number)
    is_short = choices.short and not choices.full and choices.kind != "dmc"
    # In a short report the notes under each exhibit say enough, except of how the criteria are judged.
    defined = (one for one in numbered if not is_short or one.method == judgements.METHOD)
    terms = provenance.definitions(view, defined, full=choices.full)
    sources = provenance.for_short_report(view) if is_short else provenance.in_full(view)
    parts.append(_small_print("provenance", "Provenance", sources))
    return [*parts, _small_print("definitions", "Definitions", [terms])]


def _since(view: View, choices: Choices) -> date:
    return choices.since or usual_day(view)


def _chosen(view: View, choices: Choices) -> list[Chapter]:
    since = _since(view, choices)
    if since >= view.cut:
        raise InputError(f"The earlier cut, {words.day(since)}, must be before the cut, {words.day(view.cut)}.")
    offered = chapters(view, choices.kind, choices.since, full=choices.full, short=choices.short)
    keys = [chapter.key for chapter in offered]
    if unknown := [key for key in dict.fromkeys([*(choices.sections or ()), *choices.commentary]) if key not in keys]:
        raise InputError(*(f"This report has no section '{key}'. Choose from: {', '.join(keys)}." for key in unknown))
    if choices.sections is None:
        return [one for one in offered if one.usual or one.key in choices.commentary]
    return [one for one in offered if one.key in choices.sections]


def _is_all_dashes(exhibit: Exhibit) -> bool:
    """As retention by site is, before anyone is due. Its section has said why."""
    if not isinstance(exhibit, Table) or not exhibit.key.endswith("-by-site"):
        return False
    return {cell for row in exhibit.rows for cell in row[exhibit.text_columns :]} == {words.NONE}


def _said_once(exhibits: list[Exhibit]) -> Iterator[Exhibit]:
    """Early in a trial, exhibit after exhibit is empty for the same reason."""
    for _, alike in groupby(exhibits, lambda one: one.findings if isinstance(one, Text) else one):
        first, *rest = alike
        if rest and isinstance(first, Text):
            names = "; ".join(one.title for one in (first, *rest))
            first = replace(first, title="", findings=(f"{names}. {' '.join(first.findings)}",))
        yield first


def _numbered(exhibit: Exhibit, chapter: Chapter, counts: Counter[str]) -> Item:
    if isinstance(exhibit, Text):
        return Item(replace(exhibit, title="" if exhibit.title == chapter.title else exhibit.title, advice=""))
    series = Item(exhibit).series
    counts[series] += 1
    return Item(exhibit, counts[series])


def _small_print(key: str, title: str, exhibits: Iterable[Exhibit]) -> Part:
    return Part(key, title, tuple(map(Item, exhibits)), small_print=True)


def _paragraphs(text: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in text.splitlines() if line.strip())
