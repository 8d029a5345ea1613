"""Feeds every reader damaged files. Each must give tables or an InputError: no traceback, warning or hang.

python benchmarks/faults/fuzz_readers.py [--cases 2000] [--seed 0] [--first 0]

A case depends on its seed and number alone, so `--first N --cases 1` runs one again.
"""

import argparse
import datetime
import faulthandler
import gzip
import io
import random
import re
import sys
import tempfile
import time
import tomllib
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pyarrow as pa
import xlsxwriter
from pyarrow import parquet

from firmwatt.flows.starting import drafted
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stage
from firmwatt.pipelines.stages.order import STAGES
from firmwatt.pipelines.study.study_file import build_study
from firmwatt.schemas.errors import InputError

HANG_SECONDS = 60
DAYS = [datetime.date(2020, 3, 1) + datetime.timedelta(day) for day in range(31)]
HOURS = [f"{day} {hour:02}:00" for day in DAYS[27:29] for hour in range(24)]
MONTHS = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"
SAMPLES = [
    ("logs", {}, "date,unit,output_pct,note", [f"{day},G{n},{day.day * 3}.5,ok" for day in DAYS for n in (1, 2)]),
    ("logs", {}, "date,hour,unit,output_pct", [f"{DAYS[13]:%d/%m/%Y},{hour},G1,50" for hour in range(1, 25)]),
    ("logs", {}, "time,output_pct", [f"{hour},70" for hour in HOURS]),
    ("logs", {"layout": "wide", "quantity": "output_pct"}, "date,G1,G2", [f"{day},0,90" for day in DAYS]),
    ("logs", {"layout": "events"}, "time,unit,status", [f"{day} 06:1{day.day % 7},G1,forced" for day in DAYS]),
    ("logs", {"layout": "outages"}, "unit,start,end,type", [f"G1,{day} 01:00,{day} 09:30,planned" for day in DAYS]),
    ("units", {}, "unit,plant,count,capacity_mw,mttf_hours,mttr_hours", ["A,P,2,50,900,40", "B,Q,1,7.5,500,25"]),
    ("units", {}, "unit,capacity_mw,forced_outage_rate,derated_mw,derated_rate", ["A,50,0.1,5,0.2", "B,9,0,,"]),
    ("inflow", {}, "date,Flow (cfs)", [f"{day},{day.day}" for day in DAYS]),
    ("inflow", {}, f"water year,{MONTHS}", [f"{year}" + ",1.5" * 12 for year in range(2001, 2005)]),
    ("inflow", {}, "year,month,flow", [f"2001,{month},2.5" for month in range(1, 13)]),
    ("load", {}, "time,load_mw", [f"{hour}+01:00,800" for hour in HOURS]),
    ("load", {}, "date,Peak (MW)", [f"{day},{900 + day.day}" for day in DAYS]),
]
ODD_CELLS = [
    *("", " ", "NA", "-999", "#REF!", "0", "-1", "1e308", "1e-320", "inf", "nan", "9" * 30, "1,234", "1.234", "12,5"),
    *("2105-03-01", "0001-01-01", "9999-12-31 24:00", "2020-02-30", "01/02/03", "43900.5", "2020-03-29 02:30", "24"),
    *(
        "2020-03-01T00:00Z",
        "1500-01-01 00:00+14:00",
        '"',
        '""',
        "a\nb",
        "Total",
        "# x",
        "é",
        "٣",
        "²",
        "50%",
        "x" * 300,
    ),
    *("date", "time", "hour", "year", "month", "day", "unit", "plant", "flow", "status", "Jan", "2001/02", "MW"),
]
ODD_BYTES = [b"\0", b"\r", b"\n", b'"', b",", b";", b"\t", b"\xff", b"\xef\xbb\xbf", b"\xc3", b"#", b" "]
ODD_KEYS = [
    *({"date_order": order} for order in ("dmy", "ymd")),
    *({"decimal": ","}, {"delimiter": ";"}, {"encoding": "shift_jis"}, {"sheet": "*"}, {"sheet": 2}),
    *({"na_values": [0, "ok"]}, {"duplicates": "stop"}, {"time_zone": "Europe/Oslo"}),
    *({"duplicates": "sum"}, {"header_rows": 2}, {"zero_values": ["", "x"]}, {"date_from": "title"}),
    *({"keep": {"#2": ["G1", "*1", ""]}}, {"drop": {"#3": ["", 0]}}, {"fill_down": ["#1", "#3"]}),
    *({"measure_column": "#2"}, {"ignore_columns": ["#2"]}, {"column_names": ["date", "unit", "output_pct", "flow"]}),
]
KEYED = [
    ("load", {"columns": {"load_mw": ["*"]}}, "time,1,2", [f"{hour},80,1.5" for hour in HOURS]),
    ("load", {"duplicates": "sum"}, "time,load_mw,meter", [f"{hour},80,{n}" for hour in HOURS for n in "ab"]),
    ("inflow", {"measure_column": "uom"}, "date,flow,uom", [f"{day},{day.day},cfs" for day in DAYS]),
    (
        "logs",
        {"quantity_column": "what", "quantities": {"output_pct": "out", "output_mw": "mw"}},
        "date,unit,what,value",
        [f"{day},G1,{what},50" for day in DAYS for what in ("out", "other")],
    ),
    (
        "logs",
        {"date_from": "title", "keep": {"p": "U"}, "columns": {"unit": ["p", "#2"], "plant": {"heading": "p"}}},
        "Report,14/03/2021,",
        ["p,no,output_pct", "Elm,,90", "U,1,80", "U,2,100"],
    ),
]


