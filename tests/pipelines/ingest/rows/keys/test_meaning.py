"""The keys that say what rows mean, each on a small invented file."""

import io
import random
import re
import tomllib
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from firmwatt.pipelines.ingest.rows.keys.sums import second_passes
from firmwatt.pipelines.ingest.rows.row_checks import drop_duplicates
from firmwatt.pipelines.ingest.values.headers import HOURS, PLANT, POWER_UNITS, TIME, UNIT, Field, Layout, Melt
from firmwatt.schemas.errors import InputError

OUTPUT = Field("output_mw", "number", ("output", "power"), units=POWER_UNITS)
AVAILABLE = Field("available_mw", "number", ("available",), units=POWER_UNITS)
STATUS = Field("status", "text")
FULL = [Layout((TIME, UNIT, PLANT, OUTPUT, AVAILABLE, STATUS), (("time",), ("unit",), ("output_mw", "available_mw")))]
BY_HOUR = [Layout((TIME, UNIT), (("time",), ("unit",)), Melt(HOURS, OUTPUT, others=(AVAILABLE,)))]
WIDE = [Layout((TIME,), (("time",),), Melt("unit", OUTPUT))]
MESSAGES = "date,unit,output_mw,doc\n2020-01-13,A,1,\n2020-01-14,A,2,Cancelled\n2020-01-15,A,3,WITHDRAWN \n"


def column(rows, name="output_mw"):
    return [None if pd.isna(value) else value for value in rows[name]]


def days(rows):
    return rows["time"].dt.strftime("%Y-%m-%d").tolist()


def said(rows, code):
    return [finding.message for finding in rows.findings if finding.code == code]


def as_workbook(text):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in line.split(",")])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_parquet(text):
    return pd.read_csv(io.StringIO(text)).to_parquet()


FORMS = pytest.mark.parametrize("form", [str, as_workbook, as_parquet])
SHEETS = pytest.mark.parametrize("form", [str, as_workbook])


@FORMS
def test_keep_and_drop_choose_rows_and_count_the_others(read_rows, form):
    rows = read_rows(form(MESSAGES), drop={"doc": ["cancelled", "Withdrawn"]})
    assert column(rows) == [1]
    assert said(rows, "left_out") == ["2 rows left out by `drop`, where 'doc' is 'Cancelled' and 'WITHDRAWN'."]
    assert column(read_rows(form(MESSAGES), keep={"doc": ["", "with*"]})) == [1, 3]
    assert column(read_rows(form(MESSAGES), drop={"output_mw": ["02", 3]})) == [1]


def test_a_row_that_is_left_out_is_not_checked_but_is_remembered(read_rows):
    layouts = [replace(FULL[0], remembers=("unit", "status"))]
    rows = read_rows(MESSAGES + "never,B,x,Cancelled\n", layouts=layouts, drop={"doc": "Cancelled"})
    assert (rows.rejected, rows.files[0].left_out) == ((), {"line": [3, 5], "unit": ["A", "B"]})


def test_no_key_is_ignored(read_rows):
    for keys, message in [
        ({"keep": {"state": ["x"]}}, "`keep` chooses rows by 'state'"),
        ({"drop": {"state": ["x"]}}, "`drop` names 'state', but no file"),
        ({"fill_down": ["state"]}, "`fill_down` names 'state'"),
        ({"keep": {"doc": ["Active"]}}, "leaves no row.*'Cancelled'"),
        ({"measure_column": "uom"}, "`measure_column` is 'uom'"),
        ({"zero_values": {"output": [""]}}, "unknown key output. Did you mean output_"),
        ({"columns": {"plant": ["unit", "site"]}, "layouts": FULL}, "no file has that column"),
    ]:
        with pytest.raises(InputError, match=message):
            read_rows(MESSAGES, **keys)
    assert "Is 'Cancelled' meant?" in said(read_rows(MESSAGES, drop={"doc": ["Canceled"]}), "unused_key")[0]
    assert "`sheet`" in said(read_rows(MESSAGES, sheet="Log"), "unused_key")[0]
    rows = read_rows(MESSAGES, drop={"state": ["x"]}, optional_columns=["state"])
    assert "`drop` does nothing" in said(rows, "unused_key")[0]


