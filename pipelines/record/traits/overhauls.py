"""Finds the yearly overhauls in a log that has no status.

A plant keeps its overhauls apart, so taking them for failures, which may coincide, overstates the risk severalfold.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.record.record import Record
from firmwatt.pipelines.record.traits.stretches import WITHIN, YEAR, Stretches, in_most_years, other_years
from firmwatt.schemas.vocabulary import DAY

LEAST_DAYS = 10
_BRIDGED = 3 * DAY
_MOST_A_YEAR = 2.5
"""A unit with more long stops than this has one near any date by chance."""
_UNIT = 2.0**36


def yearly_stops(record: Record, zeros: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The positions of those `zeros` that lie in a long stop which the unit makes at about that date in most years.

    None are given unless such stops are most of the fleet's long ones, since a few would recur by chance.
    """
    rows = np.flatnonzero(zeros)
    if not len(rows):
        return rows
    stops = Stretches.of(record, rows, _BRIDGED)
    start, end = stops.start, stops.end
    long = np.flatnonzero(end - start >= LEAST_DAYS * DAY)
    yearly = np.zeros(len(start), dtype=bool)
    yearly[long] = _recurring(record, stops.unit[long], (start[long] + end[long]) / 2)
    if 2 * yearly.sum() <= len(long):
        return rows[:0]
    return stops.rows_in(yearly)


def _recurring(record: Record, unit: NDArray, middle: NDArray) -> NDArray[np.bool_]:
    bounds = record.bounds
    opened, closed = record.start[bounds[:-1]][unit], record.start[bounds[1:] - 1][unit]
    keys, years = unit * _UNIT + middle, (closed - opened) / YEAR
    then = middle[:, None] + other_years(int(years.max(initial=0)))
    logged = (opened[:, None] <= then) & (then <= closed[:, None])
    before, after = (np.searchsorted(keys, unit[:, None] * _UNIT + then + side * WITHIN) for side in (-1, 1))
    few = np.bincount(unit)[unit] <= _MOST_A_YEAR * years
    return few & in_most_years(after > before, logged)
