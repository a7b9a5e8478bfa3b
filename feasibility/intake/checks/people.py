"""Whether every row names a known participant, and every recruit has an arm."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from feasibility.intake.names import fold, quoted, unpadded
from feasibility.intake.table import Table, Tables

_FEW = 5  # unknown people that may be slips; more, in most of a table, mean that the tables do not belong together
_DATED = r"^(?:19|20)\d\d-[01]\d-[0-3]\d|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"


def check_known(tables: Tables) -> None:
    participants = tables["participants"]
    known = set(participants.values["participant_id"].dropna())
    for table in tables.values():
        if table is not participants and "participant_id" in table:
            _restore_zeros(table, participants, known)
            if table.layout.name == "screening":
                _unlink_records_that_went_no_further(table, known)
            _check_table(table, known, participants.pieces[0].sheet.title)


def _restore_zeros(table: Table, participants: Table, known: set[str]) -> None:
    """A cell that holds the number 7 cannot hold 007. So where a file keeps identifiers as numbers, one that matches
    nobody is the one participant, if there is just one, whose identifier differs from it only by leading zeros."""
    people = table.values["participant_id"]
    pieces = (*table.pieces, *participants.pieces)
    if not any(piece.sheet.about(piece.columns.get("participant_id", "")).numeric for piece in pieces):
        return
    _restore_last_zeros(table, known)
    people = table.values["participant_id"]
    written = set(people.dropna())
    alike, forms = Counter(map(unpadded, known)), {unpadded(person): person for person in known if person.isdecimal()}
    meant = {person: forms[unpadded(person)] for person in sorted(written - known) if unpadded(person) in forms}
    meant = {person: other for person, other in meant.items() if alike[unpadded(person)] == 1}
    if meant:
        _rename(table, meant)
        message = (
            "Some identifiers are held as numbers, which keep no leading zeros, and were matched to the participants "
            "without them. Format the column as text in both tables."
        )
        table.flag_column("participant_id", "leading_zeros", message)


def _restore_last_zeros(table: Table, known: set[str]) -> None:
    """As a number, 1.10 (the tenth person at the first site) is 1.1."""
    people = table.values["participant_id"]
    written, forms = set(people.dropna()), Counter(person.rstrip("0") for person in known)
    cut = {p.rstrip("0"): p for p in sorted(known - written) if re.fullmatch(r"\d+\.\d*[1-9]0+", p)}
    _rename(table, {short: cut[short] for short in cut.keys() & written if forms[short] == 1})
    if any(forms[short] > 1 for short in cut.keys() & written):
        message = (
            "Identifiers such as 1.1 and 1.10 are the same when held as numbers, so some rows may count for the wrong "
            "person. Format the column as text, and enter them again."
        )
        table.flag_column("participant_id", "similar_identifier", message)


def _rename(table: Table, meant: dict[str, str]) -> None:
    """Queries follow, so that they reach the person's site and are erased with the person's data."""
    if meant:
        for frame in (table.values, table.text):
            frame["participant_id"] = frame["participant_id"].replace(meant)
        table.queries = [
            replace(q, participant_id=meant.get(q.participant_id, q.participant_id)) for q in table.queries
        ]


def _loosely(identifier: str) -> str:
    """Equal whatever the capitals, signs and leading zeros, or REDCap's mark of a double entry."""
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"--[12]$", "", identifier).casefold())
    return " ".join(part.lstrip("0") for part in parts) or identifier


def spreadsheet_damage(identifier: str) -> str:
    """What a spreadsheet seems to have done to an identifier, with the remedy; or nothing."""
    if re.fullmatch(r"\d[.,]?\d*E\+\d+", identifier):
        done = "shortened a long number, and its last digits are lost"
    elif re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d", identifier) and re.search(
        _DATED, identifier
    ):
        done = "turned it into a date"
    else:
        return ""
    return f"A spreadsheet seems to have {done}. Format the column as text, and enter or export it again."


def flag_lookalikes(participants: Table) -> None:
    """They count as two people, as identifiers are text. But one person may have been entered twice."""
    names = participants.values["participant_id"]
    first = names.groupby(names.map(_loosely)).transform("first")
    days = participants.values["randomisation_date"]
    # 0107 and 107 may come from two series of numbers, unless they joined on one day.
    by_zeros = names.str.lstrip("0") == first.str.lstrip("0")
    participants.flag(
        (names != first) & (~by_zeros | (days == first.map(participants.by_person("randomisation_date")))),
        "participant_id",
        "similar_identifier",
        lambda i: (
            f"{quoted(names[i])} is very like {quoted(first[i])}, and they count as two people. "
            "If they are one, keep one identifier."
        ),
    )


