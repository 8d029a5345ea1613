import itertools
import random

import numpy as np
import pandas as pd
import pytest

from firmwatt.pipelines.ingest.history import repeated_rows

HISTORY = "history = true\n"


def window(first, values, step="D"):
    times = pd.date_range(first, periods=len(values), freq=step)
    return "time,unit,output_pct\n" + "".join(f"{time},A,{value}\n" for time, value in zip(times, values, strict=True))


def restated(tables, quantity="output_pct"):
    rows = tables["restated"][tables["restated"]["quantity"] == quantity]
    return [(f"{row.date:%m-%d}", row.old_value, row.new_value) for row in rows.itertuples()]


def test_a_rolling_window_of_days(read):
    versions = [
        window("2020-01-01", [10, 20, 30]),
        window("2020-01-02", [20, 0, 40]),
        window("2020-01-03", [35, 40, 50]),
    ]
    tables = read(versions, HISTORY)
    assert tables.days("output_pct") == [10, 20, 35, 40, 50]
    assert restated(tables) == [("01-03", 30, 0), ("01-03", 0, 35)]
    assert tables["restated"][["old_status", "new_status", "old_file"]].iloc[0].tolist() == [
        "in_service",
        "forced",
        "log.csv",
    ]
    assert set(tables["findings"]["code"]) == {"assumed_forced", "restated"}


def test_a_correction_in_another_file(read):
    tables = read([window("2020-01-01", [10, 20, 30]), {"fix.csv": window("2020-01-02", [25])}], HISTORY)
    assert tables["restated"][["old_file", "new_file", "new_value"]].to_numpy().tolist() == [["log.csv", "fix.csv", 25]]


def test_a_rolling_window_of_hours_that_opens_and_closes_within_days(read):
    values = [60] * 68 + [90] * 28
    first = window("2020-01-01", values[:68], "h")
    assert read([first, window("2020-01-02 07:00", values[31:], "h")], HISTORY)["restated"].empty
    values[40] = 84
    tables = read([first, window("2020-01-02 07:00", values[31:], "h")], HISTORY)
    assert tables.days("output_pct") == pytest.approx([60, 61, 65, 90])
    assert restated(tables) == [("01-02", 60, 61)]


def events(*rows):
    return "time,unit,status\n" + "".join(f"2020-01-{time},A,{status}\n" for time, status in rows)


def test_a_rolling_window_of_events_may_move_and_withdraw_them(read):
    kept = [("03 00:00", "in_service")]
    old = [("04 06:00", "forced"), ("04 12:00", "in_service"), ("06 00:00", "forced"), ("06 03:00", "in_service")]
    first = events(("01 00:00", "reserve"), *kept, *old, ("07 00:00", "reserve"))
    later = [("07 00:00", "reserve"), ("07 12:00", "in_service"), ("09 00:00", "reserve")]
    keys = HISTORY + 'layout = "events"'
    assert read([first, events(*kept, *old, *later)], keys)["restated"].empty
    tables = read([first, events(*kept, ("04 08:00", "forced"), old[1], *later)], keys)
    assert tables.days("forced_outage_hours") == [0, 0, 0, 4, 0, 0, 0, 0, 0]
    assert tables.days("reserve_hours")[:2] == [24, 24]
    assert restated(tables, "forced_outage_hours") == [("01-04", 6, 4), ("01-06", 3, 0)]


def test_an_outage_whose_end_and_cause_are_revised(read):
    header = "unit,start,end,status\nA,2020-01-01 00:00,2020-01-01 06:00,forced\n"
    versions = [header + "A,2020-01-03 00:00,,forced\n", header + "A,2020-01-03 00:00,2020-01-04 12:00,planned\n"]
    tables = read(versions, HISTORY + 'layout = "outages"\nend = 2020-01-05')
    assert tables.days("forced_outage_hours") == [6, 0, 0, 0, 0]
    assert restated(tables, "forced_outage_hours") == [("01-03", 24, 0), ("01-04", 24, 0), ("01-05", 24, 0)]


def test_the_first_event_of_a_new_window_may_be_moved_later(read):
    first = events(("01 00:00", "in_service"), ("04 06:00", "forced"), ("04 12:00", "in_service"))
    tables = read([first, events(("04 08:00", "forced"), ("04 12:00", "in_service"))], HISTORY + 'layout = "events"')
    assert restated(tables, "forced_outage_hours") == [("01-04", 6, 4)]


