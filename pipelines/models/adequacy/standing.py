"""What stands at each row of the load in each scenario: a lineup of units, and the profiles beside it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.hourly_losses import HourlyUnits
from firmwatt.pipelines.models.adequacy.lineups import Lineups, derated_shares
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, OutageTable, installed_ticks, ticks
from firmwatt.pipelines.models.system import System

_MOST_RATINGS = 13  # one a month, and nothing


@dataclass(frozen=True, eq=False)
class Standing:
    """A moment is a scenario and a row, counted row by row through one scenario after another.

    `group` is each moment's lineup, as scenarios x rows. Units whose profile changes from hour to hour are `apart` from
    the lineups, and have `apart_mw` when all are up; those of them that can fail are also `hourly`. Both are places
    among the system's units. `away` is who is on maintenance among those apart, as scenarios x days x units.
    """

    system: System
    lineups: Lineups
    group: NDArray[np.int32]
    apart: list[int]
    hourly: list[int]
    away: NDArray[np.bool_]

    @classmethod
    def of(cls, system: System, step_mw: float | None = None) -> "Standing":
        installed_ticks(system.units)
        profiles = [system.profiles_in(scenario) for scenario in range(len(system.scenario_weights))]
        out, derated = system.monthly_rates()
        fails = (out + derated).max(axis=0) > 0
        ratings = {place: _ratings(system, place, profiles, fails[place]) for place in range(len(system.units))}
        apart = [place for place, its in ratings.items() if its is None]
        rated = {place: its for place, its in ratings.items() if its is not None}
        by_month = system.water is not None or bool((out != out[0]).any() or (derated != derated[0]).any())

        numbers: dict[bytes, int] = {}
        group, away = np.empty((len(profiles), len(system.load.day)), dtype=np.int32), []
        for scenario, its_profiles in enumerate(profiles):
            planned = system.on_maintenance(scenario)
            starts, keys = _runs(system, rated, its_profiles, planned[:, list(rated)], by_month)
            found = [numbers.setdefault(key.tobytes(), len(numbers)) for key in keys]
            group[scenario] = np.repeat(found, np.diff(starts, append=group.shape[1]))
            away.append(planned[:, apart])
        keys = np.frombuffer(b"".join(numbers), dtype=np.uint8).reshape(len(numbers), -1)
        order = np.argsort(keys[:, 0], kind="stable")

        sizes = np.zeros((len(rated), max(map(len, rated.values()), default=2)), dtype=np.int64)
        for column, its in enumerate(rated.values()):
            sizes[column, : len(its)] = [ticks(mw) for mw in its.tolist()]
        members, month = np.array(list(rated), dtype=np.int64), keys[order, 0].astype(np.int64)
        lineups = Lineups(system, members, sizes, keys[order, 1:], month, step_mw)
        hourly = [place for place in apart if fails[place]]
        return cls(system, lineups, np.argsort(order).astype(np.int32)[group], apart, hourly, np.array(away))

    def tables(self) -> Iterator[tuple[int, OutageTable]]:
        """Each lineup's number and outage table, one at a time."""
        return enumerate(self.lineups.tables())

    @cached_property
    def apart_mw(self) -> Floats:
        return sum((self.up_mw(place) for place in self.apart), np.zeros(self.group.shape))

    def up_mw(self, place: int, moments: Ints | None = None) -> Floats:
        """What a unit that is apart has when it is up: as scenarios x rows, or at some moments."""
        load, unit = self.system.load, self.system.units[place]
        level = np.broadcast_to(float(unit.capacity_mw), len(load.day))
        profiles = [its.get(unit.name, level) for its in self._profiles]
        away = self.away[:, :, self.apart.index(place)]
        if moments is None:
            return np.where(away[:, load.day], 0, profiles)
        scenario, row = np.divmod(moments, len(load.day))
        up_mw = np.empty(len(row))
        for number, profile in enumerate(profiles):
            up_mw[scenario == number] = profile[row[scenario == number]]
        return np.where(away[scenario, load.day[row]], 0, up_mw)

    def hourly_units(self, moments: Ints, system: System | None = None, without: int | None = None) -> HourlyUnits:
        """The `hourly` units at some moments, with the rates of `system` if that is given."""
        places = np.array([place for place in self.hourly if place != without], dtype=np.int64)
        up_mw = np.array([self.up_mw(place, moments) for place in places]).reshape(len(places), len(moments)).T
        month = self.system.load.month[moments % self.group.shape[1]]
        rates = (system or self.system).monthly_rates() if len(places) else (np.zeros((12, 0)),) * 2
        out, derated = (each[:, places][month] for each in rates)
        return HourlyUnits(up_mw, out, derated, derated_shares(self.system, places))

    @cached_property
    def mean_mw(self) -> Floats:
        """The mean capacity available, before any water limit, as scenarios x rows."""
        lineups, month = self.lineups, self.system.load.month
        out, derated = self.system.monthly_rates()
        kept = 1 - out - derated * derated_shares(self.system, np.arange(len(self.system.units)))
        rated = (lineups.capacity * kept[:, lineups.members][lineups.month]).sum(axis=1) / TICKS_PER_MW
        lost = sum(self.up_mw(place) * (1 - kept[month, place]) for place in self.hourly)
        return rated[self.group] + self.apart_mw - lost

    @cached_property
    def _profiles(self) -> list[dict[str, Floats]]:
        return [self.system.profiles_in(scenario) for scenario in range(len(self.group))]


def _ratings(system: System, place: int, profiles: list[dict[str, Floats]], fails: bool) -> Floats | None:
    """0 and the few capacities that a unit has in turn, or None if it is better kept apart from the lineups."""
    unit = system.units[place]
    its = {id(each[unit.name]): each[unit.name] for each in profiles if unit.name in each}.values()
    if not its:
        return np.array([0.0, unit.capacity_mw])
    if any(np.count_nonzero(np.diff(profile)) > system.load.days / 2 for profile in its):
        return None
    own = [unit.capacity_mw] if any(unit.name not in each for each in profiles) else []
    sizes = np.unique(np.concatenate([[0.0], own, *(np.unique(profile) for profile in its)]))
    return sizes if set(sizes) <= {0, unit.capacity_mw} or (fails and len(sizes) <= _MOST_RATINGS) else None


def _runs(
    system: System, rated: dict[int, Floats], profiles: dict[str, Floats], planned: NDArray[np.bool_], by_month: bool
) -> tuple[Ints, NDArray[np.uint8]]:
    """The rows at which the lineup may change, and from each on the month followed by every member's level."""
    load = system.load
    month = load.month * by_month
    changes = np.append(True, (planned[1:] != planned[:-1]).any(axis=1))[load.day] & (np.diff(load.day, prepend=-1) > 0)
    changes[1:] |= month[1:] != month[:-1]
    names = [system.units[place].name for place in rated]
    for name in filter(profiles.__contains__, names):
        changes[1:] |= np.diff(profiles[name]) != 0
    starts = np.flatnonzero(changes)
    level = np.ones((len(starts), len(rated)), dtype=np.uint8)
    for column, (place, sizes) in enumerate(rated.items()):
        if names[column] in profiles:
            level[:, column] = sizes.searchsorted(profiles[names[column]][starts])
        elif len(sizes) != 2:
            level[:, column] = sizes.searchsorted(system.units[place].capacity_mw)
    level[planned[load.day[starts]]] = 0
    return starts, np.column_stack([month[starts].astype(np.uint8), level])
