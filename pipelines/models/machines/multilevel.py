"""The steady state of a large lattice, by Gauss-Seidel sweeps and aggregation. Importing this module imports numba.

Sweeps alone settle the machines that fail often and barely move those that fail seldom, so that the residual can be
tiny while the answer is wrong. Each cycle therefore also solves a smaller chain without the machines that fail most
often, and that chain a smaller one, until one group is left. Every time scale is settled on a level of its own.
"""

from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.machines.lattice import Lattice, group_steady_state, ladder
from firmwatt.pipelines.models.machines.lattice_kernels import FLOOR, Moves, merge, sweep
from firmwatt.schemas.errors import SolverError

TOLERANCE = 1e-11
"""The most that a cycle may still change any state's probability, relative to that probability."""

_WATCHED = 1e-220  # Smaller probabilities feel the floor, and need not settle.
_TAIL_STATES = 16
_SHRINK = 16
_SPREAD = 4
_HISTORY = 6
_ROUND = 30  # Cycles between looks at the progress.
_STEPS = (1.0, 0.5, 0.2)
_MOST_WORK = 1e9  # Cycles times states.
_MOST_CYCLES = 20_000


def _moves(lattice: Lattice, crews: list[int]) -> Moves:
    """The moves into each state, for each number of crews."""
    shape = (lattice.size, len(lattice.counts))
    were_up, repaired = np.zeros(shape, dtype=np.uint16), np.zeros((len(crews), *shape))
    leaving = np.tile(lattice.total(lattice.failure), (len(crews), 1))
    for kind, number in enumerate(crews):
        for group, (down, free) in enumerate(lattice.part(slice(None), number).by_group()):
            count, repair = lattice.counts[group], lattice.repair[group]
            were_up[:, group] = np.where(down > 0, count - down + 1, 0)
            repaired[kind, :, group] = np.where(down < count, np.minimum(down + 1, free), 0) * repair
            leaving[kind] += np.minimum(down, free) * repair
    return Moves(lattice.strides, lattice.failure, were_up, repaired, leaving)


class Flows:
    """A lattice's moves as a head of the first groups and a tail of the rest, which takes far less room than a list."""

    def __init__(self, lattice: Lattice, head_groups: int | None = None) -> None:
        if head_groups is None:
            head_groups = min(int((lattice.strides >= _TAIL_STATES).sum()), len(lattice.counts) - 1)
        head, tail = lattice.part(slice(head_groups)), lattice.part(slice(head_groups, None))
        down = head.counts.sum() - head.total(np.ones_like(head.counts))
        crews_left, self.kinds = np.unique(np.maximum(lattice.crews - down, 0), return_inverse=True)
        self.lattice, self.shape = lattice, (head.size, tail.size)
        self.head, self.tail = _moves(head, [lattice.crews]), _moves(tail, crews_left.tolist())

    def relax(self, probability: Floats, direction: int) -> None:
        grid = probability.reshape(self.shape)
        sweep(grid, grid, self.head, self.tail, self.kinds, direction)

    def net_flow(self, probability: Floats) -> Floats:
        """Flow in less flow out, for each state."""
        net = np.empty(self.shape)
        sweep(probability.reshape(self.shape), net, self.head, self.tail, self.kinds, 0)
        return net.ravel()


@dataclass(frozen=True, eq=False)
class _Level:
    """A smaller chain, with each state's owner in it and each group's slot in it (or -1) for the chain above."""

    flows: Flows
    owner: Ints
    slots: Ints
    failing: Floats


def _remaining_groups(lattice: Lattice) -> Ints:
    """The groups without those that fail most often. Those dropped together have failure rates of one size."""
    order = np.argsort(-lattice.failure, kind="stable")
    dropped = 1
    while (
        dropped < len(order) - 1
        and lattice.part(order[:dropped]).size < _SHRINK
        and lattice.failure[order[dropped]] * _SPREAD >= lattice.failure[order[0]]
    ):
        dropped += 1
    return np.sort(order[dropped:])


def _levels(lattice: Lattice) -> list[_Level]:
    levels = []
    while len(lattice.counts) > 1:
        kept = _remaining_groups(lattice)
        smaller = lattice.part(kept)
        slots, strides = np.full(len(lattice.counts), -1), np.zeros_like(lattice.counts)
        slots[kept], strides[kept] = np.arange(len(kept)), smaller.strides
        owner = smaller.size - 1 - lattice.total(strides)
        levels.append(_Level(Flows(smaller, head_groups=0), owner, slots, smaller.total(smaller.failure)))
        lattice = smaller
    return levels


