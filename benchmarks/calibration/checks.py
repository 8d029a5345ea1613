"""How often each check rejects at 5%, on simulated logs in which its assumption is true, and in which it is false.

Run `python benchmarks/calibration/checks.py [LOGS]`. A star marks a false assumption, and a dash a check that could
tell in under a fifth of the logs. It exits with 1 if a true assumption is rejected in clearly over 8% of logs.
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmwatt.pipelines.fit.checks.evidence import TooThin
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows
from firmwatt.pipelines.record.states.classify import classify_days
from firmwatt.pipelines.record.states.runs import find_runs
from firmwatt.pipelines.record.states.spells import find_spells
from firmwatt.pipelines.stages.checks import checks_of
from firmwatt.schemas.study.states import States
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE

COLUMNS = ("markov", "high", "low", "short", "long", "years", "seasons", "alike", "independent")
WARM_UP_DAYS = 200


@dataclass(frozen=True)
class Setting:
    """A daily chain with the departures named. `false` lists the columns whose assumption they break."""

    name: str
    units: int = 8
    years: int = 4
    false: tuple[str, ...] = ()
    failure: float = 0.02
    missing: float = 0
    rule: str = "elapsed"
    ageing: float = 0
    memory: float = 0
    trend: float = 0
    season: float = 0
    unlike: float = 0
    storms: float = 0


SETTINGS = [
    Setting("plain chain, 8 units, 4 years"),
    Setting("the `whole` repair rule", rule="whole"),
    Setting("2 units", units=2),
    Setting("5% of days missing", missing=0.05),
    Setting("300 units, 3 failures each", units=300, years=2, failure=0.004),
    Setting("spells end more readily with age", ageing=0.5, false=COLUMNS[:5]),
    Setting("spells end less readily with age", ageing=-0.3, false=COLUMNS[:5]),
    Setting("low spells tend to go back where they came from", memory=0.3, false=("markov",)),
    Setting("failures rise 30% a year", trend=0.3, false=("years",)),
    Setting("failures swing 50% with the season", season=0.5, false=("seasons",)),
    Setting("failure rates differ up to threefold", unlike=0.55, false=("alike",)),
    Setting("3 storms a year, each tripping half the units", storms=3, false=("independent",)),
]


def simulate(setting, logs, seed):
    """Logs x units x days of 0 (high), 1 (low) and 2 (out).

    The package's simulators keep rates constant and units independent and alike, which is what is varied here.
    """
    rng, shape, days = np.random.default_rng(seed), (logs, setting.units), 365 * setting.years
    kind, before, age = np.zeros(shape, np.int8), np.ones(shape, np.int8), np.ones(shape)
    own = np.exp(setting.unlike * np.linspace(-1, 1, setting.units))
    log = np.empty((days, *shape), np.int8)
    for day in range(-WARM_UP_DAYS, days):
        drift = (1 + setting.trend) ** (day / 365 - setting.years / 2)
        failure = setting.failure * own * drift * (1 + setting.season * np.sin(2 * np.pi * day / 365.25))
        back = setting.memory * np.where(before == 2, 1, -1)
        repair = np.where(age <= 7, 0.2, 0.08)
        leaving = np.choose(kind, [failure + setting.failure, 0.25, repair])
        if setting.ageing:
            leaving *= (age / np.choose(kind, [15, 3, 4])) ** setting.ageing
        to_out = np.choose(kind, [failure / (failure + setting.failure), np.minimum(failure / 0.25, 1), 0])
        if setting.memory:
            to_out = np.where(kind == 1, 0.4 + back, to_out)
        chance = rng.random(shape)
        following = np.where(kind == 2, chance < 0.6 * leaving, np.where(chance < to_out * leaving, 2, 1 - kind))
        following = np.where(chance < leaving, following, kind)
        if setting.storms:
            following[(rng.random((logs, 1)) < setting.storms / 365) & (rng.random(shape) < 0.5)] = 2
        moved = following != kind
        before, age, kind = np.where(moved, kind, before), np.where(moved, 1, age + 1), following
        log[max(day, 0)] = kind
    return log.transpose(1, 2, 0)


def p_values(log, setting, rng):
    """Each check's p-value, or NaN where it can't tell. A plant is two units."""
    kept = rng.random(log.size) >= setting.missing
    unit, day, kind = (column[kept] for column in as_rows(log))
    status = np.where(kind == 2, FORCED, IN_SERVICE)
    spells = find_spells(
        unit, day, classify_days(unit, day, status, 100.0 - 80 * kind, States(long_repair=setting.rule))
    )
    units = pd.DataFrame({"unit": np.arange(len(log)), "plant": np.arange(len(log)) // 2}).astype(str)
    for check in checks_of(find_runs(spells, spells.state >= 2), units, 7):
        try:
            yield check.test().p_value
        except TooThin:
            yield np.nan


def rejections(setting, logs):
    """By column, the share of logs rejected at 5% among those that could tell, and how many could."""
    rng = np.random.default_rng(1)
    p = np.array([list(p_values(log, setting, rng)) for log in simulate(setting, logs, seed=0)])
    told = (~np.isnan(p)).sum(axis=0)
    return dict(zip(COLUMNS, zip((p <= 0.05).sum(axis=0) / np.maximum(told, 1), told, strict=True), strict=True))


def main(logs=600):
    print(f"{'':50}", *(f"{column[:7]:>7}" for column in COLUMNS))
    missed = False
    for setting in SETTINGS:
        runs, cells = logs if setting.units < 100 else logs // 2, []
        for column, (share, told) in rejections(setting, runs).items():
            false = column in setting.false
            cells.append(f"{'*' * false}{share:.1%}" if told >= runs / 5 else "-")
            missed |= not false and share > 0.08 + 2 * np.sqrt(0.08 * 0.92 / max(told, 1))
        print(f"{setting.name:50}", *(f"{cell:>7}" for cell in cells), flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
