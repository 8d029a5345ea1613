"""LOLE, LOLH and EUE for many sets of outage rates against one load, which is what their intervals take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.adequacy.supply import Supply
from firmwatt.pipelines.models.capacity.outage_table import OutageTable
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.water_limit import WaterLimit

DRAWN_INDICES = ("lole_days", "lolh_hours", "eue_mwh")

_MOST_EXACT_ROWS = 20_000
_ROUNDED_ROWS = (5_000, 20_000, 80_000)
_AGREEMENT = 0.01


@dataclass(frozen=True, eq=False)
class _Loads:
    """Some of the series' loads, summed up once so that a fleet costs a look-up for each of its rows, not each hour.

    A capacity is short of a load just when minus the load is short of minus the capacity, so an outage table serves.
    """

    count: int
    mirrored: OutageTable

    @classmethod
    def of(cls, load: LoadSeries, load_mw: Floats) -> "_Loads":
        loads = np.outer(load.factors, load_mw).ravel()
        order = np.argsort(loads, kind="stable")
        shares = load.weights.repeat(len(load_mw))[order] / len(load_mw)
        return cls(len(load_mw), OutageTable(0.0, loads[order], -loads[order], shares))

    def lost(self, table: OutageTable) -> float:
        return self.count * (table.probability * self.mirrored.probability_short_of(-table.capacity_available_mw)).sum()

    def unserved_mw(self, table: OutageTable) -> float:
        shortfall_mw = self.mirrored.expected_shortfall_mw(-table.capacity_available_mw)
        return self.count * (table.probability * shortfall_mw).sum()


@dataclass(frozen=True, eq=False)
class RiskOverDraws:
    """Gives `DRAWN_INDICES` for the same fleet at other rates.

    A table of many rows is too dear to build for each draw. The draws then round losses to `step_mw`, a step on which
    the estimate itself moves by under 1%, and `scale` takes that small difference out again.
    """

    load: LoadSeries
    water: WaterLimit | None
    step_mw: float | None
    peaks_and_hours: dict[int, tuple[_Loads, _Loads]]
    scale: Floats

    @classmethod
    def beside(cls, supply: Supply, step_mw: float | None) -> "RiskOverDraws":
        """For draws around the estimate `supply`, which was built with `step_mw`."""
        load, parts = supply.load, {}
        for month in supply.tables:
            inside = (load.month == month) | (supply.water is None)
            peaks = load.peak_rows[inside[load.peak_rows]]
            parts[month] = _Loads.of(load, load.load_mw[peaks]), _Loads.of(load, load.load_mw[inside])
        exact = cls(load, supply.water, step_mw, parts, np.ones(len(DRAWN_INDICES)))
        out_mw = max((table.capacity_out_mw for table in supply.tables.values()), key=len)
        if len(out_mw) <= _MOST_EXACT_ROWS:
            return exact
        estimate = exact._read(supply)
        for rows in (rows for rows in _ROUNDED_ROWS if 3 * rows < len(out_mw)):
            rounded = replace(exact, step_mw=_round_step(float(np.ptp(out_mw)) / rows))
            rough = rounded.indices(supply.units)
            if (np.abs(rough - estimate) <= _AGREEMENT * estimate).all():
                return replace(rounded, scale=np.divide(estimate, rough, out=np.ones_like(rough), where=rough > 0))
        return exact

    def indices(self, units: Sequence[Unit]) -> Floats:
        return self.scale * self._read(Supply.of(units, self.load, self.water, self.step_mw))

    def _read(self, supply: Supply) -> Floats:
        total = np.zeros(len(DRAWN_INDICES))
        for month, (peaks, hours) in self.peaks_and_hours.items():
            table = supply.tables[month]
            total += peaks.lost(table), hours.lost(table), hours.unserved_mw(table)
        return total


def _round_step(least_mw: float) -> float:
    """The next of 1, 2, 5, 10..."""
    power = math.floor(math.log10(least_mw))
    return next(step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{power}")) >= least_mw)
