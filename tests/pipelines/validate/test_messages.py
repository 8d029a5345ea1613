"""Outage lists as messages."""

import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

JANUARY = 'layout = "outages"\nstart = 2023-01-01\nend = 2023-01-31\n'
EFDH = "equivalent_forced_derated"


def test_the_last_revision_holds_though_it_is_cancelled_or_moved_away(read_record):
    log = """id,revision,state of message,unit,start,end
1,2,,A,2023-01-03 00:00,2023-01-03 05:00
1,10,,A,2023-01-04 00:00,2023-01-04 07:00
2,1,,A,2023-01-10 00:00,2023-01-12 00:00
2,2,Cancelled,A,2023-01-10 00:00,2023-01-12 00:00
1,11,Cancelled,B,2023-01-10 00:00,2023-01-12 00:00
3,1,,A,2023-01-20 00:00,2023-01-22 00:00
3,2,,A,2023-03-20 00:00,2023-03-22 00:00
"""
    tables = read_record(log, JANUARY + 'drop = { "state of message" = ["Cancelled"] }')
    assert tables.hours("forced_outage") == 7


def test_rows_of_one_id_never_add_and_an_open_end_gives_way(read_record):
    log = """id,unit,start,end,derated_mw
1,A,2023-01-01 00:00,,50
1,A,2023-01-01 00:00,2023-01-03 00:00,50
1,A,2023-01-02 00:00,2023-01-04 00:00,25
2,A,2023-01-10 00:00,,10
2,A,2023-01-11 00:00,2023-01-12 00:00,20
"""
    tables = read_record(log, JANUARY)
    assert tables.hours(EFDH) == 24 * (2 * 0.5 + 0.25 + 0.1 + 0.2)
    assert tables["log_losses"]["begins"].sum() == 2


def test_outages_with_one_start_are_two_unless_the_study_picks_one(read_record):
    log = "unit,start,end\nA,2023-01-10 00:00,2023-01-12 00:00\nA,2023-01-10 00:00,2023-01-10 06:00\n"
    assert read_record(log, JANUARY).hours("forced_outage") == 48
    assert read_record(log, JANUARY + 'duplicates = "last"').hours("forced_outage") == 6


def test_blocks_add_up_against_the_plants_capacity(read_record):
    row = "B,2023-01-10 00:00,2023-01-11 00:00,50,0\n"
    tables = read_record(f"id,unit,start,end,capacity_mw,available_mw\n1,{row}2,{row}", JANUARY)
    assert (tables.hours(EFDH, "B"), tables.hours("forced_outage", "B")) == (12, 0)


def test_blocks_with_no_plant_capacity_are_warned_of(read_record):
    rows = (
        f"{day}{block},P,2023-01-{day} 0{block}:00,2023-01-{day} 12:00,50\n" for day in range(10, 16) for block in "12"
    )
    tables = read_record("id,unit,start,end,capacity_mw\n" + "".join(rows), JANUARY, units=None)
    assert tables.found("blocks")["severity"].item() == "warning"
    assert tables["logged_units"]["capacity_mw"].item() == 50


def test_a_full_outage_made_of_parts_takes_the_kind_that_lost_most(read_record):
    parts = (("forced", 30), ("planned", 40), ("forced", 30.01))
    log = "unit,start,type,derated_mw\n" + "".join(
        f"A,2023-01-10 {clock},{kind},{mw}\n" for clock in ("00:00", "00:30") for kind, mw in parts
    )
    tables = read_record(log, JANUARY + "interval_minutes = 30")
    assert (tables.hours("forced_outage"), sum(tables.days("forced_outages"))) == (1, 1)


@pytest.mark.parametrize(("keys", "mwh"), [("", 200 * 34), ('overlaps = "lowest"', 200 * 3 + 250 * 31)])
def test_gads_deratings_keep_the_size_that_they_began_with(read_record, keys, mwh):
    log = """unit,event_type,start,end,available_mw,dominant
A,PD,2023-01-13 08:00,2023-01-13 13:00,550,
A,D1,2023-01-13 10:00,2023-01-14 20:00,350,
B,D1,2023-01-10 06:30,2023-01-10 10:30,500,
B,PD,2023-01-10 07:45,2023-01-10 19:30,360,D
B,NC,2023-01-11 00:00,2023-01-12 00:00,0,
B,RS,2023-01-12 00:00,2023-01-13 00:00,0,
B,SF,2023-01-13 00:00,2023-01-13 03:00,,
B,MB,2023-01-30 00:00,2099-01-01 00:00,,
"""
    tables = read_record(log, JANUARY + keys, "unit,capacity_mw\nA,600\nB,600\n")
    assert (tables.hours(EFDH), tables.hours(EFDH, "B")) == (mwh / 600, 100 * 1.25 / 600)
    assert [tables.hours(name, "B") for name in ("reserve", "forced_outage", "inactive")] == [24, 3, 48]
    assert sum(tables.days("failed_starts", "B")) == 1


