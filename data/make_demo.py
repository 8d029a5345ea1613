"""Makes the demo's simulated input files: `python -m firmwatt.data.make_demo` writes them again.

Only the transition counts are real. The output within a state, the river and the load are invented.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq

from firmwatt.pipelines.models.semi_markov import simulate_semi_markov
from firmwatt.schemas.vocabulary import HIGH, LONG_REPAIR, LOW, SHORT_REPAIR

SEED = 2012
SHIRORO_COUNTS = np.array([[2475, 102, 58, 0], [68, 730, 197, 0], [59, 157, 475, 49], [20, 33, 0, 1425]])
"""Day-to-day transitions of Shiroro's four turbines, 2012-2015 (IJISRT, paper 21JAN158)."""

_UNITS = ("G1", "G2", "G3", "G4")
_CAPACITY_MW = 150
_SHORT_DAYS = 7
_FIRST_WEEK = 4  # a fifth state, for the short-repair days of an outage that will turn long

_MEDIAN_FLOW_M3S = (260, 190, 160, 170, 250, 430, 720, 1050, 1150, 780, 470, 340)
_PEAK_MW = 160
_LOAD_BY_HOUR_PCT = (62, 59, 57, 56, 57, 62, 70, 76, 78, 79, 80, 80, 79, 79, 78, 79, 82, 88, 96, 100, 98, 91, 80, 69)


def simulate_states(units: int, days: int, seed: int) -> NDArray[np.int8]:
    """Daily states whose expected transition matrix is Shiroro's, and which obey the 7-day rule.

    A plain chain turns a repair long on any day, and a log of it would be classified otherwise. Here the same share of
    outages turns long, always on day 8, and the others are shortened so that short repairs keep their mean length.
    """
    changes = SHIRORO_COUNTS - np.diag(np.diag(SHIRORO_COUNTS))
    spells, state_days = changes.sum(axis=1), SHIRORO_COUNTS.sum(axis=1)
    turn_long = changes[SHORT_REPAIR, LONG_REPAIR]
    brief_mean = (state_days[SHORT_REPAIR] - _SHORT_DAYS * turn_long) / (spells[SHORT_REPAIR] - turn_long)
    lengths = np.arange(1, _SHORT_DAYS + 1)
    weights = brentq(lambda ratio: np.average(lengths, weights=ratio**lengths) - brief_mean, 0.01, 1) ** lengths

    jumps = np.zeros((5, 5))
    jumps[:4, :4] = changes
    jumps[:, _FIRST_WEEK] = jumps[:, SHORT_REPAIR] * turn_long / spells[SHORT_REPAIR]
    jumps[:, SHORT_REPAIR] -= jumps[:, _FIRST_WEEK]
    jumps[SHORT_REPAIR, LONG_REPAIR], jumps[_FIRST_WEEK, LONG_REPAIR] = 0, 1
    leaving = spells / state_days
    holding = [
        lambda rng, size: rng.geometric(leaving[HIGH], size),
        lambda rng, size: rng.geometric(leaving[LOW], size),
        lambda rng, size: rng.choice(lengths, size, p=weights / weights.sum()),
        lambda rng, size: rng.geometric(leaving[LONG_REPAIR], size),
        lambda rng, size: np.full(size, _SHORT_DAYS),
    ]
    states = simulate_semi_markov(jumps, holding, units=units, days=days, seed=seed)
    states[states == _FIRST_WEEK] = SHORT_REPAIR
    return states


def demo_states() -> NDArray[np.int8]:
    """The states behind the demo's log: four units, 2012 to 2015."""
    return simulate_states(len(_UNITS), 1461, SEED)


def _log(rng: np.random.Generator) -> pd.DataFrame:
    states = demo_states().T
    high, low = 0.5 + 0.5 * rng.beta(4, 2, states.shape), 0.05 + 0.44 * rng.beta(3, 2, states.shape)
    energy_mwh = np.select([states == HIGH, states == LOW], [high, low]) * _CAPACITY_MW * 24
    dates = pd.date_range("2012-01-01", periods=len(states)).repeat(len(_UNITS))
    return pd.DataFrame({"date": dates, "unit": _UNITS * len(states), "energy_mwh": energy_mwh.ravel().round(1)})


def _persistent_noise(rng: np.random.Generator, size: int, memory: float) -> NDArray[np.float64]:
    """Standard normal values, each correlated with the one before."""
    noise = rng.standard_normal(size)
    for at in range(1, size):
        noise[at] = memory * noise[at - 1] + np.sqrt(1 - memory**2) * noise[at]
    return noise


def _inflow(rng: np.random.Generator) -> pd.DataFrame:
    months = pd.date_range("1996-01-01", "2015-12-01", freq="MS")
    flow = np.array(_MEDIAN_FLOW_M3S)[months.month - 1] * np.exp(0.22 * _persistent_noise(rng, len(months), 0.6))
    return pd.DataFrame({"date": months, "flow": flow.round(1)})


def _load(rng: np.random.Generator) -> pd.DataFrame:
    """The year after the log, with an evening peak, quieter weekends and a hot season in March and April."""
    hours = pd.date_range("2016-01-01", "2016-12-31 23:00", freq="h")
    season = 1 + 0.08 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 90) / 366)
    week = np.where(hours.day_of_week >= 5, 0.92, 1.0)
    weather = 1 + 0.025 * _persistent_noise(rng, len(hours), 0.97)
    shape = np.array(_LOAD_BY_HOUR_PCT)[hours.hour] * season * week * weather
    return pd.DataFrame(
        {"time": hours.strftime("%Y-%m-%d %H:%M"), "load_mw": (_PEAK_MW * shape / shape.max()).round(1)}
    )


def demo_files() -> dict[str, str]:
    """The text of each input file of the demo, by name."""
    frames = {
        "units.csv": pd.DataFrame({"unit": _UNITS, "plant": "Simulated hydro", "capacity_mw": _CAPACITY_MW}),
        "simulated-log.csv": _log(np.random.default_rng([SEED, 1])),
        "simulated-inflow.csv": _inflow(np.random.default_rng([SEED, 2])),
        "simulated-load.csv": _load(np.random.default_rng([SEED, 3])),
    }
    return {name: frame.to_csv(index=False, lineterminator="\n") for name, frame in frames.items()}


if __name__ == "__main__":
    for file_name, text in demo_files().items():
        (Path(__file__).parent / "demo" / file_name).write_bytes(text.encode())
