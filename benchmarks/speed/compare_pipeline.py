"""Whole runs of the command, with default settings, from the process's start to its end."""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from measuring import WORK, Cost, Row, agree, cost_of

UNITS = 2740
FIRMWATT = (sys.executable, "-m", "firmwatt")
READ_CSV = """
import sys, time, pyarrow.csv
began = time.perf_counter()
rows = len(pyarrow.csv.read_csv(sys.argv[1]))
print(time.perf_counter() - began, rows)
"""
EMPTY_FLOW = """
import firmwatt.flows  # turns the analytics off
from prefect import flow
flow(lambda: None, name="empty")()
"""


def best(measure: Callable[[], Cost]) -> Cost:
    return min((measure() for _ in range(3)), key=lambda cost: cost.seconds)


def _study(units: int, *layout: str) -> Path:
    folder = WORK / "-".join(["national", str(units), *layout])
    if not (folder / "study.toml").exists():
        shutil.rmtree(folder, ignore_errors=True)
        cost_of(sys.executable, Path(__file__).with_name("national_study.py"), folder, units, *layout)
        for path in folder.rglob("*.csv"):
            _backdate(path)
    return folder


def _backdate(path: Path) -> None:
    """So that no run waits for the file to settle."""
    os.utime(path, (time.time() - 3600,) * 2)


def _run(study: Path) -> Cost:
    return cost_of(*FIRMWATT, "run", study, "--direct")


def _full_run(study: Path) -> Cost:
    shutil.rmtree(study / "out", ignore_errors=True)
    return _run(study)


def _tables(study: Path) -> dict:
    return json.loads((study / "out/latest/manifest.json").read_text())["tables"]


def national() -> Iterator[Row]:
    large, small = _study(UNITS), _study(UNITS // 10)
    read = best(lambda: _timed_read(large / "logs/all.csv"))
    cost, tenth = best(lambda: _full_run(large)), best(lambda: _full_run(small))
    agree(_tables(large)["unit_days"]["rows"] == int(read.said.split()[1]), "the number of rows")
    work, times, growth = (
        "10 million unit-days, CSV to report",
        cost.seconds / read.seconds,
        cost.seconds / tenth.seconds,
    )
    yield Row(work, cost, f"pyarrow's read_csv: {read}", f"{times:.1f} times as long", "15 times", times <= 15)
    yield Row(work, cost, "", "", "2,500 MB", cost.megabytes <= 2500)
    yield Row(work, cost, f"a tenth of the rows: {tenth}", f"{growth:.1f} times as long", "12 times", growth <= 12)


def _timed_read(path: Path) -> Cost:
    cost = cost_of(sys.executable, "-c", READ_CSV, path)
    return replace(cost, seconds=float(cost.said.split()[0]))


def refresh() -> Iterator[Row]:
    study = _study(UNITS, "monthly")
    last = max(study.glob("logs/*.csv"))
    next_day = (study / "next-day.rows").read_bytes()
    without = last.read_bytes().removesuffix(next_day)
    full, more = [], []
    for _ in range(3):
        for costs, content, run in ((full, without, _full_run), (more, without + next_day, _run)):
            last.write_bytes(content)
            _backdate(last)
            costs.append(run(study))
    whole, refreshed = (min(costs, key=lambda cost: cost.seconds) for costs in (full, more))
    nothing, tables = best(lambda: _run(study)), _tables(study)
    agree("Nothing new" in nothing.said, "a refresh with nothing new published a run")
    _full_run(study)
    agree(tables == _tables(study), "the refreshed tables and a full rebuild's")
    for work, cost, target in (
        ("Refresh after one more day", refreshed, 0.5),
        ("Refresh with nothing new", nothing, 0.1),
    ):
        share = cost.seconds / whole.seconds
        yield Row(work, cost, f"its full run: {whole}", f"{share:.2f} of it", str(target), share <= target)


def demo() -> Iterator[Row]:
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"PREFECT_HOME": f"{scratch}/home", "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120"}
        empty = best(lambda: cost_of(sys.executable, "-c", EMPTY_FLOW, **settings))
        cost = best(lambda: cost_of(*FIRMWATT, "demo", tempfile.mkdtemp(dir=scratch), **settings))
    times = cost.seconds / empty.seconds
    yield Row(
        "The demo through Prefect",
        cost,
        f"an empty flow: {empty}",
        f"{times:.2f} times as long",
        "1.5 times",
        times <= 1.5,
    )
