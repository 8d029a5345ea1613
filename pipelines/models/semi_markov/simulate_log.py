"""Seeded daily state logs from a known model, for demos and for testing fits against the truth.

A log is an int8 array of states, a row a unit and a column a day. Units are independent and alike.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.schemas.errors import InputError

Draw = Callable[[np.random.Generator, int], NDArray]
"""Gives so many holding times in days, such as `lambda rng, size: 20 * rng.weibull(1.5, size)`."""


def _by_row(weights: ArrayLike) -> NDArray[np.float64]:
    matrix = np.asarray(weights, dtype=float)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if not (square and np.isfinite(matrix).all() and (matrix >= 0).all() and (matrix.sum(axis=1) > 0).all()):
        raise InputError("A transition matrix must be square, with no negative entry and no row of zeros.")
    return matrix / matrix.sum(axis=1, keepdims=True)


def simulate_semi_markov(
    jumps: ArrayLike,
    holding: Sequence[Draw],
    *,
    units: int,
    days: int,
    seed: int | Sequence[int] = 0,
    start: int = 0,
    warm_up_days: int = 0,
) -> NDArray[np.int8]:
    """States of units that stay `holding[i]` days in state i, rounded up, and then jump by row i of `jumps`.

    Each unit enters `start`, `warm_up_days` before the log's first day. Rows of `jumps` may be counts.
    """
    thresholds = np.cumsum(_by_row(jumps), axis=1)[:, :-1]
    if len(holding) != len(thresholds):
        raise InputError(f"There are {len(thresholds)} states but {len(holding)} holding laws. Give one a state.")
    rng = np.random.default_rng(seed)
    span = warm_up_days + days
    steps = np.zeros((units, span), dtype=np.int8)
    steps[:, 0] = start
    unit, state, day = np.arange(units), np.full(units, start), np.zeros(units, dtype=np.int64)
    while len(unit):
        for current, draw in enumerate(holding):
            here = np.flatnonzero(state == current)
            if len(here):
                day[here] += np.clip(np.ceil(draw(rng, len(here))), 1, span).astype(np.int64)
        going = day < span
        unit, state, day = unit[going], state[going], day[going]
        following = (rng.random((len(unit), 1)) >= thresholds[state]).sum(axis=1)
        steps[unit, day] = following - state
        state = following
    return np.cumsum(steps, axis=1, dtype=np.int8)[:, warm_up_days:]


def _geometric(leaving: float) -> Draw:
    return lambda rng, size: rng.geometric(leaving, size) if leaving else np.full(size, np.inf)


def simulate_chain(
    matrix: ArrayLike, *, units: int, days: int, seed: int | Sequence[int] = 0, start: int = 0, warm_up_days: int = 0
) -> NDArray[np.int8]:
    """States of units that follow a daily Markov chain. Rows of `matrix` may be counts."""
    daily = _by_row(matrix)
    changes = daily - np.diag(np.diag(daily))
    leaving = np.minimum(changes.sum(axis=1), 1)
    holding = [_geometric(chance) for chance in leaving]
    jumps = changes + np.diag(leaving == 0)
    return simulate_semi_markov(
        jumps, holding, units=units, days=days, seed=seed, start=start, warm_up_days=warm_up_days
    )


def as_rows(log: NDArray, first_day: int = 0) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray]:
    """A log as the unit, day and state of each unit-day, which is what `find_spells` takes."""
    units, days = log.shape
    return np.repeat(np.arange(units), days), np.tile(np.arange(first_day, first_day + days), units), log.ravel()
