"""The last step of a log's way: from its checked rows to the tables that every later stage starts from."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.logs import OPEN, Log, Timing
from firmwatt.pipelines.ingest.tables.units import kind_named
from firmwatt.pipelines.record.building.coverage import coverage_findings
from firmwatt.pipelines.record.building.recurring import day_by_day
from firmwatt.pipelines.record.building.spans import spans_of
from firmwatt.pipelines.record.daily import roll_up
from firmwatt.pipelines.record.record import Record, is_out
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.tables.logs import LOGGED_UNITS
from firmwatt.schemas.vocabulary import HOUR, STATUSES

MAX_UNIT_DAYS = 50_000_000


@dataclass(frozen=True, eq=False)
class Built:
    """`log_days` and `logged_units`, with `log_spans` and `log_losses` where the log has them, and what was assumed."""

    tables: dict[str, pd.DataFrame]
    findings: list[Finding]


def build_record(log: Log) -> Built:
    """Of a log whose rows have `unit`, `status` and their times, in that order."""
    timing = _checked(log.timing.bounded(log.frame), int(log.units["taken"].sum()))
    log = day_by_day(log, timing)
    spans: dict[str, NDArray] = {}
    count, room = 0, len(log.frame) * 9 // 8
    losses, part_days, hidden = [], [], []
    for made in spans_of(log.frame.drop(columns="file", errors="ignore"), timing, log.units, log.settings.min_day_pct):
        for name, column in made.spans.items():
            spans[name] = _extended(spans[name], count, column.to_numpy(), room) if count else column.to_numpy()
        count += len(made.spans)
        losses += [] if made.losses is None else [made.losses]
        part_days += [] if made.part_days is None else [made.part_days]
        hidden += made.hidden.tolist()
    spans = {name: values[:count] for name, values in spans.items()}
    findings = list(coverage_findings(log, timing, part_days, hidden))
    if not len(spans["unit"]):
        why = next((found.message for found in findings if found.code == "part_day"), "Check `start` and `end`.")
        raise InputError(f"{log.files[0].name}: the log gives no day. {why}")
    logged = spans["unit"][run_starts(spans["unit"])]
    units = log.units.assign(out_until=_out_until(log, timing)).iloc[logged].reset_index(drop=True)
    units["kind"] = units["fuel"].map(kind_named, na_action="ignore")
    tables = {"logged_units": units[[column.name for column in LOGGED_UNITS.columns]]}
    frame = labelled(spans, log.frame, logged)
    if timing.kind == "days":
        return Built(tables | {"log_days": frame.rename(columns={"start": "date"})}, findings)
    if losses:
        lost = pd.concat(losses)
        lost = lost if "hours" in lost else lost.assign(hours=(lost["end"] - lost["start"]) / HOUR)
        tables["log_losses"] = labelled({name: lost[name].to_numpy() for name in lost}, log.frame, logged)
    tables |= {"log_spans": frame, "log_days": frame}
    return Built(tables | {"log_days": roll_up(Record.of(tables))}, findings)


def _extended(values: NDArray, used: int, more: NDArray, room: int) -> NDArray:
    """With `more` after its first `used`. Parts that were joined at the end would be in memory twice."""
    if len(values) < used + len(more):
        grown = np.empty(max(room, 2 * (used + len(more))), dtype=values.dtype)
        grown[:used] = values[:used]
        values = grown
    if len(more):
        values[used : used + len(more)] = more
    return values


def labelled(plain: dict[str, NDArray], rows: pd.DataFrame, logged: Iterable[int]) -> pd.DataFrame:
    """Plain arrays as a table, with the names that `rows` have for their numbers, and just the `logged` units."""
    names, unit, logged = rows["unit"].cat.categories, plain["unit"], np.asarray(logged)
    if len(logged) < len(names):
        unit = np.searchsorted(logged, np.arange(len(names))).astype(codes_of(rows["unit"]).dtype)[unit]
    columns = plain | {"unit": labels(unit, names[logged]), "status": labels(plain["status"], STATUSES)}
    columns |= {name: plain[name].view("datetime64[s]") for name in ("start", "end") if name in plain}
    if "cause" in plain:
        columns["cause"] = labels(plain["cause"], rows["cause"].cat.categories if "cause" in rows else [])
    return pd.DataFrame(columns, copy=False)


def _out_until(log: Log, timing: Timing) -> NDArray[np.datetime64]:
    """The stated end of each unit's longest full outage that is under way as the log ends."""
    until = np.full(len(log.units), np.iinfo(np.int64).min)
    if timing.kind == "outages":
        closes, end = timing.clock.midnight((timing.last_day or 0) + 1), log["end"].to_numpy()
        going = is_out(codes_of(log["status"])) & (log["at"].to_numpy() < closes) & (end > closes) & (end < OPEN)
        if "available_pct" in log:
            going &= ~(log["available_pct"].to_numpy() > 0)
        np.maximum.at(until, codes_of(log["unit"])[going], timing.clock.local(end[going]))
    return until.view("datetime64[s]")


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
