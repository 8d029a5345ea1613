"""The loss of load that each logged year's capacity would have had."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.models.adequacy import Standing, adequacy
from firmwatt.pipelines.models.capacity import TOLERANCE_MW, Unit
from firmwatt.pipelines.models.system import DAYS_PER_YEAR, Scenario, System
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

_REPLAYED = "the logged units\n"  # no unit's name holds a line break


@dataclass(frozen=True, eq=False)
class ReplayedLoss:
    """For each index, what each logged year adds at each of the load's days or hours, and NaN where it has no log."""

    parts: dict[str, Floats]

    @classmethod
    def of(cls, firm_mw: Floats, weather_mw: Floats, unlogged: System) -> "ReplayedLoss":
        """The MW are logged years x rows of the load. The `unlogged` units stand beside them as modelled.

        As in the model, a day counts at the hour that is riskiest before its outages are known, and not at any hour
        with loss. Hours that tie share the day.
        """
        available_mw = firm_mw + weather_mw
        load, known = unlogged.load, ~np.isnan(available_mw)
        years = [Scenario(profiles={_REPLAYED: np.nan_to_num(mw).clip(0)}) for mw in available_mw]
        units = [*unlogged.units, Unit(1, 0, name=_REPLAYED)]
        supply = adequacy(replace(unlogged, units=units, scenarios=years)).supply
        probability = np.where(known, supply.probability, np.nan)
        rows = load.rows_by_day
        left_mw = np.where(known, load.load_mw - weather_mw - Standing.of(unlogged).mean_mw, -np.inf)[:, rows]
        riskiest = (left_mw >= left_mw.max(axis=2, keepdims=True) - TOLERANCE_MW) & known[:, rows]
        parts = {"lole_days": ratio((supply.probability[:, rows] * riskiest).sum(axis=2), riskiest.sum(axis=2))}
        if load.hourly:
            parts |= {"lolh_hours": probability, "eue_mwh": np.where(known, supply.shortfall_mw, np.nan)}
        return cls(parts)

    @property
    def days_met(self) -> NDArray[np.bool_]:
        """The load's days whose time of year is in the log."""
        return np.isfinite(self.parts["lole_days"]).sum(axis=0) > 0

    def per_year(self, index: str) -> float:
        """Each day or hour of the load counts the same, however many years logged it."""
        known = ~np.isnan(self.parts[index])
        means = ratio(np.nansum(self.parts[index], axis=0), known.sum(axis=0))
        return float(np.nanmean(means)) * (DAYS_PER_YEAR if index == "lole_days" else HOURS_PER_YEAR)
