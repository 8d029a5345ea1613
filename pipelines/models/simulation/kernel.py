"""The compiled inner loops of the chronological simulation. They draw nothing: random numbers are handed in.

The named tuples come in as plain ones, which numba takes several microseconds sooner on every call.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints

LOLE, LOLH, EUE, LOLF, DAYS = range(5)
"""The columns of a year's indices."""


class Cycles(NamedTuple):
    """By unit: a spell up is followed by one out or one derated. Capacities are in ticks."""

    out_probability: Floats
    derated_probability: Floats
    up_hours: Floats
    out_hours: Floats
    derated_hours: Floats
    out_share: Floats
    capacity: Ints
    derated: Ints
    pool: Ints


@njit(cache=True)
def unit_changes(
    cycle_fields: tuple, hours: int, starts: Floats, remaining: Floats, ups: Floats, downs: Floats, picks: Floats
) -> tuple[Floats, Ints, Ints, bool]:
    """The time, ticks lost and pool of every change, in order of time, and whether the draws were enough.

    `starts` (uniform) and `remaining` give each unit's first state. `ups` and `downs` have mean 1, and `picks`
    (uniform, or empty where no unit is derated) choose between out and derated.
    """
    cycles = Cycles(*cycle_fields)
    room = 2 * (len(ups) + len(starts))
    times, lost, pools = np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64)
    count = used = 0
    for unit in range(len(starts)):
        time, length = 0.0, remaining[unit]
        out = starts[unit] < cycles.out_probability[unit]
        down = starts[unit] < cycles.out_probability[unit] + cycles.derated_probability[unit]
        while time < hours:
            if down:
                loss = cycles.capacity[unit] if out else cycles.derated[unit]
                times[count], lost[count], pools[count] = time, loss, cycles.pool[unit]
                count += 1
                mean = cycles.out_hours[unit] if out else cycles.derated_hours[unit]
                time += length * mean
                if not time < hours:
                    break
                times[count], lost[count], pools[count] = time, -loss, cycles.pool[unit]
                count += 1
            if used == len(ups):
                return times, lost, pools, False
            time += ups[used] * cycles.up_hours[unit]
            down, out, length = True, len(picks) == 0 or picks[used] < cycles.out_share[unit], downs[used]
            used += 1
    order = _time_order(times[:count], hours)
    return times[order], lost[order], pools[order], True


@njit(cache=True)
def _time_order(times: Floats, hours: int) -> Ints:
    """A stable argsort in linear time, for times spread evenly: into buckets, then by insertion."""
    count = len(times)
    scale = 4 * count / hours
    places = np.zeros(4 * count + 2, np.int32)
    for time in times:
        places[int(time * scale) + 1] += 1
    before = 0
    for bucket in range(len(places)):
        before += places[bucket]
        places[bucket] = before
    order = np.empty(count, np.int64)
    for change in range(count):
        bucket = int(times[change] * scale)
        order[places[bucket]] = change
        places[bucket] += 1
    for place in range(1, count):
        change = order[place]
        while place and times[order[place - 1]] > times[change]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = change
    return order


class Hours(NamedTuple):
    """By hour of the series. `load` is in ticks, and `highest_ahead` is the highest load from that hour on."""

    load: Floats
    highest_ahead: Floats
    is_peak: NDArray[np.bool_]
    day: Ints
    month_run: Ints
    year: Ints


class Tally(NamedTuple):
    """Counts of shortfalls by length in hours and by greatest depth in ticks. An edge is a class's upper end."""

    length_edges: Floats
    depth_edges: Floats
    by_length: Ints
    by_depth: Ints


@njit(cache=True)
def add_shortfalls(
    changes: tuple[Floats, Ints, Ints],
    hour_fields: tuple,
    factor: float,
    installed: int,
    dry: Ints,
    tolerance: float,
    years: Floats,
    tally_fields: tuple,
) -> None:
    """Walks through one history, adding to `years` (year x index) and `tally`. `dry` is each month's ticks lacking."""
    times, lost, pools = changes
    hours, tally = Hours(*hour_fields), Tally(*tally_fields)
    others = hydro = 0
    driest, last_day = dry.max(), -1
    began, ended, deepest = -1.0, -1.0, 0.0
    for change in range(len(times) + 1):
        start = 0.0
        if change:
            start = times[change - 1]
            hydro += lost[change - 1] * pools[change - 1]
            others += lost[change - 1] * (1 - pools[change - 1])
        end = times[change] if change < len(times) else float(len(hours.load))
        if end <= start or hours.highest_ahead[int(start)] * factor <= installed - others - max(hydro, driest):
            continue
        for hour in range(int(start), int(np.ceil(end))):
            short = hours.load[hour] * factor - (installed - others - max(hydro, dry[hours.month_run[hour]]))
            if short <= tolerance:
                continue
            since, until, year = max(start, float(hour)), min(end, hour + 1.0), hours.year[hour]
            if since != ended:
                _count(tally, ended - began, deepest)
                began, deepest = since, 0.0
                years[year, LOLF] += since > 0
            ended, deepest = until, max(deepest, short)
            years[year, LOLH] += until - since
            years[year, EUE] += (until - since) * short
            years[year, LOLE] += (until - since) * hours.is_peak[hour]
            years[year, DAYS] += hours.day[hour] != last_day
            last_day = hours.day[hour]
    _count(tally, ended - began, deepest)


@njit(cache=True)
def _count(tally: Tally, length: float, depth: float) -> None:
    if length > 0:  # a fixed repair of 2 hours must not pass for a little more through rounding
        tally.by_length[np.searchsorted(tally.length_edges[:-1], length * (1 - 1e-9))] += 1
        tally.by_depth[np.searchsorted(tally.depth_edges[:-1], depth * (1 - 1e-9))] += 1
