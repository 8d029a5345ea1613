"""The forecast's MW on simulated logs whose daily states don't tell the whole risk."""

import numpy as np
import pandas as pd
import pytest

from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain

DATES = pd.date_range(end="2022-12-31", periods=1461)
UNITS = "unit,capacity_mw\nA,100\nB,100\nC,100\nD,100\n"


def daily_log(**columns):
    rows = {"date": np.tile(DATES, 4), "unit": np.repeat(list("ABCD"), len(DATES))}
    return pd.DataFrame(rows | {name: np.ravel(values) for name, values in columns.items()}).to_csv(index=False)


def two_states(enters, leaves, seed):
    chain = [[1 - enters, enters, 0, 0], [leaves, 1 - leaves, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]
    return simulate_chain(chain, units=4, days=len(DATES), seed=seed) == 1


@pytest.fixture
def run(write_study, study_tables):
    def tables(log, toml="", units=UNITS, only="forecast", **files):
        files = {f"{name}.csv": text for name, text in {"log": log, "units": units, **files}.items()}
        return study_tables(
            write_study(
                '[rates]\ndraws = 40\n[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n' + toml, files
            ),
            only=only,
        )

    return tables


def test_a_derating_goes_on_from_today_and_fades_to_the_usual(run):
    derated = two_states(0.05, 0.1, seed=1)
    derated[:, -2:] = np.array([[True], [False], [False], [False]])
    fleet = run(daily_log(status=["in_service"] * derated.size, available_mw=np.where(derated, 40, 100)))[
        "fleet_forecast"
    ]
    share, memory = derated.mean(), 0.85 ** np.arange(1, 31)
    assert list(fleet["expected_mw"]) == pytest.approx(list(400 - 60 * (4 * share + (1 - 4 * share) * memory)), abs=7)


def test_a_slow_derating_lingers_beyond_the_forecast(run):
    derated = two_states(0.02, 0.02, seed=1)
    derated[:, -2:] = np.array([[True], [False], [False], [False]])
    tables = run(daily_log(status=["in_service"] * derated.size, available_mw=np.where(derated, 40, 100)))
    lingering = tables["lingering"].set_index("date")
    assert set(lingering["unit"]) == {"A"} and not lingering["still_out_probability"].any()
    assert lingering.loc["2023-03-01", "still_derated_probability"] == pytest.approx(0.98**60, rel=0.3)


def test_trips_shorter_than_a_day_count_and_the_last_one_is_still_under_way(run):
    starts = pd.date_range("2022-01-01", "2022-12-30", freq="97h")
    rows = [
        (unit, start, start + pd.Timedelta(hours=4)) for at, start in enumerate(starts) for unit in "ABCD"[at % 2 :: 2]
    ]
    log = pd.DataFrame([*rows, ("A", "2022-12-31 23:00:00", None)], columns=["unit", "start", "end"]).to_csv(
        index=False
    )
    out = run(log, 'layout = "outages"\nstart = 2022-01-01\nend = 2022-12-31\n')["unit_outlook"]
    assert out["out_probability"][out["date"] > "2023-01-02"].to_numpy() == pytest.approx(2 / 97, rel=0.05)


def test_a_peaker_is_as_often_out_when_wanted_as_adequacy_has_it(run):
    out = two_states(0.01, 0.3, seed=2)
    out[:, -5:] = False
    status = np.where(out, "forced", np.where(np.arange(len(DATES)) % 7 == 0, "in_service", "reserve"))
    tables = run(daily_log(status=status))
    wanted = tables["unit_rates"]["risk_outage_rate"].to_numpy()
    assert wanted.mean() > 2 * out.mean()
    assert tables["fleet_forecast"]["expected_mw"].iloc[-1] == pytest.approx(100 * (1 - wanted).sum(), rel=1e-3)


def test_a_schedule_replaces_the_overhauls_that_the_log_would_foretell(run):
    status = np.full((4, len(DATES)), "in_service")
    status[0, (DATES.month == 1) & (DATES.day > 10)] = "planned"
    status[1:][two_states(0.004, 0.9, seed=3)[1:]] = "forced"
    plain = run(daily_log(status=status))["fleet_forecast"]["expected_mw"]
    fixed = "unit,start,end\nA,2023-01-03,2023-01-04\n"
    moved = run(daily_log(status=status), '[maintenance]\nfile = "fixed.csv"\n', fixed=fixed)["fleet_forecast"][
        "expected_mw"
    ]
    assert list(plain[[2, 20]]) == pytest.approx([400, 300], abs=4)
    assert list(moved[[2, 20]]) == pytest.approx([300, 400], abs=4)


def test_the_sun_counts_at_the_riskiest_hour_and_a_retired_unit_not_at_all(run):
    hours = pd.date_range("2023-01-01", periods=48, freq="h")
    load = pd.DataFrame({"time": hours, "load_mw": np.select([hours.hour == 12, hours.hour == 19], [330, 290], 100)})
    sun = pd.DataFrame({"time": hours, "Sun": np.where(hours.hour == 12, np.where(hours.day == 1, 80, 20), 0)})
    units = "unit,capacity_mw,kind,retired\nA,100,,\nB,100,,\nC,100,,\nD,100,,2022-06-01\nSun,90,solar,\n"
    toml = '[load]\nfiles = ["load.csv"]\n[profiles]\nfiles = ["sun.csv"]\n'
    files = {"load": load.to_csv(index=False), "sun": sun.to_csv(index=False)}
    tables = run(daily_log(output_pct=np.full((4, len(DATES)), 90)), toml, units, **files)
    assert tables["reserve"][["load_mw", "scheduled_mw"]].to_numpy().tolist() == [[290, 300], [330, 320]]
    assert "D" not in set(tables["forecast"]["unit"])
