"""One way of looking at an extract: a cut, a site filter, and open or closed."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from datetime import date
from functools import partial, wraps
from threading import RLock
from typing import Any, Concatenate, ParamSpec, TypeVar

from cachetools import LRUCache

from feasibility.analyses.results import Results
from feasibility.exhibits import words
from feasibility.exhibits.kinds import Chart, Figure, Table, Text
from feasibility.exhibits.methods import method_for
from feasibility.study.amendments import SavedVersion
from feasibility.study.enrolment_wording import EntryWords
from feasibility.study.meetings import Committee, Meeting, Publication, remedies_of
from feasibility.study.study import Study
from feasibility.trial.cut import trial_at
from feasibility.trial.extract import Extract, Query
from feasibility.trial.trial import ALL, SITE, Trial

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")
_REMEMBERED = 400  # a page's controls can ask for any number of exhibits


class View:
    """All that exhibits may know. Unless `by_arm`, its trial has no arms."""

    def __init__(
        self,
        extract: Extract,
        study: Study,
        cut: date,
        *,
        by_arm: bool = False,
        site: str | None = None,
        blinded: bool = False,
        saved_versions: tuple[SavedVersion, ...] = (),
        meetings: tuple[Meeting, ...] = (),
        published: tuple[Publication, ...] = (),
        seen_by: Callable[[Meeting | Publication], "View | None"] = lambda seen: None,
    ) -> None:
        self.trial = trial_at(extract, study, cut, by_arm=by_arm, site=site, blinded=blinded)
        self.study, self.cut, self.by_arm, self.site = self.trial.study, cut, self.trial.by_arm, site
        self.protocol = self.trial.whole_study  # with nothing left out for blinding, and no arm coded
        self.worded = EntryWords(self.study, (self.trial.consented, *self.trial.tables.values()))
        self.results = Results(self.trial)
        self.supplied = frozenset({*extract.tables, *self.trial.tables})  # the diary may supply events
        self.saved_versions = saved_versions
        held = [meeting for meeting in meetings if meeting.basis.cut <= cut]  # the last held is last
        self.meetings = tuple(one for one in held if one.minutes.committee == "steering")
        self.dmc_meetings = tuple(one for one in held if one.minutes.committee == "dmc")
        self.remedies = remedies_of(held)
        self.published = published  # the extracts before this one
        self.seen_by = seen_by  # what was seen then, through a view made as this one was
        self.checksum = extract.checksum
        self.queries = Counter(
            query.table
            for query in extract.queries
            if (site is None or query.site in ("", site)) and not (self.trial.blinded and _shows_an_arm(query))
        )
        self.at: Callable[[date], View] = partial(View, extract, study, by_arm=by_arm, site=site, blinded=blinded)
        self._made: LRUCache[Hashable, Any] = LRUCache(_REMEMBERED)
        self._making = RLock()

    def of(self, trial: Trial) -> "View":
        """The same view of a trial that was made from this one's, such as one whose arms are coded."""
        other = copy(self)
        other.trial, other.study, other.results = trial, trial.study, Results(trial)
        other._made, other._making = LRUCache(_REMEMBERED), RLock()
        return other

    @property
    def stamp(self) -> str:
        parts = [self.study.name, f"Data to {words.day(self.cut)}"]
        if self.site is not None:
            parts.append(f"{self.site} only")
        if self.study.invented:
            parts.append("Invented data")
        if self.by_arm:
            parts.append("Closed: by arm" if self.trial.locked else "Closed: by arm, interim")
        return " · ".join(parts)

    @property
    def groups(self) -> tuple[str, ...]:
        """For a table's columns: any arms, then everyone."""
        return (*self.study.arms, ALL) if self.by_arm else (ALL,)

    @property
    def series(self) -> tuple[str, ...]:
        """For a chart: the arms, or else everyone."""
        return self.study.arms if self.by_arm else (ALL,)

    @property
    def site_groups(self) -> list[str]:
        return [SITE + site for site in self.trial.sites.index] if self.trial.has_sites else []

    @property
    def intervals(self) -> str:
        """What a proportion's limits are, to follow "Lines are"."""
        return "95% intervals that allow for clustering by site" if self.study.clustered else "exact 95% intervals"

    def meetings_of(self, committee: Committee) -> tuple[Meeting, ...]:
        return self.dmc_meetings if committee == "dmc" else self.meetings

    def visit_label(self, visit: str) -> str:
        return self.study.visits[visit].label

    def headings(self, first: str) -> tuple[str, ...]:
        """The columns of a table whose rows come from `line`."""
        return (first, *map(group_label, self.groups))

    def line(self, label: str, shown: words.Format, analysis: str, variable: str, visit: str = "") -> tuple[str, ...]:
        """A row of a table: its label, then one result for each of `groups`."""
        return (label, *(shown(self.results.get(analysis, variable, visit, group)) for group in self.groups))

    def table(
        self,
        key: str,
        title: str,
        columns: Iterable[str],
        rows: Iterable[Sequence[str]],
        *notes: str,
        method: str = "",
        text_columns: int = 1,
    ) -> Table:
        headings, cells = self._worded(columns), tuple(map(self._worded, rows))
        return Table(words.slug(key), self.worded(title), headings, cells, text_columns, **self._frame(notes, method))

    def figure(
        self, key: str, title: str, drawing: Chart | str, description: str, *notes: str, method: str = ""
    ) -> Figure:
        title, description = self._worded((title, description))
        reword = self.worded.in_chart if self.worded.changes_words else None
        return Figure(words.slug(key), title, drawing, description, reword, **self._frame(notes, method))

    def text(self, key: str, title: str, *findings: str, advice: str = "", method: str = "") -> Text:
        said = self._worded(filter(None, findings))
        return Text(words.slug(key), self.worded(title), said, advice=self.worded(advice), **self._frame((), method))

    def _worded(self, texts: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(self.worded, texts) if self.worded.changes_words else texts)

    def _frame(self, notes: Iterable[str], method: str) -> dict[str, Any]:
        said = self._worded(dict.fromkeys(filter(None, notes)))
        return {"stamp": self.stamp, "notes": said, "method": method, "definition": self.definition(method)}

    def definition(self, method: str) -> str:
        """The manual's account of a method, as it applies to this design."""
        return self.worded(method_for(self.study, method))


def _shows_an_arm(query: Query) -> bool:
    """A count of such queries, by site or from one week to the next, would point to someone who has sessions."""
    return query.reveals_allocation or query.table in ("sessions", "exits")


def group_label(group: str) -> str:
    return "All" if group == ALL else group.removeprefix(SITE)


def exhibit(make: Callable[Concatenate[View, _Arguments], _Made]) -> Callable[Concatenate[View, _Arguments], _Made]:
    """Make it once for each view, however many visitors ask. Arguments must be hashable."""

    @wraps(make)
    def remembered(view: View, /, *given: _Arguments.args, **named: _Arguments.kwargs) -> _Made:
        key = (make, given, tuple(named.items()))
        with view._making:
            if key not in view._made:
                view._made[key] = make(view, *given, **named)
            return view._made[key]

    return remembered
