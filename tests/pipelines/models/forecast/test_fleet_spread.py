import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from firmwatt import Unit, outage_table
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread


@given(st.lists(st.tuples(st.sampled_from([10.3, 23.9, 75, 150]), st.floats(0, 1)), min_size=1, max_size=6))
def test_independent_losses_equal_the_sum_over_every_combination(units):
    capacity, out = np.array(units).T
    down = np.array(list(itertools.product([0, 1], repeat=len(units))))
    chance, lost = np.where(down, out, 1 - out).prod(axis=1), (down @ capacity).round(6)
    losses = FleetSpread(capacity).losses(out[None])
    for level in np.unique(lost):
        assert losses.above(np.array([level]))[0] == pytest.approx(chance[lost > level].sum(), abs=1e-12)
    end = losses.exceeded(0.05)[0]
    assert chance[lost > end + 1e-6].sum() <= 0.05 + 1e-9 < chance[lost > end - 1e-6].sum() + 2e-9


@pytest.mark.parametrize("correlation", [0.05, 0.4, 0.9])
def test_the_copula_keeps_the_mean_and_ties_two_units_as_a_bivariate_normal(correlation):
    out = np.array([[0.1, 0.02]])
    losses = FleetSpread(np.ones(2)).losses(out, correlation)
    some, both = (losses.above(np.array([level]))[0] for level in (0.0, 1.0))
    normal = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    assert both == pytest.approx(normal.cdf(stats.norm.ppf(out[0])), rel=2e-3)
    assert some + both == pytest.approx(0.12, rel=1e-3)


@pytest.mark.parametrize("units", [100, 400])
def test_rounded_and_moment_matched_fleets_stay_near_the_exact_table(units):
    rng = np.random.default_rng(0)
    capacity, out = rng.integers(50, 1000, units).astype(float), rng.beta(1, 12, units)
    exact = outage_table([Unit(mw, chance) for mw, chance in zip(capacity, out, strict=True)])
    losses = FleetSpread(capacity).losses(out[None])
    for risk in (0.5, 0.05, 0.001):
        assert exact.probability_short_of(capacity.sum() - losses.exceeded(risk)[0]) == pytest.approx(risk, rel=0.08)


def test_a_large_fleet_whose_states_are_certain_has_no_spread():
    losses = FleetSpread(np.full(400, 10.0)).losses((np.arange(400) < 7)[None] * 1.0, 0.1)
    assert losses.exceeded(0.05) == losses.exceeded(0.95) == 70
    assert (losses.above(np.array([69.0]))[0], losses.above(np.array([70.0]))[0]) == pytest.approx((1, 0))


def test_rounding_leaves_the_likeliest_loss_exact():
    capacity = np.random.default_rng(1).uniform(50, 1000, 60).round(1)
    spread = FleetSpread(capacity)
    losses = spread.losses(np.where(np.arange(60) < 9, 0.9999, 0.0001)[None])
    assert spread.rounded_to_mw
    assert losses.exceeded(0.05)[0] == pytest.approx(capacity[:9].sum())


@pytest.mark.parametrize("units", [40, 400])
def test_deratings_are_counted_far_into_the_tail(units):
    rng = np.random.default_rng(0)
    capacity, out, derated = 50.0 * rng.integers(1, 20, units), rng.beta(1, 12, units), rng.uniform(0, 0.2, units)
    lost = (capacity * rng.uniform(0.1, 0.6, units)).round()
    fleet = zip(capacity, out, lost, derated * (1 - out), strict=True)
    exact = outage_table([Unit(mw, chance, derated_mw=less, derated_rate=rate) for mw, chance, less, rate in fleet])
    losses = FleetSpread(capacity, derated_mw=lost[None]).losses(out[None], derated=derated[None, None])
    for risk in (0.5, 0.01, 0.0001):
        assert exact.probability_short_of(capacity.sum() - losses.exceeded(risk)[0]) == pytest.approx(risk, rel=0.06)
