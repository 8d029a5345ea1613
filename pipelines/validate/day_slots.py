"""Orders a daily log by dropping each row into the slot of its unit and day, which is quicker than a sort."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import blocks
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.schemas.vocabulary import DAY

_MOST_SLOTS_A_ROW = 4


@dataclass(frozen=True, eq=False)
class DaySlots:
    """`held` has the position of a row for each unit and day, or -1."""

    unit: NDArray
    seconds: NDArray[np.int64]
    first_second: int
    days: int
    held: NDArray[np.int32]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self | None:
        """None for a log with so few rows for its units and span that a sort does better."""
        unit, seconds = codes_of(frame["unit"]), frame["time"].to_numpy().view(np.int64)
        first = int(seconds.min())
        days = (int(seconds.max()) - first) // DAY + 1
        if (size := (int(unit.max()) + 1) * days) > _MOST_SLOTS_A_ROW * len(frame):
            return None
        slots = cls(unit, seconds, first, days, np.full(size, -1, dtype=np.int32))
        for block in blocks(len(frame)):
            slots.held[slots._places(block)] = np.arange(*block.indices(len(frame)), dtype=np.int32)
        return slots

    def _places(self, rows: slice | NDArray) -> NDArray[np.intp]:
        return self.unit[rows].astype(np.intp) * self.days + (self.seconds[rows] - self.first_second) // DAY

    def enter(self, rows: NDArray) -> None:
        """Gives these rows their slots."""
        self.held[self._places(rows)] = rows

    def sharing_rows(self) -> NDArray[np.intp]:
        """The rows whose unit and day another row has too."""
        if np.count_nonzero(self.held >= 0) == len(self.unit):
            return np.zeros(0, dtype=np.intp)
        placed = np.zeros(len(self.unit) + 1, dtype=bool)  # the last is for the empty slots
        placed[self.held] = True
        ousted = np.flatnonzero(~placed[:-1])
        placed[self.held[self._places(ousted)]] = False
        return np.flatnonzero(~placed[:-1])

    def order(self, others: NDArray, before: NDArray) -> NDArray[np.int32]:
        """The rows that hold a slot, by unit and day, with each of `others` put in front of its row of `before`."""
        held = np.insert(self.held, self._places(before), others) if len(others) else self.held
        return held if held.min() >= 0 else held[held >= 0]
