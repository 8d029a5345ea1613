"""Multipliers of the units' rates by month of the year, kept as far as the log bears them out.

Each unit-year's departures from the unit's own rate are split into waves of one to six cycles a year. Without a season
the waves of different unit-years point anywhere, however long the outages last, so their own sizes say how large their
sum can be by chance. A wave is kept by the share of its power that chance does not explain.

Left out: units with opposite seasons, which cancel, and how a season differs from one storm that hit many units.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio

_SIGNIFICANCE = 0.05
_FREEDOM = np.array([2, 2, 2, 2, 2, 1])
_LEAST_FACTOR = 0.02


@dataclass(frozen=True, eq=False)
class Season:
    """Twelve factors whose mean over the logged hours is 1, and as draws x 12 what each may be out by, as a ratio."""

    factors: Floats
    doubt: Floats


def fit_season(down: Floats, hours: Floats, size: Floats, draws: int, rng: np.random.Generator) -> Season | None:
    """From hours `down` out of `hours`, each as units x years x 12. `size` is a unit's weight, such as its MW."""
    rate = np.nan_to_num(ratio(down.sum(axis=(1, 2)), hours.sum(axis=(1, 2))))
    usual = (size * rate)[:, None, None] * hours
    expected = usual.sum(axis=(0, 1))
    if not (expected > 0).all():
        return None
    each = np.fft.rfft((size[:, None, None] * down - usual).reshape(-1, 12))[:, 1:]
    waves, chance = each.sum(axis=0), (np.abs(each) ** 2).sum(axis=0)
    power = np.nan_to_num(ratio(np.abs(waves) ** 2, chance * (chance > 1e-18 * expected.sum() ** 2)))
    if not _borne_out(power):
        return None
    kept = 1 - 1 / np.maximum(power, 1)
    # A wave that was dropped may be there all the same, at about the size of those beside it.
    unsure = np.sqrt(chance * np.maximum(kept, kept.mean()) / _FREEDOM)
    noise = unsure * (rng.standard_normal((draws, 6)) + 1j * rng.standard_normal((draws, 6)))
    factors = _factors(kept * waves, expected)
    return Season(factors, _factors(kept * waves + noise, expected) / factors)


def _borne_out(power: Floats) -> bool:
    """Half of the significance goes to the yearly wave, and a quarter each to the half-yearly one and to all six."""
    from scipy.special import chdtrc  # a study without logs loads this module, but not SciPy

    chances = [2 * np.exp(-power[0]), 4 * np.exp(-power[1]), 4 * chdtrc(_FREEDOM.sum(), power @ _FREEDOM)]
    return bool(min(chances) < _SIGNIFICANCE)


def _factors(waves: NDArray, expected: Floats) -> Floats:
    departure = np.fft.irfft(np.insert(waves, 0, 0, axis=-1), 12)
    factors = np.maximum(1 + departure / expected, _LEAST_FACTOR)
    return factors / (factors @ expected / expected.sum())[..., None]
