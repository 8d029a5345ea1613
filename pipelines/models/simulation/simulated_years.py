"""What a chronological simulation found."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.schemas.errors import InputError

INDICES = ("lole_days", "lolh_hours", "eue_mwh", "lolf_events", "days_with_loss")
_WHOLE_YEAR = 0.97  # of the longest: 52 weeks count as a year beside a leap year


@dataclass(frozen=True)
class SimulatedMean:
    """A mean over samples, with its Monte Carlo error."""

    value: float
    standard_error: float

    @classmethod
    def of(cls, by_sample: Floats) -> "SimulatedMean":
        return cls(float(by_sample.mean()), float(by_sample.std(ddof=1)) / math.sqrt(len(by_sample)))

    def __str__(self) -> str:
        """Only the digits that the error has earned."""
        if not self.standard_error:
            return f"{self.value:g} ± 0"
        decimals = max(0, 1 - math.floor(math.log10(self.standard_error)))
        return f"{self.value:.{decimals}f} ± {self.standard_error:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts in classes that run from above the edge before (or zero) up to and including their own."""

    upper_edges: Floats
    counts: Ints


@dataclass(frozen=True, eq=False)
class SimulatedYears:
    """`indices` is sample x year of the series x `INDICES`. The histograms count every shortfall of every sample."""

    indices: Floats
    year_hours: Ints
    lengths_hours: Histogram
    depths_mw: Histogram

    def mean(self, index: str) -> SimulatedMean:
        """The expected value of one of `INDICES` over the whole load series."""
        return SimulatedMean.of(self._by_year(index).sum(axis=1))

    def years(self, index: str) -> Floats:
        """The index in each simulated year. Where the series has whole years and part of one, the part is left out."""
        return self._whole(index).ravel()

    def quantiles(self, index: str, probabilities: ArrayLike) -> Floats:
        """The least values that those shares of simulated years do not pass."""
        return np.quantile(self.years(index), np.asarray(probabilities, dtype=float), method="inverted_cdf")

    @property
    def samples_with_loss(self) -> int:
        return int(self._by_year("lolh_hours").any(axis=1).sum())

    @property
    def share_of_years_with_loss(self) -> SimulatedMean:
        return SimulatedMean.of((self._whole("lolh_hours") > 0).mean(axis=1))

    @property
    def mean_duration_hours(self) -> SimulatedMean | None:
        """Hours of loss for each entry into loss, with the delta method's error. None under two samples with any."""
        hours, events = (self._by_year(index).sum(axis=1) for index in ("lolh_hours", "lolf_events"))
        if np.count_nonzero(events) < 2:
            return None
        ratio = float(hours.sum() / events.sum())
        return SimulatedMean(ratio, SimulatedMean.of((hours - ratio * events) / events.mean()).standard_error)

    def _by_year(self, index: str) -> Floats:
        if index not in INDICES:
            raise InputError(f"The simulation has no index {index!r}. Choose from {', '.join(INDICES)}.")
        return self.indices[..., INDICES.index(index)]

    def _whole(self, index: str) -> Floats:
        return self._by_year(index)[:, self.year_hours >= _WHOLE_YEAR * self.year_hours.max()]
