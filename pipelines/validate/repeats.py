"""Leaves a log with one row for each unit and time, in that order."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import by_blocks
from firmwatt.pipelines.ingest.logs.timing import OPEN, Timing
from firmwatt.pipelines.ingest.rows.row_checks import CLOCK_ADVICE, comparable, drop_duplicates, parts_advice
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.validate.day_slots import DaySlots
from firmwatt.pipelines.validate.restatements import (
    NEVER,
    ToDays,
    replaced_in,
    restated_by_duplicates,
    restated_by_history,
)
from firmwatt.pipelines.validate.values import VALUES
from firmwatt.schemas.study.logs import Logs

_REPEATED_SHARE = 0.4
_UNTOLD = ("at", "whole_day", "scheduled")


def drop_repeats(rows: Rows, settings: Logs, timing: Timing, to_days: ToDays) -> tuple[Rows, list[pd.DataFrame]]:
    """Settles duplicates within each generation, and then the generations. Returns the days that either changed."""
    slots = DaySlots.of(rows.frame) if timing.kind == "days" else None
    if slots is None:
        return _settle(rows, settings, timing, to_days, len(rows.frame))
    restated = []
    if len(shared := slots.sharing_rows()):
        few = replace(rows, frame=rows.frame.take(shared).assign(row=shared).reset_index(drop=True))
        few, restated = _settle(few, settings, timing, to_days, len(rows.frame))
        rows = replace(few, frame=rows.frame)
        slots.enter(few.frame["row"].to_numpy())
    order = slots.order()
    del slots
    return _take_rows(rows, order), restated


def _settle(
    rows: Rows, settings: Logs, timing: Timing, to_days: ToDays, whole_log: int
) -> tuple[Rows, list[pd.DataFrame]]:
    """The general way, by a sort. `rows` may be a part of a log that has `whole_log` rows."""
    generations = np.array([notes.generation for notes in rows.files], dtype=np.int32)
    rows = rows.with_columns(generation=generations[rows["file"]])
    values = [name for name in VALUES if name in rows]
    key = ["unit", "time"] if timing.kind == "days" else ["unit", "at", "time"]
    if timing.kind == "events":
        rows = _last_of_a_moment(rows, settings)
    elif timing.kind == "outages":  # an outage and a derating may begin together
        key, values = [*key, *values, *(["scheduled"] if "scheduled" in rows else [])], ["end"]
    elif timing.kind == "readings":
        key.append("whole_day")
    written = rows.frame
    rows = _drop_duplicates(rows, key, values, timing, settings)
    if len(written) - len(rows.frame) > _REPEATED_SHARE * whole_log:
        rows = _warn_of_parts(rows, written, key)
    had_duplicates = len(rows.frame) < len(written)
    rows, restated = _keep_newest(rows, key, values, timing, to_days)
    if had_duplicates and settings.duplicates != "stop":
        other_way = settings.model_copy(update={"duplicates": "last" if settings.duplicates == "first" else "first"})
        losers = Rows(rows.role, other_way, rows.files, written)
        losers = _drop_duplicates(losers, key, values, timing, settings)
        losers, _ = _keep_newest(losers, key, values, timing, None)
        restated.append(restated_by_duplicates(losers.frame, rows.frame, values, timing, to_days))
    return rows, restated


def _take_rows(rows: Rows, order: NDArray[np.int32]) -> Rows:
    """No finding points at a row of a daily log from here on, so `file` and `line` are dropped rather than sorted."""
    rows = rows.without("file", "line")
    if len(order) == len(rows.frame) and (order[1:] > order[:-1]).all():
        return rows
    columns = {}
    for name, column in rows.frame.items():
        values = comparable(column)
        values = by_blocks(values.take, values.dtype, order)
        if isinstance(column.dtype, pd.CategoricalDtype):
            columns[name] = pd.Categorical.from_codes(values, dtype=column.dtype, validate=False)
        else:
            columns[name] = values.view(column.dtype)
    return rows.with_frame(pd.DataFrame(columns, copy=False))


def _last_of_a_moment(rows: Rows, settings: Logs) -> Rows:
    """Of a file's changes at one time the last holds: the others lasted no time. It stands first in a file that runs
    from the newest row to the oldest."""
    frame, keep = rows.frame, "first" if settings.duplicates == "first" else "last"
    fleeting = frame.duplicated(["file", "unit", "at"], keep=keep)
    if fleeting.any() and settings.duplicates == "stop":
        steps = np.sign(frame.groupby(["file", "unit"], observed=True)["at"].diff()).replace(0, np.nan)
        newest_first = steps.groupby(frame["file"]).transform("mean") < -0.9
        fleeting = fleeting.mask(newest_first, frame.duplicated(["file", "unit", "at"], keep="first"))
    return rows.skip(fleeting, "same_time", f"passed over, since of a unit's rows with one time the {keep} holds")


def _warn_of_parts(rows: Rows, written: pd.DataFrame, key: list[str]) -> Rows:
    """Rows for each shift or fuel look like duplicates, but their energies should have been added."""
    unused = [header for notes in rows.files if "energy_mwh" in notes.headers for header in notes.unused]
    if unused and written.duplicated(["file", *key]).mean() > _REPEATED_SHARE:
        message = (
            f"Most days or readings have several rows, and one of each is kept. If a column such as {unused[0]!r} "
            "splits the energy between them, the output is too low: add those rows up first."
        )
        rows = rows.report_at(0, "warning", "split_rows", message)
    return rows


def _drop_duplicates(rows: Rows, key: list[str], values: list[str], timing: Timing, settings: Logs) -> Rows:
    frame = rows.frame
    if timing.kind == "outages":
        ends = np.where(frame["end"] == OPEN, np.iinfo(np.int64).min, timing.clock.local(frame["end"].to_numpy()))
        frame, values = frame.assign(until=ends.view("datetime64[s]")), ["until"]
    if timing.kind != "days":  # one instant may be written two ways
        frame = frame.assign(time=timing.clock.local(frame["at"].to_numpy()).view("datetime64[s]"))
    rows = rows.with_frame(frame)
    advice = ""
    if timing.kind == "readings" and not settings.time_zone:
        advice = CLOCK_ADVICE
    elif timing.kind == "days" and "output_pct" not in frame:
        advice = ' If the rows are changes of state, set layout = "events".'
    elif timing.kind == "days":
        advice = parts_advice(rows)
    return drop_duplicates(rows, [*key, "generation"], values, [name for name in key if name not in _UNTOLD], advice)


def _keep_newest(
    rows: Rows, key: list[str], values: list[str], timing: Timing, to_days: ToDays | None
) -> tuple[Rows, list[pd.DataFrame]]:
    if len({notes.generation for notes in rows.files}) == 1:
        return rows, []
    until = replaced_in(rows.frame, key, timing, [notes.name for notes in rows.files])
    restated = list(restated_by_history(rows.frame, until, [*key, *values], timing, to_days)) if to_days else []
    rows = rows.keep(until == NEVER)
    return rows, restated
