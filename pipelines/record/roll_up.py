"""Rolls spans of time up to days. Readings, state changes and outage lists all become spans first.

Spans are a frame sorted by `unit` and `time`, none overlapping: `end`, `status` and `file`, and where the log
gives them `output_pct`, `available_pct`, `status_assumed` and `scheduled` (a derating that is not forced).
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import ratio, run_starts, spread
from firmwatt.pipelines.ingest.values.clock import HOUR, Clock
from firmwatt.schemas.tables import logs
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, RESERVE, STATUSES

HOURS = [column.name for column in logs.STATUS_HOURS]
FINE = [*HOURS, logs.FORCED_OUTAGES.name, logs.STARTS.name]
DERATED = [logs.FORCED_DERATED_HOURS.name, logs.RESERVE_DERATED_HOURS.name]


class _Pieces:
    """Spans cut at each midnight, and sums over each unit-day's pieces."""

    def __init__(self, spans: pd.DataFrame, clock: Clock, first_day: int, last_day: int) -> None:
        self.spans = spans
        time, end = spans["time"].to_numpy(), spans["end"].to_numpy()
        begins, ends = np.maximum(clock.day_of(time), first_day), np.minimum(clock.day_of(end - 1), last_day)
        self.span, nth = spread(np.maximum(ends - begins + 1, 0))
        self.day = begins[self.span] + nth
        midnights = clock.midnight(np.arange(first_day, last_day + 2))
        opens, closes = midnights[self.day - first_day], midnights[self.day - first_day + 1]
        self.holds_start = time[self.span] >= opens
        self.seconds = np.minimum(end[self.span], closes) - np.maximum(time[self.span], opens)
        self.first = np.flatnonzero(run_starts(self.of("unit"), self.day))
        self.day_seconds = (closes - opens)[self.first]

    def of(self, column: str) -> NDArray:
        return self.spans[column].to_numpy()[self.span]

    def total(self, values: NDArray) -> NDArray:
        return np.add.reduceat(values, self.first)

    def mean(self, values: NDArray, among: NDArray | bool = True) -> NDArray[np.float64]:
        """The mean over time, passing over NaN."""
        seconds = self.seconds * (~np.isnan(values) & among)
        known = self.total(seconds)
        amount = self.total(np.nan_to_num(values) * seconds)
        return ratio(amount, known)

    def entries(self, status: int) -> NDArray[np.int64]:
        """How often each day saw the unit change into `status`. What follows a gap was not seen to begin."""
        unit, now = self.spans["unit"].to_numpy(), self.spans["status"].to_numpy()
        joined = np.r_[False, self.spans["time"].to_numpy()[1:] == self.spans["end"].to_numpy()[:-1]]
        entered = joined & ~run_starts(unit) & run_starts(now) & (now == status)
        return self.total((entered[self.span] & self.holds_start).astype(np.int64))


def roll_up(spans: pd.DataFrame, clock: Clock, first_day: int, last_day: int) -> pd.DataFrame:
    """A row for each unit and `day` that the spans touch between two days, with `covered`, the share they cover.

    As in a daily log, a unit that ran at all was in service that day. Any other day takes its longest status.
    """
    pieces = _Pieces(spans, clock, first_day, last_day)
    status = pieces.of("status")
    seconds = np.array([pieces.total(pieces.seconds * (status == code)) for code in range(len(STATUSES))])
    longest = FORCED - seconds[::-1].argmax(axis=0)
    heads = pieces.span[pieces.first]
    days = {
        "unit": spans["unit"].to_numpy()[heads],
        "day": pieces.day[pieces.first],
        "file": np.maximum.reduceat(pieces.of("file"), pieces.first),
        "covered": seconds.sum(axis=0) / pieces.day_seconds,
        "status": np.where(seconds[IN_SERVICE] > 0, IN_SERVICE, longest).astype(np.int8),
        **dict(zip(HOURS, seconds / HOUR, strict=True)),
        logs.FORCED_OUTAGES.name: pieces.entries(FORCED),
        logs.STARTS.name: pieces.entries(IN_SERVICE),
    }
    if "status_assumed" in spans:
        days["status_assumed"] = np.logical_or.reduceat(pieces.of("status_assumed"), pieces.first)
    if "output_pct" in spans:
        days["output_pct"] = pieces.mean(pieces.of("output_pct"))
    if "available_pct" in spans:
        days |= _deratings(pieces, status, seconds)
    return pd.DataFrame(days, copy=False)


def _deratings(pieces: _Pieces, status: NDArray, seconds: NDArray) -> dict[str, NDArray]:
    lost = 1 - pieces.of("available_pct") / 100
    forced = lost * ~pieces.of("scheduled") if "scheduled" in pieces.spans else lost
    up, available = status <= RESERVE, seconds[IN_SERVICE] + seconds[RESERVE]
    derated, forced_derated, in_reserve = (
        np.where(available > 0, pieces.mean(share, up) * available, 0)
        for share in (lost, forced, forced * (status == RESERVE))
    )
    return {
        "available_pct": 100 * (available - derated) / seconds.sum(axis=0),
        **dict(zip(DERATED, (forced_derated / HOUR, in_reserve / HOUR), strict=True)),
    }
