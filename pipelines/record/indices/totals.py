"""Sums a log's days into the hours and counts from which the indices come."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers
from firmwatt.pipelines.record.states import follows
from firmwatt.schemas.tables import logs
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, INACTIVE, RESERVE

Sums = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Totals:
    """Hours and counts with an element for each unit, or group of units, and period. Each of them adds up."""

    service: Sums
    reserve: Sums
    planned: Sums
    maintenance: Sums
    forced: Sums
    forced_outages: Sums
    starts: Sums
    status_assumed: Sums
    """Hours whose status the log did not give."""
    output_known: Sums
    """Hours with a known output, and in `full_load`, the hours at capacity that equal that output."""
    full_load: Sums
    derating_known: Sums
    """Available hours with a known available capacity, and below, the equivalent derated hours among them."""
    derated: Sums
    forced_derated: Sums
    reserve_derated: Sums
    failed_starts: Sums
    untold: Sums
    """Hours of units whose log can't tell an outage from idleness."""
    outside_lost: Sums
    """Equivalent hours lost to outside causes, and below, those causes' part of the forced hours and counts."""
    outside_forced: Sums
    outside_outages: Sums
    outside_derated: Sums
    outside_reserve_derated: Sums

    def pooled(self, group: NDArray, groups: int, weight: NDArray | None = None) -> "Totals":
        """The sums by group, each element times its weight."""

        def total(values: Sums) -> Sums:
            if not values.any():
                return np.zeros(groups)
            return np.bincount(group, values if weight is None else values * weight, groups).astype(np.float64)

        return Totals(*(total(values) for values in vars(self).values()))

    def where(self, keep: NDArray) -> "Totals":
        none = np.zeros(len(self.service[keep]))
        return Totals(*(values[keep] if values.any() else none for values in vars(self).values()))


def monthly_totals(log: pd.DataFrame) -> tuple[NDArray[np.int64], NDArray[np.int64], Totals]:
    """The unit, the month since 1970 and the totals of each unit-month of `log_days`. Inactive time is in none."""
    unit, day = codes_of(log["unit"]), day_numbers(log["date"]).astype(np.int32)
    first_day = day.min()
    calendar = np.arange(first_day, day.max() + 1).astype("datetime64[D]").astype("datetime64[M]").astype(np.int32)
    month = calendar[day - first_day]
    first = np.flatnonzero(np.r_[True, (unit[1:] != unit[:-1]) | (month[1:] != month[:-1])])
    sums = dict.fromkeys((field.name for field in fields(Totals)), np.zeros(len(first)))
    sums |= _from_hours(log, first) if logs.SERVICE_HOURS.name in log else _from_days(log, first, follows(unit, day))
    if "failed_starts" in log:
        sums["failed_starts"] = _sum(log["failed_starts"].to_numpy(np.float64, na_value=0), first)
    return unit[first].astype(np.int64), month[first].astype(np.int64), Totals(**sums)


_BY_STATUS = ("service", "reserve", "planned", "maintenance", "forced")


def _count(flags: NDArray[np.bool_], first: NDArray) -> Sums:
    return np.add.reduceat(flags.view(np.int8), first, dtype=np.int8).astype(np.float64)  # a month has 31 at most


def _sum(values: NDArray, first: NDArray) -> Sums:
    """Sums that pass over NaN."""
    unknown = np.isnan(values)
    return np.add.reduceat(np.where(unknown, 0, values) if unknown.any() else values, first, dtype=np.float64)


def _from_days(log: pd.DataFrame, first: NDArray, joined: NDArray[np.bool_]) -> dict[str, Sums]:
    """Of a log in which a day is 24 hours of its status."""
    status = codes_of(log["status"])
    sums = {_BY_STATUS[code]: 24 * _count(status == code, first) for code in range(len(_BY_STATUS))}
    active = status != INACTIVE
    changed = joined & np.r_[False, status[1:] != status[:-1]]
    sums["forced_outages"] = _count(changed & (status == FORCED), first)
    sums["starts"] = _count(changed & (status == IN_SERVICE), first)
    if "status_assumed" in log:
        sums["status_assumed"] = 24 * _count(log["status_assumed"].to_numpy(bool) & active, first)
    if "output_pct" in log:
        output_pct = log["output_pct"].to_numpy()
        output_pct = output_pct if active.all() else np.where(active, output_pct, np.nan)
        sums["output_known"] = 24 * _count(~np.isnan(output_pct), first)
        sums["full_load"] = 24 * _sum(output_pct, first) / 100
    if "available_pct" in log:
        lost_pct = np.where(status <= RESERVE, 100 - log["available_pct"].to_numpy(), np.nan)
        sums["derating_known"] = 24 * _count(~np.isnan(lost_pct), first)
        sums["derated"] = sums["forced_derated"] = 24 * _sum(lost_pct, first) / 100
        sums["reserve_derated"] = 24 * _sum(lost_pct * (status == RESERVE), first) / 100
    return sums


def _from_hours(log: pd.DataFrame, first: NDArray) -> dict[str, Sums]:
    """Of a log that gives each day's hours by status."""
    hours = [log[column.name].to_numpy() for column in logs.STATUS_HOURS]
    period, available = sum(hours), hours[IN_SERVICE] + hours[RESERVE]
    days = dict(zip(_BY_STATUS, hours, strict=True))
    days |= {name: log[name].to_numpy(np.float64) for name in ("forced_outages", "starts")}
    if "status_assumed" in log:
        days["status_assumed"] = period * log["status_assumed"].to_numpy(bool)
    if "output_pct" in log:
        days["full_load"] = period * log["output_pct"].to_numpy() / 100
        days["output_known"] = period * ~np.isnan(days["full_load"])
    if "available_pct" in log:
        days["derated"] = np.maximum(available - period * log["available_pct"].to_numpy() / 100, 0)
        days["derating_known"] = available * ~np.isnan(days["derated"])
        days["forced_derated"] = log[logs.FORCED_DERATED_HOURS.name].to_numpy()
        days["reserve_derated"] = log[logs.RESERVE_DERATED_HOURS.name].to_numpy()
    return {name: _sum(values, first) for name, values in days.items()}
