import itertools

import numpy as np
import pytest

from firmwatt.data import example_folder
from firmwatt.pipelines.models.forecast.water_limited_spread import dry_losses

CAPACITY_MW = np.array([10.3, 10.3, 25.0, 7.0])
WATER_MW = np.array([0, 10.3, 14.9, 20.6, 100])


@pytest.mark.parametrize("hydro_units", [1, 2, 4])
def test_against_every_state_of_units_and_water(hydro_units):
    generator = np.random.default_rng(hydro_units)
    out, chance = generator.uniform(0, 0.5, (3, 4)), generator.dirichlet(np.ones(5), 3)
    is_hydro = np.arange(4) < hydro_units
    losses = dry_losses(CAPACITY_MW, out, np.zeros(3), is_hydro, WATER_MW, chance)

    lost, weights = [], []
    for *down, level in itertools.product(*[(False, True)] * 4, range(5)):
        working = np.where(down, 0, CAPACITY_MW)
        lost.append(CAPACITY_MW.sum() - min(working[is_hydro].sum(), WATER_MW[level]) - working[~is_hydro].sum())
        weights.append(np.where(down, out, 1 - out).prod(axis=1) * chance[:, level])
    lost, weights = np.round(lost, 6), np.array(weights)

    assert losses.mean_mw == pytest.approx(lost @ weights)
    for loss in (-1, *np.unique(lost), 12.34):
        assert losses.above(np.full(3, loss)) == pytest.approx((lost > loss) @ weights, abs=1e-12)
    for rare in (0.05, 0.75):
        least = [min(loss for loss in lost if (lost > loss) @ weights[:, day] <= rare) for day in range(3)]
        assert losses.exceeded(rare) == pytest.approx(least)


def test_a_studys_forecast_counts_its_water(study_tables):
    def forecast(unit_flow_m3s):
        changes = {"hydro.unit_flow_m3s": unit_flow_m3s, "forecast.load_mw": 100}
        return study_tables(example_folder("demo"), changes, only="forecast")["fleet_forecast"]

    wet, dry = forecast(1e-3), forecast(1e6)
    assert list(wet["expected_mw"]) == pytest.approx(list(150 * wet["expected_units"]), rel=1e-4)
    assert list(dry["expected_mw"]) == pytest.approx([0] * len(dry), abs=1e-6)
    assert list(dry["shortfall_probability"]) == pytest.approx([1] * len(dry))
