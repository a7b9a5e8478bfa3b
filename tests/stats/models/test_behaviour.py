import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from feasibility.stats.models.cells import CellDesign
from feasibility.stats.models.cox import cox
from feasibility.stats.models.decisions import benjamini_hochberg, equivalent
from feasibility.stats.models.fit import Estimate, Fit, FitError
from feasibility.stats.models.gee import binomial_gee
from feasibility.stats.models.linear import least_squares, linear_mixed
from feasibility.stats.models.logistic import association, logistic
from feasibility.stats.models.nesting import Nesting
from feasibility.stats.models.optimise import minimise
from feasibility.stats.models.ordinal import mean_probability, ordinal_mixed
from feasibility.stats.models.proportions import mantel_haenszel, two_proportions
from feasibility.stats.models.repeated import choose_by_aic, repeated_measures
from feasibility.stats.models.scales import transformed

PERSON, VISIT = np.repeat(np.arange(30), 3), np.tile(np.arange(3), 30)
ARM = (PERSON < 12) * 1.0
SIMPLE = np.column_stack([np.ones(90), ARM])
BY_VISIT = np.column_stack([np.eye(3)[VISIT], np.eye(3)[VISIT] * ARM[:, None]])
PEOPLE = Nesting(90, {"person": PERSON})
quick = settings(max_examples=10, deadline=None, derandomize=True)


def scores(seed):
    random = np.random.default_rng(seed)
    return random.normal(size=30)[PERSON] + random.normal(size=90) * (1 + VISIT)


@quick
@given(st.integers(0, 10_000))
def test_with_no_missing_data_the_unstructured_model_is_a_t_test_at_each_visit(seed):
    y = scores(seed)
    ours = repeated_measures(y, BY_VISIT, PERSON, VISIT, "unstructured").estimate(np.eye(6)[5])
    plain = stats.ttest_ind(y[(VISIT == 2) & (ARM == 1)], y[(VISIT == 2) & (ARM == 0)])
    assert (ours.value / ours.se, ours.df, ours.p()) == pytest.approx((plain.statistic, 28, plain.pvalue), rel=1e-4)


@quick
@given(st.integers(0, 10_000), st.floats(-6, 6), st.sampled_from(["ar1", "compound_symmetry", "unstructured"]))
def test_units_and_the_order_of_rows_change_nothing(seed, power, structure):
    y, order, unit = scores(seed), np.random.default_rng(seed).permutation(90), 10**power
    first = repeated_measures(y, BY_VISIT, PERSON, VISIT, structure).estimate(np.eye(6)[4])
    moved = (y[order] + 1000) * unit
    second = repeated_measures(moved, BY_VISIT[order], PERSON[order], VISIT[order], structure).estimate(np.eye(6)[4])
    assert (second.value / unit, second.se / unit, second.df) == pytest.approx(
        (first.value, first.se, first.df), rel=1e-4
    )


def test_a_random_effect_with_no_variance_leaves_least_squares():
    y = scores(1)
    y -= y.reshape(30, 3).mean(axis=1)[PERSON] - ARM
    mixed, plain = linear_mixed(y, SIMPLE, PEOPLE), least_squares(y, SIMPLE)
    assert mixed.spread["person"] == pytest.approx(0, abs=1e-5)
    assert mixed.covariance == pytest.approx(plain.covariance, rel=1e-5)


@pytest.mark.parametrize(("unstructured", "chosen"), [(91, "ar1"), (90, "ar1"), (89, "unstructured")])
def test_a_simpler_structure_wins_within_the_margin(unstructured, chosen):
    class Candidate:
        def __init__(self, aic, count):
            self.aic, self.parameters = aic, [0] * count

    fits = {
        "compound_symmetry": Candidate(100.5, 2),
        "ar1": Candidate(100, 2),
        "unstructured": Candidate(unstructured, 6),
    }
    assert choose_by_aic(fits, 10) == chosen


