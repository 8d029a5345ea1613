"""How often the LOLE interval holds the truth, and the replay warns, on simulated fleets with every trait.

`python benchmarks/calibration/fleets.py [FLEETS [FIRST_SEED]]`. Each fleet is written as four kinds of log, and once
more, as one of them, with storms that put several units out together.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from fleet_laws import random_fleet, simulate, true_lole, weather_year
from fleet_logs import LOGS, hourly_output, write_study

from firmwatt.pipelines.common.process_settings import single_threaded_blas
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import leading_to
from firmwatt.pipelines.study.study_file import load_study

QUICK = {"rates.draws": 40, "adequacy.elcc": False}
STORMS_A_YEAR = 4


@dataclass(frozen=True)
class Outcome:
    seed: int
    log: str
    storms: bool
    truth: float
    value: float
    lower: float
    upper: float
    warned: bool


def run_study(fleet, history, log, weather_mw, seed):
    """The LOLE with its interval, and whether the replay warned."""
    with tempfile.TemporaryDirectory() as name:
        write_study(folder := Path(name), fleet, history, log, weather_mw)
        study = load_study(folder / "study.toml", QUICK | {"seed": seed})
        tables = run_stages(Context(study, find_inputs(study, folder)), leading_to(["adequacy", "replay"]))
    lole = tables["measures"].query("model == 'adequacy' and measure == 'lole_days_per_year'").iloc[0]
    return lole["value"], lole["lower"], lole["upper"], bool((tables["findings"]["code"] == "replay_disagrees").any())


def outcomes(seed, logs=LOGS, storms=True, truth_years=60):
    """One fleet's results. With storms there is no true value, since only the warning is in question."""
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng)
    weather_mw = {kind: np.round(mw * weather_year(kind, rng), 2) for kind, mw in fleet.weather.items()}
    history, stormy, truths = simulate(fleet, rng), simulate(fleet, rng, STORMS_A_YEAR), {}
    for name in logs:
        given = bool(weather_mw) and LOGS[name] is not hourly_output
        if given not in truths:
            truths[given] = true_lole(
                fleet, np.random.default_rng([seed, 1]), weather_mw if given else None, truth_years
            )
        yield Outcome(seed, name, False, truths[given], *run_study(fleet, history, LOGS[name], weather_mw, seed))
    if storms:
        name = list(logs)[seed % len(logs)]
        yield Outcome(seed, name, True, np.nan, *run_study(fleet, stormy, LOGS[name], weather_mw, seed))


def all_outcomes(seed):
    with single_threaded_blas():
        return list(outcomes(seed))


def summary(results):
    print("| Log | Holds the truth | Truth above | Estimate / truth | Upper / lower | Replay warns | With storms |")
    print("|---" * 7 + "|")
    for name, rows in [*results.groupby("log", sort=False), ("All", results)]:
        calm, stormy = rows[~rows["storms"]], rows[rows["storms"]]
        held = calm["truth"].between(calm["lower"], calm["upper"])
        cells = [
            f"{held.sum()} of {len(calm)} ({held.mean():.0%})",
            f"{(calm['truth'] > calm['upper']).sum()}",
            f"{(calm['value'] / calm['truth']).median():.2f}",
            f"{(calm['upper'] / calm['lower']).median():.1f}",
            f"{calm['warned'].sum()} of {len(calm)}",
            f"{stormy['warned'].sum()} of {len(stormy)}",
        ]
        print(f"| {name} | {' | '.join(cells)} |")


def main(fleets=60, first_seed=1000):
    with ProcessPoolExecutor() as pool:
        by_fleet = pool.map(all_outcomes, range(first_seed, first_seed + fleets))
        results = pd.DataFrame([row for rows in by_fleet for row in rows])
    summary(results)
    return results


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
