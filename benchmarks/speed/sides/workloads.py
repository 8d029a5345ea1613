"""The work that firmwatt and its peers are both given, and how a side reports. Needs NumPy alone. All is seeded."""

import csv
import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

RTS79 = Path(__file__).parents[3] / "data" / "rts79"
CREWS = 2


def rts79_load() -> np.ndarray:
    return np.loadtxt(RTS79 / "load.csv", delimiter=",", skiprows=1, usecols=1)


def rts79_units() -> list[tuple[int, float, float, float]]:
    """Count, capacity, and mean hours to failure and to repair, by type."""
    with (RTS79 / "units.csv").open(encoding="utf-8") as file:
        return [
            (int(row["count"]), float(row["capacity_mw"]), float(row["mttf_hours"]), float(row["mttr_hours"]))
            for row in csv.DictReader(file)
        ]


def large_system(units: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Capacities of 10-1,000 MW, outage rates, and a year's load that peaks 1.5 sigma below the mean supply."""
    chance = np.random.default_rng(units)
    capacity, rate = chance.integers(10, 1001, units), chance.uniform(0.02, 0.12, units)
    peak = (capacity * (1 - rate)).sum() - 1.5 * np.sqrt((capacity**2 * rate * (1 - rate)).sum())
    return capacity, rate, np.round(rts79_load() / 2850 * peak)


def machines(count: int = 20) -> list[tuple[float, float, float]]:
    """Capacity, failure rate and repair rate of unlike machines that keep two crews busy most of the time."""
    chance = np.random.default_rng(20)
    columns = chance.integers(20, 200, count), chance.uniform(0.002, 0.02, count), chance.uniform(0.05, 0.25, count)
    return [tuple(map(float, row)) for row in zip(*columns, strict=True)]


def spells(count: int = 100_000) -> tuple[np.ndarray, np.ndarray]:
    """Whole-day lengths of Weibull spells, and which of them were cut short."""
    chance = np.random.default_rng(count)
    days, watched = np.ceil(30 * chance.weibull(1.4, count)), chance.integers(1, 150, count)
    return np.minimum(days, watched), days > watched


def report(cases: dict[str, Callable[..., Callable[[], dict]]]) -> None:
    """`CASE SIZE REPEATS FILE`: prepare a case, time it, and write its best time, peak memory and answer."""
    case, size, repeats, path = sys.argv[1:]
    work = cases[case](int(size))
    times = []
    for _ in range(int(repeats)):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    # Not getrusage, whose peak takes in that of the parent at the time it started us.
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    cost = {"seconds": min(times), "megabytes": int(peak_kb) / 1e3}
    Path(path).write_text(json.dumps(cost | answer, default=lambda value: value.tolist()))
