"""The semi-Markov model from given counts and means, and the checks that the two belong together."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import Grouping, labels
from firmwatt.pipelines.fit.semi_markov import transitions_from_counts
from firmwatt.pipelines.models.semi_markov import SemiMarkovModel
from firmwatt.pipelines.stages.contract import Result
from firmwatt.pipelines.stages.semi_markov import tables
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.states import SemiMarkov
from firmwatt.schemas.vocabulary import FLEET, STATES

_TOLERATED_RATIO = 1.25
_DAYS_A_UNIT = 365
"""Without `counted_units`, each unit is taken to have given at least this many counts."""


def _far_from_one(ratio: NDArray) -> NDArray[np.bool_]:
    return np.abs(np.log(ratio)) > math.log(_TOLERATED_RATIO)


def _days(values: NDArray) -> str:
    return listed(f"{value:,.1f}" for value in values)


def _check_means(counts: NDArray, means: NDArray) -> Iterator[Finding]:
    """Day-to-day counts imply a spell's mean length. Counts with no self-jumps imply nothing."""
    if not counts.trace():
        return
    leaving = counts.sum(axis=1) - counts.diagonal()
    states = np.flatnonzero((leaving > 0) & _far_from_one(means))
    if not len(states):
        return
    implied, given = counts.sum(axis=1)[states] / leaving[states], means[states]
    contradict = _far_from_one(given / implied).any()
    yield Finding(
        "warning",
        "means_contradict_counts" if contradict else "self_jumps_lengthen_stays",
        f"As day-to-day counts, semi_markov.counts imply spells of {_days(implied)} days in "
        f"{listed(STATES[state] for state in states)}. mean_holding_days gives {_days(given)}, and as a jump to the "
        f"same state starts the wait anew, the model stays {_days(given * implied)} days. To follow the counts, set "
        "each mean to 1; if the means are those of whole spells, set the diagonal of counts to 0.",
    )


def _check_margins(counts: NDArray, units: int | None) -> Iterator[Finding]:
    """An unbroken log leaves each state as often as it enters it, but for its first and its last day."""
    surplus = counts.sum(axis=1) - counts.sum(axis=0)
    needed = int(surplus[surplus > 0].sum())
    if needed <= (units or math.ceil(counts.sum() / _DAYS_A_UNIT)):
        return
    worst = int(np.abs(surplus).argmax())
    beyond = f"and counted_units is {units}" if units else f"which is a lot for {counted(int(counts.sum()), 'count')}"
    yield Finding(
        "warning",
        "impossible_count_margins",
        f"In semi_markov.counts, row and column sums differ by up to {abs(surplus[worst]):,} ({STATES[worst]}). That "
        f"takes at least {needed:,} separate unbroken logs, {beyond}. Check the counts, or give the number of units "
        "plus gaps as counted_units.",
    )


def _check_rows(model: SemiMarkovModel) -> Iterator[Finding]:
    for state in np.flatnonzero(~model.counted):
        entered = np.asarray(model.counts)[:, state].any()
        yield Finding(
            "warning" if entered else "info",
            "state_never_left" if entered else "state_never_seen",
            f"semi_markov.counts has no jump from {STATES[state]}, so its probabilities are not known."
            + " What enters it is taken to stay, which overstates its interval probabilities." * bool(entered),
        )


def from_counts(settings: SemiMarkov) -> Result:
    counts = np.array(settings.counts)
    means = np.where(counts.any(axis=1), np.array(settings.mean_holding_days), 1.0)  # no jump, so no mean is used
    model, horizon = SemiMarkovModel(counts, means), settings.horizon_days
    groups = tables.Groups.of([Grouping("fleet", [FLEET], np.zeros(0, dtype=np.int64))])
    states = np.flatnonzero(model.counted)
    phi = {
        "exact": model.interval_probabilities(horizon, "exact")[None],
        "one_jump": model.interval_probabilities(horizon, "one_jump")[None],
    }
    doubts = list(_check_means(counts, means))
    result = Result(
        {
            "transitions": tables.transitions_table(groups, transitions_from_counts(counts[None])),
            "holding_times": groups.frame(
                np.zeros_like(states),
                state=labels(states, STATES),
                family="exponential",
                scale_days=means[states],
                mean_days=means[states],
                selected=True,
                note="Given in the study, not fitted.",
            ),
            "interval_probabilities": tables.interval_table(groups, phi),
            "stay_probabilities": tables.stay_table(groups, model.stay_probabilities(horizon)[None]),
        },
        findings=[*doubts, *_check_margins(counts, settings.counted_units), *_check_rows(model)],
    )
    try:
        note = "Rests on given means that disagree with the counts." if doubts else None
        result.tables["measures"] = tables.shares_table(groups, [note], value=model.long_run_shares()[None])
    except InputError:
        message = "semi_markov.counts give no long-run shares: some states never lead back to the others."
        result.findings.append(Finding("info", "no_long_run_shares", message))
    return result
