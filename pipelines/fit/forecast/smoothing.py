"""Smoothed ratios of observed to expected counts, with the smoothing chosen on held-out stretches of time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

_TREND_BINS = 4.0
_DETAIL_BINS = (0.0, 1.0, 2.0)
_PRIOR_COUNTS = (1.0, 4.0, 16.0, 64.0, 1e9)
_LEAST_GAIN = 3.0
"""The held-out log-likelihood by which a ratio must beat 1 before it is used."""

Layout = Literal["line", "line_after_first", "circle", "unordered"]


@dataclass(frozen=True, eq=False)
class Smoother:
    """A broad trend along the bins, times local detail that is drawn towards the trend by a prior count.

    Counts are shaped ... x bins x columns, and each column is smoothed alone. Unordered bins have no kernels.
    """

    trend: NDArray[np.float64] | None
    details: tuple[NDArray[np.float64] | None, ...]

    def candidates(self, observed: NDArray, expected: NDArray) -> NDArray[np.float64]:
        """Every smoothing's ratios, along a new first axis. The first is 1 throughout."""
        trend = np.ones(observed.shape)
        if self.trend is not None:
            trend = (self.trend @ observed + 1) / (self.trend @ expected + 1)
        ratios = [np.ones(observed.shape)]
        for kernel in self.details:
            seen, due = (counts if kernel is None else kernel @ counts for counts in (observed, expected * trend))
            ratios += [trend * (seen + prior) / (due + prior) for prior in _PRIOR_COUNTS]
        return np.stack(ratios)

    def gains(self, observed: NDArray, expected: NDArray) -> NDArray[np.float64]:
        """Candidates x columns: the Poisson log-likelihood won in predicting each fold (first axis) from the others."""
        ratios = self.candidates(others(observed), others(expected))
        return (observed * np.log(ratios) - expected * (ratios - 1)).sum(axis=(1, 2))

    def choose(self, observed: NDArray, expected: NDArray) -> tuple[NDArray[np.int64], float]:
        """Each column's best candidate, or 0 if none clearly helps, and the greatest gain of any column."""
        gain = self.gains(observed, expected)
        return np.where(gain.max(axis=0) > _LEAST_GAIN, gain.argmax(axis=0), 0), float(gain.max())

    def ratios(self, observed: NDArray, expected: NDArray, choice: NDArray) -> NDArray[np.float64]:
        """Each column's ratios under its chosen candidate."""
        if not choice.any():
            return np.ones(observed.shape)
        candidates = self.candidates(observed, expected)
        return np.stack([candidates[chosen, ..., column] for column, chosen in enumerate(choice)], axis=-1)


def others(by_fold: NDArray) -> NDArray[np.float64]:
    """For each fold, the sum of the other folds."""
    return np.maximum(by_fold.sum(axis=0) - by_fold, 0)


def smoother(bins: int, layout: Layout) -> Smoother:
    """Gaussian kernels over bins in a line (whose first bin may stand apart), in a circle, or in no order."""
    if layout == "unordered":
        return Smoother(None, (None,))
    distance = np.abs(np.subtract.outer(np.arange(bins), np.arange(bins))).astype(float)
    if layout == "circle":
        distance = np.minimum(distance, bins - distance)
    if layout == "line_after_first":
        distance[0, 1:] = distance[1:, 0] = np.inf

    def kernel(width: float) -> NDArray[np.float64] | None:
        return np.exp(-0.5 * (distance / width) ** 2) if width else None

    return Smoother(kernel(_TREND_BINS), tuple(kernel(width) for width in _DETAIL_BINS))
