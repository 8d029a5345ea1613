"""Shares a unit's loss out among the deratings that overlap, as each way of stating them asks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, run_starts
from firmwatt.pipelines.validate import ADDS, AT_START, LOWEST


def best_of(span: NDArray, rank: NDArray, spans: int) -> NDArray[np.int64]:
    """For each span the first of its positions in sorted `span` that has the lowest rank, or -1."""
    order = np.lexsort((rank, span))
    first = order[run_starts(span[order])]
    best = np.full(spans, -1)
    best[span[first]] = first
    return best


def sized(rows: pd.DataFrame, lost_pct: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Each derating's size, and whether it adds to others, of rows sorted by unit and start.

    GADS states what was available as a derating began. Its size is the drop from the level before, and it keeps that
    size when an earlier one ends.
    """
    way = rows["overlap"].to_numpy().copy()
    dominant = rows["dominant"].to_numpy() if "dominant" in rows else False
    lost_pct, running = lost_pct.copy(), list[tuple[int, int, float]]()
    chosen = np.flatnonzero((way == AT_START) & (lost_pct > 0) & ~np.asarray(dominant))
    for row, unit, start, end in zip(chosen, *rows[["unit", "start", "end"]].to_numpy()[chosen].T, strict=True):
        running = [other for other in running if other[0] == unit and other[1] > start]
        drop = lost_pct[row] - sum(size for _, _, size in running)
        way[row] = ADDS if drop > 0 else LOWEST
        if drop > 0:
            lost_pct[row] = drop
            running.append((unit, end, drop))
    return lost_pct, way == ADDS


def shares(span: NDArray, lost_pct: Floats, adds: NDArray, dominant: NDArray | None, ids: NDArray | None) -> Floats:
    """What each derating is charged with in a span, for pairs of the two, sorted by span and by the derating's start.

    Sizes that add do so up to the capacity. Of stated levels the lowest holds, and a later one is charged with its
    further drop. Rows of one id are one derating, so its deepest holds. A dominant one takes the whole loss.
    """
    if ids is not None:
        order = np.lexsort((-lost_pct, ids, span))
        again = order[~run_starts(span[order], ids[order]) & (ids[order] >= 0)]
        lost_pct = lost_pct.copy()
        lost_pct[again] = 0
    added = pd.Series(lost_pct * adds).groupby(span, sort=False).cumsum().to_numpy()
    deepest = pd.Series(lost_pct).groupby(span, sort=False).cummax().to_numpy()
    level, first = np.minimum(np.maximum(added, deepest), 100), run_starts(span)
    charged = np.maximum(level - np.where(first, 0, np.roll(level, 1)), 0)
    if dominant is not None and dominant.any():
        ruler = best_of(span, -lost_pct * dominant, span[-1] + 1)[span]
        whole = deepest[np.roll(first, -1)][np.cumsum(first) - 1]
        charged = np.where(dominant[ruler], whole * (ruler == np.arange(len(span))), charged)
    return charged
