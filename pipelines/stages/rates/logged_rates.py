"""What the log says of each logged unit's outage rates, and how sure it is. Part of the rates stage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers, groupings
from firmwatt.pipelines.fit.rates import FAILURE, Calendar, Exposure, block_weights, fit_rates, resample_down_share
from firmwatt.pipelines.record.states import follows
from firmwatt.pipelines.stages.record.water import FEWEST_AMPLE_DAYS
from firmwatt.schemas.study.rates import Rates
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, INACTIVE, RESERVE

_LEAST_WATCHED = 0.1
"""With less of its service on days that have a next day, a log is a series of snapshots."""


@dataclass(frozen=True, eq=False)
class Log:
    """The judged days and their units, which have the columns of `unit_traits` too, with the draws' random weights."""

    days: pd.DataFrame
    units: pd.DataFrame
    short_days: pd.DataFrame | None
    draws: int
    rng: np.random.Generator

    @cached_property
    def unit(self) -> NDArray:
        return codes_of(self.days["unit"])

    @cached_property
    def day(self) -> NDArray:
        return day_numbers(self.days["date"])

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.unit, self.day)

    @cached_property
    def weights(self) -> Floats:
        return block_weights(self.calendar.shape[1], self.draws, self.rng)

    @cached_property
    def size(self) -> Floats:
        """What each unit counts for in a sum: its capacity, or the mean one."""
        capacity_mw = self.units["capacity_mw"].to_numpy(float)
        sized = capacity_mw > 0
        return np.where(sized, capacity_mw, capacity_mw[sized].mean() if sized.any() else 1.0)

    @cached_property
    def hours(self) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """Each row's hours in service, forced out, available and unavailable. Booleans stand for whole days."""
        if "service_hours" not in self.days:
            status = codes_of(self.days["status"])
            return status == IN_SERVICE, status == FORCED, status <= RESERVE, (status > RESERVE) & (status != INACTIVE)
        service, reserve, planned, maintenance, forced = (
            self.days[f"{kind}_hours"].to_numpy()
            for kind in ("service", "reserve", "planned_outage", "maintenance_outage", "forced_outage")
        )
        return service, forced, service + reserve, planned + maintenance + forced

    @cached_property
    def ample(self) -> NDArray[np.bool_] | None:
        """The rows on which water did not limit the unit; None where it never does."""
        if self.short_days is None:
            return None
        return ~(
            self.units["driven"].to_numpy(bool)[self.unit] & np.isin(self.day, day_numbers(self.short_days["date"]))
        )

    def resampled(self, exposure: Exposure, size: Floats) -> Floats:
        """Draws of each unit's share of hours down. A unit that is left out must not move the others' draws."""
        plant, draws = groupings(self.units)[1].of_unit, np.full((len(size), self.draws), np.nan)
        seen = (exposure.up_hours + exposure.down_hours).any(axis=1) | ~self.units["untold"].to_numpy(bool)
        counted = self.units["left_out"].isna().to_numpy()
        for pool in (seen & counted, seen & ~counted):
            if pool.any():
                draws[pool] = resample_down_share(exposure.of(pool), self.weights, plant[pool], size[pool], self.rng)
        return draws


@dataclass(frozen=True, eq=False)
class LoggedRates:
    """Arrays in the order of `logged_units`; draws are units x draws.

    `snapshots` are units logged on days too far apart to time an outage, and `seldom_ample` are hydro units whose rate
    had to be taken from days when water hid some outages.
    """

    rates: Floats
    outage_draws: Floats
    counts: dict[str, Floats]
    measures: pd.DataFrame
    snapshots: NDArray[np.bool_]
    seldom_ample: NDArray[np.bool_]


