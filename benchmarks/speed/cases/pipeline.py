"""Whole runs of the command, with default settings, from the process's start to its end."""

import os
import sys
import tempfile
from collections.abc import Iterator

from measuring import (
    FIRMWATT,
    Row,
    agree,
    arrow_read,
    backdate,
    best,
    cost_of,
    full_run,
    refreshed,
    simulated,
    tables_of,
    times_as_long,
)

UNITS = 2740
EMPTY_FLOW = """
import firmwatt.flows  # turns the analytics off
from prefect import flow
flow(lambda: None, name="empty")()
"""


def national() -> Iterator[Row]:
    large, small = simulated("national_study", UNITS), simulated("national_study", UNITS // 10)
    read = best(lambda: arrow_read(large / "logs/all.csv"))
    cost, tenth = best(lambda: full_run(large)), best(lambda: full_run(small))
    agree(tables_of(large / "out")["unit_days"]["rows"] == int(read.said.split()[1]), "the number of rows")
    for other, beside in (("pyarrow's read_csv", read), ("a tenth of the rows", tenth)):
        yield times_as_long("10 million unit-days, CSV to report", cost, other, beside)


def refresh() -> Iterator[Row]:
    study = simulated("national_study", UNITS, "monthly")
    last = max(study.glob("logs/*.csv"))
    next_day = (study / "next-day.rows").read_bytes()
    without = last.read_bytes().removesuffix(next_day)
    full, more = [], []
    for _ in range(3):
        for costs, content, run in ((full, without, full_run), (more, without + next_day, refreshed)):
            last.write_bytes(content)
            backdate(last)
            costs.append(run(study))
    whole, one_more = (min(costs, key=lambda cost: cost.seconds) for costs in (full, more))
    nothing, tables = best(lambda: refreshed(study)), tables_of(study / "out")
    agree("Nothing new" in nothing.said, "a refresh with nothing new published a run")
    full_run(study)
    agree(tables == tables_of(study / "out"), "the refreshed tables and a full rebuild's")
    for work, cost in (("Refresh after one more day", one_more), ("Refresh with nothing new", nothing)):
        yield times_as_long(work, cost, "its full run", whole)


def tenths() -> Iterator[Row]:
    studies = [simulated("logged_fleet", 1000, 3, decimals) for decimals in (0, 1)]
    whole, fine = (best(lambda study=study: full_run(study)) for study in studies)
    yield times_as_long("1,000 logged units with capacities in tenths of a MW", fine, "in whole MW", whole)


def overhauls() -> Iterator[Row]:
    study = simulated("logged_fleet", 1000, 10, 1, "overhauls")
    yield Row("1,000 units with ten logged years of overhauls and a season", full_run(study))


def demo() -> Iterator[Row]:
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"PREFECT_HOME": f"{scratch}/home", "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120"}
        empty = best(lambda: cost_of(sys.executable, "-c", EMPTY_FLOW, **settings))
        cost = best(lambda: cost_of(*FIRMWATT, "demo", tempfile.mkdtemp(dir=scratch), **settings))
    yield times_as_long("The demo through Prefect", cost, "an empty flow", empty)