def test_a_mapping_chooses_the_layout_that_can_use_it(read_rows):
    layouts = [Layout((TIME, field), (("time",), (field.name,))) for field in (OUTPUT, AVAILABLE)]
    rows = read_rows("date,output_mw,x\n2020-01-13,1,2\n", layouts=layouts, columns={"available_mw": "x"})
    assert column(rows, "available_mw") == [2]


@FORMS
def test_columns_are_added_or_joined(read_rows, form):
    text = "on,at,site,no,1,2\n2020-01-13,14:30,Elm,G1,1.5,2\n2020-01-14,00:00,Oak,G1,,2\n"
    for parts in (["1", "2"], ["*"], ["#5", "#6"]):
        rows = read_rows(form(text), columns={"time": ["on", "at"], "unit": ["site", "no"], "output_kw": parts})
        assert (column(rows), column(rows, "unit")) == ([0.0035, None], ["Elm G1", "Oak G1"])
        assert str(rows["time"][0]) == "2020-01-13 14:30:00"


def test_each_column_of_a_sum_is_read_as_carefully_as_one(read_rows):
    text = "date;unit;a;b\n2020-01-13;A;1,5;1,250\n2020-01-14;A;1;x\n"
    rows = read_rows(text, columns={"output_mw": ["a", "b"]})
    assert (column(rows), len(rows.rejected)) == ([2.75], 1)
    with pytest.raises(InputError, match="'b \\(kW\\)' as mw"):
        read_rows(text.replace(";b", ";b (kW)"), columns={"output_mw": ["a", "b"]})


def test_an_empty_header_turns_a_column_off(read_rows):
    rows = read_rows("date,unit,output_mw,status\n2020-01-13,A,1,forced\n", layouts=FULL, columns={"status": ""})
    assert ("status" in rows, rows.findings) == (False, ())


def test_a_renamed_column_is_read_under_either_header(read_rows):
    old, new = (f"date,unit,output_mw,{name}\n2020-01-13,A,1,up\n" for name in ("Mode", "Condition"))
    rows = read_rows(old, new, layouts=FULL, columns={"status": {"one_of": ["Condition", "Mode"]}})
    assert column(rows, "status") == ["up", "up"]
    assert "one_of" in said(read_rows(old, new, layouts=FULL, columns={"status": "Mode"}), "column_missing")[0]


@SHEETS
def test_names_for_a_file_with_no_header(read_rows, form):
    text = "0999,2023,1,30,100.5\n0999,2023,1,31,101.5\n"
    with pytest.raises(InputError, match='no header row.*column_names = \\["", "year", "month", "day", ""\\]'):
        read_rows(form(text))
    rows = read_rows(form("Gauge record\n" + text), column_names=["unit", "year", "month", "day", "output_mw"])
    assert (days(rows), column(rows), column(rows, "line")) == (["2023-01-30", "2023-01-31"], [100.5, 101.5], [2, 3])
    with pytest.raises(InputError, match="has 5 fields, and `column_names` names 4"):
        read_rows(form(text), column_names=["unit", "year", "month", "output_mw"])


