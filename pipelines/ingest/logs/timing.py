"""Places a log's rows in time: the days to take, the clock, and whether a row is a day or a reading."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import blocks
from firmwatt.pipelines.common.table_arrays import codes_of, day_number
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.logs.log import OPEN, Log, Timing, UnitRows, step
from firmwatt.pipelines.ingest.logs.reading_steps import holding_seconds, steps_to_next
from firmwatt.pipelines.ingest.rows.row_checks import check_dates
from firmwatt.pipelines.ingest.values.clock import DAY, HOUR, Clock
from firmwatt.schemas.errors import InputError

_DAILY_STEP = 20 * HOUR
_NAT = np.iinfo(np.int64).min


def _day(day: date | None) -> int | None:
    return None if day is None else day_number(day)


def _seconds(column: pd.Series) -> NDArray[np.int64]:
    return column.to_numpy().view(np.int64)


def _any_clock_time(local: NDArray[np.int64]) -> bool:
    return any((local[block] // DAY * DAY != local[block]).any() for block in blocks(len(local)))


@step(needs="file line unit time", adds="at end whole_day")
def place_in_time(rows: UnitRows) -> Log:
    """Keeps the rows that bear on the study's days, and sets their `time`, which stays `datetime64` for messages.

    A day's is its local midnight. Other rows get `at`, the instant on the clock, and if they have one, an `end`.
    """
    rows = rows.require("time")
    first_day, last_day = _day(rows.settings.start), _day(rows.settings.end)
    changes = rows.settings.layout in ("events", "outages")
    rows = _take_window(rows, first_day, last_day, 0 if changes else DAY)
    rows = _check_dates(rows, first_day, last_day)
    if changes:
        clock = _clock(rows)
        rows = rows.with_columns(at=_instants(rows.frame, "time", clock))
        if rows.settings.layout == "outages":
            rows = rows.with_columns(end=np.where(rows["end"].isna(), OPEN, _instants(rows.frame, "end", clock)))
        return Log(
            **vars(rows),
            timing=Timing(rows.settings.layout, clock, first_day, last_day, end_stated=last_day is not None),
        )
    local, ending = _seconds(rows["time"]), _marks_end(rows)
    clocked = _any_clock_time(local)
    daily = _daily(rows) if clocked else True
    if daily is True:
        if clocked or ending:
            rows = rows.with_columns(time=((local - ending) // DAY * DAY).view("datetime64[s]"))
        rows = _take_window(rows, first_day, last_day, 0)
        return Log(**vars(rows), timing=Timing("days", Clock(), first_day, last_day))
    clock = _clock(rows)
    rows = _span_readings(rows, clock, daily)
    return Log(**vars(rows), timing=Timing("readings", clock, first_day, last_day))


def _take_window(rows: UnitRows, first_day: int | None, last_day: int | None, margin: int) -> UnitRows:
    """Of the changes of state before the first day, each unit's last is kept, since it still holds."""
    rows = rows.not_empty()
    if first_day is None and last_day is None:
        return rows
    frame, local = rows.frame, _seconds(rows["time"])
    early = local < (-OPEN if first_day is None else first_day * DAY - margin)
    if rows.settings.layout == "events":
        latest = pd.Series(np.where(early, local, -OPEN)).groupby([frame["file"], codes_of(frame["unit"])])
        early &= local < latest.transform("max").to_numpy()
    elif rows.settings.layout == "outages":
        early &= (frame["end"].notna() & (_seconds(frame["end"]) <= (first_day or 0) * DAY)).to_numpy()
    outside = early | (local >= (OPEN if last_day is None else (last_day + 1) * DAY + margin))
    if "revision" in rows:  # a revision may move an outage out of the study's days, and must still replace the others
        outside &= ~(rows["id"].isin(rows["id"][~outside].dropna().unique())).to_numpy()
    if outside.all():
        raise InputError(
            f"[logs] `start` and `end` leave no rows: the log runs from {frame['time'].min():%Y-%m-%d} to "
            f"{frame['time'].max():%Y-%m-%d}."
        )
    if margin and not _any_clock_time(local):
        return rows  # whole days are cut once, with no margin
    return rows.skip(outside, "outside_dates", "outside the study's start and end")


