"""What a chronological simulation found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.simulation.estimates import Estimator, SimulatedMean
from firmwatt.pipelines.models.simulation.kernels import tally as columns
from firmwatt.pipelines.models.simulation.passes import Passes, play
from firmwatt.pipelines.models.simulation.plan import Plan
from firmwatt.schemas.errors import InputError

INDICES = ("lole_days", "lolh_hours", "eue_mwh", "lolf_events", "days_with_loss")
TRACED = ("load_mw", "available_mw", "imported_mw", "from_stores_mw", "from_reservoir_mw", "unserved_mw", "stored_mwh")
_WHOLE_YEAR = 0.97  # of the longest: 52 weeks count as a year beside a leap year
_HOURS_AROUND = 24
_MOST_TRACED_HOURS = 14 * 24


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts in classes that run from above the edge before (or zero) up to and including their own."""

    upper_edges: Floats
    counts: Ints


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedYears:
    """Results are for the whole system, which is short when any area is, unless an `area` is named."""

    plan: Plan
    passes: Passes
    estimator: Estimator

    @property
    def indices(self) -> Floats:
        """Sample x year of the series x `INDICES`."""
        return self.passes.by_sample.years[:, 0]

    @property
    def samples(self) -> int:
        return len(self.indices)

    @cached_property
    def year_hours(self) -> Ints:
        return np.bincount(self.plan.year)

    @property
    def lengths_hours(self) -> Histogram:
        """Every shortfall of every sample, by its length."""
        return Histogram(self.plan.length_edges, self.passes.by_length)

    @property
    def depths_mw(self) -> Histogram:
        return Histogram(self.plan.depth_edges_mw, self.passes.by_depth)

    def mean(self, index: str, area: str | None = None) -> SimulatedMean:
        """The expected value of one of `INDICES` over the whole load series."""
        mean = self.estimator.mean(self.by_year(index, area).sum(axis=1))
        if index != "lole_days" or (picking := self.passes.picking) is None:
            return mean
        return SimulatedMean(mean.value, float(np.sqrt(mean.standard_error**2 + picking.variance[self._zone(area)])))

    def hidden_days(self, area: str | None = None) -> float:
        """About how low LOLE may be, where losses are too few to show each day's riskiest hour."""
        return float(self.passes.picking.hidden_days[self._zone(area)]) if self.passes.picking else 0.0

    def years(self, index: str, area: str | None = None) -> Floats:
        """The index in each simulated year. Where the series has whole years and part of one, the part is left out."""
        return self._whole(index, area).ravel()

    def quantiles(self, index: str, probabilities: ArrayLike, area: str | None = None) -> Floats:
        """The least values that those shares of simulated years do not pass."""
        return np.quantile(self.years(index, area), np.asarray(probabilities, dtype=float), method="inverted_cdf")

    def mean_of_worst(self, index: str, area: str | None = None, share: float = 0.05) -> SimulatedMean:
        """The index's mean over that share of years in which it is highest: its conditional value at risk."""
        if not 0 < share <= 1:
            raise InputError(f"The share of worst years is {share}, but must be above 0 and at most 1.")
        edge = self.quantiles(index, 1 - share, area)
        return self.estimator.mean(edge + (self._whole(index, area) - edge).clip(0).mean(axis=1) / share)

    def unserved_ppm(self, area: str | None = None) -> SimulatedMean | None:
        """Unserved energy in parts per million of the energy wanted. None where there is no load."""
        load_mw = self.plan.supply.load_mw[:, zone - 1] if (zone := self._zone(area)) else self.plan.supply.load_mw
        wanted_mwh = float(load_mw.clip(0).sum())
        return self.mean("eue_mwh", area).times(1e6 / wanted_mwh) if wanted_mwh else None

    @property
    def samples_with_loss(self) -> int:
        return self.samples_short(None)

    def samples_short(self, area: str | None) -> int:
        return int(self.by_year("lolh_hours", area).any(axis=1).sum())

    @property
    def share_of_years_with_loss(self) -> SimulatedMean:
        return self.share_with_loss(None)

    def share_with_loss(self, area: str | None) -> SimulatedMean:
        return self.estimator.mean((self._whole("lolh_hours", area) > 0).mean(axis=1))

    @property
    def mean_duration_hours(self) -> SimulatedMean | None:
        """Hours of loss for each entry into loss, with the delta method's error. None under two samples with any."""
        return self.duration(None)

    def duration(self, area: str | None) -> SimulatedMean | None:
        hours, events = (self.by_year(index, area).sum(axis=1) for index in ("lolh_hours", "lolf_events"))
        if np.count_nonzero(events) < 2 or not (entries := self.estimator.mean(events).value):
            return None
        ratio = self.estimator.mean(hours).value / entries
        return SimulatedMean(ratio, self.estimator.mean((hours - ratio * events) / entries).standard_error)

    @property
    def tie_full_hours(self) -> list[SimulatedMean]:
        """For each tie, the hours of the series in which it is at its limit and more is wanted beyond it."""
        return [self.estimator.mean(hours) for hours in self.passes.by_sample.full_hours.T]

    @property
    def store_empty_hours(self) -> list[SimulatedMean]:
        """For each store, and last for any reservoir, the hours of the series that it spends empty."""
        return [self.estimator.mean(hours) for hours in self.passes.by_sample.empty_hours.T]

    def trace(self, sample: int, hours: range) -> dict[str, NDArray]:
        """Columns with a row for each area and hour of one sample: `time`, `area` and `TRACED`."""
        system, first = self.plan.system, sample - sample % self.plan.cycle
        values = play(self.plan, range(first, sample + 1), traced=hours).trace.transpose(2, 1, 0)
        areas = list(system.areas) or [""]
        return {
            "time": np.tile(system.load.time[hours.start : hours.stop], len(areas)),
            "area": np.repeat(areas, len(hours)),
            **{name: column.ravel().round(9) + 0.0 for name, column in zip(TRACED, values, strict=True)},
        }

    def worst_shortfall(self) -> dict[str, NDArray] | None:
        """The trace of the shortfall that left most unserved, from a day before to a day after; two weeks at most."""
        worst = self.passes.by_sample.worst
        sample = int(worst[:, columns.ENERGY].argmax())
        if not worst[sample, columns.ENERGY]:
            return None
        first = max(int(worst[sample, columns.BEGAN]) - _HOURS_AROUND, 0)
        end = min(int(np.ceil(worst[sample, columns.ENDED])) + _HOURS_AROUND, len(self.plan.year))
        return self.trace(sample, range(first, end)[:_MOST_TRACED_HOURS])

    def reservoir_months(self) -> dict[str, NDArray] | None:
        """Columns with a row for each month of the inflow record, of means over the samples that went through it."""
        if not (river := self.plan.river):
            return None
        load, months = self.plan.system.load, self.passes.by_sample.months
        starts, places = np.flatnonzero(run_starts(load.month_run)), range(river.cycle)
        means = months.reshape(-1, river.cycle, *months.shape[1:]).mean(axis=0).reshape(-1, 2)
        inflow = np.concatenate([np.add.reduceat(river.inflow_of(place)[load.day], starts) for place in places])
        when = np.concatenate([river.months_of(place)[load.day[starts]] for place in places])
        month, row, seen = np.unique(when, return_inverse=True, return_counts=True)
        sums = {"inflow_mwh": inflow, "stored_mwh": means[:, 0], "unserved_mwh": means[:, 1]}
        return {"month": month.astype("datetime64[s]")} | {k: np.bincount(row, v) / seen for k, v in sums.items()}

    def by_year(self, index: str, area: str | None = None) -> Floats:
        if index not in INDICES:
            raise InputError(f"The simulation has no index {index!r}. Choose from {', '.join(INDICES)}.")
        return self.passes.by_sample.years[:, self._zone(area), :, INDICES.index(index)]

    def __repr__(self) -> str:
        figures = ", ".join(f"{index} {self.mean(index)}" for index in INDICES[:3])
        return f"<SimulatedYears from {self.samples:,} samples: {figures}>"

    def _zone(self, area: str | None) -> int:
        areas = list(self.plan.system.areas)
        if area is not None and area not in areas:
            raise InputError(f"The system has no area {area!r}. It has {listed(areas) or 'none'}.")
        return 0 if area is None or len(areas) == 1 else 1 + areas.index(area)

    def _whole(self, index: str, area: str | None) -> Floats:
        return self.by_year(index, area)[:, self.year_hours >= _WHOLE_YEAR * self.year_hours.max()]
