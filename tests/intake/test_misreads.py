"""Ordinary cells, rows and headings that could be misread without a word."""

from datetime import date, timedelta

import pytest

from feasibility.analyses.results import Results
from feasibility.intake.dates import candidate_dates, period
from feasibility.intake.export import open_export
from feasibility.trial.cut import trial_at
from tests.intake.samples import (
    EVENTS,
    EXITS,
    EXPORTED,
    HARMS,
    NUMBER,
    PEOPLE,
    checks,
    column,
    csv,
    found,
    read,
    refusal,
    study,
    trait,
)


@pytest.mark.parametrize(
    "text",
    ["2 - Most days", "2=Most days", "2. Most days", "2) Most", "(2) Most days", "Most days (2)", "Most days = 2",
     "2 (Most days)", "2 Most days", "2, Most days", "2: 3-4 times", "2 – 2 to 3 times a week", "Most days [2]"],
)  # fmt: skip
def test_a_score_with_its_wording(text):
    assert trait(NUMBER, text, "1", "9 - Not known") == ([2, 1, None], [])


@pytest.mark.parametrize("text", ["2 - 3 times a week", "4 or more", "2-3", "about 5", "5 ft 4", "12/80"])
def test_wording_that_only_begins_with_a_number_is_no_score(text):
    assert trait(NUMBER, text, "1") == ([None, 1], ["unreadable"])


@pytest.mark.parametrize(
    ("heading", "texts", "expected"),
    [
        ("x", ("70 kg", "72.5kg"), ([70, 72.5], [])),
        ("x (kg)", ("70 kg", "71", "154 lb"), ([70, 71, None], ["other_unit"])),
        ("x", ("70 kg", "71"), ([70, 71], ["other_unit"])),
        ("x", ("154 lb", "71"), ([None, 71], ["other_unit"])),
        ("x", ("70 kg", "154 lb"), ([None, None], ["other_unit"] * 2)),
        ("x", ("70.5%", "70.5"), ([70.5, 70.5], [])),
        ("x", ("70.5%", "0.6"), ([0.705, 0.6], [])),
        ("x", ("7050%", "60"), ([None, 60], ["other_unit"])),
    ],
)
def test_units_and_percentages(heading, texts, expected):
    assert trait(NUMBER, *texts, heading=heading) == expected


def test_a_heading_may_carry_a_unit_but_not_another_one():
    assert trait(NUMBER, "61", "45 yrs", heading="Age (years)", name="age") == ([61, 45], [])
    assert trait(NUMBER, "610", heading="Age (months)", name="age") == ([None], ["other_unit"])
    assert "no column 'date'" in str(refusal(events="participant_id,event,Date (due)\n01,fall,2025-03-01"))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (("✓", "✔️", "✗", "x"), [True, True, False, False]),
        (("-1", "−1", "0"), [True, True, False]),
        (("1 - Yes", "2 - No", "Yes (1)", "Yes, fully"), [True, False, True, True]),
        (("x", ""), [True, False]),
        (("✓", ""), [True, False]),
    ],
)
def test_ticks_and_minus_one_are_yes(texts, expected):
    extract = read(adverse_events=HARMS + "".join(f'01,2025-03-1{n},"{text}"\n' for n, text in enumerate(texts)))
    assert (column(extract, "adverse_events", "serious"), found(extract)) == (expected, [])


def test_minus_one_beside_one_is_not_taken_for_yes():
    assert checks(read(adverse_events=HARMS + "01,2025-03-01,1\n01,2025-03-02,-1")) == ["unreadable"]


@pytest.mark.parametrize(
    ("levels", "texts", "expected"),
    [
        ('"Female", "Male"', ("F", "m", "2 - Female"), ["Female", "Male", "Female"]),
        ("", ("F", "Female", "M", "Male"), ["Female", "Female", "Male", "Male"]),
        ("", ("F", "G"), ["F", "G"]),
        ("", ("1", "1", "01", "1.0"), ["01"] * 4),
        ('"0", "1-2", "10-19"', ("2025-02-01", "02-Jan", "Oct-19", "2019-10-01"), ["1-2", "1-2", "10-19", "10-19"]),
        ("", ("1-2", "2025-01-02"), ["1-2", "1-2"]),
    ],
)
def test_one_category_however_it_was_typed_or_retyped(levels, texts, expected):
    assert trait(f'kind = "category", levels = [{levels}]', *texts) == (expected, [])


def test_a_band_turned_into_a_date_that_nothing_explains_is_queried():
    assert trait('kind = "category"', "0", "2025-04-03") == (["0", None], ["retyped"])