def _cycle(flows: Flows, levels: list[_Level], probability: Floats, visits: int) -> None:
    """Improves `probability` in place: a sweep forwards, a correction from the smaller chains, and a sweep back."""
    if not levels:
        tail = flows.tail
        probability[:] = np.maximum(ladder(tail.were_up[1:, 0] * tail.failure[0], tail.repaired[0, :-1, 0]), FLOOR)
        return
    flows.relax(probability, 1)
    level, smaller = levels[0], levels[0].flows
    mass, owner = np.zeros(smaller.lattice.size), level.owner.reshape(flows.shape)
    smaller.tail.repaired[:], smaller.tail.leaving[0] = 0.0, level.failing
    merge(probability.reshape(flows.shape), flows.head, flows.tail, flows.kinds, owner, level.slots, mass, smaller.tail)
    better = mass / mass.sum()
    for _ in range(visits if len(probability) >= 4 * len(better) else 1):
        _cycle(smaller, levels[1:], better, visits)
    probability *= (better / mass)[level.owner]
    flows.relax(probability, -1)
    probability /= probability.sum()
    np.maximum(probability, FLOOR, out=probability)


def _improve(flows: Flows, levels: list[_Level], probability: Floats, visits: int, step: float) -> np.ndarray:
    """One cycle in place, and the change that it made to each probability's logarithm.

    Two `visits` to each smaller chain help stiff chains. A `step` below 1 goes only part of the way, which stops
    the swinging that can set in when overloaded crews starve a later group.
    """
    ratio = probability.copy()
    _cycle(flows, levels, probability, visits)
    np.divide(probability, ratio, out=ratio)
    if step < 1:
        probability *= ratio ** (step - 1)
        ratio **= step
    ratio[probability < _WATCHED] = 1.0
    return np.log(ratio, out=ratio).astype(np.float32)


class _Accelerator:
    """Anderson's extrapolation from the last few cycles. It works on logarithms, so every probability stays positive.

    Only differences between cycles are kept, for which single precision is enough.
    """

    def __init__(self, size: int) -> None:
        self.changes = np.zeros((_HISTORY, size), dtype=np.float32)
        self.results = np.zeros((_HISTORY, size), dtype=np.float32)
        self.products = np.zeros((_HISTORY, _HISTORY))
        self.seen = 0

    def correction(self, change: np.ndarray) -> np.ndarray:
        """What to add to a cycle's result, given how the cycle changed its start."""
        correction = np.zeros_like(change)
        if self.seen:
            newest, known = (self.seen - 1) % _HISTORY, min(self.seen, _HISTORY)
            self.changes[newest] += change
            self.results[newest] += change
            changes = self.changes[:known]
            self.products[newest, :known] = self.products[:known, newest] = np.einsum("ij,j", changes, changes[newest])
            scale = np.sqrt(self.products.diagonal()[:known]) + 1e-30
            products = self.products[:known, :known] / np.outer(scale, scale)
            weights = np.linalg.lstsq(products, np.einsum("ij,j", changes, change) / scale, rcond=1e-5)[0] / scale
            correction = np.einsum("i,ij", -weights.astype(np.float32), self.results[:known])
        self.changes[self.seen % _HISTORY], self.results[self.seen % _HISTORY] = -change, correction
        self.seen += 1
        return correction


def _first_guess(lattice: Lattice) -> Floats:
    """The steady state if each group had all the crews to itself."""
    guess = np.ones(1)
    for count, failure, repair in zip(lattice.counts, lattice.failure, lattice.repair, strict=True):
        guess = np.outer(guess, group_steady_state(count, failure, repair, lattice.crews)).ravel()
    return np.maximum(guess, FLOOR)


def solve(lattice: Lattice, most_cycles: int | None = None) -> tuple[Floats, float]:
    """The steady state of a lattice whose rates are all above zero, and its residual in 1/h."""
    flows, levels = Flows(lattice), _levels(lattice)
    most_cycles = most_cycles or int(min(_MOST_CYCLES, _MOST_WORK / lattice.size))
    probability = _first_guess(lattice)
    accelerator, largest, least = _Accelerator(lattice.size), np.inf, np.inf
    sizes: list[float] = []
    stalls = 0
    for cycle in range(most_cycles):
        if cycle and cycle % _ROUND == 0 and min(sizes[-_ROUND // 3 :]) > 0.7 * min(sizes[-_ROUND : -_ROUND // 3]):
            stalls, accelerator.seen = stalls + 1, 0
        step = _STEPS[stalls % len(_STEPS)]
        change = _improve(flows, levels, probability, visits=1 if cycle < _ROUND else 2, step=step)
        largest = float(max(change.max(), -change.min())) / step
        sizes.append(largest)
        if largest < TOLERANCE:
            probability /= probability.sum()
            return probability, float(np.abs(flows.net_flow(probability)).sum())
        if not np.isfinite(largest):
            raise SolverError("the steady state overflowed. Are all the failure and repair rates per hour?")
        if largest > min(1.0, 100 * least):  # Too far off for a straight line to help.
            accelerator.seen, least = 0, np.inf
            continue
        least = min(least, largest)
        probability *= np.exp(accelerator.correction(change).clip(-1, 1), dtype=np.float64)
    raise SolverError(
        f"the steady state of {lattice.size:,} states did not converge: after {most_cycles:,} cycles a probability "
        f"still changed by {largest:.1e} of itself, where {TOLERANCE:g} is needed. Solve each plant with its own "
        "crews, or leave out crews."
    )
