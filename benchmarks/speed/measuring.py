"""Runs a command for its time and peak memory, and holds a row of the comparison.

A child's peak starts at its parent's size, so nothing that `compare.py` imports loads a large library.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORK, SHARED = HERE.parent / ".work", HERE.parents[2] / "shared"
FIRMWATT = (sys.executable, "-m", "firmwatt")
READ_CSV = """
import sys, time, pyarrow.csv
began = time.perf_counter()
rows = len(pyarrow.csv.read_csv(sys.argv[1]))
print(time.perf_counter() - began, rows)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    said: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:,.{3 if self.seconds < 1 else 1}f} s, {self.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Row:
    work: str
    ours: object
    beside: str = ""
    ratio: str = ""


def cost_of(*command: object, **environment: str) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        said = output.read()
    if process.returncode:
        sys.exit(f"{command} failed:\n{said}")
    return Cost(seconds, usage.ru_maxrss / 1e3, said)


def best(measure: Callable[[], Cost]) -> Cost:
    return min((measure() for _ in range(3)), key=lambda cost: cost.seconds)


def times_as_long(work: str, cost: Cost, other: str, beside: Cost) -> Row:
    return Row(work, cost, f"{other}: {beside}", f"{cost.seconds / beside.seconds:.3g} times as long")


def simulated(script: str, *arguments: object) -> Path:
    """The study that a script in `simulated` writes, kept from one benchmark to the next."""
    folder = WORK / "-".join(map(str, [script, *arguments]))
    if not (folder / "complete").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        cost_of(sys.executable, HERE / f"simulated/{script}.py", folder, *arguments)
        for path in folder.rglob("*.*"):
            backdate(path)
        (folder / "complete").touch()
    return folder


def backdate(path: Path) -> None:
    """So that no run waits for the file to settle."""
    os.utime(path, (time.time() - 3600,) * 2)


def refreshed(study: Path) -> Cost:
    return cost_of(*FIRMWATT, "run", study, "--direct")


def full_run(study: Path) -> Cost:
    shutil.rmtree(study / "out", ignore_errors=True)
    return refreshed(study)


def tables_of(out: Path) -> dict:
    return json.loads((out / "latest/manifest.json").read_text())["tables"]


def arrow_read(path: Path) -> Cost:
    """The time of pyarrow's one call. It says that time and the number of rows."""
    cost = cost_of(sys.executable, "-c", READ_CSV, path)
    return replace(cost, seconds=float(cost.said.split()[0]))


def agree(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"The answers disagree: {what}")
