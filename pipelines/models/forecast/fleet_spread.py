"""The distribution of a fleet's available capacity on each of many days, when units tend to be out together.

Units are tied by one common normal factor (a Gaussian copula), which leaves each unit's own probability and the mean
as they are. Given the factor, units are independent. Unlike `outage_table`, this works on thousands of days at once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from firmwatt.pipelines.models.capacity.convolution import TICKS_PER_MW, ticks
from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR

MOST_CONVOLVED_UNITS = 300
MOST_LEVELS = 4096

_FACTOR_RANGE, _WIDEST_STEP, _FINEST_STEP = 5.0, 1.25, 0.125
_CELLS_AT_ONCE = 100_000
_ROUNDING = 1e-12
_SAME_MW = 1e-7


class Losses(Protocol):
    """The distribution of the capacity that is out, on each of some days."""

    def above(self, loss_mw: NDArray) -> NDArray[np.float64]:
        """The probability that more than each day's `loss_mw` is out. Days are its last axis."""

    def exceeded(self, probability: float) -> NDArray[np.float64]:
        """The least loss that is exceeded with at most this probability."""


@dataclass(frozen=True, eq=False)
class _Tabled:
    levels: NDArray[np.int64]
    beyond: NDArray[np.float64]
    """Row k, of one more than there are levels, is each day's probability of level k or higher."""
    offset: NDArray[np.int64]
    """What rounding took from the units that are likely out, so that each day's likeliest loss stays exact."""
    total_mw: float

    def above(self, loss_mw: NDArray) -> NDArray[np.float64]:
        level = np.searchsorted(self.levels, np.rint(loss_mw * TICKS_PER_MW) - self.offset, side="right")
        return _bounded(self.beyond[level, np.arange(level.shape[-1])], loss_mw, self.total_mw)

    def exceeded(self, probability: float) -> NDArray[np.float64]:
        level = (self.beyond[1:] <= probability + _ROUNDING).argmax(axis=0)
        return np.clip((self.levels[level] + self.offset) / TICKS_PER_MW, 0, self.total_mw)


def _bounded(above: NDArray, loss_mw: NDArray, total_mw: float) -> NDArray[np.float64]:
    """No approximation may lose less than nothing, or more than everything."""
    return np.select([loss_mw < -_SAME_MW, loss_mw >= total_mw - _SAME_MW], [1.0, 0.0], np.minimum(above, 1))


@dataclass(frozen=True, eq=False)
class _Skewed:
    """A mixture of shifted gamma laws (in Wilson and Hilferty's form), from moments shaped days x factor values."""

    weights: NDArray[np.float64]
    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]
    skew: NDArray[np.float64]
    step_mw: float
    total_mw: float

    def above(self, loss_mw: NDArray) -> NDArray[np.float64]:
        between = (np.floor(loss_mw / self.step_mw + 1e-9) + 0.5) * self.step_mw
        return _bounded(self._tail(between), loss_mw, self.total_mw)

    def exceeded(self, probability: float) -> NDArray[np.float64]:
        low, high = np.zeros(len(self.mean)), np.full(len(self.mean), self.total_mw)
        for _ in range(30):
            middle = (low + high) / 2
            rare = self._tail(middle) <= probability
            low, high = np.where(rare, low, middle), np.where(rare, middle, high)
        return np.rint(high / self.step_mw) * self.step_mw

    def _tail(self, loss_mw: NDArray) -> NDArray[np.float64]:
        standard = (loss_mw[..., None] - self.mean) / self.deviation
        normal = 6 / self.skew * (np.cbrt(1 + self.skew * standard / 2) - 1) + self.skew / 6
        return ndtr(-normal) @ self.weights


