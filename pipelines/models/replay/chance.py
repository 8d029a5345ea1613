"""How far a fleet's history can stray from a model that is right, given that outages last."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.schemas.vocabulary import CONFIDENCE

_YEAR_DAYS = 365.25
_FEWEST_INDEPENDENT = 20
_DAYS_FOR_SEASONS = 700


@dataclass(frozen=True)
class Tally:
    """Time `seen` in a rare condition, which comes in `clump`s. Over the clump it is about a Poisson count."""

    seen: float
    expected: float
    clump: float

    @classmethod
    def of(cls, inside: NDArray[np.bool_], seen: float, expected: float, memory: float, chance: float) -> "Tally":
        """`memory` is the whole series' correlation time, and `chance` that of the condition where it is likeliest.

        A dip is shorter the rarer it is, about as in a Gaussian process. Where those seen were longer, they count.
        """
        clump = max(memory / (1 + special.ndtri(np.clip(chance, 1e-12, 0.5)) ** 2 / 2), 1)
        if len(places := np.flatnonzero(inside)):
            lengths = np.bincount((np.diff(places, prepend=places[0]) > clump).cumsum())
            clump = max(clump, (lengths**2).sum() / lengths.sum())
        return cls(seen, expected, float(clump))

    @property
    def chance_of_so_much(self) -> float:
        return float(special.gammainc(self.seen / self.clump, self.expected / self.clump)) if self.seen else 1.0

    @property
    def chance_of_so_little(self) -> float:
        return float(special.gammaincc(self.seen / self.clump + 1, self.expected / self.clump))

    @property
    def interval(self) -> tuple[float, float]:
        """The long-run amounts that could have given what was seen."""
        count, tail = self.seen / self.clump, (1 - CONFIDENCE) / 2
        lower = special.gammaincinv(count, tail) if count else 0.0
        return float(lower * self.clump), float(special.gammaincinv(count + 1, 1 - tail) * self.clump)


@dataclass(frozen=True)
class Effect:
    """A departure in MW, and the chance of one so large if there were none."""

    mw: float = 0.0
    chance: float = 1.0


@dataclass(frozen=True)
class Drift:
    """What is left of the capacity lost once the model's monthly means are taken off.

    `mean` is its mean, `trend` its rise from first to last, and `season` its swing through the year, which is highest
    in `worst_month`, from 0. `spread_mw` and `memory`, in values of the series, are those of the noise around them.
    """

    mean: Effect
    trend: Effect
    season: Effect
    worst_month: int
    spread_mw: float
    memory: float

    @classmethod
    def of(cls, excess_mw: Floats, day: Floats) -> "Drift":
        """`day` is each value's time, in days since 1970."""
        count, span = len(day), float(np.ptp(day))
        seasonal = span >= _DAYS_FOR_SEASONS
        terms = np.array([np.ones(count), (day - day.mean()) / (span or 1), *(_waves(day) if seasonal else ())])
        inverse = np.linalg.pinv(terms @ terms.T)
        fit = inverse @ (terms @ excess_mw)
        noise = excess_mw - fit @ terms
        # Fitting takes some of the noise's memory with it.
        memory = correlation_time(noise)
        memory /= max(1 - 2 * len(terms) * memory / count, 0.25)
        spread_mw, independent = float(noise.std()), count / memory

        def effect(mw: float, square: float, terms_tested: int) -> Effect:
            if independent < _FEWEST_INDEPENDENT or spread_mw < 1e-6:
                return Effect(mw)
            ratio = square / terms_tested / (spread_mw**2 * memory)
            return Effect(mw, float(special.fdtrc(terms_tested, independent / 6, ratio)))

        mean = effect(float(excess_mw.mean()), count * float(excess_mw.mean()) ** 2, 1)
        trend = effect(float(fit[1]), fit[1] ** 2 / (inverse[1, 1] or np.inf), 1)
        if not seasonal:
            return cls(mean, trend, Effect(), 0, spread_mw, memory)
        by_month = fit[2:] @ np.array(_waves((np.arange(12) + 0.5) * _YEAR_DAYS / 12))
        square = float(fit[2:] @ np.linalg.pinv(inverse[2:, 2:]) @ fit[2:])
        season = effect(float(np.ptp(by_month)), square, len(fit) - 2)
        return cls(mean, trend, season, int(by_month.argmax()), spread_mw, memory)


def _waves(day: Floats) -> list[Floats]:
    return [wave(2 * np.pi * times * day / _YEAR_DAYS) for times in (1, 2) for wave in (np.cos, np.sin)]


def correlation_time(series: Floats) -> float:
    """How many values are worth one independent one: autocorrelations added in pairs while those stay positive."""
    if series.std() < 1e-6:
        return 1.0
    covariance = np.fft.irfft(np.abs(np.fft.rfft(series - series.mean(), 2 * len(series))) ** 2)[: len(series)]
    pairs = covariance[: len(series) // 2 * 2].reshape(-1, 2).sum(axis=1) / covariance[0]
    return max(2 * float(pairs[np.logical_and.accumulate(pairs > 0)].sum()) - 1, 1.0)


@dataclass(frozen=True)
class Coincidence:
    """The `pairs` of failures on one day, against those `expected` if each month's fell on its days at random."""

    pairs: float
    expected: float
    chance: float

    @classmethod
    def of(cls, failures: Ints, month: Ints) -> "Coincidence":
        """From each logged day's failures and month. The tail is that of a gamma law with the count's three moments."""
        month = np.unique(month, return_inverse=True)[1]
        days, total = np.bincount(month), np.bincount(month, failures)
        pairs, possible = float((failures * (failures - 1)).sum() / 2), total * (total - 1) / 2
        mean, variance = float((possible / days).sum()), float((possible / days * (1 - 1 / days)).sum())
        if not variance:
            return cls(pairs, mean, 1.0)
        scale = (variance + 2 * (possible * (total - 2) / days**2).sum()) / (2 * variance)
        beyond = max(pairs - 1 - mean + variance / scale, 0) / scale
        return cls(pairs, mean, float(special.gammaincc(variance / scale**2, beyond)))
