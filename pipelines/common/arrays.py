"""Short names for arrays, and small operations on them that NumPy lacks."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def ratio(top: NDArray | float, bottom: NDArray) -> Floats:
    """`top / bottom`, and NaN where `bottom` is 0."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, np.nan), where=bottom != 0)


def run_starts(*keys: NDArray) -> NDArray[np.bool_]:
    """Whether each row differs from the one before in any key; the first row does."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def spread(counts: NDArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each position as many times as its count, and beside it 0, 1, 2 and so on."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
