"""A system's available capacity and risk on the coming days, with each unit's chances starting from today's state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread, Losses, least
from firmwatt.pipelines.models.forecast.further_losses import Added, dry_losses, varying_losses
from firmwatt.pipelines.models.planning import one_bus_systems, with_outages
from firmwatt.pipelines.models.system import PlannedOutage, System

_SAME_RISK = 1e-12


@dataclass(frozen=True, eq=False)
class Chances:
    """What is foreseen of some units, as days x `names`, outside the system's maintenance. Others keep their rates.

    Given that a unit is not out, it is `derated` as the system has it, or `still_derated` by today's `present_mw`.
    Where a unit `foresees_plans`, `out` holds its planned outages, and the system's scenarios add none. Nor do they add
    one that would have begun by `today`. `correlation` ties the outages together, by day.
    """

    today: date
    names: Sequence[str]
    out: Floats
    derated: Floats
    still_derated: Floats
    present_mw: Floats
    foresees_plans: NDArray[np.bool_]
    correlation: Floats

    def of_none(self) -> "Chances":
        """Nothing foreseen on the same days, so that every unit keeps its rates."""
        none = self.out[:, :0]
        return Chances(date.min, [], none, none, none, none[0], none[0] > 0, 0 * self.correlation)


@dataclass(frozen=True, eq=False)
class _Case:
    """One scenario at each day's riskiest hour. `out` is days x units, and `load_mw` steps of uncertainty x days."""

    weight: float
    total_mw: Floats
    scheduled_mw: Floats
    mean_loss_mw: Floats
    losses: Losses
    load_mw: Floats
    out: Floats


class DaysAhead:
    """The days of a system's load. Its stores and ties count as `one_bus_systems` has them.

    The common factor ties the hydro units to each other, and the other units of fixed size to each other.
    """

    def __init__(self, system: System, chances: Chances, outages: Sequence[PlannedOutage] = ()) -> None:
        own = {name for name, foresees in zip(chances.names, chances.foresees_plans, strict=True) if foresees}
        scenarios = [
            replace(each, maintenance=[o for o in each.maintenance if o.unit not in own and o.start > chances.today])
            for each in system.scenarios
        ]
        parts = [with_outages(part, outages) for part in one_bus_systems(system.varied(scenarios=scenarios))]
        self._weights, self._parts = system.load.weights, [_Part(part, chances).cases() for part in parts]

    def mean(self, name: str) -> Floats:
        return np.sum([case.weight * getattr(case, name) for case in self._parts[0]], axis=0)

    @property
    def expected_mw(self) -> Floats:
        return (self.mean("total_mw") - self.mean("mean_loss_mw")).clip(0)

    @property
    def scheduled_mw(self) -> Floats:
        """The MW there would be if water were ample, and nothing were out but for the system's own maintenance."""
        return self.mean("scheduled_mw")

    @property
    def load_mw(self) -> Floats:
        """The load at the riskiest hour."""
        return self._weights @ self.mean("load_mw")

    def available_mw(self, probabilities: Sequence[float]) -> Floats:
        """Probabilities x days: the most MW that the system falls below with no more than that probability."""
        cases, rare = self._parts[0], np.array(probabilities)[:, None] + _SAME_RISK
        most_mw = np.max([case.total_mw for case in cases], axis=0)

        def enough(less_mw: Floats) -> NDArray:
            return sum(case.weight * case.losses.above(case.total_mw - most_mw + less_mw) for case in cases) <= rare

        return (most_mw - least(enough, np.zeros((len(rare), len(most_mw))), most_mw)).clip(0).round(4)

    def risk(self, firm_mw: Floats | float = 0.0) -> Floats:
        """Each day's probability of a shortfall, with so many more MW that never fail."""
        risks = [
            case.weight * self._weights @ case.losses.above(case.total_mw + firm_mw - case.load_mw)
            for cases in self._parts
            for case in cases
        ]
        return np.sum(risks, axis=0).clip(max=1)

    def firm_gap_mw(self, limit: float) -> Floats:
        """The least firm MW that bring each day's risk within the limit. Below 0, it is what could be spared."""
        cases = [case for part in self._parts for case in part]
        low = np.min([case.load_mw.min(axis=0) - case.total_mw for case in cases], axis=0)
        high = np.max([case.load_mw.max(axis=0) for case in cases], axis=0)
        return least(lambda firm_mw: self.risk(firm_mw) <= limit + _SAME_RISK, low - 1, high + 1)


