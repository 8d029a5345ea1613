"""Says what a log finer than a day leaves open, and what was assumed in its place."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, day_text
from firmwatt.pipelines.ingest.logs import Log, Timing
from firmwatt.schemas.vocabulary import IN_SERVICE, INACTIVE, RESERVE

_SILENT_DAYS = 365


def coverage_findings(log: Log, timing: Timing, part_days: list[pd.DataFrame], hidden: list[int]) -> Iterator[Finding]:
    """`part_days` and `hidden` are those of `Spans`."""
    if timing.kind == "readings":
        yield from _part_days(log, pd.concat(part_days))
    elif timing.kind == "events":
        yield from _carried_states(log, timing)
    elif timing.kind == "outages":
        yield from _unlisted_time(log, timing)
    if hidden:
        what = {
            "readings": "give a day that readings give too; the readings hold",
            "outages": "begin during an outage of another status, which holds until it ends",
        }[timing.kind]
        message = f"{counted(len(hidden), 'row')}, from this one on, {what}."
        first = log.frame.iloc[hidden[0]]
        yield Finding("warning", "overlap", message, log.files[first["file"]].name, int(first["line"]))
    yield from _outside_life(log)


def _outside_life(log: Log) -> Iterator[Finding]:
    """Tests come before a unit is commissioned, but output after it has retired means that the date is wrong."""
    units = log.units[log.units["taken"]]
    if (dated := units["commissioned"].notna() | units["retired"].notna()).any():
        message = f"Any time before `commissioned` or from `retired` on is inactive for {listed(units['unit'][dated])}."
        yield Finding("info", "inactive", message)
    if units["retired"].isna().all() or log.timing.kind == "outages":
        return
    unit = codes_of(log["unit"])
    late = log.timing.days_of(log.frame).astype("datetime64[D]") >= log.units["retired"].to_numpy("datetime64[D]")[unit]
    late &= log["output_pct"].to_numpy() > 0 if "output_pct" in log else codes_of(log["status"]) == IN_SERVICE
    for at, count in zip(*np.unique(unit[late], return_counts=True), strict=True):
        name, retired = log.units["unit"][at], log.units["retired"][at]
        message = (
            f"Unit {name} runs in {counted(count, 'row')} after it retired on {retired:%Y-%m-%d}. They count as "
            "inactive; if it did run, correct the unit table."
        )
        yield Finding("warning", "status_conflict", message, unit=name)


def _part_days(log: Log, days: pd.DataFrame) -> Iterator[Finding]:
    names = log["unit"].cat.categories
    for unit, own in days[~days["kept"]].groupby("unit"):
        shown = listed(
            (f"{day_text(day)} ({share:.0%})" for day, share in zip(own["day"], own["covered"], strict=True)), 5
        )
        message = (
            f"Readings cover less than min_day_pct = {log.settings.min_day_pct:g} of {counted(len(own), 'day')} of "
            f"unit {names[unit]}, which are taken as missing: {shown}. If readings hold longer, set max_step_hours."
        )
        yield Finding("warning", "part_day", message, unit=names[unit])
    if partial := int(days["kept"].sum()):
        message = f"Readings cover only part of {counted(partial, 'unit-day')}; each takes the mean of that part."
        yield Finding("info", "part_day", message)


def _carried_states(log: Log, timing: Timing) -> Iterator[Finding]:
    frame, last_day = log.frame, timing.last_day or 0
    day = timing.days_of(frame)
    unit = codes_of(frame["unit"])
    silent = np.roll(run_starts(unit), -1) & (day < last_day - _SILENT_DAYS) & (codes_of(frame["status"]) != INACTIVE)
    for position in np.flatnonzero(silent & log.units["retired"].isna().to_numpy()[unit]):
        row: pd.Series = frame.iloc[position]
        message = (
            f"The last row of unit {row['unit']} is of {day_text(day[position])}, and its status, {row['status']}, is "
            f"taken to hold until {day_text(last_day)}. If the unit was retired or its log stops, that is wrong."
        )
        yield Finding("warning", "state_carried", message, log.files[row["file"]].name, row["line"], row["unit"])
    if not timing.end_stated or last_day > day.max():
        message = f"Each unit's last state is taken to hold through {day_text(last_day)}; [logs] `end` sets that day."
        yield Finding("info", "assumed_span", message)


def _unlisted_time(log: Log, timing: Timing) -> Iterator[Finding]:
    span = f"{day_text(timing.first_day or 0)} to {day_text(timing.last_day or 0)}"
    if not (log.settings.start and log.settings.end):
        message = (
            f"An outage list doesn't say what time it covers, so {span} is taken from its own dates, which may "
            "misstate outage rates. Set `start` and `end` under [logs]."
        )
        yield Finding("warning", "assumed_span", message)
    if not (codes_of(log["status"]) == RESERVE).any():
        message = "The list has no reserve, so all time outside an outage counts as service. A unit that often stands "
        yield Finding("warning", "assumed_service", message + "idle gets too low a forced outage rate.")
