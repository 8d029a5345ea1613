"""Unbroken stretches of a unit's spans, and whether they come again at the same date of other years."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.record.record import Record
from firmwatt.schemas.vocabulary import DAY

YEAR, WITHIN = 365.25 * DAY, 30 * DAY
_MOST_YEARS = 2 / 3


@dataclass(frozen=True, eq=False)
class Stretches:
    """`unit`, `start` and `end` are by stretch. `rows` are the spans' positions, and `of_row` their stretches."""

    unit: NDArray
    start: Ints
    end: Ints
    rows: Ints
    of_row: Ints

    @classmethod
    def of(cls, record: Record, rows: Ints, bridged: float = math.inf) -> Self:
        """Any other span ends a stretch, and so does a gap of over `bridged` seconds."""
        spans = record.part(rows)
        opens = run_starts(spans.unit)
        opens[1:] |= (np.diff(rows) > 1) | (spans.start[1:] - spans.end[:-1] > bridged)
        first = np.flatnonzero(opens)
        return cls(
            spans.unit[first], spans.start[first], np.maximum.reduceat(spans.end, first), rows, opens.cumsum() - 1
        )

    def rows_in(self, which: NDArray[np.bool_]) -> Ints:
        return self.rows[which[self.of_row]]


def other_years(reach: int) -> Floats:
    """The seconds to the same date of each other year, up to `reach` years either way."""
    return np.r_[-reach:0, 1 : reach + 1] * YEAR


def in_most_years(recurs: NDArray[np.bool_], logged: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Both are stops x their dates in other years."""
    matched = (recurs & logged).sum(axis=1)
    return (matched > 0) & (matched >= _MOST_YEARS * logged.sum(axis=1) - 1e-9)