class _Part:
    """A system on one bus, with its units' chances as days x units, and kinds x days x units for deratings."""

    def __init__(self, system: System, chances: Chances) -> None:
        self.system, self.correlation, load = system, chances.correlation, system.load
        self.month = load.month[load.peak_rows]
        self.out, derated = (rates[self.month] for rates in system.monthly_rates())
        self.derated = np.stack([derated / (1 - self.out).clip(1e-12), np.zeros_like(derated)])
        self.capacity_mw = np.array([unit.capacity_mw for unit in system.units], dtype=float)
        self.derated_mw = np.array([[unit.derated_mw for unit in system.units], [0.0] * len(system.units)])
        water = system.water
        self.hydro = np.array([water is not None and unit.name in water.units for unit in system.units], dtype=bool)
        if water and water.units_out:
            self.out[:, self.hydro] = np.linspace(0, 1, len(water.units_out)) @ water.units_out
        column = {name: at for at, name in enumerate(chances.names)}
        places = [at for at, unit in enumerate(system.units) if unit.name in column]
        columns = [column[system.units[at].name] for at in places]
        self.out[:, places], self.derated_mw[1, places] = chances.out[:, columns], chances.present_mw[columns]
        self.derated[:, :, places] = np.stack([chances.derated, chances.still_derated])[:, :, columns]
        self.derated_mw *= self.derated.any(axis=1)
        self._spreads: dict[bytes, FleetSpread] = {}
        self._losses: dict[bytes, Losses] = {}

    def cases(self) -> list[_Case]:
        return [self._case(scenario, weight) for scenario, weight in enumerate(self.system.scenario_weights.tolist())]

    def _case(self, scenario: int, weight: float) -> _Case:
        system, load, capacity_mw = self.system, self.system.load, self.capacity_mw
        profiles, in_service = system.profiles_in(scenario), ~system.on_maintenance(scenario)
        net_mw = load.load_mw.copy()
        for at, unit in enumerate(system.units):
            if unit.name in profiles:
                net_mw -= profiles[unit.name] * (in_service[:, at] * (1 - self.out[:, at]))[load.day]
        rows = np.lexsort((-net_mw, load.day))[np.flatnonzero(np.diff(load.day, prepend=-1))]
        mw = system.capacity_mw(scenario, rows)
        scheduled_mw = np.where(in_service, mw, capacity_mw * ~system.varied(scenarios=[]).on_maintenance()).sum(axis=1)

        level = ((mw == 0) | (mw == capacity_mw)).all(axis=0) & (capacity_mw > 0)
        out = np.where(~in_service | (level & (mw == 0)), 1.0, self.out)
        size_mw = np.where(level, capacity_mw, mw)
        chances = np.concatenate([out[None], self.derated * (1 - out)])
        lost_mw = np.concatenate([size_mw[None], self.derated_mw[:, None] / capacity_mw.clip(1e-12) * size_mw])
        mean_loss_mw = (chances * lost_mw)[:, :, ~self.hydro].sum(axis=(0, 2))

        losses = self._of_level_units(level & ~self.hydro, out)
        if (failing := ~level & (chances * lost_mw).any(axis=(0, 1))).any():
            whole = (1 - chances.sum(axis=0, keepdims=True)).clip(0)
            states = (np.concatenate(pair)[:, :, failing] for pair in ((0 * whole, lost_mw), (whole, chances)))
            losses = Added(varying_losses(*states), losses)
        if system.water and self.hydro.any():
            by_day = [system.water.by_month[month + 1] for month in self.month.tolist()]
            water_mw = sorted({mw for levels in by_day for mw in levels})
            chance = np.array([[levels.get(mw, 0.0) for mw in water_mw] for levels in by_day])
            outages, levels_mw = self._of_level_units(self.hydro, out), self._spreads[self.hydro.tobytes()].levels_mw
            dry = dry_losses(outages, levels_mw, float(capacity_mw[self.hydro].sum()), np.array(water_mw), chance)
            losses, mean_loss_mw = Added(dry, losses), mean_loss_mw + dry.mean_mw
        loads_mw = np.outer(load.factors, load.load_mw[rows])
        return _Case(weight, size_mw.sum(axis=1), scheduled_mw, mean_loss_mw, losses, loads_mw, out)

    def _of_level_units(self, members: NDArray[np.bool_], out: Floats) -> Losses:
        """Scenarios that differ only in the weather share their losses."""
        who, kinds = members.tobytes(), self.derated_mw[:, members].any(axis=1)
        if who not in self._spreads:
            self._spreads[who] = FleetSpread(self.capacity_mw[members], derated_mw=self.derated_mw[kinds][:, members])
        if (key := who + out[:, members].tobytes()) not in self._losses:
            correlation, derated = self.correlation * members.any(), self.derated[kinds][:, :, members]
            self._losses[key] = self._spreads[who].losses(out[:, members], correlation, derated)
        return self._losses[key]
