"""Cuts spans, and moves them from instants to the local clock.

Here spans are a frame of plain arrays, sorted by the numbers in `unit` and by `start`, with `end` and `status`.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import spread
from firmwatt.pipelines.ingest.logs import unit_time
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.schemas.vocabulary import HOUR, INACTIVE

_AT_START = ("failed_start", "entered", "begins")
"""Flags that tell of a span's first moment, and so stay with its first piece."""
_WHEN_INACTIVE = {"status": INACTIVE, "available_pct": 0.0, "output_pct": 0.0, "scheduled_pct": 0.0, "cause": -1}


def cut(spans: pd.DataFrame, points: NDArray, offset: NDArray | int = 0) -> pd.DataFrame:
    """The spans cut at sorted `points`, which are compared with their times plus `offset`."""
    start, end = spans["start"].to_numpy() + offset, spans["end"].to_numpy() + offset
    first = np.searchsorted(points, start, side="right")
    inside = np.maximum(np.searchsorted(points, end) - first, 0)
    if not inside.any():
        return spans
    span, nth = spread(inside + 1)
    shift, point = np.broadcast_to(offset, len(spans))[span], first[span] + nth
    pieces = spans.take(span).reset_index(drop=True)
    return pieces.assign(
        start=np.where(nth == 0, start[span], points.take(point - 1, mode="clip")) - shift,
        end=np.where(nth == inside[span], end[span], points.take(point, mode="clip")) - shift,
        **{name: pieces[name] & (nth == 0) for name in _AT_START if name in pieces},
    )


def within(spans: pd.DataFrame, opens: int, closes: int) -> pd.DataFrame:
    """The parts of the spans that lie between two instants."""
    spans = cut(spans, np.array([opens, closes]))
    inside = (spans["start"] >= opens) & (spans["end"] <= closes) & (spans["start"] < spans["end"])
    return spans if inside.all() else spans[inside].reset_index(drop=True)


def made_inactive(spans: pd.DataFrame, begins: NDArray, ends: NDArray) -> pd.DataFrame:
    """With each unit inactive outside its life, whose bounds are given by unit number."""
    units = np.arange(len(begins))
    points = np.sort(np.r_[unit_time(units, begins), unit_time(units, ends)])
    if "end" in spans:
        spans = cut(spans, points, unit_time(spans["unit"].to_numpy(), 0))
    unit, start = spans["unit"].to_numpy(), spans["start"].to_numpy()
    idle = (start < begins[unit]) | (start >= ends[unit])
    if not idle.any():
        return spans
    values = _WHEN_INACTIVE | dict.fromkeys(("status_assumed", *_AT_START), False)
    return spans.assign(**{name: spans[name].mask(idle, value) for name, value in values.items() if name in spans})


def on_local_clock(spans: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """With local times, and with true `hours` if the clock ever changes.

    Local time must not run backwards, so the hour that is about to be repeated passes in no time. No span reaches
    into or out of a day of change, so `hours` belong to one day wherever they differ from the local length.
    """
    if not len(clock.changes):
        shift = int(clock.offsets[0])
        return spans.assign(start=spans["start"] + shift, end=spans["end"] + shift) if shift else spans
    days = np.r_[clock.day_of(clock.changes - 1), clock.day_of(clock.changes)]
    spans = cut(spans, clock.midnight(np.unique(np.r_[days, days + 1])))
    after_change = np.append(clock.changes + clock.offsets[1:], np.iinfo(np.int64).max)

    def local(instants: NDArray) -> NDArray[np.int64]:
        next_change = np.searchsorted(clock.changes, instants)
        return np.minimum(instants + clock.offsets[next_change], after_change[next_change])

    start, end = spans["start"].to_numpy(), spans["end"].to_numpy()
    return spans.assign(start=local(start), end=local(end), hours=(end - start) / HOUR)
