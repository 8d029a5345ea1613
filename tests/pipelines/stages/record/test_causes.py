import numpy as np
import pandas as pd
import pytest

LISTED = """unit,status,start,end,cause,available_mw
A,forced,2020-12-31 12:00,2021-01-01 12:00,Boiler,
A,forced,2021-01-03 00:00,2021-01-03 10:00,No gas,
B,planned,2021-01-02 00:00,2021-01-03 00:00,Boiler,
B,in_service,2021-01-04 00:00,2021-01-04 20:00,No gas,150
B,forced,2021-01-05 00:00,2021-01-05 01:00,,
"""


@pytest.fixture
def run(write_study, study_tables):
    def run(outside):
        toml = (
            '[units]\nfile = "u.csv"\n[logs]\nfiles = ["o.csv"]\nlayout = "outages"\n'
            f"start = 2020-12-27\nend = 2021-01-05\n[causes]\noutside = {outside}\n"
        )
        files = {"o.csv": LISTED, "u.csv": "unit,capacity_mw\nA,100\nB,200\n"}
        return study_tables(write_study(toml, files), only=["causes", "indices"])

    return run


def test_losses_are_ranked_by_cause_and_split_at_the_new_year(run):
    causes = run(["no GAS"])["causes"]
    fleet = causes.query("level == 'fleet' and period == 'all'")
    assert fleet["cause"].astype("str").fillna("").tolist() == ["Boiler", "No gas", ""]
    columns = ["outside", "lost_mwh", "forced_lost_mwh", "outage_hours", "derated_hours", "equivalent_hours", "events"]
    assert fleet[columns].to_numpy().tolist() == [
        [False, 7200, 2400, 48, 0, 48, 2],
        [True, 2000, 2000, 10, 20, 15, 2],
        [False, 200, 200, 1, 0, 1, 1],
    ]
    boiler = causes.query("name == 'A' and cause == 'Boiler'")
    assert boiler[["period", "lost_mwh", "events"]].to_numpy().tolist() == [
        ["all", 2400, 1],
        ["2020", 1200, 1],
        ["2021", 1200, 0],
    ]


def test_indices_without_outside_causes(run):
    whole = run(["No gas"])["indices"].query("period == 'all'").set_index("name")
    assert whole["equivalent_availability_factor_without_outside"].to_dict() == pytest.approx(
        {"all": 1 - 49 / 480, "A": 1 - 24 / 240, "B": 1 - 25 / 240}
    )
    assert whole.loc[["A", "B"], "equivalent_forced_outage_rate_demand_without_outside"].tolist() == pytest.approx(
        [24 / (24 + 206), 1 / (1 + 215)]
    )
    assert whole.loc["all", "weighted_equivalent_forced_outage_rate_demand"] == pytest.approx(
        (100 * 34 + 200 * 6) / (100 * 240 + 200 * 216)
    )


def test_a_misspelt_outside_cause_is_reported(run):
    assert '"No gas"' in run(["no gaz"])["findings"].query("code == 'cause_not_seen'")["message"].item()
    assert run([])["indices"]["equivalent_availability_factor_without_outside"].isna().all()


def test_a_failed_start_is_an_attempt_in_the_demand_factor(write_study, study_tables):
    listed = "Unit,Event Type,Start of Event,End of Event,Net Available Capacity\n"
    listed += "A,RS,2021-01-01 04:00,2021-01-01 14:00,\n"
    listed += "A,SF,2021-01-01 14:00,2021-01-01 19:00,0\n"
    toml = '[units]\nfile = "u.csv"\n[logs]\nfiles = ["o.csv"]\nformat = "gads"\nstart = 2021-01-01\nend = 2021-01-01'
    tables = study_tables(write_study(toml, {"o.csv": listed, "u.csv": "unit,capacity_mw\nA,100\n"}), only="indices")
    row = tables["indices"].iloc[0]
    demand = (1 / 5 + 2 / 10) / (1 / 5 + 2 / 10 + 1 / 9)
    assert (row["failed_starts"], row["starting_reliability"]) == (1, 0.5)
    assert row["equivalent_forced_outage_rate_demand"] == pytest.approx(5 * demand / (9 + 5 * demand))


@pytest.mark.parametrize(("outside", "least"), [([], 135), (["GIS", "GRB", "GOU"], 147)])
def test_xingo_matches_the_system_operators_monthly_availability(shared, study_tables, outside, least):
    changes = {"logs.columns.cause": "ogresdes_id", "causes.outside": outside}
    ours = study_tables(shared / "studies/xingo", changes, only="indices")["indices"].query("level == 'plant'")
    theirs = pd.read_csv(shared / "data/xingo/mass_results_taxes_ALUXG.csv", sep=";", decimal=",", usecols=range(5))
    theirs = theirs[theirs["ano_apur"].between(2001, 2013)]
    months = [f"{year}-{month:02}" for year, month in zip(theirs["ano_apur"], theirs["mes_apur"], strict=True)]
    operators = ((1 - theirs["val_teifames"]) * (1 - theirs["val_teipmes"])).to_numpy()
    column = "equivalent_availability_factor" + "_without_outside" * bool(outside)
    errors = np.abs(ours.set_index("period").loc[months, column] - operators)
    assert len(errors) == 156
    assert (errors <= 0.001).sum() >= least
