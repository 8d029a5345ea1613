"""From random numbers to one history of what is lost and regained. A part is a unit, a store or a tie."""

from typing import NamedTuple

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.dispatch.transport import kernel

NO_MORE_DRAWS, NO_MORE_ROOM = -1, -2


class Cycles(NamedTuple):
    """By part: a spell up is followed by one out or one derated. Its losses count in its `pool`.

    A part whose rates vary cycles at the highest of them, and each spell bears a mark from 0 to 1. `kept` is part x
    month x 3, or empty: an outage counts in full where its mark is under the first, or as a derating under the second,
    and a derated spell counts under the third. That gives each month its own probabilities exactly.
    """

    out_probability: Floats
    derated_probability: Floats
    up_hours: Floats
    out_hours: Floats
    derated_hours: Floats
    out_share: Floats
    derated_loss: Floats
    pool: Ints
    kept: Floats


class Steps(NamedTuple):
    """The ticks that parts have when up: row r has `ticks[i]` before hour `until[i]`, for i from `first[r]` on.

    `month` and `month_end` are by hour.
    """

    first: Ints
    until: Ints
    ticks: Ints
    month: Ints
    month_end: Ints


class Changes(NamedTuple):
    """When a pool loses ticks, or regains them."""

    time: Floats
    lost: Ints
    pool: Ints


@kernel
def add_changes(cycle_fields: tuple, step_fields: tuple, rows: Ints, draws: tuple, fields: tuple, count: int) -> int:
    """Writes the parts' changes after the first `count`, and returns the new count, or what ran out.

    `rows` are the parts' rows of the steps. Of the draws, `starts` (uniform) and `remaining` give each part's first
    state. `ups` and `downs` have mean 1, and `picks` (uniform, or empty where unneeded) give a spell its kind and mark.
    """
    cycles, steps, changes = Cycles(*cycle_fields), Steps(*step_fields), Changes(*fields)
    starts, remaining, ups, downs, picks = draws
    hours, used, seasonal = len(steps.month), 0, len(cycles.kept) > 0
    for part in range(len(starts)):
        first, last = steps.first[rows[part]], steps.first[rows[part] + 1] - 1
        time, length, pick = 0.0, remaining[part], starts[part]
        out_below = cycles.out_probability[part]
        down_below = out_below + cycles.derated_probability[part]
        while time < hours:
            if pick < down_below:
                out = pick < out_below
                mark = pick / out_below if out else (pick - out_below) / (down_below - out_below)
                end = time + length * (cycles.out_hours[part] if out else cycles.derated_hours[part])
                high, lost = last, 0
                while first < high:  # bisects for the step that holds this time
                    middle = (first + high) >> 1
                    first, high = (middle + 1, high) if steps.until[middle] <= time else (first, middle)
                while time < hours:
                    whole, partly, until = out, not out, float(steps.until[first])
                    if seasonal:
                        month = steps.month[int(time)]
                        whole = out and mark < cycles.kept[part, month, 0]
                        partly = mark < cycles.kept[part, month, 1 if out else 2]
                        until = min(until, steps.month_end[int(time)])
                    loss = steps.ticks[first]
                    if time >= end or not (whole or partly):
                        loss = 0
                    elif not whole:
                        loss = int(loss * cycles.derated_loss[part] + 0.5)
                    if loss != lost:
                        if count == len(changes.time):
                            return NO_MORE_ROOM
                        changes.time[count], changes.lost[count] = time, loss - lost
                        changes.pool[count], lost = cycles.pool[part], loss
                        count += 1
                    if time >= end:
                        break
                    time = min(end, until)
                    if first < last and time >= steps.until[first]:
                        first += 1
                if not time < hours:
                    break
            if used == len(ups):
                return NO_MORE_DRAWS
            time += ups[used] * cycles.up_hours[part]
            length, pick = downs[used], picks[used] if len(picks) else 0.0
            out_below, down_below = cycles.out_share[part], 1.0
            used += 1
    return count


@kernel
def put_in_order(fields: tuple, count: int, hours: int, places: Ints, ordered_fields: tuple) -> None:
    """A stable sort in linear time, for times spread evenly: into buckets, then by insertion. Infinity ends it.

    `places` is working space, of twice the count and two more.
    """
    changes, ordered = Changes(*fields), Changes(*ordered_fields)
    scale = 2 * count / hours
    for bucket in range(2 * count + 2):
        places[bucket] = 0
    for change in range(count):
        places[int(changes.time[change] * scale) + 1] += 1
    before = 0
    for bucket in range(2 * count + 2):
        before += places[bucket]
        places[bucket] = before
    for change in range(count):
        bucket = int(changes.time[change] * scale)
        place = places[bucket]
        places[bucket] += 1
        ordered.time[place], ordered.lost[place] = changes.time[change], changes.lost[change]
        ordered.pool[place] = changes.pool[change]
    for change in range(1, count):
        time, place = ordered.time[change], change
        if ordered.time[place - 1] > time:
            lost, pool = ordered.lost[change], ordered.pool[change]
            while place and ordered.time[place - 1] > time:
                ordered.time[place], ordered.lost[place] = ordered.time[place - 1], ordered.lost[place - 1]
                ordered.pool[place] = ordered.pool[place - 1]
                place -= 1
            ordered.time[place], ordered.lost[place], ordered.pool[place] = time, lost, pool
    ordered.time[count] = np.inf
