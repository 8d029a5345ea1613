"""The load that capacity is set against."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

DAYS_PER_YEAR = HOURS_PER_YEAR // 24
_SIGMAS = np.arange(-3, 4)
_SIGMA_WEIGHTS = np.array([0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])


class LoadSeries:
    """Hourly loads, or with `step="day"` daily peaks, in MW and in order of time.

    `time` is each value's start on the local clock; without it the series starts on 1 January. Gaps are closed up.
    `uncertainty_pct` is the standard deviation of a forecast error that scales the whole series, taken in seven steps
    from -3 to +3 sigma. The load is level within each hour.
    """

    def __init__(
        self,
        load_mw: ArrayLike,
        time: ArrayLike | None = None,
        *,
        step: Literal["hour", "day"] = "hour",
        uncertainty_pct: float = 0.0,
    ) -> None:
        self.load_mw = np.asarray(load_mw, dtype=float)
        if self.load_mw.ndim != 1 or not self.load_mw.size or not np.isfinite(self.load_mw).all():
            raise InputError("load_mw must be a series of one or more finite numbers. Leave missing hours out.")
        if step not in ("hour", "day"):
            raise InputError(f'The load has step = {step!r}. Use "hour", or "day" for daily peaks.')
        if not 0 <= uncertainty_pct <= 33:
            raise InputError(f"The load has uncertainty_pct = {uncertainty_pct}, which must be from 0 to 33.")
        self.hourly = step == "hour"
        self.step = np.timedelta64(1 if self.hourly else 24, "h")
        if time is None:
            time = np.datetime64("2001-01-01") + np.arange(len(self.load_mw)) * self.step
        if getattr(getattr(time, "dtype", None), "tz", None):
            raise InputError("The load's times have a zone. Give the local clock, with tz_localize(None).")
        self.time = np.asarray(time, dtype="datetime64[s]")
        if self.time.shape != self.load_mw.shape or np.isnat(self.time).any():
            raise InputError(f"The load has {len(self.load_mw):,} values, and needs a time for each.")
        self._day = self.time.astype("datetime64[D]")
        if (self._day[1:] < self._day[:-1]).any():
            raise InputError("The load's days are out of order. Sort the series by time.")
        if len(np.unique(self.time.astype("datetime64[h]") if self.hourly else self._day)) < 0.9 * len(self.time):
            raise InputError(f"The load has several values to the {step}. Give one, or change `step`.")
        if self.hourly and len(self.time) > 1 and self.days == len(self.time):
            raise InputError('The load has one value a day. If these are daily peaks, give step="day".')
        self.factors = 1 + _SIGMAS * uncertainty_pct / 100 if uncertainty_pct else np.ones(1)
        self.weights = _SIGMA_WEIGHTS if uncertainty_pct else np.ones(1)

    @cached_property
    def day(self) -> NDArray[np.int64]:
        """Each row's day, counted from 0 over the days that the series holds."""
        return _runs(self._day)

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        """The date of each day that the series holds."""
        return self._day[np.flatnonzero(np.diff(self.day, prepend=-1))]

    @cached_property
    def month_run(self) -> NDArray[np.int64]:
        """Each row's month, counted from 0 over the months that the series holds."""
        return _runs(self.time.astype("datetime64[M]"))

    @cached_property
    def month(self) -> NDArray[np.int64]:
        """Each row's month of the year, from 0."""
        return self.time.astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def months(self) -> list[int]:
        """The months of the year that the series holds, from 0."""
        return np.unique(self.month).tolist()

    @cached_property
    def hour_of_day(self) -> NDArray[np.int64]:
        return self.time.astype("datetime64[h]").astype(np.int64) % 24

    @cached_property
    def peak_rows(self) -> NDArray[np.intp]:
        """The row of each day's peak; the first, where hours tie."""
        return np.lexsort((-self.load_mw, self.day))[np.flatnonzero(np.diff(self.day, prepend=-1))]

    @cached_property
    def rows_by_day(self) -> NDArray[np.int64]:
        """The rows of each day, as days x hours. A day shorter than the longest repeats its last row."""
        hours = np.bincount(self.day)
        return (hours.cumsum() - hours)[:, None] + np.minimum(np.arange(hours.max()), hours[:, None] - 1)

    @property
    def energy_mwh(self) -> float:
        """The energy that an hourly load asks for. Hours of negative net load ask for none."""
        return float(self.load_mw.clip(0).sum())

    @property
    def days(self) -> int:
        return len(self.peak_rows)

    @property
    def peak_mw(self) -> float:
        return float(self.load_mw.max())

    def per_year(self, index: str) -> float:
        """The factor from an index over the series, such as `lole_days`, to one over 365 days."""
        return DAYS_PER_YEAR / self.days if "days" in index else HOURS_PER_YEAR / len(self.load_mw)


def _runs(values: NDArray) -> NDArray[np.int64]:
    return np.concatenate([[0], (values[1:] != values[:-1]).cumsum()])
