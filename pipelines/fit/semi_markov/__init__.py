"""Transitions and holding times, fitted to spells."""

from firmwatt.pipelines.fit.semi_markov.holding_times import FAMILIES, FIGURES
from firmwatt.pipelines.fit.semi_markov.long_run import fit_long_run
from firmwatt.pipelines.fit.semi_markov.spell_tally import Observed, observe_states
from firmwatt.pipelines.fit.semi_markov.state_fits import StateModels, curve_days, fit_state, joined
from firmwatt.pipelines.fit.semi_markov.transitions import (
    Transitions,
    count_transitions,
    fit_transitions,
    transition_sums,
    transitions_from_counts,
)

__all__ = [
    "FAMILIES",
    "FIGURES",
    "Observed",
    "StateModels",
    "Transitions",
    "count_transitions",
    "curve_days",
    "fit_long_run",
    "fit_state",
    "fit_transitions",
    "joined",
    "observe_states",
    "transition_sums",
    "transitions_from_counts",
]
