import numpy as np
import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

EVENTS = 'layout = "events"\n'
OUTAGES = 'layout = "outages"\nstart = 2020-01-01\nend = 2020-01-10\n'
HOURS = ["service_hours", "reserve_hours", "planned_outage_hours", "maintenance_outage_hours", "forced_outage_hours"]


def readings(times, values, column="output_mw"):
    values = np.broadcast_to(values, len(times))
    return f"time,unit,{column}\n" + "".join(f"{time},A,{value}\n" for time, value in zip(times, values, strict=True))


def hours(count, start="2020-01-01", **more):
    return pd.date_range(start, periods=count, freq="h", **more)


def test_hours_without_status_give_the_states_of_their_days_and_keep_each_trip(read):
    fine = read(readings(hours(72), [100] * 10 + [0] * 38 + [80] * 24))
    daily = read(readings(["2020-01-01", "2020-01-02", "2020-01-03"], [1000, 0, 1920], "energy_mwh"))
    pd.testing.assert_frame_equal(fine["unit_days"], daily["unit_days"])
    spans = fine["log_spans"]
    assert (spans["status"] == "forced").tolist() == [False] * 10 + [True] * 38 + [False] * 24
    assert spans["status_assumed"].all()


def test_uneven_steps_are_weighted_by_time(read):
    times = ["2020-01-01 00:00", "2020-01-01 06:00", "2020-01-01 06:30", "2020-01-01 18:00"]
    assert read(readings(times, [100, 0, 40, 80])).days("output_pct") == pytest.approx([(600 + 460 + 480) / 24])


def test_energy_follows_a_change_of_step(read):
    times = [*hours(24), *pd.date_range("2020-01-02", periods=96, freq="15min")]
    assert read(readings(times, [80] * 24 + [20] * 96, "energy_mwh")).days("output_pct") == pytest.approx([80, 80])


def test_missing_hours_are_holes(read):
    times = hours(72).delete([5, 9, 10, *range(30, 40)])
    tables = read(readings(times, 60, "energy_mwh"))
    assert (tables.dates(), tables.days("output_pct")) == (["01-01", "01-03"], pytest.approx([60, 60]))
    assert "2020-01-02 (58%)" in tables.found("part_day")["message"].iloc[0]
    assert len(read(readings(times, 60), "min_day_pct = 50").dates()) == 3
    assert len(read(readings(times, 60), "max_step_hours = 12").dates()) == 3


@pytest.mark.parametrize(
    ("header", "stamp"), [("time", "2020-01-0{day} {hour:02}:00"), ("date,hour", "2020-01-0{day},{hour}")]
)
def test_hour_24_closes_its_own_day(read, header, stamp):
    rows = [f"{stamp.format(day=day, hour=hour)},A,{90 * (day == 1)}\n" for day in (1, 2) for hour in range(1, 25)]
    tables = read(f"{header},unit,energy_mwh\n" + "".join(rows))
    assert (tables.dates(), tables.days("output_pct")) == (["01-01", "01-02"], [90, 0])


def test_stamps_from_one_to_midnight_mark_ends(read):
    assert read(readings(hours(48, "2020-01-01 01:00"), [90] * 24 + [0] * 24)).days("output_pct") == [90, 0]


@pytest.mark.parametrize(("first", "length"), [("2020-03-28", 23), ("2020-10-24", 25)])
@pytest.mark.parametrize("written", ["local", "offset", "utc", "ending"])
def test_clock_changes(read, first, length, written):
    times = hours(48 + length, first, tz="Europe/Oslo")
    values = np.arange(len(times))
    stamps = {
        "local": times.tz_localize(None),
        "offset": times,
        "utc": times.tz_convert("UTC"),
        "ending": times.tz_localize(None) + pd.Timedelta("1h"),
    }[written]
    log = readings(stamps, [f"{value},in_service" for value in values], "energy_mwh,status")
    tables = read(log, "" if written == "offset" else 'time_zone = "Europe/Oslo"')
    assert tables.days("service_hours") == [24, length, 24]
    assert tables.days("output_pct") == pytest.approx(pd.Series(values).groupby(times.date).mean().tolist())


