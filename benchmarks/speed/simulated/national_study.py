"""Writes a simulated national fleet: `python national_study.py DIR UNITS [monthly]`.

Ten years of daily energy, day by day as a feed gives it, for units of 10-1,000 MW in plants of about 27. With
`monthly` there is a file a month, the last one lacks its last day, and that day's rows are in `next-day.rows`.
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain

DAYS = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]")
CHAIN = [[0.980, 0.012, 0.007, 0.001], [0.30, 0.66, 0.04, 0], [0.20, 0.15, 0.65, 0], [0.02, 0.015, 0, 0.965]]
"""From day to day: high, low, briefly out, long out."""


def _write(table: pa.Table, path: Path, header: bool = True) -> None:
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n" if header else b"")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))


def write_study(folder: Path, units: int, monthly: bool) -> None:
    chance = np.random.default_rng(units)
    (folder / "logs").mkdir(parents=True)
    plants = [f"Plant {unit * 100 // 2740 + 1:03d}" for unit in range(units)]
    names = pa.array([f"{plant} G{unit + 1:04d}" for unit, plant in enumerate(plants)])
    capacity = chance.integers(10, 1001, units)
    _write(pa.table({"unit": names, "plant": plants, "capacity_mw": capacity}), folder / "units.csv")
    states = simulate_chain(CHAIN, units=units, days=len(DAYS), seed=1, warm_up_days=200).T
    share = np.select(
        [states == 0, states == 1], [chance.uniform(0.6, 1, states.shape), chance.uniform(0.1, 0.45, states.shape)]
    )
    log = pa.table(
        {
            "date": np.repeat(DAYS, units),
            "unit": pa.DictionaryArray.from_arrays(np.tile(np.arange(units, dtype=np.int32), len(DAYS)), names),
            "energy_mwh": np.round(share * capacity * 24, 1).ravel(),
        }
    )
    if monthly:
        months, first, days = np.unique(DAYS[:-1].astype("datetime64[M]"), return_index=True, return_counts=True)
        for month, start, length in zip(months, first, days, strict=True):
            _write(log.slice(start * units, length * units), folder / f"logs/{month}.csv")
        _write(log.slice(len(log) - units), folder / "next-day.rows", header=False)
    else:
        _write(log, folder / "logs/all.csv")
    (folder / "study.toml").write_text(
        'name = "Simulated national fleet"\n\n[units]\nfile = "units.csv"\n\n[logs]\nfiles = ["logs/*.csv"]\n'
    )


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), int(sys.argv[2]), monthly=len(sys.argv) > 3)
