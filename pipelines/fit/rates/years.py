"""Whole calendar years of planned outages and of weather, from a record that has gaps and ragged ends.

Times are seconds, and days are days, since 1970 on the local clock.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, ratio, run_starts, spread
from firmwatt.pipelines.record.traits import Output, integrated
from firmwatt.schemas.vocabulary import DAY, HOUR

_BRIDGED_DAYS = 3
_BRIEF = 2 * DAY
_MARCH_FIRST = 59
_SUN = np.maximum(np.sin(np.pi * (np.arange(24) + 0.5 - 6) / 12), 0)
"""What stands in for the sun's course where a log has only days: it rises at 6 and sets at 18."""


@dataclass(frozen=True, eq=False)
class Years:
    """The calendar years of a log, and all their days."""

    years: Ints

    @cached_property
    def days(self) -> Ints:
        first, stop = ((self.years + more - 1970).astype("datetime64[Y]").astype("datetime64[D]") for more in (0, 1))
        year, nth = spread((stop - first).astype(np.int64))
        return first.astype(np.int64)[year] + nth

    def stand_ins(self, logged: NDArray[np.bool_]) -> Ints:
        """For each of `days`, the position of the logged day that stands for it.

        That is itself, or one within three days, or the same date of another year, or else the logged days in turn.
        """
        own = np.where(logged, np.arange(len(logged)), -1)
        if logged.all():
            return own
        near = own.copy()
        for shift in range(1, _BRIDGED_DAYS + 1):
            near[shift:] = np.where(near[shift:] < 0, own[:-shift], near[shift:])
            near[:-shift] = np.where(near[:-shift] < 0, own[shift:], near[:-shift])
        year, date = self._year_and_date
        grid = np.full((len(self.years), 366), -1)
        grid[year, date] = near
        offered = np.take_along_axis(grid, np.argsort(grid < 0, axis=0, kind="stable"), axis=0)
        other = offered[year % np.maximum((grid >= 0).sum(axis=0), 1)[date], date]
        in_turn = np.resize(np.flatnonzero(logged), len(logged))
        return np.where(near >= 0, near, np.where(other >= 0, other, in_turn))

    @cached_property
    def _year_and_date(self) -> tuple[Ints, Ints]:
        """Each day's position in `years`, and in a leap year."""
        year = np.searchsorted(self.years, years_of(self.days))
        lengths = np.bincount(year)
        nth = spread(lengths)[1]
        return year, nth + ((lengths[year] == 365) & (nth >= _MARCH_FIRST))

    def marks(self, days: NDArray) -> NDArray[np.bool_]:
        """Which of the years' days are among `days`."""
        marked = np.zeros(self.days[-1] - self.days[0] + 1, dtype=bool)
        marked[days - self.days[0]] = True
        return marked[self.days - self.days[0]]

    def outages(self, start: Ints, end: Ints, logged_days: NDArray) -> tuple[Ints, Ints]:
        """One unit's outages through all the years, cut at each new year. Long ones go to the nearest midnights."""
        brief = end - start < _BRIEF
        start, end = (np.where(brief, time, (time + DAY // 2) // DAY * DAY) for time in (start, end))
        outage, nth = spread((end - 1) // DAY - start // DAY + 1)
        day = start[outage] // DAY + nth
        begins, ends = np.maximum(start[outage] - day * DAY, 0), np.minimum(end[outage] - day * DAY, DAY)

        source = self.days[self.stand_ins(self.marks(logged_days))]
        first = np.searchsorted(day, source)
        target, nth = spread(np.searchsorted(day, source, "right") - first)
        start, end = (self.days[target] * DAY + time[first[target] + nth] for time in (begins, ends))
        opens = run_starts(self._year_and_date[0][target])
        opens[1:] |= start[1:] > end[:-1]
        return start[opens], end[np.roll(opens, -1)]

    def weather(self, output: Output, solar: bool) -> Floats:
        """One unit's output in % for every hour of the years."""
        edges = np.arange(self.days[0] * 24, (self.days[-1] + 1) * 24 + 1) * HOUR
        amount, known = (
            integrated(output.start, output.hours, rate, edges).reshape(-1, 24)[self.days - self.days[0]]
            for rate in (output.pct, np.ones(len(output.pct)))
        )
        seen = known > 1e-6
        pct = ratio(amount, known * seen)
        if solar and output.daily:
            pct *= _SUN / _SUN.mean()
        # Sunlight differs more from hour to hour than from day to day, so a missing hour is filled from other days.
        whole = seen.all(axis=1)
        if whole.any():
            pct = np.where(seen, pct, pct[self.stand_ins(whole)])
        else:
            pct = np.nan_to_num(pct[self.stand_ins(seen.any(axis=1))])
        return np.clip(pct, 0, 100).round(6).ravel()


def years_of(days: NDArray) -> Ints:
    return np.asarray(days, dtype=np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970
