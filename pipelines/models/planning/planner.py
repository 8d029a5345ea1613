"""Runs the search on the costs that suit a problem's size, and judges what it finds by exact adequacy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy import Adequacy, adequacy
from firmwatt.pipelines.models.planning.level_fleet import LevelFleet
from firmwatt.pipelines.models.planning.one_bus import with_outages
from firmwatt.pipelines.models.planning.plain_costs import LevellingCosts, SummedCosts, TabledCosts
from firmwatt.pipelines.models.planning.rules import Request, Rules
from firmwatt.pipelines.models.planning.search import Costs, Search
from firmwatt.pipelines.models.planning.spectral_costs import SpectralCosts
from firmwatt.pipelines.models.system import PlannedOutage, System

Objective = Literal["lole_days", "eue_mwh"]

_MOST_TABLED_UNITS, _MOST_TABLED_WORK = 8, 10_000
_MOST_PLANS_TO_TRY, _MOST_STEPS = 1e9, 20_000
_MOVES_EACH, _LEVELLING_MOVES_EACH, _LAST_MOVES_EACH, _MOST_MOVES = 150, 20, 8, 4_000
_TABLED_MOVES_EACH, _COMPILED_MOVES_EACH, _MOST_COMPILED_MOVES = 600, 8_000, 500_000
_HEAT, _LAST_HEAT_SHARE = 0.3, 0.02
_FEW_REQUESTS = 40  # more than these fill the valleys almost as a fluid would, and need less heat


@dataclass(frozen=True, eq=False)
class Schedule:
    """An outage for each request, in their order, and the system's risk with them. `eue_mwh` needs hourly load."""

    outages: Sequence[PlannedOutage]
    daily_risk: Floats
    eue_mwh: float | None

    @property
    def lole_days(self) -> float:
        return float(self.daily_risk.sum())


@dataclass(frozen=True, eq=False)
class Planner:
    """The risk is the sum over `systems`, and `days` are the days of their load that the rules count."""

    systems: Sequence[System]
    requests: Sequence[Request]
    days: Ints
    objective: Objective
    seed: int
    step_mw: float | None

    def best(self, rules: Rules, starts: Ints) -> tuple[Schedule, Schedule, bool]:
        """The best schedule found, the levelled one that the search began from, and whether the best is proved."""
        generator, fleet = np.random.default_rng(self.seed), self._fleets[0]
        units = np.array([self._numbers[request.unit] for request in self.requests])
        few = bool(np.log(rules.allowed.sum(axis=1)).sum() < math.log(_MOST_PLANS_TO_TRY))
        lost_mw = np.array([fleet.lost_mw(place) for place in self._places(fleet)])
        sizes = lost_mw.mean(axis=1)[units] * np.sqrt(rules.days)

        search = Search(rules, units, LevellingCosts(fleet.reserve_mw(), lost_mw), starts)
        search.rebuild(sizes, generator)
        search.anneal(min(_LEVELLING_MOVES_EACH * len(rules), _MOST_MOVES // 4), 0, generator)
        levelled = self._judged_starts(rules, search.starts)

        tabled = self._tabled()
        parts = [] if tabled else self._spectral(on_common_step=few)
        search = Search(rules, units, tabled or SummedCosts(parts), search.starts)
        search.rebuild(sizes, generator)
        ended = few and search.try_all(_MOST_STEPS // 10)
        if not ended:
            search = self._annealed(search, parts, few, generator)
            ended = few and search.try_all(_MOST_STEPS)
        found = self._judged_starts(rules, search.starts)
        chosen = min(found, levelled, key=lambda schedule: getattr(schedule, self.objective))
        return chosen, levelled, ended and tabled is not None

    def _annealed(
        self, search: Search, parts: list[SpectralCosts], few: bool, generator: np.random.Generator
    ) -> Search:
        free = len(search.movable)
        heat, compiled = _HEAT * min(_FEW_REQUESTS / free, 1), parts and not few
        if not (compiled and all(part.is_factor(unit) for part in parts for unit in search.units)):
            search.anneal(min((_MOVES_EACH if parts else _TABLED_MOVES_EACH) * free, _MOST_MOVES), heat, generator)
        if compiled:
            search.anneal_compiled(parts, min(_COMPILED_MOVES_EACH * free, _MOST_COMPILED_MOVES), heat, generator)
            finer = self._spectral(on_common_step=True)
            if all(part.exact for part in finer):
                search = Search(search.rules, search.units, SummedCosts(finer), search.starts)
            search.anneal(min(_LAST_MOVES_EACH * free, _MOST_MOVES // 10), heat * _LAST_HEAT_SHARE, generator)
        return search

    def judged(self, outages: Sequence[PlannedOutage]) -> Schedule:
        risks = self._adequacy(outages)
        eue_mwh = sum(risk.eue_mwh or 0.0 for risk in risks) if self.systems[0].load.hourly else None
        return Schedule(outages, _by_day(risks, "lole_days"), eue_mwh)

    def _judged_starts(self, rules: Rules, starts: Ints) -> Schedule:
        firsts = zip(self.requests, rules.dates[starts].tolist(), strict=True)
        return self.judged([PlannedOutage(each.unit, day, day + timedelta(each.days - 1)) for each, day in firsts])

    def _adequacy(self, outages: Sequence[PlannedOutage]) -> list[Adequacy]:
        return [adequacy(with_outages(system, outages), step_mw=self.step_mw) for system in self.systems]

    def _tabled(self) -> Costs | None:
        """Exact costs, where few enough units are to be placed for every set of them to be tried."""
        names, (first, last) = list(self._numbers), self.systems[0].load.dates[self.days[[0, -1]]].tolist()
        work = sum(len(system.units) * len(system.scenario_weights) for system in self.systems)
        if len(names) > _MOST_TABLED_UNITS or 2 ** len(names) * work > _MOST_TABLED_WORK:
            return None

        def by_day(out: list[int]) -> Floats:
            risks = self._adequacy([PlannedOutage(names[unit], first, last) for unit in out])
            return _by_day(risks, self.objective)[self.days]

        return TabledCosts(len(names), by_day)

    def _spectral(self, on_common_step: bool) -> list[SpectralCosts]:
        energy = self.objective == "eue_mwh"
        return [SpectralCosts(fleet, self._places(fleet), energy, on_common_step) for fleet in self._fleets]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(dict.fromkeys(request.unit for request in self.requests))}

    @cached_property
    def _fleets(self) -> list[LevelFleet]:
        return [LevelFleet(system, self.days) for system in self.systems]

    def _places(self, fleet: LevelFleet) -> list[int]:
        places = {unit.name: place for place, unit in enumerate(fleet.system.units)}
        return [places.get(name, -1) for name in self._numbers]


def _by_day(risks: Sequence[Adequacy], index: Objective) -> Floats:
    if index == "lole_days":
        return np.sum([risk.daily_loss_probability for risk in risks], axis=0).clip(max=1)
    return np.sum([np.bincount(risk.load.day, risk.expected_shortfall_mw) for risk in risks], axis=0)
