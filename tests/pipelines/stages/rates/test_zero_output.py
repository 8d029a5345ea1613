"""What zero output with no status means, for each kind of unit."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.schemas.errors import Lacks

HOURS = pd.date_range("2021-01-01", periods=24 * 60, freq="h")
EVENINGS = 100.0 * HOURS.hour.isin(range(17, 21))
SUN = (np.sin(np.pi * (HOURS.hour - 5.5) / 12).to_numpy().clip(0) * np.repeat(np.linspace(40, 90, 60), 24)).round(1)


def test_a_steady_units_trips_count_by_their_hours(rated):
    output = np.where(np.arange(len(HOURS)) % 100 >= 97, 0, 95)
    unit = rated(output=pd.DataFrame({"A": output}, HOURS)).unit("A")
    assert unit["risk_outage_rate"] == pytest.approx(42 / len(HOURS))
    assert unit["repair_rate_per_hour"] == pytest.approx(1 / 3)
    assert unit["kind"] == "thermal"


def test_an_idle_peaker_has_no_rate_and_the_run_says_how_to_give_one(rated):
    output = pd.DataFrame({"GT": EVENINGS}, HOURS)
    tables = rated(output=output)
    assert tables.unit("GT")[["forced_outage_rate", "risk_outage_rate"]].isna().all()
    assert tables["indices"][["forced_outage_rate", "availability_factor"]].isna().all(axis=None)
    assert tables["measures"].empty
    assert "(GT)" in tables.found("kind_inferred")
    assert "`kind`" in tables.found("kind_inferred")
    assert "`eford`" in tables.found("no_outage_rate")
    with pytest.raises(Lacks, match="GT"):
        tables.fleet()
    assert rated(output=output, units={"GT": {"eford": 0.04}}).fleet().units[0].unavailability == 0.04
    assert rated(output=output, units={"GT": {"kind": "thermal"}}).unit("GT")["forced_outage_rate"] == pytest.approx(
        5 / 6
    )


def test_the_sun_is_a_profile_and_its_zeros_are_no_outage(rated):
    tables = rated(output=pd.DataFrame({"Ridge": SUN}, HOURS))
    fleet = tables.fleet(published=True)
    assert (tables.unit("Ridge")["kind"], fleet.units[0].unavailability) == ("solar", 0)
    (scenario,) = fleet.scenarios(LoadSeries(np.ones(48), pd.date_range("2030-01-10", periods=48, freq="h")))
    assert scenario.profiles["Ridge"] == pytest.approx(SUN[9 * 24 : 11 * 24])
    assert "repeated to fill a year" in tables.found("short_record")


def test_a_load_that_was_logged_keeps_its_own_weather(rated):
    hours = pd.date_range("2021-12-30", "2022-01-02 23:00", freq="h")
    wind = np.arange(len(hours)) % 77.0
    fleet = rated(output=pd.DataFrame({"W": wind}, hours), units={"W": {"kind": "wind"}}).fleet()
    for scenario in fleet.scenarios(LoadSeries(np.ones(len(hours)), hours)):
        assert scenario.profiles["W"] == pytest.approx(wind)


def test_a_daily_log_gives_no_sun_at_night(rated):
    days = pd.DataFrame({"PV": 15.0 + np.arange(30) % 9}, pd.date_range("2021-01-01", periods=30))
    tables = rated(output=days)
    first_day = tables["logged_profiles"]["available_mw"][:24]
    assert (first_day.mean(), first_day[19]) == pytest.approx((15, 0))
    assert tables.found("weather_by_the_day")


def test_wind_with_no_profile_is_never_firm(rated):
    with pytest.raises(Lacks, match="never firm"):
        rated(units={"W": {"kind": "wind", "forced_outage_rate": 0.02}}).fleet()


@pytest.mark.parametrize("binds", [True, False])
def test_days_without_water_are_not_outages_where_the_log_bears_that_out(rated, binds):
    rng, days = np.random.default_rng(1), pd.date_range("2016-01-01", "2021-12-31")
    carried = np.array([1, 1, 1, 2, 2, 3, 3, 3, 3, 2, 1, 0])
    working = rng.random((len(days), 3)) > 0.1
    runs = working & (working.cumsum(axis=1) <= (carried[days.month - 1, None] if binds else 3))
    months = pd.date_range("2016-01-01", periods=72, freq="MS")
    inflow = pd.DataFrame({"date": months, "flow_m3s": 10 * carried[months.month - 1] + rng.uniform(1, 9, 72)})
    tables = rated(
        output=pd.DataFrame(100 * runs, days, columns=["A", "B", "C"]),
        keys='[inflow]\nfiles = ["inflow.csv"]\n[hydro]\nunit_flow_m3s = 10',
        files={"inflow.csv": inflow.to_csv(index=False)},
    )
    assert tables["unit_rates"]["risk_outage_rate"].tolist() == pytest.approx([0.1] * 3, abs=0.025)
    assert set(tables["unit_rates"]["kind"]) == {"hydro"}
    assert "monthly_factors" not in tables
    assert bool(tables.found("short_of_water")) == binds != bool(tables.found("water_not_the_limit"))


def test_months_of_zeros_before_a_unit_first_ran_are_questioned(rated):
    output = pd.DataFrame({"A": [0] * 200 + [90] * 165}, pd.date_range("2021-01-01", periods=365))
    assert "`commissioned`" in rated(output=output).found("idle_from_the_start")
    assert rated(output=output, units={"A": {"commissioned": "2021-07-20"}}).unit("A")["forced_outage_rate"] == 0


def test_a_yearly_stop_is_planned_in_the_risk_and_forced_in_the_outage_table(rated):
    days = pd.date_range("2021-01-01", "2023-12-31")
    overhaul = (days.day_of_year - 5 * (days.year - 2021) - 100).isin(range(20))
    trips = np.arange(len(days)) % 365 == 300
    tables = rated(output=pd.DataFrame({"A": 90 * ~(overhaul | trips)}, days))
    assert tables.unit("A")["forced_outage_rate"] == pytest.approx(63 / 1095)
    assert tables["indices"]["forced_outage_rate"][0] == pytest.approx(63 / 1095)
    assert tables.unit("A")["risk_outage_rate"] == pytest.approx(3 / 1035)
    assert tables["logged_outages"]["start"].dt.day_of_year.tolist() == [100, 105, 110]


def test_a_unit_that_may_have_closed_is_named_beside_the_figure_until_the_table_says(rated):
    days = pd.date_range("2020-01-01", periods=1500)
    output = pd.DataFrame({"A": 90, "B": np.where(np.arange(1500) < 1300, 90, 0)}, days)
    tables = rated(output=output)
    assert "1 unit (B)" in tables.found("idle_to_the_end")
    assert tables.fleet().notes == ["B: zero output for months up to the log's end counts as an outage that will end."]
    assert not rated(output=output, units={"B": {"retired": "2030-01-01"}}).found("idle_to_the_end")
