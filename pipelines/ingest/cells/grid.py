"""The cells under a header, as every kind of file yields them."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.values.headers import Header
from firmwatt.pipelines.ingest.values.text_columns import trimmed


@dataclass
class Grid:
    """The wanted columns by position, as text with no nulls, and each row's line.

    `typed` holds the cells that the file itself stores as numbers, NaN elsewhere; their text is blank. `faults` are
    the lines that could not be split into columns, with the reason, and `continued` those that only go on with a
    remark. `sample` has some whole rows, by which to judge the columns that are not read.
    """

    header: Header
    lines: NDArray[np.int32]
    cells: dict[int, pa.Array]
    words: list[str]
    typed: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    delimiter: str = ""
    assumed_encoding: bool = False
    sheet: str = ""
    sample: list[list[str]] = field(default_factory=list)
    continued: list[int] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def text(self, at: int) -> pa.DictionaryArray:
        """A column's trimmed cells, with those that are stored as numbers written out."""
        if at not in self.typed:
            return trimmed(self.cells[at])
        numbers = pa.array(self.typed[at], from_pandas=True).cast(pa.string())
        return trimmed(pc.coalesce(numbers, self.cells[at].cast(pa.string())))

    def add(self, heading: str, column: pa.Array) -> int:
        """Puts a column that was made from others after the last, and returns its place."""
        at = len(self.header.cells)
        self.header, self.cells[at] = replace(self.header, cells=[*self.header.cells, heading]), column
        return at

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Drops the other rows."""
        if not rows.all():
            mask = pa.array(rows)
            self.lines = self.lines[rows]
            self.cells = {at: column.filter(mask) for at, column in self.cells.items()}
            self.typed = {at: values[rows] for at, values in self.typed.items()}
