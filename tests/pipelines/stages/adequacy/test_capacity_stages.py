import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError
from firmwatt.data import example_folder
from firmwatt.pipelines.stages.contract import Context, Workers
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import STAGES
from firmwatt.schemas.study import Study

CAPACITY = ("copt", "adequacy", "simulation")
STUDY = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n'
TWO_UNITS = "unit,count,capacity_mw,mttf_hours,mttr_hours\nG,2,50,90,10\n"


def measures(tables, model, column="value"):
    rows = tables["measures"].query("model == @model and level == 'fleet'")
    return dict(zip(rows["measure"], rows[column], strict=True))


def codes(tables):
    return set(tables["findings"]["code"])


def lacks(tables, stage):
    return tables["stages"].set_index("stage")["lacks"][stage]


def load_csv(loads, step="h", start="2021-01-01"):
    time = pd.date_range(start, periods=len(loads), freq=step)
    return pd.DataFrame({"time" if step == "h" else "date": time, "load_mw": loads}).to_csv(index=False)


@pytest.fixture
def run(write_study, study_tables):
    def tables(units, load, more="", files=None):
        folder = write_study(STUDY + more, {"units.csv": units, "load.csv": load, **(files or {})})
        return study_tables(folder, only=CAPACITY)

    return tables


@pytest.fixture(scope="module")
def rts(study_tables):
    return study_tables(example_folder("rts79"), only=CAPACITY)


def test_rts79_has_its_published_indices(rts):
    found = measures(rts, "adequacy")
    assert found["lole_days"] == pytest.approx(1.36886, abs=5e-6)
    assert found["lolh_hours"] == pytest.approx(9.39418, abs=5e-6)
    assert found["eue_mwh"] == pytest.approx(1176.298, abs=5e-4)
    assert found["lolf_events"] == pytest.approx(2.01967469594, rel=1e-10)
    assert (found["series_days"], found["series_hours"]) == (364, 8736)
    assert found["lolh_hours_per_year"] == pytest.approx(9.39418 * 8760 / 8736, rel=1e-5)
    assert found["lole_days_per_year"] == pytest.approx(1.36886 * 365 / 364, rel=1e-5)
    assert not codes(rts)


def test_rts79s_tables_add_up_to_its_indices(rts):
    found = measures(rts, "adequacy")
    assert rts["loss_by_month"]["lole_days"].sum() == pytest.approx(found["lole_days"])
    assert rts["loss_series"]["loss_probability"].sum() == pytest.approx(found["lolh_hours"])
    for table in ("loss_by_month", "loss_by_hour"):
        assert rts[table]["eue_mwh"].sum() == pytest.approx(found["eue_mwh"])
    assert rts["loss_by_month"].set_index("month")["lole_days"].idxmax() == 12
    assert rts["loss_by_hour"].set_index("hour")["lolh_hours"].idxmax() in (17, 18)
    assert len(rts["elcc"]) == 32


def test_rts79s_simulation_agrees_with_its_exact_indices(rts):
    exact, found, errors = (
        measures(rts, "adequacy"),
        measures(rts, "simulation"),
        measures(rts, "simulation", "standard_error"),
    )
    for index in ("lole_days", "lolh_hours", "eue_mwh_per_year", "lolf_events", "mean_duration_hours"):
        assert found[index] == pytest.approx(exact[index], abs=3 * errors[index])
    for table in ("shortfall_lengths", "shortfall_depths"):
        assert rts[table]["events_per_year"].sum() == pytest.approx(found["lolf_events_per_year"], rel=1e-3)


def test_rts79_with_load_uncertainty(study_tables):
    found = measures(study_tables(example_folder("rts79"), {"load.uncertainty_pct": 5}, only="adequacy"), "adequacy")
    assert [found[key] for key in ("lole_days", "lolh_hours", "eue_mwh")] == pytest.approx(
        [1.9113, 13.5523, 1842], 1e-3
    )


