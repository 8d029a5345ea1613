"""The water of a simulated pass: each month's draw for a run-of-river plant, or a reservoir's years in order."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, installed_ticks
from firmwatt.pipelines.models.system import LoadSeries, Reservoir, System
from firmwatt.schemas.errors import InputError

_LONGEST_MONTH = 31


@dataclass(frozen=True, eq=False)
class MonthlyWater:
    """For each month of the load, a row of the MW that water may carry, and the cumulative odds that part them."""

    levels_mw: Floats
    odds: Floats

    @classmethod
    def of(cls, system: System) -> "MonthlyWater":
        months = system.load.month[run_starts(system.load.month_run)].tolist()
        if not system.water or system.reservoir:
            return cls(np.full((len(months), 1), np.inf), np.zeros((len(months), 0)))
        names = set(system.water.units)
        installed = installed_ticks(unit for unit in system.units if unit.name in names)
        losses = [system.water.losses(month, installed) for month in months]
        width = max(len(lost) for lost, _ in losses)
        levels, odds = np.zeros((len(months), width)), np.ones((len(months), width - 1))
        for row, (lost, probability) in enumerate(losses):
            levels[row, : len(lost)] = (installed - lost) / TICKS_PER_MW
            odds[row, : len(lost) - 1] = probability.cumsum()[:-1]
        return cls(levels, odds)

    def draw(self, generator: np.random.Generator) -> Floats:
        if not self.odds.size:
            return self.levels_mw.ravel()
        months = len(self.odds)
        return self.levels_mw[np.arange(months), (self.odds < generator.random((months, 1))).sum(axis=1)]


@dataclass(frozen=True, eq=False)
class RiverYears:
    """An inflow record cut into years of twelve months from its start, and laid on the days of a load.

    `inflow_mw` is year x day, with 31 days to every month, and `first_months` says when each year begins. A day of the
    load reads column `slot` of the `year`-th row after its pass's first. A pass moves on by `stride` years.
    """

    inflow_mw: Floats
    first_months: NDArray[np.datetime64]
    gapped: NDArray[np.datetime64]
    year: Ints
    slot: Ints
    stride: int

    @classmethod
    def of(cls, reservoir: Reservoir, load: LoadSeries) -> "RiverYears":
        """Years that lack a day which the load needs are left out, and `gapped` has their first months."""
        start = np.datetime64(reservoir.start)
        first, last = (time.astype("datetime64[M]") for time in (start, start + len(reservoir.inflow_mw) - 1))
        years = int((last - first).astype(int)) // 12 + 1
        months = (first + np.arange(12 * years))[:, None]
        days = np.minimum(
            months.astype("datetime64[D]") + np.arange(_LONGEST_MONTH), months + 1 - np.timedelta64(1, "D")
        )
        place = (days.astype(start.dtype) - start).astype(np.int64)
        inside = (place >= 0) & (place < len(reservoir.inflow_mw))
        inflow = np.where(inside, reservoir.inflow_mw[place * inside], np.nan).reshape(years, -1)

        load_months = load.dates.astype("datetime64[M]")
        year, month = np.divmod((load_months - first).astype(np.int64), 12)
        slot = month * _LONGEST_MONTH + (load.dates - load_months).astype(np.int64)
        whole = ~np.isnan(inflow[:, np.unique(slot)]).any(axis=1)
        if not whole.any():
            raise InputError("The reservoir needs an inflow record with at least one year that has no gap.")
        firsts, year = months[::12, 0], np.unique(year, return_inverse=True)[1]
        return cls(inflow[whole], firsts[whole], firsts[~whole], year, slot, max(round(load.days / 365), 1))

    @property
    def cycle(self) -> int:
        """The passes after which the record is back at its start."""
        return len(self.inflow_mw) // math.gcd(len(self.inflow_mw), self.stride)

    def inflow_of(self, sample: int) -> Floats:
        """The inflow on each day of a pass."""
        return self.inflow_mw[self._years(sample), self.slot]

    def months_of(self, sample: int) -> NDArray[np.datetime64]:
        """The month of the record that each day of a pass falls in."""
        return self.first_months[self._years(sample)] + self.slot // _LONGEST_MONTH

    def _years(self, sample: int) -> Ints:
        return (sample * self.stride + self.year) % len(self.inflow_mw)
