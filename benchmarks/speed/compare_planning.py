"""One outage's answer and a plan of 1,000 requests, against the study's run: `compare.py planning`."""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from compare_pipeline import FIRMWATT, _backdate, best
from measuring import WORK, Cost, Row, agree, cost_of

UNITS = 1000


def _study() -> Path:
    folder = WORK / f"planning-{UNITS}"
    if not (folder / "with-requests.toml").exists():
        shutil.rmtree(folder, ignore_errors=True)
        cost_of(sys.executable, Path(__file__).with_name("fleet_for_planning.py"), folder, UNITS)
        for path in folder.glob("*.csv"):
            _backdate(path)
    return folder


def _full_run(study: Path, out: Path) -> Cost:
    shutil.rmtree(out, ignore_errors=True)
    return cost_of(*FIRMWATT, "run", study, "--out", out, "--direct")


def planning() -> Iterator[Row]:
    folder = _study()
    run = best(lambda: _full_run(folder, folder / "out"))
    answer = best(
        lambda: cost_of(*FIRMWATT, "outage", folder, "G0001", "--days", 14, "--start", "2025-01-06", "--json")
    )
    agree(json.loads(answer.said)["added_lole_days"] > 0, "the outage adds no risk")
    plan = _full_run(folder / "with-requests.toml", folder / "planned")
    tables = json.loads((folder / "planned/latest/manifest.json").read_text())["tables"]
    agree(tables["maintenance_plan"]["rows"] == UNITS, "the number of outages placed")
    for work, cost, target in (
        (f"One outage's answer, {UNITS:,} units and a year of hourly load", answer, 1),
        (f"That study's run with {UNITS:,} requests to place", plan, 20),
    ):
        times = cost.seconds / run.seconds
        yield Row(
            work, cost, f"the study's run: {run}", f"{times:.2f} times as long", f"{target} times", times <= target
        )
        yield Row(work, cost, "", "", "1,000 MB", cost.megabytes < 1000)