class FleetSpread:
    """The losses of units with these capacities.

    Up to MOST_CONVOLVED_UNITS are convolved: exactly where their totals take at most `most_levels` values, and else
    with capacities rounded to `rounded_to_mw`. A larger fleet's law is matched to three moments.
    """

    def __init__(self, capacity_mw: NDArray, most_levels: int = MOST_LEVELS) -> None:
        sizes = np.array([ticks(mw) for mw in capacity_mw.tolist()], dtype=np.int64)
        self.capacity_mw, exact = capacity_mw, sizes.copy()
        self.convolved = len(sizes) <= MOST_CONVOLVED_UNITS
        self.rounded_to_mw: float | None = None
        self._order = np.argsort(sizes, kind="stable")
        self._step_mw = (math.gcd(*sizes.tolist()) or TICKS_PER_MW) / TICKS_PER_MW
        if self.convolved and not self._plan(sizes, most_levels):
            self.rounded_to_mw = float(f"{capacity_mw.sum() / most_levels:.1g}")
            step = ticks(self.rounded_to_mw)
            # Rounding the running total makes the errors of like units cancel, where rounding each would add them up.
            sizes[self._order] = np.diff((np.cumsum(sizes[self._order]) + step // 2) // step, prepend=0) * step
            self._plan(sizes, 2 * most_levels)
        self._rounded_off = exact - sizes

    @property
    def levels_mw(self) -> NDArray[np.float64]:
        """The losses that a convolved fleet can have."""
        return self._levels / TICKS_PER_MW

    def losses(self, out: NDArray, correlation: float | NDArray = 0.0) -> Losses:
        """`out` is days x units, the probability that each is out. The copula's correlation, below 1, may be by day."""
        correlation = np.broadcast_to(correlation, len(out))[:, None]
        values, weights = self._factor(out, correlation)
        if not self.convolved:
            return self._matched(
                np.stack([self._moments(given) for given in _given(out, correlation, values)], 2), weights
            )
        given = np.stack(list(_given(out, correlation, values)), axis=1)
        days = max(_CELLS_AT_ONCE // (len(self._levels) * len(values)), 1)
        tables = [self._convolve(given[begin : begin + days]) @ weights for begin in range(0, len(out), days)]
        beyond = np.cumsum(np.concatenate(tables, axis=1)[::-1], axis=0)[::-1]
        offset = (out > 0.5) @ self._rounded_off
        return _Tabled(self._levels, np.pad(beyond, ((0, 1), (0, 0))), offset, float(self.capacity_mw.sum()))

    def _plan(self, sizes: NDArray[np.int64], most_levels: int) -> bool:
        """Lists the totals that can be out, and where each goes as each unit is added. False if there are too many."""
        self._levels = np.zeros(1, dtype=np.int64)
        self._moves = []
        for unit in self._order:
            before, self._levels = self._levels, np.union1d(self._levels, self._levels + sizes[unit])
            if len(self._levels) > most_levels:
                return False
            stay, move = (np.searchsorted(self._levels, before + loss) for loss in (0, sizes[unit]))
            self._moves.append((unit, len(self._levels), stay, move))
        return True

    def _convolve(self, given: NDArray) -> NDArray[np.float64]:
        """Days x factor values x units, to levels x days x factor values."""
        out = np.ascontiguousarray(given.reshape(given.shape[0] * given.shape[1], -1).T)
        table = np.ones((1, out.shape[1]))
        for unit, levels, stay, move in self._moves:
            grown = np.zeros((levels, out.shape[1]))
            grown[move] = table * out[unit]
            table *= 1 - out[unit]
            grown[stay] += table
            table = grown
        return table.reshape(-1, *given.shape[:2])

    def _moments(self, out: NDArray) -> NDArray[np.float64]:
        spread = out * (1 - out)
        size = self.capacity_mw
        return np.stack([out @ size, spread @ size**2, (spread * (1 - 2 * out)) @ size**3])

    def _matched(self, moments: NDArray, weights: NDArray) -> _Skewed:
        deviation = np.maximum(np.sqrt(moments[1]), 1e-9)
        skew = np.copysign(np.clip(np.abs(moments[2]) / deviation**3, 1e-6, 4), moments[2])
        return _Skewed(weights, moments[0], deviation, skew, self._step_mw, float(self.capacity_mw.sum()))

    def _factor(self, out: NDArray, correlation: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Values of the common factor and their weights, so close that neighbouring laws overlap."""
        if not correlation.any():
            return np.zeros(1), np.ones(1)
        shift = np.exp(-0.5 * ndtri(out) ** 2) @ self.capacity_mw / math.sqrt(2 * math.pi)
        deviation = np.sqrt((out * (1 - out)) @ self.capacity_mw**2)
        step = min(deviation.sum() / max(shift.sum(), _ROUNDING), 1) * math.sqrt(1 / correlation.max() - 1)
        step = np.clip(step, _FINEST_STEP, _WIDEST_STEP)
        values = np.linspace(-_FACTOR_RANGE, _FACTOR_RANGE, 2 * math.ceil(_FACTOR_RANGE / step) + 1)
        weights = np.exp(-0.5 * values**2)
        return values, weights / weights.sum()


def _given(out: NDArray, correlation: NDArray, values: NDArray) -> Iterator[NDArray[np.float64]]:
    """The probabilities of being out at each value of the common factor."""
    if not correlation.any():
        yield out
        return
    threshold = ndtri(out) / np.sqrt(1 - correlation)
    for value in values:
        yield ndtr(threshold + value * np.sqrt(correlation / (1 - correlation)))


def chance_out(probabilities: NDArray) -> NDArray[np.float64]:
    """The probability of either repair, from state probabilities along the last axis."""
    return np.clip(probabilities[..., SHORT_REPAIR] + probabilities[..., LONG_REPAIR], 0, 1)
