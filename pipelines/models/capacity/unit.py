"""A generating unit, as the capacity models see it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class Unit:
    """A unit that is up, out, or (with `derated_mw` lost, at probability `derated_rate`) derated.

    Give `forced_outage_rate`, or both rates per hour, or all three. Frequencies and durations need the rates.
    """

    capacity_mw: float
    forced_outage_rate: float | None = None
    failure_rate_per_hour: float | None = None
    repair_rate_per_hour: float | None = None
    derated_mw: float = 0.0
    derated_rate: float = 0.0
    name: str = ""
    area: str = ""

    def __post_init__(self) -> None:
        who = f"unit {self.name}" if self.name else "a unit"
        for key, value in vars(self).items():
            if key not in ("name", "area") and value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"{who} has {key} = {value}, which must be a finite number, zero or more.")
        if self.forced_outage_rate is None and not self.has_rates:
            raise InputError(f"{who} needs forced_outage_rate, or failure_rate_per_hour and repair_rate_per_hour.")
        if self.unavailability + self.derated_rate > 1 + 1e-12:
            raise InputError(f"{who} has outage and derated rates that add up to more than 1. Rates are fractions.")
        if self.derated_mw > self.capacity_mw:
            raise InputError(f"{who} loses {self.derated_mw:g} MW when derated, but has {self.capacity_mw:g} MW.")

    @property
    def has_rates(self) -> bool:
        """Whether it is known how often the unit fails and how fast it is repaired."""
        return self.failure_rate_per_hour is not None and self.repair_rate_per_hour is not None

    @property
    def unavailability(self) -> float:
        """The probability of being wholly out: the forced outage rate, or failure / (failure + repair)."""
        if self.forced_outage_rate is not None:
            return self.forced_outage_rate
        failure, repair = self.failure_rate_per_hour or 0.0, self.repair_rate_per_hour or 0.0
        return failure / (failure + repair) if failure else 0.0

    @property
    def outages_per_hour(self) -> float | None:
        """How often an outage begins, per hour of the calendar, or None if the rates don't say.

        Where the rates contradict the forced outage rate, that and the mean repair time are kept.
        """
        out = self.unavailability
        if out in (0, 1):
            return 0.0
        if self.repair_rate_per_hour:
            return out * self.repair_rate_per_hour
        return max(1 - out - self.derated_rate, 0) * (self.failure_rate_per_hour or 0) or None

    @property
    def is_derated(self) -> bool:
        """Whether it has a derated state that occurs and loses something."""
        return self.derated_mw > 0 and self.derated_rate > 0

    @property
    def mean_repair_hours(self) -> float:
        """The mean length of an outage: infinite where it never ends, or is not known."""
        if self.outages_per_hour:
            return self.unavailability / self.outages_per_hour
        return 1 / self.repair_rate_per_hour if self.repair_rate_per_hour and self.unavailability < 1 else math.inf

    def is_timed(self, mean_derated_hours: float | None = None) -> bool:
        """Whether its outages and derated spells have a mean length; the latter borrow the former's unless given."""
        derating_known = not self.is_derated or bool(mean_derated_hours) or self.mean_repair_hours < math.inf
        return self.outages_per_hour is not None and derating_known


def behind_branch(unit: Unit, branch_unavailability: float) -> Unit:
    """The unit with a branch in series, whose outages are taken to last as long as the unit's own."""
    out = unit.unavailability + branch_unavailability * (1 - unit.unavailability)
    return replace(unit, forced_outage_rate=out, derated_rate=unit.derated_rate * (1 - branch_unavailability))


def redrawn(units: Sequence[Unit], outage_rates: Floats, derated_rates: Floats | None = None) -> list[Unit]:
    """The units at other outage rates, and other derated rates if given. Each keeps the mean length of its outages."""
    derated = np.minimum(
        [unit.derated_rate for unit in units] if derated_rates is None else derated_rates, 1 - outage_rates
    )
    if not ((outage_rates >= 0) & (derated >= 0)).all():
        raise InputError("A drawn outage rate is not a fraction from 0 to 1.")
    others = []
    for unit, out, rate in zip(units, outage_rates.tolist(), derated.tolist(), strict=True):
        other = object.__new__(Unit)  # checking each unit again would be most of a draw's cost
        vars(other).update(vars(unit), forced_outage_rate=out, derated_rate=rate, failure_rate_per_hour=None)
        vars(other)["repair_rate_per_hour"] = unit.repair_rate_per_hour or 1 / unit.mean_repair_hours or None
        others.append(other)
    return others
