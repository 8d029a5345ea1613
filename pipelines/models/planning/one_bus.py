"""Stands in for stores, ties and a reservoir with systems that the exact model can take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.planning.reservoir_water import reckoned
from firmwatt.pipelines.models.system import LoadSeries, PlannedOutage, Scenario, Store, System

_HALVINGS = 50
_WORDS = {
    "stores": "Stores start each day full, and shave its peak.",
    "reservoir": "The reservoir has the water that its record leaves at that time of year, whatever it holds today. "
    "That understates the risk where outages can drain it.",
    "limits between areas": "The risk is that of the whole with no limit on ties, plus that of each area alone with "
    "its ties full, which can count a shortfall twice.",
}


def one_bus_note(system: System) -> str:
    """How `one_bus_systems` treats what this system has, or "" if it is one already."""
    return " ".join(_WORDS[what] for what in system.beyond_one_bus)


def one_bus_systems(system: System) -> list[System]:
    """The whole system with no limit on its ties, and then each area with all that its ties could bring.

    Each that is short leaves the real system short. Their risks added up count twice a day on which two are short, and
    leave out a shortage of just some areas together. A store becomes a unit whose profile is its discharge.
    """
    if not system.beyond_one_bus:
        return [system]
    if system.reservoir:
        system = system.varied(water=reckoned(system).water, reservoir=None)
    parts = [system, *(_area(system, area) for area in system.areas if len(system.areas) > 1)]
    return [_with_stores_as_units(part).varied(areas={}, ties=[]) for part in parts]


def with_outages(system: System, outages: Sequence[PlannedOutage]) -> System:
    """The system with those of these outages that are of its units and stores."""
    names = {unit.name for unit in system.units} | {store.name for store in system.stores}
    return system.varied(maintenance=[*system.maintenance, *(outage for outage in outages if outage.unit in names)])


def _area(system: System, area: str) -> System:
    units = [unit for unit in system.units if unit.area == area]
    stores = [store for store in system.stores if store.area == area]
    names = {unit.name for unit in units} | {store.name for store in stores}
    for number, tie in enumerate(system.ties):
        if area in (tie.from_area, tie.to_area):
            brings_mw = tie.capacity_mw if area == tie.to_area or tie.reverse_mw is None else tie.reverse_mw
            units.append(Unit(brings_mw, tie.forced_outage_rate, name=f"\0tie {number}"))
    water = system.water
    if water and (own := [name for name in water.units if name in names]) != list(water.units):
        water = replace(water, units=own, units_out=None) if own else None

    def own_outages(part: System | Scenario) -> list[PlannedOutage]:
        return [outage for outage in part.maintenance if outage.unit in names]

    def own_profiles(part: System | Scenario) -> dict[str, Floats]:
        return {name: mw for name, mw in part.profiles.items() if name in names}

    return system.varied(
        units=units,
        stores=stores,
        water=water,
        load=with_loads(system.load, system.areas[area]),
        maintenance=own_outages(system),
        profiles=own_profiles(system),
        scenarios=[Scenario(own_outages(each), own_profiles(each), each.weight) for each in system.scenarios],
    )


def with_loads(load: LoadSeries, load_mw: Floats, time: np.ndarray | None = None) -> LoadSeries:
    """Other values, at the same times or at others, with the same step and uncertainty."""
    other = LoadSeries(load_mw, load.time if time is None else time, step="hour" if load.hourly else "day")
    other.factors, other.weights = load.factors, load.weights
    return other


def _with_stores_as_units(system: System) -> System:
    if not system.stores:
        return system
    load, scenarios = system.load, []
    for number, scenario in enumerate(system.scenarios or [Scenario()]):
        net_mw, discharges = load.load_mw - sum(system.profiles_in(number).values()), {}
        for store in system.stores:
            discharges[store.name] = _shaved_mw(store, net_mw, load)
            net_mw = net_mw - discharges[store.name]
        scenarios.append(replace(scenario, profiles={**scenario.profiles, **discharges}))
    units = [Unit(store.capacity_mw, 0.0, name=store.name) for store in system.stores]
    return system.varied(units=[*system.units, *units], stores=[], scenarios=scenarios)


def _shaved_mw(store: Store, net_mw: Floats, load: LoadSeries) -> Floats:
    """The discharge that leaves each day's highest load least, less the store's outage rate.

    A daily peak is taken to last all day, since nothing says that it is shorter.
    """
    hours, firsts = 1 if load.hourly else 24, np.flatnonzero(np.diff(load.day, prepend=-1))
    low, high = np.minimum.reduceat(net_mw, firsts) - store.capacity_mw, np.maximum.reduceat(net_mw, firsts)
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        lasts = (
            np.add.reduceat((net_mw - level[load.day]).clip(0, store.capacity_mw), firsts) * hours <= store.storage_mwh
        )
        low, high = np.where(lasts, low, level), np.where(lasts, level, high)
    return (net_mw - high[load.day]).clip(0, store.capacity_mw).round(6) * (1 - store.forced_outage_rate)
