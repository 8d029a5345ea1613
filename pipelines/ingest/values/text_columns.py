"""Columns of text, kept as codes into their distinct values, so that each value is worked on once."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TEXT = pa.dictionary(pa.int32(), pa.string())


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
