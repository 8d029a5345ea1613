"""What each unit lost, and to which cause, whatever the layout of its log."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import labels
from firmwatt.pipelines.record.daily import follows_on
from firmwatt.pipelines.record.record import Record, is_out
from firmwatt.schemas.vocabulary import FORCED, RESERVE, STATUSES

_ROUNDING_PCT = 1e-9


def losses_of(record: Record) -> pd.DataFrame:
    """The `log_losses` table: an outage list's own, or else a row for each span that is out or derated."""
    if record.listed_losses is not None:
        return record.listed_losses
    return pd.concat(map(_of_spans, record.by_units()), ignore_index=True)


def _of_spans(record: Record) -> pd.DataFrame:
    """Outside an outage list a span has one loss at most, so its derating is all scheduled or all forced."""
    out = is_out(record.status)
    lost_pct, scheduled = np.where(out, 100.0, 0), out & (record.status != FORCED)
    if record.available_pct is not None:
        lost_pct = np.where(record.status <= RESERVE, np.nan_to_num(100 - record.available_pct), lost_pct)
    if record.scheduled_pct is not None:
        scheduled |= record.scheduled_pct > 0
    cause = labels(np.full(len(record), -1, dtype=np.int8), []) if record.cause is None else record.cause
    losing = lost_pct > _ROUNDING_PCT
    begins = follows_on(record) & run_starts(losing, np.where(out, record.status, 0), scheduled, cause.codes)
    if record.entered is not None:
        begins |= record.entered & out
    lost = record.part(np.flatnonzero(losing))
    return pd.DataFrame(
        {
            "unit": record.unit_names(lost.unit),
            "start": lost.start.view("datetime64[s]"),
            "end": lost.end.view("datetime64[s]"),
            "hours": lost.hours,
            "status": labels(lost.status, STATUSES),
            "cause": cause[losing],
            "lost_pct": lost_pct[losing],
            "scheduled": scheduled[losing],
            "begins": begins[losing],
        }
    )
