"""Compiled loops over a lattice too large for a matrix. Importing this module imports numba.

A state is a row of the head (the first groups) and a place in the tail (the last ones). The head's moves shift whole
rows, which the processor does several states at a time; the tail's rates depend on the row only through its `kind`,
which says how many crews are left.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.compiled import compiled

FLOOR = 1e-280
"""The least probability that the sweeps keep, so that every ratio of two is defined."""


class Moves(NamedTuple):
    """The moves into each state of a head or a tail. A head has one kind."""

    strides: Ints
    failure: Floats
    were_up: NDArray[np.uint16]  # states x groups: machines up before the failure that leads here, or 0
    repaired: Floats  # kinds x states x groups: the rate of the repair that leads here, or 0
    leaving: Floats  # kinds x states


@compiled(error_model="numpy")
def sweep(p: Floats, out: Floats, head: Moves, tail: Moves, kinds: Ints, direction: int) -> None:
    """With direction 1 or -1, a Gauss-Seidel sweep of `p` in place. With 0, the net flow of `p`, into `out`."""
    rows, width = p.shape
    inflow = np.empty(width)
    for step in range(rows):
        row = rows - 1 - step if direction < 0 else step
        inflow[:] = 0.0
        for group in range(len(head.strides)):
            if head.were_up[row, group]:
                rate, source = head.were_up[row, group] * head.failure[group], row - head.strides[group]
                for place in range(width):
                    inflow[place] += rate * p[source, place]
            if head.repaired[0, row, group] > 0:
                rate, source = head.repaired[0, row, group], row + head.strides[group]
                for place in range(width):
                    inflow[place] += rate * p[source, place]
        kind = kinds[row]
        for turn in range(width):
            place = width - 1 - turn if direction < 0 else turn
            total = inflow[place]
            for group in range(len(tail.strides)):
                if tail.repaired[kind, place, group] > 0:
                    total += tail.repaired[kind, place, group] * p[row, np.uintp(place + tail.strides[group])]
                if tail.were_up[place, group]:
                    rate = tail.were_up[place, group] * tail.failure[group]
                    total += rate * p[row, np.uintp(place - tail.strides[group])]
            leaving = head.leaving[0, row] + tail.leaving[kind, place]
            if direction:
                p[row, place] = max(total * (1 / leaving), FLOOR)
            else:
                out[row, place] = total - leaving * p[row, place]


@compiled(error_model="numpy")
def merge(
    p: Floats, head: Moves, tail: Moves, kinds: Ints, owner: Ints, slots: Ints, mass: Floats, into: Moves
) -> None:
    """Adds `p` up by `owner` into `mass`, and gives `into` the mean repair rates between the merged states.

    `slots` has each group's place among the groups that remain, or -1. `into.leaving` gains the repairs.
    """
    rows, width = p.shape
    flow, heads = into.repaired[0], len(head.strides)
    for row in range(rows):
        for place in range(width):
            mass[owner[row, place]] += p[row, place]
        for group in range(heads):
            rate, slot, source = head.repaired[0, row, group], slots[group], row + head.strides[group]
            if rate > 0 and slot >= 0:
                for place in range(width):
                    flow[owner[row, place], slot] += rate * p[source, place]
        for place in range(width):
            for group in range(len(tail.strides)):
                rate = tail.repaired[kinds[row], place, group]
                if rate > 0 and slots[heads + group] >= 0:
                    flow[owner[row, place], slots[heads + group]] += rate * p[row, place + tail.strides[group]]
    for state in range(len(mass)):
        for slot in range(len(into.strides)):
            if flow[state, slot] > 0:
                flow[state, slot] /= mass[state + into.strides[slot]]
                into.leaving[0, state + into.strides[slot]] += flow[state, slot]
