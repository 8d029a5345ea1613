"""The one system that exact adequacy, the simulation, the forecast's risk and the planner all take."""

import copy
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.system import system_checks
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.store import Reservoir, Store
from firmwatt.pipelines.models.system.tie import Tie
from firmwatt.pipelines.models.system.water_limit import WaterLimit
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class PlannedOutage:
    """A unit or store that is wholly out from `start` to `end`, both days included. Text such as 2025-03-01 will do."""

    unit: str
    start: date
    end: date

    def __post_init__(self) -> None:
        for key in ("start", "end"):
            if type(day := getattr(self, key)) is not date:
                object.__setattr__(self, key, system_checks.as_date(day, f"The outage of {self.unit} has {key}"))
        if self.end < self.start:
            raise InputError(f"The outage of {self.unit} ends on {self.end}, before it starts on {self.start}.")


@dataclass(frozen=True, eq=False)
class Scenario:
    """One way the load's days may go, such as a logged year's overhauls and weather laid on the load's calendar."""

    maintenance: Sequence[PlannedOutage] = ()
    profiles: Mapping[str, Floats] = field(default_factory=dict)
    weight: float = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """What serves a load. A unit's outage rate is its chance of being out when it is wanted.

    `profiles` maps a unit to the MW it has when it is up, and `areas` an area to its part of the load, each with a
    value for every row of the load. A derated unit loses the same share of its profile as of its capacity.
    `monthly_factors` maps a unit to twelve multipliers of its outage rate, and `derated_factors` of its derated rate.
    One of the `scenarios` comes about, in proportion to its weight, and adds to the system's own `maintenance` and
    `profiles`. A name stands for every unit that bears it.
    """

    units: Sequence[Unit]
    load: LoadSeries
    water: WaterLimit | None = None
    profiles: Mapping[str, Floats] = field(default_factory=dict)
    maintenance: Sequence[PlannedOutage] = ()
    monthly_factors: Mapping[str, Floats] = field(default_factory=dict)
    scenarios: Sequence[Scenario] = ()
    stores: Sequence[Store] = ()
    reservoir: Reservoir | None = None
    areas: Mapping[str, Floats] = field(default_factory=dict)
    ties: Sequence[Tie] = ()
    derated_factors: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("units", "maintenance", "scenarios", "stores", "ties"):
            object.__setattr__(self, key, list(getattr(self, key)))
        for key in ("profiles", "monthly_factors", "derated_factors", "areas"):
            arrays = {name: np.asarray(values, dtype=float) for name, values in getattr(self, key).items()}
            object.__setattr__(self, key, arrays)
        system_checks.check(self)

    @property
    def beyond_one_bus(self) -> list[str]:
        """What only the simulation can count, in words. Empty where the exact indices are those of the whole system."""
        held = {"stores": self.stores, "reservoir": self.reservoir, "limits between areas": len(self.areas) > 1}
        return [what for what, present in held.items() if present]

    @property
    def scenario_weights(self) -> Floats:
        """The probability of each scenario. A system that lists none has one."""
        weights = np.array([scenario.weight for scenario in self.scenarios] or [1.0], dtype=float)
        return weights / weights.sum()

    def monthly_rates(self) -> tuple[Floats, Floats]:
        """The probability of being out, and of being derated, as months x units. `load.month` gives a row's month."""
        out = np.tile([float(unit.unavailability) for unit in self.units], (12, 1))
        derated = np.tile([float(unit.derated_rate) for unit in self.units], (12, 1))
        for rates, factors in ((out, self.monthly_factors), (derated, self.derated_factors)):
            for place, unit in enumerate(self.units if factors else ()):
                rates[:, place] *= factors.get(unit.name, 1.0)
        out = out.clip(max=1)
        return out, np.minimum(derated, 1 - out)

    def profiles_in(self, scenario: int = 0) -> dict[str, Floats]:
        """The profiles of a scenario, before maintenance. The system's own profile of a unit wins."""
        its = self.scenarios[scenario].profiles if self.scenarios else {}
        return {**{name: np.asarray(mw, dtype=float) for name, mw in its.items()}, **self.profiles}

    def on_maintenance(self, scenario: int = 0) -> NDArray[np.bool_]:
        """Who is out by plan in a scenario, as days x (units, then stores). `load.day` gives a row's day."""
        outages = [*self.maintenance, *(self.scenarios[scenario].maintenance if self.scenarios else ())]
        places = defaultdict(list)
        for place, name in enumerate([*(unit.name for unit in self.units), *(store.name for store in self.stores)]):
            places[name].append(place)
        days = self.load.dates.astype(np.int64) + date(1970, 1, 1).toordinal()
        firsts = days.searchsorted([outage.start.toordinal() for outage in outages]).tolist()
        ends = days.searchsorted([outage.end.toordinal() for outage in outages], side="right").tolist()
        out = np.zeros((len(days), len(self.units) + len(self.stores)), dtype=bool)
        for outage, first, end in zip(outages, firsts, ends, strict=True):
            for place in places[outage.unit]:
                out[first:end, place] = True
        return out

    def capacity_mw(self, scenario: int = 0, rows: slice | NDArray[np.intp] = slice(None)) -> Floats:
        """The MW that each unit has when it is up, after maintenance and before water, as rows x units."""
        day, profiles = self.load.day[rows], self.profiles_in(scenario)
        capacity = np.tile([float(unit.capacity_mw) for unit in self.units], (len(day), 1))
        for place, unit in enumerate(self.units):
            if unit.name in profiles:
                capacity[:, place] = profiles[unit.name][rows]
        capacity[self.on_maintenance(scenario)[day, : len(self.units)]] = 0
        return capacity

    def varied(self, **changes: Any) -> "System":
        """A copy with some fields changed and not checked again, for loops that keep its names and its load's rows."""
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def __repr__(self) -> str:
        parts = {key: len(getattr(self, key)) for key in ("units", "profiles", "scenarios", "stores", "areas", "ties")}
        held = ", ".join(f"{key} {count:,}" for key, count in parts.items() if count)
        return f"<System over {self.load.days:,} days: {held}>"
