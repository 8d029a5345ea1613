"""Turns a list of outages, which may overlap, into spans that cover all of each unit's time, and into losses."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.arrays import run_starts, spread
from firmwatt.pipelines.record.building.overlaps import best_of, shares, sized
from firmwatt.pipelines.record.record import is_out
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, INACTIVE, MAINTENANCE, PLANNED, RESERVE

_INACTIVE, _FULL, _RESERVE, _OTHER = range(4)
_WHOLE_PCT = 99.95
"""Losses that add up to this are the whole unit, but for the rounding of their MW."""


def outage_spans(
    rows: pd.DataFrame, units: NDArray, opens: int, closes: int
) -> tuple[pd.DataFrame, pd.DataFrame, NDArray[np.int64]]:
    """The spans and losses of `units` from just before one instant to another, and the rows that an outage hides.

    `rows` are sorted by unit and start, and unlisted time is service. Of full outages the one that began first holds,
    as in GADS, and it hides reserve and every derating. Deratings that add up to the capacity are a full outage.
    """
    opens -= 1  # so that an outage which begins with the log is seen to begin
    width = closes - opens + 1
    unit, units = rows["unit"].to_numpy(np.int64), units.astype(np.int64)
    starts, ends = (unit * width + np.clip(rows[name].to_numpy(), opens, closes) - opens for name in ("start", "end"))
    edges = np.unique(np.concatenate([starts, ends, units * width, units * width + width - 1]))
    first = np.searchsorted(edges, starts)
    row, nth = spread(np.searchsorted(edges, ends) - first)
    by_span = np.argsort(first[row] + nth, kind="stable")
    row, span = row[by_span], (first[row] + nth)[by_span]

    status = rows["status"].to_numpy()
    lost_pct = np.nan_to_num(100 - rows["available_pct"].to_numpy(), nan=100) if "available_pct" in rows else 100
    rank = np.select([status == INACTIVE, is_out(status) & (lost_pct == 100), status == RESERVE], [0, 1, 2], _OTHER)
    holder = _of(best_of(span, rank[row], len(edges)), row, -1)
    held_as = _of(holder, rank, _OTHER)
    state = np.where(held_as == _OTHER, IN_SERVICE, _of(holder, status, IN_SERVICE)).astype(np.int8)
    charged = 100.0 * ((held_as[span] == _FULL) & (holder[span] == row))
    scheduled = (status == PLANNED) | (status == MAINTENANCE)
    spans = {"unit": edges // width, "start": edges % width + opens, "end": np.roll(edges, -1) % width + opens}
    if "available_pct" in rows:
        derating = np.flatnonzero((rank[row] > _FULL) & (held_as[span] > _FULL))
        charged[derating] = _charged(rows, np.where(rank > _FULL, lost_pct, 0), row[derating], span[derating])
        lost, planned = (np.bincount(span, some, len(edges)) for some in (charged, charged * scheduled[row]))
        main = _of(best_of(span, -charged * (scheduled[row] == (2 * planned > lost)[span]), len(edges)), row, -1)
        whole = (lost >= _WHOLE_PCT) & (held_as > _FULL)
        state[whole] = np.where(scheduled[main[whole]], status[main[whole]], FORCED)
        holder = np.where(lost > 0, main, holder)
        spans["available_pct"] = np.where(state <= RESERVE, 100 - lost, 0)
        spans["scheduled_pct"] = np.where(state <= RESERVE, planned, 0)
    spans["status"] = state
    if "status_assumed" in rows:
        spans["status_assumed"] = _of(holder, rows["status_assumed"], rows["status_assumed"].all())
    spans |= {name: _of(holder, rows[name], -1) for name in ("cause", "file") if name in rows}

    losing = charged > 0
    hidden = np.unique(row[(rank[row] == _FULL) & (held_as[span] == _FULL) & (status[row] != state[span])])
    row, span = row[losing], span[losing]
    begins = np.zeros(len(row), dtype=bool)
    begins[np.unique(row, return_index=True)[1]] = True
    begins &= ~_continues(rows)[row]
    if "failed_start" in rows:
        spans["failed_start"] = np.bincount(span, begins & rows["failed_start"].to_numpy()[row], len(edges)) > 0
    losses = {name: spans[name][span] for name in ("unit", "start", "end", "status")}
    losses |= {"lost_pct": charged[losing], "scheduled": scheduled[row], "begins": begins}
    losses["cause"] = rows["cause"].to_numpy()[row] if "cause" in rows else np.full(len(row), -1, dtype=np.int8)
    return pd.DataFrame(spans)[edges % width < width - 1].reset_index(drop=True), pd.DataFrame(losses), hidden


def _of(chosen: NDArray, values: ArrayLike, unlisted: float) -> NDArray:
    return np.append(values, np.array(unlisted, dtype=np.asarray(values).dtype))[chosen]


def _charged(rows: pd.DataFrame, lost_pct: NDArray, row: NDArray, span: NDArray) -> NDArray:
    lost_pct, adds = sized(rows, lost_pct)
    dominant, ids = (rows[name].to_numpy()[row] if name in rows else None for name in ("dominant", "id"))
    return shares(span, lost_pct[row], adds[row], dominant, ids)


def _continues(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Whether each row carries on an earlier one's event: that of its id, or with no id that of its kind and cause."""
    unit, start, end = (rows[name].to_numpy() for name in ("unit", "start", "end"))
    kind = [unit, *(rows[name].to_numpy() for name in ("status", "cause", "failed_start") if name in rows)]
    joined = pd.MultiIndex.from_arrays([*kind, start]).isin(pd.MultiIndex.from_arrays([*kind, end])) & (start < end)
    if "id" not in rows:
        return joined
    ids = rows["id"].to_numpy()
    order = np.lexsort((ids, unit))
    first = run_starts(unit[order], ids[order])
    reached = pd.Series(end[order]).groupby(np.cumsum(first)).cummax().to_numpy()
    carried = np.empty(len(rows), dtype=bool)
    carried[order] = ~first & (start[order] <= np.roll(reached, 1))
    return np.where(ids >= 0, carried, joined)
