"""Answers, names and notes as teams write them, in invented tables."""

import pytest

from feasibility.intake.causes import critical_queries
from feasibility.intake.dates import candidate_dates
from feasibility.intake.files import InputFile
from feasibility.intake.read import read_extract
from tests.intake.samples import (
    EXITS,
    EXPORTED,
    HARMS,
    NUMBER,
    PEOPLE,
    checks,
    column,
    csv,
    read,
    refusal,
    study,
    trait,
)

VISITS = "participant_id,visit,date\n"
TERMS = "participant_id,date,serious,term,note\n"
SEX = 'kind = "category", levels = ["Female", "Male"]'


def warned(extract):
    return [query.check for query in critical_queries(extract.queries, unblinded=True)]


@pytest.mark.parametrize(
    "words", ["Serious/Non-serious", "SAE/AE", "2 - Serious/1 - Not serious", "Y (death)/N", "J/N", '"1,00"/"0,00"']
)
def test_words_for_serious(words):
    extract = read(adverse_events=HARMS + "".join(f"01,2025-03-01,{word}\n" for word in words.split("/")))
    assert (column(extract, "adverse_events", "serious"), checks(extract)) == ([True, False], [])


def test_whether_unlikely_is_related_is_left_to_the_team():
    words = ["Possibly related", "Definite", "Unrelated", "Not related", "Unlikely"]
    rows = "".join(f"01,2025-03-0{day},no,{word}\n" for day, word in enumerate(words, 1))
    extract = read(adverse_events=f"participant_id,date,serious,related\n{rows}")
    assert column(extract, "adverse_events", "related") == [True, True, False, False, None]


def test_one_is_not_taken_for_yes_in_a_column_of_ones_and_twos():
    extract = read(adverse_events=HARMS + "01,2025-03-01,1\n01,2025-03-02,2\n02,2025-03-03,2")
    assert column(extract, "adverse_events", "serious") == [None] * 3
    assert "codes_disagree" in warned(extract)


@pytest.mark.parametrize("name", ["Wk4", "4 weeks", "W4", "4-week follow-up", "4_wks_arm_1"])
def test_a_visit_named_by_its_time(name):
    assert column(read(visits=f"{VISITS}01,{name},2025-02-11"), "visits", "visit") == ["week4"]


@pytest.mark.parametrize("name", ["4-week follow-up", "Wk -4", "4 months", "Wk4 call", "Wk 4.1"])
def test_what_may_be_another_visit_is_queried(name):
    assert "unknown_visit" in checks(read(visits=f"{VISITS}01,Week 4,2025-02-11\n02,{name},2025-03-04"))


def test_sessions_arms_and_minutes_as_they_are_typed():
    sessions = "participant_id,session,date,minutes\n01,S1,2025-01-15,00:45:00\n01,2nd,2025-01-22,01:05:00"
    extract = read(participants=PEOPLE.replace("Therapy", "Arm B: Therapy"), sessions=sessions)
    assert column(extract, "participants", "arm") == ["Therapy", "Usual care"]
    assert (column(extract, "sessions", "session"), column(extract, "sessions", "minutes")) == ([1, 2], [45, 65])


def test_rows_that_say_nothing_happened_are_accounted_for():
    extract = read(
        exits=EXITS + "01,,Completed\n02,2025-03-01,Uncontactable",
        adverse_events=TERMS + "01,,no,None,\n01,N/A,N/A,No adverse events,\n02,,yes,None,",
    )
    assert column(extract, "exits", "kind") == ["lost"]
    assert column(extract, "adverse_events", "serious") == [True]
    assert sorted(count for account in extract.accounts for _, count in account.set_aside) == [1, 2]


@pytest.mark.parametrize(
    ("table", "text", "check"),
    [
        ("adverse_events", HARMS + "99,2025-03-01,yes", "unknown_participant"),
        ("adverse_events", HARMS + "01,2025-03-01,TBC", "unreadable"),
        ("adverse_events", HARMS + "01,2025-03-01,No - upgraded to SAE", "unreadable"),
        ("adverse_events", HARMS + "01,2025-06-01T23:00:00Z,no\n01,2025-07-01T23:00:00Z,no", "shifted_dates"),
        ("exits", EXITS + "01,2025-03-01,Dropped out", "unknown_kind"),
        ("adverse_events", TERMS + "01,2025-03-01,yes,Fall,Entered in error - JB", "voided"),
        ("adverse_events", "participant_id,date,serious,deleted\n01,2025-03-01,yes,TRUE", "voided"),
        ("participants", PEOPLE.replace("South", "Test site"), "voided"),
        ("participants", PEOPLE.replace("01,", "P-1,").replace("02,", "p1,"), "similar_identifier"),
    ],
)
def test_what_could_change_a_count_is_put_before_the_manager(table, text, check):
    assert warned(read(**{table: text})) == [check]


