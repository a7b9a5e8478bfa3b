"""Working out which tables a sheet holds, whether it is long, wide or a database's forms side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from feasibility.intake.feeds import Layout, sheet_name
from feasibility.intake.formats import redcap
from feasibility.intake.proposal.codes import exit_kind, guess
from feasibility.intake.proposal.matching import GOOD, Offer, match, offer, score, split_number
from feasibility.intake.proposal.vocabulary import TOPICS, Phrase, mentions, phrase, visit_tags, without_tag
from feasibility.intake.sheet import Sheet
from feasibility.study.layout import Column, TableLayout
from feasibility.study.source import Feed
from feasibility.study.study import Study

# Columns that many tables could have, and so say nothing of which this is.
_COMMON = {"participant_id", "site", "date", "reason", "kind", "category", "description", "term", "event", "visit"}
_SPREAD = ("participants", "visits")  # over any number of forms


@dataclass(frozen=True)
class Block:
    """A sheet, or one form of a sheet that has several."""

    title: Phrase
    offers: tuple[Offer, ...]


class SheetProposer:
    """Proposes the feeds of one sheet."""

    def __init__(self, sheet: Sheet, study: Study, tables: Layout) -> None:
        self.sheet, self.study, self.tables = sheet, study, tables
        self.tags = visit_tags(study)
        offers = [offer(sheet, name) for name in map(str, sheet.cells) if not self._is_bookkeeping(name)]
        self.person = self._person(offers)
        others = [candidate for candidate in offers if candidate.name != self.person]
        self.site = sheet.find(redcap.SITE) or self._best(tables["participants"].columns["site"], others, least=0.8)
        self.visit = self._visit_column(others)
        forms: dict[str, list[Offer]] = {}
        for candidate in others:
            if candidate.name != self.site and not (candidate.name == self.visit and sheet.about(self.visit).context):
                forms.setdefault(sheet.about(candidate.name).form or sheet_name(sheet), []).append(candidate)
        self.blocks = [Block(phrase(title), tuple(members)) for title, members in forms.items()]

    def feeds(self) -> list[Feed]:
        feeds: list[Feed] = []
        general: list[Block] = []
        for block in self.blocks:
            own = self._own_feed(block)
            feeds += [own] if own else []
            general += [] if own else [block]
        if not self.person:
            return feeds
        free = [candidate for block in general for candidate in block.offers]
        for find in (self._wide_sessions, self._wide_events, self._visits, self._participants):
            found = list(find(free))
            taken = {name for feed in found for name in feed.columns.values()}
            feeds, free = feeds + found, [candidate for candidate in free if candidate.name not in taken]
        return feeds

    def _is_bookkeeping(self, name: str) -> bool:
        own = name in (redcap.FORM, redcap.INSTANCE) or name.endswith(("_complete", "_timestamp"))
        return (self.sheet.system == "REDCap" and own) or (
            name[:3] == "mnp" and not self.sheet.about(name).label and "rando" not in name
        )

    def _best(self, column: Column, offers: Sequence[Offer], least: float = GOOD) -> str | None:
        best = max(offers, key=lambda candidate: score(column, candidate), default=None)
        return best.name if best and score(column, best) >= least else None

    def _person(self, offers: Sequence[Offer]) -> str | None:
        if self.sheet.system == "REDCap":
            return offers[0].name
        return self._best(self.tables["participants"].columns["participant_id"], offers, least=0.8)

    def _visit_column(self, offers: Sequence[Offer]) -> str | None:
        column = self.tables["visits"].columns["visit"]

        def visits_named(candidate: Offer) -> int:
            few = len(candidate.answers) <= 40 and "words" in candidate.kinds
            return len({guess(answer, column, self.study) for answer in candidate.answers} - {None}) if few else 0

        best = max(offers, key=visits_named, default=None)
        if best and visits_named(best) and (visits_named(best) > 1 or score(column, best) >= GOOD):
            return best.name
        return self._best(
            replace(column, choices=()), [o for o in offers if phrase(o.name) != ("event",) or self.sheet.system], 0.8
        )

    def _feed(self, table: str, columns: dict[str, str], **values: str) -> Feed:
        layout = self.tables[table].columns
        whose = {"participant_id": self.person, "site": self.site}
        columns = {name: source for name, source in whose.items() if source and name in layout} | columns
        ordered = {name: columns[name] for name in layout if name in columns and name not in values}
        return Feed(
            table=table, sheet=sheet_name(self.sheet), columns=ordered, **({"values": values} if values else {})
        )

    def _topic(self, table: str) -> Phrase:
        therapy = self.study.intervention.name if table == "sessions" and self.study.intervention else ""
        return phrase(f"{TOPICS.get(table, table)} {therapy}")

    def _matched(self, table: TableLayout, offers: Sequence[Offer]) -> dict[str, str]:
        columns = [column for name, column in table.columns.items() if name not in ("participant_id", "site")]
        chosen = match(columns, offers, self._topic(table.name))
        dates = [o.name for o in offers if "date" in o.kinds and o.answers and o.name not in chosen.values()]
        return {"date": dates[0], **chosen} if dates and "date" in table.columns else chosen

    def _own_feed(self, block: Block) -> Feed | None:
        """The feed of a block that is all about one thing, such as a log of adverse events."""
        ranked = []
        for table in self.tables.values():
            columns = self._matched(table, block.offers)
            weight = len(columns.keys() - _COMMON) + 2 * mentions(self._topic(table.name), [block.title])
            if table.name in ("events", "exits"):
                weight += self._has_answers_for(table, columns, block)
            if table.name in _SPREAD or (("date" in columns) if self.person else table.name in ("sites", "screening")):
                ranked.append((weight, len(columns), table.name, columns))
        weight, _, name, columns = max(ranked, key=lambda rank: rank[:2])
        event = self._event_named([block.title])
        if event and self.person and weight <= 2 and "event" not in columns:
            dates = [candidate.name for candidate in block.offers if "date" in candidate.kinds]
            return self._feed("events", {"date": dates[0]}, event=event) if dates else None
        if (
            weight < 2
            or name in _SPREAD
            or (len(block.offers) > 8 * len(columns) and not mentions(self._topic(name), [block.title]))
        ):
            return None
        if name == "screening" and self.sheet.system and self.person:
            columns = {"screening_id": self.person, **columns}
        return self._feed(name, columns) if columns or self.site else None

    def _has_answers_for(self, table: TableLayout, columns: dict[str, str], block: Block) -> int:
        """A column of kinds of event or of exit is known by its values, whatever it is called."""
        column = next(column for column in table.columns.values() if column.kind == "choice")
        for candidate in sorted(block.offers, key=lambda o: o.name != columns.get(column.name)):
            meant = [guess(answer, column, self.study) for answer in candidate.answers]
            if meant and sum(map(bool, meant)) > len(meant) / 2:
                for field in [field for field, name in columns.items() if name == candidate.name]:
                    del columns[field]
                columns[column.name] = candidate.name
                return 2
        return 0

    def _event_named(self, phrases: Sequence[Phrase]) -> str | None:
        named = (
            name
            for name, event in self.study.events.items()
            for text in (name, event.label)
            if phrase(text) and all(mentions((word,), phrases) for word in phrase(text))
        )
        return next(named, None)

    def _wide_sessions(self, offers: Sequence[Offer]) -> Iterator[Feed]:
        topic = (*self._topic("sessions"), "s")
        numbered: dict[int, list[Offer]] = {}
        for candidate in offers if self.study.intervention else ():
            for text in candidate.phrases:
                stem, count = split_number(text)
                if count and set(stem) & set(topic):
                    rest = tuple(word for word in stem if word not in topic) or ("date",)
                    numbered.setdefault(count, []).append(replace(candidate, phrases=(rest, ())))
                    break
        for count, members in numbered.items():
            if "date" in (columns := self._matched(self.tables["sessions"], members)):
                yield self._feed("sessions", columns, session=str(count))

    def _wide_events(self, offers: Sequence[Offer]) -> Iterator[Feed]:
        """A date column for each event and each way of leaving."""
        own_dates = [column for column in self.tables["participants"].columns.values() if column.kind == "date"]
        for candidate in offers:
            is_date = "date" in candidate.kinds and (candidate.answers or mentions(("date",), candidate.phrases))
            if not is_date or any(score(column, candidate) > 0.95 for column in own_dates):
                continue
            if event := self._event_named(candidate.phrases):
                yield self._feed("events", {"date": candidate.name}, event=event)
            elif kind := self._exit_named(candidate):
                reasons = [o for o in offers if mentions(("reason",), o.phrases) and self._exit_named(o) == kind]
                reason = {"reason": reasons[0].name} if reasons and reasons[0] is not candidate else {}
                yield self._feed("exits", {"date": candidate.name, **reason}, kind=kind)

    def _exit_named(self, candidate: Offer) -> str | None:
        return exit_kind(f"{candidate.name} {self.sheet.about(candidate.name).label}")

    def _visits(self, offers: Sequence[Offer]) -> Iterator[Feed]:
        table = self.tables["visits"]
        if self.visit:
            own = {name for feed in self._participants(offers) for name in feed.columns.values()}
            columns = self._matched(table, [o for o in offers if o.name != self.visit and o.name not in own])
            if columns.keys() - _COMMON or (
                "date" in columns and (not self.sheet.system or "visit" in phrase(columns["date"]))
            ):
                yield self._feed("visits", columns | {"visit": self.visit})
            return
        titles = {o.name: without_tag(block.title, self.tags)[0] for block in self.blocks for o in block.offers}
        by_visit: dict[str, list[Offer]] = {}
        for candidate in offers:
            (in_name, name), (in_label, label) = (without_tag(text, self.tags) for text in candidate.phrases)
            if visit := in_name or in_label or titles[candidate.name]:
                by_visit.setdefault(visit, []).append(replace(candidate, phrases=(name, label)))
        for visit in self.study.schedule:
            own = {name for feed in self._participants(by_visit.get(visit, [])) for name in feed.columns.values()}
            if columns := self._matched(table, [o for o in by_visit.get(visit, []) if o.name not in own]):
                yield self._feed("visits", columns, visit=visit)

    def _participants(self, offers: Sequence[Offer]) -> Iterator[Feed]:
        if columns := self._matched(self.tables["participants"], offers):
            yield self._feed("participants", columns)
