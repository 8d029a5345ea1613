from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError

SMALL_HYDRO = Path(__file__).resolve().parents[4] / "data" / "small-hydro"
STUDY = '[units]\nfile = "units.csv"\n[inflow]\nfiles = ["inflow.csv"]\n'
HYDRO = "[hydro]\nunit_flow_m3s = 1\n"
LOAD = '[load]\nfiles = ["load.csv"]\n'
UNITS = "unit,plant,count,capacity_mw,forced_outage_rate\nH,River,2,10,0.1\n"
HOURS = "time,load_mw\n" + "".join(f"2024-01-01 {hour:02}:00,5\n" for hour in range(24))


def inflow(flows):
    months = pd.date_range("2001-01-01", periods=len(flows), freq="MS")
    return pd.DataFrame({"date": months, "flow": flows}).dropna().to_csv(index=False)


@pytest.fixture
def run(write_study, study_tables):
    def run(flows, toml=HYDRO, units=UNITS, only="hydro", **files):
        files = {"units": units, "inflow": inflow(flows), "load": HOURS, **files}
        return study_tables(write_study(STUDY + toml, {f"{name}.csv": text for name, text in files.items()}), only=only)

    return run


def measures(tables):
    return tables["measures"].query("model == 'hydro'").set_index("measure")


def test_the_published_plant(study_tables):
    tables = study_tables(SMALL_HYDRO, only="hydro")
    assert tables["inflow_transitions"]["count"].tolist() == [105, 18, 13, 23, 3, 3, 7, 8, 11]
    assert tables["hydro_scenarios"]["ens_mwh_per_year"].tolist() == pytest.approx([856.721437, 150.13008, 111.560127])
    values = measures(tables)["value"]
    assert values["expected_energy_mwh_per_year"] == pytest.approx(434.338187619)
    assert values["lost_to_water_mwh_per_year"] == pytest.approx(1993.88010958)
    assert values["lost_to_outages_mwh_per_year"] == pytest.approx(129.701702798)
    assert values["mean_dry_spell_months"] == pytest.approx(136 / 31)
    by_month = tables["hydro_months"][["expected_energy_mwh", "lost_to_water_mwh", "lost_to_outages_mwh"]]
    assert by_month.sum().sum() == pytest.approx(0.292 * 8760)


@pytest.mark.parametrize(("extra", "january"), [("", {0: 0.5, 10: 0.5}), ("part_load = true", {5: 0.5, 15: 0.5})])
def test_water_limits_follow_the_season_and_part_load(run, extra, january):
    limits = run([0.5, *[9] * 11, 1.5, *[9] * 11], HYDRO + extra)["water_limits"]
    by_month = {month: dict(rows[["water_mw", "probability"]].to_numpy()) for month, rows in limits.groupby("month")}
    assert by_month == {1: january} | {month: {20: 1} for month in range(2, 13)}


@pytest.mark.parametrize(
    ("flows", "code", "capacity_factor"),
    [
        ([0.5, 9] * 40 + [0.5], "inflow_class_unseen", 0.45),
        ([0.5] * 71 + [9], "inflow_chain_reducible", 0.9 / 72),
        ([0.5] * 36 + [9] * 36, "inflow_chain_reducible", 0.45),
        ([0.5] * 72, "dry_spell_unended", 0),
        ([9, 9], "inflow_record_short", 0.9),
        (([9] * 3 + [np.nan] * 9) * 30, "inflow_season_unseen", 0.9),
    ],
)
def test_odd_records_give_an_answer_and_say_why(run, flows, code, capacity_factor):
    tables = run(flows)
    assert code in set(tables["findings"]["code"])
    assert measures(tables)["value"]["capacity_factor"] == pytest.approx(capacity_factor)
    assert tables["water_limits"].groupby("month")["probability"].sum().tolist() == pytest.approx([1] * 12)


@pytest.mark.parametrize("name", ["H", "River"])
def test_only_the_named_units_are_hydro_and_need_rates(run, name):
    tables = run([9, 9], f'{HYDRO}units = ["{name}"]', UNITS + "Gas,Town,1,50,\n")
    assert tables["hydro_units"]["unit"].tolist() == ["H #1", "H #2"]
    assert measures(tables)["value"]["installed_energy_mwh_per_year"] == 20 * 8760