def test_a_derating_with_no_size_is_set_aside(read_record):
    log = "unit,type,start,end\nA,D1,2023-01-03,2023-01-09\nA,U1,2023-01-10,2023-01-10\n"
    tables = read_record(log, JANUARY + "max_rejected_pct = 50")
    assert tables.hours("forced_outage") == 24
    assert tables.found("missing_value")["line"].item() == 2


def test_the_span_stretches_to_no_planned_end_and_no_early_start(read_record):
    days = pd.date_range("2023-03-01", periods=40).strftime("%F")
    log = "unit,type,start,end\nB,planned,2011-01-01 00:00,2099-12-31 00:00\n"
    tables = read_record(log + "".join(f"A,forced,{day} 02:00,{day} 23:59\n" for day in days), 'layout = "outages"')
    assert (tables.dates()[0], tables.dates()[-1]) == ("01-30", "04-09")
    assert tables.hours("forced_outage") == 40 * 22
    assert tables["logged_units"]["out_until"].dt.year.fillna(0).tolist() == [0, 2099]


@pytest.mark.parametrize(
    ("columns", "versions"),
    [
        ('id = "m", revision = "m"', ["7_001,", "7_002,", "8_001,", "8_002,"]),
        ('id = "m", revision = "at"', ["7,13.01.2023 09:00", "7,02.02.2023 08:00", "8,14.01.2023", "8,01.02.2023"]),
        ('id = ["unit", "start"], revision = "at"', [",1", ",2", ",1", ",2"]),
    ],
)
def test_revisions_in_the_id_or_as_times_or_with_no_id(read_record, columns, versions):
    rows = [
        "03 00:00,2023-01-05 00:00,",
        "03 00:00,2023-01-03 07:00,",
        *(f"09 00:00,2023-01-10 00:00,{x}" for x in " x"),
    ]
    log = "".join(f"{version},A,2023-01-{row}\n" for version, row in zip(versions, rows, strict=True))
    keys = f'columns = {{ {columns} }}\ndrop = {{ void = ["x"] }}'
    assert read_record("m,at,unit,start,end,void\n" + log, JANUARY + keys).hours("forced_outage") == 7


@pytest.mark.parametrize(("day", "hours_of_a"), [("03", 0), ("20", 5)], ids=["renamed", "numbered by unit"])
def test_a_revision_may_name_another_unit(read_record, day, hours_of_a):
    rows = f"1,1,A,2023-01-03 00:00,2023-01-03 05:00\n1,2,B,2023-01-{day} 00:00,2023-01-21 00:00\n"
    tables = read_record("id,revision,unit,start,end\n" + rows, JANUARY)
    assert tables.hours("forced_outage") == hours_of_a
    assert len(tables.found("superseded")) == (not hours_of_a)


def test_a_list_that_is_issued_daily_holds_as_last_seen(read_record):
    log = """listed_at,unit,start,end
2023-01-10,A,2022-06-01 00:00,2023-03-01 00:00
2023-01-10,B,2023-01-10 00:00,2023-01-20 00:00
2023-01-11,A,2022-06-01 00:00,2023-03-01 00:00
2023-01-11,A,2023-01-13 00:00,2023-01-14 00:00
2023-01-12,B,2023-01-10 00:00,2023-01-12 06:00
2023-01-13,B,2023-01-13 20:00,
"""
    tables = read_record(log, 'layout = "outages"')
    assert tables.days("forced_outage_hours") == [24, 24, 0, 0]
    assert tables.days("forced_outage_hours", "B") == [24, 24, 6, 4]


def test_a_loss_in_percent_and_an_end_with_no_clock_time(read_record):
    tables = read_record("unit,start,end,Derate (%)\nA,2023-01-10 12:00,2023-01-11,25\n", JANUARY, units=None)
    assert tables.hours(EFDH) == 9


