"""Intervals, checks and forecast bands on simulated logs unlike those that any constant was chosen on.

    python benchmarks/calibration/held_out.py [intervals] [bands]

The simulator shares no code with firmwatt's, and the logs pass through the stages. Choose no constant on these
settings, or they stop being a test. The true values come from one very large log with no gaps.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.table_arrays import codes_of, dates_of, labels
from firmwatt.pipelines.stages import checks
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.forecast import stage as forecast
from firmwatt.pipelines.stages.rates import stage as rates
from firmwatt.pipelines.stages.record import indices, states, traits
from firmwatt.pipelines.stages.semi_markov import stage as semi_markov
from firmwatt.schemas.study import Study
from firmwatt.schemas.tables import TABLES
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, PLANNED, STATES, STATUSES

WARM_UP_DAYS = 1500
OUTAGES = {
    "gamma": lambda rng, size: rng.gamma(1.5, 5, size),
    "weibull": lambda rng, size: 4 * rng.weibull(0.6, size),
    "pareto": lambda rng, size: 10 * rng.pareto(3, size),
    "two kinds": lambda rng, size: np.where(rng.random(size) < 0.1, rng.uniform(30, 60, size), rng.uniform(0, 3, size)),
}


@dataclass(frozen=True)
class Setting:
    """A run at high output is Weibull, and ends in a low spell, a forced outage or a planned one of 10 to 20 days."""

    name: str
    units: int
    days: int
    outage: Callable
    high_days: float = 30
    high_shape: float = 1
    planned: float = 0
    missing: float = 0
    rule: str = "elapsed"
    limit: int = 7


SETTINGS = [
    Setting("2 units, 3 years, gamma", 2, 1095, OUTAGES["gamma"], high_shape=1.6),
    Setting("5 units, 3 years, Weibull 0.6, `whole`", 5, 1095, OUTAGES["weibull"], high_shape=0.8, rule="whole"),
    Setting("8 units, 2 years, Pareto, planned stops", 8, 730, OUTAGES["pareto"], planned=0.15),
    Setting("12 units, 3 years, two kinds, limit 1", 12, 1095, OUTAGES["two kinds"], limit=1),
    Setting("3 units, 2 years, two kinds", 3, 730, OUTAGES["two kinds"]),
    Setting("10 units, 3 years, gamma, 4% missing", 10, 1095, OUTAGES["gamma"], planned=0.1, missing=0.04),
    Setting("60 units, 6 months, Pareto", 60, 182, OUTAGES["pareto"], planned=0.1),
]


def simulate(setting, rng):
    """Units x days of 0 for high, 1 for low, 2 for a forced outage and 3 for a planned one."""
    span = WARM_UP_DAYS + setting.days
    size = (setting.units, int(3 * span / setting.high_days) + 20)
    kind = rng.choice([1, 2, 3], size, p=[0.5 - setting.planned, 0.5, setting.planned])
    away = np.choose(kind - 1, [rng.uniform(0, 5, size), setting.outage(rng, size), rng.uniform(9, 20, size)])
    days = np.ceil(np.stack([setting.high_days * rng.weibull(setting.high_shape, size), away], axis=2)).astype(int)
    kinds = np.stack([0 * kind, kind], axis=2).astype(np.int8)
    return np.stack([np.repeat(k.ravel(), d.ravel())[WARM_UP_DAYS:span] for k, d in zip(kinds, days, strict=True)])


def context_of(log, setting, rng, seed=0, capacity_mw=None, stages=(states, traits, indices, rates)):
    unit, day = np.nonzero(rng.random(log.shape) >= setting.missing)
    kind, names = log[unit, day], [f"U{number:04}" for number in range(len(log))]
    days = {
        "unit": labels(unit, names),
        "date": dates_of(17_000 + day),
        "status": labels(np.array([IN_SERVICE, IN_SERVICE, FORCED, PLANNED])[kind], STATUSES),
        "output_pct": np.array([90.0, 30, 0, 0])[kind],
    }
    capacity_mw = 40.0 + 13 * (np.arange(len(log)) % 7) if capacity_mw is None else capacity_mw
    units = pd.DataFrame({"unit": names, "plant": None, "capacity_mw": capacity_mw})
    study = Study(seed=seed, states={"long_repair": setting.rule, "short_repair_days": setting.limit})
    tables = {"log_days": pd.DataFrame(days), "logged_units": units}
    for stage in stages:
        made = stage.run(Context(study, tables=tables)).tables
        tables |= {name: _with_every_column(name, frame) for name, frame in made.items()}
    return Context(study, tables=tables)


def _with_every_column(name, frame):
    """As a run gives a published table, without the cost of validating it."""
    return frame.reindex(columns=[column.name for column in TABLES[name].columns]) if TABLES[name].published else frame


def truth_of(setting):
    large, rng = replace(setting, units=400, days=20_000, missing=0), np.random.default_rng(10**6)
    log = simulate(large, rng)
    state = codes_of(context_of(log, large, rng, stages=[states]).tables["unit_days"]["state"]).reshape(log.shape)
    counts = np.bincount((4 * state[:, :-1] + state[:, 1:]).ravel(), minlength=16).reshape(4, 4)
    daily = counts / counts.sum(axis=1, keepdims=True)
    return {
        "transitions": daily.ravel(),
        "means": dict(zip(STATES, 1 / (1 - daily.diagonal()), strict=True)),
        "shares": dict(zip([f"long_run_share_{name}" for name in STATES], counts.sum(1) / counts.sum(), strict=True)),
        "forced_outage_rate": (log == 2).sum() / (log < 3).sum(),
        "availability_factor": (log < 2).mean(),
    }


def held(rows, true):
    """Whether each interval that was given holds its true value."""
    true = np.asarray(true, dtype=float)
    return list(((rows["lower"] <= true) & (true <= rows["upper"]))[rows["lower"].notna()])


def coverage(setting, logs):
    """The share of intervals that held, and of the four checks of true assumptions that rejected."""
    truth, found = truth_of(setting), {}
    for seed in range(logs):
        rng = np.random.default_rng(seed)
        context = context_of(simulate(setting, rng), setting, rng, seed)
        fitted, logged = semi_markov.run(context).tables, context.tables["measures"]
        laws = fitted["holding_times"].query("selected and mean_days > 1")
        varies = (truth["transitions"] > 0) & (truth["transitions"] < 1)
        daily = fitted["transitions"].head(16)
        results = {
            "Transitions": held(daily[varies], truth["transitions"][varies]),
            "Mean spells": held(laws, laws["state"].astype(str).map(truth["means"])),
            "Shares": held(fitted["measures"], fitted["measures"]["measure"].map(truth["shares"])),
        }
        for measure, title in (("forced_outage_rate", "outage rate"), ("availability_factor", "availability")):
            for level in ("unit", "fleet"):
                rows = logged[(logged["measure"] == measure) & (logged["level"] == level)]
                results[f"{level.title()} {title}"] = held(rows, truth[measure])
        verdicts = checks.run(context).tables["checks"].tail(4)["verdict"]
        results["False alarms"] = list(verdicts[verdicts != "cannot_tell"] == "rejected")
        for name, values in results.items():
            found.setdefault(name, []).extend(values)
    return {name: np.mean(values) for name, values in found.items()}


def band_held(setting, logs):
    """How often the published 90% band held the available MW, 1, 7 and 30 days after the log's end."""
    inside = []
    for seed in range(logs):
        rng = np.random.default_rng(seed)
        log = simulate(replace(setting, days=setting.days + 30), rng)
        capacity_mw = 20.0 * (2 + np.arange(len(log)) % 7)  # round sizes convolve faster
        context = context_of(log[:, :-30], setting, rng, capacity_mw=capacity_mw)
        fleet = forecast.run(context).tables["fleet_forecast"]
        actual_mw = capacity_mw @ (log[:, -30:] < 2)
        inside.append((fleet["p05_mw"] <= actual_mw) & (actual_mw <= fleet["p95_mw"]))
    return np.mean(inside, axis=0)[[0, 6, 29]]


def intervals(logs=200):
    for number, setting in enumerate(SETTINGS):
        shares = coverage(setting, logs)
        if not number:
            print("| Simulated log |", " | ".join(shares), "|\n" + "|---" * (len(shares) + 1) + "|")
        print(f"| {setting.name} |", " | ".join(f"{share:.1%}" for share in shares.values()), "|", flush=True)


def bands(logs=200):
    print("| Days logged | 1 day | 7 days | 30 days |\n|---|---|---|---|")
    for days in (14, 30, 90, 365):
        shares = band_held(Setting("", 60, days, OUTAGES["two kinds"], planned=0.1), logs)
        print(f"| {days} |", " | ".join(f"{share:.0%}" for share in shares), "|", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (intervals, bands)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
