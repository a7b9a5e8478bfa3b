"""Queries as lists for people: which of them a reader may see, and the files that go to sites."""

from collections.abc import Iterable

from feasibility.csv_text import csv_file
from feasibility.intake.checks.titles import title
from feasibility.trial.extract import Query

HEADINGS = ("Site", "Participant", "Kind", "What is wrong, and what to do", "File", "Row", "Column", "Set aside")


def visible(queries: Iterable[Query], unblinded: bool) -> list[Query]:
    return [query for query in queries if unblinded or not query.reveals_allocation]


def cells(query: Query) -> tuple[str, ...]:
    place = (query.file, str(query.row or ""), query.column)
    aside = "Yes" if query.set_aside else "No"
    return (query.site, query.participant_id, title(query.check), query.message, *place, aside)


def as_csv(queries: Iterable[Query]) -> bytes:
    """With an empty column for the site's answer."""
    return csv_file((*HEADINGS, "Answer"), ((*cells(query), "") for query in queries))
