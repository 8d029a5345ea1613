"""Maximum likelihood for whole-day, censored spells, for many groups in the same Newton steps.

With S(s) the chance of lasting more than s days, G(s) the sum of S from s on, and so G(0) the mean, a spell seen to go
on after s days has the likelihood

    S(s) - S(s + 1)   if it then ended        S(s) / G(0)   if it then ended, and the log joined it part way
    S(s)              if it was cut short     G(s) / G(0)   if it was cut short, and the log joined it part way

The right-hand pair takes the day the log starts or resumes to have nothing to do with the unit's state.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.fit.semi_markov.spell_tally import ENDED, JOINED_CUT, JOINED_ENDED, Tally
from firmwatt.pipelines.models.semi_markov import Family, Law, Limits, log_difference

STEP = 1e-4
_STENCILS = {
    1: STEP * np.array([[0], [1], [-1]]),
    2: STEP * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1]]),
}
_LOWEST = np.log([0.02, 0.02])
_HIGHEST = np.log([1e6, 8.0])
_MOST_STEPS = 60
_SETTLED = 1e-6
"""A fit stops when the next step would raise its log-likelihood by less than this."""
_CLOSE = 3e-3
"""A step this short and of this little gain is taken unseen: the quadratic is then right to about its square."""


def laws_around(family: Family, point: NDArray, limits: Limits, points: int | None = None) -> Law:
    """Laws as (stencil point, group) at and beside each group's (location, log spread).

    The stencil holds the point itself, a step up in each coordinate, a step down in each, and a step up in both.
    """
    near = point + _STENCILS[family.parameters][:points, None]
    spread = np.exp(near[..., 1]) if family.parameters == 2 else np.ones(near.shape[:2])
    return Law(family, near[..., 0], spread, limits)


def slopes(values: NDArray, parameters: int) -> NDArray:
    """The gradient, on the last axis, of values over the stencil."""
    up, down = values[1 : 1 + parameters], values[1 + parameters : 1 + 2 * parameters]
    return np.moveaxis(up - down, 0, -1) / (2 * STEP)


def _information(values: NDArray, parameters: int) -> NDArray:
    """Minus the Hessian of values over the stencil."""
    matrix = np.empty((values.shape[1], parameters, parameters))
    for axis in range(parameters):
        matrix[:, axis, axis] = 2 * values[0] - values[1 + axis] - values[1 + parameters + axis]
    if parameters == 2:
        matrix[:, 0, 1] = matrix[:, 1, 0] = values[1] + values[2] - values[0] - values[5]
    return matrix / STEP**2


def _inverse(information: NDArray) -> NDArray:
    """The inverse with every curvature made positive, so that a step goes uphill even far from the top."""
    curvature, axes = np.linalg.eigh(information)
    return (axes / np.maximum(np.abs(curvature), 1e-6)[:, None, :]) @ axes.swapaxes(1, 2)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a tally that hold spells, sorted by group and length. Every group must have one."""

    group: NDArray
    survived: NDArray
    kind: NDArray
    count: NDArray

    @classmethod
    def of(cls, tally: Tally) -> "Cells":
        group, survived, kind = np.nonzero(np.moveaxis(tally.counts > 0, 0, -1))
        return cls(group, survived, kind, tally.counts[kind, group, survived])

    def within(self, groups: NDArray[np.bool_]) -> "Cells":
        if groups.all():
            return self
        keep = groups[self.group]
        number = np.cumsum(groups) - 1
        return Cells(number[self.group[keep]], self.survived[keep], self.kind[keep], self.count[keep])

    def total(self, terms: NDArray) -> NDArray:
        """Sums over each group's spells, along the last axis."""
        return np.add.reduceat(terms * self.count, np.flatnonzero(np.diff(self.group, prepend=-1)), axis=-1)

    @cached_property
    def _knots(self) -> tuple[NDArray, NDArray, NDArray]:
        """The distinct (group, day) at which S is needed, and each cell's place among them.

        The day after an ending is the next knot. It is often another cell's too, and S is the costly part.
        """
        width = self.survived.max() + 2
        start = self.group * width + self.survived
        needed = np.zeros(start[-1] + 2, dtype=bool)
        needed[start] = needed[start[self.kind == ENDED] + 1] = True
        knots = np.flatnonzero(needed)
        return knots // width, knots % width, np.searchsorted(knots, start)

    def log_likelihoods(self, law: Law) -> NDArray:
        """The log-likelihood of one spell in each cell, as (stencil point, cell)."""
        group, day, place = self._knots
        log_survival = law.of(group).log_survival(day)
        terms, after = log_survival.take(place, axis=1), log_survival.take(place + 1, axis=1, mode="clip")
        terms = np.where(self.kind == ENDED, log_difference(terms, after), terms)
        joined, both = self.kind >= JOINED_ENDED, self.kind == JOINED_CUT
        if both.any():
            terms[:, both] = law.of(self.group[both]).log_days_beyond(self.survived[both])
        if joined.any():
            terms[:, joined] -= law.log_mean_days()[:, self.group[joined]]
        return terms