@SHEETS
def test_a_report_a_day(read_rows, form):
    def report(day):
        rows = ["AREA TOTAL,,9,9", "MAPLE,,4,3", "Unit,1,2,1", "Unit,2,2,2", "ELM,,5,6", f"Unit,1,5,{day}"]
        return form("\n".join([f"OUTPUT FOR {day}/03/2021", "PLANT,,OUTPUT (MW),", ",,PLAN,ACTUAL", *rows, ""]))

    with pytest.raises(InputError, match='date_from = "title".*header_rows = 2'):
        read_rows(report(14), layouts=FULL)
    columns = {"plant": {"heading": "PLANT"}, "unit": ["PLANT", "#2"], "output_mw": "OUTPUT (MW) ACTUAL"}
    keys = {"header_rows": 2, "date_from": "title", "keep": {"PLANT": "Unit"}, "columns": columns}
    rows = read_rows(report(2), report(14), layouts=FULL, **keys)
    assert (days(rows), column(rows)) == (["2021-03-02"] * 3 + ["2021-03-14"] * 3, [1, 2, 2, 1, 2, 14])
    keys["columns"] = {"unit": "#2", "output_mw": "#4"}  # which the title and the first row alone would fit
    assert len(read_rows(report(14), layouts=FULL, **keys).frame) == 3
    assert column(rows, "plant")[:3] == ["MAPLE", "MAPLE", "ELM"]
    assert column(rows, "unit")[:3] == ["Unit 1", "Unit 2", "Unit 1"]


@pytest.mark.parametrize(
    "name", ["log_2021-03-14.csv", "r20210314.csv", "dgr2-14-03-2021.csv", "14032021.csv", "March 14, 2021.csv"]
)
def test_a_date_in_the_name_of_the_file(read_rows, name):
    rows = read_rows("unit,output_mw\nG1,1\nTotal,1\n", names=[name], date_from="file_name")
    assert (days(rows), column(rows, "unit")) == (["2021-03-14"], ["G1"])


def test_a_column_with_a_few_dates_is_not_offered_as_the_time(read_rows):
    with pytest.raises(InputError, match='set date_from = "title"'):
        read_rows("As of 14/03/2021\nunit,output_mw,Out since\nA,1,\nB,1,\nC,0,2021-03-10\n")


def test_a_month_in_the_title_dates_numbered_days(read_rows):
    rows = read_rows("Output for March 2021\nDay,A,B\n1,5,6\n2,7,8\nTotal,12,14\n", layouts=WIDE, date_from="title")
    assert (days(rows), column(rows)) == (["2021-03-01", "2021-03-02"] * 2, [5, 7, 6, 8])
    with pytest.raises(InputError, match="finds no date in the file name"):
        read_rows("unit,output_mw\nA,1\n", date_from="file_name")


@FORMS
def test_blanks_that_mean_zero_or_the_value_above(read_rows, form):
    text = "date,unit,output_mw,available_mw\n2020-01-13,A,,\n2020-01-14,,2,3\n"
    rows = read_rows(form(text), layouts=FULL, zero_values={"output_mw": [""]}, fill_down=["unit"])
    assert (column(rows), column(rows, "available_mw"), column(rows, "unit")) == ([0, 2], [None, 3], ["A", "A"])
    assert said(rows, "taken_as_zero") == ["1 cell of output_mw taken as zero, by `zero_values`."]


def test_a_word_that_means_zero(read_rows):
    assert column(read_rows("date,unit,output_mw\n2020-01-13,A,Dry\n2020-01-14,A,\n", zero_values=["dry"])) == [0, None]


@FORMS
def test_a_column_gives_each_rows_unit_of_measure(read_rows, form):
    text = "date,unit,v,uom\n2020-01-13,A,1500,kW\n2020-01-14,A,2,MAW\n2020-01-15,A,,\n"
    assert column(read_rows(form(text), columns={"output_mw": "v"}, measure_column="uom")) == [1.5, 2, None]
    with pytest.raises(InputError, match="'uom' is 'ft', which is no unit of measure for output_mw"):
        read_rows(form(text.replace("MAW", "ft")), columns={"output_mw": "v"}, measure_column="uom")


@FORMS
def test_a_column_says_which_quantity_a_row_holds(read_rows, form):
    lines = ["13,A,cap,9000", "13,B,out,1", "13,A,out,2", "13,A,guess,7", "14,A,cap,8000"]
    text = "date,unit,what,value\n" + "".join(f"2020-01-{line}\n" for line in lines)
    quantities = {"output_mw": "out", "available_kw": "cap"}
    rows = read_rows(form(text), layouts=FULL, quantity_column="what", quantities=quantities)
    assert (column(rows, "unit"), column(rows), column(rows, "available_mw")) == (
        list("ABA"),
        [2, 1, None],
        [9, None, 8],
    )
    assert "'guess'" in said(rows, "left_out")[0]