def test_a_site_code_that_lost_its_zero_is_the_same_site():
    extract = read(participants=PEOPLE.replace("North", "1").replace("South", "01"))
    assert (column(extract, "participants", "site"), checks(extract)) == (["01", "01"], ["leading_zeros"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Stick, Scooter", "Stick;Scooter"), ("Frame;Stick;", "Stick;Frame"), ("Stick and Frame", "Stick;Frame"),
        ("Scooter,Chair, powered,Stick", "Stick;Chair, powered;Scooter"), ("stick frame", "Stick;Frame"),
        ("Stick, Other (rail, ramp)", "Stick;Other (rail, ramp)"), ("['Frame', 'Stick']", "Stick;Frame"),
        ("1 - Stick, 2 - Frame", "Stick;Frame"), ("Frame; a rail, at home", "Frame;a rail, at home"),
    ],
)  # fmt: skip
def test_several_choices_however_they_are_joined(text, expected):
    assert trait('kind = "multiple", levels = ["Stick", "Frame", "Chair, powered"]', text)[0] == [expected]


def test_several_choices_with_no_listed_options_or_as_mapped_codes():
    assert trait('kind = "multiple"', "Stick", "Stick, Frame", "Rail, at home")[0] == [
        "Stick",
        "Frame;Stick",
        "Rail, at home",
    ]
    mapping = """
        [characteristics]
        aids = { kind = "multiple" }
        [[source.feeds]]
        table = "participants"
        columns = { participant_id = "no", randomisation_date = "on", aids = "aids" }
        codes.aids = { 1 = "Stick", 2 = "Frame" }
    """
    assert column(read(mapping, 'no,on,aids\nA,2025-01-14,"1,2"'), "participants", "aids") == ["Frame;Stick"]


def test_kinds_of_exit_in_their_usual_words():
    words = ["Withdrawn", "2 - Deceased", "LTFU", "Withdrawn from treatment", "WITHDRAWAL BY SUBJECT"]
    extract = read(exits=EXITS + "".join(f"01,2025-03-0{n},{word}\n" for n, word in enumerate(words, 1)))
    assert column(extract, "exits", "kind") == ["withdrew", "died", "lost", "stopped_treatment", "withdrew"]
    assert "withdrawal of all data" in str(refusal(exits=EXITS + "01,2025-03-01,Consent withdrawn"))


@pytest.mark.parametrize(
    "row",
    ["Total,,,,2", "All sites,,2025-01-13,,", "Number recruited,2,,,", "Average:,,,,48.3", ",,,N = 2,",
     "Recruited,,,,2", "North total,1,,,",
     "Cohort 2,,,,", "Last updated,,,2025-10-06,",
     "TEST,North,2025-01-13,2025-01-14,Therapy", "P9,,,,", "5,,,,48.3"],
)  # fmt: skip
@pytest.mark.parametrize("is_last", [True, False])
def test_a_row_that_is_no_person(row, is_last):
    people = [f"P{n},North,2025-01-13,2025-01-14,Therapy" for n in range(5)]
    people.insert(5 if is_last or row[0] == "5" else 2, row)
    extract = read(participants="\n".join(["participant_id,site,consent_date,randomisation_date,arm", *people]))
    assert column(extract, "participants", "participant_id") == [f"P{n}" for n in range(5)]
    assert checks(extract) in (["stray_row"], ["unused_number"])


def test_people_and_harms_that_only_resemble_totals_stay():
    extract = read(
        participants=PEOPLE + "    03,North,,,\n    MAX,North,2025-02-03,2025-02-04,Therapy",
        adverse_events="term,participant_id,date,serious,related\nTotal knee replacement,01,2025-03-01,1,",
    )
    assert (len(extract.tables["participants"]), len(extract.tables["adverse_events"]), found(extract)) == (4, 1, [])


def test_all_sites_is_no_site():
    extract = read(sites="site,opened,target\nAll sites,2025-01-01,40\nNorth,2025-01-01,20\nSouth,2025-01-01,20")
    assert column(extract, "sites", "site") == ["North", "South"]


@pytest.mark.parametrize(
    "further",
    [
        'Your number,Joined on,How old are you?\n"{""ImportId"":""a""}","{""ImportId"":""b""}","{""ImportId"":""c""}"',
        "Your number,Joined on,How old are you?",
        ",dd/mm/yyyy,years",
        "Open-Ended Response,Date / Time,Response",
        "ID,Randomisation date,Age",
    ],
)
def test_further_rows_of_headings_are_no_people(further):
    people = f"participant_id,randomisation_date,age\n{further}\nP1,2025-01-14,40\nP2,2025-01-15,50"
    extract = read('[characteristics]\nage = { kind = "number" }', people)
    assert (column(extract, "participants", "age"), found(extract)) == ([40, 50], [])


def test_a_first_person_with_words_for_values_is_no_heading():
    extract = read(participants="participant_id,randomisation_date\nP0,not yet\nP1,2025-01-14\nP2,2025-01-15")
    assert len(extract.tables["participants"]) == 3


