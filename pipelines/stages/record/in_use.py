"""Which units are left out of every model, and why. Part of the traits stage."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers, day_text
from firmwatt.pipelines.record.traits import LONG_OUTAGE_DAYS, ending
from firmwatt.pipelines.stages.contract import Context
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import RESERVE

_DAY = pd.Timedelta(days=1)
_KEEP = "To count a unit all the same, name it in [rates] keep_units."
WHY_LEFT_OUT = {
    "retired": "retired",
    "not_commissioned": "not yet commissioned",
    "silent": "long silent in the log",
    "inactive": "inactive at the log's end",
    "long_outage": "out for over a year",
}


@dataclass(frozen=True)
class Horizon:
    """The days for which the fleet is counted, and the day before which a unit's dates are history."""

    today: pd.Timestamp | None
    first: pd.Timestamp | None
    last: pd.Timestamp | None


def horizon(context: Context) -> Horizon:
    """From the day after the log, or `as_of`, to the load's end. A load of the past only lends its shape."""
    today = None
    if context.study.rates.as_of:
        today = pd.Timestamp(context.study.rates.as_of)
    elif "log_days" in context.tables:
        today = context.tables["log_days"]["date"].max() + _DAY
    if "load" not in context.tables:
        return Horizon(today, today, today)
    first, last = context.tables["load"]["time"].iloc[[0, -1]].dt.floor("D")
    return Horizon(today, max(first, today or first), max(last, today or last))


def dates_to_come(context: Context, units: pd.DataFrame) -> dict[str, pd.Series]:
    """`commissioned` and `retired` where they are not yet history, and the unit is not to be kept regardless."""
    today, kept = horizon(context).today or pd.Timestamp.min, context.study.rates.keep_units
    dated = ~(units["unit"].isin(kept) | units["listed_as"].isin(kept))
    return {name: units[name].where(dated & (units[name] >= today)) for name in ("commissioned", "retired")}


def left_out(context: Context, units: pd.DataFrame, days: pd.DataFrame | None) -> tuple[pd.Series, list[Finding]]:
    """Each of `units`' reason, or null. `days` are the judged ones. The unit table's dates come before the log."""
    span = horizon(context)
    why: dict[str, tuple[str, str]] = {}
    if days is not None:
        why |= _by_the_log(days, units, context.study.forecast.max_silent_days)
    retired = units["retired"].notna() if span.first is None else units["retired"] <= span.first
    unbuilt = units["commissioned"] > (span.last or pd.Timestamp.max)
    to_come = units["commissioned"] >= (span.today or pd.Timestamp.max)
    for name in units["unit"][to_come]:
        why.pop(name, None)
    for reason, column, which in (("not_commissioned", "commissioned", unbuilt), ("retired", "retired", retired)):
        why |= {name: (reason, f"{day:%Y-%m-%d}") for name, day in units.loc[which, ["unit", column]].to_numpy()}
    for name in context.study.rates.keep_units:
        if not (named := (units["unit"] == name) | (units["listed_as"] == name)).any():
            like = nearest(name, units["unit"])
            raise InputError(f'[rates] keep_units names "{name}", which is no unit. Did you mean "{like}"?')
        for unit in units["unit"][named]:
            why.pop(unit, None)
    reasons = units["unit"].map({name: reason for name, (reason, _) in why.items()}).astype("str")
    return reasons, list(_findings(units.assign(reason=reasons), why, span))


def _by_the_log(days: pd.DataFrame, units: pd.DataFrame, silent_days: int) -> dict[str, tuple[str, str]]:
    names, unit, status = days["unit"].cat.categories, codes_of(days["unit"]), codes_of(days["status"])
    bounds = np.searchsorted(unit, np.arange(len(names) + 1, dtype=unit.dtype))
    dates = days["date"].to_numpy()
    last = day_numbers(dates[bounds[1:] - 1])
    last_day, why = int(last.max()), {}
    for code in np.flatnonzero((last_day - last > silent_days) | (status[bounds[1:] - 1] > RESERVE)):
        rows = slice(bounds[code], bounds[code + 1])
        if end := ending(day_numbers(dates[rows]), status[rows], last_day, silent_days):
            why[names[code]] = end.reason, f"since {day_text(end.since)}"
    lasting = units[units["out_until"] > pd.Timestamp(day_text(last_day + LONG_OUTAGE_DAYS))]
    return why | {name: ("long_outage", f"until {day:%Y-%m-%d}") for name, day in lasting[["unit", "out_until"]].values}


def _findings(units: pd.DataFrame, why: dict[str, tuple[str, str]], span: Horizon) -> Iterator[Finding]:
    for reason, rows in units.groupby("reason", sort=False):
        by_date = reason in ("retired", "not_commissioned")
        advice = _KEEP
        if by_date and span.first is None:
            advice = "No log or load says which day the fleet is counted for: set it with [rates] as_of."
        elif by_date:
            advice = f"The fleet is counted from {span.first:%Y-%m-%d}; [rates] as_of and keep_units change that."
        mw = f" and {rows['capacity_mw'].sum():,.6g} MW" if rows["capacity_mw"].sum() else ""
        message = (
            f"Left out of every model as {WHY_LEFT_OUT[str(reason)]}: {counted(len(rows), 'unit')}{mw}, "
            f"{listed(f'{name} ({why[name][1]})' for name in rows['unit'])}. {advice}"
        )
        plain = reason == "retired" and span.first is not None
        yield Finding("info" if plain else "warning", "left_out", message)