@dataclass(frozen=True, eq=False)
class Maximum:
    """By group: the best point and its log-likelihood, and its covariance if the law is true and if it may not be."""

    point: NDArray
    log_likelihood: NDArray
    covariance: NDArray
    sandwich: NDArray


def _newton_step(point: NDArray, gradient: NDArray, information: NDArray) -> NDArray:
    """A step of at most 1 in any coordinate, which holds still a coordinate that presses on its bound."""
    size = point.shape[1]
    free = ~(((point <= _LOWEST[:size]) & (gradient < 0)) | ((point >= _HIGHEST[:size]) & (gradient > 0)))
    coupled = (free[:, :, None] & free[:, None, :]) | np.eye(size, dtype=bool)
    step = (_inverse(information * coupled) @ (gradient * free)[..., None])[..., 0]
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)


def maximise(family: Family, cells: Cells, limits: Limits, start: NDArray) -> Maximum:
    """Damped Newton steps from `start`, as (group, coordinate), with derivatives by finite differences."""
    groups, size = start.shape
    point, step = start.copy(), np.zeros_like(start)
    best = np.full(groups, -np.inf)
    information, scatter = np.zeros((2, groups, size, size))
    active = np.ones(groups, dtype=bool)
    for _ in range(_MOST_STEPS):
        rows, part = np.flatnonzero(active), cells.within(active)
        trial = np.clip(point[rows] + step[rows], _LOWEST[:size], _HIGHEST[:size])
        terms = part.log_likelihoods(laws_around(family, trial, limits))
        values = part.total(terms)
        better = np.isfinite(values).all(axis=0) & (values[0] > best[rows])
        moved, stuck, values = rows[better], rows[~better], values[:, better]
        point[moved], best[moved], information[moved] = trial[better], values[0], _information(values, size)
        scores = np.clip(slopes(terms, size).T, -1e100, 1e100)
        scatter[moved] = np.moveaxis(part.total(scores[:, None] * scores), -1, 0)[better]
        gradient = slopes(values, size)
        step[moved] = _newton_step(point[moved], gradient, information[moved])
        step[stuck] /= 4
        gain = (step[moved] * gradient).sum(axis=1) / 2
        close = (gain < _CLOSE) & (np.abs(step[moved]).max(axis=1) < _CLOSE)
        point[moved[close]] += step[moved[close]]
        best[moved[close]] += gain[close]
        active[moved] = ~close & (gain > _SETTLED)
        active[stuck] = np.abs(step[stuck]).max(axis=1) > STEP / 10
        if not active.any():
            break
    covariance = _inverse(information)
    return Maximum(point, best, covariance, covariance @ scatter @ covariance)