def test_a_table_pasted_below_with_its_columns_in_another_order():
    extract = read(
        participants="participant_id,site,randomisation_date\nA,N,2025-01-14\n"
        "site,participant_id,randomisation_date\nS,B,2025-01-15"
    )
    assert (column(extract, "participants", "participant_id"), found(extract)) == (["A", "B"], [])


@pytest.mark.parametrize("top", [",3 months,,,6 months,,\nID", "ID,3 months,,,6 months,,\n"])
def test_a_header_in_two_rows_is_joined_and_answers_to_its_lower_row(top):
    text = f"{top},Date,PHQ,Call,Date,PHQ,Status\nP1,2025-04-14,3,y,2025-07-14,4,Active"
    (sheet,) = open_export([csv("Tracker", text)], study()).sheets
    spanned = ["3 months Date", "3 months PHQ", "3 months Call", "6 months Date", "6 months PHQ"]
    assert list(sheet.cells) == ["ID", *spanned, "Status"]
    assert (sheet.find("Call"), sheet.find("Date (column 5)")) == ("3 months Call", "6 months Date")


def test_microsoft_forms_suffixes():
    def visits(headings, *rows):
        lines = "".join(f"{n},2025-02-11,2025-02-11,{row}\n" for n, row in enumerate(rows))
        return read(visits=f"ID,Start time,Completion time,participant_id,visit,date,{headings}\n{lines}")

    assert column(visits("Mood2\u00a0", "01,week4,2025-02-11,3"), "visits", "mood") == [3]
    split = visits("Mood,Mood2", "01,week4,2025-02-11,3,", "02,week4,2025-03-04,,5")
    assert found(split) == [("visits", None, "Mood", "repeated_question")]


@pytest.mark.parametrize(
    "text",
    ["2025/10/06 2:09:40 PM GMT+1", "2025/10/06 2:09:40 p. m. CEST", "2025-10-06 14:09 UTC-05:00", "2025-10-06+01:00",
     "Mon Oct 06 2025 14:09:40 GMT+0100 (British Summer Time)", "Mon Oct 6 14:09:40 BST 2025", "2025-10-06Z",
     "2025-10-06T14:09:40+01:00[Europe/London]", "14:09 6 Oct 2025", "6 Oct 2025 pm", "13979088000"],
)  # fmt: skip
def test_a_date_with_a_time_or_a_zone(text):
    assert candidate_dates(text, 2025) == (date(2025, 10, 6),) * 2


@pytest.mark.parametrize(
    ("note", "expected"),
    [("(by phone)", "2025-02-14"), ("*", "2025-02-14"), ("- DNA", None), ("booked", None), ("?", None)],
)
def test_a_visit_whose_date_has_a_note_counts_only_if_it_surely_took_place(note, expected):
    extract = read(visits=f"participant_id,visit,date,mood\n01,week4,14/02/2025 {note},")
    assert (column(extract, "visits", "date"), len(extract.queries)) == ([expected], 1)


def test_days_since_1960_in_a_csv_are_not_read_as_1965():
    people = "participant_id,randomisation_date\nA,{}"
    from_stata, from_r = (read(participants=people.format(count)) for count in (23755, 20102))
    assert (column(from_stata, "participants", "randomisation_date"), checks(from_stata)) == (
        ["2025-01-14"],
        ["serial_date"],
    )
    assert (column(from_r, "participants", "randomisation_date"), checks(from_r)) == ([None], ["serial_date"])


@pytest.mark.parametrize(
    "text",
    ["2025-03", "03/2025", "Mar 2025", "Mar-25", "UN-MAR-2025", "2025-03-UK", "??/03/2025", "00/03/2025", "202503"],
)
def test_a_month_as_people_and_databases_write_it(text):
    assert period(text) == (date(2025, 3, 1), date(2025, 3, 31))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("2025-03", "2025-03-01"), ("2025", "2025-01-14"), ("15/UN/2025", "2025-01-14"),
     ("2025-03-05 (approx)", "2025-03-05"),
     ("", None), ("unknown", None), ("Spring", None), ("2025-02-30", None), ("2052-03-01", None)],
)  # fmt: skip
def test_a_harm_or_a_death_is_never_dropped_for_its_date(text, expected):
    extract = read(adverse_events=f"{HARMS}01,{text},yes", exits=f"{EXITS}01,{text},died")
    assert column(extract, "adverse_events", "date") == column(extract, "exits", "date") == [expected]
    assert [query.table for query in extract.queries] == ["exits", "adverse_events"]
    results = Results(trial_at(extract, study(), EXPORTED))
    assert (results.get("safety", "serious")["events"], results.get("flow", "died")["n"]) == (1, 1)


