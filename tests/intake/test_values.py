import pytest

from feasibility.intake.names import Spellings
from tests.intake.samples import clean, column, found, read, refusal


def moods(*texts):
    places = [("01", "baseline", "2025-01-14"), ("01", "week4", "2025-02-11"), ("02", "baseline", "2025-02-04")]
    rows = (";".join((*place, text)) for place, text in zip(places, texts, strict=False))
    return read(visits="participant_id;visit;date;mood\n" + "\n".join(rows))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (("1,5", "2.5", "n/a"), [1.5, 2.5, None]),
        (("1,234", "2,5"), [1.234, 2.5]),
        (("1,234", "2.5"), [1234, 2.5]),
        (("1.234", "1.000,5"), [1234, 1000.5]),
        (("1.234", "1 200", "UNK"), [1.234, 1200, None]),
    ],
)
def test_numbers_as_people_write_them(texts, expected):
    extract = moods(*texts)
    assert (column(extract, "visits", "mood"), found(extract)) == (expected, [])


@pytest.mark.parametrize(
    ("text", "check"),
    [
        ("1,234", "unreadable"),
        ("<5", "unreadable"),
        ("inf", "unreadable"),
        ("1e999", "unreadable"),
        ("2001", "out_of_range"),
    ],
)
def test_a_bad_number_is_set_aside_and_never_guessed(text, check):
    extract = moods(text, "7")
    assert column(extract, "visits", "mood") == [None, 7]
    (query,) = extract.queries
    assert (query.file, query.row, query.participant_id, query.site) == ("visits.csv", 2, "01", "North")
    assert (query.check, query.set_aside) == (check, True)
    assert text in query.message


def test_yes_and_no_in_their_usual_spellings():
    answers = ["Y", "yes", "TRUE", "1", "N", "No", "false", "0"]
    rows = "\n".join(f"01,2025-03-{day:02},{answer}" for day, answer in enumerate(answers, 1))
    extract = read(adverse_events="participant_id,date,serious\n" + rows)
    assert column(extract, "adverse_events", "serious") == [True] * 4 + [False] * 4


def test_choices_are_known_by_label_and_in_any_case():
    extract = read(
        visits="participant_id,visit,date,mood\n01,WEEK 4,2025-02-11,1",
        exits="participant_id,date,kind,reason\n01,2025-03-01,Lost to follow-up,None\n02,2025-03-01,DIED,n/a",
    )
    assert column(extract, "visits", "visit") == ["week4"]
    assert column(extract, "exits", "kind") == ["lost", "died"]
    assert column(extract, "exits", "reason") == ["None", None]


def test_signs_tell_categories_apart():
    spellings = Spellings((name, name) for name in ("A+", "<5", "Grade 1-2"))
    assert [spellings.find(text) for text in ("a +", "A-", ">5", "grade 1–2", "Grade 12")] == [
        "A+",
        None,
        None,
        "Grade 1-2",
        None,
    ]


def test_a_category_takes_its_commonest_spelling():
    rows = "01,2025-03-01,no,Chest pain\n01,2025-03-02,no,CHEST  PAIN\n02,2025-03-03,no,Chest pain"
    assert set(column(read(adverse_events="participant_id,date,serious,term\n" + rows), "adverse_events", "term")) == {
        "Chest pain"
    }


def test_an_unknown_arm_refuses_the_extract_with_one_message():
    refused = refusal(participants="participant_id,randomisation_date,arm\nA,2025-01-14,Placebo\nB,2025-01-14,Placebo")
    (message,) = refused.messages
    assert all(part in message for part in ("participants.csv, row 2, column arm", "'Placebo'", "row 3"))
    assert [(query.severity, query.reveals_allocation) for query in refused.queries] == [("error", True)] * 2


def test_a_likely_code_for_missing_is_queried_until_it_is_declared():
    trait = '[characteristics]\nage = { kind = "number" }\n'
    people = "participant_id,randomisation_date,age\nA,2025-01-14,-99\nB,2025-01-14,40"
    assert found(read(trait, people)) == [("participants", 2, "age", "unusual_value")]
    assert column(read(trait + "[source]\nmissing = [-99]", people), "participants", "age") == [None, 40]


def test_the_extract_keeps_its_promised_types():
    visits = clean().tables["visits"]
    kinds = [str(visits[name].dtype) for name in ("visit", "date", "assessor_unblinded", "sadq_1")]
    assert kinds == ["object", "datetime64[ns]", "boolean", "float64"]
    assert {type(value) for value in visits["missed_reason"]} == {str, type(None)}
