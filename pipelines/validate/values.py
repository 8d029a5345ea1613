"""Turns a log's values into a status and shares of capacity, and sets aside the rows that can't be right."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import by_blocks
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.logs.log import Log, step
from firmwatt.pipelines.ingest.values.clock import HOUR
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.ingest.values.numbers import no_value_words
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.validate.scale import check_scale
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, MAINTENANCE, PLANNED, RESERVE, STATUSES

OWN_USE_PCT = 3
"""A stopped unit's net output is a little below zero. Down to this share of capacity it is read as zero."""
VALUES = ("status", "output_pct", "available_pct")
_WRITTEN = ("energy_mwh", "output_mw", "output_pct", "available_mw", "derated_mw", "status")
_NAMES = {
    header_key(name + ending): code for code, name in enumerate(STATUSES) for ending in ("", "outage", "shutdown")
}
_ROUNDING_PCT = 1e-9


@step(
    needs="file line unit time",
    adds="status output_pct available_pct status_assumed scheduled",
    drops="energy_mwh output_mw available_mw derated_mw",
)
def settle_values(log: Log) -> Log:
    """Leaves each row with a `status`, and `output_pct`, `available_pct` and `status_assumed` where any has one."""
    if "status" in log:
        log = log.with_columns(status=labels(_statuses(log), STATUSES))
    if log.settings.layout != "outages":
        blank = np.logical_and.reduce([log[name].isna() for name in _WRITTEN if name in log])
        log = _warn_of_blanks_for_zero(log, blank)
        log = log.skip(blank, "missing_value", "with no value, taken as missing and not as an outage", "warning")
        log = log.not_empty()
    capacity_mw = log.units["capacity_mw"].where(lambda mw: mw > 0).to_numpy()
    log = _output(log, capacity_mw)
    log = _availability(log, capacity_mw)
    log = log.not_empty()
    log = log.with_frame(log.frame.drop(columns=[name for name in _WRITTEN if name not in VALUES], errors="ignore"))
    log = _outage_statuses(log) if log.settings.layout == "outages" else _fill_statuses(log)
    return log


def _warn_of_blanks_for_zero(log: Log, blank: NDArray[np.bool_]) -> Log:
    """A spreadsheet's accounting format shows zero as a dash, and some logs leave an outage empty."""
    frame = log.frame
    if (
        blank.any()
        and "status" not in frame
        and not any((frame[name] <= 0).any() for name in _WRITTEN if name in frame)
    ):
        message = (
            "Some rows have no value, and none has zero. If a blank or a dash stands for no output, write 0 there: "
            "as they are, the log shows no outage at all."
        )
        log = log.report_at(int(blank.argmax()), "warning", "blank_for_zero", message)
    return log


def _statuses(log: Log) -> NDArray[np.int8]:
    """Each row's position in STATUSES, or -1 where it is blank."""
    stated = {name_key(code): at for at, name in enumerate(STATUSES) for code in getattr(log.settings.status, name)}
    blank, column = no_value_words(log.settings.na_values), log["status"]
    written, codes = list(column.cat.categories), codes_of(column)
    meaning = [
        stated.get(name_key(code), _NAMES.get(header_key(code), -1 if code.casefold() in blank else -2))
        for code in written
    ]
    status = np.array([*meaning, -1], dtype=np.int8)[codes]
    if (unknown := status == -2).any():
        counts = np.bincount(codes[unknown])
        found = [
            f"{written[at]!r} ({counted(counts[at], 'row')})" for at in np.argsort(-counts, kind="stable") if counts[at]
        ]
        raise InputError(
            f"{log.where(int(unknown.argmax()))}: unknown status {'code' if len(found) == 1 else 'codes'} "
            f"{listed(found, 40)}. List each under [logs.status] as one of {', '.join(STATUSES)}, as in "
            f'in_service = ["{written[counts.argmax()]}"]. If the column is no status, set columns = {{ status = "" }}.'
        )
    return status


def _when(row: Any) -> str:
    return f"at {row.time:%Y-%m-%d %H:%M}" if row.time != row.time.normalize() else f"on {row.time:%Y-%m-%d}"


def _metered_pct(frame: pd.DataFrame, name: str, capacity_mw: NDArray) -> NDArray[np.float64]:
    """The column of MW or MWh as a share of capacity."""
    columns = [frame[name].to_numpy(), codes_of(frame["unit"])]
    if name == "energy_mwh" and "at" in frame:
        columns.append((frame["end"] - frame["at"]).to_numpy() / HOUR)

    def share(made: NDArray, unit: NDArray, hours: NDArray | int = 24 if name == "energy_mwh" else 1) -> NDArray:
        return made * 100 / (capacity_mw.take(unit) * hours)

    with np.errstate(over="ignore"):
        return by_blocks(share, float, *columns)


