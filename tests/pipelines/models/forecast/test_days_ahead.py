from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.data import example_folder
from firmwatt.pipelines.models.forecast.days_ahead import Chances, DaysAhead
from firmwatt.pipelines.models.forecast.further_losses import varying_losses
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System

DAYS, EVE = 4, date(2001, 1, 29)
HOURS = np.datetime64("2001-01-30T00") + np.arange(24 * DAYS)
UNFORESEEN = Chances(EVE, [], *np.zeros((3, DAYS, 0)), np.zeros(0), np.zeros(0, bool), np.zeros(DAYS))


def mixed_system(uncertainty_pct=0):
    """Deratings, a season, water, wind that fails, sun that doesn't, a fixed outage and two unequal years."""
    generator = np.random.default_rng(0)
    units = [Unit(mw, 0.1, derated_mw=12.5, derated_rate=0.2, name=f"T{at}") for at, mw in enumerate([100, 80.5, 60])]
    units += [
        Unit(30, 0.2, name="H1"),
        Unit(20, 0.1, name="H2"),
        Unit(40, 0.15, name="wind"),
        Unit(30, 0.0, name="sun"),
    ]
    sun = generator.uniform(0, 30, (2, 24 * DAYS))
    years = [
        Scenario([PlannedOutage("T2", "2001-01-31", "2001-02-01")], {"sun": sun[0]}, 1),
        Scenario([], {"sun": sun[1]}, 3),
    ]
    load = LoadSeries(np.tile(np.where(np.arange(24) == 18, 220.0, 100), DAYS), HOURS, uncertainty_pct=uncertainty_pct)
    water = WaterLimit(["H1", "H2"], {1: {10: 0.3, 100: 0.7}, 2: {0: 0.2, 35: 0.8}})
    wind, fixed = {"wind": generator.uniform(0, 40, 24 * DAYS)}, [PlannedOutage("H2", "2001-02-02", "2001-02-09")]
    return System(units, load, water, wind, fixed, {"T0": np.arange(12) + 0.5}, years)


def test_with_nothing_foreseen_each_days_risk_is_adequacys():
    system = mixed_system(uncertainty_pct=5)
    ahead = DaysAhead(system, UNFORESEEN)
    assert ahead.risk() == pytest.approx(adequacy(system).daily_loss_probability)
    gap_mw = ahead.firm_gap_mw(0.01)
    assert (ahead.risk(gap_mw + 1e-3) <= 0.01).all()
    assert (ahead.risk(gap_mw - 1e-3) > 0.01).all()


def test_the_mean_and_the_bands_are_those_of_adequacys_law():
    def against(load_mw):
        system = mixed_system()
        hourly = np.where(system.load.load_mw > 100, np.repeat(load_mw, 24), -1000)
        return adequacy(replace(system, load=LoadSeries(hourly, HOURS)))

    ahead = DaysAhead(mixed_system(), UNFORESEEN)
    assert ahead.expected_mw == pytest.approx(1000 - against(np.full(DAYS, 1000.0)).expected_shortfall_mw[18::24])
    for chance, mw in zip((0.05, 0.75), ahead.available_mw([0.05, 0.75]), strict=True):
        assert (against(mw - 1e-3).daily_loss_probability <= chance).all()
        assert (against(mw + 1e-3).daily_loss_probability > chance).all()


def test_what_is_foreseen_of_a_unit_replaces_its_rates_and_its_logged_plans():
    begun, later = (
        PlannedOutage("A", EVE, "2001-01-30"),
        [PlannedOutage(name, "2001-02-02", "2001-02-02") for name in "AB"],
    )
    units = [Unit(100, 0.5, derated_mw=10, derated_rate=0.1, name=name) for name in "AB"]
    system = System(units, LoadSeries(np.zeros(24 * DAYS), HOURS), scenarios=[Scenario([begun, *later])])
    out, derated, still_derated = (np.tile(each, (DAYS, 1)) for each in ([0.0, 0.2], [0.0, 0.5], [0.5, 0.0]))
    chances = Chances(
        EVE, ["A", "B"], out, derated, still_derated, np.array([60.0, 0]), np.array([False, True]), np.zeros(DAYS)
    )
    assert DaysAhead(system, chances).expected_mw == pytest.approx([70 + 76] * 3 + [76])


def test_many_units_with_profiles_keep_their_mean_and_most_of_their_spread():
    mw = np.random.default_rng(0).uniform(0, 100, (2, 30))
    found = varying_losses(np.stack([0 * mw, mw]), np.stack([np.full_like(mw, 0.9), np.full_like(mw, 0.1)]))
    assert found.mean_mw == pytest.approx(0.1 * mw.sum(axis=1))
    variance = ((found.mw - found.mean_mw) ** 2 * found.probability).sum(axis=0)
    assert variance == pytest.approx(0.09 * (mw**2).sum(axis=1), rel=0.03)


def test_a_studys_forecast_counts_its_water(study_tables):
    def forecast(unit_flow_m3s):
        changes = {"hydro.unit_flow_m3s": unit_flow_m3s, "forecast.load_mw": 100}
        return study_tables(example_folder("demo"), changes, only="forecast")["fleet_forecast"]

    wet, dry = forecast(1e-3), forecast(1e6)
    assert list(wet["expected_mw"]) == pytest.approx(list(150 * wet["expected_units"]), rel=1e-4)
    assert list(dry["expected_mw"]) == pytest.approx([0] * len(dry), abs=1e-6)
    assert list(dry["shortfall_probability"]) == pytest.approx([1] * len(dry))
