import numpy as np
import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

LENIENT = "max_rejected_pct = 60"


def daily(column="energy_mwh", **units):
    rows = [
        f"{date:%Y-%m-%d},{unit},{value}\n"
        for unit, values in units.items()
        for date, value in zip(pd.date_range("2020-01-01", periods=len(values)), values, strict=True)
        if value is not None
    ]
    return f"date,unit,{column}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("column", "full"),
    [("energy_mwh", 2400), ("Energy (kWh)", 2.4e6), ("energy_gwh", 2.4), ("output_mw", 100), ("power_pct", 100)],
)
def test_every_quantity_gives_the_same_days(read, column, full):
    tables = read(daily(column, A=[full, full / 2, full / 4, 0]))
    assert tables.days("output_pct") == pytest.approx([100, 50, 25, 0])
    assert tables.days("state") == ["high", "high", "low", "short_repair"]
    assert len(tables.found("assumed_forced")) == 1


def test_wide_and_file_a_unit_equal_long(read):
    long = read(daily(A=[2400, 0, 600], B=[None, 4800, 0]))["unit_days"]
    wide = "Date,a,B,Total,Remarks\n2020-01-01,2400,,2400,\n2020-01-02,0,4800,4800,trip\n2020-01-03,600,0,600,\n"
    tables = read(wide, 'layout = "wide"\nquantity = "energy_mwh"')
    pd.testing.assert_frame_equal(tables["unit_days"], long)
    assert tables.found("total_as_unit")["unit"].tolist() == ["Total"]
    chosen = read(wide, 'layout = "wide"\nquantity = "energy_mwh"\nunits = ["A", "B"]')
    pd.testing.assert_frame_equal(chosen["unit_days"], long)
    files = {
        "A_2020.csv": "date,MWh\n2020-01-01,2400\n2020-01-02,0\n2020-01-03,600\n",
        "B/2020-01.csv": "date,output_mw\n2020-01-02,200\n2020-01-03,0\n",
    }
    pd.testing.assert_frame_equal(read(files)["unit_days"], long)


def test_a_wide_log_of_statuses(read):
    tables = read("date,A,B\n2020-01-01,forced,reserve\n", 'layout = "wide"\nquantity = "status"')
    assert tables["unit_days"]["state"].tolist() == ["short_repair", "low"]


def test_an_unrecognised_unit_column_is_not_taken_for_one_unit(read):
    with pytest.raises(InputError, match='no column for unit.*unit = "Blok"'):
        read(daily(A=[1, 2], B=[1, 2]).replace("unit", "Blok"))


def test_a_daily_reading_may_bear_a_clock_time(read):
    tables = read("time,unit,output_pct\n2020-01-01 06:00,A,90\n2020-01-02 06:10,A,0\n")
    assert (tables.dates(), tables.days("output_pct")) == (["01-01", "01-02"], [90, 0])
    assert read("time,unit,output_pct\n2020-01-01 24:00,A,90\n2020-01-02 24:00,A,0\n").dates() == ["01-01", "01-02"]


def test_names_are_unified_and_renamed(read):
    log = "date,unit,output_pct\n2020-01-01,old one,1\n2020-01-02, a,2\n2020-01-03,A,3\n"
    assert read(log, 'rename = { "Old One" = "A" }').days("output_pct") == [1, 2, 3]


def test_plants_that_share_unit_names(read):
    tables = read("date,plant,unit,output_pct\n2020-01-01,X,1,90\n2020-01-01,Y,1,0\n", units=None)
    assert tables["logged_units"][["unit", "plant"]].to_numpy().tolist() == [["X 1", "X"], ["Y 1", "Y"]]


def test_statuses_come_from_the_operators_codes(read):
    log = daily("output_mw,status", A=["90,ON", "0,rs", "0,PO", ",7", "0,on"])
    with pytest.raises(InputError, match=r"line 2: unknown status codes .*'PO'"):
        read(log)
    tables = read(log, '[logs.status]\nin_service = ["ON"]\nreserve = "RS"\nplanned = ["PO"]\nforced = [7]')
    assert tables.days("state") == ["high", "low", "short_repair", "short_repair", "low"]
    assert tables.index()["forced_outage_rate"] == pytest.approx(1 / 3)
    assert tables.found("assumed_forced").empty
    assert read(log, 'columns = { status = "" }').days("status") == ["in_service", "forced", "forced", "forced"]


def test_available_capacity_tells_reserve_from_outage(read):
    tables = read(daily("output_mw,available_mw", A=["50,100", "0,100", "0,0"]))
    assert tables.days("status") == ["in_service", "reserve", "forced"]


def test_output_a_little_over_capacity_is_kept_and_far_over_is_set_aside(read):
    tables = read(daily(A=[2496, 5400, 2400]), LENIENT)
    assert tables.days("output_pct") == pytest.approx([104, 100])
    found = tables.found("above_capacity")
    assert found[["severity", "line"]].to_numpy().tolist() == [["error", 3], ["warning", 2]]
    assert "5,400 MWh on 2020-01-02, but 100 MW can make 2,400 at most" in found["message"].iloc[0]
    with pytest.raises(InputError, match="max_rejected_pct"):
        read(daily(A=[2496, 5400, 2400]))


def test_own_use_is_a_stopped_unit_and_deep_negative_output_is_set_aside(read):
    tables = read(daily(A=[-20, -900, 2400]), LENIENT)
    assert tables.days("status") == ["forced", "in_service"]
    assert tables.found("negative_output")["severity"].tolist() == ["error", "warning"]


def test_a_gap_is_one_finding_and_no_outage(read):
    tables = read(daily(A=[2400, None, "NA", -999, 2400]))
    assert tables.days("state") == ["high", "high"]
    [message] = tables.found("gap")["message"]
    assert "from 2020-01-02 to 2020-01-04 (3 days)" in message


