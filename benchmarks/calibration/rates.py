"""How often the 95% intervals from resampled rates hold the truth, on simulated logs.

Run `python benchmarks/calibration/rates.py [LOGS]`. It exits with 1 if a setting that the intervals are meant for falls
outside 92-98% by more than twice the Monte Carlo error.
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy import special

from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.fit.rates.estimates import OUTAGE, fit_rates
from firmwatt.pipelines.fit.rates.exposure import Calendar
from firmwatt.pipelines.fit.rates.resample import block_weights, resample_down_share
from firmwatt.pipelines.models.capacity.table import outage_table
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_semi_markov

DRAWS = 400
ALIKE = ((1.0, 1.0, 100),)
UNLIKE = ((0.5, 0.6, 50), (1.0, 1.0, 100), (1.5, 1.6, 300))
ONE_BAD_PLANT = (*ALIKE * 14, (5.0, 2.0, 100))
"""Kinds of unit: factors on the failure rate and on the median outage, and MW. A plant is two units of a kind."""


@dataclass(frozen=True)
class Setting:
    """Outages are lognormal with a median of 3 days, rounded up. `storms` a year take out half the fleet at once."""

    name: str
    units: int
    years: float
    outages_per_year: float
    sigma: float
    kinds: tuple = ALIKE
    storms: float = 0
    held_to_target: bool = True


SETTINGS = [
    Setting("1 unit, 5 outages", 1, 2, 2.5, 0.7),
    Setting("1 unit, 5 outages, heavy tail", 1, 2, 2.5, 1.3),
    Setting("1 unit, 30 outages, heavy tail", 1, 5, 6, 1.3),
    Setting("4 units, 3 outages each, heavy tail", 4, 1, 3, 1.3),
    Setting("4 units, 24 outages each", 4, 4, 6, 0.7),
    Setting("6 unlike units, 8 each, heavy tail", 6, 4, 2, 1.3, kinds=UNLIKE),
    Setting("30 unlike units, 4 each, heavy tail", 30, 2, 2, 1.3, kinds=UNLIKE),
    Setting("30 unlike units, 12 each, storms", 30, 4, 3, 1.0, kinds=UNLIKE, storms=3),
    Setting("1,002 unlike units, 4 each, heavy tail", 1002, 2, 2, 1.3, kinds=UNLIKE),
    Setting("30 units, 4 each, one bad plant", 30, 2, 2, 1.0, kinds=ONE_BAD_PLANT),
    Setting("30 units, 1 outage each", 30, 1, 1, 1.0, held_to_target=False),
    Setting("4 units, 10 each, very heavy tail", 4, 5, 2, 1.8, held_to_target=False),
]


def outages(units, days, per_year, median_days, sigma, seed):
    """Whether each unit is out on each day, and the true share of days out."""
    laws = [
        lambda rng, size: rng.geometric(per_year / 365, size),
        lambda rng, size: rng.lognormal(np.log(median_days), sigma, size),
    ]
    log = simulate_semi_markov([[0, 1], [1, 0]], laws, units=units, days=days, seed=seed, warm_up_days=1000)
    mean_days = 1 + special.ndtr(-np.log(np.arange(1, 20_000) / median_days) / sigma).sum()
    return log == 1, mean_days / (mean_days + 365 / per_year)


def simulate(setting, seed):
    """A log of days out, each unit's true outage rate, and its MW."""
    kinds, days = setting.kinds, round(365 * setting.years)
    each = setting.units // len(kinds)
    parts = [
        outages(each, days, setting.outages_per_year * often, 3 * long, setting.sigma, [seed, kind])
        for kind, (often, long, _) in enumerate(kinds)
    ]
    out, truth = np.concatenate([log for log, _ in parts]), np.repeat([rate for _, rate in parts], each)
    if setting.storms:
        storm, share = outages(1, days, setting.storms, 3, 0.7, [seed, len(kinds)])
        out[::2] |= storm
        truth[::2] += (1 - truth[::2]) * share
    return out, truth, np.repeat([float(mw) for *_, mw in kinds], each)


def fit(out, capacity_mw, seed):
    """Each unit's outage rate, and its draws as draws x units."""
    unit, day, down = as_rows(out)
    calendar, rng = Calendar(unit, day), np.random.default_rng(seed)
    exposure = calendar.exposure(~down, down)
    value = fit_rates(exposure, (out[:, 1:] & ~out[:, :-1]).sum(axis=1), exposure.up_hours.sum(axis=1), borrow=False)
    weights = block_weights(calendar.shape[1], DRAWS, rng)
    return value[OUTAGE], resample_down_share(exposure, weights, np.arange(len(out)) // 2, capacity_mw, rng).T


def risk(rates, capacity_mw):
    """Loss probability and expected shortfall, summed over loads from 50% to 80% of installed capacity."""
    table = outage_table([Unit(mw, rate) for mw, rate in zip(capacity_mw, rates, strict=True)])
    load_mw = capacity_mw.sum() * np.linspace(0.5, 0.8, 30)
    return table.probability_short_of(load_mw).sum(), table.expected_shortfall_mw(load_mw).sum()


def coverage(setting, logs, risk_draws=0):
    """The share of intervals that held the truth, by quantity. LOLE and EUE use the first `risk_draws` draws."""
    held = {}
    for seed in range(logs):
        out, truth, capacity_mw = simulate(setting, seed)
        value, draws = fit(out, capacity_mw, seed)
        quantities = {
            "unit": lambda rates: rates,
            "worst unit": lambda rates: rates[..., -2:],
            "plant": lambda rates: np.add.reduceat(rates, np.arange(0, setting.units, 2), axis=-1),
            "fleet MW": lambda rates, mw=capacity_mw: rates @ mw,
        }
        results = {name: (of(draws), of(value), of(truth)) for name, of in quantities.items()}
        if risk_draws and 1 < setting.units <= 30:
            risks = np.array([risk(rates, capacity_mw) for rates in (*draws[:risk_draws], value, truth)]).T
            results |= {name: (r[:-2], r[-2], r[-1]) for name, r in zip(("LOLE", "EUE"), risks, strict=True)}
        for name, (over_draws, estimate, true) in results.items():
            lower, upper = interval_over_draws(over_draws, estimate)
            held.setdefault(name, []).append(np.mean((lower <= true) & (true <= upper)))
    return {name: float(np.mean(shares)) for name, shares in held.items()}


def main(logs=300):
    missed = False
    for setting in SETTINGS:
        runs = logs if setting.units <= 30 else logs // 3
        shares = coverage(setting, runs, risk_draws=39)
        print(f"{setting.name:40} {runs:5} logs ", "  ".join(f"{k} {v:.1%}" for k, v in shares.items()), flush=True)
        del shares["worst unit"]  # the target is for units on average
        allowed = 0.03 + 2 * np.sqrt(0.95 * 0.05 / runs)
        missed |= setting.held_to_target and any(abs(share - 0.95) > allowed for share in shares.values())
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