def test_quantities_with_a_column_an_hour(read_rows):
    head = "date,unit,what," + ",".join(f"Hour {hour}" for hour in range(1, 25))
    text = f"{head}\n2020-01-13,A,Capability{',9' * 24}\n2020-01-13,A,Output{',2' * 24}\n"
    quantities = {"available_mw": "Capability", "output_mw": "Output"}
    rows = read_rows(text, layouts=BY_HOUR, quantity_column="what", quantities=quantities)
    assert (column(rows), column(rows, "available_mw")) == ([2] * 24, [9] * 24)


def test_spare_periods_past_the_end_of_a_day(read_rows):
    head = "date,unit," + ",".join(f"TP{period}" for period in range(1, 51))
    text = f"{head}\n2023-04-01,A{',1' * 48},,\n2023-04-02,A{',1' * 50}\n2023-09-24,A{',1' * 46},,,,\n"
    rows = read_rows(text, layouts=BY_HOUR, time_zone="Pacific/Auckland")
    assert (column(rows), rows.rejected) == ([1] * (48 + 50 + 46), ())
    assert len(read_rows(text, layouts=BY_HOUR).rejected) == 2


def test_a_form_with_31_days_for_every_month(read_rows):
    rows = read_rows("day,month,year,unit,output_mw\n30,4,2021,A,1\n31,4,2021,A, \n30,2,2021,A,5\n31,13,2021,A,\n")
    assert (column(rows), [finding.line for finding in rows.findings]) == ([1], [4, 5])


def test_many_columns_of_one_kind_get_few_warnings(read_rows):
    text = "date,unit,output_mw" + "".join(f",Flow{n}Status" for n in range(31)) + "\n2020-01-13,A,1" + ",2" * 31
    assert ["20 more" in warning for warning in said(read_rows(text), "unused_column")] == [False, False, True]
    assert not read_rows(text, ignore_columns="*Status").findings


def test_a_header_in_another_code_page_is_pointed_out(read_rows):
    with pytest.raises(InputError, match="not Unicode.*`encoding`"):
        read_rows("date,unit,出力\n2020-01-13,A,1\n".encode("cp932"))


def settled(read_rows, *contents, **keys):
    texts = ["date,unit,output_mw,meter\n" + "".join(f"2020-01-{line}\n" for line in lines) for lines in contents]
    return drop_duplicates(read_rows(*texts, **keys), ["unit", "time"], ["output_mw"])


def test_parts_are_added_as_pandas_adds_them(read_rows):
    chance = random.Random(1)
    parts = [(chance.randint(13, 20), chance.choice("AB"), chance.randint(1, 999)) for _ in range(90)]
    lines = [f"{day},{unit},{value},m" for day, unit, value in parts]
    rows = settled(read_rows, lines[:40], lines[40:], duplicates="sum")
    np.testing.assert_array_equal(rows["output_mw"], pd.DataFrame(parts).groupby([1, 0])[2].sum())


def test_what_must_not_be_added_is_not(read_rows):
    parts = [f"{day},A,5,{meter}" for day in (13, 14, 15) for meter in "xy"]
    assert column(settled(read_rows, parts, parts, duplicates="sum")) == [10, 10, 10]
    newer = ["13,A,1,x", "13,A,2,y"]
    assert column(settled(read_rows, parts, newer, duplicates="sum", generations=[0, 1])) == [3, 10, 10]
    assert column(settled(read_rows, [*parts[:5], "15,A,,y"], duplicates="sum")) == [10, 10, None]
    assert "fewer parts" in said(settled(read_rows, parts[:5], duplicates="sum"), "uneven_parts")[0]
    with pytest.raises(InputError, match="files don't repeat each other"):
        settled(read_rows, parts, [*parts[:5], "15,A,6,y"], duplicates="sum")


