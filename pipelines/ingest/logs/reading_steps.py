"""How long each reading holds, so that a missing hour is a hole and an uneven step is not."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.schemas.vocabulary import DAY, HOUR

_JITTER = 0.1
_STEADY_RUN = 4
"""This many equal steps in a row are the log's step at that time, not holes."""
_UNEVEN_REACH = 3
"""An uneven log's reading holds for at most this many times the step that nine in ten of its steps stay within."""


def steps_to_next(unit: NDArray, time: NDArray) -> NDArray[np.float64]:
    """Seconds to the same unit's next row, of rows sorted by unit and time; NaN for a unit's last."""
    steps = np.full(len(time), np.nan)
    steps[:-1] = np.where(unit[1:] == unit[:-1], np.diff(time), np.nan)
    return steps


def _near(values: NDArray, target: NDArray) -> NDArray[np.bool_]:
    return np.abs(values - target) <= _JITTER * target


def holding_seconds(unit: NDArray, time: NDArray, to_midnight: NDArray, max_step_hours: float | None) -> NDArray:
    """Each reading holds until the next, unless that is further off than the unit's steps make likely.

    The last reading before a hole holds for one usual step, or in an uneven log at most until midnight.
    """
    steps = steps_to_next(unit, time)

    def by_unit(values: NDArray, how: str, *arguments: float) -> NDArray[np.float64]:
        return pd.Series(values).groupby(unit, sort=False).transform(how, *arguments).to_numpy(np.float64)

    known = steps[~np.isnan(steps)]
    median = np.nan_to_num(by_unit(steps, "median"), nan=np.median(known) if len(known) else HOUR)
    if max_step_hours is not None:
        longest = max_step_hours * HOUR
        return np.where(steps <= longest, steps, np.minimum(median, longest)).astype(np.int64)

    run = np.cumsum(run_starts(unit) | ~_near(steps, np.r_[np.nan, steps[:-1]]))
    steady = (np.bincount(run)[run] >= _STEADY_RUN) & (steps < DAY)
    steady_steps = np.where(steady, steps, np.nan)
    usual = np.fmax(by_unit(steady_steps, "ffill"), np.where(np.isnan(steps), np.nan, by_unit(steady_steps, "bfill")))
    usual = np.minimum(np.where(np.isnan(usual), median, usual), DAY)
    held = np.where(steps <= (1 + _JITTER) * usual, steps, usual)

    fits = steady | np.isnan(steps)
    whole_steps = np.abs(steps / median - np.round(steps / median)) <= _JITTER
    even = (by_unit(fits | _near(steps, median), "mean") >= 0.5) & (
        by_unit(fits | (whole_steps & (steps > median / 2)), "mean") >= 0.9
    )
    if not even.all():
        reach = np.minimum(_UNEVEN_REACH * by_unit(steps, "quantile", 0.9), DAY)
        before_hole = np.where(to_midnight <= reach, to_midnight, np.minimum(median, to_midnight))
        held = np.where(even, held, np.where(steps <= reach, steps, before_hole))
    return held.astype(np.int64)
