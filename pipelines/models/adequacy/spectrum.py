"""The risk at sampled moments from the Laplace transform of the capacity lost, for fleets whose tables are dear.

The transform of a sum is a product, so any lineup at any rates costs a few dozen numbers a unit, and taking a unit away
is a division. It is inverted by the trapezoidal rule along s = slope + i w, where the slope is the saddle point that
centres it on the loads. Few frequencies blur the table's steps, so it serves for ratios, and is checked on the tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.lineups import Lineups
from firmwatt.pipelines.models.adequacy.sampled_moments import READS, SampledMoments
from firmwatt.pipelines.models.adequacy.standing import Standing
from firmwatt.pipelines.models.capacity import TICKS_PER_MW
from firmwatt.pipelines.models.system import System

Complex = NDArray[np.complex128]

_ALIASED_SHARE = 1e-5
_TOTAL_APART, _EACH_APART = 0.02, 0.1
_BISECTIONS = 24
_SECONDS_A_LOGARITHM = 4e-8


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The transform at `s`, which repeats every `period_mw`. `lineups` has one for each of the sample's moments."""

    standing: Standing
    sample: SampledMoments
    lineups: Lineups
    s: Complex
    period_mw: float

    @classmethod
    def fitted(cls, standing: Standing, sample: SampledMoments, frequencies: tuple[int, ...]) -> "Spectrum":
        """With the first number of `frequencies` that `agrees`, or else the last."""
        lineups = standing.lineups.only(standing.group.ravel()[sample.moments])
        shares = sample.weights / (sample.weights * sample.risk).sum(axis=1, keepdims=True).clip(1e-300)
        weight = (
            shares[:2].sum(axis=0) if shares[:2].any() else sample.weights[2] / (sample.weights[2] @ sample.risk[1])
        )
        largest_mw = max(unit.capacity_mw for unit in standing.system.units)
        slopes = np.geomspace(1e-3, 40, 96) / largest_mw
        growth = cls(standing, sample, lineups, slopes.astype(np.complex128), 1)._exponent(lineups).real
        bounds = np.exp(growth.clip(max=300)) * weight[:, None]
        best = int(np.clip((bounds.sum(axis=0) / slopes).argmin(), 1, len(slopes) - 2))
        # The period must hold the distribution as the slope tilts it, at every moment that matters.
        near = slice(best - 1, best + 2)
        centres = np.diff(growth[bounds[:, best] >= 1e-6 * bounds[:, best].max(), near]) / np.diff(slopes[near])
        spread = np.sqrt(np.diff(centres).clip(0)[:, 0] * 2 / np.ptp(slopes[near]))
        reach_mw = (np.abs(centres[:, 1]) + 8 * spread).max()
        period_mw = 1.25 * max(np.log(weight.sum() / _ALIASED_SHARE) / slopes[best], reach_mw)
        for count in frequencies:
            s = slopes[best] + 2j * np.pi * (np.arange(count) + 0.5) / period_mw
            if (spectrum := cls(standing, sample, lineups, s, period_mw)).agrees:
                break
        return spectrum

    @cached_property
    def agrees(self) -> bool:
        """Whether it gives the tables' risk, in all and moment by moment."""
        exact = self.sample.weights * self.sample.risk
        apart, total = self.sample.weights * self.risk()[list(READS)] - exact, exact.sum(axis=1)
        close = np.abs(apart.sum(axis=1)) <= _TOTAL_APART * total, np.abs(apart).sum(axis=1) <= _EACH_APART * total
        return bool(np.all(close))

    @property
    def seconds(self) -> float:
        """Roughly what `risk` costs."""
        terms = len(self.sample.moments) * (1 + len(self.standing.hourly)) + len(self._months) * len(self._columns[0])
        if self.standing.system.water:
            terms += sum(len(losses) for losses, _ in self.lineups.pool_losses[1])
        return terms * len(self.s) * _SECONDS_A_LOGARITHM + self.lineups.pool_seconds

    def risk(self, system: System | None = None) -> Floats:
        """The probability of loss and the mean shortfall at the moments, with the rates and water of `system`."""
        terms = self._terms(self.lineups if system is None else replace(self.lineups, system=system))
        return np.array([terms.sum(axis=1).real, (terms / self.s).sum(axis=1).real])

    def relief_mw(self, index: int) -> Floats:
        """For each member of the lineups, the MW off every load that make up for its absence."""
        lineups, s, (member, size_mw, _) = self.lineups, self.s, self._columns
        terms = self._terms(lineups) / s ** READS[index] * self.sample.weights[index][:, None]
        without = np.tile(terms.sum(axis=0), (len(lineups.members), 1))
        for (moments, stands), factors in zip(self._months.values(), self._factors(lineups), strict=True):
            np.add.at(without, member, (stands.T @ terms[moments]) * (np.exp(np.outer(size_mw, s)) / factors - 1))
        for column in np.flatnonzero(lineups.wet):
            fewer = replace(lineups, level=lineups.level * (np.arange(len(lineups.members)) != column))
            change = self._pool(fewer) - self._pool(lineups) + np.outer(lineups.capacity[:, column] / TICKS_PER_MW, s)
            without[column] = (terms * np.exp(change)).sum(axis=0)
        low, high = np.zeros(len(without)), lineups.ratings.max(axis=1) / TICKS_PER_MW
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            enough = (without * np.exp(-np.outer(middle, s))).sum(axis=1).real <= terms.sum().real
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(low > 0, high, 0)

    def _terms(self, lineups: Lineups) -> Complex:
        """As moments x frequencies; the real part of a row's sum is its probability of loss."""
        taper = np.exp(-12 * np.linspace(0, 1, len(self.s)) ** 4)
        return np.exp(self._exponent(lineups)) * (2 / self.period_mw * taper / self.s)

    def _exponent(self, lineups: Lineups) -> Complex:
        """The logarithm of the mean of exp(s x), where x is the load less what is available."""
        total = self._with_nothing_lost.copy()
        for (moments, stands), factors in zip(self._months.values(), self._factors(lineups), strict=True):
            total[moments] += (stands @ _logarithm(factors).view(float)).view(complex)
        if lineups.system.water:
            total += self._pool(lineups)
        units = self.standing.hourly_units(self.sample.moments, lineups.system)
        for up_mw, out, derated, share in zip(units.up_mw.T, units.out.T, units.derated.T, units.derated_share):  # noqa: B905
            lost = np.outer(up_mw, self.s)
            total += _logarithm(1 + out[:, None] * np.expm1(lost) + derated[:, None] * np.expm1(share * lost))
        return total

    def _factors(self, lineups: Lineups) -> Iterator[Complex]:
        """For each month, every column's own transform."""
        member, (if_out, if_derated) = self._columns[0], self._waves
        for month in self._months:
            out, derated = (rates[month, member, None] for rates in lineups.rates)
            yield 1 + out * if_out + derated * if_derated if derated.any() else 1 + out * if_out

    def _pool(self, lineups: Lineups) -> Complex:
        places, pools = lineups.pool_losses
        logarithms = []
        for losses, weights in pools:
            lost_mw = losses / TICKS_PER_MW
            mean = weights @ np.exp(np.outer(lost_mw - lost_mw[-1], self.s))
            logarithms.append(_logarithm(mean) + lost_mw[-1] * self.s)
        return np.array(logarithms)[places]

    @cached_property
    def _with_nothing_lost(self) -> Complex:
        load, moments = self.standing.system.load, self.sample.moments
        up_mw = self.lineups.installed / TICKS_PER_MW + self.standing.apart_mw.ravel()[moments]
        loads_mw = np.outer(load.factors, load.load_mw[moments % len(load.load_mw)])
        highest_mw = loads_mw.max(axis=0)
        steps = zip(load.weights, loads_mw - highest_mw, strict=True)
        mean = sum(weight * np.exp(np.outer(less_mw, self.s)) for weight, less_mw in steps)
        return np.outer(highest_mw - up_mw, self.s) + _logarithm(np.asarray(mean))

    @cached_property
    def _columns(self) -> tuple[Ints, Floats, Ints]:
        """A column for each rating of each member that the water does not limit: the member, its MW and its level."""
        member, level = np.nonzero(self.lineups.ratings * ~self.lineups.wet[:, None])
        return member, self.lineups.ratings[member, level] / TICKS_PER_MW, level

    @cached_property
    def _waves(self) -> tuple[Complex, Complex]:
        member, size_mw, _ = self._columns
        derated_mw = size_mw * self.lineups.derated_share[member]
        return np.expm1(np.outer(size_mw, self.s)), np.expm1(np.outer(derated_mw, self.s))

    @cached_property
    def _months(self) -> dict[int, tuple[Ints, Floats]]:
        """Each month's moments, and which columns stand at them."""
        (member, _, level), lineups = self._columns, self.lineups
        moments = {month: np.flatnonzero(lineups.month == month) for month in np.unique(lineups.month).tolist()}
        return {month: (its, (lineups.level[its][:, member] == level).astype(float)) for month, its in moments.items()}


def _logarithm(values: Complex) -> Complex:
    """Several times as fast as NumPy's own, whose care near 1 is not needed."""
    result = np.empty(values.shape, dtype=complex)
    result.real, result.imag = np.log(np.abs(values).clip(1e-300)), np.arctan2(values.imag, values.real)
    return result
