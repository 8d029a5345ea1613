"""A log's hours up and down, by unit and block of the calendar: what rates are fitted to and resampled from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_BLOCK_DAYS = 30
_FEWEST_BLOCKS, _MOST_BLOCKS = 12, 60


@dataclass(frozen=True, eq=False)
class Exposure:
    """Hours up and down as units x blocks, and every outage's length and unit. An outage lies whole in one block."""

    up_hours: NDArray[np.float64]
    down_hours: NDArray[np.float64]
    outage_hours: NDArray[np.float64]
    outage_unit: NDArray[np.int64]

    def of(self, units: NDArray[np.bool_]) -> "Exposure":
        """The exposure of the marked units alone."""
        kept = units[self.outage_unit]
        renumbered = (np.cumsum(units) - 1)[self.outage_unit[kept]]
        return Exposure(self.up_hours[units], self.down_hours[units], self.outage_hours[kept], renumbered)

    @property
    def mean_outage_hours(self) -> float:
        """The fleet's mean outage, or one day where the log has none."""
        return float(self.outage_hours.mean()) if len(self.outage_hours) else 24.0

    @property
    def up_hours_per_outage(self) -> float:
        """The fleet's hours up for each outage, or 0 where the log has none to learn that from."""
        return float(self.up_hours.sum()) / len(self.outage_hours) if len(self.outage_hours) else 0.0


class Calendar:
    """Unit-days, sorted by unit and day, cut into blocks of a month or more that all units share.

    A log of under a year gets shorter blocks. Days that no unit logged take no room.
    """

    def __init__(self, unit: NDArray, day: NDArray) -> None:
        offset = day - day.min()
        logged = np.zeros(offset.max() + 1, dtype=bool)
        logged[offset] = True
        days = int(logged.sum())
        blocks = min(days, max(_FEWEST_BLOCKS, min(days // _BLOCK_DAYS, _MOST_BLOCKS)))
        self.shape = (int(unit[-1]) + 1, blocks)
        self._unit = unit
        self._block = ((np.cumsum(logged) - 1) * blocks // days).astype(np.int8)[offset]
        self._starts = np.flatnonzero(np.r_[True, (self._block[1:] != self._block[:-1]) | (unit[1:] != unit[:-1])])

    def total(self, by_row: NDArray) -> NDArray[np.float64]:
        """Sums as units x blocks."""
        sums = np.add.reduceat(by_row, self._starts, dtype=np.int32 if by_row.dtype == bool else np.float64)
        return self._place(self._starts, sums)

    def exposure(self, up: NDArray, down: NDArray) -> Exposure:
        """The exposure of each row's hours up and down; a boolean stands for a whole day.

        A unit's successive rows with hours down are one outage, across a gap too, and it goes to its middle's block.
        """
        scale = 24.0 if up.dtype == bool else 1.0
        rows = np.flatnonzero(down)
        first = np.flatnonzero((np.diff(rows, prepend=-2) > 1) | (np.diff(self._unit[rows], prepend=-1) != 0))
        hours = scale * np.add.reduceat(down[rows], first, dtype=np.float64)
        middles = rows[first] + np.diff(first, append=len(rows)) // 2
        return Exposure(
            scale * self.total(up), self._place(middles, hours), hours, self._unit[middles].astype(np.int64)
        )

    def _place(self, rows: NDArray, values: NDArray) -> NDArray[np.float64]:
        cells = self._unit[rows].astype(np.int64) * self.shape[1] + self._block[rows]
        return np.bincount(cells, values, self.shape[0] * self.shape[1]).reshape(self.shape).astype(np.float64)
