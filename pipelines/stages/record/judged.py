"""The record as judged: zero output with no status is an outage only for a unit that would have run."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import day_numbers
from firmwatt.pipelines.record import Record
from firmwatt.pipelines.stages.contract import Context
from firmwatt.schemas.vocabulary import DAY, FORCED, PLANNED, RESERVE


def judged_days(context: Context, overhauls: bool = True) -> pd.DataFrame:
    """`log_days`, row for row, of the record as judged.

    Without `overhauls`, a yearly stop stays forced or inactive, as the indices and the outage table define it.
    """
    log = context.need("log_days", "unit logs ([logs])")
    if not overhauls and "overhaul_spans" in context.tables:
        return context.tables.get("indexed_days", log)
    return context.tables.get("judged_days", log)


def judged_record(context: Context, overhauls: bool = True) -> Record:
    """The record that indices, rates, the forecast and the replay all start from."""
    context.need("log_days", "unit logs ([logs])")
    record = Record.of(context.tables)
    if "judged_days" not in context.tables:
        return record
    record = judge(record, logged_traits(context), context.tables.get("short_days"))
    if overhauls and "overhaul_spans" in context.tables:
        return with_status(record, context.tables["overhaul_spans"]["span"].to_numpy(), PLANNED)
    return record


def logged_traits(context: Context) -> pd.DataFrame:
    """The rows of `unit_traits` in the order of `logged_units`."""
    traits = context.tables["unit_traits"]
    return traits.iloc[pd.Index(traits["unit"]).get_indexer(pd.Index(context.tables["logged_units"]["unit"]))]


def bare_zeros(record: Record) -> NDArray[np.bool_]:
    """The spans that count as forced only because they have no output."""
    if record.status_assumed is None or record.output_pct is None:
        return np.zeros(len(record.unit), dtype=bool)
    return record.status_assumed & (record.status == FORCED) & ~_stated_out(record)


def _stated_out(record: Record) -> NDArray[np.bool_]:
    return np.zeros(len(record.unit), dtype=bool) if record.available_pct is None else record.available_pct == 0


def judge(record: Record, traits: pd.DataFrame, short_days: pd.DataFrame | None) -> Record:
    """`record` itself where nothing is to be changed."""
    idle, dry = ((traits["zero_means"] == means).to_numpy() for means in ("idle", "dry"))
    if not (idle | dry).any():
        return record
    zeros = np.flatnonzero(bare_zeros(record) & (idle | dry)[record.unit])
    by_choice = idle[record.unit[zeros]]
    if short_days is not None:
        spent = day_numbers(short_days["date"][short_days["water_spent"]])
        by_choice |= np.isin(record.start[zeros] // DAY, spent)
    return with_status(record, zeros[by_choice], RESERVE)


def with_status(record: Record, spans: NDArray, status: int) -> Record:
    statuses = record.status.copy()
    statuses[spans] = status
    return replace(record, status=statuses)