def _output(log: Log, capacity_mw: NDArray) -> Log:
    """Energy is taken first, then MW, then percent."""
    frame = log.frame
    output_pct = frame["output_pct"].to_numpy() if "output_pct" in frame else None
    shares = [_metered_pct(frame, name, capacity_mw) for name in ("output_mw", "energy_mwh") if name in frame]
    for share in shares:
        output_pct = share if output_pct is None else np.where(np.isnan(share), output_pct, share)
    if output_pct is None:
        return log
    log = log.with_columns(output_pct=output_pct)
    capacities = dict(zip(frame["unit"].cat.categories, capacity_mw, strict=True))

    def told(row: Any) -> tuple[str, str]:
        """What the row has, and what is wrong if that is too much."""
        capacity = capacities[row.unit]
        if np.isfinite(energy := getattr(row, "energy_mwh", np.nan)) and np.isfinite(capacity):
            most = capacity * ((row.end - row.at) / HOUR if hasattr(row, "at") else 24)
            return f"{energy:,.10g} MWh", (
                f"{capacity:g} MW can make {most:,.10g} at most. If the column is in kWh, map it as energy_kwh"
            )
        if np.isfinite(power := getattr(row, "output_mw", np.nan)) and np.isfinite(capacity):
            return (
                f"{power:,.10g} MW",
                f"its capacity is {capacity:g} MW. If the column is energy, map it as energy_mwh",
            )
        return f"{row.output_pct:,.10g}%", "capacity is 100%. If the column is in MW, map it as output_mw"

    def too_much(row: Any) -> str:
        amount, fault = told(row)
        if re.match(r"9[9,]{2,}(\.9*)?(?![\d.,])", amount):
            fault += "; if it stands for no value, list it in `na_values`"
        return f"unit {row.unit} has {amount} {_when(row)}, but {fault}; if the value is real, raise max_output_pct."

    def negative(row: Any) -> str:
        way_out = "If that stands for no value, list it in `na_values`."
        return f"unit {row.unit} has {told(row)[0]} {_when(row)}, below zero. {way_out}"

    below = output_pct < 0
    if below.any():
        metered = np.logical_or.reduce([~np.isnan(share) for share in shares])
        log = log.set_aside(below & ~(metered & (output_pct >= -OWN_USE_PCT)), "negative_output", negative)
        what = "is a little below zero in {rows}, down to {extreme:.3g}% of capacity. That is read as a stopped unit."
        log = _note_by_unit(log, -log["output_pct"].to_numpy(), 0, "negative_output", what, -1)
        log = log.with_columns(output_pct=log["output_pct"].clip(lower=0))
    log = log.set_aside(log["output_pct"] > log.settings.max_output_pct + _ROUNDING_PCT, "above_capacity", too_much)
    what = "is above capacity in {rows}, up to {extreme:.4g}%. They are kept; check the unit's capacity."
    log = _note_by_unit(log, log["output_pct"].to_numpy(), 100 + _ROUNDING_PCT, "above_capacity", what)
    return check_scale(log, capacity_mw)


def _note_by_unit(log: Log, values: NDArray, limit: float, code: str, what: str, sign: int = 1) -> Log:
    """One warning for each unit with values past the limit, pointing at its most extreme row."""
    past = np.flatnonzero(values > limit)
    frame, groups = log.frame, pd.Series(values[past], past).groupby(codes_of(log["unit"])[past])
    worst = groups.idxmax().to_numpy(np.int64)
    shown = frame[["unit", "file", "line"]].take(worst).itertuples(index=False)
    for (name, file, line), count, extreme in zip(shown, groups.size(), sign * values[worst], strict=True):
        message = f"The output of unit {name} {what.format(rows=counted(count, 'row'), extreme=extreme)}"
        log = log.report(Finding("warning", code, message, log.files[file].name, line, name))
    return log