@pytest.mark.parametrize(
    ("fit", "reason"),
    [
        (lambda: repeated_measures(ARM * 3, SIMPLE, PERSON, VISIT, "ar1"), "does not vary"),
        (lambda: repeated_measures(scores(1)[PERSON], BY_VISIT, PERSON, VISIT, "unstructured"), "did not converge"),
        (lambda: repeated_measures(scores(1), SIMPLE, np.arange(90), VISIT, "unstructured"), "both of two visits"),
        (lambda: least_squares(np.array([1.0, 2]), np.eye(2)), "too few"),
        (lambda: logistic(ARM * (VISIT == 0), SIMPLE), "infinite"),
        (lambda: ordinal_mixed(np.where(ARM == 1, 3, VISIT), SIMPLE, PEOPLE), "infinite"),
        (lambda: ordinal_mixed(PERSON % 2 * 1.0, SIMPLE, PEOPLE), "converge|Hardly anyone"),
        (lambda: ordinal_mixed(np.ones(90), SIMPLE, PEOPLE), "same outcome"),
        (lambda: binomial_gee(ARM * (VISIT == 0), SIMPLE, PERSON, "logit"), "infinite"),
        (lambda: binomial_gee((PERSON > 14) * 1.0, np.c_[np.ones(90), PERSON], PERSON, "identity"), "range|converge"),
        (lambda: cox(np.arange(1.0, 91), (ARM == 1) & (VISIT == 0), ARM[:, None]), "no events"),
        (lambda: mantel_haenszel(np.array([[[3, 4], [0, 0]], [[0, 0], [2, 2]]])), "No stratum"),
        (lambda: Nesting(90, {"person": PERSON, "cluster": VISIT}), "more than one cluster"),
        (lambda: transformed(np.array([-1.0]), "sqrt"), "outside"),
        (lambda: minimise(lambda at: float(np.exp(-at[0])), np.zeros(1)), "did not converge"),
    ],
)
def test_a_fit_with_no_sound_answer_says_why(fit, reason):
    with pytest.raises(FitError, match=reason):
        fit()


def test_a_design_supports_only_what_its_cells_hold():
    cell = np.array([0, 0, 1, 1, 2, 2])
    design = CellDesign(cell, 4, np.ones((6, 1)), np.column_stack([np.full(6, 0.1), cell == 2]))
    first, second, tangled, empty = (design.point(each, np.ones(1)) for each in range(4))
    assert design.matrix.shape == (6, 3)
    assert [design.supports(other - first) for other in (second, tangled, empty)] == [True, False, False]


def test_the_interval_for_two_proportions_matches_newcombes_example():
    found = two_proportions(56, 70, 48, 80)  # Statistics in Medicine 1998;17:873, method 10
    assert (found["lower_95"], found["upper_95"]) == pytest.approx((0.0524, 0.3339), abs=5e-5)


def test_a_probability_from_a_plain_logit_has_the_binomial_standard_error():
    found = mean_probability(Fit(np.log([1 / 3]), np.array([[1 / 25 + 1 / 75]])), np.ones((1, 1)), np.ones(1))
    assert (found.value, found.se) == pytest.approx((0.25, np.sqrt(0.25 * 0.75 / 100)))


def test_equivalence_needs_the_whole_interval_inside_the_margin():
    assert [equivalent(Estimate(value, 0.25), 1) for value in (0.5, 0.52, -0.52)] == [True, False, False]  # ± 0.49


def test_a_test_that_failed_still_counts_in_its_family():
    assert benjamini_hochberg([0.02, None]) == [pytest.approx(0.04), None]


def test_the_empirical_logit_is_finite_at_both_ends():
    assert transformed(np.array([0.0, 20, 40]), "logit", (0, 40)) == pytest.approx([-np.log(81), 0, np.log(81)])


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 40)), min_size=1, max_size=4))
def test_the_association_with_a_category_is_the_g_test_even_where_a_group_is_all_yes(counts):
    table = np.array([(5, 20), *counts])
    y, group = (
        np.repeat(np.tile([0.0, 1.0], len(table)), table.ravel()),
        np.repeat(range(len(table)), table.sum(axis=1)),
    )
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    ours = association(y, np.eye(len(table))[group])
    assert (ours.statistic, ours.df) == pytest.approx((expected.statistic, expected.dof), abs=1e-5)
