"""Exact loss-of-load indices, the peak load that meets a target, and each unit's load-carrying capability."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy import carrying, frequency
from firmwatt.pipelines.models.adequacy.frequency import named as named
from firmwatt.pipelines.models.adequacy.standing import Standing
from firmwatt.pipelines.models.adequacy.supply import Supply
from firmwatt.pipelines.models.capacity import SMALLEST_LISTED, Unit
from firmwatt.pipelines.models.system import DAYS_PER_YEAR, LoadSeries, System, WaterLimit
from firmwatt.schemas.errors import InputError

Index = Literal["lole_days", "lolh_hours", "eue_mwh"]

_LONGEST_MEAN_HOURS = 1e9  # past this the count of entries is rounding error


@dataclass(frozen=True, eq=False, repr=False)
class Adequacy:
    """Indices over the whole load series, each computed when first asked for. One that can't be known is None."""

    standing: Standing

    @property
    def system(self) -> System:
        return self.standing.system

    @property
    def load(self) -> LoadSeries:
        return self.system.load

    @cached_property
    def supply(self) -> Supply:
        return Supply.of(self.standing)

    @property
    def rounded_to_mw(self) -> float | None:
        """The widest step that losses were rounded to, or None where they are exact."""
        return max(self.standing.lineups.rounded_to_mw or 0, self.supply.hourly_step_mw or 0) or None

    @cached_property
    def loss_probability(self) -> Floats:
        """The probability of loss in each hour of the series, or at each daily peak."""
        return (self.system.scenario_weights @ self.supply.probability).clip(max=1)

    @cached_property
    def expected_shortfall_mw(self) -> Floats:
        """The expected shortfall in each hour of the series, or at each daily peak."""
        return self.system.scenario_weights @ self.supply.shortfall_mw

    @property
    def riskiest_rows(self) -> Ints:
        """The row at which each day counts, as scenarios x days. Without profiles it is the day's peak."""
        return self.supply.riskiest_rows

    @cached_property
    def daily_loss_probability(self) -> Floats:
        """The probability of loss at each day's riskiest hour."""
        return self.system.scenario_weights @ np.take_along_axis(self.supply.probability, self.riskiest_rows, axis=1)

    @property
    def lole_days(self) -> float:
        """The expected number of days whose riskiest hour is not met."""
        return float(self.daily_loss_probability.sum())

    @property
    def lolh_hours(self) -> float | None:
        """The expected hours of loss. Needs hourly load."""
        return float(self.loss_probability.sum()) if self.load.hourly else None

    @property
    def eue_mwh(self) -> float | None:
        """The expected energy not served. Needs hourly load."""
        return float(self.expected_shortfall_mw.sum()) if self.load.hourly else None

    @property
    def eue_ppm(self) -> float | None:
        """The expected energy not served, in parts per million of the energy asked for. Needs hourly load."""
        unserved_mwh = self.eue_mwh
        return None if unserved_mwh is None or not self.load.energy_mwh else 1e6 * unserved_mwh / self.load.energy_mwh

    @cached_property
    def frequency_lacks(self) -> str | None:
        """What `lolf_events` would need, if anything."""
        return frequency.frequency_lacks(self.standing)

    @cached_property
    def lolf_events(self) -> float | None:
        """The expected entries into loss, in continuous time: by a failure, a step up in load, or a month's new water.

        A loss that is under way when the series starts is no entry. Where some units leave for maintenance at the hour
        that others return, only the net rise in risk is counted.
        """
        return None if self.frequency_lacks else frequency.entries(self.standing, self.lolh_hours or 0)

    @property
    def mean_duration_hours(self) -> float | None:
        """Hours of loss for each entry into loss. None where loss never begins, or never ends."""
        hours, events = self.lolh_hours, self.lolf_events
        return hours / events if hours and events and hours < events * _LONGEST_MEAN_HOURS else None

    def peak_mw_at(self, lole_days_per_year: float) -> float | None:
        """The highest peak to which the whole series can be scaled within that LOLE. None for a load of nothing."""
        if not 0 < lole_days_per_year < DAYS_PER_YEAR:
            raise InputError(f"A target LOLE of {lole_days_per_year} days a year is not between 0 and {DAYS_PER_YEAR}.")
        return carrying.peak_mw_within(self.supply, lole_days_per_year * self.load.days / DAYS_PER_YEAR)

    def elcc_mw(self, index: Index = "lole_days") -> Floats | None:
        """Each unit's effective load-carrying capability, in the order of the units.

        It is the least MW that must come off every load for the fleet without the unit to have the whole fleet's
        risk. None where that risk is nil or, for LOLE and LOLH, certain: no change in load would then show in it.
        """
        if index not in ("lole_days", "lolh_hours", "eue_mwh") or not (self.load.hourly or index == "lole_days"):
            raise InputError(f"ELCC can't be matched on {index}. Use lole_days; or lolh_hours or eue_mwh, if hourly.")
        certain = {"lole_days": self.load.days, "lolh_hours": len(self.load.load_mw), "eue_mwh": np.inf}[index]
        if not SMALLEST_LISTED <= getattr(self, index) < certain * (1 - 1e-9):
            return None
        return carrying.carried_mw(self.supply, index)

    def __repr__(self) -> str:
        known = {name: getattr(self, name) for name in ("lole_days", "lolh_hours", "eue_mwh")}
        figures = ", ".join(f"{name} {value:.6g}" for name, value in known.items() if value is not None)
        bare = f", without its {' or '.join(self.system.beyond_one_bus)}" if self.system.beyond_one_bus else ""
        return f"<Adequacy over {self.load.days:,} days{bare}: {figures}>"


def adequacy(
    units: System | Iterable[Unit],
    load: LoadSeries | None = None,
    water: WaterLimit | None = None,
    *,
    step_mw: float | None = None,
) -> Adequacy:
    """The risk that independent units fall strictly short of a load: LOLE in days, LOLH in hours, EUE in MWh and more.

    Give units and a load, or a `System` alone, which can also hold maintenance, profiles, seasons and scenarios.
    Everything comes from whole outage tables, with no sampling; `step_mw` is as in `outage_table`. The indices are
    those of the IEEE Reliability Test System (1979).

    Leaves out stores, reservoirs and the limits of ties, which need the simulation, and any common cause of failure.
    """
    if isinstance(units, System):
        if load is not None or water is not None:
            raise InputError("A System holds its own load and water, so give it alone.")
        return Adequacy(Standing.of(units, step_mw))
    if load is None:
        raise InputError("Adequacy needs a load: give adequacy(units, LoadSeries(load_mw)), or a System.")
    return Adequacy(Standing.of(System(list(units), load, water), step_mw))