def _availability(log: Log, capacity_mw: NDArray) -> Log:
    frame = log.frame
    if "available_mw" not in frame and "derated_mw" not in frame:
        return log
    capacity = capacity_mw[codes_of(frame["unit"])]
    available_mw = frame["available_mw"] if "available_mw" in frame else pd.Series(np.nan, frame.index)
    if "derated_mw" in frame:
        available_mw = available_mw.fillna(capacity - np.minimum(frame["derated_mw"], capacity))
    log = log.with_columns(available_mw=available_mw, available_pct=available_mw * 100 / capacity)
    log = log.set_aside(
        (available_mw < 0) | (log["available_pct"] > log.settings.max_output_pct),
        "available_out_of_range",
        lambda row: (
            f"unit {row.unit} has {row.available_mw:,.10g} MW available {_when(row)}, which is "
            + ("below zero." if row.available_mw < 0 else f"{row.available_pct:,.0f}% of its capacity. Is it in kW?")
        ),
    )
    log = log.with_columns(available_pct=log["available_pct"].clip(upper=100))
    if log.settings.layout == "events" and "status" in frame:
        stated = np.array(["available_mw" in notes.headers for notes in log.files])[log["file"]]
        sized = ~np.isnan(capacity_mw[codes_of(log["unit"])])
        log = log.with_columns(
            available_pct=log["available_pct"].mask(stated & sized & log["available_mw"].isna(), 100)
        )
    return log


def _fill_statuses(log: Log) -> Log:
    """Without a status: nothing available is forced; zero output is reserve if capacity was available, else forced."""
    frame = log.frame
    status = codes_of(frame["status"]).copy() if "status" in frame else np.full(len(frame), -1, dtype=np.int8)
    output, available = (frame[name].to_numpy() if name in frame else np.float64("nan") for name in VALUES[1:])
    if (assumed := status < 0).any():
        status[assumed] = IN_SERVICE
        idle = assumed & (output == 0)
        status[idle] = FORCED
        if "available_pct" in frame:
            status[assumed & (available == 0) & ~(output > 0)] = FORCED
            status[idle & (available > 0)] = RESERVE
        log = log.with_columns(status_assumed=assumed)
        share = "The log has" if assumed.all() else f"{counted(int(np.count_nonzero(assumed)), 'row')} of the log have"
        rule = "a day of zero output counts as a forced outage"
        if "available_pct" in frame:
            rule = "no available capacity counts as a forced outage, and zero output with some available as reserve"
        message = (
            f"{share} no status, so {rule}. Planned outages and idle days then raise the forced outage rate; "
            "a status column would tell them apart."
        )
        log = log.report(Finding("warning", "assumed_forced", message))
    log = log.with_columns(status=labels(status, STATUSES))
    if "available_pct" in frame:
        if (partly := (status >= PLANNED) & (available > 0)).any():
            message = (
                f"{counted(partly.sum(), 'row')}, from this one on: out, but with capacity available. They count as "
                "full outages; if a code means a derating, list it under in_service."
            )
            log = log.report_at(int(partly.argmax()), "warning", "status_conflict", message)
        log = log.with_columns(available_pct=np.where(status >= PLANNED, 0, available))
    if "output_pct" in frame and not assumed.all():
        log = _check_against_output(log, status, np.asarray(output))
    return log


def _check_against_output(log: Log, status: NDArray, output_pct: NDArray) -> Log:
    unknown = np.isnan(output_pct)
    if unknown.any():
        log = log.with_columns(output_pct=np.where(unknown & (status != IN_SERVICE), 0, output_pct))
    oddities = {
        "output_unknown": (unknown & (status == IN_SERVICE), "in service with no output, and may be taken for `high`"),
        "status_conflict": (
            (status != IN_SERVICE) & (output_pct > 0),
            "out or in reserve but with output; the status holds",
        ),
    }
    for code, (odd, what) in oddities.items():
        if odd.any():
            message = f"{counted(odd.sum(), 'row')}, from this one on: {what}."
            log = log.report_at(int(odd.argmax()), "warning", code, message)
    return log


def _outage_statuses(log: Log) -> Log:
    """An outage with no status is forced. One that leaves some capacity available is a derating."""
    frame = log.frame
    status = codes_of(frame["status"]).copy() if "status" in frame else np.full(len(frame), -1, dtype=np.int8)
    if (assumed := status < 0).any():
        status[assumed] = FORCED
        log = log.with_columns(status_assumed=assumed)
        message = f"No status is given for {counted(assumed.sum(), 'outage')}, so they count as forced."
        log = log.report_at(int(assumed.argmax()), "warning", "assumed_forced", message)
    if "available_pct" in frame:
        log = log.with_columns(scheduled=(status == PLANNED) | (status == MAINTENANCE))
        status[(status >= PLANNED) & (frame["available_pct"] > 0).to_numpy()] = IN_SERVICE
    return log.with_columns(status=labels(status, STATUSES))