def fit_log(log: Log, settings: Rates) -> LoggedRates:
    calendar = log.calendar
    telling, seldom_ample = _telling(log)
    service, forced, available, unavailable = log.hours if telling is None else (part * telling for part in log.hours)
    outages = calendar.exposure(service, forced)
    service_hours = outages.up_hours.sum(axis=1)
    failures, watched_hours = _failures(log, service, forced, telling, service_hours)
    snapshots = (watched_hours < _LEAST_WATCHED * service_hours) & (service_hours > 24)
    watched_hours = np.where(watched_hours > 0, watched_hours, service_hours)
    rates = fit_rates(outages, failures, watched_hours, borrow=settings.never_failed == "borrow")
    rates[FAILURE:, snapshots] = np.nan
    rates[:, log.units["untold"].to_numpy(bool) & (service_hours == 0)] = np.nan

    outage_draws = downtime_draws = log.resampled(outages, log.size)
    downtime = outages
    if not (np.array_equal(service, available) and np.array_equal(forced, unavailable)):
        downtime = calendar.exposure(available, unavailable)
        downtime_draws = log.resampled(downtime, np.ones(len(log.units)))
    measures = [
        _measures("forced_outage_rate", outages, outage_draws, log.units),
        _measures("availability_factor", downtime, downtime_draws, log.units),
    ]
    counts = {
        "service_hours": service_hours,
        "forced_outage_hours": outages.down_hours.sum(axis=1),
        "forced_outages": failures,
    }
    return LoggedRates(rates, outage_draws, counts, pd.concat(measures), snapshots, seldom_ample)


def _telling(log: Log) -> tuple[NDArray[np.bool_] | None, NDArray[np.bool_]]:
    """The rows that can tell an outage from idleness, or None for all; and the hydro units with too few of them."""
    untold, dry = log.units["untold"].to_numpy(bool), (log.units["zero_means"] == "dry").to_numpy()
    if not untold.any():
        return None, untold
    telling, seldom = ~untold[log.unit], np.zeros(len(untold), dtype=bool)
    if log.ample is not None:
        days, ample_days = (np.bincount(log.unit, weights, len(untold)) for weights in (None, log.ample))
        seldom = untold & dry & (ample_days < np.minimum(FEWEST_AMPLE_DAYS, days / 2))
        telling |= dry[log.unit] & (log.ample | seldom[log.unit])
    return telling, seldom


def _failures(
    log: Log, service: NDArray, forced: NDArray, telling: NDArray | None, service_hours: Floats
) -> tuple[Floats, Floats]:
    """The forced outages that were seen to begin, and the hours of service in which one would have been."""
    if "forced_outages" in log.days:
        began = log.days["forced_outages"].to_numpy(float)
        return log.calendar.total(began if telling is None else began * telling).sum(axis=1), service_hours
    joined = follows(log.unit, log.day)
    if telling is not None:
        joined &= telling & np.roll(telling, 1)
    failures = log.calendar.total(joined & forced & ~np.roll(forced, 1)).sum(axis=1)
    # A failure in a gap goes unseen, so the day before a gap was not watched. The log's last day still counts.
    before_gap = np.r_[~joined[1:] & (log.unit[1:] == log.unit[:-1]), False]
    return failures, service_hours - 24 * log.calendar.total(service & before_gap).sum(axis=1)


def _measures(measure: str, exposure: Exposure, draws: Floats, units: pd.DataFrame) -> pd.DataFrame:
    """The log's own share of hours down (or up, for availability) at each level, with its interval."""
    down = exposure.down_hours.sum(axis=1)
    hours = down + exposure.up_hours.sum(axis=1)
    down_draws = hours[:, None] * np.nan_to_num(draws)
    untold = units["untold"].to_numpy(bool)
    caveats = {
        "Without {}, whose log can't tell an outage from idleness.": untold & (hours == 0),
        "For {}, from days of ample water alone; `indices` counts dry days as available.": untold & (hours > 0),
    }
    parts = []
    for grouping in groupings(units):
        alone = grouping.level == "unit"
        total = grouping.total(hours)
        value = ratio(grouping.total(down), total)
        pooled = draws if alone else ratio(grouping.total(down_draws), total[:, None])
        lower, upper = interval_over_draws(pooled.T, value)
        if measure == "availability_factor":
            value, lower, upper = 1 - value, 1 - upper, 1 - lower
        rows = pd.DataFrame({"name": grouping.names, "value": value, "lower": lower, "upper": upper})
        notes: dict[object, str] = {}
        for words, which in caveats.items():
            for group, names in units["unit"][which].groupby(grouping.of_unit[which]):
                notes[group] = f"{notes.get(group, '')} {words.format(listed(names, 3))}".strip()
        rows["note"] = rows.index.map(notes.get)
        parts.append(rows[total > 0].assign(level=grouping.level))
    return pd.concat(parts).assign(model="rates", measure=measure)
