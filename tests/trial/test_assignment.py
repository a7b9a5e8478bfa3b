from feasibility.analyses.results import Results
from tests.trial.small import study_of, trial_of

STUDY = study_of("""
    [columns.participants]
    discharge_date = { kind = "date" }
    [visits]
    week2 = { day = 14, window = [14, 30], counted_from = "discharge_date", assign_days = [0, 60] }
    month3 = { day = 91, window = [90, 122], counted_from = "discharge_date", assign_days = [61, 150] }
""")
PEOPLE = """
    participant_id,randomisation_date,arm,discharge_date
    P,2023-12-25,A,2024-01-01
    Q,2023-12-25,B,2024-01-01
    R,2023-12-25,B,2024-01-01
    S,2023-12-25,A,
"""
VISITS = """
    participant_id,visit,date,missed_reason
    P,week2,2024-03-01,
    P,month3,2024-06-01,
    Q,week2,2024-03-02,
    R,week2,2024-03-05,
    R,month3,2024-04-02,
    S,week2,2024-05-01,
    S,month3,,In prison
"""


def trial_on(cut="2024-12-31", **tables):
    return trial_of(STUDY, cut, participants=PEOPLE, visits=VISITS, **tables)


def test_a_visit_is_due_from_discharge_or_from_randomisation_without_one():
    assert list(trial_on("2024-01-30").due("week2")) == [False, False, False, True]
    assert trial_on("2024-01-31").due("week2").all()  # 1 January + 30 days


def test_withdrawing_all_data_leaves_the_due_date_alone():
    exits = "participant_id,date,kind\nP,2024-01-20,withdrew_all_data"
    assert not trial_on("2024-01-30", exits=exits).due("week2")[0]


def test_the_date_decides_the_visit():
    trial = trial_on()
    assert list(trial.attended("week2")) == [True, False, False, True]  # days 60, 61 and 64; S has no discharge
    assert list(trial.attended("month3")) == [False, True, True, False]  # P's is day 152
    assert str(trial.at("month3").at["R", "date"].date()) == "2024-04-02"  # day 92 is nearer to 91 than day 64 is


def test_what_was_moved_or_not_counted_is_reported():
    found = {(row.variable, row.visit): row.stats["n"] for row in Results(trial_on()).rows("visit_assignment")}
    assert found == {
        ("moved", "week2"): 1,
        ("not_counted", "week2"): 1,
        ("moved", "month3"): 0,
        ("not_counted", "month3"): 1,
    }


def test_everyone_due_has_one_reason():
    rows = Results(trial_on()).rows("loss_reason", visit="month3", group="all")
    assert {row.variable: row.stats["n"] for row in rows if row.stats["n"]} == {
        "attended": 2,
        "missed=In prison": 1,
        "missed=Dated outside this visit's range of days": 1,
    }
