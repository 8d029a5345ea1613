"""Places a log's rows in time: the days to take, the clock, and whether a row is a day or a reading."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import blocks
from firmwatt.pipelines.common.table_arrays import codes_of, day_number
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.logs.log import OPEN, Log, Timing, UnitRows, step
from firmwatt.pipelines.ingest.logs.readings import by_unit, daily_files, instants, with_intervals
from firmwatt.pipelines.ingest.rows import check_dates
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY, HOUR

_STAMPS_AT_ONCE = 1 << 20


def _day(day: date | None) -> int | None:
    return None if day is None else day_number(day)


def _seconds(column: pd.Series) -> NDArray[np.int64]:
    return column.to_numpy().view(np.int64)


def _any_clock_time(local: NDArray[np.int64]) -> bool:
    return any((local[block] // DAY * DAY != local[block]).any() for block in blocks(len(local)))


@step(needs="file line unit time")
def in_order(rows: UnitRows) -> UnitRows:
    """Sets aside the rows with no time, and sorts what may be readings by unit while it has few columns."""
    rows = rows.require("time")
    may_be_readings = rows.settings.layout in ("long", "wide") and _any_clock_time(_seconds(rows["time"]))
    return by_unit(rows) if may_be_readings else rows


@step(needs="file line unit time", adds="at end whole_day", drops="time time_utc end_utc")
def place_in_time(rows: UnitRows) -> Log:
    """Keeps the rows that bear on the study's days, and says where each lies in time.

    A day keeps `time`, as its local midnight. Other rows get `at` in its place, the instant at which they begin, and
    readings and outages get an `end`.
    """
    first_day, last_day = _day(rows.settings.start), _day(rows.settings.end)
    changes = rows.settings.layout in ("events", "outages")
    rows = _take_window(rows, first_day, last_day, 0 if changes else DAY)
    rows = _check_dates(rows, first_day, last_day)
    if changes:
        clock = _clock(rows)
        rows = rows.with_columns(at=instants(rows.frame, "time", clock))
        if rows.settings.layout == "outages":
            rows = rows.with_columns(end=np.where(rows["end"].isna(), OPEN, instants(rows.frame, "end", clock)))
        return Log(
            **vars(rows.without("time", "time_utc", "end_utc")),
            timing=Timing(rows.settings.layout, clock, first_day, last_day, end_stated=last_day is not None),
        )
    ending, clocked = _marks_end(rows), _any_clock_time(_seconds(rows["time"]))
    if not clocked or (daily := daily_files(rows)).all():
        if clocked or ending:
            rows = rows.with_columns(time=((_seconds(rows["time"]) - ending) // DAY * DAY).view("datetime64[s]"))
        rows = _take_window(rows, first_day, last_day, 0)
        return Log(**vars(rows), timing=Timing("days", Clock(), first_day, last_day))
    clock = _clock(rows)
    rows = with_intervals(rows, clock, daily, ending)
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
        judged = rows
        if rows.settings.layout == "outages":  # a unit that was shut long ago may still be listed as out
            middle = rows["time"].quantile(0.5, interpolation="lower")
            lasting = (rows["time"] < middle) & (rows["end"] > rows["time"].quantile(0.99, interpolation="lower"))
            judged = rows.with_columns(time=rows["time"].mask(lasting, middle), began=rows["time"])
        checked = check_dates(judged, since_day=first_day)
        frame = (
            checked.frame.assign(time=checked["began"]).drop(columns="began") if "began" in checked else checked.frame
        )
        rows = replace(rows, frame=frame, findings=checked.findings, rejected=checked.rejected)
    local = _seconds(rows["time"])
    first = local.min() // DAY if first_day is None else first_day
    if ((local.max() // DAY if last_day is None else last_day) - first) > limits.MAX_SPAN_YEARS * 365.25:
        raise InputError(f"[logs] `start` and `end` span more than the limit of {limits.MAX_SPAN_YEARS} years.")
    return rows


def _clock(rows: UnitRows) -> Clock:
    """The stated zone's clock, else the one that the stamps' own offsets show, else one that never changes."""
    frame = rows.frame
    if rows.settings.time_zone:
        local = _seconds(frame.filter(["time", "end"]).agg(["min", "max"]).stack().dropna().astype("datetime64[s]"))
        bounds = [day * DAY for day in (_day(rows.settings.start), _day(rows.settings.end)) if day is not None]
        last = max([local.max(), *bounds])
        first = max(min([local.min(), *bounds]), _seconds(frame["time"]).max() - limits.MAX_SPAN_YEARS * 366 * DAY)
        return Clock.of_zone(rows.settings.time_zone, first, min(last, first + 2 * limits.MAX_SPAN_YEARS * 366 * DAY))
    stamped = [
        frame[[name, f"{name}_utc"]].iloc[some].dropna().drop_duplicates()
        for name in ("time", "end")
        if f"{name}_utc" in frame
        for some in blocks(len(frame), _STAMPS_AT_ONCE)
    ]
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


def _marks_end(rows: UnitRows) -> bool:
    if rows.moved_to_start:
        return False
    return rows.settings.time_marks == "end" if rows.settings.time_marks else rows.marks_end
