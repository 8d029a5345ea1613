"""The cells under a header, as every kind of file yields them."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.values.headers import Header

TEXT = pa.dictionary(pa.int32(), pa.string())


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


def encoded(column: pa.Array) -> pa.DictionaryArray:
    """The column as codes into its distinct values."""
    return column if pa.types.is_dictionary(column.type) else column.dictionary_encode()


def from_codes(codes: NDArray, values: pa.Array | list[str]) -> pa.DictionaryArray:
    """A text column from positions in `values`."""
    values = pa.array(values, pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(codes.astype(np.int32, copy=False)), values, safe=False)


def trimmed(column: pa.Array) -> pa.DictionaryArray:
    """Without the spaces and the quotes that padding leaves around a value. Values may then repeat."""
    column = encoded(column)
    values = pc.utf8_trim_whitespace(column.dictionary)
    if pc.any(pc.ends_with(values, '"')).as_py():
        values = pc.replace_substring_regex(values, r'^=?"\s*([^"]*?)\s*"$', r"\1")
    return pa.DictionaryArray.from_arrays(column.indices, values, safe=False)


def in_use(column: pa.DictionaryArray) -> pa.DictionaryArray:
    """Without the values that no row has."""
    codes = column.indices.to_numpy()
    used = np.bincount(codes, minlength=len(column.dictionary)) > 0
    return column if used.all() else from_codes((np.cumsum(used) - 1)[codes], column.dictionary.filter(pa.array(used)))


def flags(mask: pa.Array) -> NDArray[np.bool_]:
    return mask.to_numpy(zero_copy_only=False)
