"""`duplicates = "sum"`: rows of one unit and time are parts of a whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.ingest.rows.rows import Rows

_REPEATING_SHARE = 0.5


def is_added(name: str) -> bool:
    """Whether the parts of this column make up a whole, as power, energy and flow do, and rates don't."""
    return name.endswith(("_mw", "_mwh", "_m3s")) or name in ("output_pct", "flow", "volume")


def added_up(rows: Rows, key: NDArray[np.int64], values: Sequence[str]) -> tuple[Rows, NDArray[np.int64]]:
    """The rows, which are sorted by `key`, with the parts of each whole added up, and their keys.

    Parts agree in all `values` that can't be added. A whole with a blank part is blank. The parts in one file are
    added first, and then those of several files, unless they mostly repeat each other, as overlapping downloads do.
    """
    added = [name for name in values if is_added(name) and rows[name].dtype.kind == "f"]
    if not added:
        return rows, key
    same = [name for name in values if name not in added]
    counts = np.ones(len(key), dtype=np.int64)
    rows, key, counts = _add(rows, key, counts, rows["file"].to_numpy(), added, same)
    generations = np.array([notes.generation for notes in rows.files])[rows["file"]]
    if not _repeat_each_other(rows, key, generations, added):
        rows, key, counts = _add(rows, key, counts, generations, added, same)
    rows = rows.note(counts > 1, "added_up", 'made by adding up several, by duplicates = "sum"')
    series = [rows[name] for name in ("unit", "area") if name in rows] if "time" in rows else [key]
    usual = pd.Series(counts).groupby(series or np.zeros(len(key)), observed=True, dropna=False).transform("median")
    for odd, how, advice in (
        (counts < usual, "fewer", "a part may be missing"),
        (counts > usual, "more", "a part may be there twice, or the clocks went back"),
    ):
        rows = rows.note(odd, "uneven_parts", f"added up from {how} parts than usual: {advice}", "warning")
    return rows, key


def _add(
    rows: Rows, key: NDArray, counts: NDArray, within: NDArray, added: Sequence[str], same: Sequence[str]
) -> tuple[Rows, NDArray, NDArray]:
    others = [pd.factorize(rows[name])[0] for name in same]
    order = np.lexsort([*others, within, key])
    starts = np.flatnonzero(np.logical_or.reduce([run_starts(column[order]) for column in (key, within, *others)]))
    if len(starts) == len(key):
        return rows, key, counts
    sums = {name: np.add.reduceat(rows[name].to_numpy()[order], starts) for name in added}
    frame = rows.frame.take(order[starts]).reset_index(drop=True).assign(**sums)
    return rows.with_frame(frame), key[order[starts]], np.add.reduceat(counts[order], starts)


def _repeat_each_other(rows: Rows, key: NDArray, generations: NDArray, added: Sequence[str]) -> bool:
    """Whether any two files mostly have the same numbers, other than zero, where both have any."""
    totals = np.nansum([rows[name].to_numpy() for name in added], axis=0)
    files = rows["file"].to_numpy().astype(np.int64)
    shared = np.flatnonzero((key[1:] == key[:-1]) & (generations[1:] == generations[:-1]) & (files[1:] != files[:-1]))
    shared = shared[(totals[shared] != 0) | (totals[shared + 1] != 0)]
    alike = pd.Series(np.isclose(totals[shared], totals[shared + 1], rtol=1e-9))
    return bool((alike.groupby(files[shared] * len(rows.files) + files[shared + 1]).mean() > _REPEATING_SHARE).any())


def second_passes(rows: Rows, key: Sequence[str]) -> NDArray[np.bool_]:
    """The rows that show a local time for the second time, if the clocks went back then. `key` ends with the time.

    Where rows are parts, a time's first pass has as many rows in a run as the file's other times have.
    """
    frame = rows.frame[["file", *key]]
    if rows.settings.duplicates != "sum":
        return frame.duplicated().to_numpy()
    series = [frame[name] for name in frame.columns[:-1]]
    order = np.lexsort([pd.factorize(column)[0] for column in reversed(series)])
    starts = np.logical_or.reduce([run_starts(pd.factorize(column)[0][order]) for _, column in frame.items()])
    run = np.empty(len(frame), dtype=np.int64)
    run[order] = np.bincount(np.cumsum(starts))[np.cumsum(starts)]
    usual = pd.Series(run, frame.index).groupby(series, observed=True, dropna=False).transform("median").astype(int)
    return (frame.groupby(list(frame), observed=True, dropna=False).cumcount() // usual % 2 == 1).to_numpy()
