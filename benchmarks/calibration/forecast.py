"""Measures the forecast: on real logs, on simulated chains, against exact outage tables, and for speed.

python benchmarks/calibration/forecast.py [real] [chains] [tails] [speed]
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt import History, Unit, outage_table
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.fit.forecast.scoring import MODELS, backtest
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_chain, simulate_semi_markov
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stage, run_stages
from firmwatt.pipelines.stages.order import STAGES, leading_to
from firmwatt.pipelines.study.study_file import load_study
from firmwatt.schemas.study import Study
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, STATUSES

STUDIES = Path(__file__).resolve().parents[3] / "shared" / "studies"
STAGE = {stage.name: stage for stage in STAGES}
HORIZONS = [1, 7, 30]
CHAINS = {
    "restless": [[0.95, 0.03, 0.02, 0], [0.2, 0.75, 0.05, 0], [0.2, 0.1, 0.6, 0.1], [0.03, 0.02, 0, 0.95]],
    "steady": [[0.99, 0.005, 0.005, 0], [0.4, 0.55, 0.05, 0], [0.05, 0.1, 0.78, 0.07], [0.005, 0.025, 0, 0.97]],
}
REAL = [
    ("nrc-backtest", "2009-01-01", {}),
    ("nrc-backtest", "2009-01-01", {"states.long_repair": "whole"}),
    ("nrc-backtest", "2007-01-01", {}),
    ("nrc-backtest", "2011-01-01", {}),
    ("nrc-2009", "2009-09-01", {}),
    ("nrc-2009", "2020-02-01", {"logs.files": ["../../data/nrc/2019-2020PowerStatus.txt"]}),
    ("xingo", "2005-01-01", {}),
    ("xingo", "2010-01-01", {}),
]


def percent(shares):
    return " ".join(f"{100 * share:6.1f}" for share in shares)


def real():
    if not STUDIES.is_dir():
        print("real: skipped, because ../shared is absent")
        return
    print("Real logs, at 1, 7 and 30 days: % of markov's Brier score saved | % of days the band held | if independent")
    for name, split, changes in REAL:
        study = load_study(STUDIES / name / "study.toml", {**changes, "backtest.split": split})
        tables = run_stages(Context(study, find_inputs(study, STUDIES / name)), leading_to(["backtest"]))
        bands, skill = tables["backtest_bands"], tables["backtest"].query("model == 'forecast'")["skill"]
        figures = " | ".join(map(percent, (skill, bands["held"], bands["held_if_independent"])))
        print(f"{name:13} {split} {figures}  {changes or ''}")


def chains():
    print("Simulated chains, last quarter scored, at 1, 7 and 30 days: % lost to markov, mean | worst | logs over 1%")
    for name, chain in CHAINS.items():
        for units, years, logs in ((4, 4, 100), (30, 8, 10)):
            days, losses = 365 * years, []
            for seed in range(1000, 1000 + logs):  # the gain that a factor needs was chosen on lower seeds
                log = simulate_chain(chain, units=units, days=days, seed=seed, warm_up_days=300)
                brier = dict(
                    zip(MODELS, backtest(History.from_states(log), days * 3 // 4, HORIZONS).brier, strict=True)
                )
                losses.append(brier["forecast"] / brier["markov"] - 1)
            over = f"{(np.max(losses, axis=1) > 0.01).sum()} of {logs}"
            mean, worst = percent(np.mean(losses, axis=0)), percent(np.max(losses, axis=0))
            print(f"{name:9} {units:3} units, {years} years {mean} | {worst} | {over}")


def tails():
    print("Simulated fleets: the risk given, over the exact outage table's, where that is 0.1, 0.01 and 0.0001")
    rng = np.random.default_rng(0)
    for units in (100, 400):
        for chance in (0.005, 0.08):
            capacity_mw = rng.integers(50, 1000, units).astype(float)
            exact = outage_table([Unit(mw, chance) for mw in capacity_mw])
            losses = FleetSpread(capacity_mw).losses(np.full((3, units), chance))
            loss_mw = exact.capacity_out_mw[
                [(exact.cumulative_probability < risk).argmax() for risk in (0.1, 0.01, 1e-4)]
            ]
            ratios = losses.above(loss_mw) / exact.probability_short_of(capacity_mw.sum() - loss_mw)
            print(f"{units} units, each out with probability {chance}: {ratios.round(2)}")


def large_fleet(log):
    """The tables that the forecast stage takes, of a simulated log."""
    unit, day, state = as_rows(log, first_day=16_000)
    names = [f"U{number:04}" for number in range(len(log))]
    days = {
        "unit": labels(unit, names),
        "date": dates_of(day),
        "status": labels(np.where(state >= 2, FORCED, IN_SERVICE), STATUSES),
        "output_pct": np.array([100.0, 20, 0, 0])[state],
    }
    units = pd.DataFrame({"unit": names, "plant": "P", "capacity_mw": 10.0 + np.arange(len(log)) * 37 % 990})
    tables = {"log_days": pd.DataFrame(days), "logged_units": units}
    return run_stages(Context(Study(), tables=tables), leading_to(["forecast"])[:-1])


def speed():
    print("The forecast stage on 2,740 simulated units and 10 years, in seconds of CPU")
    size = {"units": 2740, "days": 3652}
    laws = [lambda rng, size, mean=mean: mean * rng.weibull(0.8, size) for mean in (40, 3, 2, 25)]
    varied = simulate_semi_markov([[0, 6, 3, 0], [8, 0, 2, 0], [5, 4, 0, 1], [1, 1, 0, 0]], laws, **size)
    unit, day = np.ogrid[: size["units"], : size["days"]]
    varied[((day + unit * 7) % 500 < 30) & (unit % 3 > 0) | ((day + unit % 40) % 365 < 10) & (unit % 5 == 0)] = 2
    for name, log in (("a plain chain", simulate_chain(CHAINS["restless"], **size)), ("every factor", varied)):
        context = Context(Study(), tables=large_fleet(log))
        began = time.process_time()
        findings = run_stage(STAGE["forecast"], context)["findings"].set_index("code")
        print(f"{name}: {time.process_time() - began:.2f}. {findings.loc['forecast_method', 'message']}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (real, chains, tails, speed)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
