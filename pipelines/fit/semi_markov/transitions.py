"""Day-to-day transition counts, and probabilities whose intervals do not assume a Markov chain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from firmwatt.pipelines.record.states import Spells
from firmwatt.schemas.vocabulary import CONFIDENCE, STATES

_N = len(STATES)
_QUANTILE = (1 + CONFIDENCE) / 2
_PRIOR_SPELLS = 1
"""The spread of a Markov chain counts as this many spells, so that two or three alike don't make an interval vanish."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """Arrays of (..., from state, to state). A state with no counted day has NaN for all but its counts."""

    count: NDArray[np.int64]
    probability: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


def transition_sums(spells: Spells, units: int) -> NDArray[np.float64]:
    """Sums over spells, as (unit, 3, from state, to state), which add up over the units of a plant or fleet.

    With y a spell's count of one transition and n its count of all of them, they are the sums of y, y * y and y * n.
    Pieces of one state on either side of a gap are likely one spell, and are summed as one.
    """
    cut, origin = spells.right_censored, spells.unit * _N + spells.state
    cell, stays = origin * _N + np.where(cut, spells.state, spells.next_state), spells.days - 1.0
    resumes = cut[:-1] & (origin[:-1] == origin[1:])
    if resumes.any():
        last = np.flatnonzero(np.append(~resumes, True))
        cell, stays = cell[last], np.diff(np.cumsum(stays)[last], prepend=0)

    def total(weights: NDArray | None) -> NDArray:
        return np.bincount(cell, weights, units * _N * _N).astype(float).reshape(units, _N, _N)

    ends, stayed, squares = total(None), total(stays), total(stays * stays)
    sums = np.stack([ends, ends, ends + stayed], axis=1)
    same = np.arange(_N)
    sums[:, 0, same, same] = stayed.sum(axis=2)
    sums[:, 1, same, same] = squares.sum(axis=2)
    sums[:, 2, same, same] = (squares + stayed).sum(axis=2) - stayed[:, same, same]
    return sums


def count_transitions(spells: Spells, units: int) -> NDArray[np.int64]:
    """Counts of consecutive days as (unit, from state, to state), staying put included and never across a gap."""
    return transition_sums(spells, units)[:, 0].astype(np.int64)


def transitions_from_counts(count: NDArray, design_effect: NDArray | float = 1.0) -> Transitions:
    """Counts normalised by row, with Wilson's interval on a sample that is smaller by `design_effect`."""
    days = count.sum(axis=-1, keepdims=True).astype(float)
    days[days == 0] = np.nan
    probability = count / days
    spread = ndtri(_QUANTILE) ** 2 * design_effect / days
    centre = (probability + spread / 2) / (1 + spread)
    half = np.sqrt(spread * probability * (1 - probability) + spread**2 / 4) / (1 + spread)
    lower = np.where(probability == 0, 0, centre - half)
    upper = np.where(probability == 1, 1, centre + half)
    return Transitions(count.astype(np.int64), probability, lower, upper)


def fit_transitions(sums: NDArray) -> Transitions:
    """The daily matrix from `transition_sums`.

    Days within a spell are not independent unless holding times are geometric, so the variance is that of a ratio of
    sums over spells. It leaves out any dependence of one spell on those before it.
    """
    count, squares, products = np.moveaxis(sums, -3, 0)
    days = count.sum(axis=-1, keepdims=True)
    share = count / np.maximum(days, 1)
    by_spell = squares - 2 * share * products + share**2 * products.sum(axis=-1, keepdims=True)
    by_day = days * share * (1 - share)
    endings = days - np.diagonal(count, axis1=-2, axis2=-1)[..., None]
    # The variance of n exponential spells is as uncertain as that of n / 4 normal ones.
    caution = (stdtrit(endings / 4 + 2, _QUANTILE) / ndtri(_QUANTILE)) ** 2
    seen = np.divide(caution * by_spell, by_day, out=np.ones_like(by_day), where=by_day > 0)
    return transitions_from_counts(count, (endings * seen + _PRIOR_SPELLS) / (endings + _PRIOR_SPELLS))
