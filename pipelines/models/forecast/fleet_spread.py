"""The distribution of a fleet's available capacity on each of many days, when units tend to be out together.

Units are tied by one common normal factor (a Gaussian copula), which leaves each unit's own probability and the mean
as they are. Given the factor, units are independent. Unlike `outage_table`, this works on thousands of days at once.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from firmwatt.pipelines.models.capacity import TICKS_PER_MW, ticks
from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR

MOST_CONVOLVED_UNITS = 300
MOST_LEVELS = 4096

_FACTOR_RANGE, _WIDEST_STEP, _FINEST_STEP = 5.0, 1.25, 0.125
_CELLS_AT_ONCE = 100_000
_ROUNDING = 1e-12
_SAME_MW = 1e-7
_HALVINGS = 45
_MOST_LIGHTENING = 0.004  # the term overshoots where very few units are out


class Losses(Protocol):
    """The distribution of the capacity that is out, on each of some days."""

    def above(self, loss_mw: NDArray) -> NDArray[np.float64]:
        """The probability that more than each day's `loss_mw` is out. Days are its last axis."""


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
        """The least loss that is exceeded with at most this probability."""
        level = (self.beyond[1:] <= probability + _ROUNDING).argmax(axis=0)
        return np.clip((self.levels[level] + self.offset) / TICKS_PER_MW, 0, self.total_mw)


def _bounded(above: NDArray, loss_mw: NDArray, total_mw: float) -> NDArray[np.float64]:
    """No approximation may lose less than nothing, or more than everything."""
    return np.select([loss_mw < -_SAME_MW, loss_mw >= total_mw - _SAME_MW], [1.0, 0.0], np.minimum(above, 1))


@dataclass(frozen=True, eq=False)
class _Skewed:
    """A mixture of laws matched to four cumulants, which are shaped days x factor values.

    Each is a shifted gamma law in Wilson and Hilferty's form, with tails made `lighter` by a Cornish-Fisher term.
    """

    weights: NDArray[np.float64]
    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]
    skew: NDArray[np.float64]
    lighter: NDArray[np.float64]
    step_mw: float
    total_mw: float

    def above(self, loss_mw: NDArray) -> NDArray[np.float64]:
        between = (np.floor(loss_mw / self.step_mw + 1e-9) + 0.5) * self.step_mw
        return _bounded(self._tail(between), loss_mw, self.total_mw)

    def exceeded(self, probability: float) -> NDArray[np.float64]:
        loss_mw = least(lambda mw: self._tail(mw) <= probability, np.zeros(len(self.mean)), self.total_mw)
        return np.rint(loss_mw / self.step_mw) * self.step_mw

    def _tail(self, loss_mw: NDArray) -> NDArray[np.float64]:
        standard = (loss_mw[..., None] - self.mean) / self.deviation
        normal = 6 / self.skew * (np.cbrt(1 + self.skew * standard / 2) - 1) + self.skew / 6
        return ndtr(-normal * (1 + self.lighter * (normal**2 - 3))) @ self.weights