def test_rts79_with_derated_units(run):
    two_state = [
        (5, 12, 0.02),
        (4, 20, 0.1),
        (6, 50, 0.01),
        (4, 76, 0.02),
        (3, 100, 0.04),
        (4, 155, 0.04),
        (3, 197, 0.05),
    ]
    units = "unit,count,capacity_mw,forced_outage_rate,derated_mw,derated_rate\n"
    units += "".join(f"U{mw},{count},{mw},{rate},,\n" for count, mw, rate in two_state)
    units += "U350,1,350,0.054687,175,0.046875\nU400,2,400,0.076923,200,0.076923\n"
    tables = run(units, (example_folder("rts79") / "load.csv").read_text(), "[simulation]\n")
    found = measures(tables, "adequacy")
    assert [found["lole_days"], found["lolh_hours"]] == pytest.approx([0.88258, 5.665943], rel=1e-4)
    assert found["eue_mwh"] == pytest.approx(651, abs=0.5)
    assert "lolf_events" not in found
    assert "no_loss_frequency" in codes(tables)
    assert "mean_repair_hours" in lacks(tables, "simulation")


def test_afam_has_a_table_for_the_fleet_and_each_plant(study_tables):
    tables = study_tables(example_folder("afam"), {"copt.truncate_below": 1e-7}, only="copt")
    rows = tables["copt"].groupby("name", observed=True).size().drop("all")
    assert dict(rows) == {"Afam I": 5, "Afam II": 5, "Afam III": 5, "Afam IV": 6}
    dropped = tables["measures"].query("measure == 'dropped_probability'").set_index("name")["value"]
    assert dropped["Afam IV"] == pytest.approx(4.096e-9)
    assert tables["copt"].query("level == 'fleet'")["probability"].sum() + dropped["all"] == pytest.approx(1, abs=1e-13)
    assert measures(tables, "copt")["expected_available_mw"] == pytest.approx(39.964 + 93.688 + 107.25 + 432)
    assert "copt_truncated" in codes(tables)


def test_rounding_is_reported(run):
    rows = "".join(f"G{n},{mw:.6f},0.1\n" for n, mw in enumerate(np.random.default_rng(0).uniform(10, 99, 24)))
    tables = run("unit,capacity_mw,forced_outage_rate\n" + rows, load_csv([900, 950]), "[adequacy]\nelcc = false\n")
    assert measures(tables, "copt")["rounded_to_mw"] == 0.01
    assert list(tables["findings"].query("code == 'capacities_rounded'")["severity"]) == ["warning"] * 2
    assert "elcc" not in tables


def test_daily_peaks_give_lole_and_say_what_they_cannot(run):
    tables = run(TWO_UNITS, load_csv([40, 60, 70], "D"), "[simulation]\n")
    found = measures(tables, "adequacy")
    assert found["lole_days"] == pytest.approx(0.01 + 2 * 0.19)
    assert not {"lolh_hours", "eue_mwh", "lolf_events", "series_hours"} & set(found)
    assert {"daily_peaks_only", "load_not_whole_years", "target_out_of_reach"} <= codes(tables)
    assert "hourly" in lacks(tables, "simulation")
    with pytest.raises(InputError, match="needs hourly load"):
        run(TWO_UNITS, load_csv([40, 60, 70], "D"), '[adequacy]\nelcc_index = "eue_mwh"\n')


def test_load_always_above_capacity_is_explained(run):
    tables = run(TWO_UNITS, load_csv([120, 130] * 12), "[simulation]\nsamples = 200\n")
    assert measures(tables, "adequacy")["lolh_hours"] == 24
    assert {"load_above_capacity", "no_mean_duration", "no_elcc"} <= codes(tables)
    assert list(tables["shortfall_lengths"]["count"])[-1] == 200


def test_a_fleet_that_never_fails_has_no_loss(run):
    tables = run(
        "unit,capacity_mw,forced_outage_rate\nG,100,0\n", load_csv([100, 90] * 12), "[simulation]\nsamples = 9\n"
    )
    assert measures(tables, "adequacy")["eue_mwh"] == measures(tables, "simulation")["eue_mwh"] == 0
    assert measures(tables, "adequacy")["peak_load_at_target_mw"] == 100
    assert {"few_simulated_losses", "no_elcc"} <= codes(tables)


