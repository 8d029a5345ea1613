"""The record of each layout, against counts made minute by minute."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from firmwatt.pipelines.common import chunked_arrays
from firmwatt.pipelines.record.daily import HOURS, roll_up
from firmwatt.pipelines.record.losses import losses_of
from firmwatt.pipelines.record.record import Record
from firmwatt.schemas.vocabulary import FORCED, STATUSES

TEN_DAYS = "start = 2020-01-01\nend = 2020-01-10\n"
MINUTES = 14_400
STAMPS = pd.date_range("2020-01-01", periods=MINUTES + 1, freq="min").strftime("%Y-%m-%d %H:%M")


def test_events_and_outage_lists_agree_with_a_count_of_minutes(read_record, monkeypatch):
    monkeypatch.setattr(chunked_arrays, "_GROUPED_ROWS", 100)
    chance, minutes = np.random.default_rng(1), np.zeros((40, MINUTES), dtype=int)
    events, outages = "time,unit,status\n", "unit,start,end,type\n"
    for unit, own in enumerate(minutes):
        changes = [0, *np.unique(chance.integers(1, MINUTES, chance.integers(1, 12))), MINUTES]
        for start, end in pairwise(changes):
            own[start:] = status = chance.integers(len(STATUSES)) if start else 0
            events += f"{STAMPS[start]},G{unit:02},{STATUSES[status]}\n"
            outages += f"G{unit:02},{STAMPS[start]},{STAMPS[end]},{STATUSES[status]}\n"
    for log, layout in ((events, "events"), (outages, "outages")):
        tables = read_record(log, f'{TEN_DAYS}layout = "{layout}"', units=None)
        days = tables["log_days"]
        for status, column in enumerate(HOURS):
            assert days[column].to_numpy() == pytest.approx((minutes == status).reshape(400, -1).mean(axis=1) * 24)
        assert days["forced_outages"].sum() == ((minutes[:, 1:] == FORCED) & (minutes[:, :-1] != FORCED)).sum()
        losses = losses_of(Record.of(tables))
        assert losses["hours"].sum() == pytest.approx(np.isin(minutes, [2, 3, 4]).sum() / 60)
        assert losses.query("status == 'forced'")["begins"].sum() == days["forced_outages"].sum()


@pytest.mark.parametrize("column", ["derated_mw", "available_mw"])
def test_overlapping_deratings_agree_with_a_count_of_minutes(read_record, column):
    chance, log = np.random.default_rng(2), f"unit,start,end,type,cause,capacity_mw,{column}\n"
    lost, by_cause = np.zeros((30, MINUTES)), dict.fromkeys("abc", 0.0)
    for unit, level in enumerate(lost):
        for start in np.unique(chance.integers(0, MINUTES - 1, 9)):
            end, size = min(start + chance.integers(1, 5000), MINUTES), int(chance.integers(1, 70))
            before, cause = level.copy(), chance.choice(list(by_cause))
            level[start:end] = (
                np.minimum(level + size, 100)[start:end] if "derated" in column else before[start:end].clip(size)
            )
            by_cause[cause] += (level - before).sum() / 60
            mw = size if "derated" in column else 100 - size
            log += f"G{unit:02},{STAMPS[start]},{STAMPS[end]},forced,{cause},100,{mw}\n"
    tables = read_record(log, f'{TEN_DAYS}layout = "outages"', units=None)
    days, losses = tables["log_days"], tables["log_losses"]
    assert days["available_pct"].to_numpy() == pytest.approx(100 - lost.reshape(300, -1).mean(axis=1))
    assert days["forced_outage_hours"].sum() == pytest.approx((lost == 100).sum() / 60)
    assert days["equivalent_forced_derated_hours"].sum() == pytest.approx(lost[lost < 100].sum() / 6000)
    assert (losses["lost_pct"] * losses["hours"]).groupby(losses["cause"]).sum().to_dict() == pytest.approx(by_cause)


@pytest.mark.parametrize(
    ("zone", "first", "lengths"),
    [
        ("Europe/Oslo", "2021-10-30", [24, 25, 24]),
        ("America/Sao_Paulo", "2018-02-16", [24, 25, 24]),
        ("America/Sao_Paulo", "2017-10-14", [24, 23, 24]),
    ],
)
def test_spans_never_overlap_on_a_clock_that_changes(read_record, zone, first, lengths):
    hours = pd.date_range(first, periods=sum(lengths), freq="h", tz=zone)
    log = "time,unit,output_mw\n" + "".join(f"{hour:%F %R},A,{50 * (at % 5 > 0)}\n" for at, hour in enumerate(hours))
    readings = read_record(log, f'time_zone = "{zone}"')
    keys = f'time_zone = "{zone}"\nlayout = "events"\nend = {hours[-1]:%F}'
    for tables in (readings, read_record(f"time,unit,status\n{first},A,forced\n", keys)):
        record, days = Record.of(tables), tables["log_days"]
        assert (record.start[1:] == record.end[:-1]).all() and (record.start <= record.end).all()
        assert days[HOURS].sum(axis=1).tolist() == lengths
    assert readings.hours("forced_outage") == len(hours[::5])


def test_time_outside_a_units_life_is_inactive(read_record):
    units = "unit,capacity_mw,commissioned,retired\nA,100,2020-01-03,2020-01-09\n"
    daily = "date,unit,output_mw\n" + "".join(f"2020-01-{day:02},A,{90 * (day % 2)}\n" for day in range(1, 11))
    tables = read_record(daily, units=units)
    assert tables.days("status") == ["inactive"] * 2 + ["in_service", "forced"] * 3 + ["inactive"] * 2
    assert "runs in 1 row after it retired" in tables.found("status_conflict")["message"].item()
    tables = read_record(
        "unit,start,end\nA,2020-01-02 00:00,2020-01-03 06:00\n", f'{TEN_DAYS}layout = "outages"', units
    )
    assert (tables.hours("inactive"), tables.hours("forced_outage"), tables.hours("service")) == (96, 6, 138)
    assert tables["log_losses"]["hours"].tolist() == [6]


def test_a_daily_log_is_its_own_record_with_causes_and_failed_starts(read_record):
    rows = ["ON,100,", "PD,60,mill", "SF,0,fuel", "SF,0,fuel", "ON,100,"]
    log = "date,unit,status,available_mw,cause\n" + "".join(
        f"2020-01-0{at},A,{row}\n" for at, row in enumerate(rows, 1)
    )
    keys = '[logs.status]\nin_service = ["ON"]\nplanned = ["PD"]\nderating = ["PD"]\nfailed_start = ["SF"]'
    tables = read_record(log, keys)
    record = Record.of(tables)
    assert record.daily and record.failed_start.tolist() == [False, False, True, False, False]
    assert losses_of(record)[["status", "cause", "lost_pct", "scheduled", "begins"]].to_numpy().tolist() == [
        ["in_service", "mill", 40, True, True],
        ["forced", "fuel", 100, False, True],
        ["forced", "fuel", 100, False, False],
    ]
    assert roll_up(record)["status"].tolist() == tables.days("status")


def test_a_day_takes_the_cause_of_its_largest_loss(read_record):
    log = """time,unit,status,available_mw,Why
2020-01-01 00:00,A,forced,0,trip
2020-01-01 02:00,A,in_service,50,mill
2020-01-02 00:00,A,in_service,100,mill
"""
    tables = read_record(log, 'layout = "events"\ncolumns = { cause = "Why" }')
    assert tables["log_days"]["cause"].astype("str").fillna("").tolist() == ["mill", ""]


def test_a_like_name_that_begins_as_another_ends_is_offered_as_a_rename(read_record):
    names = [("OAK RIDGE 1", "Elm 1")] * 2 + [("Oak-Ridge", "Elm 2")] * 2
    rows = (f"2020-01-0{day},{name},90\n" for day, pair in enumerate(names, 1) for name in pair)
    log = "date,unit,output_pct\n" + "".join(rows)
    hint = read_record(log, units=None).found("renamed_unit")["message"].item()
    tables = read_record(log, hint[hint.index("rename = ") : hint.index(" under")], units=None)
    assert tables["logged_units"]["unit"].tolist() == ["Elm 1", "Elm 2", "Oak-Ridge"]