def least(enough: Callable[[NDArray], NDArray], low: NDArray, high: NDArray | float) -> NDArray[np.float64]:
    """For each element, the least MW from `low` to `high` that is enough, by bisection."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        holds = enough(middle)
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return np.round(high, 4) + 0.0


class FleetSpread:
    """The losses of units with these capacities. `derated_mw` is kinds of derating x units: what each one loses.

    Up to MOST_CONVOLVED_UNITS are convolved: exactly where their totals take at most `most_levels` values, and else
    with losses rounded to `rounded_to_mw`. A larger fleet's law is matched to four cumulants.
    """

    def __init__(self, capacity_mw: NDArray, most_levels: int = MOST_LEVELS, derated_mw: NDArray | None = None) -> None:
        self.capacity_mw = capacity_mw
        self._lost_mw = np.vstack([capacity_mw, *([] if derated_mw is None else derated_mw)])
        sizes = np.rint(self._lost_mw * TICKS_PER_MW).astype(np.int64)
        exact, total = sizes.copy(), int(sizes[0].sum())
        self.convolved = len(capacity_mw) <= MOST_CONVOLVED_UNITS
        self.rounded_to_mw: float | None = None
        self._order = np.argsort(sizes[0], kind="stable")
        self._step_mw = (math.gcd(*sizes.ravel().tolist()) or TICKS_PER_MW) / TICKS_PER_MW
        if self.convolved and not self._plan(sizes, most_levels):
            step, common = ticks(float(f"{capacity_mw.sum() / most_levels:.1g}")), math.gcd(*sizes[0].tolist())
            if total <= common * most_levels:  # only the deratings need be rounded
                step = common >> min(int(math.log2(common * most_levels / total)), 9)
            self.rounded_to_mw = step / TICKS_PER_MW
            # Rounding the running total makes the errors of like units cancel, where rounding each would add them up.
            running = (np.cumsum(sizes[:, self._order], axis=1) + step // 2) // step
            sizes[:, self._order] = np.diff(running, axis=1, prepend=0) * step
            self._plan(sizes, 3 * most_levels)
        self._rounded_off = exact - sizes

    @property
    def levels_mw(self) -> NDArray[np.float64]:
        """The losses that the fleet can have, or for a large one an even spread of them."""
        return self._levels / TICKS_PER_MW if self.convolved else np.linspace(0, self.capacity_mw.sum(), MOST_LEVELS)

    def losses(
        self, out: NDArray, correlation: float | NDArray = 0.0, derated: NDArray | None = None
    ) -> _Tabled | _Skewed:
        """`out` is days x units, the probability that each is out. The copula's correlation, below 1, may be by day.

        `derated` is kinds x days x units: the probability of each derating, given that the unit is not out.
        """
        correlation = np.broadcast_to(correlation, len(out))[:, None]
        derated = np.zeros((0, *out.shape)) if derated is None else derated
        values, weights = self._factor(out, correlation)
        if not self.convolved:
            cumulants = [self._cumulants(given, derated) for given in _given(out, correlation, values)]
            return self._matched(np.stack(cumulants, 2), weights)
        given = np.stack(list(_given(out, correlation, values)), axis=1)
        days = max(_CELLS_AT_ONCE // (len(self._levels) * len(values)), 1)
        parts = [slice(begin, begin + days) for begin in range(0, len(out), days)]
        tables = [self._convolve(given[part], derated[:, part]) @ weights for part in parts]
        beyond = np.cumsum(np.concatenate(tables, axis=1)[::-1], axis=0)[::-1]
        likely = np.concatenate([out[None], derated * (1 - out)]) > 0.5
        offset = (likely * self._rounded_off[:, None]).sum(axis=(0, 2))
        return _Tabled(self._levels, np.pad(beyond, ((0, 1), (0, 0))), offset, float(self.capacity_mw.sum()))

    def _plan(self, sizes: NDArray[np.int64], most_levels: int) -> bool:
        """Lists the totals that can be out, and where each goes as each unit is added. False if there are too many."""
        self._levels = np.zeros(1, dtype=np.int64)
        self._moves = []
        for unit in self._order:
            kinds = np.flatnonzero(sizes[1:, unit])
            reached = [self._levels + loss for loss in (0, sizes[0, unit], *sizes[1 + kinds, unit])]
            self._levels = np.unique(np.concatenate(reached))
            if len(self._levels) > most_levels:
                return False
            self._moves.append((unit, len(self._levels), kinds, [self._levels.searchsorted(each) for each in reached]))
        return True

    def _convolve(self, given: NDArray, derated: NDArray) -> NDArray[np.float64]:
        """Days x factor values x units, to levels x days x factor values."""
        out = np.ascontiguousarray(given.reshape(given.shape[0] * given.shape[1], -1).T)
        table = np.ones((1, out.shape[1]))
        for unit, levels, kinds, (stay, move, *partly) in self._moves:
            grown = np.zeros((levels, out.shape[1]))
            grown[move] = table * out[unit]
            table *= 1 - out[unit]
            if partly:
                shares = np.repeat(derated[kinds, :, unit], given.shape[1], axis=1)
                for places, share in zip(partly, shares, strict=True):
                    grown[places] += table * share
                table *= (1 - shares.sum(axis=0)).clip(0)
            grown[stay] += table
            table = grown
        return table.reshape(-1, *given.shape[:2])

    def _cumulants(self, out: NDArray, derated: NDArray) -> NDArray[np.float64]:
        """The first four, by day."""
        chances, powers = np.concatenate([out[None], derated * (1 - out)]), []
        for _ in range(4):
            chances = chances * self._lost_mw[:, None]
            powers.append(chances.sum(axis=0))
        mean, second, third, fourth = powers
        variance = second - (square := mean * mean)
        skewed = third - mean * (3 * variance + square)
        peaked = fourth - 4 * mean * skewed - 3 * variance * variance - square * (6 * variance + square)
        return np.stack([each.sum(axis=1) for each in (mean, variance, skewed, peaked)])

    def _matched(self, cumulants: NDArray, weights: NDArray) -> _Skewed:
        deviation = np.sqrt(cumulants[1].clip(1e-18))
        skew = np.copysign(np.clip(np.abs(cumulants[2]) / deviation**3, 1e-6, 4), cumulants[2])
        lighter = np.clip((1.5 * skew**2 - cumulants[3] / deviation**4) / 24, 0, _MOST_LIGHTENING)
        return _Skewed(weights, cumulants[0], deviation, skew, lighter, self._step_mw, float(self.capacity_mw.sum()))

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
