import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError, adequacy
from firmwatt.pipelines.stages.system.assembly import assemble
from firmwatt.pipelines.study.study_file import load_study
from firmwatt.schemas.tables import TABLES

STUDY = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n[rates]\ndraws = 40\n'
UNITS = "unit,capacity_mw,forced_outage_rate\nA,50,0.1\nB,50,0.1\n"
HOURS = pd.date_range("2021-03-01", periods=48, freq="h")
PROFILES, MAINTENANCE = '[profiles]\nfiles = ["p.csv"]\n', '[maintenance]\nfile = "m.csv"\n'


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.fixture
def run(write_study, study_tables):
    def tables(more, files):
        files = {"units.csv": UNITS, "load.csv": csv(time=HOURS, load_mw=[40, 41] * 24), **files}
        folder = write_study(STUDY + more, files)
        found = study_tables(folder, only="adequacy")
        measures = found["measures"].query("model == 'adequacy'").set_index("measure")
        return measures, found, load_study(folder / "study.toml")

    return tables


def test_a_profile_meets_the_load_at_its_own_times(run):
    times = pd.date_range("2021-02-28", periods=96, freq="h")
    measures, _, _ = run(PROFILES, {"p.csv": csv(time=times, B=np.where(times.day == 2, 45, 5))})
    assert measures["value"]["lolh_hours"] == pytest.approx(24 * 0.1 + 24 * 0.01)
    assert "the given profiles" in measures["note"]["lolh_hours"]


def test_a_profile_that_stops_short_of_the_load_is_refused(run):
    with pytest.raises(InputError, match="none for 18 hours of the load, the first at 2021-03-02 06:00"):
        run(PROFILES, {"p.csv": csv(time=HOURS[:30], B=np.arange(30))})


def test_sun_at_night_is_said_beside_the_figure(run):
    units = {"units.csv": "unit,kind,capacity_mw,forced_outage_rate\nA,thermal,50,0.1\nB,solar,50,0\n"}
    for times, said in ((HOURS[::24].date, True), (HOURS, False)):
        measures, tables, _ = run(PROFILES, units | {"p.csv": csv(time=times, B=2 + np.arange(len(times)))})
        assert ("B is the same in all hours of a day" in measures["note"]["lolh_hours"]) == said
        assert ("profile_flat_days" in set(tables["findings"]["code"])) == said


def test_a_schedule_for_other_dates_is_said_beside_the_figure(run):
    measures, tables, _ = run(MAINTENANCE, {"m.csv": "unit,start,end\nA,2025-03-01,2025-03-09\n"})
    assert measures["value"]["lole_days"] == pytest.approx(0.02)
    assert "the schedule is not used" in measures["note"]["lole_days"]
    assert "maintenance_misses_load" in set(tables["findings"]["code"])


def test_a_schedule_replaces_the_logged_outages_of_the_units_that_it_names(run):
    """Both units were on planned outage through each 1 March. A is now scheduled for the 2nd instead."""
    days = pd.date_range("2019-01-01", "2020-12-31")
    status = np.where(
        ((days.month == 2) & (days.day > 20)) | ((days.month == 3) & (days.day == 1)), "planned", "in_service"
    )
    log = pd.concat([pd.DataFrame({"date": days, "unit": unit, "status": status}) for unit in "AB"]).to_csv(index=False)
    files, logs = (
        {"log.csv": log, "m.csv": "unit,start,end\nA,2021-03-02,2021-03-02\n"},
        '[logs]\nfiles = ["log.csv"]\n',
    )
    assert run(logs, files)[0]["value"]["lole_days"] == pytest.approx(1 + 0.01)
    measures, tables, study = run(logs + MAINTENANCE, files)
    assert measures["value"]["lole_days"] == pytest.approx(0.1 + 0.1)
    assert "maintenance_partly_logged" in set(tables["findings"]["code"])
    published = {name: table for name, table in tables.items() if TABLES[name].published}
    assert adequacy(assemble(published, study).system).lole_days == measures["value"]["lole_days"]


def test_the_indices_of_a_system_with_a_store_say_that_they_leave_it_out(run):
    units = "unit,capacity_mw,forced_outage_rate,kind,storage_mwh\nA,50,0.1,,\nB,50,0.1,,\nS,50,0,storage,200\n"
    measures, tables, _ = run("", {"units.csv": units})
    assert measures["value"]["lole_days"] == pytest.approx(0.02)
    for name in ("lole_days_per_year", "eue_ppm", "peak_load_at_target_mw"):
        assert measures["note"][name].startswith("This is the bare system, without its stores.")
    assert "bare_system" in set(tables["findings"]["code"])


def test_the_rivers_years_are_resampled_though_every_rate_is_given(run):
    """March is dry in 6 of 20 years, so the interval should be near the binomial one, 0.12 to 0.54."""
    months = pd.date_range("2000-01-01", periods=240, freq="MS")
    dry = (months.month == 3) & months.year.isin([2001, 2002, 2007, 2011, 2016, 2017])
    files = {"units.csv": "unit,capacity_mw,forced_outage_rate\nH,50,0\n"}
    files["q.csv"] = csv(date=months, flow=np.where(dry, 1, 15) + np.arange(240) / 100)
    measures, _, _ = run('[inflow]\nfiles = ["q.csv"]\n[hydro]\nunit_flow_m3s = 10\n', files)
    lower, value, upper = measures.loc["lole_days", ["lower", "value", "upper"]] / 2
    assert value == pytest.approx(0.3)
    assert 0.1 < lower < 0.24
    assert 0.36 < upper < 0.56
    assert "the river's years" in measures["note"]["lole_days"]


@pytest.mark.parametrize(("last_day", "said"), [("2021-04-03", True), ("2021-04-25", False)])
def test_a_short_listed_outage_that_replaces_a_logged_overhaul_is_said_beside_the_figure(run, last_day, said):
    days, year = pd.date_range("2019-01-01", "2020-12-31"), pd.date_range("2021-01-01", "2021-12-31")
    files = {
        "log.csv": csv(date=days, unit="A", status=np.where(days.month == 4, "planned", "in_service")),
        "load.csv": csv(date=year, load_mw=40),
        "m.csv": f"unit,start,end\nA,2021-04-01,{last_day}\n",
    }
    measures, tables, _ = run(MAINTENANCE + '[logs]\nfiles = ["log.csv"]\n', files)
    assert ("A: the listed outages replace far longer" in measures["note"]["lole_days"]) == said
    assert ("maintenance_thin" in set(tables["findings"]["code"])) == said
