"""Laws of a repair time, each given by its mean and shape."""

import math
from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.laws import Family, shape_fault

_STEP = 0.125  # of the quadrature, in the logarithm of time
_TAIL = 45.0  # the quadrature leaves out about exp(-45) of an integral
_LEAST_LOG = -740.0  # exp of anything less is zero


@dataclass(frozen=True)
class RepairLaw:
    """An exponential, gamma, Weibull, lognormal or fixed time, in hours.

    `shape` is the usual one for gamma and Weibull, where 1 is exponential and more is more regular. For lognormal it is
    the standard deviation of the time's logarithm. The mean only scales a law: draws at mean 1, times m, have mean m.
    """

    family: Family = "exponential"
    mean_hours: float = 1.0
    shape: float | None = None

    def __post_init__(self) -> None:
        if fault := shape_fault(self.family, self.shape):
            raise InputError(f"{fault}.")
        if not 0 < self.mean_hours < math.inf:
            raise InputError(f"a repair has mean_hours = {self.mean_hours}, which must be a finite number above zero.")

    @property
    def _shape(self) -> float:
        return 1.0 if self.shape is None else self.shape

    @property
    def scale_hours(self) -> float:
        """The usual scale parameter; for lognormal, the median."""
        if self.family == "weibull":
            return self.mean_hours / math.gamma(1 + 1 / self._shape)
        if self.family == "lognormal":
            return self.mean_hours * math.exp(-(self._shape**2) / 2)
        return self.mean_hours / self._shape

    def laplace(self, rate_per_hour: float) -> float:
        """E[exp(-rate T)]: the probability that the repair ends before an event of that constant rate."""
        weights, exponents = self._exponents(rate_per_hour)
        return float(weights @ np.exp(exponents))

    def laplace_complement(self, rate_per_hour: float) -> float:
        """1 - `laplace`, with all its digits however small the rate is."""
        weights, exponents = self._exponents(rate_per_hour)
        return float(weights @ -np.expm1(exponents))

    def _exponents(self, rate: float) -> tuple[Floats, Floats]:
        """The transform as a weighted sum of exponentials: one term where it has a closed form."""
        if self.family in ("exponential", "gamma"):
            return np.ones(1), np.array([-self._shape * math.log1p(rate * self.scale_hours)])
        hours, weights = self.quadrature(rate)
        return weights, -rate * hours

    def quadrature(self, fastest_rate_per_hour: float, refinement: int = 1) -> tuple[Floats, Floats]:
        """Times and weights whose weighted sums are expectations, for processes no faster than the given rate.

        It is the trapezoid rule in the logarithm of time, where these densities are smooth and it converges
        geometrically. `refinement` divides the step.
        """
        shape, scale = self._shape, self.scale_hours
        if self.family == "fixed":
            return np.array([scale]), np.ones(1)
        hurry = math.log1p(fastest_rate_per_hour * scale)  # a fast process shifts the weight to short repairs
        if self.family == "lognormal":
            step = _STEP * min(2, 1 / shape) / refinement
            grid = np.arange(-min(38, 10 + hurry / shape), 10 + 3 * shape, step)
            log_hours, log_density = shape * grid, -(grid**2) / 2
        else:  # both are a power of a gamma variable
            order, power = (1.0, 1 / shape) if self.family == "weibull" else (shape, 1.0)
            spread = 10 * math.sqrt(order)
            first = math.log(order) - min(hurry / power, -_LEAST_LOG / order) - (_TAIL + spread) / order
            step = _STEP * min(1, 1 / power, 2 / math.sqrt(order)) / refinement
            grid = np.arange(first, math.log(order + spread + _TAIL + 6 * power), step)
            log_hours, log_density = power * grid, order * grid - np.exp(grid)
        weights = np.exp(log_density - log_density.max())
        return scale * np.exp(log_hours), weights / weights.sum()

    def sample(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Independent repair times, in hours."""
        if self.family == "fixed":
            return np.full(size, float(self.mean_hours))
        if self.family == "lognormal":
            return self.scale_hours * generator.lognormal(0, self._shape, size)
        if self.family == "weibull":
            return self.scale_hours * generator.weibull(self._shape, size)
        return self.scale_hours * generator.standard_gamma(self._shape, size)

    def sample_remaining(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """The hours left of repairs found under way at a random moment, for starting a simulation in steady state.

        Such a repair is drawn in proportion to its length, and the moment falls evenly within it.
        """
        if self.family == "weibull":
            whole = self.scale_hours * generator.standard_gamma(1 + 1 / self._shape, size) ** (1 / self._shape)
        elif self.family in ("exponential", "gamma"):
            whole = self.scale_hours * generator.standard_gamma(self._shape + 1, size)
        else:
            whole = self.sample(generator, size) * math.exp(self._shape**2 if self.family == "lognormal" else 0)
        return whole * generator.random(size)
