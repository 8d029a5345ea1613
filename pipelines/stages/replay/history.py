"""What some logged units had available together, at each day or hour of their record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, spread
from firmwatt.pipelines.record import Record
from firmwatt.schemas.vocabulary import DAY, FORCED, HOUR, INACTIVE, PLANNED, RESERVE

_WELL_LOGGED, _HALF_LOGGED = 0.9, 0.5
_YEAR = 365 * DAY
_OUT_HOURS = ("forced_outage_hours", "planned_outage_hours", "maintenance_outage_hours")
_UP_HOURS = ("service_hours", "reserve_hours")


@dataclass(frozen=True, eq=False)
class History:
    """The moments, in `seconds` since 1970 and `step` apart but for gaps, at which nearly all the capacity was logged.

    `unplanned_mw` is lost otherwise than by plan, and `wet_mw` is the part of `available_mw` that needs water.
    `filled_share` of the capacity had no log at its moment, and is taken from the same unit at another time.
    `failures` counts the forced outages that began since the moment before. The last two arrays have a value a unit.
    """

    seconds: Ints
    step: int
    available_mw: Floats
    unplanned_mw: Floats
    wet_mw: Floats
    failures: Ints
    mean_mw: float
    filled_share: float
    reserve_share: Floats
    forced_share: Floats

    @property
    def time(self) -> NDArray[np.datetime64]:
        return self.seconds.view("datetime64[s]")

    @property
    def days(self) -> float:
        return len(self.seconds) * self.step / DAY


def history_of(record: Record, days: pd.DataFrame, units: pd.DataFrame, seed: int) -> History | None:
    """`units` has the `code` in the record, `capacity_mw` and `wet` of each. None if no moment has half of them.

    A record finer than a day is read in the middle of each hour. `days` is its `log_days`.
    """
    step, bounds = DAY if record.daily else HOUR, record.bounds
    lasts = bounds[units["code"] + 1] - 1
    first = int(record.start[bounds[units["code"]]].min()) // step
    slots = -(-int((record.start[lasts] + DAY if record.daily else record.end[lasts]).max()) // step) - first
    timed = record.daily and record.available_pct is None and {*_OUT_HOURS, *_UP_HOURS} <= set(days.columns)
    hours = [days[name].to_numpy() for name in (*_OUT_HOURS, *_UP_HOURS)] if timed else []
    generator = np.random.default_rng(seed)

    lost, unplanned, wet_lost, by_hours, unlogged = np.zeros((5, slots))
    failures, shares = np.zeros(slots, dtype=np.int64), []
    for code, capacity_mw, wet in zip(*(units[key].tolist() for key in ("code", "capacity_mw", "wet")), strict=True):
        rows, known = _rows_at_slots(record, bounds[code], bounds[code + 1], first, slots, step)
        status, rounding = record.status[rows], None
        if hours:
            status, rounding = _at_an_instant(status, np.array([each[rows] for each in hours]), generator)
        forced, out = status == FORCED, status >= PLANNED
        its_lost, its_unplanned = _lost(record, rows, out, forced)
        begins = forced[1:] & ~forced[:-1]
        if known is not None:
            begins &= known[1:] & known[:-1]
            unlogged += capacity_mw * ~known
        failures[1:] += begins
        its_lost = capacity_mw * its_lost
        lost += its_lost
        unplanned += capacity_mw * its_unplanned
        if wet:
            wet_lost += its_lost
        if rounding is not None:
            by_hours += capacity_mw * rounding
        forced_slots = np.count_nonzero(forced)
        unplanned_slots = slots - np.count_nonzero(out) + forced_slots or 1
        shares.append((np.count_nonzero(status == RESERVE) / unplanned_slots, forced_slots / unplanned_slots))

    total_mw, wet_mw = units["capacity_mw"].sum(), units["capacity_mw"][units["wet"]].sum()
    kept = _well_logged(1 - unlogged / total_mw, step)
    if not len(kept):
        return None
    available_mw = (total_mw - lost[kept]).round(6)
    return History(
        (first + kept) * step,
        step,
        available_mw,
        unplanned[kept],
        wet_mw - wet_lost[kept],
        failures[kept],
        float((available_mw - by_hours[kept]).mean()),
        float(unlogged[kept].mean() / total_mw),
        *np.array(shares).T,
    )


def _rows_at_slots(
    record: Record, begin: int, end: int, first: int, slots: int, step: int
) -> tuple[slice | Ints, NDArray[np.bool_] | None]:
    """One unit's span at each slot, and which slots it logged if not all. The others borrow from another year."""
    active = record.status[begin:end] != INACTIVE
    if record.daily and end - begin == slots and active.all():
        return slice(begin, end), None
    own = np.flatnonzero(active) + begin
    if record.span_end is None:
        slot, span = record.start[own] // step - first, own
    else:
        since, until = ((edge[own] + step // 2 - 1) // step - first for edge in (record.start, record.span_end))
        if (until - since).sum() == slots:
            return np.repeat(own, until - since), None
        place, offset = spread(until - since)
        slot, span = since[place] + offset, own[place]
    year = _YEAR // step
    rows = np.full(-(-slots // year) * year, -1)
    rows[slot] = span
    known = rows >= 0
    missing = np.flatnonzero(~known[:slots])
    for shift in range(year, len(rows), year):
        found = known[other := missing - shift]
        rows[missing[found]], missing = rows[other[found]], missing[~found]
        if not len(missing):
            break
    rows[missing] = span[missing % len(span)] if len(span) else begin
    return rows[:slots], known[:slots]


def _at_an_instant(status: NDArray, hours: Floats, generator: np.random.Generator) -> tuple[NDArray, Floats]:
    """Where a day gives only its hours in each status: that at a random instant, and its error in the mean loss."""
    total = hours.sum(axis=0)
    given = total > 0
    forced, out = np.divide([hours[0], hours[:3].sum(axis=0)], total, out=np.zeros((2, len(total))), where=given)
    instant = generator.random(len(total))
    drawn = np.select([instant < forced, instant < out, instant >= 1 - hours[4] / 24], [FORCED, PLANNED, RESERVE], 0)
    return np.where(given, drawn, status), out - (instant < out)


def _lost(record: Record, rows: slice | Ints, out: NDArray, forced: NDArray) -> tuple[NDArray, NDArray]:
    """The share of a unit that is lost, and the part of it that was not planned. Output says nothing of either."""
    if record.available_pct is None:
        return out, forced
    lost = np.where(out, 1, np.nan_to_num(1 - record.available_pct[rows] / 100).clip(0))
    return lost, np.where(out, forced, lost)


def _well_logged(logged_share: Floats, step: int) -> Ints:
    """The slots with nine tenths of the capacity logged, or half if that is needed to make up a year."""
    kept = np.flatnonzero(logged_share >= _WELL_LOGGED - 1e-9)
    return kept if len(kept) * step >= _YEAR else np.flatnonzero(logged_share >= _HALF_LOGGED - 1e-9)
