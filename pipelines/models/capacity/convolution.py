"""Adds independent capacity losses, exactly and without losing the tails.

Capacity is counted in whole ticks of 1e-9 MW, so 10.3 + 23.9 is 34.2 and nothing else. Only products and sums of
positive numbers are formed, so a probability of 1e-30 is as accurate as one of 0.5; an FFT would bury it in noise.

Weights may be complex. Sums and products then carry a first derivative along in the tiny imaginary part (the
complex-step method), which is how adequacy gets frequencies out of the same arithmetic.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.schemas.errors import InputError

TICKS_PER_MW = 10**9
MAX_ROWS = 4_000_000
NEGLIGIBLE = 1e-48
"""Rows below this are dropped on the way. A billion of them would move a probability of 1e-30 by one part in 1e9."""

_MOST_SCATTERED_ROWS = 300_000
_MOST_ROUNDED_ROWS = 300_000
_MOST_FORCED_ROWS = 50_000_000
_BLOCKS_BETWEEN_TRIMS = 16
_CHUNK = 32_768  # rows that stay in the processor's cache

Block = dict[int, complex]
"""One independent source of loss: the probability of each number of ticks lost."""

Shifts = list[tuple[int, complex]]
"""A block as steps of a grid, rising, and their weights."""

Rows = tuple[NDArray[np.int64], NDArray]
"""Distinct losses in ticks, rising, and their probabilities."""


def ticks(mw: float) -> int:
    return round(mw * TICKS_PER_MW)


def merged(losses: NDArray[np.int64], weights: NDArray) -> Rows:
    """The states with equal losses added together."""
    order = np.argsort(losses, kind="stable")
    losses = losses[order]
    firsts = np.concatenate([[True], losses[1:] != losses[:-1]]).nonzero()[0]
    losses, weights = losses[firsts], np.add.reduceat(weights[order], firsts)
    kept = weights.real >= NEGLIGIBLE
    return losses[kept], weights[kept]


def larger_of(one: Rows, other: Rows) -> Rows:
    """The larger of two independent losses."""
    (losses, weights), (others, chances) = one, other
    below, up_to = np.append(0, weights.cumsum()), np.append(0, chances.cumsum())
    leads = weights * up_to[others.searchsorted(losses, side="right")], chances * below[losses.searchsorted(others)]
    return merged(np.concatenate([losses, others]), np.concatenate(leads))


def block_of(rows: Rows) -> Block:
    return dict(zip(rows[0].tolist(), rows[1].tolist(), strict=True))


def combinations(rows: Rows, block: Block) -> tuple[NDArray[np.int64], NDArray]:
    """Each row with each state of the block, not merged."""
    return np.add.outer(list(block), rows[0]).ravel(), np.multiply.outer(list(block.values()), rows[1]).ravel()


@dataclass(frozen=True, eq=False)
class Scattered:
    """A distribution as a list of its losses, for capacities that share no useful step. Always exact."""

    losses: NDArray[np.int64]
    weights: NDArray
    rounded_to_mw = None

    def plus(self, blocks: Sequence[Block]) -> "Scattered":
        rows = self.rows()
        for block in blocks:
            rows = merged(*combinations(rows, block))
        return Scattered(*rows)

    def rows(self) -> Rows:
        return self.losses, self.weights


@dataclass(frozen=True, eq=False)
class Gridded:
    """A distribution on multiples of `step` ticks, of which only the window that isn't negligible is held."""

    step: int
    first: int
    weights: NDArray
    rounded_to_mw: float | None = None

    def plus(self, blocks: Sequence[Block]) -> "Gridded":
        return self.shifted([self.in_steps(block) for block in blocks])

    def shifted(self, shifts: Sequence[Shifts]) -> "Gridded":
        """`plus` of blocks that are already `in_steps`."""
        shifts = sorted(shifts, key=lambda states: states[-1][0])  # which keeps the window narrow for longest
        is_complex = any(isinstance(states[0][1], complex) for states in shifts)
        first, weights = self.first, self.weights.astype(complex) if is_complex else self.weights
        for batch in _batches(shifts):
            weights = _shift_and_add(weights, batch)
            kept = weights.real >= NEGLIGIBLE
            low, high = int(kept.argmax()), len(kept) - int(kept[::-1].argmax())
            first, weights = first + low + sum(states[0][0] for states in batch), weights[low:high]
        return Gridded(self.step, first, weights, self.rounded_to_mw)

    def rows(self) -> Rows:
        kept = np.flatnonzero(self.weights.real >= NEGLIGIBLE)
        return (kept + self.first) * self.step, self.weights[kept]

    def in_steps(self, block: Block) -> Shifts:
        """A loss between two steps is shared between them in the proportion that keeps its mean."""
        states: Block = {}
        for loss, weight in block.items():
            whole, rest = divmod(loss, self.step)
            states[whole] = states.get(whole, 0) + weight * (1 - rest / self.step)
            if rest:
                states[whole + 1] = states.get(whole + 1, 0) + weight * (rest / self.step)
        return sorted(states.items())


