"""The semi-Markov model of a unit's days, and the laws of its holding times."""

from firmwatt.pipelines.models.semi_markov.holding_laws import PARAMETRIC, Family, Law, Limits, log_difference
from firmwatt.pipelines.models.semi_markov.interval_probabilities import (
    SemiMarkovModel,
    long_run_shares,
    solve_by_days,
    stay_by_days,
)
from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_semi_markov

__all__ = [
    "PARAMETRIC",
    "Family",
    "Law",
    "Limits",
    "SemiMarkovModel",
    "log_difference",
    "long_run_shares",
    "simulate_semi_markov",
    "solve_by_days",
    "stay_by_days",
]
