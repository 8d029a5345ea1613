"""The read_logs stage: files to rows, rows to checked values, and those to a row a unit and day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.ingest.logs.columns import log_rows, parse_log
from firmwatt.pipelines.ingest.logs.timing import Timing, place_in_time
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.record.days import bounded, days_of
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.validate.coverage import (
    check_ends,
    check_not_changes,
    check_open_ends,
    check_returns,
    note_coverage,
)
from firmwatt.pipelines.validate.repeats import drop_repeats
from firmwatt.pipelines.validate.restatements import restated_findings, restated_table
from firmwatt.pipelines.validate.suspects import suspects
from firmwatt.pipelines.validate.unit_identity import identify_units
from firmwatt.pipelines.validate.values import settle_values
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.tables.logs import LOG_DAYS
from firmwatt.schemas.vocabulary import STATUSES

MAX_UNIT_DAYS = 50_000_000


def run(context: Context) -> Result:
    settings = context.study.logs
    if settings is None:
        raise Lacks("unit logs ([logs])")
    sources = context.sources["logs"]
    rows, settings = log_rows(context.workers.parse(parse_log, sources, settings), sources, settings)
    rows, units = identify_units(rows, settings, context.tables.get("unit_table"))
    rows, timing = place_in_time(rows, settings)
    rows = settle_values(rows, settings, units["capacity_mw"].to_numpy())
    if timing.kind == "events":
        check_returns(rows)
    rows, days, changes = _days(rows, settings, timing, np.flatnonzero(units["taken"]))
    files = rows.files_table()
    restated = restated_table(changes, units["unit"], [notes.name for notes in rows.files])

    unit = days["unit"].to_numpy()
    logged = unit[run_starts(unit)]
    if len(logged) < len(units):
        days["unit"] = np.searchsorted(logged, np.arange(len(units))).astype(unit.dtype)[unit]
    units = units.iloc[logged].drop(columns="taken").reset_index(drop=True)
    findings = [*dict.fromkeys(rows.findings), *restated_findings(restated), *suspects(days, units)]
    tables = {"log_days": _log_days(days, units), "logged_units": units, "restated": restated, "files": files}
    return Result(tables, findings=findings)


def _days(rows: Rows, settings: Logs, timing: Timing, units: NDArray) -> tuple[Rows, pd.DataFrame, list[pd.DataFrame]]:
    """The log's days, and those that a duplicate or a newer version changed."""

    def to_days(some: pd.DataFrame, window: Timing, of_units: NDArray) -> pd.DataFrame:
        return days_of(some, window, of_units, settings.min_day_pct).frame

    if timing.kind == "outages":
        rows = check_ends(rows, timing)
    rows, changes = drop_repeats(rows, settings, _checked(bounded(timing, rows.frame), len(units)), to_days)
    if timing.kind == "outages":
        rows = check_open_ends(rows)
        rows = rows.not_empty()
    check_not_changes(rows, settings)
    if timing.kind != "days":
        timing = bounded(timing, rows.frame)
    days = days_of(rows.frame, timing, units, settings.min_day_pct)
    rows = note_coverage(rows, settings, timing, days)
    if days.frame.empty:
        why = next(
            (finding.message for finding in rows.findings if finding.code == "part_day"), "Check `start` and `end`."
        )
        raise InputError(f"{rows.files[0].name}: the log gives no day. {why}")
    return rows, days.frame, changes


def _checked(timing: Timing, units: int) -> Timing:
    """A few changes of state can stand for more days than there is memory for."""
    days = (timing.last_day or 0) - (timing.first_day or 0) + 1
    if days <= 0:
        raise InputError("[logs] `start` and `end` leave none of the log's days. Set both, or neither.")
    if timing.kind in ("events", "outages") and days * units > MAX_UNIT_DAYS:
        raise InputError(
            f"The log covers {units:,} units for {days:,} days, over the limit of {MAX_UNIT_DAYS:,} unit-days. "
            "Narrow it with `start`, `end` or `units` under [logs]."
        )
    return timing


def _log_days(days: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    columns = {column.name: days[column.name] for column in LOG_DAYS.columns if column.name in days}
    columns["unit"] = labels(days["unit"].to_numpy(), units["unit"])
    columns["status"] = labels(days["status"].to_numpy(), STATUSES)
    columns["date"] = days["date"] if "date" in days else dates_of(days["day"].to_numpy())
    return pd.DataFrame(columns, copy=False)