Distribution = Gridded | Scattered


def _batches(shifts: list[Shifts]) -> Iterator[list[Shifts]]:
    """Runs of blocks short enough that dividing by their first weights can't overflow."""
    batch, scale = [], 1.0
    for states in shifts:
        batch.append(states)
        scale *= states[0][1].real
        if len(batch) == _BLOCKS_BETWEEN_TRIMS or scale < 1e-100:
            yield batch
            batch, scale = [], 1.0
    if batch:
        yield batch


def _shift_and_add(weights: NDArray, batch: list[Shifts]) -> NDArray:
    """Adds the blocks in place, a chunk of rows at a time, from the top down so that no row changes before it is read.

    Each block's first weight is taken out as a common factor, so that its first state costs no pass at all. Each block
    follows the one before at the distance of that one's largest shift, so a chunk meets them all while in the cache.
    """
    moves = [
        [(loss - least, weight / common) for loss, weight in others] for (least, common), *others in batch if others
    ]
    size, growth = len(weights), sum(states[-1][0] for states in moves)
    total = np.zeros(size + growth, dtype=weights.dtype)
    term = np.empty_like(total[:_CHUNK])
    np.multiply(weights, math.prod(states[0][1] for states in batch), out=total[:size])
    for end in range(size, -growth, -_CHUNK):
        for states in moves:
            if end > 0:
                start = max(end - _CHUNK, 0)
                before = total[start:end].copy() if len(states) > 1 else total[start:end]
                for shift, ratio in states:
                    total[start + shift : end + shift] += np.multiply(before, ratio, out=term[: end - start])
            end += states[-1][0]
    return total


def nothing_lost(
    blocks: Sequence[Block],
    step_mw: float | None = None,
    max_rows: int = MAX_ROWS,
    also: Iterable[int] = (),
    digits: Sequence[int] = (1,),
    most_scattered: int = _MOST_SCATTERED_ROWS,
) -> Distribution:
    """The empty sum, in the form that suits adding `blocks` to it.

    That is their common step if its window fits in `max_rows`, else a list of losses if that stays short, else the
    finest power of ten, times one of `digits`, that gives a modest table. `step_mw` overrides the choice. `also` are
    further losses that an exact step must divide.
    """
    exact_step = math.gcd(*(loss for block in blocks for loss in block), *also) or TICKS_PER_MW
    width = window(blocks)
    if step_mw is not None:
        if not 1 / TICKS_PER_MW <= step_mw <= 1e6:
            raise InputError(f"step_mw is {step_mw:g}, but must be from 1e-9 to 1e6.")
        step = ticks(step_mw) if exact_step % ticks(step_mw) else exact_step
        if width / step > _MOST_FORCED_ROWS:
            raise InputError(f"step_mw = {step_mw:g} is too fine for these units. Raise it, or leave it out.")
        return Gridded(step, 0, np.ones(1), None if step == exact_step else step_mw)
    scattered = Scattered(np.zeros(1, dtype=np.int64), np.ones(1))
    most_scattered = min(max_rows, most_scattered, _MOST_SCATTERED_ROWS)
    if math.prod(len(block) for block in blocks) <= min(most_scattered, width / exact_step / 50):
        return scattered
    if width / exact_step <= max_rows:
        return Gridded(exact_step, 0, np.ones(1))
    if _stays_short(scattered, blocks, most_scattered):
        return scattered
    least = width / min(max_rows, _MOST_ROUNDED_ROWS)
    step = next(step for digit in (*digits, 10) if (step := digit * 10 ** math.floor(math.log10(least))) >= least)
    return Gridded(step, 0, np.ones(1), step / TICKS_PER_MW if exact_step % step else None)


def _stays_short(total: Scattered, blocks: Sequence[Block], most_rows: int) -> bool:
    for block in sorted(blocks, key=max, reverse=True):  # the list then outgrows its bound soonest
        if len(total.losses) * len(block) > 10 * most_rows:
            return False
        total = total.plus([block])
        if len(total.losses) > most_rows:
            return False
    return True


def window(blocks: Sequence[Block]) -> float:
    """A bound, in ticks, on the span of total losses that aren't negligible (Bernstein's inequality)."""
    largest = [max(block) for block in blocks]
    mean = sum(loss * weight.real for block in blocks for loss, weight in block.items())
    square = sum(loss * loss * weight.real for block in blocks for loss, weight in block.items())
    exponent = -math.log(NEGLIGIBLE)
    jump, spread = max(largest, default=0) * exponent / 3, math.sqrt(2 * square * exponent)
    return min(sum(largest), mean + jump + math.hypot(jump, spread)) - max(0.0, mean - spread)