def test_assumed_mean_times_are_used_and_said(run):
    units = "unit,capacity_mw,forced_outage_rate,derated_mw,derated_rate\nG,100,0.1,10,0.2\n"
    tables = run(units, load_csv([50, 60] * 240), "[simulation]\nsamples = 500\nmean_repair_hours = 7\n")
    assert measures(tables, "simulation")["mean_duration_hours"] == pytest.approx(7, rel=0.06)
    assert {"repair_time_assumed", "derated_time_assumed"} <= codes(tables)


def test_water_limits_the_hydro_units_in_both_stages(run):
    """Every other January is dry. The thermal unit alone can't meet the load, and the hydro unit alone can."""
    units = "unit,capacity_mw,mttf_hours,mttr_hours\nH,50,90,10\nT,20,80,20\n"
    months = pd.date_range("2001-01-01", periods=48, freq="MS")
    flows = np.where((months.month == 1) & (months.year % 2 == 0), 1.0, 15.0) + np.arange(48) / 100
    more = '[inflow]\nfiles = ["inflow.csv"]\n[hydro]\nunit_flow_m3s = 10\nunits = ["H"]\n'
    more += "branch_unavailability = { breaker = 0.2 }\n[simulation]\nsamples = 3000\n"
    inflow = pd.DataFrame({"date": months, "flow": flows}).to_csv(index=False)
    tables = run(units, load_csv([30, 31] * 24, start="2021-01-31"), more, {"inflow.csv": inflow})
    working = 0.9 * 0.8
    assert list(tables["loss_by_month"]["loss_probability"]) == pytest.approx([1 - working / 2, 1 - working])
    for index in ("lolh_hours", "lolf_events"):
        error = measures(tables, "simulation", "standard_error")[index]
        assert measures(tables, "simulation")[index] == pytest.approx(
            measures(tables, "adequacy")[index], abs=3.5 * error
        )
    assert "water_limits_capacity" in codes(tables)


class LastFirst(Workers):
    def map(self, function, items):
        return [function(item) for item in list(items)[::-1]][::-1]


def test_intervals_are_the_quantiles_over_the_draws(run):
    """Of 199 draws, the interval's ends are the fifth lowest and the fifth highest."""
    drawn = np.random.default_rng(0).permutation(np.arange(1, 200)) / 1000
    made = run("unit,capacity_mw,forced_outage_rate\nG,100,0.1\n", load_csv([40, 40] * 12))
    tables = {name: made[name] for name in ("unit_rates", "load")}
    tables["rate_draws"] = pd.DataFrame({"forced_outage_rate": drawn, "risk_outage_rate": drawn})
    found = run_stages(Context(Study(), tables=tables, workers=LastFirst()), [s for s in STAGES if s.name in CAPACITY])
    ends = found["measures"].query("level == 'fleet'").set_index("measure")[["lower", "value", "upper"]]
    rate = np.array([0.005, 0.1, 0.195])
    np.testing.assert_allclose(ends.loc["expected_available_mw"], 100 * (1 - rate[::-1]))
    for index, factor in (("lole_days", 1), ("lolh_hours", 24), ("eue_mwh", 960), ("lole_days_per_year", 365)):
        np.testing.assert_allclose(ends.loc[index], factor * rate)


def test_a_short_load_series_does_not_pass_for_a_simulated_year(run, rts):
    tables = run(TWO_UNITS, load_csv([60] * 48), "[simulation]\nsamples = 100")
    assert "simulated_years_short" in codes(tables)
    assert "48 hours" in measures(tables, "simulation", "note")["share_of_years_with_loss"]
    assert "simulated_years_short" not in set(rts["findings"]["code"])


def test_an_elcc_that_is_only_a_step_of_lole_is_said(run, rts):
    """Against a level 100 MW, two units out 40% of the time have a LOLE that one matches only with all 50 MW off."""
    tables = run("unit,count,capacity_mw,forced_outage_rate\nG,2,50,0.4\n", load_csv([100] * 24))
    assert tables["elcc"]["elcc_mw"].tolist() == [50, 50]
    assert "50 MW at equal lole_days, but 30 MW" in tables["findings"].query("code == 'elcc_coarse'")["message"].item()
    assert "elcc_coarse" not in set(rts["findings"]["code"])
