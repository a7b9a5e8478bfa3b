"""What should make someone hesitate before adding an extract to a trial's history.

The preview shows each of these, and any one stops a fetch from REDCap from publishing by itself.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from feasibility.exhibits import words
from feasibility.store.extracts import Published
from feasibility.store.redaction import withdrawn_in
from feasibility.store.withdrawals import Withdrawal
from feasibility.study.layout import layout
from feasibility.study.study import Study
from feasibility.trial.extract import Extract


def against_history(
    extract: Extract, study: Study, cut: date, history: Sequence[Published], may_count: Callable[[str], bool]
) -> Iterator[str]:
    """`history` has the newest first. `may_count` says whether the reader may know how many rows a table has."""
    if same := next((one for one in history if one.fingerprint == extract.fingerprint), None):
        retracted = " and then retracted" if same.retracted_at else ""
        yield (
            f"Its data is identical to extract {same.number}, published on {words.day(same.published_at)}{retracted}. "
            "Check that it is this week's export."
        )
    latest = next((one for one in history if not one.retracted_at), None)
    if latest is None:
        return
    if cut < latest.cut:
        yield (
            f"It is older than the latest extract: its data runs to {words.day(cut)}, and that one's to "
            f"{words.day(latest.cut)}. Publishing it would take the dashboard back in time."
        )
    rows, plans = {name: len(table) for name, table in extract.tables.items()}, layout(study)
    fewer = []
    for name, count in latest.row_counts.items():
        if name in plans and rows.get(name, 0) < count:
            counts = f"{words.number(rows.get(name, 0))}, down from {words.number(count)}"
            fewer.append(f"{plans[name].label.lower()} {counts if may_count(name) else 'fewer than before'}")
    if fewer:
        yield f"It is smaller than the latest extract. Rows: {'; '.join(fewer)}. Was the export filtered?"


def against_withdrawals(extract: Extract, in_force: Sequence[Withdrawal]) -> Iterator[str]:
    present = set(extract.tables["participants"]["participant_id"])
    unsaid = present - set(withdrawn_in(extract, date.today()))
    if people := [one.participant for one in in_force if one.participant in unsaid]:
        yield (
            f"It does not say that {words.listed(people)} withdrew all data, as an earlier extract did. That still "
            "holds. If it was a mistake, publish this and then cancel it under Withdrawals."
        )
