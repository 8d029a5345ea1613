"""Writes a simulated log of statuses, and a load: `python logged_fleet.py DIR UNITS YEARS DECIMALS [overhauls]`.

Capacities have that many decimals. With `overhauls` each unit has a planned outage a year, and failures have a season.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

STUDY = '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.parquet"]\n[load]\nfiles = ["load.csv"]\n'


def write_study(folder: Path, units: int, years: int, decimals: int, overhauls: bool) -> None:
    chance = np.random.default_rng(1)
    days = pd.date_range("2015", periods=365 * years + (years + 2) // 4)
    names, capacity_mw = [f"G{unit:04d}" for unit in range(units)], chance.uniform(10, 600, units).round(decimals)
    status, out = np.zeros((len(days), units), dtype=np.int8), chance.random(units) < 0.05
    for day, winter in enumerate(np.cos(2 * np.pi * np.arange(len(days)) / 365.25)):
        status[day] = out = chance.random(units) < np.where(out, 0.8, 0.0105 * (1 + 0.3 * winter * overhauls))
    for year in range(years * overhauls):
        starts = 365 * year + chance.choice([90, 270], units) + chance.integers(-45, 30, units)
        status[starts + np.arange(21)[:, None], np.arange(units)] = 2
    log = {
        "date": days.repeat(units),
        "unit": pd.Categorical.from_codes(np.tile(np.arange(units), len(days)), names),
        "status": pd.Categorical.from_codes(status.ravel(), ["in_service", "forced", "planned"]),
    }
    pd.DataFrame(log).to_parquet(folder / "log.parquet")
    pd.DataFrame({"unit": names, "capacity_mw": capacity_mw}).to_csv(folder / "units.csv", index=False)
    hour = np.arange(8760)
    shape = (0.93 + 0.07 * np.cos(4 * np.pi * hour / 8760)) * (0.85 - 0.15 * np.cos(2 * np.pi * (hour - 5) / 24))
    load = {"time": pd.date_range("2025", periods=8760, freq="h"), "load_mw": 0.92 * capacity_mw.sum() * shape}
    pd.DataFrame(load).round({"load_mw": 1}).to_csv(folder / "load.csv", index=False)
    (folder / "study.toml").write_text(STUDY)


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), *map(int, sys.argv[2:5]), overhauls="overhauls" in sys.argv[5:])
