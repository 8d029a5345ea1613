import pandas as pd
import pytest

from firmwatt import InputError, run_study
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run

UNITS = "unit,capacity_mw,forced_outage_rate\nA,100,0.1\nB,100,0.1\nC,100,0.1\nD,100,0.1\n"
STUDY = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n[maintenance]\nrequests = "requests.csv"\n'
HEADER = "unit,days,earliest,latest,crew\n"


def load(*peaks_mw):
    return pd.DataFrame({"date": pd.date_range("2026-03-01", periods=len(peaks_mw)), "load_mw": peaks_mw}).to_csv(
        index=False
    )


@pytest.fixture
def plan(write_study, study_tables):
    def tables(requests, more="", peaks_mw=(250, 50, 50, 150, 150, 250), only="planning", **files):
        files = {"units": UNITS, "load": load(*peaks_mw), "requests": HEADER + requests, **files}
        return study_tables(write_study(STUDY + more, {f"{name}.csv": text for name, text in files.items()}), only=only)

    return tables


def starts(table):
    return list(pd.to_datetime(table["start"]).dt.day)


def message(tables, code):
    return tables["findings"].set_index("code").loc[code, "message"]


def test_adequacy_counts_the_plan_and_the_fixed_outages(plan):
    fixed = "unit,start,end,crew\nC,2026-03-01,2026-03-02,x\n"
    tables = plan("A,2,2026-03-01,2026-03-06,x\n", 'file = "fixed.csv"', only="adequacy", fixed=fixed)
    measures = tables["measures"].set_index(["model", "measure"])["value"]
    assert starts(tables["maintenance_plan"]) == [3]
    assert list(tables["plan_days"]["risk"]) == pytest.approx([0.271, 0.001, 0.001, 0.028, 0.0037, 0.0523])
    assert measures["adequacy", "lole_days"] == pytest.approx(0.357) == measures["planning", "lole_days"]
    assert measures["planning", "no_maintenance_lole_days"] == pytest.approx(0.357 - 0.0009 - 0.0243)


def test_the_fewest_requests_that_clash_are_named_by_line(plan):
    requests = "A,1,2026-03-01,2026-03-06,x\nB,2,2026-03-02,2026-03-04,x\nC,2,2026-03-02,2026-03-04,x\n"
    with pytest.raises(InputError, match=r"2 requests .* no fewer clash:\n  B .*line 3\)\n  C .*line 4\)\n.*crew x"):
        plan(requests)
    assert starts(plan(requests, "crews = { x = 2 }")["maintenance_plan"])[1:] == [2, 2]


def test_windows_outside_the_load_are_named(plan):
    with pytest.raises(InputError, match=r"no room for A \(2 days in 2026-03-06 to 2026-04-01, requests.csv, line 2\)"):
        plan("A,2,2026-03-06,2026-04-01,\n")
    tables = plan("A,2,2026-03-05,2026-04-01,\n")
    assert starts(tables["maintenance_plan"]) == [5]
    assert "line 2" in message(tables, "window_beyond_load")


def test_no_outage_is_placed_on_a_day_that_is_logged(plan):
    log = "date,unit,output_pct\n" + "".join(f"2026-03-0{day},{unit},90\n" for day in (1, 2, 3) for unit in "ABCD")
    tables = plan("A,2,2026-03-01,2026-03-06,\n", '[logs]\nfiles = ["log.csv"]', log=log)
    assert starts(tables["maintenance_plan"]) == [4]
    with pytest.raises(InputError, match="2026-03-04 to 2026-03-06, requests.csv, line 2, less the logged days"):
        plan("A,2,2026-03-01,2026-03-06,x\nB,2,2026-03-01,2026-03-06,x\n", '[logs]\nfiles = ["log.csv"]', log=log)


def test_crews_and_groups_are_one_however_they_are_spelt(plan):
    requests, fixed = "A,2,2026-03-02,2026-03-05,Crew 1\n", "unit,start,end,crew,group\nC,2026-03-02,2026-03-03,{}\n"
    assert starts(plan(requests, 'file = "fixed.csv"', fixed=fixed.format("CREW1,"))["maintenance_plan"]) == [4]
    tables = plan(requests, 'file = "fixed.csv"', fixed=fixed.format(",North; rivre\nA,2026-01-01,2026-01-01,,north"))
    assert starts(tables["maintenance_plan"]) == [4]
    assert "apart: 'rivre' (C)." in message(tables, "group_of_one")


def test_an_outage_whose_end_the_log_states_is_named_until_it_is_listed(plan):
    log = (
        "unit,start,end\n" + "".join(f"{unit},2026-01-05,2026-01-06\n" for unit in "ABCD") + "B,2026-02-20,2026-03-04\n"
    )
    logs = '[logs]\nfiles = ["log.csv"]\nlayout = "outages"\nstart = 2026-01-01\nend = 2026-02-25\n'
    request, fixed = "A,2,2026-03-01,2026-03-06,\n", "unit,start,end\nB,2026-02-20,2026-03-04\n"
    assert "B (to 2026-03-0" in message(plan(request, logs, log=log), "plan_ignores_stated_outage")
    listed = plan(request, 'file = "fixed.csv"\n' + logs, log=log, fixed=fixed)
    assert "plan_ignores_stated_outage" not in set(listed["findings"]["code"])


def test_a_refresh_keeps_the_last_plan_until_a_new_one_is_clearly_better(feed):
    feed.write("units.csv", UNITS)
    feed.write("requests.csv", HEADER + "A,1,2026-03-01,2026-03-03,\n")
    feed.write("study.toml", STUDY + "keep_unless_better_pct = 40\n")

    def refreshed(*peaks_mw):
        feed.write("load.csv", load(*peaks_mw))
        run = run_study(feed.folder)
        return starts(pd.read_parquet(run.folder / "maintenance_plan.parquet")), run.published

    assert refreshed(50, 150, 250) == ([1], True)
    assert refreshed(150, 50, 250) == ([1], True)
    assert refreshed(150, 50, 250) == ([1], False)
    assert not verify_run(OutputFolder(feed.out)).faults
    assert refreshed(250, 50, 150) == ([2], True)
    assert "A (2026-03-01 to 2026-03-02)" in message(
        {"findings": pd.read_parquet(feed.out / "latest/findings.parquet")}, "plan_changed"
    )
