"""Kills runs with SIGKILL at random moments. After each, `latest` must match its manifest and the next run succeed.

    python benchmarks/faults/kill_runs.py [--runs 100] [--seed 0]

Half the kills fall anywhere in a run. The other half fall after it says "publish", where the folder changes. The
log is a rolling window, so a day that the history lost would be missed in every later count.
"""

import argparse
import collections
import hashlib
import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

WINDOW = 100
STUDY = (
    '[logs]\nfiles = ["log.csv"]\nhistory = true\n[refresh]\nsettle_seconds = 0\nkeep_runs = 2\nlatest = "{latest}"\n'
)


def write_log(folder: Path, days: int) -> None:
    rows = [
        f"{date(2020, 1, 1) + timedelta(day)},G{unit},{90 * ((day + unit) % 13 > 1)}"
        for day in range(days - WINDOW, days)
        for unit in (1, 5)
    ]
    (folder / "log.csv").write_text("\n".join(["date,unit,output_pct", *rows, ""]))


def start(folder: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "firmwatt", "run", str(folder), "--direct"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def wait_for_publish(run: subprocess.Popen[str]) -> None:
    for line in run.stderr:
        if line.endswith(": publish\n"):
            return


def days_in_latest(folder: Path) -> int:
    """How many days `latest` covers, once every file in it is known to match the manifest."""
    latest = folder / "out" / "latest"
    manifest = json.loads((latest / "manifest.json").read_text())
    wanted = {f"{name}.parquet": table["sha256"] for name, table in manifest["tables"].items()}
    found = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in latest.iterdir()}
    del found["manifest.json"]
    if found != wanted | {"report.html": manifest["report_sha256"]}:
        sys.exit(f"latest does not match its manifest in run {manifest['run']}")
    return manifest["tables"]["unit_days"]["rows"] // 2


def finish(folder: Path, days: int) -> None:
    run = start(folder)
    said = run.communicate()[1]
    if run.returncode or days_in_latest(folder) != days or len(list(folder.glob("out/runs/*"))) > 2:
        sys.exit(f"the next run did not recover (exit {run.returncode}): {said}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    left = collections.Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder, days = Path(scratch), WINDOW
        (folder / "study.toml").write_text(STUDY.format(latest="link"))
        write_log(folder, days)
        began = time.monotonic()
        finish(folder, days)
        run_seconds = time.monotonic() - began
        while left.total() < options.runs:
            days += 1
            write_log(folder, days)
            (folder / "study.toml").write_text(STUDY.format(latest=chance.choice(["link", "copy"])))
            run = start(folder)
            if left.total() % 2:
                wait_for_publish(run)
                time.sleep(10 ** chance.uniform(-4, -1))
            else:
                time.sleep(chance.uniform(0, run_seconds))
            run.kill()
            run.communicate()
            if run.returncode == -signal.SIGKILL:
                left[{days: "the new run", days - 1: "the former run"}[days_in_latest(folder)]] += 1
            finish(folder, days)
    print(f"{left.total()} runs killed; latest was whole after each ({dict(left)}), and the next run succeeded")


if __name__ == "__main__":
    main()
