"""Each estimator against R, on an invented trial with unequal arms, drop-out and missed visits.

reference/make.R wrote the data and R's values. A tolerance is relative, but an estimate's is in standard errors.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from patsy import dmatrix

from feasibility.stats.models.anova import repeated_anova
from feasibility.stats.models.cox import cox, log_rank
from feasibility.stats.models.decisions import benjamini_hochberg
from feasibility.stats.models.gee import binomial_gee
from feasibility.stats.models.linear import least_squares, linear_mixed, random_effect_test, residuals
from feasibility.stats.models.logistic import association, logistic
from feasibility.stats.models.nesting import Nesting
from feasibility.stats.models.ordinal import ordinal_mixed
from feasibility.stats.models.proportions import mantel_haenszel, two_proportions
from feasibility.stats.models.repeated import repeated_measures

REFERENCE = Path(__file__).parent / "reference"
R = pd.read_csv(REFERENCE / "values.csv").groupby(["case", "name"])
DATA = pd.read_csv(REFERENCE / "trial.csv")
FIRST = DATA[DATA.time == 0]
Y, YES, GRADE, SHARE, W = (DATA[name].to_numpy(float) for name in ("y", "yes", "grade", "share", "w"))
AT_FIRST = (DATA.time == 0).to_numpy()

_main = np.asarray(dmatrix("arm + C(time) + base", DATA))
FULL = np.column_stack([_main, *(_main[:, arm] * _main[:, visit] for visit in (3, 4, 5) for arm in (1, 2))])
SIMPLE = FULL[:, [0, 1, 2, 6]]
PEOPLE = Nesting(len(DATA), {"person": DATA.id})
NESTED = Nesting(len(DATA), {"person": DATA.id, "cluster": DATA.cluster})


def agrees(case, name, ours):
    theirs = R.get_group((case, name))
    assert np.atleast_1d(ours) == pytest.approx(theirs.value.to_numpy(), rel=theirs.tolerance.iloc[0])


def same_table(case, fit, skip=0):
    estimate, se = (R.get_group((case, name)) for name in ("estimate", "se"))
    distance = (fit.coefficients[skip:] - estimate.value.to_numpy()) / se.value.to_numpy()
    assert np.abs(distance).max() < estimate.tolerance.iloc[0]
    agrees(case, "se", np.sqrt(np.diag(fit.covariance))[skip:])


def same_inference(case, fit):
    estimates = [fit.estimate(row) for row in np.eye(13)]
    agrees(case, "df", [estimate.df for estimate in estimates])
    assert [each.p() for each in estimates] == pytest.approx(R.get_group((case, "p")).value.to_numpy(), abs=1e-4)
    test = fit.test(np.eye(13)[7:])
    agrees(case, "f", [test.statistic, test.df, test.denominator_df, test.p])


@pytest.mark.parametrize("structure", ["compound_symmetry", "ar1", "unstructured"])
def test_repeated_measures_match_nlme(structure):
    fit = repeated_measures(Y, FULL, DATA.id, DATA.time, structure)
    same_table(structure, fit)
    agrees(structure, "deviance", fit.deviance)


@pytest.mark.parametrize(("structure", "case"), [("compound_symmetry", "intercept"), ("unstructured", "visit_effects")])
def test_satterthwaite_for_repeated_measures_matches_lmertest(structure, case):
    same_inference(case, repeated_measures(Y, FULL, DATA.id, DATA.time, structure))


def test_the_weighted_nested_linear_model_matches_lmertest():
    fit = linear_mixed(Y, FULL, NESTED, W)
    same_table("nested", fit)
    same_inference("nested", fit)
    agrees("nested", "spread", list(fit.spread.values()))
    agrees("nested", "residuals", residuals(fit, Y, FULL, NESTED, W)[:10])
    agrees("nested", "ratio", random_effect_test(Y, FULL, NESTED, "cluster", W)[0].statistic)


def test_weighted_least_squares_matches_lm():
    same_table("weighted", least_squares(Y[AT_FIRST], SIMPLE[AT_FIRST], W[AT_FIRST]))


def test_logistic_regression_matches_glm():
    same_table("logistic", logistic(YES[AT_FIRST], SIMPLE[AT_FIRST], W[AT_FIRST]))
    agrees("association", "ratio", association(YES[AT_FIRST], SIMPLE[AT_FIRST, 1:3]).statistic)


def test_the_logistic_mixed_model_matches_glmer_by_quadrature():
    same_table("logistic_quadrature", ordinal_mixed(YES, FULL, PEOPLE, W))


def test_the_nested_logistic_model_matches_glmer_by_laplace():
    same_table("logistic_laplace", ordinal_mixed(YES, SIMPLE, NESTED, W, laplace=True))


def test_nested_quadrature_matches_a_fine_grid():
    same_table("logistic_grid", ordinal_mixed(YES, SIMPLE, NESTED, W), skip=1)


def test_ordinal_regression_matches_clm():
    same_table("ordinal", ordinal_mixed(GRADE[AT_FIRST], SIMPLE[AT_FIRST], Nesting(len(FIRST), {}), W[AT_FIRST]), 1)


def test_the_ordinal_mixed_model_matches_clmm_by_quadrature():
    same_table("ordinal_quadrature", ordinal_mixed(GRADE, FULL, PEOPLE), skip=1)


def test_the_weighted_nested_ordinal_model_matches_clmm_by_laplace():
    same_table("ordinal_laplace", ordinal_mixed(GRADE, SIMPLE, NESTED, W, laplace=True), skip=1)


def test_gee_matches_geepack():
    same_table("gee", binomial_gee(YES, FULL, DATA.id, "logit"))
    same_table("gee_identity", binomial_gee(SHARE, FULL, DATA.id, "identity"))


def test_cox_and_log_rank_match_survival():
    days, happened = FIRST.days.to_numpy(), FIRST.happened.to_numpy()
    same_table("cox", cox(days, happened, SIMPLE[AT_FIRST, 1:]))
    agrees("cox", "log_rank", log_rank(days, happened, FIRST.arm).statistic)


def test_proportions_match_prop_test_and_mantelhaen_test():
    tables = np.array(
        [pd.crosstab(rows.arm, rows.yes).loc[["b", "a"], [1, 0]] for _, rows in FIRST.groupby(FIRST.cluster % 3)]
    )
    (yes, no), (other_yes, other_no) = tables.sum(axis=0)
    agrees("proportions", "p", two_proportions(yes, yes + no, other_yes, other_yes + other_no)["p"])
    test, pooled = mantel_haenszel(tables)
    agrees("proportions", "stratified", [test.statistic, test.p, *np.exp([pooled.value, *pooled.interval])])


def test_benjamini_hochberg_matches_p_adjust():
    agrees("fdr", "p", benjamini_hochberg([0.01, 0.04, 0.03, 0.2]))


@pytest.mark.parametrize(
    ("name", "within", "factors", "between"),
    [
        ("visit", {"visit": 4}, ("visit",), False),
        ("arm_by_visit", {"visit": 4}, ("visit",), True),
        ("arm", {"visit": 4}, (), True),
        ("p", {"p": 2, "q": 2}, ("p",), False),
        ("arm_by_p_by_q", {"p": 2, "q": 2}, ("p", "q"), True),
    ],
)
def test_repeated_anova_matches_anova_mlm(name, within, factors, between):
    wide = DATA.pivot(index=["id", "arm"], columns="time", values="y").dropna()
    effects = repeated_anova(wide.to_numpy(), wide.index.get_level_values("arm"), within)
    (effect,) = (each for each in effects if (each.within, each.between) == (factors, between))
    agrees("anova", name, [effect.test.statistic, effect.test.p, effect.corrected.p])
