"""The forecast, thresholds and funnel limits, against closed forms, published figures and R 4.2."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from feasibility.stats import forecast, funnel, thresholds

SIMULATED = 0.02  # about three standard errors of a chance from 4000 draws


def test_one_site_follows_the_negative_binomial():
    # 20 recruits in 100 days and Jeffreys' prior give a gamma(20.5, 100) rate, whatever the shape.
    rates, exact = forecast.site_rates(np.array([20]), np.array([100.0])), stats.nbinom(20.5, 100 / 250)
    assert forecast.chance_of_at_least(35, rates, np.array([150.0])) == pytest.approx(exact.sf(34), abs=SIMULATED)
    totals = forecast.totals(rates, np.array([[50.0], [150.0]]))[:, 1]
    assert forecast.quantiles(totals, (0.1, 0.5, 0.9)) == pytest.approx(exact.ppf([0.1, 0.5, 0.9]), abs=1)


def test_one_sites_time_to_a_total_follows_the_beta_prime():
    rates = forecast.site_rates(np.array([20]), np.array([100.0]))
    days = forecast.time_to_reach(30, rates, np.arange(1000.0)[:, None])
    exact = stats.betaprime(30, 20.5, scale=100).ppf([0.1, 0.5, 0.9])
    assert forecast.quantiles(days, (0.1, 0.5, 0.9)) == pytest.approx(exact, rel=0.03)


def test_a_total_that_is_never_reached_lies_beyond_the_last_day():
    rates = forecast.site_rates(np.array([20]), np.array([100.0]))
    assert set(forecast.time_to_reach(500, rates, np.arange(10.0)[:, None])) == {10}


def test_rates_shrink_towards_each_other_and_a_new_site_is_least_known():
    rates = forecast.site_rates(np.array([2, 30, 16, 0]), np.array([100.0, 100, 100, 0]))
    low, high, _, new = rates.mean(axis=0)
    assert 0.02 < low < new < high < 0.30
    assert rates.std(axis=0).argmax() == 3


def test_adding_a_site_leaves_the_others_draws_alone():
    before = forecast.site_rates(np.array([5, 9]), np.array([80.0, 60]))
    assert (forecast.site_rates(np.array([5, 9, 0]), np.array([80.0, 60, 0]))[:, :2] == before).all()


def test_drift_is_the_exact_binomial_test():
    assert forecast.drift(20, 8) == pytest.approx(0.03569814, abs=1e-8)  # binom.test(8, 28)
    assert forecast.drift(0, 0) == forecast.drift(7, 7) == 1


def test_the_final_count_by_hand():
    # After 1 of 1 the share is beta(3/2, 1/2): of two more, none has chance 1/4 × 1/2 and both 3/4 × 5/6.
    cdf = thresholds.final_count(1, 1, 2)
    assert thresholds.below_within_above(cdf, 2, 2) == pytest.approx((1 / 8, 1 / 4, 5 / 8))


@given(st.integers(0, 60), st.integers(0, 60), st.integers(0, 200), st.integers(-5, 300))
def test_the_final_count_is_scipys_beta_binomial(n, failures, remaining, count):
    exact = stats.betabinom(remaining, n + 0.5, failures + 0.5).cdf(count - n)
    assert thresholds.final_count(n, n + failures, remaining)(count) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("red", "green", "size"), [(0.2, 0.35, 78), (0.5, 0.75, 34), (0.65, 0.85, 44)])
def test_sizes_are_those_of_table_4_in_lewis_and_others_2021(red, green, size):
    assert round(thresholds.size_to_tell(red, green)) == size
    assert round(thresholds.size_to_tell(1 - red, 1 - green)) == size


def test_the_critical_count_is_the_first_that_is_significant():
    # Of 10 tosses, 9 or more heads has chance 11/1024 and 8 or more 56/1024.
    coin = thresholds.binomial(10, 0.5)
    assert (thresholds.critical_count(coin, True, 10), thresholds.critical_count(coin, False, 10)) == (9, 1)
    assert thresholds.tail(coin, 9, True) == pytest.approx(11 / 1024)
    assert thresholds.critical_count(thresholds.binomial(4, 0.5), True, 4) is None  # 1/16


@given(st.integers(1, 120), st.integers(0, 97), st.sampled_from(list(funnel.TAILS.values())))
def test_a_share_is_outside_the_funnel_just_when_its_exact_tail_is_small(size, numerator, tail):
    overall, counts = numerator / 97, np.arange(size + 1)
    (lower,), (upper,) = funnel.limits(np.array([size]), overall, tail)
    assert ((counts / size < lower) == (stats.binom.cdf(counts, size, overall) < tail)).all()
    assert ((counts / size > upper) == (stats.binom.sf(counts - 1, size, overall) < tail)).all()
