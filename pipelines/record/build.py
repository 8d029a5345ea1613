"""The last step of a log's way: from its checked rows to the tables that every later stage starts from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.ingest.logs.log import Log, Timing
from firmwatt.pipelines.record.coverage import coverage_findings
from firmwatt.pipelines.record.days import days_of
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.tables.logs import LOG_DAYS
from firmwatt.schemas.vocabulary import STATUSES

MAX_UNIT_DAYS = 50_000_000


@dataclass(frozen=True, eq=False)
class Built:
    """`days` has a row for each `day` and `unit`, which is a position in `units`."""

    days: pd.DataFrame
    units: pd.DataFrame
    findings: list[Finding]

    def tables(self) -> dict[str, pd.DataFrame]:
        days = self.days
        columns = {column.name: days[column.name] for column in LOG_DAYS.columns if column.name in days}
        columns["unit"] = labels(days["unit"].to_numpy(), self.units["unit"])
        columns["status"] = labels(days["status"].to_numpy(), STATUSES)
        columns["date"] = days["date"] if "date" in days else dates_of(days["day"].to_numpy())
        return {"log_days": pd.DataFrame(columns, copy=False), "logged_units": self.units}


def build_record(log: Log) -> Built:
    """Of a log with one row for each unit and time, in that order."""
    taken = np.flatnonzero(log.units["taken"])
    timing = _checked(log.timing.bounded(log.frame), len(taken))
    made = days_of(log.frame, timing, taken, log.settings.min_day_pct)
    findings = list(coverage_findings(log, timing, made))
    if made.frame.empty:
        why = next((found.message for found in findings if found.code == "part_day"), "Check `start` and `end`.")
        raise InputError(f"{log.files[0].name}: the log gives no day. {why}")
    days, unit = made.frame, made.frame["unit"].to_numpy()
    logged = unit[run_starts(unit)]
    if len(logged) < len(log.units):
        days = days.assign(unit=np.searchsorted(logged, np.arange(len(log.units))).astype(unit.dtype)[unit])
    return Built(days, log.units.iloc[logged].drop(columns="taken").reset_index(drop=True), findings)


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
