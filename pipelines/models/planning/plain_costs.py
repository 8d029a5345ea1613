"""Costs for the search that need no approximation: a level reserve, a table of every set of units out, and a sum."""

from collections.abc import Callable, Sequence

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.planning.search import Costs


class LevellingCosts:
    """The square of each day's reserve, whose sum is least where it is most level. `lost_mw` is units x days."""

    def __init__(self, reserve_mw: Floats, lost_mw: Floats) -> None:
        self._reserve_mw, self._lost_mw = reserve_mw - reserve_mw.max(), lost_mw
        self.noise = 1e-9 * float(lost_mw.max()) ** 2

    def added(self, unit: int, days: slice) -> Floats:
        lost_mw = self._lost_mw[unit, days]
        return lost_mw * (lost_mw - 2 * self._reserve_mw[days])

    def switch(self, unit: int, days: slice, out: bool) -> None:
        self._reserve_mw[days] += self._lost_mw[unit, days] * (-1 if out else 1)


class TabledCosts:
    """Each day's cost for every set of a few units, from `by_day`, which takes the units that are out."""

    noise = 0.0

    def __init__(self, units: int, by_day: Callable[[list[int]], Floats]) -> None:
        self._table = np.array([by_day([at for at in range(units) if out >> at & 1]) for out in range(2**units)])
        self._day = np.arange(self._table.shape[1])
        self._out = np.zeros_like(self._day)

    def added(self, unit: int, days: slice) -> Floats:
        out, day = self._out[days], self._day[days]
        return self._table[out | 1 << unit, day] - self._table[out, day]

    def switch(self, unit: int, days: slice, out: bool) -> None:
        self._out[days] += (1 << unit) * (1 if out else -1)


class SummedCosts:
    def __init__(self, parts: Sequence[Costs]) -> None:
        self._parts, self.noise = parts, sum(part.noise for part in parts)

    def added(self, unit: int, days: slice) -> Floats:
        first, *others = (part.added(unit, days) for part in self._parts)
        return sum(others, first)

    def switch(self, unit: int, days: slice, out: bool) -> None:
        for part in self._parts:
            part.switch(unit, days, out)
