"""The days that some of a log's rows would give by themselves, to compare one version of it with another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import spread
from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers
from firmwatt.pipelines.ingest.logs import Timing
from firmwatt.pipelines.record.building import labelled, spans_of
from firmwatt.pipelines.record.daily import roll_up
from firmwatt.pipelines.record.record import Record
from firmwatt.pipelines.validate import superseded
from firmwatt.schemas.vocabulary import DAY


@dataclass(frozen=True, eq=False)
class Days:
    """`frame` has the columns of `log_days` with numbers for `unit` and `status`, the `day`, and its last `file`."""

    frame: pd.DataFrame


def days_of(rows: pd.DataFrame, timing: Timing, units: NDArray, min_day_pct: float) -> Days:
    """The days between the bounds of `timing`. `units` are the numbers of those that an outage list covers."""
    names = rows["unit"].cat.categories
    table = pd.DataFrame({"unit": names, "taken": np.isin(np.arange(len(names)), units)})
    rows = rows[~superseded(rows)] if "revision" in rows else rows
    spans = pd.concat([made.spans for made in spans_of(rows, timing, table, min_day_pct)], ignore_index=True)
    if spans.empty:
        return Days(pd.DataFrame(columns=["unit", "day", "status", "file"], dtype=np.int64))
    frame = labelled({name: spans[name].to_numpy() for name in spans}, rows, range(len(names)))
    if timing.kind == "days":
        days = frame.rename(columns={"start": "date"})
    else:
        days = roll_up(Record.of({"log_days": frame, "log_spans": frame, "logged_units": table}))
        first = spans["start"].to_numpy() // DAY
        span, nth = spread(np.maximum((spans["end"].to_numpy() - 1) // DAY - first, 0) + 1)
        files = pd.Series(spans["file"].to_numpy()[span]).groupby([spans["unit"].to_numpy()[span], first[span] + nth])
        days["file"] = files.max().to_numpy()
    return Days(
        days.assign(unit=codes_of(days["unit"]), status=codes_of(days["status"]), day=day_numbers(days["date"]))
    )
