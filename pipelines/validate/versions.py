"""Lets the newest version of a log win."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs.log import Log, Timing, step
from firmwatt.pipelines.ingest.rows.row_checks import comparable
from firmwatt.pipelines.validate.repeats import key_and_values

NEVER = np.iinfo(np.int32).max


@step(needs="unit time status")
def keep_newest(log: Log) -> Log:
    """Without the rows that a later version replaces, of rows sorted by their key and then by version."""
    generations = np.array([notes.generation for notes in log.files], dtype=np.int32)
    if len(set(generations)) == 1:
        return log
    key, names = key_and_values(log)[0], [notes.name for notes in log.files]

    def with_until(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(generation=generations[rows["file"]])
        return rows.assign(until=replaced_in(rows, key, log.timing, names))

    def newest(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[with_until(rows)["until"] == NEVER]

    versions = with_until(log.frame)
    standing = versions["until"].to_numpy() == NEVER
    if log.timing.kind == "days":
        versions = versions[~(standing & np.roll(standing, 1))].reset_index(drop=True)
    disputed = log.disputed and (newest(log.disputed[0]), newest(log.disputed[1]))
    return replace(log.keep(standing), versions=versions, disputed=disputed)


def replaced_in(rows: pd.DataFrame, key: Sequence[str], timing: Timing, names: Sequence[str]) -> NDArray[np.int32]:
    """The generation that replaces each row, or NEVER, of rows sorted by `key` and generation.

    A row is replaced by a newer one with its key. Changes of state and outages can also be moved or withdrawn, so a
    newer file replaces all of a unit's rows from its first to its last; a newer version of one file, all that follow.
    """
    generation = rows["generation"].to_numpy()
    until = np.full(len(rows), NEVER, dtype=np.int32)
    again = ~run_starts(*(comparable(rows[name]) for name in key))[1:]
    until[:-1][again] = generation[1:][again]
    if timing.kind in ("days", "readings"):
        return until
    unit, at, file = codes_of(rows["unit"]), rows["at"].to_numpy(), rows["file"].to_numpy()
    status, day = codes_of(rows["status"]), timing.days_of(rows)
    name = pd.factorize(pd.Index(names))[0][file]
    opens = rows.groupby("file")["at"].transform("min").to_numpy()
    # Where several units' rows open a file together, they state how the window begins, and are no changes.
    opening = (at == opens) & (np.bincount(file, at == opens)[file] > 1)
    later = np.flatnonzero(generation > generation.min())
    for positions in rows.iloc[later].groupby(["file", "unit"], observed=True).indices.values():
        first, last = later[positions[0]], later[positions[-1]]
        own = slice(*np.searchsorted(unit, np.array([unit[first], unit[first] + 1])))
        standing = (generation[own] < generation[first]) & (until[own] >= generation[first])
        since = at[first]
        if len(earlier := np.flatnonzero(standing & (at[own] <= since))) and not opening[first]:
            before = own.start + earlier[-1]
            if (day[before], status[before]) == (day[first], status[first]):
                since = at[before]  # the same change, moved to later in the day
        rewritten = (name[own] == name[first]) & (opens[own] <= at[last])
        until[own][standing & (at[own] >= since) & ((at[own] <= at[last]) | rewritten)] = generation[first]
    return until
