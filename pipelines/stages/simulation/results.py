"""A simulation's measures and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.simulation import (
    INDICES,
    Doubt,
    Histogram,
    Key,
    SimulatedMean,
    SimulatedYears,
    figures_of,
)
from firmwatt.pipelines.stages.contract import Measure
from firmwatt.pipelines.stages.simulation.findings import NEARLY_A_YEAR_HOURS
from firmwatt.schemas.vocabulary import FLEET

_QUANTILES = np.array([*range(10, 1000, 10), 995, 999]) / 1000
_SPREAD = {
    "days_with_loss": "days_with_loss",
    "loss_hours": "lolh_hours",
    "unserved_mwh": "eue_mwh",
    "loss_events": "lolf_events",
}
_FEWEST_YEARS_BEYOND = 10
_HIDDEN_WORTH_SAYING = 0.01
_HEADLINES = ("lole_days", "lolh_hours", "eue_mwh", "eue_ppm")
_OF_A_YEAR = ("share_of_years_with_loss", "worst_years_eue_mwh", "worst_years_lolh_hours")


@dataclass(frozen=True, eq=False)
class Figures:
    """Every mean with any interval, and where the intervals come from in words."""

    years: SimulatedYears
    means: dict[Key, SimulatedMean]
    intervals: dict[Key, tuple[float, float]]
    source: str

    @classmethod
    def of(cls, years: SimulatedYears, doubt: Doubt | None, draws: int) -> "Figures":
        if doubt is None:
            return cls(years, figures_of(years), {}, "")
        sources = [f"{draws} draws of what was fitted ({doubt.samples:,} samples each)"] * bool(draws)
        sources += ["resampling the years of the inflow record"] * (years.plan.cycle > 1)
        return cls(
            years,
            figures_of(years),
            doubt.intervals,
            f"The interval is from {listed([*sources, 'the sampling error'])}.",
        )

    def columns(self, key: Key, name: str, scale: float = 1.0) -> dict[str, Any]:
        """A figure under `name`, with its error and interval."""
        mean = self.means[key].times(scale)
        lower, upper = (end * scale for end in self.intervals[key]) if key in self.intervals else (None, None)
        return {name: mean.value, "standard_error": mean.standard_error, "lower": lower, "upper": upper}

    def measures(self, assumed: Sequence[str]) -> Iterator[Measure]:
        """`assumed` stands beside the system's headline figures."""
        years, system = self.years, self.years.plan.system
        yield Measure("simulation", "samples", years.samples)
        if system.beyond_one_bus:
            yield Measure(
                "simulation", "leads", 1, note=f"Only the simulation counts the {listed(system.beyond_one_bus)}."
            )
        hours = int(years.year_hours.max())
        for key in self.means:
            name, area = key
            if isinstance(area, int):
                continue
            notes = [self.source] * (key in self.intervals)
            if not self.means["lolh_hours", area].value:
                notes.append("No loss was simulated, which does not prove it impossible.")
            if name == "lole_days" and (low := self._hidden_share(area)) >= _HIDDEN_WORTH_SAYING:
                notes.append(
                    f"So few losses hide each day's riskiest hour, which may leave this about {low:.0%} low. The "
                    "standard error allows for that, and more samples mend it."
                )
            if name in _OF_A_YEAR and hours < NEARLY_A_YEAR_HOURS:
                notes.append(f"A simulated year is only the load's {counted(hours, 'hour')}.")
            if name.startswith("worst") and years.plan.river:
                notes.append("No simulated year is drier than the driest on record.")
            if name in _HEADLINES and area is None:
                notes += assumed
            level, whose = ("fleet", FLEET) if area is None else ("area", area)
            scales = {name: 1.0} | ({f"{name}_per_year": system.load.per_year(name)} if name in INDICES else {})
            for measure, scale in scales.items():
                values = self.columns(key, "value", scale)
                yield Measure("simulation", measure, **values, level=level, name=whose, note=" ".join(notes) or None)

    def _hidden_share(self, area: str | None) -> float:
        hidden = self.years.hidden_days(area)
        return hidden and hidden / self.means["lole_days", area].value


def tables_of(figures: Figures) -> dict[str, pd.DataFrame]:
    years = figures.years
    tables = {"simulated_spread": _spread(years), "tie_use": _tie_use(figures), "store_use": _store_use(figures)}
    if worst := years.worst_shortfall():
        per_year = years.plan.system.load.per_year("lolf_events") / years.samples
        tables["shortfall_lengths"] = _classes(years.lengths_hours, "hours", per_year)
        tables["shortfall_depths"] = _classes(years.depths_mw, "mw", per_year)
        tables["worst_shortfall"] = pd.DataFrame(worst).assign(area=[area or None for area in worst["area"].tolist()])
    if months := years.reservoir_months():
        tables["reservoir_months"] = pd.DataFrame(months)
    return {name: table for name, table in tables.items() if not table.empty}


def _tie_use(figures: Figures) -> pd.DataFrame:
    system = figures.years.plan.system
    return pd.DataFrame(
        {"tie": tie.name, "from_area": tie.from_area, "to_area": tie.to_area}
        | figures.columns(("full_hours", number), "full_hours_per_year", system.load.per_year("hours"))
        for number, tie in enumerate(system.ties)
    )


def _store_use(figures: Figures) -> pd.DataFrame:
    plan, system = figures.years.plan, figures.years.plan.system
    rows = [(store.name, "storage", store.area, store.storage_mwh) for store in system.stores]
    if system.reservoir:
        area = list(system.areas)[plan.supply.water_area] if system.areas else ""
        rows.append(("reservoir", "reservoir", area, system.reservoir.storage_mwh))
    return pd.DataFrame(
        {"store": name, "kind": kind, "area": area if area and system.areas else None, "storage_mwh": storage_mwh}
        | figures.columns(("empty_hours", number), "empty_hours_per_year", system.load.per_year("hours"))
        for number, (name, kind, area, storage_mwh) in enumerate(rows)
    )


def _spread(years: SimulatedYears) -> pd.DataFrame:
    """A quantile past the median is given only where enough simulated years lie beyond it."""
    beyond = (1 - _QUANTILES) * len(years.years("lolh_hours"))
    shares = _QUANTILES[(beyond.round(6) >= _FEWEST_YEARS_BEYOND) | (_QUANTILES <= 0.5)]
    return pd.DataFrame(
        {"quantile": shares} | {name: years.quantiles(index, shares) for name, index in _SPREAD.items()}
    )


def _classes(histogram: Histogram, unit: str, per_year: float) -> pd.DataFrame:
    """The classes up to the last that holds a shortfall."""
    counts = np.trim_zeros(histogram.counts, "b")
    edges = np.concatenate([[0], histogram.upper_edges[: len(counts)]])
    return pd.DataFrame(
        {
            f"above_{unit}": edges[:-1],
            f"up_to_{unit}": edges[1:],
            "count": counts,
            "probability": counts / counts.sum(),
            "events_per_year": counts * per_year,
        }
    )
