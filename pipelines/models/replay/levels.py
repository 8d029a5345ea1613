"""The model's distribution of available capacity over a span of days, and the levels that it seldom falls below."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.adequacy import Lineups, StackedTables, Standing, shortened
from firmwatt.pipelines.models.capacity import TICKS_PER_MW
from firmwatt.pipelines.models.system import System

_MOST_WORK = 5e7
_MOST_ROWS, _FEWEST_ROWS = 1_000_000, 300
_MANY_UNITS = 300
_BISECTIONS = 45


@dataclass(frozen=True, eq=False)
class ModelLevels:
    """A mixture of lineups, each with its `share` of the time and the first three cumulants of the MW that it loses.

    Hundreds of units of which none is dominant lose what a shifted gamma law says, and need no `tables`.
    """

    share: Floats
    installed_mw: Floats
    cumulants: Floats
    tables: StackedTables | None
    month_mean_lost_mw: Floats

    @classmethod
    def of(cls, system: System, weights: Floats) -> "ModelLevels":
        """`weights` are the time spent at each moment, as scenarios x rows of the system's load."""
        standing = Standing.of(system)
        share = np.bincount(standing.group.ravel(), weights.ravel(), len(standing.lineups)) / weights.sum()
        lineups = replace(standing.lineups.only(share > 0), most_work=_MOST_WORK)
        share, cumulants = share[share > 0], _cumulants(lineups)
        month, by_month = np.broadcast_to(system.load.month, weights.shape).ravel(), np.zeros(len(standing.lineups))
        by_month[np.unique(standing.group[weights > 0])] = cumulants[0]
        lost = np.bincount(month, (weights * by_month[standing.group]).ravel(), 12)
        month_mean = lost / np.bincount(month, weights.ravel(), 12).clip(1e-300)
        tables = None
        if len(system.units) < _MANY_UNITS or lineups.ratings.max() / TICKS_PER_MW > np.sqrt(cumulants[1].min()):
            rows = max(_MOST_ROWS // len(lineups), _FEWEST_ROWS)
            tables = StackedTables.of([shortened(table, rows) for table in lineups.tables()])
        return cls(share, lineups.installed / TICKS_PER_MW, cumulants, tables, month_mean)

    @property
    def mean_mw(self) -> float:
        return float(self.share @ (self.installed_mw - self.cumulants[0]))

    def by_lineup(self, level_mw: float) -> Floats:
        """The probability of having strictly less than the level."""
        if self.tables:
            return self.tables.read(np.arange(len(self.share)), np.full(len(self.share), level_mw))[0]
        mean, variance, third = self.cumulants
        scale = np.maximum(third / (2 * variance), 1e-3 * np.sqrt(variance))
        return gammaincc(
            variance / scale**2, ((self.installed_mw - level_mw - mean + variance / scale) / scale).clip(0)
        )

    def below(self, level_mw: float) -> float:
        return min(float(self.share @ self.by_lineup(level_mw)), 1.0)

    def level_mw(self, share: float) -> float:
        """The highest level that capacity is below for at most that share of the time."""
        low, high = 0.0, float(self.installed_mw.max())
        for _ in range(_BISECTIONS):
            low, high = (middle, high) if self.below(middle := (low + high) / 2) <= share else (low, middle)
        return round(low, 6)


def _cumulants(lineups: Lineups) -> Floats:
    cumulants, part = np.empty((3, len(lineups))), lineups.derated_share
    for month in np.unique(lineups.month):
        out, derated = (rates[month] for rates in lineups.rates)
        first, second, third = (out + derated * part**power for power in (1, 2, 3))
        size_mw = lineups.capacity[lineups.month == month] / TICKS_PER_MW
        squares = size_mw * size_mw
        cumulants[:, lineups.month == month] = (
            size_mw @ first,
            squares @ (second - first**2),
            squares * size_mw @ (third - 3 * first * second + 2 * first**3),
        )
    return cumulants
