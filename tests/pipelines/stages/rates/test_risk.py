"""What each thing in a log with statuses brings to the risk."""

from datetime import date

import numpy as np
import pytest

from firmwatt import InputError
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.system import PlannedOutage
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.system.fleet import risk_fleet
from firmwatt.schemas.study import Study


def hours_of(year):
    time = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[h]")
    return LoadSeries(np.ones(len(time)), time)


def load_file(*days):
    return {"load.csv": "date,load_mw\n" + "".join(f"{day},50\n" for day in days)}


def test_maintenance_hours_are_not_available(write_study, study_tables):
    events = "time,unit,status\n2021-01-01 00:00,A,in_service\n2021-01-02 06:00,A,maintenance\n"
    events += "2021-01-02 18:00,A,reserve\n2021-01-03 00:00,A,planned\n2021-01-03 06:00,A,in_service\n"
    study = write_study('[logs]\nfiles = ["e.csv"]\nlayout = "events"\n', {"e.csv": events})
    fleet = study_tables(study, only="rates")["measures"].query("level == 'fleet'").set_index("measure")
    assert fleet.loc["availability_factor", "value"] == pytest.approx((72 - 12 - 6) / 72)


def test_maintenance_days_are_not_available_and_inactive_ones_are_nothing(rated):
    tables = rated({"A": "iiii..mmr.F."}, only=["rates", "states"])
    fleet = tables["measures"].query("level == 'fleet'").set_index("measure")["value"]
    assert fleet.to_dict() == pytest.approx({"availability_factor": 5 / 8, "forced_outage_rate": 1 / 5})
    assert len(tables["unit_days"]) == 8
    assert tables["indices"].query("period == 'all'")["period_hours"].tolist() == [8 * 24] * 2


def test_a_peaker_counts_by_its_eford_and_the_outage_table_by_its_for(rated):
    tables = rated({"A": "r" + ".rrrr.FFrr" * 20})
    demand = (1 / 2 + 40 / 121) / (1 / 2 + 40 / 121 + 1)
    eford = 40 * demand / (40 + 40 * demand)
    assert tables.outage_table_fleet().units[0].unavailability == pytest.approx(0.5)
    (unit,) = tables.fleet().units
    assert unit.unavailability == pytest.approx(eford)
    assert unit.failure_rate_per_hour / (unit.failure_rate_per_hour + 1 / 48) == pytest.approx(eford)
    assert tables.unit("A")["risk_lower"] < eford < tables.unit("A")["risk_upper"] < 0.5
    assert list(tables.unit("A")[["kind", "kind_source"]]) == ["peaker", "log"]


@pytest.mark.parametrize(("keys", "expected"), [("", 0.05), ("[rates]\nforced_outage_rate = 0.2", 0.2)])
def test_a_given_eford_wins_and_already_holds_the_deratings(rated, keys, expected):
    tables = rated({"A": "..hhF" * 4}, units={"A": {"forced_outage_rate": 0.33, "eford": 0.05}}, keys=keys)
    (unit,) = tables.fleet().units
    assert (unit.unavailability, unit.is_derated) == (expected, bool(keys))
    assert tables.unit("A")["forced_outage_rate"] == (0.2 if keys else 0.33)


def test_a_derated_state_beside_an_eford_is_counted_once(rated):
    (unit,) = rated(units={"A": {"eford": 0.1, "derated_mw": 40, "derated_rate": 0.1}}).fleet().units
    assert unit.unavailability + 0.4 * unit.derated_rate == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("keys", "risk", "table"), [("", 0.4, 0), ("deratings = true", 0.4, 0.4), ("deratings = false", 0, 0)]
)
def test_stated_deratings_are_in_the_risk_by_default(rated, keys, risk, table):
    tables = rated({"A": "..hhF" * 4}, keys=f"[rates]\n{keys}")
    assert tables.fleet().units[0].derated_rate == pytest.approx(risk)
    assert tables.outage_table_fleet().units[0].derated_rate == pytest.approx(table)
    assert bool(risk) == (tables.fleet().derated_draws is not None and tables.fleet().derated_draws.std() > 0)


def test_a_wind_farms_lulls_are_not_lent_to_the_deratings_of_other_units(rated):
    days = {"A": ("." * 38 + "hh") * 20, "B": ("hh" + "." * 38) * 20, "Farm": "h" * 800}
    fleet = rated(days, units={"Farm": {"kind": "wind"}}).fleet()
    assert fleet.derated_draws[:, :2].mean() == pytest.approx(2 / 40, rel=0.15)


def test_each_logged_year_is_a_schedule_on_the_loads_calendar(rated):
    year = "." * 59 + "p" * 10 + "." * 296
    tables = rated({"A": year + "." * 365, "B": "." * 364 + "mm" + "." * 364})
    first, second = tables.fleet(published=True).scenarios(hours_of(2024))
    assert list(first.maintenance) == [
        PlannedOutage("A", date(2024, 3, 1), date(2024, 3, 10)),
        PlannedOutage("B", date(2024, 12, 31), date(2024, 12, 31)),
    ]
    assert list(second.maintenance) == [PlannedOutage("B", date(2024, 1, 1), date(2024, 1, 1))]
    assert tables.fleet().scenarios(hours_of(2024), scheduled=["A", "B"]) == []
    weights = np.array([tables.fleet().year_weights(draw) for draw in range(100)])
    assert weights.sum(axis=1) == pytest.approx(1)
    assert weights[:, 0].min() < 0.1 < 0.9 < weights[:, 0].max()


