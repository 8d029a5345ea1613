"""Finds the rows of one parsed version that the next repeats, cell for cell, and leaves them to that one.

Nothing here knows what a row means. Which of two rows that differ holds is settled once they have times.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.rows import PERIODS, SINCE, FileNotes, parts_of, table_of
from firmwatt.pipelines.ingest.values.text_columns import flags, from_codes

_PLACE = ("unit", "plant", "time", PERIODS, "start", "start_time", "date")
_ODD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Version:
    """A parsed file, and for each of its rows the first generation that had it."""

    table: pa.Table
    since: NDArray[np.int32]

    @classmethod
    def first(cls, table: pa.Table, generation: int) -> "Version":
        return cls(table, np.full(len(table), generation, dtype=np.int32))

    @cached_property
    def marks(self) -> NDArray[np.uint64]:
        """A hash of each row. Two of a million rows share one by chance about once in 40 million versions."""
        return np.concatenate([_marks(notes, part) for notes, part in parts_of(self.table)])

    def whole(self) -> pa.Table:
        return self.table.append_column(SINCE, pa.array(self.since))

    def followed_by(self, table: pa.Table, generation: int) -> tuple[pa.Table, "Version"]:
        """The rows that `table` does not repeat, and `table` as the next version."""
        newer = Version.first(table, generation)
        codes, _ = pd.factorize(np.concatenate([self.marks, newer.marks]))
        own, theirs = codes[: len(self.since)], codes[len(self.since) :]
        since = np.full(len(codes), generation, dtype=np.int32)
        since[own] = self.since
        newer.since[:] = since[theirs]
        repeated = np.zeros(len(codes), dtype=bool)
        repeated[theirs] = True
        faults = Counter(reason for notes, _ in parts_of(table) for _, reason in notes.faults)
        left_out = {cells for notes, _ in parts_of(table) for cells in _left_out(notes)}
        parts, start = [], 0
        for notes, part in parts_of(self.whole()):
            fresh = [cells not in left_out for cells in _left_out(notes)]
            notes.left_out = {name: [*compress(cells, fresh)] for name, cells in notes.left_out.items() if any(fresh)}
            parts.append(_without(notes, part, repeated[own[start : start + len(part)]], faults))
            start += len(part)
        return table_of(parts), newer


def _left_out(notes: FileNotes) -> Iterator[tuple[str, ...]]:
    """What is remembered of each row that the study leaves out."""
    return zip(*(cells for name, cells in notes.left_out.items() if name != "line"), strict=True)


def _hashed(column: pa.ChunkedArray) -> NDArray[np.uint64]:
    """0 for a null, so that a column which only one version has does not part rows that leave it empty."""
    values = column.combine_chunks()
    if pa.types.is_dictionary(values.type):
        texts = pd.util.hash_array(values.dictionary.to_numpy(zero_copy_only=False), categorize=False)
        return np.append(texts, np.uint64(0))[values.indices.fill_null(len(values.dictionary)).to_numpy()]
    hashes = pd.util.hash_array(values.to_numpy(zero_copy_only=False)) | np.uint64(1)
    return hashes * values.is_valid().to_numpy(zero_copy_only=False) if values.null_count else hashes


def _salt(*facts: object) -> np.uint64:
    return pd.util.hash_array(np.array([json.dumps(facts, sort_keys=True)], dtype=object))[0] | np.uint64(1)


def _marks(notes: FileNotes, part: pa.Table) -> NDArray[np.uint64]:
    """Rows of one unit and time, such as parts to be added, stand or change together, and in their order."""
    named = "" if "unit" in notes.headers else notes.name
    reading = _salt(named, notes.layout, notes.units, notes.numbering, notes.delimiter, notes.headers.get("time"))
    place, marks = np.full(len(part), reading), np.full(len(part), reading)
    for name in part.column_names:
        if name != "line":
            total = place if name in _PLACE else marks
            total += _hashed(part[name]) * _salt(name)
    marks = pd.util.hash_array(marks + place * _ODD)
    group, places = pd.factorize(place)
    if len(places) == len(part):
        return marks
    turn = pd.Series(group).groupby(group).cumcount().to_numpy(np.uint64)
    turned = pd.util.hash_array(marks + turn * _ODD)
    together = np.zeros(len(places), dtype=np.uint64)
    np.add.at(together, group, turned)
    return np.where(np.bincount(group)[group] > 1, turned * _ODD + together[group], marks)


def _without(
    notes: FileNotes, part: pa.Table, repeated: NDArray[np.bool_], later_faults: Counter[str]
) -> tuple[FileNotes, pa.Table]:
    if not repeated.any():
        return notes, part
    faults = []
    for line, reason in notes.faults:
        later_faults[reason] -= 1
        if later_faults[reason] < 0:
            faults.append((line, reason))
    rest = part.filter(pa.array(~repeated)).combine_chunks()
    columns = {name: _compact(rest[name].combine_chunks()) for name in rest.column_names}
    gone = int(repeated.sum()) + len(notes.faults) - len(faults)
    notes = replace(notes, rows=len(rest), repeated=gone, faults=faults, margins=[], findings=[], doubtful_text="")
    return notes, pa.table(columns)


def _compact(column: pa.Array) -> pa.Array:
    """Without the texts that no row has, but for one with a colon, which shows that the file writes clock times."""
    if not pa.types.is_dictionary(column.type) or column.null_count:
        return column
    codes, texts = column.indices.to_numpy(), column.dictionary
    used = np.bincount(codes, minlength=len(texts)) > 0
    used[np.flatnonzero(flags(pc.match_substring(texts, ":")))[:1]] = True
    return from_codes((np.cumsum(used) - 1)[codes], texts.filter(pa.array(used)))
