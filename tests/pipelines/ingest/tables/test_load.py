import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

OSLO = 'time_zone = "Europe/Oslo"'


@pytest.fixture
def read(write_study, study_tables):
    def run(times, loads=None, keys=""):
        loads = loads or range(100, 100 + len(times))
        text = "Time,Demand (MW)\n" + "".join(f"{time},{load}\n" for time, load in zip(times, loads, strict=True))
        tables = study_tables(write_study(f'[load]\nfiles = ["l.csv"]\n{keys}', {"l.csv": text}), only="read_load")
        return tables["load"], set(tables["findings"]["code"])

    return run


def test_quarter_hours_are_averaged_and_a_thin_hour_is_left_out(read):
    table, codes = read(pd.date_range("2020-01-01", periods=9, freq="15min"))
    assert (table["load_mw"].tolist(), codes) == ([101.5, 105.5], {"part_hour"})


def test_hour_24_ends_the_day(read):
    table, _ = read([f"2020-01-01 {hour}:00" for hour in range(1, 25)])
    assert table["time"].tolist() == list(pd.date_range("2020-01-01", periods=24, freq="h"))


def test_daily_peaks_may_carry_their_time(read):
    table, codes = read(["2020-01-01 18:00", "2020-01-02 19:30", "2020-01-03 08:00", "2020-01-05 18:00"])
    assert (set(table["step"]), table["time"].dt.hour.max(), codes) == ({"day"}, 0, {"load_gap"})


@pytest.mark.parametrize(("day", "hours"), [("2020-03-29", 23), ("2020-10-25", 25)])
def test_clock_changes_lose_no_hour(read, day, hours):
    times = pd.date_range(day, periods=hours, freq="h", tz="Europe/Oslo")
    local = times.tz_localize(None)
    for written, keys in ((local, OSLO), (times, ""), (times.tz_convert("UTC"), OSLO)):
        table, codes = read(written, keys=keys)
        assert (table["time"].tolist(), table["load_mw"].tolist(), codes) == (
            list(local),
            [*range(100, 100 + hours)],
            set(),
        )


def test_a_repeated_hour_with_no_zone_asks_for_one(read):
    with pytest.raises(InputError, match="2020-10-25 02:00.*time_zone"):
        read(pd.date_range("2020-10-25", periods=25, freq="h", tz="Europe/Oslo").tz_localize(None))


def test_likely_faults_are_warned_of(read):
    _, codes = read(pd.date_range("2020-01-01", periods=6, freq="h"), [100, 0, "", 101, 9000, 102])
    assert codes == {"zero_load", "no_value", "load_gap", "load_spike"}


@pytest.mark.parametrize(("step", "message"), [("3h", "3 hours apart"), ("MS", "31 days apart")])
def test_other_steps_are_refused(read, step, message):
    with pytest.raises(InputError, match=message):
        read(pd.date_range("2020-01-01", periods=12, freq=step))


def _across(headings):
    loads = ",".join(str(100 + k * 24 // len(headings)) for k in range(len(headings)))
    return f"Date,{','.join(map(str, headings))},Peak MW\n2020-01-01,{loads},123\n"


@pytest.mark.parametrize(
    "text",
    [
        _across(range(1, 25)),
        _across(range(1, 49)),
        _across([f"HE{hour:02}" for hour in range(1, 25)]),
        _across([f"{hour:02}:00" for hour in range(24)]),
        _across([f"{hour % 24:02}:00" for hour in range(1, 25)]),
        "Date,Period,Demand (MWh)\n" + "".join(f"2020-01-01,{k + 1},{(100 + k // 2) / 2}\n" for k in range(48)),
        "Hour Ending,MW\n"
        + "".join(f"{at},{100 + k}\n" for k, at in enumerate(pd.date_range("2020-01-01 01:00", periods=24, freq="h"))),
    ],
    ids=range(7),
)
def test_hours_across_the_page_periods_and_hour_ends(write_study, study_tables, text):
    table = study_tables(write_study('[load]\nfiles = ["l.csv"]', {"l.csv": text}), only="read_load")["load"]
    assert table["time"].tolist() == list(pd.date_range("2020-01-01", periods=24, freq="h"))
    assert table["load_mw"].tolist() == [*range(100, 124)]


def test_a_net_load_keeps_its_hours_of_surplus(read):
    table, codes = read(pd.date_range("2020-01-01", periods=3, freq="h"), [100, -20, 50])
    assert (table["load_mw"].tolist(), codes) == ([100, -20, 50], {"negative_load"})


def test_readings_taken_by_hand_go_to_the_nearest_hour(read):
    hours = pd.date_range("2020-01-01", periods=8, freq="h")
    table, codes = read(hours + pd.to_timedelta([2, 2, -3, 0, 5, -4, 1, -1], "min"))
    assert (table["time"].tolist(), table["load_mw"].tolist(), codes) == (
        list(hours),
        [*range(100, 108)],
        {"moved_time"},
    )


def test_parts_that_are_added_do_not_double_the_repeated_hour(read):
    times = pd.date_range("2020-10-25", periods=6, freq="h", tz="Europe/Oslo").tz_localize(None)
    table, _ = read([*times, *times], [100] * 6 + [20] * 6, f'{OSLO}\nduplicates = "sum"')
    assert table["load_mw"].tolist() == [120] * 6
