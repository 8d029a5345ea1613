import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.adequacy.risk_over_draws import DRAWN_INDICES, RiskOverDraws
from firmwatt.pipelines.models.capacity.unit import redrawn


def drawn_and_exact(units, load, water=None):
    drawn = RiskOverDraws.beside(adequacy(units, load, water).supply, None)
    others = redrawn(units, np.random.default_rng(1).uniform(0.03, 0.12, len(units)))
    return drawn, drawn.indices(others), [getattr(adequacy(others, load, water), index) for index in DRAWN_INDICES]


def test_a_small_fleet_is_exact_even_where_loads_equal_capacities():
    units = [Unit(10.3, 0.1, name="H"), Unit(20, 0.05, derated_mw=5, derated_rate=0.2), Unit(15, 0.02)]
    water = WaterLimit(["H"], {1: {0: 0.3, 10.3: 0.7}, 2: {5: 1}})
    for uncertainty_pct in (0, 5):
        loads = np.random.default_rng(0).choice([0, 15, 25.3, 30, 41, 50], 1000)
        _, found, exact = drawn_and_exact(units, LoadSeries(loads, uncertainty_pct=uncertainty_pct), water)
        assert found == pytest.approx(exact, rel=1e-12)


def test_a_long_table_is_rounded_and_stays_close():
    sizes = np.random.default_rng(0).uniform(20, 900, 80).round(1)
    load = LoadSeries(np.random.default_rng(2).uniform(0.5, 0.8, 500) * sizes.sum())
    drawn, found, exact = drawn_and_exact([Unit(size, 0.07) for size in sizes], load)
    assert drawn.step_mw > 1
    assert found == pytest.approx(exact, rel=1e-3)


def test_a_load_that_rounding_would_misjudge_keeps_the_exact_table():
    sizes = np.random.default_rng(0).uniform(20, 900, 17).round(2)
    units = [Unit(size, 0.5 if size == sizes.min() else 0.01) for size in sizes]
    drawn, found, exact = drawn_and_exact(units, LoadSeries([sizes.sum() - sizes.min()]))
    assert drawn.step_mw is None
    assert found == pytest.approx(exact, rel=1e-9)
