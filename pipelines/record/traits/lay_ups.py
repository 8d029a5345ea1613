"""Finds the units that are laid up for the same season each year, such as a heating plant in summer.

Inactive time is otherwise in no model, so such a unit would count in the very season in which it is never there.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Ints
from firmwatt.pipelines.record.record import Record
from firmwatt.pipelines.record.traits.stretches import WITHIN, YEAR, Stretches, in_most_years, other_years
from firmwatt.schemas.vocabulary import INACTIVE


def yearly_lay_ups(record: Record) -> Ints:
    """The positions of the inactive spans that lie in a lay-up which the unit makes at that season in most years."""
    rows = np.flatnonzero(record.status == INACTIVE)
    if not len(rows):
        return rows
    idle, bounds = Stretches.of(record, rows), record.bounds
    yearly = np.zeros(len(idle.unit), dtype=bool)
    for code in np.flatnonzero(np.bincount(idle.unit) > 1):
        own, logged = idle.unit == code, record.part(np.array([bounds[code], bounds[code + 1] - 1]))
        yearly[own] = _yearly(idle.start[own], idle.end[own], logged.start[0], logged.end[-1])
    return idle.rows_in(yearly)


def _yearly(start: Ints, end: Ints, opened: int, closed: int) -> NDArray[np.bool_]:
    """Of one unit's inactive stretches, in a record from `opened` to `closed`.

    One that the record cuts off may be the time before or after the unit's life, so it must be no longer than the rest.
    """
    brief = end - start < YEAR
    others = other_years(int((closed - opened) / YEAR))
    then = np.hstack([(start + (end - start) * share)[:, None] + others for share in (0.25, 0.75)])

    def during(which: NDArray[np.bool_], slack: int) -> NDArray[np.bool_]:
        return (start[which] - slack).searchsorted(then, "right") > (end[which] + slack).searchsorted(then, "right")

    logged = (opened <= then) & (then < closed) & ~during(~brief, 0)
    yearly = brief & in_most_years(during(brief, WITHIN), logged)
    whole = yearly & (start > opened) & (end < closed)
    yearly &= end - start <= (end - start)[whole].max(initial=0) + WITHIN
    return yearly & (whole.any() and yearly.sum() > 1)
