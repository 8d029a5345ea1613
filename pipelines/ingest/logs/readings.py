"""Gives each hourly or finer reading its interval. The work is done a few units at a time, to save memory."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.chunked_arrays import blocks, whole_groups
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs.log import UnitRows, taken
from firmwatt.pipelines.ingest.logs.reading_steps import holding_seconds, steps_to_next
from firmwatt.pipelines.ingest.rows import comparable
from firmwatt.pipelines.ingest.rows.keys.sums import second_passes
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.schemas.vocabulary import DAY, HOUR

_DAILY_STEP = 20 * HOUR
_NAT = np.iinfo(np.int64).min


def unit_time(unit: NDArray, time: NDArray | int) -> NDArray[np.int64]:
    """One number that sorts by unit and then by time."""
    return (unit.astype(np.int64) << 42) + time


def by_unit(rows: UnitRows) -> UnitRows:
    """Each unit's rows together, in the order in which they were written."""
    rows = rows.with_columns(file=rows["file"].to_numpy().astype(np.min_scalar_type(-len(rows.files))))
    return rows.with_frame(taken(rows.frame, np.argsort(codes_of(rows["unit"]), kind="stable").astype(np.int32)))


def instants(frame: pd.DataFrame, name: str, clock: Clock) -> NDArray[np.int64]:
    """The column's times as instants. A local time that comes twice, and has no offset, is its first coming."""
    local = comparable(frame[name])
    moments = clock.instants(np.where(local == _NAT, 0, local))
    if f"{name}_utc" not in frame:
        return moments
    universal = comparable(frame[f"{name}_utc"])
    return np.where(universal == _NAT, moments, universal)


def daily_files(rows: UnitRows) -> NDArray[np.bool_]:
    """Whether each file's rows are whole days, whatever clock time they bear, of rows sorted by unit."""
    unit, local, file = codes_of(rows["unit"]), comparable(rows["time"]), rows["file"].to_numpy()
    clocked, (first, last) = np.zeros(len(rows.files), dtype=bool), np.full((2, len(rows.files)), [[2**62], [-(2**62)]])
    for block in blocks(len(local)):
        starts = np.flatnonzero(run_starts(file[block]))
        for sofar, how, values in (
            (clocked, np.logical_or, local[block] % DAY != 0),
            (first, np.minimum, local[block]),
            (last, np.maximum, local[block]),
        ):
            how.at(sofar, file[block][starts], how.reduceat(values, starts))
    daily, steps, short = ~clocked & (first < last), 0, 0
    for some in whole_groups(unit):
        if (fine := ~daily[file[some]]).any():
            between = steps_to_next(*_distinct(unit[some][fine], local[some][fine])[:2])
            steps, short = steps + (between > 0).sum(), short + (between < _DAILY_STEP).sum()
    return daily | (2 * short <= steps)


def _distinct(unit: NDArray, time: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The distinct pairs in order, and each row's position among them."""
    keys = unit_time(unit, time)
    if (keys[1:] > keys[:-1]).all():
        return unit, time, np.arange(len(time))
    order = np.argsort(keys, kind="stable")
    first, position = run_starts(keys[order]), np.empty(len(keys), dtype=np.intp)
    position[order] = np.cumsum(first) - 1
    return unit[order[first]], time[order[first]], position


def with_intervals(rows: UnitRows, clock: Clock, daily: NDArray[np.bool_], marks_end: bool) -> UnitRows:
    """With `at` and `end` in place of `time`, and `whole_day` if some files are `daily`.

    A blank or bad reading keeps its own interval, so no neighbour is stretched over it.
    """
    local, fine = comparable(rows["time"]), ~daily[rows["file"].to_numpy()]
    backward = marks_end or (not rows.settings.time_marks and _begins_a_step_late(local, fine))
    sign = -1 if backward else 1
    at, end, usual = np.empty_like(local), np.empty_like(local), []
    for some in whole_groups(codes_of(rows["unit"])):
        part, own = rows.with_frame(rows.frame.iloc[some].reset_index(drop=True)), fine[some]
        if not own.all():
            at[some], end[some] = clock.midnight(local[some] // DAY), clock.midnight(local[some] // DAY + 1)
        if own.any():
            stamp = _stamps(part, clock)[own]
            unit, time, position = _distinct(codes_of(part["unit"])[own], sign * stamp)
            to_midnight = sign * clock.midnight(clock.day_of(sign * time - backward) + (not backward)) - time
            held = holding_seconds(unit, time, to_midnight, rows.settings.max_step_hours)[position]
            at[some][own], end[some][own] = stamp - held * backward, stamp + held * (not backward)
            usual.append(np.median(held))
    rows = rows.without("time", "time_utc").with_columns(at=at, end=end, **({} if fine.all() else {"whole_day": ~fine}))
    return rows.say(
        f"readings about every {np.median(usual) / 60:g} minutes, stamped at their {'end' if backward else 'start'}"
    )


def _stamps(rows: UnitRows, clock: Clock) -> NDArray[np.int64]:
    """When the clocks go back, a unit's second reading of one time in one file is of the repeated hour."""
    stamps, local = instants(rows.frame, "time", clock), comparable(rows["time"])
    if not len(clock.changes):
        return stamps
    # The repeated hour's end, as an hour-ending stamp, is one second past the times that come twice.
    edge = clock.instants(local, True) == stamps
    near = clock.instants(local - edge, True) != clock.instants(local - edge)
    if "time_utc" in rows:
        near &= rows["time_utc"].isna().to_numpy()
    if not near.any():
        return stamps
    judged = np.ones(len(local), dtype=bool) if rows.settings.duplicates == "sum" else near
    again = np.zeros(len(local), dtype=bool)
    again[judged] = second_passes(rows.keep(judged), ["unit", "time"])
    same = rows.frame.loc[near, ["file", "unit", "time"]].assign(again=again[near])
    twice = np.flatnonzero(near)[same.groupby(["file", "unit", "time"], observed=True)["again"].transform("any")]
    stamps[twice] = clock.instants(local[twice] - edge[twice], again[twice]) + edge[twice]
    return stamps


def _begins_a_step_late(local: NDArray, among: NDArray[np.bool_]) -> bool:
    """Whether the stamps begin one step past a midnight, as those of intervals' ends do, and don't stop a step short of
    one, as those of their starts do."""
    last = np.max(local, initial=-(2**62), where=among)
    first = np.min(local, initial=last, where=among)
    gap = np.min(local, initial=last, where=among & (local > first)) - first
    return bool(gap and first % DAY == gap and (last % DAY == 0 or (last - first > DAY and (last + gap) % DAY != 0)))
