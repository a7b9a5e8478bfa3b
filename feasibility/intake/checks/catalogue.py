"""Every kind of error and query, in the words of the manual. A test holds the names to those that are raised."""

from typing import NamedTuple


class Check(NamedTuple):
    names: tuple[str, ...]
    raised_when: str
    the_value: str = ""  # what becomes of it; an error refuses the whole extract


ERRORS = (
    Check(("missing_table", "missing_column"), "There is no participants table, or a table lacks a required column"),
    Check(("duplicate_column",), "Two different columns have the name of one that is read"),
    Check(
        ("unusable_column",),
        "Five or more values of a required column, and over half, cannot be used. Undeclared visits are only "
        "queried if every declared one is present, and undeclared events if any is",
    ),
    Check(("leading_zeros",), "Identifiers held as text have lost their leading zeros in some tables only"),
    Check(
        ("unknown_arm", "missing_arm"),
        "An arm is not the study's, or one randomised person lacks an arm that others have",
    ),
    Check(("arm_mismatch",), "Where sites are randomised, a person's arm is not their site's"),
    Check(("missing_value",), "A randomised person has no identifier"),
    Check(("unknown_participant",), "Five or more of a table's people, and over half, are not participants"),
    Check(("unknown_kind",), "An unknown kind of exit mentions data or consent, so may be a withdrawal of all data"),
    Check(
        ("duplicate_participant",),
        "A table with one row for each participant has two for the same one. An exact copy with more than five "
        "filled cells is only a `duplicate_row`",
    ),
    Check(("two_versions",), "The forms or feeds of one participant give two arms, or two dates of randomisation"),
    Check(("misaligned_row",), "A row of `participants` or `exits` has values in the wrong columns"),
)

