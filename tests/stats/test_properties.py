import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from statsmodels.formula.api import ols

from feasibility.stats.counts import proportion
from feasibility.stats.linear import mean_differences
from feasibility.stats.logistic import logistic
from feasibility.stats.summary import summary
from feasibility.stats.survival import cumulative_incidence, kaplan_meier

scores = st.lists(st.integers(-500, 500), min_size=2, max_size=25).map(lambda values: np.array(values, float))


@given(st.integers(0, 300), st.integers(1, 300))
def test_a_share_mirrors_its_complement(n, others):
    found, rest = proportion(n, n + others), proportion(others, n + others)
    assert found["lower_95"] <= found["estimate"] <= found["upper_95"]
    assert found["lower_95"] == approx(1 - rest["upper_95"], abs=1e-12)


@given(scores)
def test_quartiles_are_numpys_averaged_inverted_cdf(values):
    expected = np.quantile(values, [0.25, 0.5, 0.75], method="averaged_inverted_cdf")
    assert [summary(values)[name] for name in ("q1", "median", "q3")] == approx(expected)


@given(scores, scores)
def test_an_unadjusted_difference_is_that_of_the_means_with_nested_intervals(a, b):
    found = mean_differences(np.r_[a, b], np.repeat([0, 1], [len(a), len(b)]))[1]
    assert found["estimate"] == approx(b.mean() - a.mean(), abs=1e-9)
    order = ("lower_95", "lower_85", "lower_75", "estimate", "upper_75", "upper_85", "upper_95")
    limits = [found[name] for name in order if name in found]
    assert limits == sorted(limits)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3)), min_size=4, max_size=30))
def test_swapping_the_arms_inverts_the_odds_ratio(people):
    y, site = np.array(people).T
    arm = np.arange(len(y)) % 2
    fit, swapped = logistic(y, arm, [site]), logistic(y, 1 - arm, [site])
    assert (fit is None) == (swapped is None)
    if fit:
        assert fit.odds_ratio(1)["estimate"] * swapped.odds_ratio(1)["estimate"] == approx(1, rel=1e-5)


@given(st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=1, max_size=30))
def test_with_no_deaths_incidence_is_one_less_kaplan_meier(people):
    time, event = np.array(people).T
    free, had = kaplan_meier(time, event), cumulative_incidence(time, event, np.zeros(len(time)))
    assert had.estimate == approx(1 - free.estimate, abs=1e-12)
    assert list(had.at_risk) == list(free.at_risk)


@given(st.integers(0, 2**32 - 1), st.integers(20, 80))
def test_fitting_cells_gives_what_fitting_people_does(seed, people):
    """Against statsmodels' own design matrix and fit, with a row for each person, to nine figures."""
    random = np.random.default_rng(seed)
    arm, site, band = (random.permutation(np.arange(people) % levels) for levels in (3, 4, 2))
    y = random.normal(arm + site, 2)
    rows = pd.DataFrame({"y": y, "arm": arm, "site": site, "band": band})
    whole = ols("y ~ C(arm) + C(site) + C(band)", rows).fit()
    differences = mean_differences(y, arm, [site, band])
    for code in (1, 2):
        found, term = differences[code], f"C(arm)[T.{code}]"
        expected = [whole.params[term], *whole.conf_int().loc[term]]
        assert [found["estimate"], found["lower_95"], found["upper_95"]] == approx(expected, rel=1e-9, abs=1e-12)
