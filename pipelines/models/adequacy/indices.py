"""Exact loss-of-load indices, the peak load that meets a target, and each unit's load-carrying capability."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.adequacy.supply import Supply
from firmwatt.pipelines.models.capacity.convolution import TICKS_PER_MW
from firmwatt.pipelines.models.capacity.outage_table import SMALLEST_LISTED
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.system.load_series import DAYS_PER_YEAR, LoadSeries
from firmwatt.pipelines.models.system.water_limit import WaterLimit
from firmwatt.schemas.errors import InputError

Index = Literal["lole_days", "lolh_hours", "eue_mwh"]

_SAME_RISK = 1 + 1e-11  # two routes to one risk differ by rounding
_LONGEST_MEAN_HOURS = 1e9  # past this the count of entries is rounding error
_SEARCH_MW = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Adequacy:
    """Indices over the whole load series, each computed when first asked for. One that can't be known is None."""

    supply: Supply
    step_mw: float | None = None

    @property
    def load(self) -> LoadSeries:
        return self.supply.load

    @cached_property
    def loss_probability(self) -> Floats:
        """The probability of loss in each hour of the series, or at each daily peak."""
        return self.load.weights @ self.supply.probability_short_of(self._loads_mw, self.load.month)

    @cached_property
    def expected_shortfall_mw(self) -> Floats:
        """The expected shortfall in each hour of the series, or at each daily peak."""
        return self.load.weights @ self.supply.expected_shortfall_mw(self._loads_mw, self.load.month)

    @property
    def lole_days(self) -> float:
        """The expected number of days whose peak is not met."""
        return float(self.loss_probability[self.load.peak_rows].sum())

    @property
    def lolh_hours(self) -> float | None:
        """The expected hours of loss. Needs hourly load."""
        return float(self.loss_probability.sum()) if self.load.hourly else None

    @property
    def eue_mwh(self) -> float | None:
        """The expected energy not served. Needs hourly load."""
        return float(self.expected_shortfall_mw.sum()) if self.load.hourly else None

    @cached_property
    def frequency_lacks(self) -> str | None:
        """What `lolf_events` would need, if anything."""
        units = self.supply.units
        if not self.load.hourly:
            return "hourly load"
        if self.supply.by_units_out:
            return "outage rates and repair times for the hydro units, which a count of units out does not give"
        if derated := named(units, lambda unit: unit.is_derated):
            return f"the rates into and out of the derated state of {derated}"
        if untimed := named(units, lambda unit: unit.outages_per_hour is None):
            return f"a failure or repair rate (or mttf_hours and mttr_hours) for {untimed}"
        return None

    @cached_property
    def lolf_events(self) -> float | None:
        """The expected entries into loss, in continuous time: by a failure, a step up in load, or a month's new water.

        A loss that is under way when the series starts is no entry.
        """
        if self.frequency_lacks:
            return None
        load, loads_mw = self.load, self._loads_mw
        supply = Supply.of(self.supply.units, load, self.supply.water, self.step_mw, with_flows=True)
        steps = np.diff(supply.probability_short_of(loads_mw, load.month)).clip(0)
        for row in np.flatnonzero(np.diff(load.month_run)) if supply.water else ():
            pair = slice(row, row + 2)
            steps[:, row] = [supply.entries_as_water_changes(loads[pair], load.month[pair]) for loads in loads_mw]
        return float(load.weights @ (supply.entries_by_failure(loads_mw, load.month).sum(axis=1) + steps.sum(axis=1)))

    @property
    def mean_duration_hours(self) -> float | None:
        """Hours of loss for each entry into loss. None where loss never begins, or never ends."""
        hours, events = self.lolh_hours, self.lolf_events
        return hours / events if hours and events and hours < events * _LONGEST_MEAN_HOURS else None

    def peak_mw_at(self, lole_days_per_year: float) -> float | None:
        """The highest peak to which the whole series can be scaled within that LOLE. None for a load of nothing."""
        if not 0 < lole_days_per_year < DAYS_PER_YEAR:
            raise InputError(f"A target LOLE of {lole_days_per_year} days a year is not between 0 and {DAYS_PER_YEAR}.")
        load, risk = self.load, _risk(self.supply, "lole_days")
        allowed = lole_days_per_year * load.days / DAYS_PER_YEAR * _SAME_RISK
        peaks = load.load_mw[load.peak_rows]
        if (peaks > 0).sum() <= allowed:
            return None
        certain_loss = (self.supply.installed / TICKS_PER_MW + 1) * load.peak_mw / peaks[peaks > 0].min()
        return _boundary(lambda peak: risk(peak / load.peak_mw, 0) <= allowed, 0, certain_loss / load.factors[0])

    def elcc_mw(self, index: Index = "lole_days") -> Floats | None:
        """Each unit's effective load-carrying capability, in the order of the units.

        It is the least MW that must come off every load for the fleet without the unit to have the whole fleet's
        risk. None where that risk is nil or, for LOLE and LOLH, certain: no change in load would then show in it.
        """
        if index not in ("lole_days", "lolh_hours", "eue_mwh") or not (self.load.hourly or index == "lole_days"):
            raise InputError(f"ELCC can't be matched on {index}. Use lole_days; or lolh_hours or eue_mwh, if hourly.")
        present = _risk(self.supply, index)(1, 0)
        certain = {"lole_days": self.load.days, "lolh_hours": len(self.load.load_mw), "eue_mwh": np.inf}[index]
        if not SMALLEST_LISTED <= present < certain * (1 - 1e-9):
            return None
        carried = np.zeros(len(self.supply.units))
        for kind, rest in self.supply.without_each_kind():
            carried[kind] = _relief_mw(_risk(rest, index), present, self.supply.units[kind[0]].capacity_mw)
        return carried

    def __repr__(self) -> str:
        known = {name: getattr(self, name) for name in ("lole_days", "lolh_hours", "eue_mwh")}
        figures = ", ".join(f"{name} {value:.6g}" for name, value in known.items() if value is not None)
        return f"<Adequacy over {self.load.days:,} days: {figures}>"

    @cached_property
    def _loads_mw(self) -> Floats:
        return np.outer(self.load.factors, self.load.load_mw)


