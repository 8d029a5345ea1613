"""Decides from a whole set of files whether the day or the month comes first, and a two-digit year's century."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.values.dates import NO_DAY, ORDERS

_DMY, _MDY, _YMD = range(3)
_MOST_TYPOS = 0.05
_FEW = 2
_NEAR_YEARS = 5


def depends_on_order(days: NDArray[np.int64]) -> NDArray[np.bool_]:
    return (days != days[:, :1]).any(axis=1)


def _span(days: NDArray[np.int64]) -> int:
    days = days[days != NO_DAY]
    return int(np.ptp(days)) if len(days) else 0


def shown_order(days: NDArray[np.int64]) -> int | None:
    """The position in ORDERS that these readings (`Stamps.days`) prove, or None where they can't tell."""
    days = np.unique(days[depends_on_order(days)], axis=0)
    valid = days != NO_DAY
    day_first, month_first, year_first = valid.sum(axis=0)
    only = [(valid[:, _DMY] & ~valid[:, _MDY]).sum(), (valid[:, _MDY] & ~valid[:, _DMY]).sum()]
    order = _DMY if day_first >= month_first else _MDY
    if year_first and not valid[:, order].any():
        return _YMD
    if year_first >= max(day_first, month_first) and _span(days[:, _YMD]) < _span(days[:, order]):
        return None
    if not only[order]:
        return _DMY if len(days) and (days[:, _DMY] == days[:, _MDY]).all() else None
    if only[1 - order] > max(_MOST_TYPOS * only[order], only[order] > 2 * _FEW):
        return None
    # One slip such as 13/01 among month-first dates must not turn twelve days into twelve months.
    either = days[valid[:, _DMY] & valid[:, _MDY]]
    if only[order] <= _FEW and len(either) > 2 * _FEW and _span(either[:, order]) > 10 * _span(either[:, 1 - order]):
        return None
    return order


def unswapped(days: NDArray[np.int64], order: int, codes: NDArray) -> NDArray[np.int64] | None:
    """A file's days, if a spreadsheet took those up to the 12th in the other order and left the rest as text.

    `codes` are the rows' positions in `days`. Swapping back must put the rows in a steadier order.
    """
    day, text = days[:, order], depends_on_order(days)
    typed = ~text & (day != NO_DAY)
    if order == _YMD or not (typed.any() and text.any()) or (days[text, 1 - order] != NO_DAY).any():
        return None
    dates = day[typed].view("datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]").astype("datetime64[M]")
    if (day_of_month := (dates - months).astype(int)).max() >= 12:
        return None
    swapped = day.copy()
    swapped[typed] = ((years + day_of_month).astype("datetime64[D]") + (months - years).astype(int)).view(np.int64)
    codes = codes[day[codes] != NO_DAY]
    return swapped if np.abs(np.diff(swapped[codes])).sum() < np.abs(np.diff(day[codes])).sum() else None


def last_century(short_days: NDArray[np.int64]) -> int | None:
    """The first of the days with two-digit years that belong a century earlier, in a record that runs through 1950.

    It is the one after the longest run of absent years, and NO_DAY if no year is absent.
    """
    years = np.unique(short_days[short_days != NO_DAY].view("datetime64[D]").astype("datetime64[Y]"))
    if len(years) < 2 or (years[-1] - years[0]).astype(int) < 100 - _NEAR_YEARS:
        return None
    steps = np.diff(years).astype(int)
    return int(years[steps.argmax() + 1].astype("datetime64[D]").astype(int)) if steps.max() > 1 else NO_DAY


def choose_orders(days_by_file: Sequence[NDArray[np.int64]], stated: str | None) -> list[int | None]:
    """Each file's order: the stated one, else what its own dates prove, else what the whole set's prove."""
    if stated:
        return [ORDERS.index(stated)] * len(days_by_file)
    open_files = [depends_on_order(days).any() for days in days_by_file]
    if not any(open_files):
        return [_DMY] * len(days_by_file)
    own = [shown_order(days) if is_open else None for days, is_open in zip(days_by_file, open_files, strict=True)]
    common = shown_order(np.concatenate(days_by_file)) if len(set(own) - {None}) <= 1 else None
    return [
        _DMY if not is_open else common if order is None else order
        for order, is_open in zip(own, open_files, strict=True)
    ]
