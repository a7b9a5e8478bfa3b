import pytest
from hypothesis import given
from hypothesis import strategies as st

from feasibility.exhibits import words


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [
        (2.5, 0, "3"),
        (0.125, 2, "0.13"),
        (2.675, 2, "2.68"),
        (-0.04, 1, "0.0"),
        (-1.25, 1, "−1.3"),
        (2024, 0, "2024"),
        (12000, 0, "12,000"),
        (None, 0, "–"),
        (float("nan"), 1, "–"),
    ],
)
def test_halves_round_up(value, places, text):
    assert words.number(value, places) == text


def test_a_percentage_does_not_round_onto_a_limit():
    assert words.percent(11 / 20, avoid=[0.55]) == "55%"
    assert words.percent(0.546, avoid=[0.55]) == "54.6%"
    assert (words.percent(1 / 400), words.percent(399 / 400)) == ("0.3%", "99.8%")


@given(st.integers(0, 3000), st.integers(1, 3000), st.integers(1, 999))
def test_a_percentage_is_shown_on_the_side_of_the_limit_where_it_lies(n, others, tenths):
    shown = float(words.percent(n / (n + others), avoid=[tenths / 1000]).rstrip("%"))
    exact = 1000 * n - tenths * (n + others)
    assert (shown > tenths / 10, shown < tenths / 10) == (exact > 0, exact < 0)


def test_an_abbreviation_keeps_its_capitals_in_mid_sentence():
    assert [words.mid_sentence(label) for label in ("Day 28", "FIT sessions", "Follow-up")] == [
        "day 28",
        "FIT sessions",
        "follow-up",
    ]
