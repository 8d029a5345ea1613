"""Each logged unit's one derated state, and how sure it is. Part of the rates stage."""

from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.fit.rates import fit_derating
from firmwatt.pipelines.record import Record
from firmwatt.pipelines.stages.rates.logged_rates import Log
from firmwatt.schemas.vocabulary import IN_SERVICE


@dataclass(frozen=True, eq=False)
class Deratings:
    """In the order of `logged_units`: the MW lost, and the state's share of the hours in service, with its draws."""

    mw: Floats
    share: Floats
    share_draws: Floats


def fit_deratings(log: Log, record: Record, from_output: bool) -> Deratings | None:
    """From the capacity that was available, or with `from_output` and where that is not stated, from the output."""
    columns = [name for name in ("output_pct",) * from_output + ("available_pct",) if name in log.days]
    if not columns:
        return None
    hours, loss = _losses(log, columns)
    if not loss.any():
        return None
    lost = hours * loss
    if record.daily:
        sums = log.calendar.total(lost).sum(axis=1), log.calendar.total(lost * loss).sum(axis=1)
    else:
        sums = _moments(record, columns)
    capacity_mw = log.units["capacity_mw"].to_numpy(float)
    mw = fit_derating(*sums, capacity_mw)
    exposure = log.calendar.exposure(hours - lost, lost)
    down, up = exposure.down_hours.sum(axis=1), exposure.up_hours.sum(axis=1)
    depth = mw / capacity_mw
    draws = np.minimum(log.resampled(exposure, log.size) / depth[:, None], 1)
    return Deratings(mw, np.minimum(ratio(down, down + up) / depth, 1), draws)


def _losses(log: Log, columns: list[str]) -> tuple[Floats, Floats]:
    """Each day's hours of service whose level is known, and the share of capacity that was missing in them.

    What a hydro unit lacks on a day short of water is the water's limit, and what wind and sun lack is their profile.
    The risk counts those apart, and units borrow each other's losses in the draws, so they have no place here.
    """
    service, _, available, unavailable = log.hours
    daily = service.dtype == bool
    period = 1.0 if daily else available + unavailable
    level = np.full(len(service), np.nan)
    for column in columns:
        stated = ratio(log.days[column].to_numpy() / 100 * period, service if column == "output_pct" else available)
        level = np.where(np.isnan(stated), level, stated)
    known = ~np.isnan(level) & (service > 0) & ~(log.units["weather"] | log.units["profiled"]).to_numpy(bool)[log.unit]
    if log.ample is not None:
        known &= log.ample
    return known * service * (24.0 if daily else 1.0), np.where(known, np.round(np.maximum(1 - level, 0), 9), 0)


def _moments(record: Record, columns: list[str]) -> tuple[Floats, Floats]:
    """The sums of hours in service times the loss, and times its square, which a day's mean would understate."""
    sums = np.zeros((2, len(record.units)))
    for part in record.by_units():
        level = np.full(len(part.unit), np.nan)
        for column in columns:
            level = np.where(np.isnan(stated := getattr(part, column)), level, stated)
        rows = np.flatnonzero((level < 100) & (part.status == IN_SERVICE))
        loss, hours = 1 - level[rows] / 100, part.hours[rows]
        sums += [np.bincount(part.unit[rows], hours * loss**power, len(record.units)) for power in (1, 2)]
    return sums[0], sums[1]
