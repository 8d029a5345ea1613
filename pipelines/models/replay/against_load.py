"""The loss of load that each logged year's capacity would have had."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.models.adequacy.indices import adequacy
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.system.load_series import DAYS_PER_YEAR
from firmwatt.pipelines.models.system.system import Scenario, System
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

_REPLAYED = "the logged units\n"  # no unit's name holds a line break


@dataclass(frozen=True, eq=False)
class ReplayedLoss:
    """For each index, what each logged year adds at each of the load's days or hours, and NaN where it has no log."""

    parts: dict[str, Floats]

    @classmethod
    def of(cls, available_mw: Floats, unlogged: System) -> "ReplayedLoss":
        """`available_mw` is logged years x rows of the load. The `unlogged` units stand beside it as modelled."""
        load, known = unlogged.load, ~np.isnan(available_mw)
        years = [Scenario(profiles={_REPLAYED: np.nan_to_num(mw).clip(0)}) for mw in available_mw]
        units = [*unlogged.units, Unit(1, 0, name=_REPLAYED)]
        supply = adequacy(replace(unlogged, units=units, scenarios=years)).supply
        probability = np.where(known, supply.probability, np.nan)
        parts = {"lole_days": np.fmax.reduce(probability[:, load.rows_by_day], axis=2)}
        if load.hourly:
            parts |= {"lolh_hours": probability, "eue_mwh": np.where(known, supply.shortfall_mw, np.nan)}
        return cls(parts)

    @property
    def days_met(self) -> NDArray[np.bool_]:
        """The load's days whose time of year is in the log."""
        return ~np.isnan(self.parts["lole_days"]).all(axis=0)

    def per_year(self, index: str) -> float:
        """Each day or hour of the load counts the same, however many years logged it."""
        known = ~np.isnan(self.parts[index])
        means = ratio(np.nansum(self.parts[index], axis=0), known.sum(axis=0))
        return float(np.nanmean(means)) * (DAYS_PER_YEAR if index == "lole_days" else HOURS_PER_YEAR)
