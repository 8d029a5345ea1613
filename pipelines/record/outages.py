"""Turns a list of outages, which may overlap, into spans that cover all of each unit's time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.arrays import spread
from firmwatt.schemas.vocabulary import IN_SERVICE, PLANNED, RESERVE


def outage_spans(rows: pd.DataFrame, units: NDArray, opens: int, closes: int) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """The spans of `units` between two instants, and the rows that an earlier outage of another status overlaps.

    `rows` are sorted by unit and start, and unlisted time is service. Of overlapping outages the one that began first
    holds, as in GADS; an outage holds over reserve; and of overlapping deratings the deepest holds.
    """
    opens -= 1  # so that an outage which begins with the log is seen to begin
    width = closes - opens + 1
    unit = rows["unit"].to_numpy(np.int64)
    starts, ends = (unit * width + np.clip(rows[name].to_numpy(), opens, closes) - opens for name in ("time", "end"))
    units = units.astype(np.int64)
    edges = np.unique(np.concatenate([starts, ends, units * width, units * width + width - 1]))
    first = np.searchsorted(edges, starts)
    row, nth = spread(np.searchsorted(edges, ends) - first)
    span = first[row] + nth

    status = rows["status"].to_numpy()
    rank = np.select([status >= PLANNED, status == RESERVE], [0, 1], 2)
    holder = _best(span, row, rank[row], len(edges))

    def of(chosen: NDArray, values: ArrayLike, unlisted: float) -> NDArray:
        return np.append(values, unlisted)[chosen]

    spans = {
        "unit": edges // width,
        "time": edges % width + opens,
        "end": np.roll(edges, -1) % width + opens,
        "status": of(holder, status, IN_SERVICE).astype(np.int8),
        "file": of(holder, rows["file"], -1),
    }
    if "status_assumed" in rows:
        spans["status_assumed"] = of(holder, rows["status_assumed"], rows["status_assumed"].all())
    if "available_pct" in rows:
        available_pct = np.nan_to_num(rows["available_pct"].to_numpy(), nan=100)
        deepest = _best(span, row, available_pct[row], len(edges))
        spans["available_pct"] = of(deepest, available_pct, 100)
        spans["scheduled"] = of(deepest, rows["scheduled"], False)
    hidden = (rank[row] == 0) & (status[row] != status[holder[span]])
    return pd.DataFrame(spans)[edges % width < width - 1], np.unique(row[hidden])


def _best(span: NDArray, row: NDArray, rank: NDArray, spans: int) -> NDArray[np.int64]:
    """For each span the first of its rows with the lowest rank, or -1."""
    order = np.lexsort((row, rank, span))
    covered, first = np.unique(span[order], return_index=True)
    best = np.full(spans, -1)
    best[covered] = row[order[first]]
    return best
