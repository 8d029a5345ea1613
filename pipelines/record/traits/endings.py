"""How each unit's record ends, which says whether the unit is still there to be counted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.schemas.vocabulary import INACTIVE, RESERVE

LONG_OUTAGE_DAYS = 365


@dataclass(frozen=True)
class Ending:
    """Why a unit is no longer counted, and the day from which that has been so."""

    reason: str
    since: int


def ending(day: NDArray, status: NDArray, last_day: int, silent_days: int) -> Ending | None:
    """Of one unit's days, in a log that ends on `last_day`."""
    if status[-1] == INACTIVE:
        return Ending("inactive", _since(day, status != INACTIVE))
    if last_day - day[-1] > silent_days:
        return Ending("silent", int(day[-1]) + 1)
    if status[-1] > RESERVE and day[-1] - (since := _since(day, (status <= RESERVE) | (status == INACTIVE))) >= (
        LONG_OUTAGE_DAYS
    ):
        return Ending("long_outage", since)
    return None


def _since(day: NDArray, otherwise: NDArray[np.bool_]) -> int:
    before = np.flatnonzero(otherwise)
    return int(day[before[-1] + 1 if len(before) else 0])