def test_a_repeated_hour_asks_for_the_zone(read):
    with pytest.raises(InputError, match="time 2020-10-25 02:00:00:.*time_zone"):
        read(readings(hours(25, "2020-10-25", tz="Europe/Oslo").tz_localize(None), np.arange(25)))


def test_daily_and_hourly_files_in_one_set(read):
    files = {"a.csv": readings(["2019-12-30", "2019-12-31"], [1200, 0], "energy_mwh"), "b.csv": readings(hours(24), 70)}
    assert read(files).days("output_pct") == pytest.approx([50, 0, 70])


def test_events_are_counted_to_the_minute(read):
    log = """time,unit,status,available_mw
2019-06-01 00:00,A,in_service,100
2020-01-01 10:15,A,planned,0
2020-01-01 10:15,A,forced,0
2020-01-03 00:45,A,reserve,50
2020-01-04 06:00,A,in_service,
"""
    tables = read(log, EVENTS + "start = 2020-01-01\nend = 2020-01-05")
    assert tables.days("forced_outage_hours") == [13.75, 24, 0.75, 0, 0]
    assert tables.days("state") == ["low", "short_repair", "low", "high", "high"]
    row = tables.index()
    assert row[["forced_outages", "starts", "planned_outage_hours", "mttr_hours"]].tolist() == [1, 1, 0, 38.5]
    assert row["equivalent_availability_factor"] == pytest.approx((120 - 38.5 - 29.25 / 2) / 120)


def test_an_outage_list_with_overlaps_deratings_and_an_open_end(read):
    log = """Unit,Outage start,Outage end,Type,MW lost
A,2019-12-30 00:00,2020-01-02 00:00,planned,
A,2020-01-01 12:00,2020-01-02 12:00,forced,100
A,2020-01-04 00:00,2020-01-06 00:00,forced,25
A,2020-01-05 00:00,2020-01-07 00:00,planned,50
A,2020-01-10 18:00,,forced,
"""
    tables = read(log, OUTAGES)
    row = tables.index()
    assert row[[*HOURS, "forced_outages"]].tolist() == [198, 0, 24, 0, 18, 2]
    assert row["equivalent_forced_derated_hours"] == 12
    assert row["equivalent_availability_factor"] == pytest.approx((198 - 12 - 24) / 240)
    assert tables.index("B")["availability_factor"] == 1
    assert (tables.found("no_outages")["unit"].item(), tables.found("overlap")["line"].item()) == ("B", 3)


def test_an_outage_list_of_dates_includes_each_last_day(read):
    tables = read("unit,from,to\nA,2020-01-01,2020-01-01\nA,2020-01-05,2020-01-06\n", OUTAGES)
    assert tables.index()[["forced_outage_hours", "forced_outages"]].tolist() == [72, 2]


@pytest.mark.parametrize("bad", ["2020-01-02,2019-01-03", "2020-01-02,", "2020-01-02,2105-01-03"])
def test_an_outage_with_an_impossible_end_is_set_aside(read, bad):
    tables = read(f"unit,start,end\nA,{bad}\nA,2020-01-05,2020-01-06\n", OUTAGES + "max_rejected_pct = 50")
    assert tables.index()["forced_outage_hours"] == 48
    assert tables["findings"].query("severity == 'error'")["line"].tolist() == [2]


def test_a_span_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="limit of 100 years"):
        read("time,unit,status\n2020-01-01,A,forced\n", EVENTS + "end = 2200-01-01")


def test_an_outage_list_with_dates_and_clock_times_apart(read):
    log = "Unit,Start Date,Start Time,End Date,End Time\nA,2020-01-02,22:30,2020-01-03,01:00\nA,2020-01-10,12:00,,\n"
    assert read(log, OUTAGES).index()["forced_outage_hours"] == 14.5
    assert read("unit,start time,end time\nA,2020-01-02 22:30,2020-01-03 01:00\n", OUTAGES).index()["mttr_hours"] == 2.5
