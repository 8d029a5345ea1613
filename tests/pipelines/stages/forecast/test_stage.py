import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError, Unit, outage_table
from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain

CHAIN = [[0.95, 0.03, 0.02, 0], [0.2, 0.75, 0.05, 0], [0.2, 0.1, 0.6, 0.1], [0.03, 0.02, 0, 0.95]]
LOG = simulate_chain(CHAIN, units=3, days=731, seed=2)
LOG[:, -3:] = 0
UNITS = "unit,capacity_mw\nA,100\nB,100\nC,50.5\n"


def plan(unit, start, end):
    return f'[[forecast.planned]]\nunit = "{unit}"\nstart = {start}\nend = {end}\n'


@pytest.fixture
def run(write_study, study_tables):
    """Runs a log of units A, B, ... from 2020-01-01; LOG ends on 2021-12-31."""

    def tables(toml="", log=LOG, units=UNITS, files=None, only="forecast"):
        unit, day = np.nonzero(log >= 0)
        rows = {
            "date": np.datetime64("2020-01-01") + day,
            "unit": np.array(list("ABCDEFGH"))[unit],
            "output_pct": np.array([100, 20, 0, 0])[log[unit, day]],
        }
        head = '[rates]\ndraws = 40\n[logs]\nfiles = ["log.csv"]\n' + '[units]\nfile = "units.csv"\n' * bool(units)
        files = {"log.csv": pd.DataFrame(rows).to_csv(index=False), "units.csv": units, **(files or {})}
        return study_tables(write_study(head + toml, files), only=only)

    return tables


def out_by_day(tables):
    out = tables["forecast"].query("state in ('short_repair', 'long_repair')")
    return out.pivot_table("probability", "date", "unit", aggfunc="sum")


def message(tables, code):
    return tables["findings"].set_index("code").loc[code, "message"]


def measure(tables, name):
    return tables["measures"].query("model == 'forecast'").set_index("measure").loc[name, "value"]


def test_the_fleet_follows_from_independent_units(run, monkeypatch):
    monkeypatch.setattr("firmwatt.pipelines.fit.forecast.fitted._correlation", lambda *trials: 0.0)
    tables = run("[forecast]\nload_mw = 150.5\n")
    fleet, out = tables["fleet_forecast"], out_by_day(tables)
    assert "independent" in message(tables, "forecast_method")
    assert list(fleet["date"]) == list(pd.date_range("2022-01-01", periods=30))
    assert tables["forecast"].groupby(["unit", "date"])["probability"].sum().to_numpy() == pytest.approx(1)
    exact = [outage_table([Unit(*pair) for pair in zip([100, 100, 50.5], day, strict=True)]) for day in out.to_numpy()]
    risk = [table.probability_short_of(150.5) for table in exact]
    assert list(fleet["shortfall_probability"]) == pytest.approx(risk)
    assert list(fleet["expected_mw"]) == pytest.approx([table.expected_available_mw for table in exact])
    assert measure(tables, "shortfall_days") == pytest.approx(sum(risk))
    assert measure(tables, "worst_day_shortfall_probability") == pytest.approx(max(risk))


def test_without_capacities_the_fleet_is_in_units(run):
    tables = run("[forecast]\nload_mw = 10\n", units="")
    fleet = tables["fleet_forecast"]
    assert fleet[["expected_mw", "p05_mw", "shortfall_probability"]].isna().all(axis=None)
    assert list(fleet["expected_units"]) == pytest.approx(list(3 - out_by_day(tables).sum(axis=1)))
    assert "need capacities" in message(tables, "forecast_no_capacity")


def test_a_planned_outage_takes_its_capacity_away(run):
    tables = run("[forecast]\nload_mw = 200\n" + plan("A", "2022-01-05", "2022-01-14"))
    fleet = tables["fleet_forecast"].set_index("date")
    assert fleet.loc["2022-01-05":"2022-01-14", "shortfall_probability"].to_numpy() == pytest.approx(1)
    assert fleet.loc["2022-01-14", "p95_mw"] == 150.5
    assert (fleet.loc[["2022-01-04", "2022-01-15"], "shortfall_probability"] < 0.5).all()


