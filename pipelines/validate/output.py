"""Turns a log's output into a share of capacity, and sets aside the rows that can't be right."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import by_blocks
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import Log, step
from firmwatt.pipelines.validate.scale import check_scale
from firmwatt.schemas.vocabulary import HOUR

OWN_USE_PCT = 3
"""A stopped unit's net output is a little below zero. Down to this share of capacity it is read as zero."""
_WRITTEN = ("energy_mwh", "output_mw", "output_pct", "available_mw", "derated_mw", "status")
_ROUNDING_PCT = 1e-9


@step(needs="file line")
def skip_blanks(log: Log) -> Log:
    """Leaves out the rows with no value. An outage needs none."""
    if log.timing.kind == "outages":
        return log
    blank = np.logical_and.reduce([log[name].isna() for name in _WRITTEN if name in log])
    log = _warn_of_blanks_for_zero(log, blank)
    log = log.skip(blank, "missing_value", "with no value, taken as missing and not as an outage", "warning")
    return log.not_empty()


@step(needs="file line unit time", adds="output_pct", drops="energy_mwh output_mw")
def settle_output(log: Log) -> Log:
    """Gives `output_pct` to each row that states an output."""
    capacity_mw = log.units["capacity_mw"].where(lambda mw: mw > 0).to_numpy()
    return _output(log, capacity_mw).not_empty().without("energy_mwh", "output_mw")


def _warn_of_blanks_for_zero(log: Log, blank: NDArray[np.bool_]) -> Log:
    """A spreadsheet's accounting format shows zero as a dash, and some logs leave an outage empty."""
    frame = log.frame
    if (
        blank.any()
        and "status" not in frame
        and not any((frame[name] <= 0).any() for name in _WRITTEN if name in frame)
    ):
        message = (
            "Some rows have no value, and none has zero. As they are, the log shows no outage at all. If a blank or a "
            'dash stands for no output, set zero_values = ["", "-"] under [logs].'
        )
        log = log.report_at(int(blank.argmax()), "warning", "blank_for_zero", message)
    return log


def _metered_pct(frame: pd.DataFrame, name: str, capacity_mw: NDArray) -> NDArray[np.float64]:
    """The column of MW or MWh as a share of capacity."""
    columns = [frame[name].to_numpy(), codes_of(frame["unit"])]
    if name == "energy_mwh" and "at" in frame:
        columns += [frame["at"].to_numpy(), frame["end"].to_numpy()]

    def share(made: NDArray, unit: NDArray, *bounds: NDArray) -> NDArray:
        hours = (bounds[1] - bounds[0]) / HOUR if bounds else 24 if name == "energy_mwh" else 1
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
        when = log.timing.told(row)
        return f"unit {row.unit} has {amount} {when}, but {fault}; if the value is real, raise max_output_pct."

    def negative(row: Any) -> str:
        way_out = "If that stands for no value, list it in `na_values`."
        return f"unit {row.unit} has {told(row)[0]} {log.timing.told(row)}, below zero. {way_out}"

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
