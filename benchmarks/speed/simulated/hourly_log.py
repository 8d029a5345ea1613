"""Writes ten years of simulated hourly readings of 100 units: `python hourly_log.py DIR long|wide`.

They are on a clock that changes, with trips, and with a reading in 5,000 left blank.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

UNITS, YEARS = 100, 10


def write_study(folder: Path, layout: str) -> None:
    chance = np.random.default_rng(0)
    hours = pd.date_range("2011-01-01", f"{2011 + YEARS}-01-01", freq="h", inclusive="left", tz="Europe/Oslo")
    stamps, names = pa.array(hours.strftime("%Y-%m-%d %H:%M")), [f"G{number}" for number in range(UNITS)]
    output = chance.uniform(60, 100, (len(hours), UNITS)).round(1)
    for unit in range(UNITS):
        for start in chance.integers(0, len(hours), 8 * YEARS):
            output[start : start + int(chance.exponential(50)) + 1, unit] = 0
    output[(chance.random(output.shape) < 1 / 5000) & (hours.hour > 3)[:, None]] = np.nan
    if layout == "wide":
        columns = {"time": stamps, **{name: output[:, unit] for unit, name in enumerate(names)}}
    else:
        hour, unit = np.divmod(np.arange(output.size), UNITS)
        columns = {"time": stamps.take(hour), "unit": pa.array(names).take(unit), "output_mw": output.ravel()}
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})
    csv.write_csv(table, folder / "log.csv", csv.WriteOptions(quoting_style="none"))
    (folder / "units.csv").write_text("unit,capacity_mw\n" + "".join(f"{name},100\n" for name in names))
    wide = 'layout = "wide"\nquantity = "output_mw"\n' * (layout == "wide")
    keys = f'[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\ntime_zone = "Europe/Oslo"\n{wide}'
    (folder / "study.toml").write_text(keys)


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), sys.argv[2])