def test_a_death_is_not_placed_before_the_last_visit():
    tables = {"visits": "participant_id,visit,date,mood\n01,week4,2025-02-11,1", "exits": EXITS + "01,Feb 2025,died"}
    extract = read('death = { label = "Death" }', **tables, events=EVENTS + "01,death,\n01,fall,Feb 2025")
    assert column(extract, "exits", "date") == ["2025-02-11"]
    assert column(extract, "events", "date") == ["2025-02-11", "2025-02-01"]


def test_a_whole_log_of_harms_with_no_usable_dates_still_counts():
    for log in (HARMS + "".join(f"01,week {n},yes\n" for n in range(6)), "participant_id,serious\n01,yes"):
        assert len(read(adverse_events=log).tables["adverse_events"]) == log.strip().count("\n")


def test_days_to_an_event_in_place_of_its_date():
    assert column(read(events="participant_id,event,days\n01,fall,10"), "events", "date") == ["2025-01-24"]
    unsaid = read(events=EVENTS + "01,fall,10")
    assert (checks(unsaid), len(unsaid.tables["events"])) == (["day_count"], 0)


def test_a_survival_data_set_with_no_calendar_date_at_all():
    extra = """
        death = { label = "Death", followed_until = "followed" }
        [source]
        days = ["time"]
        [[source.feeds]]
        table = "participants"
        values = { randomisation_date = "2020-01-01" }
        columns = { participant_id = "id", followed = "time" }
        [[source.feeds]]
        table = "events"
        where = { status = 1 }
        values = { event = "death" }
        columns = { participant_id = "id", date = "time" }
    """
    extract = read(extra, "id,time,status\n1,10,1\n2,30,1\n3,20,0\n4,50,1\n5,60,0")
    survival = Results(trial_at(extract, study(extra), EXPORTED)).get("survival", "death")
    # By hand: 4/5 survive day 10, 4/5 × 2/3 day 30, and 4/5 × 2/3 × 1/2 day 50.
    assert (survival["n"], survival["events"], survival["median"]) == (5, 3, 50)


def test_dates_centuries_apart_are_queried_and_break_nothing():
    extract = read(
        participants=PEOPLE.replace("2025-01-13,2025-01-14", "1901-01-13,1901-01-14"),
        sites="site,opened,closed\nNorth,1901-01-01,2199-01-01\nSouth,2025-01-01,",
        visits="participant_id,visit,date,mood\n02,week4,2025-03-04,1",
    )
    assert checks(extract) == ["impossible_date", "far_date", "far_date"]
    assert Results(trial_at(extract, study(), EXPORTED)).get("recruitment", "rate")["n"] == 2


def test_a_date_long_before_recruitment_began_is_far_outside_the_trial():
    assert checks(read("[recruitment]\nstart = 2025-01-01", PEOPLE.replace("2025-01-13", "2023-12-13"))) == ["far_date"]


@pytest.mark.parametrize("extra", ["", "[recruitment]\nstart = 2025-01-01"])
def test_an_export_with_shifted_dates_is_noticed(extra):
    def queries(shift):
        days = [date(2025, 1, 6) + timedelta(7 * n - shift(n)) for n in range(20)]
        rows = "".join(f"{n},base_arm_1,{day}\n" for n, day in enumerate(days, 1))
        return checks(read(extra, f"participant_id,redcap_event_name,randomisation_date\n{rows}"))

    assert (queries(lambda n: 0), queries(lambda n: n * 137 % 365)) == ([], ["shifted_dates"])


def test_a_column_that_mostly_fails_and_scores_counted_from_one_are_queried():
    assert trait(NUMBER, "low", "high", "mild", "3")[1] == ["unusable_column", *["unreadable"] * 3]
    scale = '[outcomes.own]\ninstrument = "own"\n[instruments]\nown = { items = 6, range = [0, 3] }'
    items = ",".join(f"own_{n}" for n in range(1, 7))
    rows = "01,week4,2025-02-11,1,1,2,3,4,1,2\n02,week4,2025-03-04,1,2,2,4,1,1,3"
    assert "codes_disagree" in checks(read(scale, visits=f"participant_id,visit,date,mood,{items}\n{rows}"))


def test_identifiers_that_look_like_telephone_numbers_have_a_way_through():
    people = "participant_id,randomisation_date\n0101-001-0001,2025-01-14\n0101-001-{},2025-01-14"
    assert len(read(participants=people.format("0002")).tables["participants"]) == 2
    assert "not_identifiers" in str(refusal(participants=people.format("0450")))
    vouched = read('[source]\nnot_identifiers = ["participant_id"]', people.format("0450"))
    assert column(vouched, "participants", "participant_id") == ["0101-001-0001", "0101-001-0450"]
