"""Turns an outage that recurs daily into one outage a day."""

import numpy as np

from firmwatt.pipelines.common.arrays import spread
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import Log, Timing
from firmwatt.schemas.vocabulary import DAY


def day_by_day(log: Log, timing: Timing) -> Log:
    """Each lasts from its start's clock time to its end's, which may be the next morning's. Only the days in and
    next to those of `timing` are made, since an end may be years away."""
    if "recurs" not in log:
        return log
    daily, clock = log["recurs"].to_numpy(), timing.clock
    at, end = (clock.local(log[name].to_numpy()) for name in ("at", "end"))
    last, length = np.divmod(end - at - 1, DAY)
    first = np.clip((timing.first_day or 0) - 1 - at // DAY, 0, np.maximum(last, 0))
    last = np.clip((timing.last_day or 0) + 1 - at // DAY, first, last)
    daily = daily & (end > at)
    row, nth = spread(np.where(daily, last - first + 1, 1))
    begins = at[row] + (first[row] + nth) * DAY
    frame = log.frame.take(row).drop(columns="recurs")
    for name, local in (("at", begins), ("end", begins + length[row] + 1)):
        frame[name] = np.where(daily[row], clock.instants(local), frame[name])
    order = np.lexsort((frame["at"], codes_of(frame["unit"])))
    return log.with_frame(frame.take(order).reset_index(drop=True))
