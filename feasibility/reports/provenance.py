"""What a report was made from, and what its terms mean."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from datetime import date

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from feasibility.analyses import blinded_blocks
from feasibility.common.version import __version__
from feasibility.exhibits import verdict, words
from feasibility.exhibits.kinds import Exhibit, Table, Text
from feasibility.exhibits.methods import GENERAL, brief_method_for, methods
from feasibility.exhibits.view import View
from feasibility.study_file import study_keys
from feasibility.trial.clusters import UNDECLARED
from feasibility.trial.disposition import staleness

_STUDY_KEY = re.compile(r"^`[^`]+`( or `[^`]+`)?\. ")  # how a method is asked for, which a reader need not know
_SET_ASIDE = "A queried value that cannot be used counts as missing."
_MORE = "This is the short report. There is more in the app, or in a report made with “Every table and figure”."
_DUE = "Someone is due for a visit from the last day of its window, whether they attended, withdrew or died."
_ZONES = f"Red, amber and green are the zones that the trial's plan sets. {verdict.GUIDE}"


def facts(view: View) -> dict[str, str]:
    """A study read from a file has no version number, so its settings have a checksum too."""
    study = view.protocol.model_copy(update={"privacy": view.protocol.privacy})  # the app sets it, and a file need not
    settings = hashlib.sha256(json.dumps(study_keys(study), default=str).encode()).hexdigest()[:12]
    version = max((one.version for one in view.saved_versions), default=0)
    return {
        "Data up to": words.day(view.cut),
        "Checksum of the data (SHA-256)": view.checksum,
        "Study version": f"{version} (checksum {settings})" if version else f"checksum {settings}",
        "Software": f"Feasibility {__version__}",
        "Open data queries": words.number(view.queries.total()),
        "Report made": words.day(date.today()),
    }


def cautions(view: View) -> list[Exhibit]:
    """What a reader must know before any figure."""
    interim = (
        "The database is not locked, so results by arm are interim. Do not pass them to anyone who must stay blind."
    )
    said = (
        "The data in this report are invented, to show what a report looks like." if view.study.invented else "",
        interim if view.by_arm and not view.trial.locked else "",
        _held_back(view),
        UNDECLARED if view.trial.sites_are_arms and not view.study.clustered else "",
        staleness(view.trial),
    )
    return [Text("cautions", "", (" ".join(filter(None, said)),))] if any(said) else []


def _held_back(view: View) -> str:
    if not view.trial.blinded or not (
        (blinded_blocks.note(view.trial) and view.study.intervention) or view.trial.one_arm_only
    ):
        return ""
    what = "Figures that could show who is in which arm, such as attendance at sessions,"
    if blinded_blocks.why_withheld(view.trial) == blinded_blocks.NO_COUNTS:
        return f"This report is blinded. {what} have no counts, and percentages are rounded to the nearest 10."
    if blinded_blocks.why_withheld(view.trial):
        return f"This report is blinded. {what} are held back until the database is locked or results are released."
    size = view.study.privacy.block
    return f"This report is blinded. {what} add people only in groups of {size}, so the newest are held back."


def _sources(view: View) -> dict[str, str]:
    lock = f"Locked on {words.day(view.study.locked)}" if view.trial.locked and view.study.locked else "Not locked"
    return facts(view) | {"Database": lock}


def in_full(view: View) -> list[Exhibit]:
    notes = (_SET_ASIDE,) if view.queries else ()
    shown: list[Exhibit] = [
        Table("provenance", "", ("Source", "Detail"), tuple(_sources(view).items()), 2, notes=notes)
    ]
    if view.study.assumptions:
        shown.append(Text("assumptions", "Assumptions in the study file", view.study.assumptions))
    return shown


def for_short_report(view: View) -> list[Exhibit]:
    """The same as `in_full`, run on in paragraphs."""
    sources = " ".join(f"{name}: {fact}." for name, fact in _sources(view).items())
    said = [f"{sources} {_SET_ASIDE}" if view.queries else sources]
    if view.study.assumptions:
        said.append(f"Assumptions in the study file: {' '.join(view.study.assumptions)}")
    return [Text("provenance", "", (*said, _MORE))]


def in_brief(view: View) -> Text:
    """Provenance and definitions in a few lines, for the foot of a single page."""
    pooled = "" if view.study.single_arm else "for the arms together, "
    terms = [f"Definitions. Figures are {pooled}up to and including {words.day(view.cut)}."]
    terms += [_DUE] if view.study.follow_ups else []
    terms += [_ZONES] if view.study.criteria else []
    sources = " ".join(f"{name}: {fact}." for name, fact in facts(view).items())
    return Text("provenance", "", (" ".join(terms), f"Provenance. {sources}"))


def definitions(view: View, exhibits: Iterable[Exhibit], *, full: bool = False) -> Table:
    """The methods docs' own words for the methods that these exhibits use: briefly, unless `full`."""
    marks = ["brief"]
    marks += ["brief-closed"] if view.by_arm else []
    marks += ["brief-withdrawn"] if view.results.get("flow", "data_withdrawn").get("n") else []
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    rows = []
    for name in dict.fromkeys([GENERAL, *(one.method for one in exhibits if one.method in methods())]):
        text = view.definition(name) if full else view.worded(brief_method_for(view.study, name, marks))
        paragraphs = _paragraphs(SyntaxTreeNode(parser.parse(_STUDY_KEY.sub("", text))))
        for place, paragraph in enumerate(paragraphs):
            rows.append(("" if place else view.worded(name), paragraph))
    notes = () if full else ("The app gives each method in full, beside its tables and figures.",)
    return Table("definitions", "", ("Subject", "How it is worked out"), tuple(rows), 2, notes=notes)


def _paragraphs(node: SyntaxTreeNode) -> Iterator[str]:
    """Markdown as plain paragraphs: one for each item of a list or row of a table, and no examples of code."""
    for child in node.children:
        if child.type == "inline":
            yield _plain(child)
        elif child.type == "table":
            (_, *names), *rows = (list(map(_plain, row.children)) for row in child.walk() if row.type == "tr")
            for term, *cells in rows:
                said = (f"{name}: {words.mid_sentence(cell)}" for name, cell in zip(names, cells, strict=True) if cell)
                yield ". ".join([term, *said]).rstrip(".") + "."
        else:
            yield from _paragraphs(child)


def _plain(node: SyntaxTreeNode) -> str:
    leaves = (leaf for leaf in node.walk() if leaf.type in ("text", "code_inline", "softbreak", "hardbreak"))
    return "".join(" " if leaf.type.endswith("break") else leaf.content for leaf in leaves)
