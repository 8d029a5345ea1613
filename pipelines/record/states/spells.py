"""A fleet's days as spells: the form in which every fit takes a log."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers

UNSEEN = -1
"""The `next_state` of a spell that a gap or the log's end cut short."""


@dataclass(frozen=True, eq=False)
class Spells:
    """Runs of consecutive days in one state, sorted by unit and start. Units are numbered from 0; days from 1970."""

    unit: NDArray[np.int64]
    state: NDArray[np.int64]
    start: NDArray[np.int64]
    days: NDArray[np.int64]
    next_state: NDArray[np.int64]
    left_censored: NDArray[np.bool_]

    @property
    def right_censored(self) -> NDArray[np.bool_]:
        return self.next_state == UNSEEN

    def where(self, keep: NDArray) -> "Spells":
        """The spells that a mask or an array of positions picks."""
        return Spells(**{name: values[keep] for name, values in vars(self).items()})


def follows(unit: NDArray, day: NDArray) -> NDArray[np.bool_]:
    """Whether each row, of rows sorted by unit and day, is the day after the row before it in the same unit."""
    joined = np.zeros(len(day), dtype=bool)
    joined[1:] = (unit[1:] == unit[:-1]) & (day[1:] - day[:-1] == 1)
    return joined


def find_spells(unit: NDArray, day: NDArray, state: NDArray) -> Spells:
    """The spells of unit-days sorted by unit and day. A gap ends a spell."""
    joined = follows(unit, day)
    begins = ~joined
    begins[1:] |= state[1:] != state[:-1]
    first = np.flatnonzero(begins)
    states = state[first].astype(np.int64)
    next_state = np.full(len(first), UNSEEN)
    next_state[:-1] = np.where(joined[first[1:]], states[1:], UNSEEN)
    return Spells(
        unit=unit[first].astype(np.int64),
        state=states,
        start=day[first].astype(np.int64),
        days=np.diff(first, append=len(day)),
        next_state=next_state,
        left_censored=~joined[first],
    )


def latest_marked(marked: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each position, the last marked one at or before it."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def spells_of(table: pd.DataFrame) -> Spells:
    """The `spells` table as arrays. A unit's number is its row in `logged_units`."""
    return Spells(
        unit=codes_of(table["unit"]).astype(np.int64),
        state=codes_of(table["state"]).astype(np.int64),
        start=day_numbers(table["start"]),
        days=table["days"].to_numpy(),
        next_state=codes_of(table["next_state"]).astype(np.int64),
        left_censored=table["left_censored"].to_numpy(),
    )