def test_a_planned_outage_of_hours_takes_only_those_hours(write_study, study_tables):
    listed = "unit,status,start,end\nA,maintenance,2021-05-03 08:00,2021-05-03 14:00\nA,forced,2021-06-01,2021-06-02\n"
    toml = (
        '[units]\nfile = "u.csv"\n[logs]\nfiles = ["o.csv"]\nlayout = "outages"\nstart = 2021-01-01\nend = 2021-12-31'
    )
    tables = study_tables(write_study(toml, {"o.csv": listed, "u.csv": "unit,capacity_mw\nA,100\n"}), only="rates")
    fleet, load = risk_fleet(Context(Study(), tables=tables)), hours_of(2030)
    (scenario,) = fleet.scenarios(load)
    assert load.time[scenario.profiles["A"] == 0].astype(str).tolist() == [
        f"2030-05-03T{hour:02}:00:00" for hour in range(8, 14)
    ]
    assert "one year can't show how years differ" in fleet.notes[0]


def test_outages_that_follow_the_season_get_rates_by_month(rated):
    rng, month = np.random.default_rng(0), np.arange("2021-01", "2024-01", dtype="datetime64[D]").astype("M8[M]")
    chance = np.where(month.astype(int) % 12 < 3, 0.3, 0.05)
    days = {f"G{number}": "".join(np.where(rng.random(len(chance)) < chance, "F", ".")) for number in range(6)}
    fleet = rated(days, units={"G5": {"forced_outage_rate": 0.1}}).fleet()
    factors = fleet.monthly_factors()
    assert set(factors) == set(days) - {"G5"}
    assert factors["G0"] * fleet.table["risk_outage_rate"][:5].mean() == pytest.approx([0.3] * 3 + [0.05] * 9, abs=0.06)
    assert 0 < np.std([fleet.monthly_factors(draw)["G0"][0] for draw in range(100)]) < 0.5


@pytest.mark.parametrize(
    ("marks", "reason"),
    [
        ("." * 300, "silent"),
        ("." * 490 + "i" * 10, "inactive"),
        ("." * 100 + "F" * 400, "long_outage"),
        ("." * 200 + "p" * 300, None),
    ],
)
def test_a_unit_that_is_gone_is_left_out_of_every_model_and_named(rated, marks, reason):
    days = {"A": ("." * 48 + "FF") * 10, "B": marks}
    tables = rated(days)
    assert tables["unit_rates"]["left_out"].fillna("").tolist() == ["", reason or ""]
    for fleet in (tables.fleet(), tables.outage_table_fleet()):
        assert [unit.name for unit in fleet.units] == (["A"] if reason else ["A", "B"])
    if reason:
        assert "B (since" in tables.found("left_out")
        assert tables.fleet().notes[0].startswith("B: left out")
        assert tables.unit("A")["upper"] < 0.15
    if reason == "silent":
        assert len(rated(days, keys='[rates]\nkeep_units = ["B"]').fleet().units) == 2


def test_an_outage_listed_for_years_to_come_leaves_the_unit_out(write_study, study_tables):
    listed = "unit,start,end\nA,2021-01-20,2099-12-31\nB,2021-01-20,2021-06-01\n"
    toml = '[logs]\nfiles = ["o.csv"]\nlayout = "outages"\nstart = 2021-01-01\nend = 2021-01-31'
    rates = study_tables(write_study(toml, {"o.csv": listed}), only="rates")["unit_rates"]
    assert rates["left_out"].fillna("").tolist() == ["long_outage", ""]


def test_dates_are_judged_against_the_load(rated):
    dates = {
        "gone": {"retired": "2029-06-01"},
        "going": {"retired": "2030-01-03"},
        "coming": {"commissioned": "2030-01-02"},
        "unbuilt": {"commissioned": "2031-01-01"},
    }
    units = {name: {"forced_outage_rate": 0.1, **row} for name, row in dates.items()}
    days = [f"2030-01-0{day}" for day in range(1, 5)]
    tables = rated(units=units, keys='[load]\nfiles = ["load.csv"]', files=load_file(*days))
    assert tables["unit_rates"]["left_out"].fillna("").tolist() == ["retired", "", "", "not_commissioned"]
    assert tables.fleet().absences(LoadSeries([1] * 4, days, step="day")) == [
        PlannedOutage("coming", date(2030, 1, 1), date(2030, 1, 1)),
        PlannedOutage("going", date(2030, 1, 3), date(2030, 1, 4)),
    ]
    assert [unit.name for unit in rated(units=units, keys="[rates]\nas_of = 2020-01-01").fleet().units] == [
        "gone",
        "going",
    ]


def test_a_load_of_the_past_meets_todays_fleet(rated):
    days = ["2021-01-01", "2021-01-02", "2021-01-03"]
    units = {"A": {"commissioned": "2021-01-03"}}
    tables = rated({"A": "...F...."}, units=units, keys='[load]\nfiles = ["load.csv"]', files=load_file(*days))
    assert tables.fleet().absences(LoadSeries([1] * 3, days, step="day")) == []


def test_a_misspelt_unit_to_keep_is_refused(rated):
    with pytest.raises(InputError, match='Did you mean "Alder"'):
        rated({"Alder": "..F"}, keys='[rates]\nkeep_units = ["Aldr"]')


def test_snapshots_give_a_share_of_time_but_no_rates_in_time(rated):
    tables = rated({"A": "".join(f"{mark}      " for mark in "....F" * 8)})
    assert tables.unit("A")["forced_outage_rate"] == pytest.approx(0.2)
    assert tables.unit("A")[["failure_rate_per_hour", "repair_rate_per_hour"]].isna().all()
    assert "too far apart" in tables.found("days_too_far_apart")
