"""A plain name for each check."""

TITLES = {
    "missing_table": "Table not found",
    "missing_column": "Column not found",
    "duplicate_column": "Two columns with one name",
    "unusable_column": "Column mostly unreadable",
    "leading_zeros": "Leading zeros lost",
    "misaligned_row": "Too many or too few cells",
    "stray_row": "Note under a table",
    "missing_value": "Value missing",
    "missing_arm": "Randomised with no arm",
    "unreadable": "Unreadable value",
    "out_of_range": "Out of range",
    "unusual_value": "Unusual value",
    "impossible_date": "Impossible date",
    "partial_date": "Partial date",
    "future_date": "Future date",
    "identifier": "Contact details in free text",
    "unknown_participant": "Unknown participant",
    "unknown_site": "Unknown site",
    "unknown_arm": "Unknown arm",
    "unknown_visit": "Unknown visit",
    "unknown_session": "Unknown session",
    "unknown_event": "Unknown event",
    "unknown_kind": "Unknown kind of exit",
    "unknown_category": "Unknown category",
    "duplicate_participant": "Participant listed twice",
    "duplicate_row": "Duplicate row",
    "two_versions": "Two versions of one record",
    "date_order": "Dates out of order",
    "not_randomised": "Followed up but not randomised",
    "after_death": "Dated after death",
    "after_withdrawal": "Dated after withdrawal",
    "screening_mismatch": "Screening log disagrees",
    "stratum_mismatch": "Stratum disagrees with score",
    "session_in_control_arm": "Session in the control arm",
    "relapse_mismatch": "Relapse disagrees with reported use",
}


def title(check: str) -> str:
    return (
        "The study's own rule" if check.startswith("rule:") else TITLES.get(check, check.replace("_", " ").capitalize())
    )
