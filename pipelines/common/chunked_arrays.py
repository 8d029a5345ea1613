"""Array work on a long log, a block of rows at a time.

A temporary as long as the log costs more to get from the system than to compute. A block's stay in the cache.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import DTypeLike, NDArray

_ROWS = 1 << 15
_GROUPED_ROWS = 1 << 18


def blocks(length: int, rows: int = _ROWS) -> Iterator[slice]:
    return (slice(start, start + rows) for start in range(0, length, rows))


def by_blocks(function: Callable[..., NDArray], dtype: DTypeLike, *columns: NDArray) -> NDArray:
    """`function(*columns)`, for a function that treats each row alone."""
    result = np.empty(len(columns[0]), dtype)
    for block in blocks(len(result)):
        result[block] = function(*(column[block] for column in columns))
    return result


def tally(numbers: Callable[[NDArray], NDArray], column: NDArray, size: int) -> NDArray[np.int64]:
    """How often `numbers(column)` is each whole number below `size`."""
    counts = np.zeros(size, dtype=np.int64)
    for block in blocks(len(column)):
        some = np.bincount(numbers(column[block]))
        counts[: len(some)] += some
    return counts


def whole_groups(group: NDArray) -> Iterator[slice]:
    """Slices of sorted `group` that split no group, each of about a quarter of a million rows or one longer group."""
    edges = np.unique(np.searchsorted(group, group[::_GROUPED_ROWS])).tolist()
    return map(slice, edges, [*edges[1:], len(group)])
