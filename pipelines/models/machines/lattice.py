"""The states and moves of groups of identical machines that share repair crews."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lattice:
    """Groups of machines in order of priority, with the rates per hour of one machine of each.

    A state says how many of each group are down. States are numbered with the first group as the highest digit, so
    state 0 has every machine up, and a failure adds the group's stride.
    """

    counts: Ints
    failure: Floats
    repair: Floats
    crews: int

    @cached_property
    def size(self) -> int:
        return math.prod(int(count) + 1 for count in self.counts)

    @cached_property
    def strides(self) -> Ints:
        return self.size // np.cumprod(self.counts + 1)

    def part(self, groups: slice | Ints, crews: int | None = None) -> "Lattice":
        """Some of the groups alone, with all the crews or with those that are left for them."""
        crews = self.crews if crews is None else crews
        return Lattice(self.counts[groups], self.failure[groups], self.repair[groups], crews)

    def total(self, per_machine: NDArray) -> NDArray:
        """For each state, the sum over the machines that are up of a value given by group."""
        totals = np.zeros(1, dtype=per_machine.dtype)
        for count, value in zip(self.counts[::-1], per_machine[::-1], strict=True):
            totals = np.add.outer(np.arange(count, -1, -1) * value, totals).ravel()
        return totals

    def by_group(self) -> Iterator[tuple[Ints, Ints]]:
        """For each group in turn and each state: how many are down, and how many crews the earlier groups leave."""
        states, free = np.arange(self.size), np.full(self.size, self.crews)
        for count, stride in zip(self.counts, self.strides, strict=True):
            down = states // stride % (count + 1)
            yield down, free
            free = np.maximum(free - down, 0)

    @cached_property
    def moves(self) -> tuple[Ints, Ints, Floats]:
        """Every move with a rate above zero: the state left, the state entered and the rate."""
        parts = []
        for group, (down, free) in enumerate(self.by_group()):
            failing = (self.counts[group] - down) * self.failure[group]
            for rates, sign in ((failing, 1), (np.minimum(down, free) * self.repair[group], -1)):
                left = np.flatnonzero(rates)
                parts.append((left, left + sign * self.strides[group], rates[left]))
        left, entered, rates = map(np.concatenate, zip(*parts, strict=True))
        return left, entered, rates

    def generator(self) -> Floats:
        """The intensity matrix, dense."""
        left, entered, rates = self.moves
        matrix = np.zeros((self.size, self.size))
        matrix[left, entered] = rates
        np.fill_diagonal(matrix, -matrix.sum(axis=1))
        return matrix

    def net_flow(self, probability: Floats) -> Floats:
        """Flow in less flow out, for each state."""
        left, entered, rates = self.moves
        flow = probability[left] * rates
        return np.subtract(np.bincount(entered, flow, self.size), np.bincount(left, flow, self.size), dtype=float)


def lumped(failure: Floats, repair: Floats, crews: int, *apart: Sequence | NDArray) -> tuple[Lattice, Ints]:
    """A lattice in which neighbours with the same rates and the same `apart` values are one group, and each group's
    first machine. Only neighbours can be lumped, because a machine between them is served after one and before the
    other."""
    counts = np.array([len(list(run)) for _, run in groupby(zip(failure, repair, *apart, strict=True))], dtype=np.int64)
    first = np.cumsum(counts) - counts
    return Lattice(counts, failure[first], repair[first], crews), first


def ladder(failing: Floats, repairing: Floats) -> Floats:
    """The steady state of a birth-death chain that steps from k to k + 1 at `failing[k]` and back at `repairing[k]`."""
    logs = np.concatenate([[0.0], np.cumsum(np.log(failing) - np.log(repairing))])
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def group_steady_state(count: int, failure: float, repair: float, crews: int) -> Floats:
    """The probability of 0 to `count` machines down, among identical machines whose rates are above zero."""
    down = np.arange(count, dtype=np.float64)
    return ladder((count - down) * failure, np.minimum(down + 1, crews) * repair)
