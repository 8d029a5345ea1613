"""Leaves each version of a log with one row for each unit and time, in that order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.chunked_arrays import whole_groups
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import OPEN, Log, step, taken, unit_time
from firmwatt.pipelines.ingest.rows import CLOCK_ADVICE, drop_duplicates, parts_advice
from firmwatt.pipelines.validate.day_slots import DaySlots

_REPEATED_SHARE = 0.4
_UNTOLD = ("end", "whole_day", "nth")
_VALUES = ("status", "output_pct", "available_pct")
_PARTS = ("energy_mwh", "output_mw", "output_pct", "available_mw", "capacity_mw")


def key_and_values(log: Log) -> tuple[list[str], list[str]]:
    """The columns that make two rows the same row, and those in which they may then disagree."""
    kind, values = log.timing.kind, [name for name in _VALUES if name in log]
    if kind == "outages":  # an outage and a derating may begin together, and so may two outages
        message = [name for name in ("id", "revision", "cause", "dominant", "failed_start") if name in log]
        if "id" not in log and log.settings.duplicates in ("first", "last"):
            return ["unit", "at", *values], ["end"]
        return ["unit", "at", *values, *message, "end"], []
    keys = {"days": ["unit", "time"], "events": ["unit", "at"], "readings": ["unit", "at"]}
    return [*keys[kind], *(["whole_day"] if "whole_day" in log else [])], values


@step(needs="file line unit time")
def add_parts(log: Log) -> Log:
    """With `duplicates = "sum"`, adds up the rows of one unit and time, before any is judged by itself."""
    if log.settings.duplicates != "sum" or log.timing.kind == "outages":
        return log
    return _drop_duplicates(log, [name for name in (*_PARTS, "status") if name in log])


@step(needs="file line unit time status", drops="file line")
def drop_repeats(log: Log) -> Log:
    """Sorts the rows by their key and then by version, and settles the duplicates within each version.

    No finding points at a row of a daily log of one version from here on, so its `file` and `line` are dropped.
    """
    if log.timing.kind == "readings":
        return _settle_readings(log)
    slots = DaySlots.of(log.frame) if log.timing.kind == "days" else None
    if slots is None:
        return _settle(log, len(log.frame))
    frame, older, newest = log.frame, np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    if len(shared := slots.sharing_rows()):
        log = _settle(log.with_frame(frame.take(shared).assign(row=shared).reset_index(drop=True)), len(frame))
        row, first = log["row"].to_numpy(), run_starts(codes_of(log["unit"]), log["time"].to_numpy())
        last = np.roll(first, -1)
        older, newest = row[~last], row[last][np.cumsum(first) - 1][~last]
        slots.enter(row[last])
    order = slots.order(older, before=newest)
    del slots
    if len({notes.generation for notes in log.files}) == 1:
        frame = frame.drop(columns=["file", "line"])
    return log.with_frame(taken(frame, order))


def _settle_readings(log: Log) -> Log:
    """Readings come sorted by unit, and mostly by time too, so only the few that share an instant need more."""
    frame = log.frame
    unit, at = codes_of(frame["unit"]), frame["at"].to_numpy()
    order, shared = np.empty(len(frame), dtype=np.int32), np.empty(len(frame), dtype=bool)
    for some in whole_groups(unit):
        order[some] = some.start + np.argsort(unit_time(unit[some], at[some]), kind="stable")
        first = run_starts(unit[some], at[order[some]])
        shared[some] = ~(first & np.roll(first, -1))
    if shared.any():
        row = order[shared]
        log = _settle(log.with_frame(frame.take(row).assign(row=row).reset_index(drop=True)), len(frame))
        # The rows that are left keep their order, so any of an instant's places will do for them.
        places = np.flatnonzero(shared)
        keys = unit_time(codes_of(log["unit"]), log["at"].to_numpy())
        nth = np.arange(len(keys)) - np.searchsorted(keys, keys)
        order[places] = -1
        order[places[np.searchsorted(unit_time(unit[row], at[row]), keys) + nth]] = log["row"]
        order = order[order >= 0]
    return log.with_frame(taken(frame, order))


def _settle(log: Log, whole_log: int) -> Log:
    """The general way, by a sort. `log` may be a part of one that has `whole_log` rows."""
    if log.timing.kind == "events":
        log = _last_of_a_moment(log)
    settled = _drop_duplicates(log)
    dropped = len(log.frame) - len(settled.frame)
    if dropped > _REPEATED_SHARE * whole_log:
        settled = _warn_of_parts(settled, log.frame)
    if dropped and (other := {"first": "last", "last": "first"}.get(log.settings.duplicates)):
        losers = _drop_duplicates(replace(log, settings=log.settings.model_copy(update={"duplicates": other})))
        settled = replace(settled, disputed=(losers.frame, settled.frame))
    return settled


def _last_of_a_moment(log: Log) -> Log:
    """Of a file's changes at one time the last holds: the others lasted no time. It stands first in a file that runs
    from the newest row to the oldest."""
    frame, keep = log.frame, "first" if log.settings.duplicates == "first" else "last"
    fleeting = frame.duplicated(["file", "unit", "at"], keep=keep)
    if fleeting.any() and log.settings.duplicates in ("stop", "sum"):
        steps = np.sign(frame.groupby(["file", "unit"], observed=True)["at"].diff()).replace(0, np.nan)
        # An old version of a history may hold too few rows to tell, so a file's versions are judged together.
        feeds = [notes.feed if log.settings.history else at for at, notes in enumerate(log.files)]
        newest_first = steps.groupby(np.array(feeds)[frame["file"]]).transform("mean") < -0.9
        fleeting = fleeting.mask(newest_first, frame.duplicated(["file", "unit", "at"], keep="first"))
    return log.skip(fleeting, "same_time", f"passed over, since of a unit's rows with one time the {keep} holds")


def _warn_of_parts(log: Log, written: pd.DataFrame) -> Log:
    """Rows for each shift or fuel look like duplicates, but their energies should have been added."""
    unused = [header for notes in log.files if "energy_mwh" in notes.headers for header in notes.unused]
    if not unused or written.duplicated(["file", *key_and_values(log)[0]]).mean() <= _REPEATED_SHARE:
        return log
    message = (
        f"Most days or readings have several rows, and one of each is kept. If a column such as {unused[0]!r} "
        'splits the energy between them, the output is too low: set duplicates = "sum" under [logs].'
    )
    return log.report_at(0, "warning", "split_rows", message)


def _drop_duplicates(log: Log, values: list[str] | None = None) -> Log:
    kind, clock, (key, usual) = log.timing.kind, log.timing.clock, key_and_values(log)
    values = values or usual
    generations = np.array([notes.generation for notes in log.files], dtype=np.int32)
    log = log.with_columns(generation=generations[log["file"]])
    if kind == "outages" and log.settings.duplicates == "sum":  # alike rows of one file are blocks, and all stay
        nth = log.frame.groupby(["file", *key], observed=True, dropna=False).cumcount()
        log, key = log.with_columns(nth=nth), [*key, "nth"]
    if kind == "outages" and values:
        ends = np.where(log["end"] == OPEN, np.iinfo(np.int64).min, clock.local(log["end"].to_numpy()))
        log, values = log.with_columns(until=ends.view("datetime64[s]")), ["until"]
    if kind != "days":
        log = log.with_columns(time=clock.local(log["at"].to_numpy()).view("datetime64[s]"))
    advice = ""
    if kind == "readings" and not log.settings.time_zone:
        advice = CLOCK_ADVICE
    elif kind == "days":
        changes = ' If the rows are changes of state, set layout = "events".'
        advice = parts_advice(log) if "output_pct" in log else changes
    rows = drop_duplicates(
        log, [*key, "generation"], values, ["unit", "time", *(name for name in key[2:] if name not in _UNTOLD)], advice
    )
    return replace(
        log,
        frame=rows.without("generation", "until", "nth", "time" if "at" in log else "").frame,
        findings=rows.findings,
    )