def test_a_units_first_outage_may_be_reported_late(read):
    first = "unit,start,end\nA,2020-01-01,2020-01-05\n"
    tables = read([first, first + "B,2020-01-02,2020-01-02\n"], HISTORY + 'layout = "outages"')
    assert restated(tables, "forced_outage_hours") == [("01-02", 0, 24)]


def test_a_message_is_replaced_by_its_id_and_leaves_other_messages_alone(read):
    header = "id,unit,start,end\n"
    first = header + "7,A,2020-01-01 00:00,2020-01-01 06:00\n8,A,2020-01-03 00:00,2020-01-03 05:00\n"
    second = header + "7,A,2020-01-02 00:00,2020-01-02 04:00\n9,A,2020-01-04 00:00,2020-01-04 03:00\n"
    tables = read([first, second], HISTORY + 'layout = "outages"\nstart = 2020-01-01\ncolumns = { id = "id" }')
    assert tables.days("forced_outage_hours") == [0, 4, 5, 3]


def test_events_may_be_numbered_by_unit_and_year(read):
    header = "id,unit,start,end\n"
    first = header + "1,A,2019-12-30 00:00,2019-12-30 06:00\n2,B,2020-01-01 00:00,2020-01-01 05:00\n"
    second = header + "1,A,2020-01-01 00:00,2020-01-01 04:00\n2,A,2020-01-02 00:00,2020-01-02 03:00\n"
    tables = read([first, second], HISTORY + 'layout = "outages"\ncolumns = { id = "id" }')
    assert [tables.days("forced_outage_hours", unit) for unit in "AB"] == [[6, 0, 4, 3], [0, 0, 5, 0]]


def test_a_later_version_may_cancel_a_message(read):
    lines = ["7,A,2020-01-01 00:00,2020-01-01 06:00,", "8,A,2020-01-02 00:00,2020-01-02 05:00,Active\n"]
    versions = [f"id,unit,start,end,doc\n{lines[0]}{doc}\n{lines[1]}" for doc in ("Active", "Cancelled", "Cancelled")]
    keys = 'layout = "outages"\nstart = 2020-01-01\ncolumns = { id = "id" }\ndrop = { doc = ["Cancelled"] }'
    assert read(versions[:1], HISTORY + keys).days("forced_outage_hours") == [6, 5]
    assert read(versions, HISTORY + keys).days("forced_outage_hours") == [0, 5]


def simulated_feed(kind, chance):
    """Seven versions of a window of six days, in which a source changes, adds and takes away rows."""
    step = {"days": 24, "readings": 4}.get(kind, 7)
    header = {"events": "time,unit,status", "outages": "start,unit,end"}.get(kind, "time,unit,output_pct")
    origin, source, versions = pd.Timestamp("2020-01-01"), {}, []

    def cell(hour):
        if kind == "outages":
            return origin + pd.Timedelta(hours=hour + chance.randint(1, 6))
        return chance.choice(["in_service", "forced", "reserve"] if kind == "events" else [0, 40, 90])

    for first in range(0, 7 * 24, 24):
        hours = [hour for hour in range(0, first + 6 * 24, step) if hour >= first]
        for place in [(hour, unit) for hour in hours for unit in "AB"]:
            if place not in source or chance.random() < 0.15:
                source[place] = cell(place[0]) if chance.random() < 0.9 else None
        rows = [(hour, unit) for hour in hours for unit in "AB" if source[hour, unit] is not None]
        lines = [f"{origin + pd.Timedelta(hours=hour)},{unit},{source[hour, unit]}\n" for hour, unit in rows]
        versions.append("".join([header, "\n", *lines]))
    return versions


@pytest.mark.parametrize("kind", ["days", "readings", "events", "outages"])
@pytest.mark.parametrize("seed", range(2))
def test_holding_a_repeated_row_once_changes_no_day_and_no_restatement(read, monkeypatch, kind, seed):
    versions = simulated_feed(kind, random.Random(seed))
    keys = HISTORY + (f'layout = "{kind}"' if kind in ("events", "outages") else "")
    folded = read(versions, keys)
    assert folded["files"]["read_as"].str.contains("repeated by a later").sum() == 6
    fresh = itertools.count()
    monkeypatch.setattr(repeated_rows, "_salt", lambda *_: np.uint64(2 * next(fresh) + 1))
    whole = read(versions, keys)
    assert not whole["files"]["read_as"].str.contains("repeated by a later").any()
    assert len(whole["restated"])
    for name in ("log_days", "restated"):
        pd.testing.assert_frame_equal(folded[name], whole[name])
