"""What became of every row of every file: used, or set aside and why."""

from collections import Counter
from collections.abc import Collection, Sequence

from feasibility.intake.checks.titles import title
from feasibility.intake.export import Export
from feasibility.intake.parts import is_in_parts, names
from feasibility.intake.sheet import Sheet
from feasibility.intake.table import Tables
from feasibility.trial.extract import RowReconciliation

# The tables whose rows a blinded manager is told of. Any other, and so any new one, is kept from them.
ALIKE_IN_EVERY_ARM = ("sites", "screening", "participants", "visits", "events")
_REASONS = {
    "heading_row": "a further heading",
    "preview_row": "a preview of the survey",
    "stray_row": "a total, a note or a practice row",
    "struck_through": "struck through",
    "archived": "archived in the database",
    "removed": "removed in the database",
    "double_entry": "one of two entries that were merged",
    "nothing_happened": "says that there was no event or exit",
    "duplicate_row": "entered twice",
    "missing_value": "an essential value is blank",
    "unusable_value": "an essential value cannot be used",
    "unknown_participant": "not a known participant",
    "not_attended": "marked as not attended",
    "not_chosen": "holds nothing that the study uses",
    "not_a_table": "not one of the study's tables",
    "describes": "a dictionary, an audit trail or a second copy",
}


def reconcile_rows(export: Export, tables: Tables, closed: Collection[Sheet]) -> tuple[RowReconciliation, ...]:
    """A row is used if any table holds something from it. `closed` sheets hold the people of one arm."""
    fates: dict[Sheet, dict[int, str]] = {}  # "" for a row that is used
    fed: dict[Sheet, set[str]] = {}
    for table in tables.values():
        for position, piece in enumerate(table.pieces):
            rows = fates.setdefault(piece.sheet, dict.fromkeys(piece.sheet.cells.index.tolist(), "not_chosen"))
            places = (table.piece_numbers == position).nonzero()[0]
            for index, row in zip(places.tolist(), table.row_numbers[places].tolist(), strict=True):
                if rows[row]:  # once one table has used it, another's reason for leaving it out does not count
                    rows[row] = table.left_out.get(index, "")
            fed.setdefault(piece.sheet, set()).add(table.layout.name)
    found = []
    for sheet in export.sheets:
        whys = Counter(fates[sheet].values()) if sheet in fates else Counter(not_a_table=len(sheet.cells))
        whys.update(sheet.left_out.values())
        used = whys.pop("", 0)
        reasons = tuple((_REASONS.get(why) or title(why).lower(), count) for why, count in whys.most_common() if count)
        found.append(
            RowReconciliation(sheet.title, used, reasons, sheet in closed or _counts_tell(sheet, fed.get(sheet, set())))
        )
    absorbed = [
        RowReconciliation(name, 0, ((_REASONS["describes"], rows),), True) for name, rows in export.absorbed if rows
    ]
    return (*found, *absorbed)


def _counts_tell(sheet: Sheet, tables: set[str]) -> bool:
    """A week in which one person was randomised and a row for a session appeared would tell their arm."""
    if sheet.system or not tables:  # there is no knowing what its rows stand for
        return True
    if "participants" in tables:  # it has one row for each person, whatever their arm
        return False
    return not tables <= set(ALIKE_IN_EVERY_ARM)


def sheets_of_one_arm(tables: Tables, arms: Sequence[str]) -> set[Sheet]:
    """Where a table is kept as a sheet for each arm, the name of a person's sheet gives theirs away."""
    people = tables["participants"]
    arm_of = people.by_person("arm").dropna().to_dict()
    found = set()
    for table in tables.values():
        if len(arms) < 2 or "participant_id" not in table.text:
            continue
        is_split_list_of_people = table.layout.name == "participants" and is_in_parts(table)
        for piece in table.pieces:
            is_named_for_an_arm = any(names(piece.sheet, arm) for arm in arms)
            if not (is_named_for_an_arm or is_split_list_of_people):
                continue
            arms_held = {arm_of[person] for person in piece.text.get("participant_id", ()) if person in arm_of}
            if len(arms_held) < 2 and (is_named_for_an_arm or arms_held):
                found.add(piece.sheet)
    return found


def why(account: RowReconciliation) -> str:
    return "; ".join(f"{reason} ({count:,})" for reason, count in account.set_aside)


def sentence(account: RowReconciliation) -> str:
    rows = f"{account.read:,} {'row' if account.read == 1 else 'rows'}"
    counts = f"{account.file}: {rows} read, {account.used:,} used, {account.read - account.used:,} set aside"
    return f"{counts}: {why(account)}." if account.set_aside else f"{counts}."