def test_a_misspelt_unit_is_an_error(run):
    with pytest.raises(InputError, match='Did you mean "River"'):
        run([9, 9], f'{HYDRO}units = ["Rivre"]')


def test_taking_every_plant_as_hydro_is_said(run):
    codes = set(run([9, 9], units=UNITS + "Gas,Town,1,50,0.1\n")["findings"]["code"])
    assert {"hydro_units_assumed", "hydro_units_unlike"} <= codes


def test_water_limits_adequacy(run):
    tables = run([0.5, *[9] * 11, 9, *[9] * 11], HYDRO + LOAD, only="adequacy")
    lolh = tables["measures"].query("model == 'adequacy' and measure == 'lolh_hours' and level == 'fleet'")["value"]
    assert lolh.item() == pytest.approx(24 * (0.5 + 0.5 * 0.01))


def test_adequacy_does_not_run_without_the_water(run):
    stages = run([0.5, 9], LOAD, only="adequacy")["stages"].set_index("stage")
    assert "unit_flow_m3s" in stages["lacks"]["hydro"]
    assert not stages["ran"]["adequacy"]


def test_rates_from_a_log_give_an_interval_even_with_ample_water(run):
    days = pd.date_range("2020-01-01", periods=400)
    log = pd.DataFrame({"date": days, "unit": "H", "output_pct": np.where(np.arange(400) % 47 < 4, 0, 90)})
    toml, units = HYDRO + '[logs]\nfiles = ["log.csv"]', "unit,capacity_mw\nH,10\n"
    factor = measures(run([9] * 72, toml, units, log=log.to_csv(index=False))).loc["capacity_factor"]
    assert factor["value"] == pytest.approx(0.91)
    assert 0.7 < factor["lower"] < 0.9 < 0.92 < factor["upper"] < 1


MATRIX = "units_out_matrix = [[0.6, 0.1, 0], [0.1, 0, 0.05], [0, 0.05, 0.1]]\n"  # 0.7, 0.15 and 0.15 in the long run


def test_units_without_rates_take_their_outages_from_the_matrix_in_adequacy(run):
    """The load of 5 MW is lost when the 6 MW gas unit is out, and either the river is dry or no hydro unit works."""
    toml = f'{HYDRO}units = ["H"]\nbranch_unavailability = {{ line = 0.1 }}\n{MATRIX}{LOAD}'
    toml += '[adequacy]\nelcc_index = "eue_mwh"\n[simulation]\n'
    units = "unit,count,capacity_mw,mttf_hours,mttr_hours\nH,2,10,,\nGas,1,6,80,20\n"
    tables = run([0.5, *[9] * 11, 9, *[9] * 11], toml, units, only=["adequacy", "simulation"])
    values = tables["measures"].query("model == 'adequacy'").set_index("measure")["value"]
    none_works = 0.15 + 0.15 * 0.1 + 0.7 * 0.01
    assert values["lolh_hours"] == pytest.approx(24 * 0.2 * (0.5 + 0.5 * none_works))
    assert "lolf_events" not in values
    lone_fails = 1 - 0.9 * (0.7 + 0.15 / 2)
    assert tables["elcc"]["elcc_mw"][:2].tolist() == pytest.approx([5 - 5 * (1 + none_works) / (1 + lone_fails)] * 2)
    assert "units_out_matrix" in tables["stages"].set_index("stage")["lacks"]["simulation"]


@pytest.mark.parametrize(("rate", "severity"), [(0.1, "warning"), (0.225, "info")])
def test_a_matrix_that_contradicts_the_outage_rates_is_a_warning(run, rate, severity):
    findings = run([9, 9], HYDRO + MATRIX, UNITS.replace("0.1", str(rate)))["findings"]
    assert findings.query("code == 'units_out_matrix_used'")["severity"].item() == severity


def test_a_matrix_that_never_returns_names_the_cause(run):
    findings = run([9, 9], HYDRO + "units_out_matrix = [[0.8, 0.05, 0], [0.05, 0.05, 0.01], [0, 0, 0.04]]")["findings"]
    assert "always has 2 out" in findings.query("code == 'units_out_matrix_reducible'")["message"].item()
