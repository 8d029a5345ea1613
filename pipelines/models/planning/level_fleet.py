"""A system as the search takes it: units of one size all year, and their profiles' swings netted off the load."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.system import System


class LevelFleet:
    """Some `days` of a system's load. Units keep their places, and arrays by day run along `days`.

    A unit that has a profile, and can fail, has its mean MW at the daily peaks as its size. Hydro units that a scenario
    takes out are out that much more often in the month.
    """

    def __init__(self, system: System, days: Ints) -> None:
        load, units = system.load, system.units
        self.system, self.days, self.weights = system, days, system.scenario_weights
        self.month = load.month[load.peak_rows[days]]
        self.out, self.derated = system.monthly_rates()
        self.seasonal = bool(np.ptp(self.out, axis=0).any() or np.ptp(self.derated, axis=0).any())
        scenarios = range(len(self.weights))
        self.planned_out = [system.on_maintenance(scenario)[days, : len(units)] for scenario in scenarios]
        self.fixed_out = system.varied(scenarios=[]).on_maintenance()[days, : len(units)]
        self._rows = np.flatnonzero(np.isin(load.day, days))
        self._day = days.searchsorted(load.day[self._rows])
        self._firsts = np.flatnonzero(np.diff(self._day, prepend=-1))
        self._profiles = [system.profiles_in(scenario) for scenario in scenarios]
        self.profiled = [at for at, unit in enumerate(units) if any(unit.name in some for some in self._profiles)]

        self.capacity_mw = np.array([unit.capacity_mw for unit in units], dtype=float)
        self._derated_share = np.array([unit.derated_mw / (unit.capacity_mw or 1) for unit in units])
        for place in self.profiled:
            at_peaks = [self._profile(place, scenario)[load.peak_rows[days]].mean() for scenario in scenarios]
            self.capacity_mw[place] = self.weights @ at_peaks if (self.out + self.derated)[:, place].any() else 0
        self.derated_mw = self.capacity_mw * self._derated_share * self.derated.any(axis=0)
        self._relief_mw = [
            sum((self._beyond_size_mw(place, scenario) for place in self.profiled), np.zeros(len(self._rows)))
            for scenario in scenarios
        ]
        self._take_water()

    def net_loads(self, scenario: int, every_hour: bool) -> tuple[Ints, Floats, Floats]:
        """The day, MW and probability of each step of the load's uncertainty, in every hour or at each day's peak."""
        load = self.system.load
        net_mw, day = np.outer(load.factors, load.load_mw[self._rows]) - self._relief_mw[scenario], self._day
        if not every_hour:
            net_mw, day = np.maximum.reduceat(net_mw, self._firsts, axis=1), day[self._firsts]
        return np.tile(day, len(net_mw)), net_mw.ravel(), np.repeat(load.weights, len(day))

    def shift_mw(self, place: int) -> Floats:
        """What the outage of a unit with a profile adds to each day's net peak, beyond the loss of its size."""
        peaks = [
            self._peaks_mw(scenario, self._beyond_size_mw(place, scenario)) - self._peaks_mw(scenario)
            for scenario in range(len(self.weights))
        ]
        return self.weights @ peaks

    def lost_mw(self, place: int) -> Floats:
        """What a unit's outage takes from each day's reserve."""
        return self.capacity_mw[place] + (self.shift_mw(place) if place in self.profiled else np.zeros(len(self.days)))

    def reserve_mw(self) -> Floats:
        """Each day's capacity in service less its net peak, as a mean over the scenarios and the water."""
        in_service = np.tensordot(self.weights, ~np.array(self.planned_out), 1) * self.capacity_mw
        reserve_mw = in_service.sum(axis=1) - self.weights @ [self._peaks_mw(at) for at in range(len(self.weights))]
        for month, (water_mw, chance) in self.water.items():
            hydro_mw = in_service[self.month == month][:, self.hydro].sum(axis=1)
            reserve_mw[self.month == month] -= (hydro_mw[:, None] - water_mw).clip(0) @ chance
        return reserve_mw

    def _peaks_mw(self, scenario: int, more_mw: Floats | float = 0.0) -> Floats:
        net_mw = self.system.load.load_mw[self._rows] - self._relief_mw[scenario] + more_mw
        return np.maximum.reduceat(net_mw, self._firsts)

    def _profile(self, place: int, scenario: int) -> Floats:
        unit = self.system.units[place]
        return self._profiles[scenario].get(unit.name, np.broadcast_to(unit.capacity_mw, len(self.system.load.time)))

    def _beyond_size_mw(self, place: int, scenario: int) -> Floats:
        """The mean MW that a unit's profile gives in each hour, over what its size would."""
        share = 1 - self.out[:, place] - self.derated[:, place] * self._derated_share[place]
        by_day: NDArray = share[self.month] * ~self.planned_out[scenario][:, place]
        return (self._profile(place, scenario)[self._rows] - self.capacity_mw[place]) * by_day[self._day]

    def _take_water(self) -> None:
        water, units = self.system.water, self.system.units
        self.hydro = np.flatnonzero([water is not None and unit.name in water.units for unit in units])
        self.water: dict[int, tuple[Floats, Floats]] = {}
        if water is None or not len(self.hydro):
            return
        if water.units_out is not None:
            self.out[:, self.hydro] = np.linspace(0, 1, len(water.units_out)) @ water.units_out
        by_scenario = np.tensordot(self.weights, np.array(self.planned_out) & ~self.fixed_out, 1)[:, self.hydro]
        for month in np.unique(self.month).tolist():
            water_mw, chance = np.array(list(water.by_month[month + 1].items()), dtype=float).T
            self.water[month] = water_mw.clip(max=self.capacity_mw[self.hydro].sum()), chance
            in_service = 1 - by_scenario[self.month == month].mean(axis=0)
            self.out[month, self.hydro] = 1 - (1 - self.out[month, self.hydro]) * in_service
            self.derated[month, self.hydro] *= in_service
