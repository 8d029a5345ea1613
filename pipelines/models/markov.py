"""Solvers for small, dense Markov chains, shared by every model.

A chain is a square matrix: a generator (rates) or a stochastic matrix (probabilities per step). Only the entries off
the diagonal are read, and states are removed one by one without ever subtracting (Grassmann, Taksar and Heyman), so
a probability of 1e-40 has as many right digits as one of 0.5. Work grows with the cube of the number of states.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.phrases import listed
from firmwatt.schemas.errors import InputError

_SERIES_TERMS = 30


class ReducibleChainError(InputError):
    """The long run depends on the start. `classes` holds the groups of states that are never left."""

    def __init__(self, message: str, classes: Sequence[Ints] = ()) -> None:
        super().__init__(message)
        self.classes = classes


def _moves(matrix: ArrayLike) -> Floats:
    """A checked copy of the matrix, with a zero diagonal."""
    moves = np.array(matrix, dtype=np.float64)
    if moves.ndim != 2 or moves.shape[0] != moves.shape[1] or not moves.size:
        raise InputError(f"a chain needs a square matrix, a row and a column a state, not one of shape {moves.shape}.")
    np.fill_diagonal(moves, 0.0)
    if len(bad := np.argwhere(~(np.isfinite(moves) & (moves >= 0)))):
        row, column = bad[0]
        raise InputError(
            f"the chain moves from state {row} to state {column} at {moves[row, column]}. "
            "Rates and probabilities must be finite numbers, zero or more."
        )
    return moves


def _start_vector(start: int | ArrayLike, size: int) -> Floats:
    given = np.asarray(start)
    if given.ndim == 0 and given.dtype.kind in "iu" and 0 <= int(given) < size:
        return (np.arange(size) == given).astype(np.float64)
    if given.shape != (size,) or not (given >= 0).all() or not abs(given.sum() - 1) < 1e-9:
        raise InputError(f"the start must be a state from 0 to {size - 1}, or {size} probabilities that add up to 1.")
    return given.astype(np.float64)


def reachable(matrix: ArrayLike) -> NDArray[np.bool_]:
    """Whether the state of each row can ever lead to the state of each column. A state reaches itself."""
    reach = _moves(matrix) > 0
    np.fill_diagonal(reach, True)
    for via in range(len(reach)):
        reach |= reach[:, via, None] & reach[via]
    return reach


def closed_classes(matrix: ArrayLike) -> list[Ints]:
    """The groups of states that all lead to each other and are never left. Every other state is transient."""
    reach = reachable(matrix)
    recurrent = ~(reach & ~reach.T).any(axis=1)
    return [np.flatnonzero(reach[first]) for first in np.unique(reach[recurrent].argmax(axis=1))]


def _irreducible_steady_state(moves: Floats) -> Floats:
    size = len(moves)
    leaving = np.ones(size)
    for last in range(size - 1, 0, -1):
        leaving[last] = moves[last, :last].sum()
        if leaving[last] > 0:
            moves[:last, :last] += moves[:last, last, None] * (moves[last, :last] / leaving[last])
    weights = np.ones(size)
    for state in range(1, size):
        entering = weights[:state] @ moves[:state, state]
        if entering > leaving[state]:  # Keep the largest weight at 1, so that a long chain cannot overflow.
            weights[:state] *= leaving[state] / entering
        else:
            weights[state] = entering / leaving[state] if entering else 0.0
    return weights / weights.sum()


def expected_totals(moves: Floats, exits: Floats, gains: Floats) -> Floats:
    """Solves (exits + moves' row sums) x = gains + moves x, for states that all lead to an exit. Changes its inputs."""
    for last in range(len(moves) - 1, -1, -1):
        leaving = moves[last, :last].sum() + exits[last]
        moves[last, :last] /= leaving
        gains[last] /= leaving
        entering = moves[:last, last, None]
        exits[:last] += entering[:, 0] * (exits[last] / leaving)
        gains[:last] += entering * gains[last]
        moves[:last, :last] += entering * moves[last, :last]
    for state in range(1, len(moves)):
        gains[state] += moves[state, :state] @ gains[:state]
    return gains


def _class_weights(moves: Floats, classes: list[Ints], start: Floats) -> Floats:
    """The probability of ending in each closed class."""
    transient = np.setdiff1d(np.arange(len(moves)), np.concatenate(classes))
    into = np.stack([moves[np.ix_(transient, members)].sum(axis=1) for members in classes], axis=1)
    ends = expected_totals(moves[np.ix_(transient, transient)], into.sum(axis=1), into)
    return np.array([start[members].sum() for members in classes]) + start[transient] @ ends


def steady_state(matrix: ArrayLike, start: int | ArrayLike | None = None, names: Sequence[str] | None = None) -> Floats:
    """The long-run share of time (or of steps) in each state. A transient state has exactly zero.

    A chain with several closed classes needs `start`, a state or a distribution; without one it raises
    ReducibleChainError, whose message calls the states by `names`. A row of zeros is a state that is never left.
    """
    moves = _moves(matrix)
    begin = None if start is None else _start_vector(start, len(moves))
    classes = closed_classes(moves)
    if len(classes) == 1:
        weights = np.ones(1)
    elif begin is not None:
        weights = _class_weights(moves, classes, begin)
    else:
        groups = [f"({listed(state if names is None else names[state] for state in members)})" for members in classes]
        raise ReducibleChainError(
            f"the chain has no single steady state: it never leaves any of the groups of states {listed(groups)}, so "
            "the long run depends on the start. Give a start, or a move that joins the groups.",
            classes,
        )
    shares = np.zeros(len(moves))
    for members, weight in zip(classes, weights, strict=True):
        shares[members] = weight * _irreducible_steady_state(moves[np.ix_(members, members)])
    return shares


def mean_time_to_absorption(matrix: ArrayLike, targets: ArrayLike, holding: ArrayLike | None = None) -> Floats:
    """From each state, the mean time until the first visit to any of `targets` (state numbers, or a mask).

    The time is in the generator's unit, or in steps for a stochastic matrix. For a semi-Markov process give the jump
    probabilities, and as `holding` each state's mean time to its next jump, self-jumps included. The result is 0 at a
    target, and infinite from a state that may never get there.
    """
    moves = _moves(matrix)
    target = np.zeros(len(moves), dtype=bool)
    chosen = np.asarray(targets)
    target[chosen if chosen.dtype == bool else chosen.astype(np.int64)] = True
    moves[target] = 0.0
    stays = np.ones(len(moves)) if holding is None else np.asarray(holding, dtype=np.float64)
    reach = reachable(moves)
    trap = ~reach[:, target].any(axis=1) | (np.isinf(stays) & ~target)
    sure = ~reach[:, trap].any(axis=1) & ~target
    times = np.where(target, 0.0, np.inf)
    exits = moves[np.ix_(sure, target)].sum(axis=1)
    times[sure] = expected_totals(moves[np.ix_(sure, sure)], exits, stays[sure, None])[:, 0]
    return times


def transition_matrix(generator: ArrayLike, time: float) -> Floats:
    """The probability of each column's state after `time`, from each row's: exp(generator x time).

    A short step is summed as a series with no negative term and then squared, so that stiff chains and long times
    cost little and no probability comes out below zero.
    """
    moves = _moves(generator)
    if not (math.isfinite(time) and time >= 0):
        raise InputError(f"a time must be a finite number, zero or more, not {time}.")
    leaving = moves.sum(axis=1)
    fastest, identity = float(leaving.max()), np.eye(len(moves))
    if fastest * time == 0:
        return identity
    halvings = max(0, math.ceil(math.log2(fastest) + math.log2(time)) + 1)
    step = (moves + np.diag(fastest - leaving)) * math.ldexp(time, -halvings)
    result = identity
    for order in range(_SERIES_TERMS, 0, -1):
        result = identity + step @ result / order
    for _ in range(halvings):
        result = result / result.sum(axis=1, keepdims=True)
        result = result @ result
    return result / result.sum(axis=1, keepdims=True)


def transient_probabilities(generator: ArrayLike, start: int | ArrayLike, times: ArrayLike) -> Floats:
    """State probabilities in continuous time, as times x states, from a state or a distribution at time 0."""
    moves = _moves(generator)
    moments = np.atleast_1d(np.asarray(times, dtype=np.float64))
    current = _start_vector(start, len(moves))
    result = np.empty((len(moments), len(moves)))
    order = np.argsort(moments, kind="stable")
    last_gap, advance = 0.0, np.eye(len(moves))
    for position, gap in zip(order, np.diff(moments[order], prepend=0.0), strict=True):
        if gap != last_gap:
            last_gap, advance = gap, transition_matrix(moves, float(gap))
        result[position] = current = current @ advance
    return result
