"""The most power that ties can carry from some areas to others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.compiled import compiled

# These loops allocate nothing, and counting references to their arrays would take most of their time.
kernel = compiled(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
inner = compiled(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
"""For what only kernels call, and Python must not: it compiles sooner."""
inlined = compiled(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)

NOTHING = 1e-9
"""MW or MWh that are only rounding."""

OUTWARD, INWARD = np.int64(0), np.int64(1)
"""Whether power leaves the areas that a search starts from, or comes to them."""

UNREACHED, _START = -2, -1


class Grid(NamedTuple):
    """Tie t is the arcs 2t, forward, and 2t + 1, back. Those that leave area a are `arcs[first[a]:first[a + 1]]`.

    `room` is the MW that each arc can still take, and `via` the arc by which the last search came to each area.
    """

    first: Ints
    arcs: Ints
    head: Ints
    room: Floats
    via: Ints
    queue: Ints


def grid_of(areas: int, ends: Sequence[tuple[int, int]]) -> Grid:
    """The grid of ties with these ends, with no room yet."""
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    tail, head = pairs.ravel(), pairs[:, ::-1].flatten()
    arcs = np.argsort(tail, kind="stable")
    first = tail[arcs].searchsorted(np.arange(areas + 1))
    return Grid(first, arcs, head, np.zeros(len(arcs)), np.zeros(areas, np.int64), np.zeros(areas, np.int64))


@inner
def carry(grid: Grid, way: int, here: Floats, there: Floats) -> bool:
    """Matches as much of `here` with `there` as the room allows, taking it off all three. Is nothing left here?

    Both are MW by area. It may reroute what was carried before. Where something is left, the areas that `via` shows as
    reached are the side of a least cut that holds it. This is the maximum flow of Edmonds and Karp.
    """
    for area in range(len(here)):
        local = min(here[area], there[area])
        here[area] -= local
        there[area] -= local
    while True:
        found = 0
        for area in range(len(here)):
            grid.via[area] = UNREACHED
            if here[area] > NOTHING:
                grid.via[area], grid.queue[found] = _START, area
                found += 1
        if not found:
            return True
        end, searched = -1, 0
        while end < 0 and searched < found:
            area = grid.queue[searched]
            searched += 1
            for place in range(grid.first[area], grid.first[area + 1]):
                arc = grid.arcs[place]
                other = grid.head[arc]
                if grid.via[other] == UNREACHED and grid.room[arc ^ way] > NOTHING:
                    grid.via[other], grid.queue[found] = arc, other
                    found += 1
                    if there[other] > NOTHING:
                        end = other
                        break
        if end < 0:
            return False
        amount, start = there[end], end
        while grid.via[start] != _START:
            amount = min(amount, grid.room[grid.via[start] ^ way])
            start = grid.head[grid.via[start] ^ 1]
        amount = min(amount, here[start])
        here[start] -= amount
        there[end] -= amount
        while end != start:
            arc = grid.via[end]
            grid.room[arc ^ way] -= amount
            grid.room[arc ^ way ^ 1] += amount
            end = grid.head[arc ^ 1]


@inner
def copy(source: Floats, target: Floats) -> None:
    """A slice assignment may allocate, and is slow to compile."""
    for place in range(len(source)):
        target[place] = source[place]
