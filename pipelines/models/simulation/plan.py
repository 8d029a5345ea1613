"""All that a batch of samples needs, in a form that can be sent to another machine."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.failures import Ceiling, Failures, failures_of
from firmwatt.pipelines.models.simulation.hourly_supply import HourlySupply, hourly_supply
from firmwatt.pipelines.models.simulation.river import MonthlyWater, RiverYears
from firmwatt.pipelines.models.system import LoadSeries, System
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

MapBatches = Callable[[Any, Any], Iterable[Any]]

_LENGTH_EDGES_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24, 48, 96, 168, 336, 720)


@dataclass(frozen=True)
class Method:
    """What decides the random histories, beside the system."""

    seed: int = 0
    repair: RepairLaw = field(default_factory=RepairLaw)
    mean_derated_hours: float | None = None

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError("The seed must be zero or more.")


@dataclass(frozen=True, eq=False)
class Plan:
    """`system` has lost its profiles and scenarios, which `supply` now holds. `year` is each hour's.

    `counted_rows` is scenario x day: the hour at which a pass counts the day in LOLE. `initial_mwh` is the reservoir's
    water when the record begins.
    """

    system: System
    method: Method
    failures: list[Failures]
    supply: HourlySupply
    scenario_odds: Floats
    water: MonthlyWater
    river: RiverYears | None
    year: Ints
    counted_rows: NDArray[np.intp]
    initial_mwh: float

    @classmethod
    def of(cls, system: System, method: Method, ceiling: Ceiling | None = None) -> "Plan":
        """Each day counts at its peak, and a reservoir starts full."""
        load = system.load
        if not load.hourly:
            raise InputError("The simulation needs hourly load, and these are daily peaks.")
        if system.water and system.water.units_out is not None:
            raise InputError(
                "The simulation needs each hydro unit's own rates. Leave units_out out of the water limit."
            )
        ceiling = ceiling or Ceiling.over(system, method.mean_derated_hours)
        supply, weights = hourly_supply(system, ceiling.out + ceiling.derated > 0), system.scenario_weights
        return cls(
            system=system.varied(profiles={}, scenarios=[], maintenance=[]),
            method=method,
            failures=failures_of(system, ceiling, supply.pool),
            supply=supply,
            scenario_odds=weights.cumsum()[:-1],
            water=MonthlyWater.of(system),
            river=RiverYears.of(system.reservoir, load) if system.reservoir else None,
            year=_years(load),
            counted_rows=np.tile(load.peak_rows, (len(weights), 1)),
            initial_mwh=system.reservoir.storage_mwh if system.reservoir else 0.0,
        )

    def at_rates_of(self, system: System, ceiling: Ceiling) -> "Plan":
        """For the same parts with other rates, odds of scenarios and monthly water, under the plan's own ceiling."""
        failures, odds = failures_of(system, ceiling, self.supply.pool), system.scenario_weights.cumsum()[:-1]
        return replace(self, failures=failures, scenario_odds=odds, water=MonthlyWater.of(system))

    @property
    def zones(self) -> int:
        """The system, and its areas if there are several."""
        return 1 + len(self.system.areas) * (len(self.system.areas) > 1)

    @property
    def cycle(self) -> int:
        """How many samples in a row hand their water on. They stay in one batch, and count as one in an error."""
        return self.river.cycle if self.river else 1

    def whole_cycles(self, samples: float) -> int:
        """At least that many samples, and at least two cycles."""
        return max(math.ceil(samples / self.cycle), 2) * self.cycle

    @property
    def length_edges(self) -> Floats:
        hours = len(self.year)
        return np.array([*(edge for edge in _LENGTH_EDGES_HOURS if edge < hours), hours], dtype=float)

    @property
    def depth_edges_mw(self) -> Floats:
        """1, 2, 5, 10... from about a thousandth of the highest load up to it."""
        deepest_mw = self.supply.load_mw.clip(0).sum(axis=1).max() * self.system.load.factors[-1]
        power = math.floor(math.log10(deepest_mw)) if deepest_mw > 0 else 0
        edges = [float(f"{digit}e{exponent}") for exponent in range(power - 3, power + 2) for digit in (1, 2, 5)]
        return np.array(edges[: sum(edge < deepest_mw for edge in edges) + 1])


def _years(load: LoadSeries) -> Ints:
    """A year is twelve months from the series' start; the last may be cut short."""
    if len(load.time) <= HOURS_PER_YEAR:
        return np.zeros(len(load.time), np.int64)
    first_month = load.time[0].astype("datetime64[M]")
    months = (load.time - (load.time[0] - first_month)).astype("datetime64[M]") - first_month
    return np.maximum.accumulate(np.unique(months.astype(np.int64).clip(0) // 12, return_inverse=True)[1])
