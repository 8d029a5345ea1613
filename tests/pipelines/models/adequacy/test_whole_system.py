import itertools
from dataclasses import replace

import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.adequacy import carrying, supply
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System


def brute_force(system):
    """LOLE, LOLH and EUE from every state of every unit, hour by hour, read from the system's plain fields."""
    load, units, totals = system.load, system.units, np.zeros(3)
    states = np.array(list(itertools.product(range(3), repeat=len(units))))
    wet = np.array([bool(system.water) and unit.name in system.water.units for unit in units])
    for scenario in system.scenarios or [Scenario()]:
        hours = np.zeros((len(load.time), 2))
        for row, time in enumerate(load.time.tolist()):
            mw, chances = [], []
            for unit in units:
                profile = {**scenario.profiles, **system.profiles}.get(unit.name)
                up = unit.capacity_mw if profile is None else profile[row]
                planned = [*system.maintenance, *scenario.maintenance]
                up *= not any(o.unit == unit.name and o.start <= time.date() <= o.end for o in planned)
                out = unit.unavailability * system.monthly_factors.get(unit.name, [1] * 12)[time.month - 1]
                derated = unit.derated_rate * system.derated_factors.get(unit.name, [1] * 12)[time.month - 1]
                mw.append([up, up * (1 - unit.derated_mw / unit.capacity_mw), 0])
                chances.append([1 - out - derated, derated, out])
            mw, chances = (np.array(each)[np.arange(len(units)), states] for each in (mw, chances))
            for water, its_chance in (system.water.by_month[time.month] if system.water else {0: 1}).items():
                available = mw[:, ~wet].sum(axis=1) + mw[:, wet].sum(axis=1).clip(max=water)
                short = load.factors[:, None] * load.load_mw[row] - available
                hours[row] += its_chance * np.array([short > 1e-7, short.clip(0)]) @ chances.prod(axis=1) @ load.weights
        totals += scenario.weight * np.array([hours[:, 0].reshape(-1, 24).max(axis=1).sum(), *hours.sum(axis=0)])
    return totals / sum(scenario.weight for scenario in system.scenarios or [Scenario()])


def indices(risk):
    return [risk.lole_days, risk.lolh_hours, risk.eue_mwh]


def without(system, name, less_mw):
    """With the unit on maintenance throughout, and that much off the load."""
    load = LoadSeries(system.load.load_mw - less_mw, system.load.time)
    return replace(
        system, load=load, maintenance=[*system.maintenance, PlannedOutage(name, "2000-01-01", "2100-01-01")]
    )


@pytest.mark.parametrize("seed", range(4))
def test_everything_at_once_matches_brute_force(mixed_system, seed):
    system = mixed_system(seed, units=4, uncertainty_pct=5 * (seed % 2), water=seed < 2)
    risk = adequacy(system)
    assert indices(risk) == pytest.approx(brute_force(system), rel=1e-9)
    assert risk.rounded_to_mw is None
    assert risk.eue_ppm == pytest.approx(1e6 * risk.eue_mwh / system.load.load_mw.sum())


def test_a_day_counts_at_its_riskiest_hour_and_not_its_peak():
    load, sun = np.full(24, 10.0), np.zeros(24)
    load[[12, 19]], sun[12] = (100, 70), 60
    units = [Unit(50, 0.1), Unit(50, 0.1), Unit(60, 0, name="PV")]
    risk = adequacy(System(units, LoadSeries(load), profiles={"PV": sun}))
    assert risk.lole_days == pytest.approx(0.19)
    assert risk.riskiest_rows.tolist() == [[19]]


def test_many_hourly_units_that_fail_are_listed_or_else_rounded_with_little_effect(mixed_system, monkeypatch):
    system = mixed_system(1, days=2, sun=10, load_share=1.1)
    listed = adequacy(system)
    assert listed.rounded_to_mw is None
    monkeypatch.setattr(supply, "_MOST_LOOKUPS", 96 * 400)
    rounded = adequacy(system)
    assert rounded.rounded_to_mw
    assert indices(rounded) == pytest.approx(indices(listed), rel=2e-3)


