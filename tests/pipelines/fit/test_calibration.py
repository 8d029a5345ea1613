"""Short seeded forms of the calibration benchmarks, and the parts that have an exact answer."""

import itertools
import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.fit.checks.independence import _coincidences
from firmwatt.pipelines.fit.checks.sameness import Signal, _by_block

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
rates = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "calibration/rates.py")))
checks = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "calibration/checks.py")))
held_out = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "calibration/held_out.py")))
hydro = SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "calibration/hydro.py")))


def test_an_interval_is_the_weibull_quantiles_and_holds_the_estimate():
    results = np.random.default_rng(0).normal(size=(100, 2))
    lower, upper = interval_over_draws(results, [0, 9])
    expected = np.quantile(results, [0.025, 0.975], axis=0, method="weibull")
    assert [*lower, *upper] == pytest.approx([*expected[0], expected[1, 0], 9])


@pytest.mark.parametrize("setting", [rates.SETTINGS[1], rates.SETTINGS[5], rates.SETTINGS[7]], ids=lambda s: s.name)
def test_intervals_cover(setting):
    shares = rates.coverage(setting, 150)
    assert 0.91 <= shares["unit"] <= 0.99
    assert 0.91 <= shares["fleet MW"] <= 0.995


def test_a_unit_with_many_brief_trips_may_yet_have_the_long_outage_of_others():
    setting, held = held_out.Setting("", 6, 1100, held_out.OUTAGES["two kinds"]), []
    truth = (held_out.simulate(replace(setting, units=2000), np.random.default_rng(0)) == 2).mean()
    for seed in range(80):
        value, draws = rates.fit(held_out.simulate(setting, np.random.default_rng(seed)) == 2, np.ones(6), seed)
        lower, upper = interval_over_draws(draws, value)
        held.append((lower <= truth) & (truth <= upper))
    assert 0.9 <= np.mean(held) <= 0.99  # 80 logs give a standard error near 1.5 points


def test_widening_each_unit_does_not_bias_a_thousand():
    out, truth, capacity_mw = rates.simulate(rates.SETTINGS[8], seed=0)
    _, draws = rates.fit(out, capacity_mw, seed=0)
    assert np.median(draws @ capacity_mw) == pytest.approx(out.mean(axis=1) @ capacity_mw, rel=0.02)
    lower, upper = interval_over_draws(draws, out.mean(axis=1))
    assert np.mean((lower <= truth) & (truth <= upper)) > 0.92


def test_units_that_fail_together_are_no_surer_than_one():
    out = rates.simulate(rates.SETTINGS[2], seed=0)[0]
    one, fifty = (rates.fit(np.repeat(out, n, axis=0), np.ones(n), seed=0)[1].mean(axis=1) for n in (1, 50))
    assert stats.iqr(fifty) > 0.6 * stats.iqr(one)


def test_true_assumptions_are_rejected_about_as_often_as_stated():
    shares = [share for share, _ in checks.rejections(checks.SETTINGS[0], 120).values()]
    assert max(shares) <= 0.11
    assert 0.03 <= np.mean(shares) <= 0.07


@pytest.mark.parametrize("setting", [s for s in checks.SETTINGS if s.false], ids=lambda s: s.name)
def test_false_assumptions_are_found_and_no_others(setting):
    found = checks.rejections(replace(setting, units=20), 10)
    assert found[setting.false[0]][0] >= 0.7
    assert np.mean([share for column, (share, _) in found.items() if column not in setting.false]) <= 0.15


def test_same_day_failures_agree_with_trying_every_week():
    weeks = np.array(list(itertools.product(range(4), repeat=8)))
    pairs = sum(weeks[:, a] == weeks[:, b] for a, b in itertools.combinations(range(8), 2))
    seen = 7 * np.array([0, 0, 0, 0, 0, 1, 1, 1])
    exact = np.mean(pairs > 13) + np.mean(pairs == 13) / 2
    assert _coincidences(np.arange(8), seen, np.zeros(8, dtype=int), "").p_value == pytest.approx(exact, abs=0.015)


def test_days_at_risk_are_split_between_blocks():
    signal = Signal("", np.array([0, 0, 1]), np.array([0, 9, 3]), np.array([5, 24, 12]), np.array([True, False, True]))
    events, days = _by_block(signal)
    assert days.tolist() == [[2, 2, 1, 0, 1, 2, 2, 2, 2, 2, 2, 2], [0, 1, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0]]
    assert np.argwhere(events).tolist() == [[0, 2], [1, 5]]


def test_a_river_plants_intervals_mostly_hold_the_truth_with_rates_from_a_log():
    with_log = next(case for case in hydro.CASES if case.log_years)
    assert hydro.coverage(with_log, 40).min() >= 0.8
