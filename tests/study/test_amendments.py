import pytest

from feasibility.study.amendments import can_show, differ_only_in, differences, is_same
from feasibility.study.criteria import STRICT_LIMITS
from feasibility.study.layout import layout
from feasibility.study_file import parse_study, study_from, study_keys
from tests.store.samples import STUDY, edited


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("red_below = 60", "red_below = 62.5", "Criteria, “Retention”, red limit: was below 60%, now below 62.5%."),
        ("[21, 35]", "[14, 42]", "Visits, “Week4”, window: was (21, 35), now (14, 42)."),
        ("invented = true", "invented = true\nlocked = 2025-10-06", "Locked: was not set, now 6 Oct 2025."),
        ('characteristics.job = { kind = "category" }', "", "Characteristics, “Job”: removed."),
        ("invented = true", 'invented = true\nsource.date_order = "day_first"', "How the export is read has changed."),
    ],
)
def test_a_difference_is_put_in_words(old, new, said):
    assert differences(STUDY, edited(old, new)) == (said,)


def test_a_limit_reads_the_same_whichever_keys_hold_it():
    keys = study_keys(STUDY)
    retention = {key: value for key, value in keys["criteria"]["retention"].items() if key not in STRICT_LIMITS}
    green = f"> {STUDY.criteria['retention'].green_above:g}%"
    amended = study_from(keys | {"criteria": {"retention": retention | {"green": green, "red": "<= 45%"}}})
    assert differences(STUDY, amended) == ("Criteria, “Retention”, red limit: was below 60%, now at most 45%.",)


def test_a_default_written_out_is_no_change():
    assert is_same(STUDY, edited("invented = true", 'invented = true\ntitle = ""'))


def test_a_mapping_alone_is_told_from_a_change_of_plan():
    assert differ_only_in(
        STUDY, edited("invented = true", 'invented = true\nsource.date_order = "day_first"'), "source"
    )
    assert not differ_only_in(STUDY, edited("red_below = 60", "red_below = 70"), "source")


@pytest.mark.parametrize(
    ("old", "new", "alike"),
    [
        ("red_below = 60", "red_below = 70", True),
        ("[21, 35]", "[14, 42]", True),
        ('column = "pain"', 'column = "pain", label = "Ache"', True),
        ('column = "pain"', 'column = "ache"', False),
        ('column = "pain"', 'column = "pain", range = [0, 5]', False),
        ('"Therapy"', '"Exercise"', False),
    ],
)
def test_a_later_study_shows_an_extract_only_if_it_would_have_read_it_alike(old, new, alike):
    assert can_show(edited(old, new), STUDY) is alike


@pytest.mark.parametrize(("amended", "kept"), [("[0, 10]", (0, 20)), ("[5, 30]", (0, 30)), ("[0, 30]", None)])
def test_a_column_knows_what_the_other_versions_allow(amended, kept):
    study = parse_study(f"""
format = 1
name = "Invented"
arms = ["Therapy"]
visits.baseline = {{}}
outcomes.pain = {{ column = "pain", range = [0, 20] }}
amendments = [{{ effective = 2024-03-01, changes.outcomes.pain.range = {amended} }}]
""")
    assert layout(study)["visits"].columns["pain"].kept_range == kept
