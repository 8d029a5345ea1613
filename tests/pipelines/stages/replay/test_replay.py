import numpy as np
import pandas as pd
import pytest

STUDY = '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n[rates]\ndraws = 40\n'
LOAD = '[load]\nfiles = ["load.csv"]\n'
DAYS = pd.date_range("2017-01-01", "2022-12-31")
YEAR = pd.date_range("2025-01-01", "2025-12-31")


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def outages(seed, units=20, hazard=1.0):
    """Days x units of simulated outages that last four days on average."""
    chance, hazard = np.random.default_rng(seed), np.broadcast_to(hazard, len(DAYS))
    out = np.zeros((len(DAYS), units), dtype=bool)
    for day in range(1, len(DAYS)):
        out[day] = chance.random(units) < np.where(out[day - 1], 0.75, 0.012 * hazard[day])
    return out


def log_of(out, times=DAYS):
    names = [f"G{unit}" for unit in range(out.shape[1])]
    status = np.where(out, "forced", "in_service").ravel()
    return pd.DataFrame({"time": times.repeat(len(names)), "unit": np.tile(names, len(times)), "status": status})


@pytest.fixture
def replay(write_study, study_tables):
    def run(log, units=None, load=None):
        files = {
            "log.csv": log.to_csv(index=False),
            "units.csv": units or csv(unit=log["unit"].unique(), capacity_mw=100),
        }
        tables = study_tables(write_study(STUDY + LOAD * bool(load), {**files, "load.csv": load or ""}), only="replay")
        verdicts = tables["findings"][tables["findings"]["code"].astype(str).str.startswith("replay")]
        measures = tables["measures"].query("model == 'replay'").set_index("measure")
        return measures, dict(zip(verdicts["code"], verdicts["message"], strict=True))

    return run


def test_independent_units_bear_the_model_out_and_the_figures_are_plain_counts(replay):
    out = outages(0)
    available, load_mw = pd.Series(100 * (~out).sum(axis=1), DAYS), np.where(YEAR.month < 7, 1750, 1650)
    measures, verdicts = replay(log_of(out), load=csv(date=YEAR, load_mw=load_mw))
    value, common = measures["value"], available[~((DAYS.month == 2) & (DAYS.day == 29))]
    assert list(verdicts) == ["replay_agrees"]
    assert value["mean_available_mw"] == pytest.approx(available.mean())
    assert value["model_mean_available_mw"] == pytest.approx(available.mean(), rel=1e-4)
    assert value["model_5pct_level_mw"] == 1700  # 20 units out 4.6% of the time have 3 out with 6%, and 4 with 1.2%
    assert value["share_below_model_5pct"] == pytest.approx((available < 1700).mean())
    assert value["lole_days_per_year"] == pytest.approx((common < np.tile(load_mw, 6)).sum() / 6)


def test_the_logged_capacity_says_what_it_counts_beyond_forced_outages(replay):
    log = log_of(outages(0, units=3))
    assert pd.isna(replay(log)[0]["note"]["mean_available_mw"])
    log.loc[(log["time"].dt.month == 4) & (log["unit"] == "G1"), "status"] = "planned"
    assert replay(log)[0]["note"]["mean_available_mw"] == "Counts planned outages as well as forced outages."


@pytest.mark.parametrize(
    ("hazard", "given", "cause"),
    [
        (np.where(np.arange(len(DAYS)) % 180 == 90, 35, 1), None, "units that fail together"),
        (np.linspace(0.2, 3, len(DAYS)), None, "a trend: the capacity out rose"),
        (np.where(DAYS.month.isin([6, 7, 8]), 3.5, 0.2), 0.046, "the season: .* July"),
        (1, 0.01, "the given rates of G0"),
    ],
)
def test_a_model_that_the_log_contradicts_is_named_with_its_cause(replay, hazard, given, cause):
    log = log_of(outages(1, hazard=hazard))
    units = csv(unit=log["unit"].unique(), capacity_mw=100, forced_outage_rate=given) if given else None
    assert pd.Series([replay(log, units)[1]["replay_disagrees"]]).str.contains(f"cause is {cause}").item()


def test_a_missing_day_or_a_unit_not_yet_logged_is_no_outage(replay):
    out = np.zeros((len(DAYS), 12), dtype=bool)
    out[::10, 0] = True
    log = log_of(out).query("(unit != 'G11' or time >= '2021') and not '2018-03-01' <= time < '2018-03-11'")
    measures, _ = replay(log)
    assert measures["value"]["replayed_days"] == len(DAYS) - 10
    assert measures["value"]["mean_available_mw"] == pytest.approx(1190, abs=0.1)
    assert "was not logged" in measures["note"]["mean_available_mw"]


def test_hours_meet_the_loads_own_hours_and_an_unlogged_unit_is_modelled(replay):
    """G0 is out from 18:00 to 20:00 each day, and then only the unlogged unit, out 10% of the time, meets the load."""
    hours = pd.date_range("2021-01-01", periods=24 * 20, freq="h")
    log = log_of(np.column_stack([hours.hour.isin([18, 19]), hours.hour < 0]), hours)
    units = "unit,capacity_mw,forced_outage_rate\nG0,100,\nG1,100,\nX,50,0.1\n"
    times = pd.date_range("2025-01-01", periods=24 * 10, freq="h")
    measures, _ = replay(log, units, csv(time=times, load_mw=np.where(times.hour == 19, 130, 90)))
    found = [measures["value"][f"{index}_per_year"] for index in ("lole_days", "lolh_hours", "eue_mwh")]
    assert found == pytest.approx([36.5, 36.5, 36.5 * 30])
    assert "Takes X from the model" in measures["note"]["lole_days_per_year"]
