"""What holds energy back for later: a battery or pumped storage, and a reservoir."""

from collections.abc import Sequence
from dataclasses import dataclass

from firmwatt.pipelines.common.arrays import Floats


@dataclass(frozen=True)
class Store:
    """`storage_mwh` is what it can deliver, `efficiency` is of the round trip, and `charge_mw` defaults to capacity."""

    capacity_mw: float
    storage_mwh: float
    efficiency: float = 1.0
    charge_mw: float | None = None
    initial_pct: float = 100.0
    forced_outage_rate: float = 0.0
    repair_rate_per_hour: float | None = None
    name: str = ""
    area: str = ""


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Water for the named units. `inflow_mw` is what the river could make, a value a month from `first_month`."""

    units: Sequence[str]
    storage_mwh: float
    inflow_mw: Floats
    first_month: str
