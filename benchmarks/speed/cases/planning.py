"""One outage's answer and a plan of 1,000 requests, against the study's run."""

import json
import shutil
from collections.abc import Iterator

from measuring import FIRMWATT, Row, agree, best, cost_of, full_run, simulated, tables_of, times_as_long

UNITS = 1000


def planning() -> Iterator[Row]:
    folder = simulated("fleet_for_planning", UNITS)
    run = best(lambda: full_run(folder))
    question = ("outage", folder, "G0001", "--days", 14, "--start", "2025-01-06", "--json")
    answer = best(lambda: cost_of(*FIRMWATT, *question))
    agree(json.loads(answer.said)["added_lole_days"] > 0, "the outage adds no risk")
    shutil.rmtree(folder / "planned", ignore_errors=True)
    plan = cost_of(*FIRMWATT, "run", folder / "with-requests.toml", "--out", folder / "planned", "--direct")
    agree(tables_of(folder / "planned")["maintenance_plan"]["rows"] == UNITS, "the number of outages placed")
    for work, cost in (
        (f"One outage's answer, {UNITS:,} units and a year of hourly load", answer),
        (f"That study's run with {UNITS:,} requests to place", plan),
    ):
        yield times_as_long(work, cost, "the study's run", run)
