import numpy as np
import pandas as pd
import pytest


def log(**units):
    rows = [
        f"{date:%Y-%m-%d},{unit},{day}\n"
        for unit, days in units.items()
        for date, day in zip(pd.date_range("2019-12-28", periods=len(days)), days, strict=True)
    ]
    return "date,unit,status,output_mw,available_mw\n" + "".join(rows)


RUN, FORCED = "in_service,80,100", "forced,0,0"
DAYS = [RUN, "in_service,40,50", FORCED, FORCED, FORCED, RUN, "reserve,0,75", RUN, "planned,0,0", "maintenance,0,0"]


def test_a_worked_example(read):
    # In days: SH 4, RSH 1, FOH 3, POH 1, MOH 1; EFDH 0.75, of which 0.25 in reserve; one outage and two starts.
    demand = (1 / 3 + 2 / 1) / (1 / 3 + 2 / 1 + 2 / 4)
    expected = {
        "period_hours": 240,
        "availability_factor": 0.5,
        "equivalent_availability_factor": 0.425,
        "service_factor": 0.4,
        "capacity_factor": 0.28,
        "planned_outage_factor": 0.1,
        "forced_outage_rate": 3 / 7,
        "equivalent_forced_outage_rate": 3.75 / 7.25,
        "equivalent_forced_outage_rate_demand": (3 * demand + 0.5) / (4 + 3 * demand),
        "mttf_hours": 96,
        "mttr_hours": 72,
    }
    tables = read(log(A=DAYS))
    assert tables.index()[list(expected)].to_dict() == pytest.approx(expected)
    assert pd.isna(tables.index()["note"])
    assert tables["indices"].query("level == 'unit'")["period"].tolist() == [
        "all",
        "2019",
        "2020",
        "2019-12",
        "2020-01",
    ]
    january = tables.index(period="2020-01")
    assert (january["forced_outage_hours"], january["forced_outages"]) == (24, 0)
    assert np.isnan(january["mttr_hours"])
    assert "no forced outage began" in january["note"]


def test_pooled_indices_add_hours_and_weighted_ones_capacity(read):
    tables = read(log(A=[RUN] * 4, B=["in_service,200,200", FORCED, FORCED, FORCED]))
    for name in ("all", "P"):
        row = tables.index(name)
        assert row["availability_factor"] == pytest.approx(5 / 8)
        assert row["weighted_availability_factor"] == pytest.approx(600 / 1200)
        assert row["weighted_forced_outage_rate"] == pytest.approx(600 / 1200)
        assert row["capacity_factor"] == pytest.approx(520 / 1200)


def test_every_null_has_a_reason(read):
    tables = read("date,unit,output_pct\n2020-01-01,A,100\n2020-01-01,C,0\n")
    fleet = tables.index("all")
    for index, reason in {
        "planned_outage_factor": "No status",
        "equivalent_forced_outage_rate": "lacks available capacity",
        "capacity_factor": "no capacity",
        "mttf_hours": "no forced outage began",
    }.items():
        assert np.isnan(fleet[index])
        assert reason in fleet["note"]
    assert tables.index("A")["capacity_factor"] == 1
    idle = read(log(A=["reserve,0,100"])).index()
    assert np.isnan(idle["forced_outage_rate"])
    assert "no service or forced outage hours" in idle["note"]
