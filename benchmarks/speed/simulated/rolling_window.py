"""Writes a simulated feed after a year of daily refreshes, less the last two: `python rolling_window.py DIR`.

The feed holds the last 365 days of 1,000 units, and restates 20 values a day. To save half an hour, these refreshes
keep their version and run no stage on it. `feed` is that study, `next-1.csv` and `next-2.csv` are the two versions to
come, and `whole` is a study with all the days in one file. It needs 5 GB of disk.
"""

import sys
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.csv

from firmwatt import run_study
from firmwatt.pipelines.run import build
from firmwatt.pipelines.stages.order import READING

UNITS, WINDOW, REFRESHES, RESTATED = 1000, 365, 365, 20
STUDY = '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\nhistory = {}\n'
STUDY += "[refresh]\nsettle_seconds = 0\nkeep_runs = 2\n"
NAMES = pa.array([f"G{unit:04d}" for unit in range(UNITS)])


def _start(folder: Path, history: bool) -> Path:
    folder.mkdir(parents=True)
    (folder / "study.toml").write_text(STUDY.format(str(history).lower()))
    (folder / "units.csv").write_text("unit,capacity_mw\n" + "".join(f"{name},100\n" for name in NAMES.to_pylist()))
    return folder


def _write_log(path: Path, energy: np.ndarray, first: int, end: int) -> None:
    units = np.tile(np.arange(UNITS, dtype=np.int32), end - first)
    log = {
        "date": np.repeat(np.datetime64("2023-01-01") + np.arange(first, end), UNITS),
        "unit": pa.DictionaryArray.from_arrays(units, NAMES),
        "energy_mwh": energy[first:end].ravel(),
    }
    pyarrow.csv.write_csv(pa.table(log), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def write_studies(folder: Path) -> None:
    chance, days = np.random.default_rng(0), WINDOW + REFRESHES - 1
    energy = chance.integers(1300, 2400, (days, UNITS)) * np.repeat(chance.random((days, UNITS)) > 0.05, 3, 0)[:days]
    feed = _start(folder / "feed", True)
    only_units = partial(build.run_stages, stages=READING[:1])
    for number in range(REFRESHES):
        end, to_come = WINDOW + number, number + 3 - REFRESHES
        energy[end - chance.integers(2, 30, RESTATED), chance.integers(0, UNITS, RESTATED)] = 1000 + number
        _write_log(folder / f"next-{to_come}.csv" if to_come > 0 else feed / "log.csv", energy, number, end)
        if to_come <= 0:
            with mock.patch.multiple(build, run_stages=only_units, render_report=lambda *_: ""):
                run_study(feed)
    _write_log(_start(folder / "whole", False) / "log.csv", energy, 0, days)


if __name__ == "__main__":
    write_studies(Path(sys.argv[1]))
