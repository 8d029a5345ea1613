import json
import os

import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError, run_study
from firmwatt.pipelines.run.outage import assess_outage

FAILS, MENDED = 0.02, 0.15
MW = np.array([100, 100, 100, 80, 80, 50, 50, 50])
OUT_TODAY = np.arange(8) < 2
LOGGED = pd.date_range(end="2022-12-31", periods=7300)
LOAD_MW = 380


def simulated(out, days, generator, fails=FAILS, mended=MENDED):
    """Days x the shape of `out`: whether each unit is out."""
    for _ in range(days):
        yield (out := generator.random(out.shape) < np.where(out, 1 - mended, fails))


def published(folder, toml, **files):
    for name, text in {"study.toml": toml, **{f"{name}.csv": text for name, text in files.items()}}.items():
        (folder / name).write_text(text)
        os.utime(folder / name, (0, 0))
    return run_study(folder).folder


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A simulated log that ends with U0 and U1 out, and a level load of an earlier year with a slack week in June."""
    folder = tmp_path_factory.mktemp("outage")
    out = np.array(list(simulated(OUT_TODAY, len(LOGGED), np.random.default_rng(3))))[::-1]
    out[-1] = OUT_TODAY
    log = pd.DataFrame(np.where(out, 0, 90), LOGGED.rename("date"), [f"U{at}" for at in range(8)])
    days = pd.date_range("2021-01-01", "2021-12-31")
    load = pd.DataFrame(
        {"date": days, "load_mw": np.where((days >= "2021-06-07") & (days <= "2021-06-13"), 200, LOAD_MW)}
    )
    toml = '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n[load]\nfiles = ["load.csv"]\n'
    published(
        folder,
        toml + '[rates]\ndraws = 40\n[forecast]\nrisk_limit = 0.01\n[maintenance]\nfile = "fixed.csv"\n',
        units=pd.DataFrame({"unit": log.columns, "capacity_mw": MW}).to_csv(index=False),
        log=log.rename_axis(columns="unit").stack().rename("output_pct").to_csv(),
        load=load.to_csv(index=False),
        fixed="unit,start,end,group\nU6,2023-06-05,2023-06-06,pair\nU7,2023-11-01,2023-11-01,pair\n",
    )
    return folder


def test_the_added_risk_is_that_of_a_simulation_from_the_same_states(study):
    daily = assess_outage(study, "U2", 90, "2023-01-01").daily
    out = pd.read_csv(study / "log.csv")["output_pct"].to_numpy().reshape(-1, 8) == 0
    fails, mended = out[1:][~out[:-1]].mean(), 1 - out[1:][out[:-1]].mean()
    futures = simulated(np.tile(OUT_TODAY, (20_000, 1)), 90, np.random.default_rng(0), fails, mended)
    before, after = np.array(
        [[(~out @ mw < LOAD_MW).mean() for mw in (MW, MW * (np.arange(8) != 2))] for out in futures]
    ).T
    assert after[0] > 0.7 > 0.3 > after[30]
    for days in (slice(0, 3), slice(3, 10), slice(10, 30), slice(30, 60), slice(60, 90)):
        assert daily["added_risk"][days].sum() == pytest.approx((after - before)[days].sum(), rel=0.08)
        assert daily["risk_before"][days].sum() == pytest.approx(before[days].sum(), rel=0.15)
    assert np.abs(np.diff(np.log(daily["risk"][27:]))).max() < 0.01
    assert list(daily["forecast_weight"][[29, 60]]) == [1, 0]


def logged(folder, status, toml="", **files):
    """Publishes days x units of statuses that end with LOGGED, against a level load of the next year."""
    log = pd.DataFrame(status, LOGGED[-len(status) :].rename("date"), [f"U{at}" for at in range(8)])
    return published(
        folder,
        '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n[load]\nfiles = ["load.csv"]\n[rates]\ndraws = 40\n'
        + toml,
        units=pd.DataFrame({"unit": log.columns, "capacity_mw": MW}).to_csv(index=False),
        log=log.rename_axis(columns="unit").stack().rename("status").to_csv(),
        load=pd.DataFrame({"date": pd.date_range("2023-01-01", "2023-12-31"), "load_mw": LOAD_MW}).to_csv(index=False),
        **files,
    )


def test_a_slow_repair_counts_beyond_the_forecast_and_fades_without_a_step(tmp_path):
    out = np.array(list(simulated(OUT_TODAY, len(LOGGED), np.random.default_rng(2), 0.002, 0.02)))[::-1]
    out[-1] = OUT_TODAY
    run = logged(tmp_path, np.where(out, "forced", "in_service"))
    answer = assess_outage(tmp_path, "U2", 365, "2023-01-01")
    fails, mended = out[1:][~out[:-1]].mean(), 1 - out[1:][out[:-1]].mean()
    futures = simulated(np.tile(OUT_TODAY, (10_000, 1)), 120, np.random.default_rng(0), fails, mended)
    after = np.array([(~out @ (MW * (np.arange(8) != 2)) < LOAD_MW).mean() for out in futures])
    risk = answer.daily["risk"].to_numpy()
    for days in (slice(30, 60), slice(60, 90), slice(90, 120)):
        assert risk[days].sum() == pytest.approx(after[days].sum(), rel=0.15)
    assert risk[60] > 1.5 * risk[-1]
    assert np.abs(np.diff(np.log(risk[27:]))).max() < 0.03
    long_run = pd.read_parquet(run / "measures.parquet").query("model == 'adequacy' and measure == 'lole_days'")
    assert answer.daily["risk_before"].iloc[-1] == pytest.approx(long_run["value"].item() / 365, rel=0.01)
    assert "outage or derating of U0 and U1" in answer.text()
    assert "U0 is likely to be out anyway" in assess_outage(tmp_path, "U0", 3, "2023-01-01").text()


def test_a_short_forecast_does_not_hold_the_next_weeks_at_its_low_risk(tmp_path):
    out = np.array(list(simulated(np.zeros(8, bool), 3650, np.random.default_rng(4))))[::-1]
    out[-1], risks = False, []
    for days in (2, 40):
        logged(tmp_path, np.where(out, "forced", "in_service"), f"[forecast]\ndays = {days}\n")
        risks.append(assess_outage(tmp_path, "U2", 20, "2023-01-11").added_lole_days)
    assert risks[0] == pytest.approx(risks[1], rel=0.1)


def test_a_unit_is_said_to_be_out_of_service_by_its_dates(tmp_path):
    published(
        tmp_path,
        '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n',
        units="unit,capacity_mw,for,commissioned,retired\nA,100,0.1,,2026-03-03\nB,100,0.1,2026-03-02,\n",
        load="date,load_mw\n2026-03-01,50\n2026-03-02,50\n2026-03-03,50\n",
    )
    assert "A retires on 2026-03-03" in assess_outage(tmp_path, "A", 2, "2026-03-02").text()
    assert "B is commissioned on 2026-03-02" in assess_outage(tmp_path, "B", 1, "2026-03-01").text()


def test_granting_an_outage_gives_the_risk_that_was_answered(tmp_path):
    out = np.array(list(simulated(OUT_TODAY, 1461, np.random.default_rng(1), 0.005, 0.03)))[::-1]
    status = np.where(out, "forced", "in_service")
    status[LOGGED[-1461:].month == 3, 2] = "planned"
    logged(tmp_path, status)
    answer = assess_outage(tmp_path, "U2", 100, "2023-01-05")
    assert "planned outages of its log, so this one adds less where they meet" in answer.text()
    fixed = "unit,start,end\nU2,2023-01-05,2023-04-14\n"
    logged(tmp_path, status, '[maintenance]\nfile = "fixed.csv"\ncrews = 1\n', fixed=fixed)
    granted = assess_outage(tmp_path, "U5", 100, "2023-01-05")
    assert list(granted.daily["risk_before"]) == pytest.approx(list(answer.daily["risk"]))
    assert granted.clashes_with == "crews = 1"


def test_no_best_start_lies_in_an_outage_whose_end_the_log_states(tmp_path):
    published(
        tmp_path,
        '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n[rates]\ndraws = 40\n'
        '[logs]\nfiles = ["log.csv"]\nlayout = "outages"\nstart = 2022-01-01\nend = 2022-12-31\n',
        units="unit,capacity_mw\nA,100\nB,100\n",
        log="unit,start,end\nB,2022-03-01 00:00,2022-03-09 00:00\nA,2022-12-20 00:00,2023-01-11 00:00\n",
        load=pd.DataFrame({"date": pd.date_range("2023-01-01", "2023-12-31"), "load_mw": 90}).to_csv(index=False),
    )
    answer = assess_outage(tmp_path, "A", 3)
    assert list(answer.starts["clashes_with"][9:11]) == ["one outage of A at a time", ""]
    assert answer.added_lole_days > 0


def test_the_best_start_is_in_the_slack_week_and_clear_of_the_units_group(study):
    before = {path: path.stat().st_mtime_ns for path in study.rglob("*")}
    answer = assess_outage(study, "u7", 5)
    assert (str(answer.start), answer.within_limit, answer.earliest_within_limit) == ("2023-06-07", True, answer.start)
    assert "like day of 2021" in answer.text()
    assert json.loads(json.dumps(answer.to_dict()))["daily"][0]["load_date"] == "2021-06-09"
    clashing = assess_outage(study / "out", "U7", 5, "2023-06-03")
    assert (clashing.within_limit, clashing.clashes_with) == (False, "one unit of group pair at a time")
    assert "OVER the limit on 2 days" in clashing.text()
    assert before == {path: path.stat().st_mtime_ns for path in study.rglob("*")}


def test_the_near_days_are_the_published_forecast_and_without_a_series_there_are_no_others(feed):
    feed.configure("[forecast]\nload_mw = 40\n")
    fleet = pd.read_parquet(run_study(feed.folder).folder / "fleet_forecast.parquet")
    answer = assess_outage(feed.folder, "B", 30)
    assert list(answer.daily["risk_before"]) == pytest.approx(list(fleet["shortfall_probability"]))
    with pytest.raises(InputError, match="none for 2021-03-31"):
        assess_outage(feed.folder, "B", 3, "2021-03-29")


def test_without_a_log_the_long_run_rates_serve(tmp_path):
    toml = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n'
    units, load = (
        "unit,count,capacity_mw,for\nG,4,100,0.1\n",
        "date,load_mw\n2026-03-01,250\n2026-03-02,150\n2026-03-03,50\n",
    )
    published(tmp_path, toml, units=units, load=load)
    answer = assess_outage(tmp_path, "G #2", 2)
    assert list(answer.daily["added_risk"]) == pytest.approx([0.028 - 0.0037, 0.001 - 0.0001])


@pytest.mark.parametrize(
    ("asked", "words"),
    [(("U9x", 3), "nearest name"), (("U1", 0), "whole number"), (("U1", 3, "2022-12-31"), "2023-01-01 at the soonest")],
)
def test_a_question_that_makes_no_sense_is_refused(study, asked, words):
    with pytest.raises(InputError, match=words):
        assess_outage(study, *asked)
