"""Many outage tables end to end, so that one call reads any of them at any load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity import TOLERANCE_MW, OutageTable

_FAR_BELOW_MW = -1e30


@dataclass(frozen=True, eq=False)
class StackedTables:
    """Each table's rows by rising capacity, after a row that nothing is short of.

    Complex numbers sort by their real part first, so with several tables a key is the table's number plus i times the
    MW. `below` is the probability of a row's capacity or less, and `shortfall_mw` the mean shortfall at that load.
    """

    keys: NDArray
    available_mw: Floats
    below: Floats
    shortfall_mw: Floats

    @classmethod
    def of(cls, tables: Sequence[OutageTable]) -> "StackedTables":
        available, below, shortfall = list[ArrayLike](), list[ArrayLike](), list[ArrayLike]()
        for table in tables:
            rising_mw, total = table.capacity_available_mw[::-1], table.probability[::-1].cumsum()
            total /= total[-1]
            available += [[_FAR_BELOW_MW], rising_mw]
            below += [[0.0], total]
            shortfall += [[0.0, 0.0], (np.diff(rising_mw) * total[:-1]).cumsum()]
        available_mw: Floats = np.concatenate(available)
        keys: NDArray = available_mw
        if len(tables) > 1:
            keys = np.repeat(np.arange(len(tables)), [len(table.probability) + 1 for table in tables]) + 1j * keys
            available_mw = keys.imag
        return cls(keys, available_mw, np.concatenate(below), np.concatenate(shortfall))

    def read(self, table: NDArray, load_mw: Floats) -> tuple[Floats, Floats]:
        """The probability of falling strictly short of each load, and the mean shortfall."""
        wanted = load_mw - TOLERANCE_MW
        row = self.keys.searchsorted(wanted if self.keys is self.available_mw else table + 1j * wanted) - 1
        below = self.below[row]
        return below, self.shortfall_mw[row] + below * (load_mw - self.available_mw[row])


def shortened(table: OutageTable, most_rows: int) -> OutageTable:
    """The table with neighbouring rows joined at their mean, and without tails that no search could notice."""
    if len(table.probability) <= most_rows:
        return table
    first = int((table.probability.cumsum() < 1e-12).sum())
    end = int((table.cumulative_probability > 1e-20).sum())
    out_mw = table.capacity_out_mw
    bins = ((out_mw - out_mw[first]) * (most_rows / (out_mw[end - 1] - out_mw[first] or 1))).clip(-1, most_rows + 1)
    starts = np.flatnonzero(np.diff(np.floor(bins), prepend=-2))
    probability = np.add.reduceat(table.probability, starts)
    mean_mw = np.add.reduceat(table.probability * out_mw, starts) / probability
    return OutageTable(table.installed_mw, mean_mw, table.installed_mw - mean_mw, probability)
