"""Laws of a holding time T, of which a daily log shows T rounded up to whole days.

Every family has the same two coordinates, so that one optimiser serves them all: `location`, the log of a typical time
in days, and `spread`, which is 1 for the exponential law and near the coefficient of variation when it is small.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc, gammaln, log_ndtr

LogCurve = Callable[[NDArray, NDArray, NDArray], NDArray]
"""A function of (log of a time in days, location, spread), which broadcast together."""


@dataclass(frozen=True)
class Family:
    """`log_survival` is log P(T > t), `log_tail_mean` is log E[T; T > t], and `usual` gives the shape and scale."""

    name: str
    parameters: int
    log_survival: LogCurve
    log_tail_mean: LogCurve
    usual: Callable[[NDArray, NDArray], tuple[NDArray, NDArray]]


def _log_upper_gamma(shape: NDArray, x: NDArray) -> NDArray:
    """The log of the regularised upper incomplete gamma function, accurate in both tails."""
    shape, x = np.broadcast_arrays(shape, x)
    result = np.empty(x.shape)
    near, far = x < shape + 4, x > 2 * shape + 500
    between = ~(near | far)
    result[near] = np.log1p(-gammainc(shape[near], x[near]))
    result[between] = np.log(gammaincc(shape[between], x[between]))
    a, z = shape[far], x[far]
    result[far] = a * np.log(z) - z - gammaln(a) - np.log(z - a + 1)  # gammaincc would underflow
    return result


def _weibull_hazard(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    return np.exp(np.minimum((log_t - location) / spread, 300))


def _weibull_survival(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    return -_weibull_hazard(log_t, location, spread)


def _weibull_tail(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    return location + gammaln(1 + spread) + _log_upper_gamma(1 + spread, _weibull_hazard(log_t, location, spread))


def _gamma_survival(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    shape = 1 / (spread * spread)
    return _log_upper_gamma(shape, shape * np.exp(log_t - location))


def _gamma_tail(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    shape = 1 / (spread * spread)
    return location + _log_upper_gamma(shape + 1, shape * np.exp(log_t - location))


def _lognormal_survival(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    return log_ndtr((location - log_t) / spread)


def _lognormal_tail(log_t: NDArray, location: NDArray, spread: NDArray) -> NDArray:
    return location + spread**2 / 2 + log_ndtr((location - log_t) / spread + spread)


EXPONENTIAL = Family("exponential", 1, _weibull_survival, _weibull_tail, lambda at, s: (s * np.nan, np.exp(at)))
PARAMETRIC = (
    EXPONENTIAL,
    Family("weibull", 2, _weibull_survival, _weibull_tail, lambda at, s: (1 / s, np.exp(at))),
    Family("gamma", 2, _gamma_survival, _gamma_tail, lambda at, s: (1 / s**2, np.exp(at) * s**2)),
    Family("lognormal", 2, _lognormal_survival, _lognormal_tail, lambda at, s: (s, np.exp(at))),
)

_SUMMED_DAYS = 8


@dataclass(frozen=True)
class Limits:
    """How the repair rules bound a spell.

    With `max_days`, a spell is cut off there while the repair goes on, or, if `truncated`, only those that end by then
    belong to the state at all. With `offset_days`, a spell lasts that long before its law's clock starts.
    """

    max_days: int | None = None
    truncated: bool = False
    offset_days: int = 0


def log_difference(larger: NDArray, smaller: NDArray) -> NDArray:
    """log(a - b) from log a and log b."""
    return larger + np.log(-np.expm1(np.minimum(smaller - larger, -1e-300)))


@dataclass(frozen=True, eq=False)
class Law:
    """Many laws of one family: `location` and `spread` broadcast with the days asked for. Days leave out any offset."""

    family: Family
    location: NDArray
    spread: NDArray
    limits: Limits

    def of(self, laws: NDArray) -> "Law":
        """The laws at some positions on the last axis."""
        return Law(self.family, self.location.take(laws, axis=-1), self.spread.take(laws, axis=-1), self.limits)

    def _uncut(self, days: NDArray) -> NDArray:
        with np.errstate(divide="ignore"):
            return self.family.log_survival(np.log(days), self.location, self.spread)

    def log_survival(self, days: NDArray) -> NDArray:
        """The log of the chance of lasting more than `days`."""
        if not self.limits.truncated:
            return self._uncut(days)
        beyond = self._uncut(np.array(self.limits.max_days))
        return log_difference(self._uncut(days), beyond) - log_difference(np.zeros(()), beyond)

    def _with_days_axis(self) -> "Law":
        return Law(self.family, self.location[..., None], self.spread[..., None], self.limits)

    def log_days_beyond(self, days: NDArray) -> NDArray:
        """The log of the mean number of whole days after the first `days`, for a law with no `max_days`.

        That is the sum of P(T > k) from k = days. The first few terms are added up. The rest is the integral, with the
        correction for rounding up that is exact for a constant hazard.
        """
        start = np.maximum(days, _SUMMED_DAYS)
        here = self._uncut(start)
        hazard = np.maximum(here - self._uncut(start + 1), 1e-4)
        log_mean = self.family.log_tail_mean(np.log(start), self.location, self.spread) - here
        still_to_run = np.maximum(np.exp(np.minimum(log_mean, 300)) - start, 0)
        rest = here + np.log(still_to_run - 1 / np.expm1(-hazard) - 1 / hazard)
        if (days >= _SUMMED_DAYS).all():
            return rest
        early = np.broadcast_to(days < _SUMMED_DAYS, rest.shape)
        location, spread, first = (
            np.broadcast_to(values, rest.shape)[early][:, None] for values in (self.location, self.spread, days)
        )
        summed = np.arange(_SUMMED_DAYS)
        terms = np.where(summed >= first, Law(self.family, location, spread, self.limits)._uncut(summed), -np.inf)
        rest[early] = np.logaddexp(rest[early], np.logaddexp.reduce(terms, axis=-1))
        return rest

    def log_mean_days(self) -> NDArray:
        """The log of the mean length of a spell in whole days."""
        if self.limits.max_days is None:
            return self.log_days_beyond(np.zeros(1))
        return np.log(np.exp(self._with_days_axis().log_survival(np.arange(self.limits.max_days))).sum(axis=-1))
