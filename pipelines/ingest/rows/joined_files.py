"""The tables of a set's files, while their columns are being made into one."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import blocks
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.rows.file_notes import QUANTITY, SINCE, FileNotes
from firmwatt.pipelines.ingest.values.text_columns import from_codes
from firmwatt.schemas.study.reading import Reading


class JoinedFiles:
    """Builds the set's columns one field at a time. `bad` holds the first reason against each unreadable row, and
    `no_such_time` that against each period that its day doesn't have, or day that its month doesn't."""

    def __init__(self, role: str, files: list[FileNotes], parts: list[pa.Table], settings: Reading) -> None:
        self.role, self.files, self.parts, self.settings = role, files, parts, settings
        sizes = [len(part) for part in parts]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.columns: dict[str, object] = {
            "file": np.repeat(np.arange(len(parts), dtype=np.int32), sizes),
            "line": np.concatenate([part["line"].to_numpy() for part in parts]),
        }
        for name in (SINCE, QUANTITY):
            if name in parts[0].column_names:
                self.columns[name] = np.concatenate([part[name].to_numpy() for part in parts])
        self.bad: dict[int, str] = {}
        self.no_such_time: dict[int, str] = {}
        self.findings: list[Finding] = []
        self.marks_end = self.moved_to_start = False

    def texts(self, name: str) -> tuple[pa.Array, list[NDArray], list[NDArray]]:
        """The set's distinct texts; each file's positions among them; and each file's codes into those positions."""
        columns = [
            part[name].combine_chunks()
            if name in notes.headers and len(part)
            else from_codes(np.zeros(len(part)), [""])
            for notes, part in zip(self.files, self.parts, strict=True)
        ]
        distinct = pa.concat_arrays([column.dictionary for column in columns]).dictionary_encode()
        ends = np.cumsum([len(column.dictionary) for column in columns])
        places = np.split(distinct.indices.to_numpy(), ends[:-1])
        return distinct.dictionary, places, [column.indices.to_numpy() for column in columns]

    def spread(self, values: Sequence[NDArray], codes: Sequence[NDArray]) -> NDArray:
        spread = np.empty(self.starts[-1], dtype=values[0].dtype)
        for start, some, positions in zip(self.starts, values, codes, strict=False):
            own = spread[start : start + len(positions)]
            for block in blocks(len(own)):
                np.take(some, positions[block], out=own[block], mode="clip")
        return spread

    def where(self, file: int, row: int) -> str:
        return f"{self.files[file].label}, line {self.parts[file]['line'][row].as_py()}"

    def say(self, file: int, words: str) -> None:
        if words not in self.files[file].words:
            self.files[file].words.append(words)
