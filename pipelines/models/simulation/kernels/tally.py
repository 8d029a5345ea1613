"""What the walks through a history read, and how they count a shortfall. Zone 0 is the system, and the rest areas."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.capacity import TICKS_PER_MW
from firmwatt.pipelines.models.dispatch.transport import inner

LOLE, LOLH, EUE, LOLF, DAYS = range(5)
"""The columns of a year's indices."""

BEGAN, ENDED, DEEPEST, ENERGY, LAST_DAY = range(5)
"""The columns of a zone's latest shortfall, and but for the last, of a sample's worst."""

LOAD, AVAILABLE, IMPORTED, FROM_STORES, FROM_RESERVOIR, UNSERVED, STORED = range(7)
"""The columns of a trace."""

SYSTEM = np.int64(0)
BLOCK_HOURS = 24
MW_PER_TICK = 1 / TICKS_PER_MW
PARTS_OF_AN_HOUR = 2**30


class Hours(NamedTuple):
    """By hour. `load_mw` has a column an area."""

    load_mw: Floats
    counts_the_day: NDArray[np.bool_]
    day: Ints
    month_run: Ints
    year: Ints


class Supply(NamedTuple):
    """One scenario at one step of load uncertainty. Columns are the areas, then the units that need water.

    `up_mw` is by hour, with no unit failed. `least_mw` is the lowest of that less the load in each block of hours.
    """

    up_mw: Floats
    least_mw: Floats
    factor: float


class Tally(NamedTuple):
    """What a batch adds up. An edge is a class's upper end. `lost_by_hour` is zone x hour, or empty if unwanted.

    All sums are whole numbers, so that none depends on the order of batches. `latest` is working space.
    """

    length_edges: Floats
    depth_edges_mw: Floats
    by_length: Ints
    by_depth: Ints
    lost_by_hour: Ints
    latest: Floats


class Sample(NamedTuple):
    """What one pass gives: `years` as zone x year x index, its `worst` shortfall, and its trace.

    The trace is hour x area x column from the hour `traced_from`, and as a rule is empty.
    """

    years: Floats
    worst: Floats
    trace: Floats
    traced_from: int


@inner
def note_loss(
    hours: Hours, tally: Tally, sample: Sample, zone: int, since: float, until: float, short_mw: float
) -> None:
    """Counts a shortfall within one hour."""
    hour, length, latest = int(since), until - since, tally.latest
    year = hours.year[hour]
    if since != latest[zone, ENDED]:
        if not zone:
            _close(tally, sample)
        latest[zone, BEGAN], latest[zone, DEEPEST], latest[zone, ENERGY] = since, 0.0, 0.0
        sample.years[zone, year, LOLF] += since > 0
    latest[zone, ENDED], latest[zone, DEEPEST] = until, max(latest[zone, DEEPEST], short_mw)
    latest[zone, ENERGY] += length * short_mw
    sample.years[zone, year, LOLH] += length
    sample.years[zone, year, EUE] += length * short_mw
    sample.years[zone, year, LOLE] += length * hours.counts_the_day[hour]
    sample.years[zone, year, DAYS] += hours.day[hour] != latest[zone, LAST_DAY]
    latest[zone, LAST_DAY] = hours.day[hour]
    if len(tally.lost_by_hour):
        tally.lost_by_hour[zone, hour] += int(length * PARTS_OF_AN_HOUR)


@inner
def end_sample(tally: Tally, sample: Sample) -> None:
    """Closes the last shortfall, and leaves `latest` as a sample must find it: all -1."""
    _close(tally, sample)
    for zone in range(len(tally.latest)):
        for column in range(LAST_DAY + 1):
            tally.latest[zone, column] = -1.0


@inner
def _close(tally: Tally, sample: Sample) -> None:
    length = tally.latest[0, ENDED] - tally.latest[0, BEGAN]
    if length > 0:
        tally.by_length[_class_of(length, tally.length_edges)] += 1
        tally.by_depth[_class_of(tally.latest[0, DEEPEST], tally.depth_edges_mw)] += 1
        if tally.latest[0, ENERGY] > sample.worst[ENERGY]:
            for column in range(ENERGY + 1):
                sample.worst[column] = tally.latest[0, column]


@inner
def _class_of(value: float, edges: Floats) -> int:
    place = 0
    while place < len(edges) - 1 and edges[place] < value * (1 - 1e-9):  # a fixed 2 hours may round to a little more
        place += 1
    return place
