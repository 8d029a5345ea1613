"""Each unit's state probabilities on the coming days, from daily odds that depend on its past and the season."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR

UNKNOWN = -(10**9)
"""The clock of a unit that has not been seen to finish a long outage. It stays negative as days are added."""

AGE_EDGES = np.unique(np.round(1.15 ** np.arange(58))).astype(np.int64)
CLOCK_EDGES = np.concatenate([np.arange(0, 728, 14), np.round(728 * 1.1 ** np.arange(16))]).astype(np.int64)
AGE_BINS, CLOCK_BINS, SEASON_BINS = len(AGE_EDGES), len(CLOCK_EDGES) + 1, 24

_AGE_BIN = np.searchsorted(AGE_EDGES, np.arange(AGE_EDGES[-1] + 1), side="right") - 1
_CLOCK_BIN = np.searchsorted(CLOCK_EDGES, np.arange(CLOCK_EDGES[-1] + 2), side="left")
_DAYS_PER_YEAR = 365.2425
_BATCH = 1024
_TINY = 1e-30


def age_bin(age_days: NDArray) -> NDArray[np.int64]:
    """A bin a day at first, then bins about 15% wide."""
    return _AGE_BIN.take(age_days, mode="clip")


def clock_bin(clock_days: NDArray) -> NDArray[np.int64]:
    """Bin 0 for an unknown clock, then fortnights for two years, then bins 10% wide."""
    return _CLOCK_BIN.take(clock_days, mode="clip")


def season_bin(day: NDArray) -> NDArray[np.int64]:
    """The half-month of a day counted from 1970."""
    return np.floor((day + 0.5) * (SEASON_BINS / _DAYS_PER_YEAR)).astype(np.int64) % SEASON_BINS


@dataclass(frozen=True, eq=False)
class Origins:
    """What is known of some units on the days that forecasts start from.

    `age_days` counts the days in `state`, that day included. `clock_days` counts from the last day of the last finished
    long outage, or is negative where none was seen. An outage is a short repair until it has outlasted the limit.
    """

    unit: NDArray[np.int64]
    day: NDArray[np.int64]
    state: NDArray[np.int64]
    age_days: NDArray[np.int64]
    clock_days: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.unit)

    def where(self, keep: NDArray | slice) -> "Origins":
        return Origins(**{name: values[keep] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class ForecastModel:
    """The odds of each change of state by tomorrow, against no change, as a product of four tables.

    Each table is from-state x to-state x bin (or unit). `by_age` holds odds, with 0 on its diagonal; the others hold
    multipliers, or are None where they don't help. A short repair that goes on past `short_repair_days` turns long,
    which is no change of its own. With `whole`, an outage that will turn long is reported long from its first day.
    The clock restarts when a unit leaves a spell of long repair that lasted more than `renewing_days`.

    It leaves out output levels, causes of outages, drift over the years and the error of the fitted odds.
    """

    by_age: NDArray[np.float64]
    by_clock: NDArray[np.float64] | None = None
    by_season: NDArray[np.float64] | None = None
    by_unit: NDArray[np.float64] | None = None
    short_repair_days: int | None = None
    whole: bool = False
    renewing_days: int = 0

    def probabilities(self, origins: Origins, leads_days: Sequence[int] | NDArray) -> NDArray[np.float64]:
        """Origins x leads x states, for leads that rise from 1 or more. The cost grows as the last lead squared."""
        first, inverse = self._distinct(origins)
        wanted = {int(lead): column for column, lead in enumerate(leads_days)}
        found = np.empty((len(first), len(wanted), 4))
        for begin in range(0, len(first), _BATCH):
            batch = _Cohorts(self, origins.where(first[begin : begin + _BATCH]), max(wanted))
            for lead in batch.advance():
                if lead in wanted:
                    found[begin : begin + _BATCH, wanted[lead]] = batch.probabilities().T
        return found[inverse]

    def multipliers(self, unit: NDArray, day: NDArray, clock_days: NDArray) -> NDArray[np.float64]:
        """From-state x to-state, then the shape of `clock_days`, whose last axis runs along `unit` and `day`."""
        if self.by_unit is None:
            product = np.ones((4, 4, len(unit)), dtype=self.by_age.dtype)
        else:
            product = self.by_unit.take(unit, axis=2)
        if self.by_season is not None:
            product *= self.by_season.take(season_bin(day), axis=2)
        product = product.reshape(4, 4, *[1] * (clock_days.ndim - 1), -1)
        return product if self.by_clock is None else product * self.by_clock.take(clock_bin(clock_days), axis=2)

    def odds(self, origins: Origins) -> NDArray[np.float64]:
        """Origins x to-state: the odds of each change by the next day."""
        multipliers = self.multipliers(origins.unit, origins.day, origins.clock_days)
        rows = np.arange(len(origins))
        return self.by_age[origins.state, :, age_bin(origins.age_days)] * multipliers[origins.state, :, rows]

    def for_units(self, units: int) -> "ForecastModel":
        """The model for a fleet of at least this many units, in which one it never saw is an average unit."""
        if self.by_unit is None or self.by_unit.shape[2] >= units:
            return self
        spare = ((0, 0), (0, 0), (0, units - self.by_unit.shape[2]))
        return replace(self, by_unit=np.pad(self.by_unit, spare, constant_values=1))

    def in_single_precision(self) -> "ForecastModel":
        """The model for work that needs six digits, at about half the cost."""
        tables: dict = {name: table for name, table in vars(self).items() if isinstance(table, np.ndarray)}
        return replace(self, **{name: table.astype(np.float32) for name, table in tables.items()})

    def _distinct(self, origins: Origins) -> tuple[NDArray, NDArray]:
        """Origins that differ only in what the model ignores are worked out once."""
        key = origins.age_days * 4 + origins.state
        clock_days = np.maximum(origins.clock_days, 0)
        for table, values in ((self.by_clock, clock_days), (self.by_season, origins.day), (self.by_unit, origins.unit)):
            if table is not None and len(values):
                key = np.unique(key * (np.ptp(values) + 1) + values - values.min(), return_inverse=True)[1]
        _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
        return first, inverse


class _Cohorts:
    """A batch of origins' probability, split by state and by the day the state was entered, moved on a day at a time.

    `unbroken` is the probability that the origin's own spell still runs. The rest lies in `mass`, as state x layer x
    day of entry x origin. Layer 1 has had its clock restarted since the origin, and runs on the mean of its clocks: the
    only approximation in the recursion. A model with no clock has one layer.
    """

    def __init__(self, model: ForecastModel, origins: Origins, days: int) -> None:
        self.model, self.origins, self.days, self.lead = model, origins, days, 0
        layers = 1 if model.by_clock is None else 2
        self.rows = np.arange(len(origins))
        self.unbroken = np.ones(len(origins), dtype=model.by_age.dtype)
        self.mass = np.zeros((4, layers, days, len(origins)), dtype=model.by_age.dtype)
        self.renewed, self.renewed_days = np.zeros((2, len(origins)))
        self.odds_by_entry = np.ascontiguousarray(model.by_age[:, :, age_bin(np.arange(days, 0, -1))].swapaxes(1, 2))
        self.multipliers = self._multipliers()

    def advance(self) -> Iterator[int]:
        while self.lead < self.days:
            self._step()
            yield self.lead

    def probabilities(self) -> NDArray[np.float64]:
        """States x origins, today."""
        found = self.mass[:, :, : self.lead].sum(axis=(1, 2))
        found[self.origins.state, self.rows] += self.unbroken
        if self.model.whole and self.model.short_repair_days:
            turning = np.minimum(self._turning_long(self.model.short_repair_days), found[SHORT_REPAIR])
            found[SHORT_REPAIR] -= turning
            found[LONG_REPAIR] += turning
        return found

    def _multipliers(self) -> NDArray[np.float64]:
        """From-state x layer x to-state x origin, today."""
        clock_days = (self.origins.clock_days + self.lead)[None]
        if self.model.by_clock is not None:
            mean_days = np.rint(self.renewed_days / np.maximum(self.renewed, _TINY)).astype(np.int64)
            clock_days = np.stack([clock_days[0], mean_days])
        return self.model.multipliers(self.origins.unit, self.origins.day + self.lead, clock_days).swapaxes(1, 2)

    def _step(self) -> None:
        origins, limit, lead = self.origins, self.model.short_repair_days, self.lead
        flows = np.empty(self.multipliers.shape, dtype=self.mass.dtype)
        for state in range(4):
            oldest = max(lead - limit, 0) if limit and state == SHORT_REPAIR else 0
            mass, odds = self.mass[state, :, oldest:lead], self.odds_by_entry[state, self.days - lead + oldest :]
            total = odds @ self.multipliers[state]
            total += 1
            mass /= total
            np.multiply(odds.T @ mass, self.multipliers[state], out=flows[state])

        age_days = origins.age_days + lead
        odds = self.model.by_age[origins.state, :, age_bin(age_days)] * self.multipliers[origins.state, 0, :, self.rows]
        self.unbroken /= 1 + odds @ np.ones(4, dtype=odds.dtype)
        leaving = odds * self.unbroken[:, None]
        flows[origins.state, 0, :, self.rows] += leaving

        if self.model.by_clock is not None:
            self._renew(flows[LONG_REPAIR], leaving.T)
        if limit:
            overdue = self.unbroken * ((origins.state == SHORT_REPAIR) & (age_days >= limit))
            flows[SHORT_REPAIR, 0, LONG_REPAIR] += overdue
            self.unbroken -= overdue
            if lead >= limit:
                flows[SHORT_REPAIR, :, LONG_REPAIR] += self.mass[SHORT_REPAIR, :, lead - limit]
                self.mass[SHORT_REPAIR, :, lead - limit] = 0
        self.mass[:, :, lead] = flows.sum(axis=0).swapaxes(0, 1)
        self.lead += 1
        self.multipliers = self._multipliers()

    def _renew(self, flows: NDArray[np.float64], leaving_own_spell: NDArray[np.float64]) -> None:
        """Of today's flows out of long repair, moves those that restart the clock into layer 1."""
        origins, least = self.origins, self.model.renewing_days
        old = max(self.lead - least, 0)
        odds = self.odds_by_entry[LONG_REPAIR, self.days - self.lead :][:old]
        ending = (odds.T @ self.mass[LONG_REPAIR, :, :old]) * self.multipliers[LONG_REPAIR]
        ending[0] += leaving_own_spell * ((origins.state == LONG_REPAIR) & (origins.age_days + self.lead > least))
        first, again = ending.sum(axis=1)
        self.renewed_days *= 1 - again / np.maximum(self.renewed, _TINY)
        self.renewed += first
        self.renewed_days += self.renewed
        flows[1] += ending[0]
        flows[0] = np.maximum(flows[0] - ending[0], 0)

    def _turning_long(self, limit: int) -> NDArray[np.float64]:
        """The probability of being in a short repair that will outlast the limit, at today's multipliers."""
        odds = self.model.by_age[SHORT_REPAIR][:, age_bin(np.arange(limit, 0, -1))].T
        lasting = np.cumprod(1 / (1 + odds @ self.multipliers[SHORT_REPAIR]), axis=1)  # layer x days to go x origin
        span = min(self.lead, limit)
        turning = (self.mass[SHORT_REPAIR, :, self.lead - span : self.lead] * lasting[:, limit - span :]).sum((0, 1))
        to_go = np.maximum(limit - self.origins.age_days - self.lead, 0)
        return turning + self.unbroken * (self.origins.state == SHORT_REPAIR) * lasting[0, to_go, self.rows]
