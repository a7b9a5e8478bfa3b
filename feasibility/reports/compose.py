"""From a view and the author's choices to a Report."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from feasibility.errors import InputError
from feasibility.exhibits import overview, words
from feasibility.exhibits.kinds import Exhibit, Text
from feasibility.exhibits.view import View
from feasibility.reports import provenance
from feasibility.reports.document import Item, Part, Report
from feasibility.reports.outline import TITLES, Chapter, Kind, chapters

Progress = Callable[[float, str], object]  # the share done, and what is being done now
SUMMARY_COMMENTARY = 600  # characters, for which the single page has room


@dataclass(frozen=True)
class Choices:
    kind: Kind = "open"
    since: date | None = None  # the earlier cut; four weeks back if none
    sections: Collection[str] | None = None  # the usual ones if none
    commentary: Mapping[str, str] = field(default_factory=dict)
    full: bool = False  # every exhibit of the open report's sections


def unwatched(share: float, doing: str) -> None:
    """Progress that nobody is shown."""


def compose(view: View, choices: Choices, progress: Progress = unwatched) -> Report:
    if view.by_arm != (choices.kind == "closed"):
        raise ValueError("The closed report needs a view by arm, and no other report may have one.")
    parts = _single_page(view, choices) if choices.kind == "summary" else _papers(view, choices, progress)
    if cautions := provenance.cautions(view):
        parts.insert(0, _part("cautions", "", cautions, small_print=True))
    title = f"{view.study.name}: {words.mid_sentence(TITLES[choices.kind])}"
    return Report(title, view.study.title, view.stamp, tuple(parts), confidential=view.by_arm)


def _single_page(view: View, choices: Choices) -> list[Part]:
    (chapter,) = _chosen(view, choices)
    commentary = " ".join(choices.commentary.get(chapter.key, "").split())
    if len(commentary) > SUMMARY_COMMENTARY:
        raise InputError(f"The summary has room for {SUMMARY_COMMENTARY} characters of commentary. Shorten it.")
    prose, *shown = chapter.exhibits()
    shown = [one for one in shown if not isinstance(one, Text)]  # the prose has said as much
    return [
        _part("summary", "", [prose]),
        replace(_part("figures", "", shown), commentary=_paragraphs(commentary)),
        _part("provenance", "", provenance.in_brief(view), small_print=True),
    ]


def _papers(view: View, choices: Choices, progress: Progress) -> list[Part]:
    chosen, parts, counts = _chosen(view, choices), [], Counter[str]()
    for done, chapter in enumerate(chosen):
        progress(done / len(chosen), chapter.title)
        items = tuple(_numbered(exhibit, chapter, counts) for exhibit in chapter.exhibits())
        commentary = _paragraphs(choices.commentary.get(chapter.key, ""))
        if items or commentary:
            parts.append(Part(chapter.key, chapter.title, items, commentary))
    terms = provenance.definitions(item.exhibit for part in parts for item in part.items)
    parts.append(_part("provenance", "Provenance", provenance.in_full(view), small_print=True))
    return [*parts, _part("definitions", "Definitions", terms, small_print=True)] if terms else parts


def _chosen(view: View, choices: Choices) -> list[Chapter]:
    since = choices.since or overview.since(view, None)
    if since >= view.cut:
        raise InputError(f"The earlier cut, {words.day(since)}, must be before the cut, {words.day(view.cut)}.")
    offered = chapters(view, choices.kind, since, full=choices.full)
    keys = [chapter.key for chapter in offered]
    if unknown := [key for key in dict.fromkeys([*(choices.sections or ()), *choices.commentary]) if key not in keys]:
        raise InputError(*(f"This report has no section '{key}'. Choose from: {', '.join(keys)}." for key in unknown))
    if choices.sections is None:
        return [one for one in offered if one.usual or choices.full or one.key in choices.commentary]
    return [one for one in offered if one.key in choices.sections]


def _numbered(exhibit: Exhibit, chapter: Chapter, counts: Counter[str]) -> Item:
    if isinstance(exhibit, Text):
        return Item(replace(exhibit, title="") if exhibit.title == chapter.title else exhibit)
    series = Item(exhibit).series
    counts[series] += 1
    return Item(exhibit, counts[series])


def _part(key: str, title: str, exhibits: Iterable[Exhibit], *, small_print: bool = False) -> Part:
    return Part(key, title, tuple(map(Item, exhibits)), small_print=small_print)


def _paragraphs(text: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in text.splitlines() if line.strip())
