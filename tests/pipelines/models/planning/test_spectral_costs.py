from datetime import date

import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.planning.level_fleet import LevelFleet
from firmwatt.pipelines.models.planning.one_bus import with_outages
from firmwatt.pipelines.models.planning.spectral_costs import SpectralCosts
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System

DAYS = 40


def outage(unit, first, last):
    return PlannedOutage(unit, *(np.datetime64(date(2001, 1, 1)) + np.array([first, last])).tolist())


def mixed_system(copies, load_mw):
    """Deratings, seasons, water, sun, a fixed outage, two unequal years and an uncertain load."""
    generator = np.random.default_rng(1)
    sizes = generator.integers(2, 12, 6 * copies) * 10
    units = [Unit(mw, 0.08, derated_mw=15, derated_rate=0.1, name=f"T{at}") for at, mw in enumerate(sizes)]
    units += [Unit(40, 0.5, name="coin"), Unit(50, 0.1, name="H1"), Unit(30, 0.1, name="H2"), Unit(80, 0.0, name="sun")]
    sun = generator.uniform(0, 80, (2, DAYS * 24))
    years = [Scenario([outage("T1", 3, 20)], {"sun": sun[0]}, 1), Scenario([outage("T2", 10, 35)], {"sun": sun[1]}, 3)]
    load = LoadSeries(generator.uniform(0.9, 1, DAYS * 24) * load_mw * sizes.sum(), uncertainty_pct=2)
    water = WaterLimit(["H1", "H2"], {1: {20: 0.3, 100: 0.7}, 2: {0: 0.2, 65: 0.8}})
    seasons = {"T0": np.arange(12) + 0.5}
    return System(units, load, water, {}, [outage("T0", 0, 1), outage("H2", 30, 33)], seasons, years)


@pytest.mark.parametrize("energy", [False, True])
@pytest.mark.parametrize(("copies", "load_mw", "exact"), [(1, 0.8, True), (10, 0.78, False)])
def test_each_days_risk_is_that_of_exact_adequacy_as_units_go_out_and_come_back(copies, load_mw, exact, energy):
    system = mixed_system(copies, load_mw)
    names = ["T0", "coin", "H1", "T3", *["sun"] * (not exact and not energy)]
    places = [[unit.name for unit in system.units].index(name) for name in names]
    costs, taken = SpectralCosts(LevelFleet(system, np.arange(DAYS)), places, energy, exact), []

    def risk():
        found = adequacy(with_outages(system, taken))
        by_day = np.bincount(system.load.day, found.expected_shortfall_mw) if energy else found.daily_loss_probability
        # The sun goes out by its mean over the two years, whose profiles are unrelated.
        smoothed = 0.15 if "sun" in {each.unit for each in taken} else 0.05
        return pytest.approx(by_day, rel=1e-8 if exact else smoothed)

    assert costs.exact == exact
    before = costs.by_day()
    assert before == risk()
    for unit, name in enumerate(names):
        days, foreseen = slice(5 + unit, 38), costs.by_day()
        foreseen[days] += costs.added(unit, days)
        costs.switch(unit, days, True)
        taken.append(outage(name, 5 + unit, 37))
        assert foreseen == risk()
        assert costs.by_day() == pytest.approx(foreseen)
    for unit in range(len(names)):
        costs.switch(unit, slice(5 + unit, 38), False)
    assert costs.by_day() == pytest.approx(before, rel=1e-9)
