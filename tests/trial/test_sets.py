import pytest

from feasibility.analyses.results import Results
from feasibility.analyses.sets import left_out
from tests.trial.small import study_of, trial_of

STUDY = study_of("""
    strata = ["site"]
    [visits]
    later = { day = 30, window = [20, 40] }
    [intervention]
    arms = ["A", "B"]
    windows = [[0, 2], [1, 3], [2, 4]]
    sessions = { A = 2 }
    milestones.began = { at_least = 1, due_with = 1, arms = ["B"] }
    milestones.all = { at_least = 3, due_with = 3 }
    [columns.sessions]
    trials = { label = "Trials" }
    [outcomes]
    second = { session = { column = "trials", number = 2 }, visits = ["later"] }
    [sets]
    itt = {}
    began = { min_sessions = 1, as_received = true }
    full = { within = "began", session_totals = { trials = 20 }, max_double_days = 0, no_major_deviation = true }
    treated = { min_sessions = 1, session_arms = ["A"] }
    seen = { any_follow_up = true }
""")
TABLES = {
    "participants": """
        participant_id,site,randomisation_date,arm,arm_received
        kept,North,2024-01-01,A,
        switched,North,2024-01-01,B,A
        absent,North,2024-01-01,B,
        short,North,2024-01-01,B,
        crowded,South,2024-03-01,B,
        deviant,South,2024-03-01,A,
        gone,South,2024-03-01,A,
    """,
    "sessions": """
        participant_id,session,date,trials
        kept,1,2024-01-01,12
        kept,2,2024-01-02,8
        switched,1,2024-01-01,20
        short,1,2024-01-01,19
        crowded,1,2024-03-01,10
        crowded,2,2024-03-01,10
        crowded,3,2024-03-03,10
        deviant,1,2024-03-01,20
        gone,1,2024-03-01,20
    """,
    "visits": "participant_id,visit,date\nkept,later,2024-02-01",
    "exits": "participant_id,date,kind\ngone,2024-04-01,withdrew_all_data",
    "deviations": "participant_id,date,major\ndeviant,2024-03-02,yes\nkept,2024-01-02,no",
}


@pytest.fixture(scope="module")
def trial():
    return trial_of(STUDY, **TABLES)


def test_each_person_is_left_out_for_the_first_requirement_that_they_fail(trial):
    assert left_out(trial, "full")["reason"].to_dict() == {
        "absent": "No session attended",
        "crowded": "Too many sessions on the same day",
        "deviant": "Major protocol deviation",
        "gone": "Withdrew all data",
        "short": "Trials total below 20",
    }


def test_a_set_within_an_as_received_one_is_as_received_too(trial):
    assert trial.within("full").people["arm"].to_dict() == {"kept": "A", "switched": "A"}
    assert trial.within("itt").people.at["switched", "arm"] == "B"


def test_a_requirement_may_bind_one_arm_only(trial):
    assert "absent" in trial.within("treated").people.index
    assert list(trial.within("seen").people.index) == ["kept"]


@pytest.mark.parametrize("name", STUDY.sets)
@pytest.mark.parametrize("group", ["all", "A", "B"])
def test_each_column_of_a_set_adds_up(trial, name, group):
    results = Results(trial)
    size = results.get("analysis_set", name, group=group)
    excluded = sum(row.stats["n"] for row in results.rows("set_exclusion", name, group=group))
    assert size["n"] == size["of"] - excluded + size["moved_in"] - size["moved_out"]


def test_the_open_view_has_no_sets_no_allocation_and_no_arm_received():
    blind = trial_of(STUDY, by_arm=False, **TABLES)
    assert not {"arm", "arm_received"} & {*blind.people, *blind.consented}
    assert not any(Results(blind).rows(name) for name in ("analysis_set", "set_exclusion", "allocation_month"))


def test_a_session_or_milestone_counts_only_those_offered_it(trial):
    found = {row.variable: (row.stats["n"], row.stats["of"]) for row in Results(trial).rows("adherence", group="all")}
    assert (found["session_2"], found["session_3"]) == ((2, 7), (1, 4))
    assert (found["began"], found["all"]) == ((3, 4), (1, 4))


def test_someone_given_another_arms_treatment_did_not_receive_their_own(trial):
    blind = trial_of(STUDY, by_arm=False, **TABLES)
    assert [Results(each).get("treatment", "not_received")["n"] for each in (trial, blind)] == [2, 2]


def test_an_outcome_from_a_session_is_the_same_under_a_site_filter():
    north = trial_of(STUDY, by_arm=False, site="North", **TABLES)
    assert north.scores("second")["later"].dropna().to_dict() == {"kept": 8}


def test_randomisation_is_counted_by_month_with_empty_months_and_by_stratum(trial):
    def counts(analysis):
        return {row.variable: row.stats["n"] for row in Results(trial).rows(analysis, group="B")}

    assert counts("allocation_month") == {"2024-01": 3, "2024-02": 0, "2024-03": 1}
    assert counts("allocation_stratum") == {"site=North": 3, "site=South": 1}
