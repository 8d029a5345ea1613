"""Puts each logged day in one of the four states."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.record.states.spells import find_spells
from firmwatt.schemas.study.states import States
from firmwatt.schemas.vocabulary import HIGH, IN_SERVICE, LONG_REPAIR, LOW, PLANNED, SHORT_REPAIR

_ROUNDING_PCT = 1e-9
"""1,800 MWh of 150 MW is exactly 50%, whatever the division rounds it to."""


def classify_days(unit: NDArray, day: NDArray, status: NDArray, level_pct: NDArray, rules: States) -> NDArray[np.int8]:
    """The state of each unit-day, of rows sorted by unit and day.

    `level_pct` is output against capacity. A day in service whose level is unknown (NaN) is `high`. Outage days are
    counted anew after a gap.
    """
    state = np.full(len(day), HIGH, dtype=np.int8)
    state[(status != IN_SERVICE) | (level_pct < rules.threshold_pct - _ROUNDING_PCT)] = LOW
    out = np.flatnonzero(status >= PLANNED)
    lengths = find_spells(unit[out], day[out], np.zeros(len(out), dtype=np.int8)).days
    if rules.long_repair == "whole":
        days_out = np.repeat(lengths, lengths)
    else:
        days_out = np.arange(1, len(out) + 1) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    state[out] = np.where(days_out > rules.short_repair_days, LONG_REPAIR, SHORT_REPAIR)
    return state
