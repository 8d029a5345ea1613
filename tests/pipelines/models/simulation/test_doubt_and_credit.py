"""Intervals and capacity credits on common random numbers, against exact ones."""

from dataclasses import replace

import numpy as np
import pytest

from firmwatt import InputError, LoadSeries, Unit, adequacy
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.models.simulation.chronological import simulate_system
from firmwatt.pipelines.models.simulation.credit import simulated_elcc
from firmwatt.pipelines.models.simulation.doubt import doubt_of
from firmwatt.pipelines.models.system.store import Store
from firmwatt.pipelines.models.system.system import System
from firmwatt.pipelines.models.system.tie import Tie

HOURS = np.arange(240)
UNITS = [Unit(20, 0.08, repair_rate_per_hour=0.2, name=f"G{number}") for number in range(6)]
SYSTEM = System(UNITS, LoadSeries(70 + 25 * np.sin(HOURS * np.pi / 12)))
SUN = 30 * np.sin(HOURS * np.pi / 12 + 1).clip(0)
SUNNY = replace(SYSTEM, units=[*UNITS, Unit(30, 0.1, repair_rate_per_hour=0.1, name="PV")], profiles={"PV": SUN})


def test_the_interval_over_draws_is_the_exact_one():
    rates = 0.08 * np.random.default_rng(0).lognormal(0, 0.4, (39, 6))
    drawn = [
        replace(SYSTEM, units=[replace(unit, forced_outage_rate=out) for unit, out in zip(UNITS, draw, strict=True)])
        for draw in rates
    ]
    intervals = doubt_of(SYSTEM, simulate_system(SYSTEM, samples=3000), drawn).intervals
    for index in ("lolh_hours", "eue_mwh"):
        exact = interval_over_draws([getattr(adequacy(one), index) for one in drawn], getattr(adequacy(SYSTEM), index))
        assert intervals[index, None] == pytest.approx(exact, rel=0.15)
    assert intervals["worst_years_eue_mwh", None][0] > intervals["eue_mwh", None][0]


def test_the_credit_of_sun_is_the_exact_one_and_its_error_is_the_scatter():
    credits = [simulated_elcc(SUNNY, "PV", samples=60, seed=seed) for seed in range(16)]
    values, error = [credit.value for credit in credits], np.mean([credit.standard_error for credit in credits])
    relieved = replace(SYSTEM, load=LoadSeries(SYSTEM.load.load_mw - np.mean(values)))
    exact = adequacy(SUNNY).elcc_mw("eue_mwh")[-1]
    assert adequacy(relieved).eue_mwh == pytest.approx(adequacy(SUNNY).eue_mwh, rel=0.1)
    assert np.mean(values) == pytest.approx(exact, abs=3.5 * error / 4)
    assert np.std(values, ddof=1) == pytest.approx(error, rel=0.45)


def test_a_store_is_worth_its_capacity_only_if_it_lasts():
    def credit(storage_mwh):
        return simulated_elcc(replace(SYSTEM, stores=[Store(10, storage_mwh, name="B")]), "B", samples=100)

    assert credit(0).value == 0
    assert 1 < credit(10).value < credit(30).value < 9.5
    assert credit(1e6).value == pytest.approx(10)


def test_a_tie_is_worth_the_relief_at_each_end():
    """South lacks 8 MW, of which the tie brings 3. North has no more to spare."""
    areas, units = {"N": np.full(4, 10.0), "S": np.full(4, 28.0)}, [Unit(13, 0, area="N"), Unit(20, 0, area="S")]
    system = System(units, LoadSeries(sum(areas.values())), areas=areas, ties=[Tie("N", "S", 5)])
    assert simulated_elcc(system, "N-S", samples=2).value == pytest.approx(3, abs=0.01)


def test_no_credit_without_risk_or_for_an_unknown_name():
    assert simulated_elcc(replace(SYSTEM, load=LoadSeries([0.0] * 24)), "G0", samples=20) is None
    with pytest.raises(InputError, match="named Battery"):
        simulated_elcc(SYSTEM, "Battery")