def test_a_mistyped_year_makes_no_gap(read):
    tables = read(daily(A=[2400] * 200) + "2105-01-01,A,2400\n")
    assert len(tables["unit_days"]) == 200
    assert tables.found("gap").empty


def test_start_and_end_leave_bad_rows_outside_them_uncounted(read):
    assert read(daily(A=[99999, 1, 2, 3]), "start = 2020-01-02\nend = 2020-01-03").dates() == ["01-02", "01-03"]
    with pytest.raises(InputError, match="runs from 2020-01-01 to 2020-01-02"):
        read(daily(A=[1, 2]), "start = 2021-01-01")


def test_units_without_capacity(read):
    with pytest.raises(InputError, match="no capacity for A. Add a unit table"):
        read(daily(A=[1]), units=None)
    in_energy, in_percent = read(daily(A=[1], C=[1])), read(daily("output_pct", A=[1], C=[1]))
    assert in_energy["logged_units"]["unit"].tolist() == ["A"]
    assert in_percent["logged_units"]["unit"].tolist() == ["A", "C"]
    assert (
        in_energy.found("unknown_unit")["unit"].tolist() == in_percent.found("unknown_unit")["unit"].tolist() == ["C"]
    )


@pytest.mark.parametrize("column", ["energy_mwh", "output_pct"])
def test_an_unknown_unit_is_offered_a_like_name_that_has_its_number_and_no_log(read, column):
    units = "unit,capacity_mw\nMill Creek 1,100\nMill Creek 2,100\nMill Creek 4,100\n"
    log = daily(
        column, **{name: [50] for name in ("Mill Creek Stn 1", "Mill Creek 2", "Mill Creek B2", "Mill Creek 3")}
    )
    said = read(log, units=units).found("unknown_unit").set_index("unit")["message"]
    hints = said.str.extract(r'write (".*") under')[0].dropna()
    assert (len(said), hints.index.tolist()) == (3, ["Mill Creek Stn 1"])
    assert "Mill Creek 1" in read(log, f"[logs.rename]\n{hints.item()}", units)["logged_units"]["unit"].tolist()


def test_a_log_of_a_counted_row_is_refused_with_a_way_out(read):
    units = "unit,capacity_mw,count\nA,100,3\n"
    with pytest.raises(InputError, match="counts 3 units"):
        read(daily(A=[2400]), units=units)
    assert read(daily(A=[2400]), 'rename = { A = "A #1" }', units).days("output_pct", "A #1") == [100]


def test_duplicates(read):
    log = daily("output_pct", A=[10, 20])
    assert len(read(log + "2020-01-01,A,10\n").found("duplicate")) == 1
    with pytest.raises(InputError, match=r"line 2 and log.csv, line 4 disagree about unit A, time 2020-01-01:"):
        read(log + "2020-01-01,A,0\n")
    for winner, old, new in (("first", 0, 10), ("last", 10, 0)):
        tables = read(log + "2020-01-01,A,0\n", f'duplicates = "{winner}"')
        assert tables.days("output_pct") == [new, 20]
        assert tables["restated"][["old_value", "new_value", "cause"]].to_numpy().tolist() == [[old, new, "duplicates"]]


def test_suspects(read):
    a, b = np.random.default_rng(1).uniform(200, 2400, (2, 90)).round(1)
    units = "unit,capacity_mw\nA,100\nB,100\nStation,200\n"
    suspect = {"fleet_at_zero", "total_as_unit", "repeated_value"}
    assert not suspect & set(read(daily(A=a, B=b, Station=a[::-1]), units=units)["findings"]["code"])
    a[::7], a[40], b[40] = 999, 0, 0
    tables = read(daily(A=a, B=b, Station=a + b), units=units)
    assert "on 2020-02-10" in tables.found("fleet_at_zero")["message"].item()
    assert tables.found("total_as_unit")["unit"].tolist() == ["Station"]
    assert tables.found("repeated_value")["unit"].tolist() == ["A"]


def test_the_two_raw_nrc_files_run_as_one_study(shared, study_tables, write_study):
    files = (shared / "data/nrc").as_posix()
    study = write_study(f'[logs]\nfiles = ["{files}/*PowerStatus.txt"]\ncolumns = {{ output_pct = "Power" }}')
    tables = study_tables(study, only="indices")
    assert len(tables["log_days"]) == 37_960 + 35_584
    assert {"2009", "2019", "2020"} == {period for period in tables["indices"]["period"].unique() if len(period) == 4}


def test_a_status_holds_against_values_that_contradict_it(read):
    tables = read(daily("status,output_mw,available_mw", A=["forced,0,60", "reserve,30,100"]))
    assert tables.days("available_pct") == [0, 100]
    assert tables.found("status_conflict")["line"].tolist() == [2, 3]


@pytest.mark.parametrize("odd_line", ["", "2021-03-01,B,1,234\n"])
def test_a_file_of_many_blocks_reads_as_one_of_a_single_block(read, monkeypatch, odd_line):
    rows = [f"2021-{month:02}-{day:02},A,{day * 3}\n" for month in range(1, 13) for day in range(1, 29)]
    log = "date,unit,output_pct\n" + "".join([*rows[:300], odd_line, *rows[300:]])
    whole = read(log)
    monkeypatch.setattr("firmwatt.pipelines.ingest.cells.text_body._BLOCK_BYTES", 512)
    in_blocks = read(log)
    assert in_blocks.days("output_pct") == [day * 3 for day in range(1, 29)] * 12
    assert in_blocks["findings"].equals(whole["findings"])
    assert list(in_blocks["findings"].query("severity == 'error'")["line"]) == [302] * bool(odd_line)