def test_a_later_report_of_one_harm_is_queried():
    extract = read(adverse_events=TERMS + "01,2025-03-01,no,Fall,\n01,2025-03-01,yes,fall,")
    assert (column(extract, "adverse_events", "serious"), checks(extract)) == ([False, True], ["duplicate_row"])


@pytest.mark.parametrize(
    "text",
    [
        "06-Mär-2025",
        "6 mars 2025",
        "06-mrt-25",
        "6 de marzo de 2025",
        "6. März 2025",
        "06-03-2025;14:30",
        "20250306.0",
        "45721.999999999",
    ],
)
def test_dates_from_other_countries_and_programs(text):
    assert str(candidate_dates(text, 2025)[0]) == "2025-03-06"


def test_a_date_pasted_from_a_web_page():
    extract = read(visits=VISITS + "01,week4,\u200e13/\u200e02/\u200e2025")
    assert column(extract, "visits", "date") == ["2025-02-13"]


@pytest.mark.parametrize(
    ("kind", "texts", "expected"),
    [
        (NUMBER, ("63·5", "'70", "Most days (2 points)", "#NV"), ([63.5, 70, 2, None], [])),
        (NUMBER, ("850", "1.250"), ([850, 1.25], ["decimal_mark"])),
        (f"{NUMBER}, range = [0, 10]", ("1.250", "1.100", "1.020"), ([1.25, 1.1, 1.02], [])),
        (NUMBER, ("0.850", "1.250", "1.100", "1.020"), ([0.85, 1.25, 1.1, 1.02], [])),
        (NUMBER, (*range(60, 72), 635), ([*range(60, 72), 635], ["unusual_value"])),
        (NUMBER, (*range(12), 635), ([*range(12), 635], ["unusual_value"])),
        (SEX, ("Male", "Femal", "Non-binary"), (["Male", "Femal", "Non-binary"], ["unknown_category"])),
        (NUMBER, (*range(60, 72), "63.5 kg (140)"), ([*range(60, 72), None], ["unreadable"])),
        (NUMBER, (*range(60, 72), "65 (home scales)"), ([*range(60, 72), 65], ["unusual_value"])),
        (NUMBER, (60, 70, -7, 888), ([60, 70, -7, 888], ["unusual_value"] * 2)),
        (NUMBER, (0, 3, -1, "６３．５"), ([0, 3, -1, 63.5], [])),
        (SEX, ("<b>Female</b>", "-99"), (["Female", "-99"], ["unknown_category"])),
        ('kind = "multiple", levels = ["Stick"]', ("Stik", "1;2"), (["Stik", "1;2"], ["unknown_category"] * 2)),
        (SEX, ("Male", "3"), (["Male", "3"], ["unknown_category"])),
        (SEX, ("Mann", "Frau"), (["Mann", "Frau"], ["unknown_category"] * 2)),
        (SEX, ("Male", "#WERT!"), (["Male", None], ["unreadable"])),
        ('kind = "category"', ("Orléans", "Orléans", "Orleans", "ORLEANS"), (["Orléans"] * 4, [])),
        ('kind = "category"', ("Set 1", "Home"), (["Set 1", "Home"], [])),
        ('kind = "category", levels = ["3-5", "6-10"]', ("03. Mai", "6 to 10"), (["3-5", "6-10"], [])),
        ('kind = "multiple", levels = ["A", "B"]', ('c(""A"", ""B"")',), (["A;B"], [])),
    ],
)
def test_numbers_and_categories(kind, texts, expected):
    assert trait(kind, *texts) == expected


def test_an_identifier_in_other_capitals_is_the_same_person():
    extract = read(participants=PEOPLE.replace(" 01,", " P-1,"), adverse_events=HARMS + "p–1,2025-03-01,yes")
    assert (column(extract, "adverse_events", "participant_id"), checks(extract)) == (["P-1"], [])