def test_plans_that_are_over_or_not_begun_are_pointed_out(run):
    tables = run(plan("A", "2021-01-05", "2021-01-14") + plan("B", "2021-12-20", "2022-01-02"))
    assert "A (2021-01-05" in message(tables, "planned_outage_over")
    assert "B (2021-12-20" in message(tables, "planned_outage_not_begun")
    assert list(out_by_day(tables)["B"].iloc[:2]) == [1, 1]


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (plan("Z", "2022-01-05", "2022-01-14"), "no unit 'Z'"),
        (plan("A", "2022-01-05", "2022-01-04"), "before it starts"),
        ("[forecast]\nload_mw = [1, 2]\n", "lists 2 loads, but days = 30"),
        ("[forecast]\nload_mw = -1\n", "zero or more"),
        ("[backtest]\nsplit = 0\n", "write a date"),
        ("[backtest]\nsplit = 2020-01-01\n", "later split"),
        ("[backtest]\nsplit = 2021-12-31\n", "earlier split"),
    ],
)
def test_bad_settings_say_what_to_do(run, toml, words):
    with pytest.raises(InputError, match=words):
        run(toml, only=["forecast", "backtest"])


def test_units_that_stop_early_or_have_no_log(run):
    log = LOG.copy()
    log[1, -10:] = log[2, -200:] = -1
    units = "unit,capacity_mw,forced_outage_rate\nA,100,\nB,100,\nC,50,\nD,10,0.2\nE,7,\n"
    tables = run(plan("D", "2022-01-02", "2022-01-02"), log, units)
    out = out_by_day(tables)
    assert list(out.columns) == ["A", "B"]
    expected = 100 * (2 - out.sum(axis=1).to_numpy()) + np.where(np.arange(30) == 1, 0, 8)
    assert tables["fleet_forecast"]["expected_mw"].to_numpy() == pytest.approx(expected)
    assert "B (2021-12-21)" in message(tables, "forecast_from_earlier_day")
    assert "C (2021-06-14)" in message(tables, "forecast_unit_silent")
    assert "leaves out E" in message(tables, "forecast_unit_unlogged")


def test_the_load_series_serves_on_the_days_it_holds_whole(run):
    hours = pd.date_range("2021-12-31", "2022-01-03 05:00", freq="h")
    load = pd.DataFrame({"time": hours, "load_mw": 100 + hours.hour + hours.day}).to_csv(index=False)
    tables = run('[load]\nfiles = ["load.csv"]\n', files={"load.csv": load})
    fleet = tables["fleet_forecast"].dropna(subset="shortfall_probability")
    assert list(fleet["load_mw"]) == [124, 125]
    assert "28 of the forecast's 30 days" in message(tables, "forecast_load_missing")


def test_an_uncertain_load_is_taken_in_seven_steps(run):
    load = pd.DataFrame({"date": pd.date_range("2022-01-01", periods=30), "load_mw": 190}).to_csv(index=False)
    uncertain = '[load]\nfiles = ["load.csv"]\nuncertainty_pct = 10\n'

    def risk(toml):
        return run(uncertain + toml, files={"load.csv": load})["fleet_forecast"]["shortfall_probability"].to_numpy()

    # Of the loads 133, 152, ..., 247 MW, one is at most 150.5, three are at most 200, and three are more.
    certain = [risk(f"[forecast]\nload_mw = {mw}\n") for mw in (133, 190, 247)]
    assert risk("") == pytest.approx(np.array([0.006, 0.685, 0.309]) @ certain)


def test_the_reserve_needed_is_the_least_that_meets_the_limit(run):
    tables = run("[forecast]\nload_mw = 140\nrisk_limit = 0.05\n" + plan("C", "2022-01-30", "2022-01-30"))
    reserve, carried_mw = tables["reserve"], tables["fleet_forecast"]["p05_mw"]
    assert list(reserve["reserve_mw"]) == [110.5] * 29 + [60]
    assert list(reserve["needed_reserve_mw"]) == list(reserve["scheduled_mw"] - carried_mw)
    assert list(reserve["firm_short_mw"]) == list((140 - carried_mw).clip(0))
    assert list(reserve["firm_short_mw"] > 0) == list(reserve["shortfall_probability"] > 0.05)
    assert 0 < measure(tables, "days_over_limit") == (carried_mw < 140).sum() < 30
    assert measure(tables, "firm_short_mw") == 140 - carried_mw.min()


