"""Means over samples, with their errors."""

import math
from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats

FEWEST_WITH_LOSS = 100
"""Under this many samples with loss, neither a standard error nor a regression can be trusted."""

_FARTHEST_ERRORS = 5


@dataclass(frozen=True)
class SimulatedMean:
    """A mean over samples, with its Monte Carlo error."""

    value: float
    standard_error: float

    @classmethod
    def of(cls, by_sample: Floats) -> "SimulatedMean":
        spread = float(by_sample.std(ddof=1)) if np.ptp(by_sample) else 0.0
        return cls(float(by_sample.mean()), spread / math.sqrt(len(by_sample)))

    def times(self, factor: float) -> "SimulatedMean":
        return SimulatedMean(self.value * factor, self.standard_error * factor)

    def __str__(self) -> str:
        """Only the digits that the error has earned."""
        if not self.standard_error:
            return f"{self.value:g} ± 0"
        decimals = max(0, 1 - math.floor(math.log10(self.standard_error)))
        return f"{self.value:.{decimals}f} ± {self.standard_error:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class Estimator:
    """Samples are independent from one `cycle` of them to the next.

    `controls` is cycle x control: what the bare system lost in the same histories, less its exact expectation. Samples
    that were unlucky there were unlucky in the whole system too, and a regression takes that luck out.
    """

    cycle: int = 1
    controls: Floats | None = None

    def controlled_by(self, simulated: Floats, exact: Floats) -> "Estimator":
        """Unchanged where the samples missed so much of the exact risk that they can't show how it carries over."""
        controls = self._by_cycle(simulated) - exact
        spread = controls.std(axis=0, ddof=1)
        if (np.abs(controls.mean(axis=0)) < _FARTHEST_ERRORS * spread / math.sqrt(len(controls))).all():
            return Estimator(self.cycle, controls / spread)
        return self

    def mean(self, by_sample: Floats) -> SimulatedMean:
        values = self._by_cycle(by_sample)
        plain = SimulatedMean.of(values)
        if self.controls is None or np.count_nonzero(values != values.min()) < FEWEST_WITH_LOSS:
            return plain
        luck = self.controls.mean(axis=0)
        slopes = np.linalg.lstsq(self.controls - luck, values - plain.value, rcond=1e-9)[0]
        residuals = values - (self.controls - luck) @ slopes
        value = float(np.clip(plain.value - luck @ slopes, values.min(), values.max()))
        return SimulatedMean(value, float(residuals.std(ddof=1 + len(slopes))) / math.sqrt(len(values)))

    def _by_cycle(self, by_sample: Floats) -> Floats:
        return by_sample.reshape(-1, self.cycle, *by_sample.shape[1:]).mean(axis=1)
