"""Large logs of two kinds, from file to report, beside pyarrow's read of the same file."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from measuring import SHARED, WORK, Row, agree, arrow_read, backdate, best, cost_of, full_run, simulated, times_as_long

UNIT_HOURS = 100 * 10 * 8766
FLEET_TOTAL = """
import sys, pandas
indices = pandas.read_parquet(sys.argv[1] + "/out/latest/indices.parquet")
print(indices.query("level == 'fleet' and period == 'all'")["period_hours"].item())
"""


def _beside_arrow(work: str, log: Path) -> Row:
    return times_as_long(work, best(lambda: full_run(log.parent)), "pyarrow's read_csv", best(lambda: arrow_read(log)))


def hourly() -> Iterator[Row]:
    for layout in ("long", "wide"):
        study = simulated("hourly_log", layout)
        row = _beside_arrow(f"Ten years of hourly readings of 100 units, {layout}", study / "log.csv")
        hours = float(cost_of(sys.executable, "-c", FLEET_TOTAL, study).said)
        agree(0.999 < hours / UNIT_HOURS < 1.001, "the hours that the log covers")
        yield row


def caiso() -> Iterator[Row]:
    source, study = SHARED / "data/outages/caiso-2024.csv.gz", WORK / "caiso"
    if not source.exists():
        print(f"Skipped: {source} is absent.", file=sys.stderr)
        return
    study.mkdir(parents=True, exist_ok=True)
    log = shutil.copyfile(source, study / source.name)
    keys = f'[logs]\nfiles = ["{source.name}"]\nformat = "caiso"\nstart = 2024-01-01\nend = 2024-12-30\n'
    (study / "study.toml").write_text(keys)
    backdate(log)
    yield _beside_arrow("555,000 CAISO curtailments", log)
