"""How often the semi-Markov model's 95% intervals cover the truth, and its test of fit rejects a true law.

    python benchmarks/calibration/holding_times.py [LOGS]

Each simulated log has two units, starts in the steady state and passes through the repair rules. One state's law is
varied at a time. Coverages outside 92-98% are listed, and the exit status is 1 if any is too low.
"""

import sys

import numpy as np
from scipy import stats

from firmwatt.pipelines.fit.semi_markov.holding_times import FAMILIES, FIGURES
from firmwatt.pipelines.fit.semi_markov.spell_tally import observe_states
from firmwatt.pipelines.fit.semi_markov.state_fits import fit_state
from firmwatt.pipelines.fit.semi_markov.transitions import fit_transitions, transition_sums, transitions_from_counts
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_semi_markov
from firmwatt.pipelines.record.states.classify import classify_days
from firmwatt.pipelines.record.states.spells import find_spells
from firmwatt.schemas.study.states import States
from firmwatt.schemas.vocabulary import FORCED, HIGH, IN_SERVICE, LONG_REPAIR, LOW, SHORT_REPAIR, STATES

UNITS = 2
JUMPS = [[0, 0.3, 0.7], [0.8, 0, 0.2], [0.6, 0.4, 0]]
USUAL = (stats.expon(scale=20), stats.expon(scale=3), stats.expon(scale=6))
OUT = 2

# A label, the state, the family and law of `high` or of an outage, the repair rule, and the share of days missing.
CASES = (
    ("exponential 20", HIGH, "exponential", stats.expon(scale=20), "elapsed", 0),
    ("Weibull 0.7", HIGH, "weibull", stats.weibull_min(0.7, scale=16), "elapsed", 0),
    ("Weibull 2.5", HIGH, "weibull", stats.weibull_min(2.5, scale=22), "elapsed", 0),
    ("gamma 3", HIGH, "gamma", stats.gamma(3, scale=7), "elapsed", 0),
    ("lognormal 1", HIGH, "lognormal", stats.lognorm(1, scale=12), "elapsed", 0),
    ("Weibull 0.7, 5% missing", HIGH, "weibull", stats.weibull_min(0.7, scale=16), "elapsed", 0.05),
    ("exponential 2", SHORT_REPAIR, "exponential", stats.expon(scale=2), "elapsed", 0),
    ("lognormal 1", SHORT_REPAIR, "lognormal", stats.lognorm(1, scale=5), "elapsed", 0),
    ("gamma 2, whole", SHORT_REPAIR, "gamma", stats.gamma(2, scale=3), "whole", 0),
    ("exponential 15", LONG_REPAIR, "exponential", stats.expon(scale=15), "elapsed", 0),
    ("exponential 15, whole", LONG_REPAIR, "exponential", stats.expon(scale=15), "whole", 0),
)


def true_figures(law, state, rules):
    """The mean spell in whole days, and the daily chance of staying in the state."""
    beyond, bound = law.sf(np.arange(20_000)), rules.short_repair_days
    if state == HIGH:
        mean = beyond.sum()
    elif state == LONG_REPAIR:
        mean = beyond[bound:].sum() / beyond[bound] + bound * (rules.long_repair == "whole")
    elif rules.long_repair == "whole":
        mean = (beyond[:bound] - beyond[bound]).sum() / (1 - beyond[bound])
    else:
        mean = beyond[:bound].sum()
    return mean, 1 - 1 / mean


def simulated_spells(laws, rules, missing, logs, days, seed):
    draws = [lambda rng, size, law=law: law.rvs(size, random_state=rng) for law in laws]
    log = simulate_semi_markov(JUMPS, draws, units=logs * UNITS, days=days, seed=seed, warm_up_days=1500)
    kept = np.random.default_rng([seed, 1]).random(log.size) >= missing
    unit, day, state = (values[kept] for values in as_rows(log))
    status, level_pct = np.where(state == OUT, FORCED, IN_SERVICE), np.where(state == LOW, 20.0, 100.0)
    return find_spells(unit, day, classify_days(unit, day, status, level_pct, rules))


def calibrate(state, family, law, rule, missing, logs, days, seed):
    rules, laws = States(long_repair=rule), list(USUAL)
    laws[min(state, OUT)] = law
    spells = simulated_spells(laws, rules, missing, logs, days, seed)
    mean, stay = true_figures(law, state, rules)
    models = fit_state(observe_states(spells, rules)[state], np.arange(logs * UNITS) // UNITS, logs, None, 1, 10)
    p_value = models.figures[:, FAMILIES.index(family), FIGURES.index("p_value")]
    p_value = p_value[~np.isnan(p_value)]
    daily = fit_transitions(transition_sums(spells, logs * UNITS).reshape(logs, UNITS, 3, 4, 4).sum(axis=1))

    def covers(fit):
        return np.mean((fit.lower[:, state, state] <= stay) & (stay <= fit.upper[:, state, state]))

    return {
        "spells": models.endings.mean(),
        "mean": np.mean((models.figure("lower") <= mean) & (mean <= models.figure("upper"))),
        "stay": covers(daily),
        "binomial": covers(transitions_from_counts(daily.count)),
        "selected": np.mean(models.selected == FAMILIES.index(family)),
        "rejected": np.mean(p_value < 0.05) if len(p_value) > logs / 2 else None,
    }


def main(logs=2000):
    print("| State | True law | Spells | Mean covered | Staying covered | Binomial | Selected | Rejected |")
    print("|---|---|---|---|---|---|---|---|")
    outside = []
    for seed, (label, state, *case) in enumerate(CASES):
        for days in (500, 4000):
            found = calibrate(state, *case, logs, days, 2 * seed + (days > 500))
            outside += [found[name] for name in ("mean", "stay") if not 0.92 <= found[name] <= 0.98]
            spells = found.pop("spells")
            shares = " | ".join("-" if share is None else f"{share:.1%}" for share in found.values())
            print(f"| `{STATES[state]}` | {label} | {spells:.0f} | {shares} |", flush=True)
    print("Outside 92-98%:", ", ".join(f"{share:.2%}" for share in outside) or "none")
    return int(any(share < 0.92 for share in outside))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
