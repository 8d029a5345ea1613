"""Finds the yearly overhauls in a log that has no status.

A plant keeps its overhauls apart, so taking them for failures, which may coincide, overstates the risk severalfold.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, run_starts
from firmwatt.pipelines.record.record import Record
from firmwatt.schemas.vocabulary import DAY

YEAR = 365.25 * DAY
LEAST_DAYS, WITHIN_DAYS = 10, 30
_BRIDGED = 3 * DAY
_MOST_YEARS = 2 / 3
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
    spans = record.part(rows)
    opens = run_starts(spans.unit)
    opens[1:] |= (np.diff(rows) > 1) | (spans.start[1:] > spans.end[:-1] + _BRIDGED)
    first = np.flatnonzero(opens)
    start, end = spans.start[first], np.maximum.reduceat(spans.end, first)
    long = np.flatnonzero(end - start >= LEAST_DAYS * DAY)
    yearly = np.zeros(len(first), dtype=bool)
    yearly[long] = _recurring(record, spans.unit[first[long]], (start[long] + end[long]) / 2)
    if 2 * yearly.sum() <= len(long):
        return rows[:0]
    return rows[yearly[np.cumsum(opens) - 1]]


def _recurring(record: Record, unit: NDArray, middle: NDArray) -> NDArray[np.bool_]:
    bounds = record.bounds
    opened, closed = record.start[bounds[:-1]][unit], record.start[bounds[1:] - 1][unit]
    keys, years = unit * _UNIT + middle, (closed - opened) / YEAR
    then = middle[:, None] + other_years(int(years.max(initial=0)))
    logged = (opened[:, None] <= then) & (then <= closed[:, None])
    before, after = (np.searchsorted(keys, unit[:, None] * _UNIT + then + side * WITHIN_DAYS * DAY) for side in (-1, 1))
    few = np.bincount(unit)[unit] <= _MOST_A_YEAR * years
    return few & in_most_years(after > before, logged)


def other_years(reach: int) -> Floats:
    """The seconds to the same date of each other year, up to `reach` years either way."""
    return np.r_[-reach:0, 1 : reach + 1] * YEAR


def in_most_years(recurs: NDArray[np.bool_], logged: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Both are stops x their dates in other years."""
    matched = (recurs & logged).sum(axis=1)
    return (matched > 0) & (matched >= _MOST_YEARS * logged.sum(axis=1) - 1e-9)
