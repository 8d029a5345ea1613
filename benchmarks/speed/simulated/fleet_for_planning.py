"""Writes a simulated fleet with a year of hourly load: `python fleet_for_planning.py DIR UNITS`.

Three years of daily log, for units of 10-1,000 MW. `with-requests.toml` adds an overhaul of one to six weeks for each
unit, half of them in a window of four months, with groups of four units and a limit on crews.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from national_study import CHAIN

from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain

LOGGED = pd.date_range("2022-01-01", "2024-12-31")
HOURS = pd.date_range("2025-01-01", "2025-12-31 23:00", freq="h")
STUDY = (
    'name = "Simulated fleet"\n[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\n[load]\nfiles = ["load.csv"]\n'
)


def write_study(folder: Path, units: int) -> None:
    chance, names = np.random.default_rng(units), [f"G{unit + 1:04d}" for unit in range(units)]
    capacity_mw = chance.integers(10, 1001, units)
    states = simulate_chain(CHAIN, units=units, days=len(LOGGED), seed=1, warm_up_days=200)
    day, hour = HOURS.day_of_year.to_numpy(), HOURS.hour.to_numpy()
    shape = (1 + 0.06 * np.cos(day / 365 * 4 * np.pi)) * (1 + 0.15 * np.cos((hour - 17) / 12 * np.pi))
    shape *= np.where(HOURS.day_of_week < 5, 1, 0.93) * chance.normal(1, 0.005, 365)[day - 1]
    peak_mw = capacity_mw.sum() * (states < 2).mean() - 3 * np.sqrt(0.05 * (capacity_mw**2).sum())
    first = np.where(np.arange(units) % 2, chance.integers(0, 245, units), 0)
    tables = {
        "units": {"unit": names, "capacity_mw": capacity_mw},
        "log": {
            "date": np.tile(LOGGED, units),
            "unit": np.repeat(names, len(LOGGED)),
            "output_pct": np.array([90, 30, 0, 0])[states.ravel()],
        },
        "load": {"time": HOURS, "load_mw": (shape / shape.max() * peak_mw).round(1)},
        "requests": {
            "unit": names,
            "days": 7 * chance.integers(1, 7, units),
            "earliest": HOURS[24 * first],
            "latest": HOURS[24 * np.where(np.arange(units) % 2, first + 120, 364)],
            "group": [f"Plant {unit // 4 + 1}" for unit in range(units)],
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    (folder / "with-requests.toml").write_text(
        f'{STUDY}[maintenance]\nrequests = "requests.csv"\ncrews = {units // 8}\n'
    )


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), int(sys.argv[2]))
