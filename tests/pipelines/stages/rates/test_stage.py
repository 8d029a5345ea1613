import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmwatt import InputError

RATES = ["forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour"]
DAYS = {
    ".": "in_service,100",
    "h": "in_service,50",
    "n": "in_service,90",
    "r": "reserve,0",
    "p": "planned,0",
    "F": "forced,0",
}
TWO_OUTAGES = "....FF..rrpp......F....." + "." * 10
"""27 days in service and 3 forced out, in two outages."""


@pytest.fixture
def run(write_study, study_tables):
    """Runs a study whose log has a character a day, with a space for a missing day."""

    def run(log=None, table=None, keys="", only=("rates", "checks")):
        toml, files = f"[rates]\n{keys}\n", {}
        if log:
            toml += '[logs]\nfiles = ["log.csv"]\n'
            files["log.csv"] = "date,unit,status,output_pct\n" + "".join(
                f"{np.datetime64('2020-01-01') + day},{unit},{DAYS[mark]}\n"
                for unit, marks in log.items()
                for day, mark in enumerate(marks)
                if mark != " "
            )
        if table:
            toml += '[units]\nfile = "units.csv"\n'
            files["units.csv"] = table
        tables = study_tables(write_study(toml, files), only=only)
        return tables["unit_rates"].set_index("unit"), tables

    return run


def codes(tables):
    return set(tables["findings"]["code"])


def test_reserve_and_planned_days_do_not_count(run):
    rates, tables = run({"A": TWO_OUTAGES})
    assert list(rates.loc["A", RATES]) == pytest.approx([3 / 30, 2 / (27 * 24), 2 / (3 * 24)])
    assert rates.loc["A", "lower"] < 0.1 < rates.loc["A", "upper"]
    fleet = tables["measures"].query("level == 'fleet' and model == 'rates'").set_index("measure")
    assert fleet.loc["availability_factor", "value"] == pytest.approx(29 / 34)
    assert "no_capacity" in codes(tables)


def test_missing_days_do_not_lower_the_failure_rate(run):
    rng = np.random.default_rng(0)
    marks = np.where(rng.random(6000) < 0.3, " ", np.where(rng.random(6000) < 0.1, "F", "."))
    rates, _ = run({"A": "".join(marks)})
    assert rates.loc["A", "failure_rate_per_hour"] * 24 == pytest.approx(0.1, rel=0.12)


def test_a_given_rate_wins_and_keeps_the_logged_repair_time(run):
    table = "unit,capacity_mw,forced_outage_rate\nZ,10,0.5\nB,10,0.2\nY,10,\n"
    rates, tables = run({"A": TWO_OUTAGES, "B": TWO_OUTAGES}, table)
    assert rates["source"].to_dict() == {"Z": "given", "B": "given", "Y": "none", "A": "log"}
    assert list(rates.index) == ["Z", "B", "Y", "A"]
    assert list(rates.loc["B", RATES]) == pytest.approx([0.2, 1 / 144, 1 / 36])
    assert list(rates.loc["B", ["failure_rate_source", "repair_rate_source"]]) == ["derived", "log"]
    draws = tables["rate_draws"]["forced_outage_rate"].to_numpy().reshape(400, 4)
    assert (draws[:, :2] == [0.5, 0.2]).all()
    assert draws[:, 3].std() > 0.01
    assert "given_rate_used" in codes(tables)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", [1 / 11, 0.01, 0.1]),
        ("failure_rate_per_hour = 0.1", [0.5, 0.1, 0.1]),
        ("failure_rate_per_hour = 0", [0, 0, 0.1]),
        ("repair_rate_per_hour = 0.04", [0.2, 0.01, 0.04]),
        ("forced_outage_rate = 0.2", [0.2, 0.025, 0.1]),
        ("forced_outage_rate = 1", [1, 0.01, 0]),
        ("forced_outage_rate = 0.2\nfailure_rate_per_hour = 0.5", [0.2, 0.5, 2]),
    ],
)
def test_study_keys_replace_every_units_rates(run, keys, expected):
    rates, tables = run(table="unit,capacity_mw,mttf_hours,mttr_hours\nA,60,100,10\n", keys=keys)
    assert list(rates.loc["A", RATES]) == pytest.approx(expected)
    assert "rate_draws" not in tables


def test_a_key_that_cannot_move_the_outage_rate_is_reported(run):
    rates, tables = run(table="unit,capacity_mw,forced_outage_rate\nA,60,0.1\n", keys="repair_rate_per_hour = 0.9")
    assert list(rates.loc["A", RATES]) == pytest.approx([0.1, 0.1, 0.9])
    assert "outage_rate_unmoved" in codes(tables)


def test_draws_follow_a_replaced_repair_rate(run):
    rates, _ = run({"A": "....F" * 200}, keys="repair_rate_per_hour = 1.0")
    assert rates.loc["A", "forced_outage_rate"] == pytest.approx(1 / 97)
    assert 0.8 / 97 < rates.loc["A", "lower"] < rates.loc["A", "upper"] < 1.3 / 97


