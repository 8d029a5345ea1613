"""Says what a log finer than a day leaves open, and what was assumed in its place."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, day_text
from firmwatt.pipelines.ingest.logs.timing import OPEN, Timing
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.record.days import Days, row_days
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.vocabulary import PLANNED, RESERVE

_CHANGING_SHARE = 0.7
_SILENT_DAYS = 365
_STRAY_END_DAYS = 5 * 365


def check_ends(rows: Rows, timing: Timing) -> Rows:
    """Sets aside the outages that end before they begin, or years after everything else."""
    rows = rows.set_aside(
        rows["end"] < rows["at"],
        "end_before_start",
        lambda row: f"the outage of unit {row.unit} from {row.time:%Y-%m-%d %H:%M} ends before it begins.",
    )
    rows = rows.not_empty()
    end = rows["end"].to_numpy()
    last_day = max(row_days(rows.frame, timing).max(), timing.last_day or -OPEN)
    rows = rows.set_aside(
        (end < OPEN) & (timing.clock.day_of(end) > last_day + _STRAY_END_DAYS),
        "stray_date",
        lambda row: (
            f"the outage of unit {row.unit} from {row.time:%Y-%m-%d} ends years after every other date. "
            "Is the year mistyped? Leave the end blank if it goes on."
        ),
    )
    return rows.not_empty()


def check_open_ends(rows: Rows) -> Rows:
    """A blank end means that the outage goes on, which can't be if the unit had another after it."""
    frame = rows.frame
    out = codes_of(frame["status"]) >= PLANNED
    latest = frame["at"].where(out).groupby(codes_of(frame["unit"])).transform("max")
    return rows.set_aside(
        out & (frame["end"] == OPEN) & (frame["at"] < latest),
        "missing_value",
        lambda row: f"the outage of unit {row.unit} from {row.time:%Y-%m-%d} has no end, but a later one follows.",
    )


def check_returns(rows: Rows) -> None:
    """An outage list taken for changes of state would leave each unit out from its first outage on."""
    unread = any(notes.unused for notes in rows.files)
    if (unread or len(rows.frame) > len(rows["unit"].cat.categories)) and (codes_of(rows["status"]) >= PLANNED).all():
        raise InputError(
            f"{rows.files[0].name}: every row is an outage, so as changes of state no unit would ever return. For a "
            'list of outages set layout = "outages", with `start` and `end` or `duration_hours` under `columns`.'
        )


def check_not_changes(rows: Rows, settings: Logs) -> None:
    """A log of changes read as days or readings would lose its long runs, and overstate every outage rate."""
    frame = rows.frame
    if "layout" in settings.model_fields_set or "output_pct" in frame:
        return
    own = ~run_starts(codes_of(frame["unit"]))[1:]
    changed = np.diff(codes_of(frame["status"]))[own] != 0
    if len(changed) < 2 or changed.mean() < _CHANGING_SHARE:
        return
    steps = np.diff(frame["time"].to_numpy())[own]
    if np.unique(steps, return_counts=True)[1].max() <= len(steps) / 2:
        raise InputError(
            f"{rows.files[0].name}: the rows come at uneven times, and nearly each has a new status. If a row holds "
            'until the next, set layout = "events" under [logs]; if it is one day or reading, layout = "long".'
        )


def note_coverage(rows: Rows, settings: Logs, timing: Timing, days: Days) -> Rows:
    if timing.kind == "readings":
        rows = _part_days(rows, settings, days)
    elif timing.kind == "events":
        rows = _carried_states(rows, timing)
    elif timing.kind == "outages":
        rows = _unlisted_time(rows, settings, timing)
    if len(days.hidden):
        what = {
            "readings": "give a day that readings give too; the readings hold",
            "outages": "begin during an outage of another status, which holds until it ends",
        }[timing.kind]
        message = f"{counted(len(days.hidden), 'row')}, from this one on, {what}."
        rows = rows.report_at(int(days.hidden[0]), "warning", "overlap", message)
    return rows


def _part_days(rows: Rows, settings: Logs, days: Days) -> Rows:
    names = rows["unit"].cat.categories
    for unit, own in days.part_days.groupby("unit"):
        shown = listed(
            (f"{day_text(day)} ({share:.0%})" for day, share in zip(own["day"], own["covered"], strict=True)), 5
        )
        message = (
            f"Readings cover less than min_day_pct = {settings.min_day_pct:g} of {counted(len(own), 'day')} of unit "
            f"{names[unit]}, which are taken as missing: {shown}. If readings hold longer, set max_step_hours."
        )
        rows = rows.report(Finding("warning", "part_day", message, unit=names[unit]))
    if partial := int((days.frame["covered"] < 0.999).sum()):
        message = f"Readings cover only part of {counted(partial, 'unit-day')}; each takes the mean of that part."
        rows = rows.report(Finding("info", "part_day", message))
    return rows


def _carried_states(rows: Rows, timing: Timing) -> Rows:
    frame, last_day = rows.frame, timing.last_day or 0
    day = row_days(frame, timing)
    for position in np.flatnonzero(np.roll(run_starts(codes_of(frame["unit"])), -1) & (day < last_day - _SILENT_DAYS)):
        row: pd.Series = frame.iloc[position]
        message = (
            f"The last row of unit {row['unit']} is of {day_text(day[position])}, and its status, {row['status']}, is "
            f"taken to hold until {day_text(last_day)}. If the unit was retired or its log stops, that is wrong."
        )
        rows = rows.report(
            Finding("warning", "state_carried", message, rows.files[row["file"]].name, row["line"], row["unit"])
        )
    if not timing.end_stated or last_day > day.max():
        message = f"Each unit's last state is taken to hold through {day_text(last_day)}; [logs] `end` sets that day."
        rows = rows.report(Finding("info", "assumed_span", message))
    return rows


def _unlisted_time(rows: Rows, settings: Logs, timing: Timing) -> Rows:
    span = f"{day_text(timing.first_day or 0)} to {day_text(timing.last_day or 0)}"
    if not (settings.start and settings.end):
        message = (
            f"An outage list doesn't say what time it covers, so {span} is taken from its own dates, which overstates "
            "outage rates. Set `start` and `end` under [logs]."
        )
        rows = rows.report(Finding("warning", "assumed_span", message))
    if not (codes_of(rows["status"]) == RESERVE).any():
        message = "The list has no reserve, so all time outside an outage counts as service. A unit that often stands "
        rows = rows.report(Finding("warning", "assumed_service", message + "idle gets too low a forced outage rate."))
    return rows