def adequacy(
    units: Iterable[Unit], load: LoadSeries, water: WaterLimit | None = None, *, step_mw: float | None = None
) -> Adequacy:
    """The risk that independent units fall strictly short of a load: LOLE in days, LOLH in hours, EUE in MWh and more.

    Everything comes from the whole outage table, with no sampling; `step_mw` is as in `outage_table`. The indices are
    those of the IEEE Reliability Test System (1979).

    Leaves out planned outages, the network, storage, and any link between outages and load.
    """
    return Adequacy(Supply.of(list(units), load, water, step_mw), step_mw)


def named(units: Sequence[Unit], wanted: Callable[[Unit], bool]) -> str:
    """The wanted units, for a message."""
    return listed(unit.name or f"unit {number}" for number, unit in enumerate(units, 1) if wanted(unit))


def _risk(supply: Supply, index: Index) -> Callable[[float, float], float]:
    """The index as a function of a factor on the load and of the MW taken off it."""
    load = supply.load
    rows = load.peak_rows if index == "lole_days" else np.arange(len(load.load_mw))
    rows = rows[np.argsort(load.load_mw[rows], kind="stable")]  # sorted loads are much quicker to look up
    loads_mw, month = np.outer(load.factors, load.load_mw[rows]), load.month[rows]
    read = supply.expected_shortfall_mw if index == "eue_mwh" else supply.probability_short_of
    return lambda factor, less_mw: float(load.weights @ read(loads_mw * factor - less_mw, month).sum(axis=1))


def _relief_mw(risk: Callable[[float, float], float], allowed: float, most_mw: float) -> float:
    def enough(less_mw: float) -> bool:
        return risk(1, less_mw) <= allowed * _SAME_RISK

    return 0.0 if enough(0) else min(_boundary(enough, most_mw, 0), most_mw)


def _boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The MW at which `holds` stops holding, by bisection: a risk is a step function, which defeats faster methods."""
    while abs(outside - inside) > _SEARCH_MW and (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return round(inside, 6)
