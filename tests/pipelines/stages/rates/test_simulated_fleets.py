"""A seeded part of benchmarks/calibration/fleets.py."""

import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[4] / "benchmarks/calibration")
    return importlib.import_module


def test_the_closed_form_behind_the_true_lole_matches_the_simulated_hours(benchmark):
    laws, rng = benchmark("fleet_laws"), np.random.default_rng(0)
    spells = laws.Spells(np.where(laws.HOUR_OF_DAY >= 14, 0.015, 0.0), 24, 0.8)
    seen = spells.sample(np.tile(np.arange(laws.HOURS), 200), rng).reshape(-1, 24).mean(axis=0)
    assert seen == pytest.approx(-np.expm1(-spells.exposure()[:24]), rel=0.04)


@pytest.mark.parametrize(("seed", "log", "storms"), [(6, "Hourly output", False), (3, "Daily report", True)])
def test_the_interval_holds_the_true_lole_and_the_replay_warns_only_of_storms(benchmark, seed, log, storms):
    calm, *stormy = benchmark("fleets").outcomes(seed, [log], storms, truth_years=15)
    assert calm.lower < calm.truth < calm.upper
    assert calm.value == pytest.approx(calm.truth, rel=0.4)
    assert [calm.warned, *(outcome.warned for outcome in stormy)] == [False, *[True] * storms]
