"""Times adequacy on simulated fleets of 1,000 logged units: `python benchmarks/speed/compare_adequacy.py [WORK...]`.

`tenths` sets capacities in tenths of a MW beside whole MW, on three years of log. `overhauls` has ten years with a
planned outage a unit and year, and failures that follow the season. `replay` has 10 million unit-days and no load.
Times are CPU seconds in this process.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import Outcome, run_stage, run_stages
from firmwatt.pipelines.stages.order import STAGES, Stage, leading_to
from firmwatt.pipelines.study.study_file import load_study

UNITS = 1_000
MOST_RATIO = 1.5
STUDY = '[units]\nfile = "units.csv"\n[logs]\nfiles = ["log.parquet"]\n[load]\nfiles = ["load.csv"]\n'


def write_study(folder: Path, units: int, years: int, decimals: int, overhauls: bool) -> None:
    chance = np.random.default_rng(1)
    days = pd.date_range("2015", periods=365 * years + (years + 2) // 4)
    names, capacity_mw = [f"G{unit:04d}" for unit in range(units)], chance.uniform(10, 600, units).round(decimals)
    status, out = np.zeros((len(days), units), dtype=np.int8), chance.random(units) < 0.05
    for day, winter in enumerate(np.cos(2 * np.pi * np.arange(len(days)) / 365.25)):
        status[day] = out = chance.random(units) < np.where(out, 0.8, 0.0105 * (1 + 0.3 * winter * overhauls))
    for year in range(years * overhauls):
        starts = 365 * year + chance.choice([90, 270], units) + chance.integers(-45, 30, units)
        status[starts + np.arange(21)[:, None], np.arange(units)] = 2
    log = {
        "date": days.repeat(units),
        "unit": pd.Categorical.from_codes(np.tile(np.arange(units), len(days)), names),
        "status": pd.Categorical.from_codes(status.ravel(), ["in_service", "forced", "planned"]),
    }
    pd.DataFrame(log).to_parquet(folder / "log.parquet")
    pd.DataFrame({"unit": names, "capacity_mw": capacity_mw}).to_csv(folder / "units.csv", index=False)
    hour = np.arange(8760)
    shape = (0.93 + 0.07 * np.cos(4 * np.pi * hour / 8760)) * (0.85 - 0.15 * np.cos(2 * np.pi * (hour - 5) / 24))
    load = {"time": pd.date_range("2025", periods=8760, freq="h"), "load_mw": 0.92 * capacity_mw.sum() * shape}
    pd.DataFrame(load).round({"load_mw": 1}).to_csv(folder / "load.csv", index=False)
    (folder / "study.toml").write_text(STUDY)


def timed(stages: list[Stage], units: int, years: int, decimals: int, overhauls: bool = False) -> dict[str, float]:
    """Each stage's time on a new study, whose LOLE is printed."""
    seconds = {}

    def runner(stage: Stage, context: Context) -> Outcome:
        began = time.process_time()
        outcome = run_stage(stage, context)
        seconds[stage.name] = time.process_time() - began
        return outcome

    with tempfile.TemporaryDirectory() as folder:
        write_study(Path(folder), units, years, decimals, overhauls)
        study = load_study(Path(folder) / "study.toml")
        measures = run_stages(Context(study, find_inputs(study, Path(folder))), stages, runner)["measures"]
    if units == UNITS:
        lole = measures.query("model == 'adequacy' and measure == 'lole_days_per_year'").iloc[0]
        print(f"  LOLE {lole['value']:.4g} ({lole['lower']:.4g} to {lole['upper']:.4g}) days a year")
    return seconds


def tenths() -> bool:
    timed(list(STAGES), 20, 1, 0)  # imports and compiles
    whole, fine = timed(list(STAGES), UNITS, 3, 0), timed(list(STAGES), UNITS, 3, 1)
    for name in ("copt", "adequacy"):
        print(f"{name}: {whole[name]:.2f} s in whole MW, {fine[name]:.2f} s in tenths")
    ratio = sum(fine.values()) / sum(whole.values())
    print(f"all stages: {sum(whole.values()):.2f} s, and {ratio:.2f} times that in tenths (at most {MOST_RATIO})")
    return ratio <= MOST_RATIO


def overhauls() -> bool:
    seconds = timed(leading_to(["replay"]), UNITS, 10, 1, overhauls=True)
    print(f"with overhauls: adequacy {seconds['adequacy']:.2f} s, replay {seconds['replay']:.2f} s")
    return True


def replay() -> bool:
    stages = [stage for stage in leading_to(["replay"]) if stage.name != "read_load"]
    timed(stages, 20, 1, 0)
    print(f"replay of 10 million unit-days: {timed(stages, 2_740, 10, 0)['replay']:.2f} s")
    return True


if __name__ == "__main__":
    works = {"tenths": tenths, "overhauls": overhauls, "replay": replay}
    met = [works[name]() for name in sys.argv[1:] or works]
    sys.exit(not all(met))