def test_the_days_short_stand_beside_adequacys_and_a_lasting_gap_is_explained(run):
    log = np.tile(np.arange(731) % 200 < 60, (3, 1)) * 2
    log[1], log[2], log[0, -3:] = np.roll(log[1], 70), np.roll(log[2], 65), 2
    load = pd.DataFrame({"date": pd.date_range("2022-01-01", periods=30), "load_mw": 160}).to_csv(index=False)
    tables = run('[load]\nfiles = ["load.csv"]\n', log, files={"load.csv": load}, only=["adequacy", "forecast"])
    measures = tables["measures"].query("level == 'fleet'").set_index(["model", "measure"])
    note = measures.loc[("forecast", "shortfall_days"), "note"]
    assert f"give {measures.loc[('adequacy', 'lole_days'), 'value']:.4g} on those days" in note
    assert "later days the forecast is higher" in note and " A is out with a chance of " in note


def test_the_maintenance_list_is_counted_as_the_forecasts_own_is(run):
    listed = run(
        '[maintenance]\nfile = "fixed.csv"\n', files={"fixed.csv": "unit,start,end\nA,2022-01-05,2022-01-14\n"}
    )
    pd.testing.assert_frame_equal(
        listed["fleet_forecast"], run(plan("A", "2022-01-05", "2022-01-14"))["fleet_forecast"]
    )


@pytest.mark.parametrize("log", [[[0, 0]], [[0] * 400], [[2] * 40], [[0, -1, 2, 2, -1, 1]]])
def test_odd_logs_give_a_forecast_with_a_warning(run, log):
    tables = run(log=np.array(log), units="")
    assert tables["forecast"]["probability"].sum() == pytest.approx(30)
    assert 0 < out_by_day(tables).iloc[-1, 0] < 1
    assert "rough" in message(tables, "forecast_little_data")


def test_one_day_is_no_forecast_and_no_failure(run):
    stages = run(log=np.array([[0], [0]]), units="")["stages"].set_index("stage")
    assert "two consecutive days" in stages.loc["forecast", "lacks"]


@pytest.mark.parametrize("rule", ["elapsed", "whole"])
def test_the_backtest_scores_what_the_forecast_would_have_published(run, rule):
    log = simulate_chain(CHAIN, units=8, days=900, seed=3)
    log[:4] = np.where((np.arange(900) + 25 * np.arange(4)[:, None]) % 100 < 20, 2, log[:4])
    # With no day logged between the split and the day scored, each unit gives the backtest one forecast. The split
    # day itself follows a gap, so it adds no step to the published fit.
    log[:, 898] = -1
    cut = np.hstack([log[:, :899], np.full((8, 1), 0)])
    scored = np.hstack([cut, np.full((8, 6), -1), np.arange(8)[:, None] % 3])
    states = f'[states]\nlong_repair = "{rule}"\n'
    published = run(states, cut, "")["forecast"]["probability"].to_numpy().reshape(8, 30, 4)[:, 6]
    tested = run(states + "[backtest]\nsplit = 2022-06-18\nhorizons_days = [7, 90]\n", scored, "", only="backtest")
    brier = ((published - np.eye(4)[scored[:, -1]]) ** 2).sum(axis=1).mean()
    assert tested["backtest"].set_index("model").loc["forecast", "brier"] == pytest.approx(brier, rel=0.01)
    assert "horizons_days 90" in message(tested, "backtest_horizon_unscored")


def test_the_reactors_backtest_meets_its_targets(shared, study_tables):
    tables = study_tables(shared / "studies/nrc-backtest", only="backtest")
    scores = tables["backtest"].set_index("model")
    assert list(scores.loc["markov", "brier"]) == pytest.approx([0.028753483, 0.089566706, 0.179473378], rel=0.005)
    assert (scores.loc["forecast", "skill"].to_numpy() > [0.12, 0.06, 0.12]).all()
    assert tables["backtest_bands"]["held"].iloc[1:].between(0.85, 0.95).all()