def test_like_hourly_units_follow_the_binomial_law():
    wind = np.random.default_rng(0).uniform(5, 10, 24)
    units = [Unit(10, 0.2, name="W")] * 30
    risk = adequacy(System(units, LoadSeries(wind * 28.5), profiles={"W": wind}))
    assert risk.lolh_hours == pytest.approx(24 * (1 - 0.8**30 - 30 * 0.2 * 0.8**29), rel=1e-12)


def test_tables_that_do_not_fit_at_once_give_the_same_indices(mixed_system, monkeypatch):
    system = mixed_system(2, units=12, days=40, sun=1)
    whole = adequacy(system)
    expected, peak_mw = indices(whole), whole.peak_mw_at(20)
    monkeypatch.setattr(supply, "_MOST_HELD_ROWS", 10_000)
    assert indices(adequacy(system)) == expected
    assert adequacy(system).peak_mw_at(20) == pytest.approx(peak_mw, rel=2e-3)


@pytest.mark.parametrize("days", [2, 60])
def test_the_peak_at_a_target_leaves_profiles_unscaled(mixed_system, days):
    system = mixed_system(3, days=days, water=False)
    factor = adequacy(system).peak_mw_at(30) / system.load.peak_mw
    below, above = (
        adequacy(replace(system, load=LoadSeries(system.load.load_mw * factor * nudge, system.load.time))).lole_days
        for nudge in (0.9995, 1.0005)
    )
    assert below <= 30 * days / 365 < above


@pytest.mark.parametrize("index", ["lole_days", "eue_mwh"])
def test_elcc_matches_the_system_without_the_unit(mixed_system, index):
    system = mixed_system(4, days=2)
    whole = adequacy(system)
    for unit, elcc in zip(system.units, whole.elcc_mw(index), strict=True):
        above, below = (getattr(adequacy(without(system, unit.name, elcc + mw)), index) for mw in (-1e-3, 1e-3))
        assert below <= getattr(whole, index) * (1 + 1e-9)
        assert above > getattr(whole, index) or elcc == 0


@pytest.mark.parametrize(("index", "apart"), [("lole_days", 0.03), ("eue_mwh", 0.003)])
def test_elcc_from_the_spectrum_is_that_from_the_tables(mixed_system, monkeypatch, index, apart):
    """LOLE moves in steps, which the spectrum smooths."""
    risk = adequacy(mixed_system(5, units=12, days=30, sun=1, load_share=0.6))
    monkeypatch.setattr(carrying, "_MOST_EXACT_SECONDS", np.inf)
    exact = risk.elcc_mw(index)
    monkeypatch.setattr(carrying, "_MOST_EXACT_TABLES", 0)
    assert risk.elcc_mw(index) == pytest.approx(exact, rel=apart)


def test_loss_begins_when_a_unit_leaves_and_by_failures_at_the_months_rate():
    units = [Unit(50, 0.1, repair_rate_per_hour=0.2, name=name) for name in "AB"]
    load = LoadSeries([40] * 48, np.datetime64("2021-03-01T00") + np.arange(48))
    outage = PlannedOutage("B", "2021-03-02", "2021-03-09")
    risk = adequacy(System(units, load, maintenance=[outage], monthly_factors={"A": [2] * 12}))
    assert risk.lolf_events == pytest.approx(24 * 0.02 * 0.4 + (0.2 - 0.02) + 24 * 0.2 * 0.2)


def test_maintenance_takes_a_unit_out_of_a_count_of_units_out():
    water = WaterLimit(["A", "B"], {1: {99: 1}}, units_out=[0.7, 0.2, 0.1])
    units, outage = [Unit(10, 0, name=name) for name in "AB"], PlannedOutage("A", "2001-01-02", "2001-01-02")
    risk = adequacy(System(units, LoadSeries([5, 5], step="day"), water, maintenance=[outage]))
    assert list(risk.loss_probability) == pytest.approx([0.1, 0.2])
