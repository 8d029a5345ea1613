"""Compiled annealing, for requests whose outage multiplies each day's row of `SpectralCosts` by a fixed factor.

Long outages of large units must pack into the load's valleys, and finding how takes some hundred thousand moves. A
move is an array with a row for each request that it shifts: the request, its days, its old start and its new one.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.compiled import compiled
from firmwatt.pipelines.models.planning.spectral_costs import Spectrum

MOST_MOVED = 8
_NUDGE_DAYS = 7
_REQUEST, _DAYS, _OLD, _NEW = range(4)


@compiled(fastmath=True, error_model="numpy")
def _change(
    rows: Floats,
    factors: Spectrum,
    months: Ints,
    move: Ints,
    count: int,
    product: Spectrum,
    weights: Floats,
    made: bool,
) -> float:
    """What the move adds to the cost. `rows` and `weights` hold each complex number as two reals."""
    change, day = 0.0, 0
    while day < len(rows):
        stop, changed = months[day, 1], False
        for at in range(count):
            sign = 0
            for column in range(_OLD, _NEW + 1):
                first, end = move[at, column], move[at, column] + move[at, _DAYS]
                if day < end:
                    edge = first if day < first else end
                    stop = min(stop, edge)
                    sign += (day >= first) * (2 * (column - _OLD) - 1)
            if sign:
                request, back, month = move[at, _REQUEST], (1 - sign) // 2, months[day, 0]
                for k in range(len(product)):
                    if not changed:
                        product[k] = 1
                    product[k] *= factors[request, back, month, k]
                changed = True
        if changed:
            for k in range(len(product)):
                weights[2 * k], weights[2 * k + 1] = product[k].real - 1, -product[k].imag
            for each in range(day, stop):
                for k in range(len(weights)):
                    change += rows[each, k] * weights[k]
                for k in range(len(product) * made):
                    value = complex(rows[each, 2 * k], rows[each, 2 * k + 1]) * product[k]
                    rows[each, 2 * k], rows[each, 2 * k + 1] = value.real, value.imag
        day = stop
    return change


@compiled()
def _rebook(room: Ints, needs: Ints, move: Ints, count: int, forward: bool) -> bool:
    """Makes the move in `room`, or undoes it, and says whether there was enough. `needs` is padded with -1."""
    enough = True
    for places in range(-1, 2, 2):
        for at in range(count):
            start = move[at, _OLD + ((places > 0) == forward)]
            for need in range(needs.shape[1]):
                limit = needs[move[at, _REQUEST], need]
                for day in range(start, start + move[at, _DAYS] * (limit >= 0)):
                    room[limit, day] -= places
                    enough &= room[limit, day] >= 0
    return enough


@compiled()
def _propose(move: Ints, request: int, starts: Ints, days: Ints, windows: Ints, kind: float, where: float) -> int:
    """Fills in a move from two uniform numbers, and returns its rows.

    The request is nudged, or sent anywhere in its window, or changes places with one other or all that it lands on.
    """
    start, partner = starts[request], int(where * len(starts))
    if kind < 0.25:
        new = start - _NUDGE_DAYS + int(where * (2 * _NUDGE_DAYS + 1))
    elif kind < 0.35:
        new = windows[request, 0] + int(where * (windows[request, 1] - windows[request, 0] + 1))
    else:
        new = starts[partner] + (days[partner] - days[request]) * (int(kind * 1000) % 2)
    count = 0
    for other in range(len(starts)):
        middle = starts[other] + days[other] // 2 - new
        landed_on = (kind > 0.7) & (middle >= 0) & (middle < days[request])
        if (other == request) | landed_on | ((other == partner) & (kind >= 0.35)):
            if count == MOST_MOVED:
                return 0
            move[count, _REQUEST], move[count, _DAYS], move[count, _OLD] = other, days[other], starts[other]
            move[count, _NEW] = starts[other] + (new - start) * (2 * (other == request) - 1)
            count += 1
    return count


@compiled()
def anneal(
    costs: tuple[Floats, Spectrum, Ints, float],
    rules: tuple[Ints, NDArray[np.bool_], Ints, Ints, Ints],
    draws: tuple[Ints, Floats, Floats, Floats],
    scratch: tuple[Ints, Ints, Spectrum, Floats],
    best: Ints,
) -> None:
    """Leaves in `best` the best starts met. `months` has each day's month, and the day on which the next begins."""
    rows, factors, months, noise = costs
    days, allowed, windows, needs, room = rules
    turns, kinds, wheres, bearable = draws
    starts, move, product, weights = scratch
    total, least = 0.0, 0.0
    yes, no = np.bool_(1), np.bool_(0)  # numba would compile a function anew for each literal
    for step in range(len(turns)):
        count = _propose(move, turns[step], starts, days, windows, kinds[step], wheres[step])
        for at in range(count):
            if move[at, _NEW] < 0 or move[at, _NEW] >= len(rows) or not allowed[move[at, _REQUEST], move[at, _NEW]]:
                count = 0
        if count == 0 or _change(rows, factors, months, move, count, product, weights, no) >= bearable[step]:
            continue
        if not _rebook(room, needs, move, count, yes):
            _rebook(room, needs, move, count, no)
            continue
        total += _change(rows, factors, months, move, count, product, weights, yes)
        for at in range(count):
            starts[move[at, _REQUEST]] = move[at, _NEW]
        if total < least - noise:
            least = total
            for request in range(len(starts)):
                best[request] = starts[request]