def damage_table(rows, chance):
    for _ in range(chance.choice([0, 1, 1, 2, 5])):
        row = chance.choice([0, 1, -1, *chance.choices(range(len(rows)), k=4)]) % len(rows)
        column, cell = chance.randrange(len(rows[0]) or 1), chance.choice(ODD_CELLS)
        match chance.randrange(8):
            case 0:
                rows = rows[: row + 1]
            case 1:
                rows.insert(chance.randrange(len(rows) + 1), list(rows[row]))
            case 2:
                rows = [rows[0], *([*cells[:column], cell, *cells[column + 1 :]] for cells in rows[1:])]
            case 3:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case 4:
                rows = [[*cells, chance.choice(ODD_CELLS)] for cells in rows]
            case _:
                rows[row][column : column + chance.choice([0, 1, 1, 1])] = [cell]
    return rows


def as_workbook(rows):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"strings_to_numbers": True, "in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        for at, cells in enumerate(rows):
            sheet.write_row(at, 0, cells)
    return buffer.getvalue()


def as_parquet(rows):
    columns = [[(cells[at:] or [None])[0] for cells in rows[1:]] for at in range(len(rows[0]))]
    for at, column in enumerate(columns):
        if all(re.fullmatch(r"-?[0-9.]+(e-?\d+)?|inf|nan", cell or "") for cell in column):
            columns[at] = [float(cell) for cell in column]
    parquet.write_table(pa.table([pa.array(column) for column in columns], names=rows[0]), buffer := io.BytesIO())
    return buffer.getvalue()


def as_bytes(rows, chance):
    form = chance.randrange(10)
    if form < 2:
        data = (as_workbook, as_parquet)[form](rows)
    else:
        text = chance.choice(["\n", "\r\n", "\r"]).join(map(chance.choice(",,,;\t| ").join, rows))
        data = text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    if form == 2:
        data = gzip.compress(data, mtime=0)
    if form == 3:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name in ("a.csv", "b.csv"):
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        data = buffer.getvalue()
    for _ in range(chance.choice([0, 0, 0, 0, 0, 0, 1, 3])):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice(ODD_BYTES) + data[at + chance.choice([0, 1, 1, 9, len(data)]) :]
    return data


def attempt(seed, number, folder):
    """Whether the case was read or refused; anything else that happens is raised."""
    chance = random.Random(f"{seed} {number}")
    role, keys, header, body = chance.choice([*SAMPLES, *KEYED])
    sources = []
    for name in ("a.csv", "b.csv")[: 1 if role == "units" else chance.choice([1, 1, 2])]:
        rows = damage_table([line.split(",") for line in (header, *body)], chance)
        (folder / name).write_bytes(as_bytes(rows, chance))
        sources.append(Source(name, folder / name))
    keys = {
        "duplicates": "first",
        **keys,
        **chance.choice([{}] * 20 + ODD_KEYS),
        "max_rejected_pct": chance.choice([1, 100, 100]),
    }
    files = {"file": "a.csv"} if role == "units" else {"files": ["*.csv"]}
    try:
        with warnings.catch_warnings(action="error"):
            if number % 5 == 0:
                tomllib.loads(drafted(sources, folder).text("Fuzz"))
            stage = next(stage for stage in STAGES if stage.name == f"read_{role}")
            run_stage(stage, Context(build_study({role: files | keys}, None, "study"), {role: sources}))
    except InputError:
        return "refused"
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--cases", 2000), ("--seed", 0), ("--first", 0)):
        parser.add_argument(name, type=int, default=default)
    options = parser.parse_args()
    outcomes, places, slowest = Counter(), set(), (0.0, 0)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(options.first, options.first + options.cases):
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            start = time.process_time()
            try:
                outcomes[attempt(options.seed, number, Path(folder))] += 1
            except Exception as error:
                outcomes["crashed"] += 1
                ours = [
                    frame for frame in traceback.extract_tb(error.__traceback__) if "site-pack" not in frame.filename
                ]
                if (place := f"{ours[-1].filename}:{ours[-1].lineno}") not in places:
                    places.add(place)
                    print(f"case {number}: {place}: {type(error).__name__}: {str(error)[:200]}")
            slowest = max(slowest, (time.process_time() - start, number))
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes), f"slowest: case {slowest[1]}, {slowest[0]:.1f} s of CPU")
    sys.exit(bool(outcomes["crashed"]))


if __name__ == "__main__":
    main()
