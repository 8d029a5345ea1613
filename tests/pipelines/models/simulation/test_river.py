"""A reservoir through its inflow record, against a water balance by days."""

import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError, LoadSeries, Unit
from firmwatt.pipelines.models.simulation.chronological import simulate_system
from firmwatt.pipelines.models.simulation.doubt import doubt_of
from firmwatt.pipelines.models.system.store import Reservoir, Store
from firmwatt.pipelines.models.system.system import System

DAYS = pd.date_range("2001-01-01", "2003-12-31")
MONTHLY_MW = np.repeat([8, 3, 14, 9, 2, 1], 6)


def dammed(inflow_mw, start, storage_mwh=20_000, hours=8760, first="2021-01-01T00", **more):
    load = LoadSeries(np.full(hours, 6.0), np.datetime64(first) + np.arange(hours))
    return System([Unit(10, 0, name="H")], load, reservoir=Reservoir(["H"], storage_mwh, inflow_mw, start), **more)


def balance(daily_mw, storage_mwh):
    """The MWh unserved on each day of the record, the third time round."""
    held, unserved = storage_mwh, []
    for mw in np.tile(daily_mw, 3):
        held += 24 * (mw - 6)
        unserved.append(max(-held, 0))
        held = min(max(held, 0), storage_mwh)
    return pd.Series(unserved[-len(DAYS) :], DAYS)


def test_each_year_starts_with_what_the_one_before_left():
    years = simulate_system(dammed(MONTHLY_MW, "2001-01"), samples=5)
    unserved = balance(MONTHLY_MW[12 * (DAYS.year - 2001) + DAYS.month - 1], 20_000)
    by_year = list(unserved.groupby(DAYS.year).sum())
    assert by_year[0] > 0  # a reservoir that began the record full would lose nothing in its first year
    assert list(years.years("eue_mwh")) == pytest.approx(by_year * 2)
    assert list(years.reservoir_months()["unserved_mwh"]) == pytest.approx(list(unserved.resample("MS").sum()))
    assert years.store_empty_hours[0].value == pytest.approx(years.mean("lolh_hours").value)


@pytest.mark.parametrize(("hours", "first"), [(8760, "2021-01-01T00"), (2 * 8760, "2021-07-01T00")])
@pytest.mark.parametrize("storage_mwh", [0, 100])
def test_daily_flows_spill_what_a_months_mean_hides(hours, first, storage_mwh):
    daily_mw = np.random.default_rng(1).exponential(8, len(DAYS))
    years = simulate_system(dammed(daily_mw, "2001-01-01", storage_mwh, hours, first), samples=2)
    assert years.mean("eue_mwh").value * 8760 / hours == pytest.approx(balance(daily_mw, storage_mwh).sum() / 3)


def test_a_year_with_a_gap_is_left_out_and_never_taken_as_dry():
    inflow = np.full(36, 7.0)
    inflow[15] = np.nan
    years = simulate_system(dammed(inflow, "2001-01", 0), samples=2)
    assert years.mean("eue_mwh").value == 0
    assert [str(month) for month in years.plan.river.gapped] == ["2002-01"]
    with pytest.raises(InputError, match="no gap"):
        simulate_system(dammed(inflow[12:24], "2002-01"))


def test_a_store_goes_before_the_reservoir_and_charges_from_what_would_spill():
    system = dammed([5, 9] * 6, "2001-01-01", 30, hours=48, stores=[Store(2, 10)])
    hours = simulate_system(system, samples=2).trace(0, range(48))
    assert list(hours["from_stores_mw"][:24]) == [1] * 10 + [0] * 14
    assert list((hours["available_mw"] + hours["from_reservoir_mw"])[:24]) == [5] * 10 + [6] * 14
    assert hours["stored_mwh"][[27, 47]].tolist() == [0, 10]


def test_a_short_record_gives_a_wide_interval_though_nothing_fails():
    system = dammed(MONTHLY_MW, "2001-01")
    years = simulate_system(system, samples=2)
    lower, upper = doubt_of(system, years, []).intervals["eue_mwh", None]
    by_year = years.years("eue_mwh")
    assert by_year.min() <= lower < 0.5 * by_year.mean()
    assert 1.5 * by_year.mean() < upper <= by_year.max() + 1e-6
