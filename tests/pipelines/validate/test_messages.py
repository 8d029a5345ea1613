"""Outage lists as messages."""

import pandas as pd
import pytest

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
