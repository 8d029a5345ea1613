"""The one system that exact adequacy, the simulation, the forecast's risk and the planner all take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.store import Reservoir, Store
from firmwatt.pipelines.models.system.tie import Tie
from firmwatt.pipelines.models.system.water_limit import WaterLimit


@dataclass(frozen=True)
class PlannedOutage:
    """A unit or store that is wholly out from `start` to `end`, both days included."""

    unit: str
    start: date
    end: date


@dataclass(frozen=True, eq=False)
class Scenario:
    """One way the load's days may go, such as a logged year's overhauls and weather laid on the load's calendar."""

    maintenance: Sequence[PlannedOutage] = ()
    profiles: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class System:
    """What serves a load. A unit's outage rate is its chance of being out when it is wanted.

    `profiles` maps a unit to the MW it has when it is up, and `areas` an area to its part of the load, each with a
    value for every row of the load. `monthly_factors` maps a unit to twelve multipliers of its outage rate. Each of the
    `scenarios` is equally likely, and adds to the system's own `maintenance` and `profiles`.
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