@pytest.mark.parametrize(
    ("header", "cells", "code"),
    [
        ("Limit", ["40", "55", "70", "20"], "unused_column"),
        ("Is latest", ["no", "no", "no", "yes"], "unused_column"),
        ("id", "1234", "same_start"),
        ("capacity_mw", ["50", "50", "400", "400"], "mixed_units"),
        ("capacity_mw,available_mw,derated_mw", ["50,40,40"] * 4, "amounts_disagree"),
    ],
)
def test_what_may_be_misread_is_warned_of(read_record, header, cells, code):
    rows = (f"A,2023-01-10 00:00,2023-01-1{day} 00:00,{cell}\n" for day, cell in zip("1234", cells, strict=True))
    tables = read_record(f"unit,start,end,{header}\n" + "".join(rows), JANUARY, units=None)
    assert tables.found(code)["severity"].item() == "warning"


def test_a_name_that_leaves_nothing_out_is_warned_of(read_record):
    keys = 'exclude = ["B", "Âðóòîê"]\ndrop = { unit = ["Âðóòîê"] }'
    tables = read_record("unit,start,end\nA,2023-01-10,2023-01-11\n", JANUARY + keys)
    assert "names Âðóòîê, but" in tables.found("unit_names")["message"].item()
    assert "garbled" in tables.found("unused_key")["message"].item()


RECURRING = "unit,start,end,Pattern\nA,{},Daily\nA,2023-01-20 00:00,2023-01-21 06:00,continuous\n"


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ("2023-01-03 08:00,2023-01-05 17:00", 3 * 9),
        ("2023-01-03 22:00,2023-01-05 03:00", 2 * 5),
        ("2023-01-03 08:00,2023-01-03 17:00", 9),
        ("2022-12-01 22:00,2023-01-02 03:00", 3 + 5),
        ("2023-01-30 08:00,2025-01-05 10:00", 2 * 2),
        ("2023-01-03 00:00,2023-01-05 00:00", 48),
    ],
)
def test_an_outage_that_recurs_daily_takes_its_hours_of_each_day(read_record, times, hours):
    tables = read_record(RECURRING.format(times), JANUARY + 'columns = { recurs = "Pattern" }')
    assert tables.hours("forced_outage") == hours + 30
    assert tables["logged_units"]["out_until"].isna().all()


def test_a_recurring_outage_follows_the_local_clock(read_record):
    keys = 'layout = "outages"\ntime_zone = "Europe/Oslo"\nstart = 2023-03-25\nend = 2023-03-27'
    tables = read_record("unit,start,end,recurs\nA,2023-03-25 01:00,2023-03-27 05:00,yes\n", keys)
    assert tables.days("forced_outage_hours") == [4, 3, 4]


@pytest.mark.parametrize(
    ("keys", "code"),
    [("", "unused_column"), ('columns.status = "Pattern"\nstatus.planned = ["daily", "continuous"]', "recurring")],
)
def test_recurrence_that_is_not_read_is_warned_of(read_record, keys, code):
    found = read_record(RECURRING.format("2023-01-03 08:00,2023-01-05 17:00"), JANUARY + keys).found(code)
    assert found["severity"].item() == "warning"
    assert "recurs" in found["message"].item()


@pytest.mark.parametrize("row", ["2023-01-05 17:00,weekly", ",daily"])
def test_recurrence_that_gives_no_hours_is_refused(read_record, row):
    with pytest.raises(InputError, match=r"line 2: .*recurs"):
        read_record(f"unit,start,end,recurs\nA,2023-01-03 08:00,{row}\n", JANUARY)


def test_hours_of_service_are_no_outage_list(read_record):
    log = "unit,start,end,status\nA,2023-01-03 08:00,2023-01-03 17:00,in service\n"
    assert read_record(log, JANUARY).found("hours_of_service")["severity"].item() == "warning"
    outage = "A,2023-01-04 08:00,2023-01-04 17:00,forced\n"
    assert read_record(log + outage, JANUARY).found("hours_of_service").empty


@pytest.mark.parametrize(
    ("cells", "hint"),
    [
        (("G", "T", "D"), 'keep = { X = ["G"] }'),
        (("Generador hidroeléctrico", "Línea de transmisión"), 'keep = { X = ["Generador hidroeléctrico"] }'),
        (("E/S", "F/S"), "may be a status"),
        (("Generator", "Boiler", "Transmission line"), None),
        (("0", "1"), None),
    ],
)
def test_unused_columns_of_a_grids_list(read_record, cells, hint):
    rows = (f"A,2023-01-1{day} 08:00,2023-01-1{day} 17:00,{cell}\n" for day, cell in enumerate(cells))
    messages = read_record("unit,start,end,X\n" + "".join(rows), JANUARY).found("unused_column")["message"]
    assert [hint in message for message in messages] == [True] if hint else messages.empty
