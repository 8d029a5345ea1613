"""Units that go inactive and come back."""

import numpy as np
import pandas as pd
import pytest

SUMMER_OFF = "." * 150 + "i" * 120 + "." * 95
WINTER_OFF = "i" * 60 + "." * 245 + "i" * 60
ALL_YEAR = "." * 365
NOTE = "Seasonal: laid up at the same season each year, which is taken to go on."


@pytest.fixture
def against_load(rated):
    """Beside a unit that never stops, against a load that needs both."""

    def run(marks, only=("states", "adequacy", "replay"), keys="", files=None):
        load = pd.DataFrame({"date": pd.date_range("2031-01-01", "2031-12-31"), "load_mw": 150}).to_csv(index=False)
        days, files = {"Seasonal": marks, "Steady": "." * len(marks)}, {"load.csv": load, **(files or {})}
        return rated(days, keys=f'[load]\nfiles = ["load.csv"]\n{keys}', files=files, only=list(only))

    return run


def lole(tables, model="adequacy"):
    return tables["measures"].query("model == @model and measure == 'lole_days_per_year'")["value"].item()


@pytest.mark.parametrize(
    "marks",
    [SUMMER_OFF * 2, WINTER_OFF * 2, SUMMER_OFF * 2 + SUMMER_OFF[:200], "i" * 730 + SUMMER_OFF * 2],
    ids=["summers", "winters", "ends in one", "built late"],
)
def test_a_yearly_lay_up_is_lost_in_model_and_replay_and_is_in_no_index(against_load, marks):
    tables = against_load(marks)
    assert (lole(tables), lole(tables, "replay")) == pytest.approx((120, 120), abs=1.5)
    assert tables.fleet().notes == [NOTE]
    assert "1 unit (Seasonal)" in tables.found("lay_ups_inferred")
    indices = tables["indices"].query("name == 'Seasonal' and period == 'all'")
    assert indices[["period_hours", "availability_factor"]].to_numpy().tolist() == [[24 * marks.count("."), 1]]
    assert (tables["unit_days"]["unit"] == "Seasonal").sum() == marks.count(".")


def test_a_schedule_replaces_the_lay_ups(against_load):
    files = {"plan.csv": "unit,start,end\nSeasonal,2031-07-01,2031-07-10\n"}
    tables = against_load(SUMMER_OFF * 2, keys='[maintenance]\nfile = "plan.csv"', files=files)
    assert lole(tables) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("logged_days", [135, 200], ids=["about to begin", "under way"])
def test_the_forecast_knows_the_lay_up(against_load, logged_days):
    tables = against_load(
        SUMMER_OFF * 2 + SUMMER_OFF[:logged_days], only=["forecast"], keys="[forecast]\nload_mw = 150"
    )
    laid_up = np.array([float(mark == "i") for mark in SUMMER_OFF[logged_days : logged_days + 30]])
    assert tables["fleet_forecast"]["shortfall_probability"].to_numpy() == pytest.approx(laid_up, abs=0.05)


def test_a_unit_that_does_not_come_back_is_left_out(rated):
    tables = rated({"Closed": SUMMER_OFF * 2 + "." * 150 + "i" * 215, "Steady": ALL_YEAR * 3})
    assert tables.unit("Closed")["left_out"] == "inactive"


@pytest.mark.parametrize(
    "marks",
    [ALL_YEAR + SUMMER_OFF + ALL_YEAR, "i" * 365 + ALL_YEAR, "i" * 250 + "." * 300 + "i" * 40 + "." * 140],
    ids=["mothballed once", "new", "new and mothballed once"],
)
def test_other_inactive_time_is_no_outage(against_load, marks):
    tables = against_load(marks)
    assert (lole(tables), tables.fleet().notes) == (0, [])


def test_lay_ups_at_no_regular_season_are_named_beside_the_figure(against_load):
    tables = against_load(SUMMER_OFF + ALL_YEAR + "." * 10 + "i" * 60 + "." * 295)
    assert (lole(tables), "1 unit (Seasonal)" in tables.found("laid_up_before")) == (0, True)
    assert tables.fleet().notes == ["Seasonal: laid up more than once in the log, but counted as in use all year."]
