"""The funder's summary: as much as one sheet has room for."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from feasibility.common.errors import InputError
from feasibility.exhibits import judgements, progression, recruitment, zones
from feasibility.exhibits.kinds import Exhibit, Figure, Table, Text
from feasibility.exhibits.view import View
from feasibility.reports import pictures, provenance, status, typesetting
from feasibility.reports.document import Item, Part, Report
from feasibility.reports.panels import panels

LONGEST_COMMENTARY = 600  # characters
_ROOM = typesetting.PAGE[1] - 2 * typesetting.MARGIN - 10  # less a line, as each program sets type in its own way
_CAPTION, _ROW, _CELL_LINE = 36, 4.2, 10  # points, with the space around them, as Word sets them


def filled(front: Report, view: View, commentary: str) -> Report:
    """The title and cautions of `front`, then the prose, the fullest choice of exhibits that fits, and provenance."""
    commentary = " ".join(commentary.split())
    if len(commentary) > LONGEST_COMMENTARY:
        raise InputError(f"The summary has room for {LONGEST_COMMENTARY} characters of commentary. Shorten it.")
    prose = Part("summary", "", (Item(view.text("progress", "", status.prose(view))),))
    shown = Part("figures", "", (), (commentary,) if commentary else ())
    sources = Part("provenance", "", (Item(provenance.in_brief(view)),), small_print=True)
    for exhibits in _fullest_first(view):
        items = tuple(Item(one) for one in exhibits if isinstance(one, Figure | Table))
        report = replace(front, parts=(*front.parts, prose, replace(shown, items=items), sources))
        if _height(report) <= _ROOM:
            break
    return report


def _fullest_first(view: View) -> Iterator[list[Exhibit]]:
    heading = progression.figure_heading(view)
    if view.study.criteria:
        rows = [
            (one.label, zones.short_zone_text(now), zones.figure_text(one, now)) for one, now in judgements.judged(view)
        ]
        table = view.table("criteria", "Progression criteria", ("Criterion", "Zone", heading), rows, text_columns=2)
        second = [progression.bullets(view), table]
    else:
        table = view.table("figures", "The main figures", ("Measure", heading), status.key_figures(view).items())
        second = [table]
    yield from ([recruitment.cumulative(view, height=height), one] for one in second for height in (220, 140))
    if view.study.criteria:
        yield [table]
    yield [recruitment.cumulative(view, height=140)]
    yield []


def _text(paragraphs: Iterable[str], size: float, *, bold: bool = False) -> float:
    lines = (len(typesetting.wrap(text, typesetting.TEXT_WIDTH - 10, size, bold=bold)) for text in paragraphs if text)
    return sum(count * size * 1.2 + size * 0.4 for count in lines)


def _height(report: Report) -> float:
    total = _text([report.title], 19, bold=True) + _text([report.subtitle], 11) + _text([report.stamp], 10)
    for part in report.parts:
        total += _text(part.commentary, 10) + 15 * bool(part.commentary)
        for exhibit, _ in part.items:
            total += _text([" ".join(exhibit.notes)], 8)
            if isinstance(exhibit, Figure):
                total += _CAPTION + pictures.drawn(exhibit).on_paper[1]
            elif isinstance(exhibit, Table):
                total += _CAPTION + sum(_ROW * len(one.rows) + _CELL_LINE * one.lines + 26 for one in panels(exhibit))
            elif isinstance(exhibit, Text):
                total += _text(exhibit.paragraphs, 8.5 if part.small_print else 10)
    return total