@pytest.mark.parametrize("by_part", [False, True])
def test_parts_of_an_hour_that_comes_twice(read_rows, by_part):
    lines = [(part, turn, hour) for turn, hour in enumerate([0, 1, 2, 2, 3, 4, 5]) for part in range(3)]
    text = "".join(f"2020-10-25 0{hour}:00,A,{turn}\n" for _, turn, hour in (sorted(lines) if by_part else lines))
    rows = read_rows(f"time,unit,output_mw\n{text}", duplicates="sum")
    twice = rows["time"].dt.hour == 2
    assert (second_passes(rows, ["unit", "time"]) == (rows["output_mw"] == 3))[twice].all()


def test_a_winner_is_not_offered_for_rows_that_are_parts(read_rows):
    with pytest.raises(InputError, match='keep = { meter = \\["x"\\] }.*duplicates = "sum"') as error:
        settled(read_rows, [f"{day},A,{value},{meter}" for day in range(13, 28) for value, meter in enumerate("xy")])
    assert '"last"' not in str(error.value)


@pytest.mark.parametrize(
    ("header", "cells", "hint"),
    [
        ("doc", ["", "Cancelled"], 'drop = { doc = ["Cancelled"] }'),
        ("s", ["Approved", "Cancelled by owner"], 'drop = { s = ["Cancelled by owner"] }'),
        ("Dispatch", ["Generator", "Load Norm Off"], 'keep = { Dispatch = ["Generator"] }'),
        ("Outage Type", ["U", "P"], 'columns = { status = "Outage Type" }'),
        ("revisionNumber", ["1", "2"], "later version"),
        ("qty", ["kW", "kW"], 'measure_column = "qty"'),
        ('MW "still" available', ["5", "6"], "hold the MW available"),
        ("Curtailment (MW)", ["5", "6"], "hold the MW lost"),
        ("at", ["08:00", "20:00"], "clock time"),
        ("Type", ["ACTUAL", "FORECAST"], 'drop = { Type = ["FORECAST"] }'),
        ("Slot", ["8", "20"], 'columns = { hour = "Slot" }'),
        ("Began", ["2020-01-13 08:30", "2020-01-14 09:00"], "clock time"),
        ("last_modified", ["2020-01-13 08:30", "2020-01-14 09:00"], None),
        ("qty_uom", ["MAW", "MW"], None),
        ("State", ["TX", "OK"], None),
        ("Revenue", ["5", "6"], None),
    ],
)
def test_a_column_that_could_change_the_meaning_is_warned_of(read_rows, header, cells, hint):
    text = pd.DataFrame({"date": ["2020-01-13", "2020-01-14"], "unit": "A", "output_mw": 1, header: cells}).to_csv(
        index=False
    )
    warnings = said(read_rows(text, text, layouts=FULL), "unused_column")
    assert [hint in warning for warning in warnings] == [True] * bool(hint)
    for warning in warnings:
        keys = tomllib.loads(re.search(r"ignore_columns = \[.*\](?= under)", warning)[0])
        assert not said(read_rows(text, layouts=FULL, **keys), "unused_column")


def test_a_hint_names_a_column_whose_cells_fit(read_rows):
    text = 'date,unit,Power code,"Power ""net""",Wind\n2020-01-13,A,XX,500,20\n'
    with pytest.raises(InputError) as error:
        read_rows(text)
    keys = tomllib.loads(re.search(r"columns = {.*}", str(error.value))[0])
    assert column(read_rows(text, **keys)) == [500]
    with pytest.raises(InputError, match='output_mw = "Sent"'):
        read_rows("date,unit,Sent\n" + "2020-01-13,A,\n" * 1100 + "2020-01-14,A,5\n" * 99)
    with pytest.raises(InputError, match="No column that is left has cells that fit"):
        read_rows("date,unit,Power code\n2020-01-13,A,XX\n")
