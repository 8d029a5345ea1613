"""The cells under a header, as every kind of file yields them."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.values.headers import Header
from firmwatt.pipelines.ingest.values.text_columns import TEXT, encoded, flags, from_codes, in_use, trimmed

__all__ = ["TEXT", "Grid", "encoded", "flags", "from_codes", "in_use", "trimmed"]


@dataclass
class Grid:
    """The wanted columns by position, as text with no nulls, and each row's line.

    `typed` holds the cells that the file itself stores as numbers, NaN elsewhere; their text is blank. `faults` are
    the lines that could not be split into columns, with the reason.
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

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Drops the other rows."""
        if not rows.all():
            mask = pa.array(rows)
            self.lines = self.lines[rows]
            self.cells = {at: column.filter(mask) for at, column in self.cells.items()}
            self.typed = {at: values[rows] for at, values in self.typed.items()}