def _check_dates(rows: UnitRows, first_day: int | None, last_day: int | None) -> UnitRows:
    """A date that the study's own bounds take in is not stray, nor is a state that holds from before the start."""
    if first_day is None or last_day is None:
        rows = check_dates(rows, since_day=first_day)
    local = _seconds(rows["time"])
    first = local.min() // DAY if first_day is None else first_day
    if ((local.max() // DAY if last_day is None else last_day) - first) > limits.MAX_SPAN_YEARS * 365.25:
        raise InputError(f"[logs] `start` and `end` span more than the limit of {limits.MAX_SPAN_YEARS} years.")
    return rows


def _clock(rows: UnitRows) -> Clock:
    """The stated zone's clock, else the one that the stamps' own offsets show, else one that never changes."""
    frame = rows.frame
    local = np.concatenate([_seconds(frame[name].dropna()) for name in ("time", "end") if name in frame])
    if rows.settings.time_zone:
        bounds = [day * DAY for day in (_day(rows.settings.start), _day(rows.settings.end)) if day is not None]
        last = max([local.max(), *bounds])
        first = max(min([local.min(), *bounds]), _seconds(frame["time"]).max() - limits.MAX_SPAN_YEARS * 366 * DAY)
        return Clock.of_zone(rows.settings.time_zone, first, min(last, first + 2 * limits.MAX_SPAN_YEARS * 366 * DAY))
    stamped = [frame[[name, f"{name}_utc"]].dropna() for name in ("time", "end") if f"{name}_utc" in frame]
    if not sum(map(len, stamped)):
        return Clock()
    written, universal = np.concatenate([part.to_numpy() for part in stamped]).view(np.int64).T
    clock = Clock.of_stamps(universal, written - universal)
    if np.ptp(clock.offsets) > HOUR or (np.diff(clock.changes) < DAY).any():
        raise InputError(
            f"{rows.files[0].name}: the times carry UTC offsets of more than one zone, so a day has no one midnight. "
            'Name the zone whose days to use, as in time_zone = "Europe/Oslo" under [logs].'
        )
    return clock


def _instants(frame: pd.DataFrame, name: str, clock: Clock, readings: bool = False) -> NDArray[np.int64]:
    """When the clocks go back, a unit's second reading of one time in one file is of the repeated hour."""
    local = _seconds(frame[name].fillna(pd.Timestamp(0)).astype("datetime64[s]"))
    instants = clock.instants(local)
    if readings and len(clock.changes):
        # The repeated hour's end, as an hour-ending stamp, is one second past the times that come twice.
        edge = clock.instants(local, True) == instants
        near = np.flatnonzero(clock.instants(local - edge, True) != clock.instants(local - edge))
        same = frame.iloc[near][["file", "unit", name]]
        twice, again = same.duplicated(keep=False).to_numpy(), same.duplicated().to_numpy()
        near = near[twice]
        instants[near] = clock.instants(local[near] - edge[near], again[twice]) + edge[near]
    if f"{name}_utc" not in frame:
        return instants
    universal = _seconds(frame[f"{name}_utc"])
    return np.where(universal == _NAT, instants, universal)


def _distinct(unit: NDArray, time: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The distinct pairs in order, and each row's position among them."""
    width = np.ptp(time) + 1
    pairs, position = np.unique(unit.astype(np.int64) * width + time - time.min(), return_inverse=True)
    return pairs // width, pairs % width + time.min(), position


def _daily(rows: UnitRows) -> bool | NDArray[np.bool_]:
    """True if every row is a whole day, whatever clock time it bears; else the rows that are."""
    local, file = _seconds(rows["time"]), rows["file"].to_numpy()
    clocked = local % DAY != 0
    by_file = pd.DataFrame({"local": local, "clocked": clocked}).groupby(file)
    daily = (
        ~by_file["clocked"].transform("any") & (by_file["local"].transform("min") < by_file["local"].transform("max"))
    ).to_numpy()
    unit, time, _ = _distinct(codes_of(rows["unit"])[~daily], local[~daily])
    steps = steps_to_next(unit, time)
    return True if np.isnan(steps).all() or np.nanmedian(steps) >= _DAILY_STEP else daily


def _marks_end(rows: UnitRows) -> bool:
    if rows.moved_to_start:
        return False
    return rows.settings.time_marks == "end" if rows.settings.time_marks else rows.marks_end


def _span_readings(rows: UnitRows, clock: Clock, daily: NDArray[np.bool_] | bool) -> UnitRows:
    """Gives each reading its interval. A blank or bad reading keeps its own, so no neighbour is stretched over it."""
    frame, fine = rows.frame, ~np.asarray(daily)
    stamp, local = _instants(frame, "time", clock, readings=True), _seconds(frame["time"])
    backward = _marks_end(rows) or (not rows.settings.time_marks and _begins_a_step_late(local[fine]))
    sign = -1 if backward else 1
    unit, time, position = _distinct(codes_of(frame["unit"])[fine], sign * stamp[fine])
    day = clock.day_of(sign * time - backward)
    to_midnight = sign * clock.midnight(day + (not backward)) - time
    held = holding_seconds(unit, time, to_midnight, rows.settings.max_step_hours)[position]
    at, end = clock.midnight(local // DAY), clock.midnight(local // DAY + 1)
    at[fine] = stamp[fine] - held * backward
    end[fine] = at[fine] + held
    rows = rows.with_frame(frame.assign(at=at, end=end, whole_day=daily))
    minutes = f"{np.median(held) / 60:g}"
    return rows.say(f"readings about every {minutes} minutes, stamped at their {'end' if backward else 'start'}")


def _begins_a_step_late(local: NDArray) -> bool:
    """Whether the stamps begin one step past a midnight, as those of intervals' ends do, and don't stop a step short of
    one, as those of their starts do."""
    first, last = local.min(), local.max()
    gap = np.min(local, initial=last, where=local > first) - first
    return bool(gap and first % DAY == gap and (last % DAY == 0 or (last - first > DAY and (last + gap) % DAY != 0)))
