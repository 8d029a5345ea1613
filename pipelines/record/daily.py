"""Rolls a record up to days."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import ratio, run_starts, spread
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.record.record import Record, is_out
from firmwatt.schemas.tables import logs
from firmwatt.schemas.vocabulary import DAY, FORCED, HOUR, IN_SERVICE, INACTIVE, RESERVE, STATUSES

HOURS = [column.name for column in (*logs.STATUS_HOURS, logs.INACTIVE_HOURS)]


def roll_up(record: Record) -> pd.DataFrame:
    """The `log_days` table.

    As in a daily log, a unit that ran at all was in service that day. Any other day takes its longest status, which is
    inactive only if it has no other.
    """
    if record.daily:
        return record.to_frame().drop(columns="end").rename(columns={"start": "date"})
    return pd.concat([_days(_Pieces(part)) for part in record.by_units()], ignore_index=True)


def entries(record: Record) -> NDArray[np.bool_]:
    """Whether the unit was seen to change its status as each span began. What follows a gap was not seen to begin."""
    changed = follows_on(record) & run_starts(record.status)
    return changed if record.entered is None else changed | record.entered


def follows_on(record: Record) -> NDArray[np.bool_]:
    """Whether each span begins as the same unit's last one ends."""
    return np.r_[False, record.start[1:] == record.end[:-1]] & ~run_starts(record.unit)


class _Pieces:
    """Spans cut at each midnight, and sums over each unit-day's pieces."""

    def __init__(self, record: Record) -> None:
        self.record = record
        start, end = record.start, record.end
        begins = start // DAY
        days = np.maximum((end - 1) // DAY - begins, 0) + 1
        self.span, nth = spread(days)
        self.day, self.holds_start = begins[self.span] + nth, nth == 0
        self.seconds = np.minimum(end[self.span], (self.day + 1) * DAY) - np.maximum(start[self.span], self.day * DAY)
        if record.span_hours is not None:
            true_seconds = np.rint(record.span_hours * HOUR).astype(np.int64)
            self.seconds = np.where((days == 1)[self.span], true_seconds[self.span], self.seconds)
        self.first = np.flatnonzero(run_starts(record.unit[self.span], self.day))

    def total(self, values: NDArray) -> NDArray:
        return np.add.reduceat(values, self.first)

    def count(self, flags: NDArray[np.bool_]) -> NDArray[np.int64]:
        """How many flagged spans begin on each day."""
        return self.total((flags[self.span] & self.holds_start).astype(np.int64))

    def mean(self, values: NDArray, among: NDArray | bool = True) -> NDArray[np.float64]:
        """The mean over time, passing over NaN."""
        seconds = self.seconds * (~np.isnan(values) & among)
        return ratio(self.total(np.nan_to_num(values) * seconds), self.total(seconds))


def _days(pieces: _Pieces) -> pd.DataFrame:
    record, status = pieces.record, pieces.record.status[pieces.span]
    seconds = np.array([pieces.total(pieces.seconds * (status == code)) for code in range(len(STATUSES))])
    active = seconds[:INACTIVE]
    longest = np.where(active.any(axis=0), FORCED - active[::-1].argmax(axis=0), INACTIVE)
    entered = entries(record)
    days = {
        "unit": record.unit_names(record.unit[pieces.span[pieces.first]]),
        "date": dates_of(pieces.day[pieces.first]),
        "status": labels(np.where(seconds[IN_SERVICE] > 0, IN_SERVICE, longest), STATUSES),
        **dict(zip(HOURS, seconds / HOUR, strict=True)),
        logs.FORCED_OUTAGES.name: pieces.count(entered & (record.status == FORCED)),
        logs.STARTS.name: pieces.count(entered & (record.status == IN_SERVICE)),
    }
    if record.failed_start is not None:
        days[logs.FAILED_STARTS.name] = pieces.count(record.failed_start)
    if record.status_assumed is not None:
        days["status_assumed"] = np.logical_or.reduceat(record.status_assumed[pieces.span], pieces.first)
    if record.output_pct is not None:
        days["output_pct"] = pieces.mean(record.output_pct[pieces.span], status != INACTIVE)
    if record.available_pct is not None:
        days |= _deratings(pieces, 1 - record.available_pct[pieces.span] / 100, status, active)
    if record.cause is not None:
        days["cause"] = _main_causes(pieces, record.cause[pieces.span], status)
    return pd.DataFrame(days, copy=False)


def _deratings(pieces: _Pieces, lost: NDArray, status: NDArray, seconds: NDArray) -> dict[str, NDArray]:
    scheduled_pct = pieces.record.scheduled_pct
    forced = lost if scheduled_pct is None else np.maximum(lost - scheduled_pct[pieces.span] / 100, 0)
    up, available = status <= RESERVE, seconds[IN_SERVICE] + seconds[RESERVE]
    derated, forced_derated, in_reserve = (
        np.where(available > 0, pieces.mean(share, up) * available, 0)
        for share in (lost, forced, forced * (status == RESERVE))
    )
    return {
        "available_pct": 100 * (available - derated) / np.maximum(seconds.sum(axis=0), 1),
        logs.FORCED_DERATED_HOURS.name: forced_derated / HOUR,
        logs.RESERVE_DERATED_HOURS.name: in_reserve / HOUR,
    }


def _main_causes(pieces: _Pieces, cause: pd.Categorical, status: NDArray) -> pd.Categorical:
    available_pct = pieces.record.available_pct
    derated = 0 if available_pct is None else np.nan_to_num(100 - available_pct[pieces.span]) * (status <= RESERVE)
    lost = np.where(is_out(status), 100, derated) * pieces.seconds
    of_day = np.repeat(np.arange(len(pieces.first)), np.diff(pieces.first, append=len(lost)))
    largest = np.lexsort((-lost, of_day))[pieces.first]
    return pd.Categorical.from_codes(np.where(lost[largest] > 0, cause.codes[largest], -1), dtype=cause.dtype)
