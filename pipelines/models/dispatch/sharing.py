"""Sharing out what is scarce as evenly as the ties allow: help among deficits, and work or surplus among stores."""

from typing import NamedTuple

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.dispatch.transport import NOTHING, UNREACHED, Grid, carry, copy, inner

_SETTLED, _WAITING, _RISING = range(3)


class Claims(NamedTuple):
    """At a common level, a claim takes `slope` x (level - `base`) MW, from 0 up to its `most`. `amount` is the result.

    The rest is working space.
    """

    area: Ints
    slope: Floats
    base: Floats
    most: Floats
    amount: Floats
    state: Ints
    here: Floats
    there_before: Floats
    room_before: Floats


def claims_of(area: Ints, grid: Grid) -> Claims:
    """Room for a claim in each of these areas."""
    count, areas = len(area), len(grid.via)
    slope, base, most, amount = np.zeros((4, count))
    here, there = np.zeros((2, areas))
    return Claims(area, slope, base, most, amount, np.zeros(count, np.int64), here, there, grid.room.copy())


@inner
def share(grid: Grid, way: int, claims: Claims, there: Floats) -> None:
    """Matches as much of `there` as can be, while the lowest level among the claims is as high as can be, and so on.

    All claims first try for their most. Those caught behind the least cut come down to the level at which they just
    fill it, and try again by themselves. Once they fit they are settled, and the rest start over with what is left.
    """
    waiting = 0
    for claim in range(len(claims.area)):
        claims.amount[claim] = 0.0
        claims.state[claim] = _WAITING if claims.most[claim] > NOTHING else _SETTLED
        waiting += claims.most[claim] > NOTHING
    while waiting:
        copy(there, claims.there_before)
        copy(grid.room, claims.room_before)
        for claim in range(len(claims.area)):
            if claims.state[claim] == _WAITING:
                claims.state[claim], claims.amount[claim] = _RISING, claims.most[claim]
        rising = waiting + 1
        while True:
            for area in range(len(there)):
                claims.here[area] = 0.0
            for claim in range(len(claims.area)):
                if claims.state[claim] == _RISING:
                    claims.here[claims.area[claim]] += claims.amount[claim]
            if carry(grid, way, claims.here, there):
                break
            caught, carried = 0, 0.0
            for claim in range(len(claims.area)):
                if claims.state[claim] == _RISING and grid.via[claims.area[claim]] != UNREACHED:
                    caught += 1
                    carried += claims.amount[claim]
            if caught == rising:  # the same cut again: only rounding is left over
                break
            for claim in range(len(claims.area)):
                if claims.state[claim] == _RISING and grid.via[claims.area[claim]] == UNREACHED:
                    claims.state[claim] = _WAITING
            for area in range(len(there)):
                carried -= claims.here[area]
            rising = caught
            _level_out(claims, max(carried, 0.0))
            if caught == waiting and len(there) == 1:
                break
            copy(claims.there_before, there)
            copy(claims.room_before, grid.room)
        for claim in range(len(claims.area)):
            if claims.state[claim] == _RISING:
                claims.state[claim] = _SETTLED
                waiting -= 1


@inner
def _level_out(claims: Claims, total: float) -> None:
    """Gives the rising claims the one level at which they add up to `total`. Their sum is linear between corners."""
    low, high, at_low, at_high = -np.inf, np.inf, 0.0, 0.0
    for claim in range(len(claims.area)):
        if claims.state[claim] == _RISING:
            at_high += claims.most[claim]
    for corner in range(2 * len(claims.area)):
        owner = corner >> 1
        if claims.state[owner] != _RISING:
            continue
        level = claims.base[owner] + (corner & 1) * claims.most[owner] / claims.slope[owner]
        if low < level < high:
            taken = 0.0
            for claim in range(len(claims.area)):
                if claims.state[claim] == _RISING:
                    taken += min(max(claims.slope[claim] * (level - claims.base[claim]), 0.0), claims.most[claim])
            if taken <= total:
                low, at_low = level, taken
            else:
                high, at_high = level, taken
    part = (total - at_low) / (at_high - at_low) if at_high > at_low else 0.0
    for claim in range(len(claims.area)):
        if claims.state[claim] == _RISING:
            least = min(max(claims.slope[claim] * (low - claims.base[claim]), 0.0), claims.most[claim])
            most = min(max(claims.slope[claim] * (high - claims.base[claim]), 0.0), claims.most[claim])
            claims.amount[claim] = least + part * (most - least)