QUERIES = (
    Check(
        ("unreadable", "out_of_range"), "It is not a number, a date or yes or no, or is outside its range", "Set aside"
    ),
    Check(
        ("impossible_date", "partial_date"),
        "There is no such day, it is a program's day 0 such as 1 January 1970, or part is missing",
        "Set aside, except for events and exits",
    ),
    Check(
        ("noted_date",),
        'A date has a note after it. For a visit or a session, only notes such as "by phone" pass; "DNA" or '
        '"booked" is `unreadable`',
        "Kept",
    ),
    Check(("day_count",), "A date is a small number, in a column not known to count days", "Set aside"),
    Check(
        ("serial_date",),
        "A column of serial dates would fall before 1980 in Excel, so comes from Stata, SAS or R",
        "Kept if only a count from 1960 fits; otherwise set aside",
    ),
    Check(
        ("swapped_dates",),
        "A spreadsheet seems to have swapped days and months, or a column's heading or some of its dates show the "
        "other order",
        "Swapped back, or kept",
    ),
    Check(
        ("far_date",),
        "It is over two years from the rest of the trial's dates, or over a year before recruitment was to start",
        "Kept",
    ),
    Check(
        ("shifted_dates",),
        "A fifth of recruits, and at least three, joined in the year before recruitment opened; or REDCap's "
        "records are far out of date order and many joined at weekends. The export does not say that it was "
        "shifted, so a shift can go unnoticed. Also raised for local midnights written in UTC",
        "Kept",
    ),
    Check(("unusable_column",), "Three or more values of a column, and over half, cannot be used", "Set aside"),
    Check(("formula",), "A formula was saved without its value", "Set aside"),
    Check(("struck_through",), "A cell or a row is struck through", "Set aside, except for a randomised person"),
    Check(
        ("other_unit",),
        "A value or its heading, label or format has another unit than the study or the rest of the column",
        "Set aside; kept if the unit is unknown and the value is like the rest",
    ),
    Check(("decimal_mark",), "Every point in a column could mark thousands, as in `1.250`", "Kept as a decimal"),
    Check(
        ("voided",),
        'A note such as "entered in error", a column such as `deleted`, or a site such as `Test` marks the row',
        "Kept",
    ),
    Check(
        ("similar_identifier",),
        "Two participants' identifiers differ only in capitals or signs, or in leading zeros if they joined on "
        "one day; or a workbook cannot tell 1.1 from 1.10",
        "Kept",
    ),
    Check(
        ("codes_disagree",),
        "A dictionary's codes do not match the study's range or their own labels, or yes and no are coded 1 and "
        "2; or a scale from 0 has no 0s, and answers one above its top, or a reported column has only ticks and "
        "blanks",
        "Set aside in the first case, kept in the second",
    ),
    Check(("retyped",), "A category is a date, and no band explains it", "Set aside"),
    Check(
        ("leading_zeros",), "A site's code, or an identifier held as a number, was matched without its zeros", "Kept"
    ),
    Check(
        ("unread_addition",),
        "A mapped export has gained a column that seems to be about attendance, an exit or a harm, or has an "
        "unread sheet that is named for exits or harms",
        "Not read, until you say how on the Upload page",
    ),
    Check(
        ("unsettled_value",),
        "A value that decides a count is neither known nor in the `codes` of an `exact` feed",
        "The whole table is left out until it has a reading",
    ),
    Check(
        ("repeated_question", "unread_twin"),
        "Microsoft Forms holds some answers under a second heading, or a sheet that is not read has the columns "
        "of one that is",
        "Not read",
    ),
    Check(
        ("future_date",),
        "It is after the export's date (on the command line, today). Sites' dates and the end of follow-up may "
        "lie ahead",
        "Set aside",
    ),
    Check(
        ("unknown_participant", "unknown_visit", "unknown_event", "unknown_kind", "unknown_category"),
        "The study or the participants table lacks it; or a status reads like an exit, and no feed's `where` takes it",
        "Set aside",
    ),
    Check(
        ("unknown_category",),
        "For a characteristic, it is a bare code or nearly one of the study's levels, or no value is one of them",
        "Kept as a level of its own",
    ),
    Check(
        ("unknown_session",),
        "A session's number is beyond the study's last, or below 1",
        "Kept as a further session; set aside below 1",
    ),
    Check(
        ("missing_value",),
        "A required value is blank, a visit has answers but no date, or a recruit has no site",
        "Missing",
    ),
    Check(
        ("missing_column", "missing_table"),
        "Something that the study reports on, or that was mapped, is absent, or is headed differently in one part "
        "of a table. The screening log's `approached` or `participant_id` counts as absent if people have "
        "consented and it is blank throughout",
        "Missing",
    ),
    Check(
        ("duplicate_row",),
        "A row repeats another. Events that differ in a column that is not read both count, as do two reports of "
        "an adverse event with one date and term",
        "Counts once",
    ),
    Check(
        ("two_versions",),
        "Two rows for one visit, session or day, or two forms for one participant, disagree",
        "Set aside where they disagree",
    ),
    Check(("misaligned_row",), "A row has more or fewer cells than the others", "Left out if values have shifted"),
    Check(
        ("stray_row", "unused_number"),
        "A row is a total, an average, a note or a practice record such as `TEST`, or has an identifier and "
        "nothing else but zeros",
        "Left out",
    ),
    Check(("identifier",), "Free text holds contact details or an NHS number", "Kept without them"),
    Check(
        ("unusual_value",),
        "It is outside the usual range, is five times the next highest, is a fifth of values that lie close "
        "together, is a measurement with a note, looks like a code for missing (such as -99), or is a fraction in "
        "a study's own instrument that expects whole numbers",
        "Kept",
    ),
    Check(
        ("unknown_site",),
        "The sites table or the study lists sites, and not this one; or, with no list, it is nearly another's name",
        "Kept",
    ),
    Check(
        ("date_order",),
        "Screening, consent, baseline, randomisation, visits or sessions are out of order, or a recruit falls "
        "outside the site's dates, or an event comes before randomisation",
        "Kept; the methods for a time to an event say how one before day 0 counts",
    ),
    Check(
        ("attendance_mismatch",),
        "A visit has a date, and either no under `attended`, or a reason for being missed and no answers",
        "Counted as not attended",
    ),
    Check(
        ("unsound_assessment", "unknown_criterion"),
        "A row of `assessments` has `n` above `of`, one without the other, a count and a value that differ, "
        "nothing at all, or a criterion that is not `entered`",
        "Its criterion has no colour until a sound entry follows. A row for an unknown criterion is left out",
    ),
    Check(
        ("one_arm_sites",),
        "Every site holds one arm, but the study does not say that sites are randomised",
        "Kept; the open view is protected",
    ),
    Check(("not_randomised",), "Someone not randomised has a follow-up or a session", "Kept"),
    Check(("after_closing",), "Someone joined after `recruitment.closed`", "Kept"),
    Check(
        ("after_lock",),
        "Someone joined, or a visit took place, after `locked`",
        "Kept. If someone joined, the database is not locked",
    ),
    Check(
        ("after_death", "after_withdrawal"), "Anything is dated later, or a session follows stopping treatment", "Kept"
    ),
    Check(("screening_mismatch",), "The screening log contradicts itself or the participants table", "Kept"),
    Check(
        ("undecided_at_close",),
        "Recruitment has closed or the database is locked, and a patient who was approached has no decision",
        "Left out of consent rates",
    ),
    Check(
        ("nobody_ineligible", "nobody_declined"),
        "The screening log may list only those who went on: none of ten or more patients stopped at that step, or "
        "none at one site, which chance would explain less than once in 500 times",
        "Kept",
    ),
    Check(
        ("recruited_in_pause",),
        "Someone joined during their site's pause",
        "Kept; the site counts as open from the first such recruit to the last",
    ),
    Check(("site_never_opened",), "Recruitment has ended, and a listed site has no opening date and no rows", "Kept"),
    Check(
        ("site_without_rows", "table_stops_early"),
        "A site has no rows in one table or in any, or a table ends six weeks or more before the others, and at "
        "the rate of the rest of the data chance would explain this less than once in 500 times",
        "Kept",
    ),
    Check(
        ("visits_without_answers",),
        "At one visit, a quarter or more of the dated rows, and at least five, have no answers though others do",
        "Counted as attended",
    ),
    Check(
        ("visit_without_score",),
        "Only a score shows who came, and a follow-up's entry is neither a score nor a known gap such as `DNA`",
        "Counted as attended",
    ),
    Check(
        ("visits_on_one_day", "sessions_on_one_day"),
        "One person has two visits whose windows do not overlap, or three sessions, on the same day; or two "
        "sessions share a quarter or more of people's session days, and at least five",
        "Kept",
    ),
    Check(("session_without_time",), "A session lasted 0 minutes", "Counted as attended"),
    Check(
        ("doubtful_mode",),
        "A session's mode is a known word for not attending, or no session of that mode has a length though most "
        "sessions do",
        "Counted as attended",
    ),
    Check(
        ("consents_not_listed",),
        "The screening log has more consents, over six weeks old, than the participants account for",
        "Kept",
    ),
    Check(
        ("no_adverse_events",),
        "The adverse events table has no rows, though ten people have been in the trial for eight weeks",
        "Counted as no events",
    ),
    Check(("reason_without_exit",), "A visit was missed for a withdrawal or a death that the exits lack", "Kept"),
    Check(
        ("death_without_serious_event", "fatal_event_without_death"),
        "Someone died and has no serious adverse event, or has a fatal one and no exit that says so",
        "Kept",
    ),
    Check(("stratum_mismatch",), "The stratum is not the band of the baseline score", "Kept as entered"),
    Check(("session_in_control_arm",), "Someone not offered the intervention has a session", "Kept"),
    Check(
        ("relapse_mismatch",),
        "Use that amounts to a relapse is reported with none recorded by then, or a relapse falls in days "
        "reported as abstinent",
        "Kept",
    ),
    Check(
        ("seriousness_mismatch",),
        "An adverse event is marked as not serious, but is life-threatening or fatal, or has a `criterion`",
        "Kept as entered",
    ),
    Check(("rule:NAME",), "One of the study's rules is broken", "As the rule says"),
)
