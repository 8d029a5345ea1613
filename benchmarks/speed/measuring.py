"""Runs a command for its time and peak memory, and holds a row of the comparison."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WORK = Path(__file__).parents[1] / ".work"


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
    beside: str
    ratio: str
    target: str
    met: bool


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


def agree(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"The answers disagree: {what}")