@pytest.mark.parametrize(("written", "cause"), [("2.02501E+11", "shortened"), ("01-Feb", "into a date")])
def test_an_identifier_that_a_spreadsheet_damaged(written, cause):
    assert cause in str(refusal(adverse_events=HARMS + f"{written},2025-03-01,no\n" * 5))


def test_a_person_pasted_twice_and_a_row_of_empty_formulas():
    rows = "01,North,2025-01-13,2025-01-14,Therapy,61\n" * 2 + "02,0,0,0,0,0"
    extract = read(participants=f"participant_id,site,consent_date,randomisation_date,arm,age\n{rows}")
    assert column(extract, "participants", "participant_id") == ["01"]
    assert checks(extract) == ["duplicate_row", "unused_number"]


def test_a_column_that_one_site_has_renamed():
    head = "participant_id,site,randomisation_date,arm,"
    files = [
        csv("participants north", head + "age\n01,North,2025-01-14,Therapy,61"),
        csv("participants south", head + "age_yrs\n02,South,2025-01-15,Therapy,62"),
    ]
    (query,) = read_extract(files, study('[characteristics]\nage = { kind = "number" }'), EXPORTED).queries
    assert (query.file, "'age_yrs'" in query.message) == ("participants south.csv", True)


def test_dates_swapped_in_one_file_cast_doubt_on_another():
    days = [*(f"2025-0{day}-01" for day in range(2, 8)), "14/01/2025", "15/01/2025"]
    people = "participant_id,randomisation_date\n" + "".join(f"P{n},{day}\n" for n, day in enumerate(days))
    files = [InputFile("participants.csv", people.encode()), csv("exits", EXITS + "P1,2025-07-06,died")]
    queries = read_extract(files, study(), EXPORTED).queries
    assert {query.file for query in queries if query.check == "swapped_dates"} == {"participants.csv", "exits.csv"}


@pytest.mark.parametrize(
    ("status", "said", "tells"),
    [
        ("Deceased", 1, False),
        ("Withdrwan", 1, True),
        ("Stopped therapy", 1, True),
        ("Active", 0, None),
        ("Lost keys", 0, None),
    ],
)
def test_a_status_that_the_mapping_has_not_met(status, said, tells):
    feed = """
        [[source.feeds]]
        table = "participants"
        columns = { participant_id = "id", randomisation_date = "joined" }
        [[source.feeds]]
        table = "exits"
        where = { status = "Withdrawn" }
        unless = { status = "Lost keys" }
        values = { kind = "withdrew" }
        columns = { participant_id = "id", date = "left" }
    """
    extract = read(feed, f"id,joined,status,left\n01,2025-01-14,Withdrawn,2025-03-01\n02,2025-01-15,{status},")
    queries = critical_queries(extract.queries, unblinded=True)
    assert [(query.row, query.check, query.reveals_allocation) for query in queries] == [
        (3, "unknown_kind", tells)
    ] * said
    assert not any("does not read" in note for note in extract.notes)


@pytest.mark.parametrize(
    ("sites", "said"),
    [("Northgate/Northgte", 1), ("Leeds/Leeds Hospital", 1), ("Site A/Site B", 0), ("Northgate/Southgate", 0)],
)
def test_a_misspelt_site_where_none_are_listed(sites, said):
    one, other = sites.split("/")
    assert (
        checks(read(participants=PEOPLE.replace("North", one).replace(",South,", f",{other},")))
        == ["unknown_site"] * said
    )


@pytest.mark.parametrize(("hint", "said"), [("mm/dd/yyyy", ["swapped_dates"]), ("dd/mm/yyyy", [])])
def test_a_heading_that_gives_the_other_order(hint, said):
    exits = f"participant_id,Date ({hint}),kind\n01,03/04/2025,died"
    assert warned(read('[source]\ndate_order = "day_first"', exits=exits)) == said


def test_a_column_of_ticks_and_blanks_is_queried():
    rows = "2025-01-02,x\n" + "2025-01-03,\n" * 3
    assert warned(read(screening=f"date,eligible\n{rows}")) == ["codes_disagree"]


def test_a_query_names_the_person_as_the_participants_table_does():
    extract = read(participants=PEOPLE.replace(" 01,", " P1,"), adverse_events=HARMS + "p1,soon,")
    assert [query.participant_id for query in extract.queries] == ["P1", "P1"]
