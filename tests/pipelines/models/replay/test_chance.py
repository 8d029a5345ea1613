import numpy as np
import pytest
from scipy import signal, stats

from firmwatt import LoadSeries, System, Unit, outage_table
from firmwatt.pipelines.models.replay.chance import Coincidence, Drift, Tally, correlation_time
from firmwatt.pipelines.models.replay.levels import ModelLevels


def lasting(seed, count, kept=0.8):
    return signal.lfilter([1], [1, -kept], np.random.default_rng(seed).normal(size=count))


def test_the_correlation_time_of_a_first_order_process():
    assert correlation_time(lasting(0, 100_000)) == pytest.approx((1 + 0.8) / (1 - 0.8), rel=0.1)


def test_one_long_dip_is_one_event_and_many_short_ones_are_many():
    long, short = np.zeros((2, 2000), dtype=bool)
    long[100:120], short[::100] = True, True
    one, many = (Tally.of(inside, 20, 2, memory=1, chance=1e-3) for inside in (long, short))
    assert one.chance_of_so_much == pytest.approx(1 - np.exp(-2 / 20))
    assert many.chance_of_so_much == pytest.approx(stats.poisson.sf(19, 2))
    assert many.interval == pytest.approx((12.2165, 30.8884), rel=1e-4)  # Garwood's


def test_lasting_noise_is_seldom_taken_for_a_trend_or_a_season():
    drifts = [Drift.of(lasting(seed, 1100), np.arange(1100.0)) for seed in range(200)]
    for name in ("mean", "trend", "season"):
        assert 0.01 <= np.mean([getattr(drift, name).chance < 0.05 for drift in drifts]) <= 0.09


def test_the_chance_of_so_many_pairs_is_that_of_failures_on_random_days():
    month, chance = np.arange(720) // 30, np.random.default_rng(0)
    found = [Coincidence.of(chance.poisson(0.2 + month / 20), month).chance for _ in range(1000)]
    assert 0.025 <= np.mean(np.array(found) < 0.05) <= 0.07


def test_the_gamma_law_of_a_large_fleet_is_close_to_its_table():
    units = [Unit(mw, 0.05) for mw in np.random.default_rng(0).integers(10, 600, 400)]
    model, table = ModelLevels.of(System(units, LoadSeries([0])), np.ones((1, 1))), outage_table(units)
    assert model.tables is None
    for share, apart in ((0.05, 0.01), (0.01, 0.02), (1e-4, 0.2)):
        assert table.probability_short_of(model.level_mw(share)) == pytest.approx(share, rel=apart)
