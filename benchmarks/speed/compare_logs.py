"""Large logs of two kinds, from file to report, beside pyarrow's read of the same file.

python benchmarks/speed/compare_logs.py [caiso] [hourly] [hourly_wide]
"""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from compare_pipeline import FIRMWATT, READ_CSV
from measuring import WORK, Row, agree, cost_of

SHARED = Path(__file__).resolve().parents[3] / "shared"
UNITS, YEARS = 100, 10
FLEET_TOTAL = """
import sys, pandas
indices = pandas.read_parquet(sys.argv[1] + "/out/latest/indices.parquet")
print(indices.query("level == 'fleet' and period == 'all'")["period_hours"].item())
"""


def write_hourly(folder: Path, layout: str) -> None:
    """Simulated readings on a clock that changes, with trips, and with a reading in 5,000 left blank."""
    import numpy as np
    import pandas as pd
    import pyarrow as pa
    from pyarrow import csv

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
    folder.mkdir(parents=True, exist_ok=True)
    csv.write_csv(table, folder / "log.csv", csv.WriteOptions(quoting_style="none"))
    (folder / "units.csv").write_text("unit,capacity_mw\n" + "".join(f"{name},100\n" for name in names))
    wide = 'layout = "wide"\nquantity = "output_mw"\n' * (layout == "wide")
    keys = f'[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.csv"]\ntime_zone = "Europe/Oslo"\n{wide}'
    (folder / "study.toml").write_text(keys)


def _compare(work: str, study: Path, log: Path, most_megabytes: int) -> Row:
    for path in study.glob("*.csv*"):
        os.utime(path, (time.time() - 3600,) * 2)  # so that the run doesn't wait for the file to settle
    read = cost_of(sys.executable, "-c", READ_CSV, log)
    read = replace(read, seconds=float(read.said.split()[0]))
    shutil.rmtree(study / "out", ignore_errors=True)
    cost = cost_of(*FIRMWATT, "run", study, "--direct")
    ratio = f"{cost.seconds / read.seconds:.0f} times as long"
    return Row(
        work, cost, f"pyarrow's read_csv: {read}", ratio, f"{most_megabytes:,} MB", cost.megabytes <= most_megabytes
    )


def _hourly(layout: str) -> Row:
    study = WORK / f"hourly-{layout}"
    if not (study / "study.toml").exists():
        cost_of(sys.executable, __file__, "--write", study, layout)
    row = _compare(f"Ten years of hourly readings of 100 units, {layout}", study, study / "log.csv", 1000)
    hours = float(cost_of(sys.executable, "-c", FLEET_TOTAL, study).said)
    agree(0.999 < hours / (UNITS * YEARS * 8766) < 1.001, "the hours that the log covers")
    return row


def hourly() -> Iterator[Row]:
    yield _hourly("long")


def hourly_wide() -> Iterator[Row]:
    yield _hourly("wide")


def caiso() -> Iterator[Row]:
    source, study = SHARED / "data/outages/caiso-2024.csv.gz", WORK / "caiso"
    if not source.exists():
        print(f"Skipped: {source} is absent.", file=sys.stderr)
        return
    study.mkdir(parents=True, exist_ok=True)
    log = shutil.copyfile(source, study / source.name)
    keys = f'[logs]\nfiles = ["{source.name}"]\nformat = "caiso"\nstart = 2024-01-01\nend = 2024-12-30\n'
    (study / "study.toml").write_text(keys)
    yield _compare("555,000 CAISO curtailments", study, log, 1500)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_hourly(Path(sys.argv[2]), sys.argv[3])
    else:
        cases = {case.__name__: case for case in (caiso, hourly, hourly_wide)}
        for row in (row for name in sys.argv[1:] or cases for row in cases[name]()):
            print(f"{row.work}: {row.ours}; {row.beside}; {row.ratio}", flush=True)
