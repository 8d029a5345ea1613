"""A water limit that stands in for a reservoir, from its record run day by day against what the load needs of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy import adequacy
from firmwatt.pipelines.models.system import Reservoir, System, WaterLimit

_LEVELS, _YEAR_DAYS = 20, 366


@dataclass(frozen=True, eq=False)
class _Reckoned(Reservoir):
    water: WaterLimit


def reckoned(system: System) -> _Reckoned:
    """The system's reservoir with its stand-in, which it keeps in a system that has other days of load.

    A day's water is its inflow and what is held that morning, spread over 24 hours. The record is run twice, so that it
    starts with the water that it ends with.
    """
    reservoir = system.reservoir
    assert reservoir
    if isinstance(reservoir, _Reckoned):
        return reservoir
    times = np.datetime64(reservoir.start) + np.arange(len(reservoir.inflow_mw) + 1)
    firsts = times.astype("M8[D]")
    inflow_mw = np.repeat(reservoir.inflow_mw, np.diff(firsts).astype(np.int64))
    days, inflow_mw = np.arange(firsts[0], firsts[-1])[~np.isnan(inflow_mw)], inflow_mw[~np.isnan(inflow_mw)]
    full_mw = sum(unit.capacity_mw for unit in system.units if unit.name in reservoir.units)

    def limit(by_month: Mapping[int, Mapping[float, float]]) -> WaterLimit:
        return replace(system.water, by_month=by_month) if system.water else WaterLimit(reservoir.units, by_month)

    dry, wet = (limit({month: {mw: 1.0} for month in range(1, 13)}) for mw in (0.0, full_mw))
    gains_mwh = 24 * inflow_mw - _needed_mwh(system, dry, wet)[_day_of_year(days)]
    held_mwh = [reservoir.storage_mwh]
    for gain_mwh in gains_mwh.tolist() * 2:
        held_mwh.append(min(max(held_mwh[-1] + gain_mwh, 0.0), reservoir.storage_mwh))
    water_mw = np.minimum(inflow_mw + np.array(held_mwh[len(days) : -1]) / 24, full_mw)
    level, month = np.rint(water_mw / (full_mw or 1) * _LEVELS), days.astype("M8[M]").astype(np.int64) % 12
    by_month = dict(wet.by_month)
    for each in np.unique(month).tolist():
        levels, counts = np.unique(level[month == each], return_counts=True)
        by_month[each + 1] = dict(
            zip((levels / _LEVELS * full_mw).tolist(), (counts / counts.sum()).tolist(), strict=True)
        )
    return _Reckoned(reservoir.units, reservoir.storage_mwh, reservoir.inflow_mw, reservoir.start, limit(by_month))


def _needed_mwh(system: System, dry: WaterLimit, wet: WaterLimit) -> Floats:
    """By day of the year, the mean energy that only the water can serve. Days that the load lacks take the mean."""
    load = system.load
    without_mw, with_mw = (adequacy(system.varied(water=water)).expected_shortfall_mw for water in (dry, wet))
    by_day = np.bincount(load.day, without_mw - with_mw) * (1 if load.hourly else 24)
    total, seen = (np.bincount(_day_of_year(load.dates), each, _YEAR_DAYS) for each in (by_day, None))
    return np.where(seen > 0, total / seen.clip(1), by_day.mean())


def _day_of_year(days: np.ndarray) -> Ints:
    return (days.astype("M8[D]") - days.astype("M8[Y]")).astype(np.int64)
