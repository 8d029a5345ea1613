"""A test of whether units fail on the same day more often than chance allows.

Each failure is set against the same weekday in the other weeks of its four, so that seasons, trends and weekly habits
do not pass for common causes.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from firmwatt.pipelines.fit.checks.evidence import Evidence, TooThin, strongest
from firmwatt.pipelines.record.states import OUT, UNSEEN, Runs

_WEEKS = 4
_WINDOW_DAYS = 7 * _WEEKS
_FEWEST_EXPECTED = 1.5


def check_independent(runs: Runs, plant: NDArray, failures: tuple[NDArray, NDArray] | None = None) -> Evidence:
    """Tests pairs of units anywhere in the fleet, and pairs in one plant. `plant` is by unit, with -1 for none.

    `failures` are the units and days on which forced outages began, for a log that shows those of less than a day.
    """
    if len(plant) < 2:
        raise TooThin("the log has one unit")
    failed = (runs.kind == OUT) & runs.forced & (runs.before != UNSEEN)
    unit, day = _in_logged_weeks(runs, *(failures or (runs.unit[failed], runs.start[failed])))
    tests = [_coincidences(unit, day, np.zeros_like(unit), "units")]
    if len(np.unique(plant)) > 1:
        placed = plant[unit] >= 0
        tests.append(_coincidences(unit[placed], day[placed], plant[unit[placed]], "units of one plant"))
    return strongest(
        [test for test in tests if test],
        "too few forced outages of different units began within a few weeks of each other, in weeks without gaps",
    )


def _first_of_weeks(day: NDArray) -> NDArray:
    """The first day with this weekday in the day's four weeks."""
    return day - day % _WINDOW_DAYS + day % 7


def _in_logged_weeks(runs: Runs, unit: NDArray, day: NDArray) -> tuple[NDArray, NDArray]:
    """The unit and day of each failure that the log would have shown in any of its four weeks."""
    owner, first, end = runs.stretches()
    keys = (owner << 32) + first
    shown = np.ones(len(day), dtype=bool)
    for week in range(_WEEKS):
        other = _first_of_weeks(day) + 7 * week
        stretch = np.searchsorted(keys, (unit << 32) + other) - 1
        shown &= (owner[stretch] == unit) & (first[stretch] < other) & (other < end[stretch])
    return unit[shown], day[shown]


def _coincidences(unit: NDArray, day: NDArray, group: NDArray, who: str) -> Evidence | None:
    """Same-day pairs within groups, against a gamma law with their first three moments when weeks are shuffled."""
    if not len(day):
        return None
    on_a_day = np.unique((group << 32) + day, return_counts=True)[1]
    pairs = int((on_a_day * (on_a_day - 1) // 2).sum())

    _, one, count = np.unique((unit << 32) + _first_of_weeks(day), return_index=True, return_counts=True)
    cell = np.unique((group[one] << 32) + _first_of_weeks(day[one]), return_inverse=True)[1]

    def over_pairs(values: NDArray) -> float:
        return float((np.bincount(cell, values) ** 2).sum() - (values**2).sum()) / 2

    mean = over_pairs(count) / _WEEKS
    spread = count * (_WEEKS - count) / (_WEEKS * (_WEEKS - 1))
    variance = (_WEEKS - 1) * over_pairs(spread)
    if mean < _FEWEST_EXPECTED or variance < 0.5:
        return None
    sums = [np.bincount(cell, spread**power) for power in (1, 2, 3)]
    triangles = (_WEEKS - 1) * (sums[0] ** 3 - 3 * sums[0] * sums[1] + 2 * sums[2]).sum()
    third = triangles + over_pairs(spread * (_WEEKS - 2 * count)) * (_WEEKS - 1) / (_WEEKS * (_WEEKS - 2))
    scale = max(third / (2 * variance), 1e-3)
    shape = variance / scale**2
    p_value = gammaincc(shape, max(shape + (pairs - mean) / scale, 0))
    departure = f"two {who} failed on the same day {pairs:,} times, where chance gives about {mean:,.0f}"
    return Evidence(float(p_value), len(day), departure, pairs / mean)
