"""From a result over resampled rates to its interval."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.schemas.vocabulary import CONFIDENCE


def interval_over_draws(results: ArrayLike, value: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The 95% interval of results whose first axis is the draw, stretched where needed to hold the estimate `value`.

    The quantiles stand at rank p (n + 1), so that on average 95% lies between them however few the draws (from 39).
    """
    ordered = np.sort(np.asarray(results, dtype=np.float64), axis=0)
    rank = max((1 - CONFIDENCE) / 2 * (len(ordered) + 1) - 1, 0)
    outer, inner, part = int(rank), min(int(rank) + 1, len(ordered) - 1), rank % 1
    lower = ordered[outer] + part * (ordered[inner] - ordered[outer])
    upper = ordered[-1 - outer] + part * (ordered[-1 - inner] - ordered[-1 - outer])
    return np.minimum(lower, value), np.maximum(upper, value)
