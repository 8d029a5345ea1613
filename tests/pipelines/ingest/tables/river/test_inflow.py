import calendar

import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

MONTHS = list(calendar.month_abbr)[1:]
CFS = 0.028316846592


@pytest.fixture
def read(write_study, study_tables):
    def run(text, keys=""):
        tables = study_tables(write_study(f'[inflow]\nfiles = ["q.txt"]\n{keys}', {"q.txt": text}), only="read_inflow")
        flows = dict(zip(tables["inflow"]["month"].dt.strftime("%Y-%m"), tables["inflow"]["flow_m3s"], strict=True))
        return flows, set(tables["findings"]["code"])

    return run


def line(*cells):
    return ",".join(map(str, cells)) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "date,flow\n" + "".join(line(f"2001-{n:02}-{calendar.monthrange(2001, n)[1]}", n) for n in range(1, 13)),
        "Month,Discharge (l/s)\n" + "".join(line(f"{name} 2001", 1000 * n) for n, name in enumerate(MONTHS, 1)),
        "year,month,flow\n" + "".join(line(2001, n, n) for n in range(1, 13)),
        line("Year", *MONTHS, "Annual") + line(2001, *range(1, 13), 6.5) + line("Mean", *range(1, 13), 6.5),
        line("year", *range(1, 13)) + line(2001, *range(1, 13)),
        line(*reversed(MONTHS), "year") + line(*range(12, 0, -1), 2001),
        "month,2001\n" + "".join(line(name, n) for n, name in enumerate(MONTHS, 1)),
    ],
)
def test_monthly_layouts(read, text):
    assert read(text)[0] == {f"2001-{n:02}": n for n in range(1, 13)}


@pytest.mark.parametrize(
    ("label", "keys", "first", "warned"),
    [("2002", "", 2001, True), ("2001/02", "", 2001, False), ("2002", 'water_year = "beginning"', 2002, False)],
)
def test_water_years(read, label, keys, first, warned):
    months = MONTHS[9:] + MONTHS[:9]
    wide = line("Water year", *months) + line(label, *range(1, 13))
    long = "WY,month,flow\n" + "".join(line(label, name, n) for n, name in enumerate(months, 1))
    for text in (wide, long):
        flows, codes = read(text, keys)
        assert (flows[f"{first}-10"], flows[f"{first + 1}-09"], "assumed_water_year" in codes) == (1, 12, warned)


def test_a_month_needs_four_fifths_of_its_days(read):
    days = [*pd.date_range("2001-04-01", periods=24), *pd.date_range("2001-05-01", periods=24)]
    days += list(pd.date_range("2001-06-01", periods=30))
    flows, codes = read("date,flow\n" + "".join(line(day.date(), day.day) for day in days))
    assert (flows, codes) == ({"2001-04": 12.5, "2001-06": 15.5}, {"part_month", "inflow_gap"})


def test_hourly_flows_are_averaged(read):
    hours = pd.date_range("2001-02-01", periods=28 * 24, freq="h")
    assert read("time,flow\n" + "".join(line(hour, hour.hour) for hour in hours))[0] == {"2001-02": 11.5}


def test_usgs_rdb(read):
    head = "# gauge\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    body = "".join(f"USGS\t01\t2001-02-{day:02}\t{'Ice' if day == 3 else 100}\tA\n" for day in range(1, 29))
    assert read(head + body)[0] == {"2001-02": pytest.approx(100 * CFS)}


def test_grdc(read):
    head = "# Catchment area (km²): 12\n# Unit: m³/s\n# DATA\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
    body = "1951-01-01;--:--;   2.030; -999.000; 0\n1951-02-01;--:--; -999.000;   1.680; 100\n"
    assert read((head + body).encode("latin-1"))[0] == {"1951-01": 2.03, "1951-02": 1.68}


def test_a_unit_in_the_title_is_used(read):
    assert read("Mean flow in cfs\ndate,flow\n2001-01-01,1\n")[0] == {"2001-01": pytest.approx(CFS)}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("date,Flow (cfs)\n2001-01-01,1\n", 'flow_unit = "l/s"', "is in cfs"),
        ("date,Inflow (af)\n2001-01-01,1\n", 'flow_unit = "m3/s"', "is in af"),
        ("Storage in acre-feet\ndate,flow\n2001-01-01,1\n", "", "mentions af"),
        ("date,Inflow (GWh)\n2001-01-01,1\n", 'columns = { flow = "Inflow (GWh)" }', "mentions GWh"),
        ("date,flow\n2001-01-01,868566\n", "", "line 2: the flow is 868,566 m3/s.*flow_unit"),
        ("date,value,parameter_code,units\n2001-01-01,4,00065,ft\n", "", "line 2.*parameter 00065, in ft"),
        ("date,value,units\n2001-01-01,4,cfs\n", 'flow_unit = "m3/s"', "line 2: the flow is in cfs"),
        ("date,flow\n2001-01-01,1\n2001-01-08,1\n2001-01-15,1\n", "", "7 days apart"),
        ("date,flow\n2001-01-01,1\n2001-01-02,1\n", "", "no month has 80%"),
        ("date,flow\n2001-01-01,-1\n", "", "below zero"),
    ],
)
def test_refusals(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, keys)


@pytest.mark.parametrize(
    ("study", "months", "filled"), [("small-hydro", 192, True), ("powell", 753, False), ("verde", 380, False)]
)
def test_real_records(shared, study_tables, study, months, filled):
    tables = study_tables(shared / "studies" / study, only="read_inflow")
    assert (len(tables["inflow"]), "repeated_value" in set(tables["findings"]["code"])) == (months, filled)


@pytest.mark.parametrize(
    ("text", "keys", "flows"),
    [
        ("date,flow\n2001-01-01,868566\n2001-02-01,784511\n", 'flow_unit = "acre-feet"', [400, 400]),
        ("date,Inflow (hm3)\n2004-02-01,2.5056\n2004-03-01,2.6784\n", "", [1, 1]),
        ("date,flow\n" + "".join(f"2001-02-{day:02},86.4\n" for day in range(1, 29)), 'flow_unit = "ML"', [1]),
        ("date,Flow (ML/day)\n2001-01-01,86.4\n", 'columns = { flow = "Flow (ML/day)" }', [1]),
        ("date,value,unit_of_measure\n2001-01-01,1,ft^3/s\n2001-01-01,4,ft\n2001-02-01,2,m3/s\n", "", [CFS, 2]),
        ("date,flow\n2001-01-01,Dry\n2001-02-01,ZFl\n2001-03-01,3\n", "", [0, 0, 3]),
    ],
)
def test_volumes_and_other_units(read, text, keys, flows):
    assert list(read(text, keys)[0].values()) == pytest.approx(flows, rel=1e-5)


def test_whole_days_are_kept_beside_the_months(write_study, study_tables):
    hours = pd.date_range("2001-02-01", periods=28 * 24 + 3, freq="h")
    text = "time,flow\n" + "".join(line(hour, hour.day) for hour in hours)
    tables = study_tables(write_study('[inflow]\nfiles = ["q.txt"]', {"q.txt": text}), only="read_inflow")
    assert tables["inflow_days"]["flow_m3s"].tolist() == list(range(1, 29))