def _check_table(table: Table, known: set[str], home: str) -> None:
    strangers = set(table.values["participant_id"].dropna().tolist()) - known
    if not strangers:
        return
    # A column with gaps comes out of some programs as decimals.
    if whole := {written: written[:-2] for written in strangers if written[-2:] == ".0" and written[:-2] in known}:
        _rename(table, whole)
    _respell(table, known)
    people = table.values["participant_id"]
    unknown = people.notna() & ~people.isin(known)
    if not unknown.any():
        return
    harm = spreadsheet_damage(people[unknown].iloc[0])
    alike = {_loosely(person): person for person in known}
    if not flag_lost_zeros(table, "participant_id", known, home) and (
        _FEW <= people[unknown].nunique() > people.nunique() / 2
        or (harm and _FEW <= unknown.sum() > people.count() / 2)
    ):
        example = quoted(people[unknown].iloc[0])
        message = f"Most of the people here, such as {example}, are not among the participants in {home}. " + (
            harm or "Check that they have a date of entry, and that both files use the same identifiers."
        )
        table.flag_column("participant_id", "unknown_participant", message, error=True)
    required = table.layout.columns["participant_id"].required

    def message_for(index: int) -> str:
        similar = alike.get(_loosely(people[index]))
        hint = f" {quoted(similar)} is: check leading zeros and capitals." if similar else ""
        effect = ", so this row is left out" if required else ""
        remedy = spreadsheet_damage(people[index]) or "Correct it, or add the person."
        return f"{quoted(people[index])} is not among the participants{effect}.{hint} {remedy}"

    table.flag(unknown, "participant_id", "unknown_participant", message_for, aside="row" if required else "value")


def _respell(table: Table, known: set[str]) -> None:
    """`p 001` is `P001`, if nobody else's identifier differs from it only in capitals, spaces or the kind of dash."""
    people = table.values["participant_id"]
    others = set(people.dropna()) - known
    if not others:
        return

    def plain(person: str) -> str:
        return fold(re.sub(r"(?<=\d)[\s_]+(?=\d)", "|", person)).removeprefix("'")

    alike, forms = Counter(map(plain, known)), {plain(person): person for person in known}
    meant = {person: forms[plain(person)] for person in others if alike[plain(person)] == 1}
    if meant:
        _rename(table, meant)


def flag_lost_zeros(table: Table, field: str, known: Collection[str], home: str) -> bool:
    """Excel strips the zeros from a whole column, so one side has them and the other has none."""
    here = set(table.values[field].dropna())
    if here <= set(known):
        return False
    stripped = {name.lstrip("0"): name for name in known}
    pairs = [(name, stripped[name.lstrip("0")]) for name in sorted(here - set(known)) if name.lstrip("0") in stripped]
    padded_here, padded_there = (any(re.fullmatch(r"0\d+", name) for name in names) for names in (here, known))
    if not pairs or padded_here == padded_there:
        return False
    damaged = home if padded_here else table.pieces[0].sheet.title
    example = f"{table.label(field)} {quoted(pairs[0][0])} here is {quoted(pairs[0][1])} in {home}"
    if table.layout.reveals_arm or table.layout.name == "exits":  # to name someone in it could give their arm
        example = f"The numbers here differ from those in {home}"
    message = (
        f"{example}: {damaged} has lost its "
        "leading zeros, as happens when a file is saved in Excel, or when only a number format shows them. "
        "Export it again, and upload it without saving it."
    )
    table.flag_column(field, "leading_zeros", message, error=True)
    return True


def _unlink_records_that_went_no_further(screening: Table, known: set[str]) -> None:
    """Where one number serves from screening onwards, having it does not make someone a participant."""
    values = screening.values
    shared = [
        piece.partial or piece.columns.get("screening_id") == piece.columns.get("participant_id")
        for piece in screening.pieces
    ]
    one_number = pd.Series(shared).take(screening.piece_numbers[values.index]).set_axis(values.index)
    consented = values["consented"].fillna(False) if "consented" in screening else False
    values.loc[
        one_number & ~values["participant_id"].isin(known) & ~pd.Series(consented, values.index), "participant_id"
    ] = None


def check_allocations(participants: Table) -> None:
    if "arm" not in participants:
        return
    values = participants.values
    if participants.was_blank("arm").all() and values["randomisation_date"].notna().any():
        participants.values = values.drop(columns="arm")  # a blinded export
        return
    participants.flag(
        participants.was_blank("arm") & values["randomisation_date"].notna(),
        "arm",
        "missing_arm",
        "This person was randomised but has no arm. Enter it, or leave out the whole column for pooled results.",
        error=True,
    )
    participants.flag(
        participants.was_blank("randomisation_date") & values["arm"].notna(),
        "randomisation_date",
        "missing_value",
        "This person has an arm but no date of randomisation, so does not count as randomised. Enter the date.",
        aside="value",
    )
