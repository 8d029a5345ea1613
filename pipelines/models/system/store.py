"""What holds energy back for later: a battery or pumped storage, and a reservoir."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class Store:
    """A battery or pumped storage. While it is out it neither charges nor discharges, and keeps what it holds.

    `storage_mwh` is what it can deliver, `efficiency` is of the round trip, and `charge_mw` defaults to its capacity.
    """

    capacity_mw: float
    storage_mwh: float
    efficiency: float = 1.0
    charge_mw: float | None = None
    initial_pct: float = 100.0
    forced_outage_rate: float = 0.0
    repair_rate_per_hour: float | None = None
    name: str = ""
    area: str = ""

    def __post_init__(self) -> None:
        who = f"store {self.name}" if self.name else "a store"
        for key, value in vars(self).items():
            if key not in ("name", "area") and value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"{who} has {key} = {value}, which must be a finite number, zero or more.")
        if not 0 < self.efficiency <= 1:
            raise InputError(
                f"{who} has efficiency = {self.efficiency:g}, which must be above 0 and at most 1. Write 85% as 0.85."
            )
        if self.initial_pct > 100 or self.forced_outage_rate > 1:
            raise InputError(f"{who} can have an initial_pct of 100 at most, and a forced_outage_rate of 1.")


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Water for the named units, which takes the place of any water limit on them.

    `inflow_mw` is what the river could make with turbines enough. It has a value a month from a `start` such as
    "2001-01", or a value a day from one such as "2001-01-01". NaN is a gap in the record.
    """

    units: Sequence[str]
    storage_mwh: float
    inflow_mw: Floats
    start: str

    def __post_init__(self) -> None:
        inflow = np.asarray(self.inflow_mw, dtype=float)
        object.__setattr__(self, "inflow_mw", inflow)
        if not self.units or not 0 <= self.storage_mwh < math.inf:
            raise InputError("A reservoir needs one or more units, and a finite storage_mwh of zero or more.")
        if inflow.ndim != 1 or not inflow.size or np.isinf(inflow).any() or (inflow < 0).any():
            raise InputError("A reservoir's inflow_mw must be a series of finite numbers, zero or more, or NaN.")
        try:
            step = np.datetime_data(np.datetime64(self.start).dtype)[0]
        except ValueError:
            step = ""
        if step not in ("M", "D"):
            raise InputError(f'The reservoir has start = {self.start!r}. Give a month, "2001-01", or a day.')