def test_impossible_rates_are_refused(run):
    with pytest.raises(InputError, match="fix the third"):
        run({"A": "."}, keys="\n".join(f"{name} = 0.1" for name in RATES))
    with pytest.raises(InputError, match="more than 1 for A"):
        run({"A": "FFF."}, "unit,capacity_mw,derated_mw,derated_rate\nA,60,10,0.5\n")


def test_a_unit_that_has_not_failed_is_not_perfectly_firm(run):
    log = {"new": " " * 1997 + "...", "old": " " * 1000 + "." * 1000, "other": ("." * 18 + "FF") * 100}
    rates, tables = run(log, keys='never_failed = "borrow"')
    between = (3 + 1000 + 1800) / 100
    assert rates.loc["new", "forced_outage_rate"] == pytest.approx(1 / (1 + 3 + between / 2))
    assert rates.loc["old", "forced_outage_rate"] == pytest.approx(1 / (1 + 1000 + between / 2))
    assert rates.loc["other", "forced_outage_rate"] == pytest.approx(0.1)
    assert rates.loc["new", "upper"] > 0.15
    assert rates.loc["new", "outage_rate_source"] == "borrowed"
    assert "never_failed" in codes(tables)
    rates, tables = run(log)
    assert "never_failed" in codes(tables)
    assert rates.loc["new", "upper"] > 0.15
    assert rates.loc["old", "forced_outage_rate"] == 0 < 0.003 < rates.loc["old", "upper"]


@pytest.mark.parametrize("marks", ["." * 30, "F" * 30])
def test_a_log_of_one_state_proves_nothing(run, marks):
    rates, _ = run({"A": marks})
    assert rates.loc["A", "upper"] - rates.loc["A", "lower"] > 0.1


def test_partial_days_are_deratings_only_on_request(run):
    log, table = {"A": "..hh..FF.h" * 10, "B": "nnnnh....."}, "unit,capacity_mw\nA,200\nB,90\n"
    assert run(log, table)[0]["derated_rate"].isna().all()
    rates, tables = run(log, table, "deratings = true")
    assert list(rates.loc["A", ["derated_mw", "derated_rate"]]) == pytest.approx([100, 0.3])
    # B loses 9 MW on four days and 45 MW on one: a mean of 8.1 MW and a mean square of 234.9.
    mw, share = rates.loc["B", "derated_mw"], rates.loc["B", "derated_rate"] / (1 - rates.loc["B", RATES[0]])
    assert (share * mw, share * mw**2) == pytest.approx((8.1, 234.9))
    assert (tables["rate_draws"][["forced_outage_rate", "derated_rate"]].sum(axis=1) <= 1 + 1e-12).all()


def test_a_state_change_log_gives_rates_and_deratings_by_the_hour(write_study, study_tables):
    events = (
        "time,unit,status,available_mw\n2020-01-01 00:00,A,in_service,100\n2020-01-02 06:00,A,forced,0\n"
        "2020-01-02 12:00,A,in_service,100\n2020-01-03 00:00,A,in_service,60\n2020-01-04 00:00,A,reserve,100\n"
    )
    toml = '[logs]\nfiles = ["e.csv"]\nlayout = "events"\n[units]\nfile = "u.csv"\n[rates]\nderatings = true\n'
    study = write_study(toml, {"e.csv": events, "u.csv": "unit,capacity_mw\nA,100\n"})
    unit = study_tables(study, only="rates")["unit_rates"].iloc[0]
    assert list(unit[[*RATES, "derated_mw", "derated_rate"]]) == pytest.approx([6 / 72, 1 / 66, 1 / 6, 40, 24 / 72])


@settings(suppress_health_check=["function_scoped_fixture"], max_examples=20)
@given(st.lists(st.text(".hrpF ", min_size=1, max_size=30).filter(str.strip), min_size=1, max_size=3))
def test_any_short_log_gives_consistent_rates_and_every_check(run, logs):
    names = "ABC"[: len(logs)]
    table = "unit,capacity_mw\n" + "".join(f"{name},10.3\n" for name in names)
    rates, tables = run(dict(zip(names, logs, strict=True)), table, "deratings = true")
    rated = rates[rates["source"] == "log"]
    outage, failure, repair = (rated[name].to_numpy() for name in RATES)
    timed = ~np.isnan(repair)
    assert outage[timed] == pytest.approx((failure / (failure + repair))[timed])
    assert ((rated["lower"] <= outage) & (outage <= rated["upper"]) & (rated["upper"] > 0)).all()
    assert len(tables["checks"]) == 9


def test_the_reactors_expected_capacity(shared, study_tables):
    rates = study_tables(shared / "studies/nrc-2004-2011", only="rates")["unit_rates"]
    assert (rates["capacity_mw"] * (1 - rates["forced_outage_rate"])).sum() == pytest.approx(84207.0598905)


def test_the_same_study_gives_the_same_draws(run):
    pd.testing.assert_frame_equal(*(run({"A": TWO_OUTAGES})[1]["rate_draws"] for _ in range(2)), check_exact=True)
