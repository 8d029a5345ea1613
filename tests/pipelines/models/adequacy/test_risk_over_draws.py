from dataclasses import replace

import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.adequacy.risk_over_draws import RiskOverDraws
from firmwatt.pipelines.models.adequacy.sampled_moments import INDICES
from firmwatt.pipelines.models.adequacy.spectrum import Spectrum
from firmwatt.pipelines.models.capacity.unit import redrawn
from firmwatt.pipelines.models.system.system import System


def drawn_and_exact(system):
    drawn = RiskOverDraws.beside(adequacy(system).supply)
    rates = np.random.default_rng(1).uniform(0.6, 1.8, len(system.units)) * [u.unavailability for u in system.units]
    other = replace(system, units=redrawn(system.units, rates))
    return drawn, drawn.indices(other), [getattr(adequacy(other), index) for index in INDICES]


@pytest.mark.parametrize("uncertainty_pct", [0, 5])
def test_a_small_fleet_is_exact_even_where_loads_equal_capacities(uncertainty_pct):
    units = [Unit(10.3, 0.1, name="H"), Unit(20, 0.05, derated_mw=5, derated_rate=0.2), Unit(15, 0.02)]
    water = WaterLimit(["H"], {1: {0: 0.3, 10.3: 0.7}, 2: {5: 1}})
    load = LoadSeries(np.random.default_rng(0).choice([0, 15, 25.3, 30, 41, 50], 1000), uncertainty_pct=uncertainty_pct)
    _, found, exact = drawn_and_exact(System(units, load, water))
    assert found == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("units", "share", "uncertainty_pct"), [(10, 0.5, 0), (30, 0.6, 3), (30, 0.9, 0)])
def test_many_lineups_take_the_spectrum_and_stay_close(mixed_system, units, share, uncertainty_pct):
    system = mixed_system(0, units, days=20, uncertainty_pct=uncertainty_pct, load_share=share)
    drawn, found, exact = drawn_and_exact(system)
    assert isinstance(drawn.way, Spectrum)
    assert found == pytest.approx(exact, rel=0.01)


def test_a_load_that_blurring_would_misjudge_keeps_the_tables():
    sizes = np.random.default_rng(0).uniform(20, 900, 17).round(2)
    units = [Unit(size, 0.5 if size == sizes.min() else 0.01) for size in sizes]
    _, found, exact = drawn_and_exact(System(units, LoadSeries([sizes.sum() - sizes.min()])))
    assert found == pytest.approx(exact, rel=1e-3)


def test_other_weights_of_the_scenarios_are_exact(mixed_system):
    system = mixed_system(1, scenarios=3)
    other = replace(system, scenarios=[replace(each, weight=1 / each.weight) for each in system.scenarios])
    found = RiskOverDraws.beside(adequacy(system).supply).indices(other)
    assert found == pytest.approx([getattr(adequacy(other), index) for index in INDICES], rel=1e-9)
