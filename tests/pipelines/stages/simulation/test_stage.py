from functools import partial

import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError
from firmwatt.data import example_folder
from firmwatt.data.make_areas import areas_files
from firmwatt.pipelines.stages.simulation import stage

STUDY = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n'
STORES = "unit,kind,capacity_mw,forced_outage_rate,storage_mwh,efficiency\nG,thermal,100,{},,\nB,storage,10,,16,0.9\n"
QUICK = {"simulation.samples": 200, "simulation.max_samples": 200, "simulation.elcc": False}


def load_file(load_mw, start="2021-01-01"):
    time = pd.date_range(start, periods=len(load_mw), freq="h")
    return pd.DataFrame({"time": time, "load_mw": load_mw}).to_csv(index=False)


def simulated(tables, name="all"):
    return tables["measures"].query("model == 'simulation' and name == @name").set_index("measure")


def said(tables, code):
    return " ".join(tables["findings"].query("code == @code")["message"])


def test_a_store_turns_the_simulation_on_and_makes_it_lead(study_tables, write_study, monkeypatch):
    monkeypatch.setattr(stage, "Simulation", partial(stage.Simulation, samples=2, elcc_samples=2))
    folder = write_study(STUDY, {"units.csv": STORES.format(0), "load.csv": load_file([110, 120, 95, 120])})
    tables = study_tables(folder, only="simulation")
    figures = simulated(tables)["value"]
    assert (figures["leads"], figures["eue_mwh"]) == (1, pytest.approx(14 + 20 - 4.5))
    assert figures["eue_ppm"] == pytest.approx(29.5 / 445 * 1e6)
    assert list(tables["worst_shortfall"]["stored_mwh"]) == pytest.approx([6, 0, 4.5, 0])
    assert tables["store_use"]["empty_hours_per_year"].item() == pytest.approx((0.4 + 0.55) / 4 * 8760)
    assert tables["simulated_elcc"]["elcc_mw"].item() == pytest.approx((50 - 29.5) / 3, rel=0.01)
    assert "for B" in said(tables, "store_never_fails")


def test_a_guessed_repair_time_stands_beside_the_figure(study_tables, write_study):
    folder = write_study(STUDY, {"units.csv": STORES.format(0.1), "load.csv": load_file([90, 105, 95])})
    guessed = study_tables(folder, QUICK, only="simulation")
    assert "50 hours on average for G" in simulated(guessed)["note"]["eue_mwh_per_year"]
    given = study_tables(folder, QUICK | {"simulation.mean_repair_hours": 8}, only="simulation")
    assert not said(given, "repair_time_guessed")


def test_daily_peaks_say_what_goes_uncounted(study_tables, write_study):
    files = {"units.csv": STORES.format(0.1), "load.csv": "date,load_mw\n2021-01-01,90\n2021-01-02,105\n"}
    stages = study_tables(write_study(STUDY, files), only="simulation")["stages"].set_index("stage")
    assert "hourly load to count the stores" in stages["lacks"]["simulation"]


def test_a_precision_out_of_reach_is_said(study_tables, write_study):
    folder = write_study(STUDY, {"units.csv": STORES.format(0.5), "load.csv": load_file([90, 105, 95])})
    changes = QUICK | {"simulation.precision_pct": 1e-6, "simulation.max_samples": 300}
    assert "stopped at 300 samples" in said(study_tables(folder, changes, only="simulation"), "precision_not_met")


def test_the_example_gives_each_area_tie_and_store_its_figures(study_tables):
    changes = QUICK | {"simulation.elcc": ["solar", "Inland-Coast", "Battery"], "simulation.elcc_samples": 30}
    tables = study_tables(example_folder("areas"), changes, only="simulation")
    by_area = [simulated(tables, area)["value"] for area in ("Coast", "Inland", "Hills")]
    assert sum(area["eue_mwh"] for area in by_area) == pytest.approx(simulated(tables)["value"]["eue_mwh"], rel=0.02)
    assert all(area["worst_years_eue_mwh"] > area["eue_mwh"] for area in by_area)
    assert "hide each day's riskiest hour" in simulated(tables, "Coast")["note"]["lole_days_per_year"]
    assert list(tables["tie_use"]["tie"]) == ["Inland-Coast", "Hills-Coast", "Hills-Inland"]
    credits = tables["simulated_elcc"]
    assert list(credits["kind"]) == ["fleet", "tie", "storage"]
    assert credits["elcc_mw"].between(1, credits["capacity_mw"] - 1).all()
    with pytest.raises(InputError, match='Did you mean "Battery"'):
        study_tables(example_folder("areas"), QUICK | {"simulation.elcc": ["Batery"]}, only="simulation")


def test_the_generator_reproduces_the_examples_files():
    assert [name for name, text in areas_files().items() if (example_folder("areas") / name).read_text() != text] == []


def test_a_reservoirs_volume_makes_what_its_flow_would(study_tables, write_study):
    """10 m3/s make 5 MW, so 3.6 hm3 make 500 MWh. January and February are dry, and need 59 x 24 x 4 MWh."""
    months = pd.date_range("2001-01-01", periods=24, freq="MS")
    files = {
        "units.csv": "unit,capacity_mw,forced_outage_rate\nH,5,0\n",
        "load.csv": load_file(np.full(8760, 4)),
        "inflow.csv": pd.DataFrame({"date": months, "flow_m3s": 12 * (months.month > 2)}).to_csv(index=False),
    }
    river = '[inflow]\nfiles = ["inflow.csv"]\n[hydro]\nunit_flow_m3s = 10\nreservoir_hm3 = 3.6\n'
    tables = study_tables(write_study(STUDY + river, files), {"simulation.samples": 2}, only="simulation")
    assert simulated(tables)["value"]["eue_mwh_per_year"] == pytest.approx(59 * 24 * 4 - 500)
    assert list(tables["reservoir_months"]["stored_mwh"][:4]) == pytest.approx([0, 0, 500, 500])


def test_the_doubt_in_fitted_rates_reaches_areas_and_stores(study_tables, write_study):
    chance, days = np.random.default_rng(4), pd.date_range("2019-01-01", "2020-12-31")
    log = pd.DataFrame({"date": days.repeat(4), "unit": np.tile(["N1", "N2", "S1", "B"], len(days))})
    log["status"] = np.where(chance.random(len(log)) < 0.06, "forced", "in_service")
    files = {
        "units.csv": "unit,area,kind,capacity_mw,storage_mwh\nN1,N,,50,\nN2,N,,50,\nS1,S,,50,\nB,S,storage,10,30\n",
        "load.csv": load_file(50 + 15 * np.sin(np.arange(96) / 4)),
        "ties.csv": "from_area,to_area,capacity_mw\nN,S,20\n",
        "log.csv": log.to_csv(index=False),
    }
    more = 'areas = { N = "load_mw", S = "load_mw" }\n[ties]\nfile = "ties.csv"\n[logs]\nfiles = ["log.csv"]\n'
    changes = QUICK | {"rates.draws": 40, "simulation.samples": 100}
    tables = study_tables(write_study(STUDY + more, files), changes, only="simulation")
    rows = [simulated(tables, "S").loc["eue_mwh"], tables["store_use"].iloc[0], tables["tie_use"].iloc[0]]
    for row, column in zip(rows, ("value", "empty_hours_per_year", "full_hours_per_year"), strict=True):
        assert row["lower"] < row[column] < row["upper"]
        assert row["upper"] - row["lower"] > 2 * 1.97 * row["standard_error"]
