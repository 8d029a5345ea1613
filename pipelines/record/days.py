"""From a log's checked rows, one for each unit and time and in that order, to its days."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs.log import Timing
from firmwatt.pipelines.record.outages import outage_spans
from firmwatt.pipelines.record.roll_up import DERATED, FINE, roll_up
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE

_CARRIED = ("file", "output_pct", "available_pct", "status_assumed", "scheduled", "end", "whole_day")


@dataclass(frozen=True, eq=False)
class Days:
    """`frame` has a row a `unit` number and `day`, and of a daily log its `date`. The rest is what was passed over.

    `part_days` are days that readings cover too little of; `hidden` are the positions of rows that another overlaps.
    """

    frame: pd.DataFrame
    part_days: pd.DataFrame = field(default_factory=pd.DataFrame)
    hidden: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))


def days_of(rows: pd.DataFrame, timing: Timing, units: NDArray, min_day_pct: float) -> Days:
    """The days between the bounds of `timing`. `units` are the numbers of those that an outage list covers."""
    columns = {"unit": codes_of(rows["unit"]), "status": codes_of(rows["status"])}
    columns |= {name: rows[name].to_numpy() for name in _CARRIED if name in rows}
    if timing.kind == "days":
        return Days(pd.DataFrame(columns | {"day": timing.days_of(rows), "date": rows["time"].to_numpy()}, copy=False))
    clock, first_day, last_day = timing.clock, timing.first_day, timing.last_day
    assert first_day is not None and last_day is not None
    spans = pd.DataFrame(columns | {"time": rows["at"].to_numpy()})
    opens, closes = clock.midnight([first_day, last_day + 1])
    if timing.kind == "readings":
        return _days_of_readings(spans, timing, first_day, last_day, min_day_pct)
    hidden = np.zeros(0, dtype=np.int64)
    if timing.kind == "events":
        is_last = np.roll(run_starts(columns["unit"]), -1)
        spans["end"] = np.where(is_last, closes, np.roll(spans["time"].to_numpy(), -1))
    else:
        spans, hidden = outage_spans(spans, units, opens, closes)
    return Days(roll_up(spans, clock, first_day, last_day), hidden=hidden)


def _days_of_readings(spans: pd.DataFrame, timing: Timing, first_day: int, last_day: int, min_day_pct: float) -> Days:
    unit, day = spans["unit"].to_numpy(), timing.clock.day_of(spans["time"].to_numpy())
    begins = run_starts(unit, day)
    first, of_day = np.flatnonzero(begins), np.cumsum(begins) - 1

    def any_that_day(flags: NDArray) -> NDArray[np.bool_]:
        return np.logical_or.reduceat(flags, first)[of_day]

    bare = spans["status_assumed"].to_numpy() if "status_assumed" in spans else np.zeros(len(spans), dtype=bool)
    if "available_pct" in spans:
        bare = bare & ~any_that_day(spans["available_pct"].to_numpy() > 0)
    # Output alone can't tell an idle hour from a broken one, so it is judged by the day, as in a daily log.
    status = spans["status"].to_numpy()
    spans["status"] = np.where(bare & (status == FORCED) & any_that_day(status == IN_SERVICE), IN_SERVICE, status)
    whole_day = spans["whole_day"].to_numpy()
    hidden = whole_day & any_that_day(~whole_day)
    days = roll_up(spans[~hidden] if hidden.any() else spans, timing.clock, first_day, last_day)
    if bare.all() and "available_pct" not in spans:
        days = days.drop(columns=[*FINE, *DERATED], errors="ignore")
    enough = days["covered"] * 100 >= min_day_pct - 1e-9
    return Days(days[enough].reset_index(drop=True), days[~enough], np.flatnonzero(hidden))
