"""Losses that don't add up as fixed units' do: of hydro units short of water, and of units with a profile."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.models.forecast.fleet_spread import Losses

_LEVELS = 64
_DEVIATIONS = 8


@dataclass(frozen=True, eq=False)
class Levels:
    """A loss of one of `mw`, with `probability`. Both are levels x days."""

    mw: Floats
    probability: Floats

    @property
    def mean_mw(self) -> Floats:
        return (self.mw * self.probability).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Added:
    """The sum of two independent losses."""

    some: Levels
    others: Losses

    def above(self, loss_mw: NDArray) -> Floats:
        return (
            (self.some.probability * self.others.above(loss_mw[..., None, :] - self.some.mw)).sum(axis=-2).clip(max=1)
        )


def dry_losses(outages: Losses, levels_mw: Floats, hydro_mw: float, water_mw: Floats, chance: Floats) -> Levels:
    """Hydro units together give the lesser of their working MW and the water's, which is independent of them.

    `levels_mw` are the losses that `outages` can take, and `chance` is days x `water_mw`.
    """
    lacking_mw = np.maximum(hydro_mw - water_mw, 0)
    levels_mw = np.unique(np.concatenate([levels_mw, lacking_mw, [hydro_mw]]))[:, None]
    by_day = np.repeat(levels_mw, len(chance), axis=1)
    at_most = (1 - outages.above(by_day)) * ((lacking_mw <= levels_mw) @ chance.T)  # neither cause takes more
    probability = np.diff(at_most, axis=0, prepend=0).clip(0)
    return Levels(by_day[probability.any(axis=1)], probability[probability.any(axis=1)])


def varying_losses(lost_mw: Floats, chance: Floats) -> Levels:
    """The sum of independent losses whose size differs by day. Both are states x days x units, with a state of no loss.

    Totals closer than a 64th of their likely range are merged at their mean.
    """
    days = lost_mw.shape[1]
    mean_mw = (lost_mw * chance).sum(axis=0)
    deviation = np.sqrt((((lost_mw - mean_mw) ** 2) * chance).sum(axis=(0, 2)))
    largest = lost_mw.max(axis=0)
    span_mw = np.minimum(largest.sum(axis=1), mean_mw.sum(axis=1) + _DEVIATIONS * deviation + 2 * largest.max(axis=1))
    mw, probability = np.zeros((1, days)), np.ones((1, days))
    for unit in range(lost_mw.shape[2]):
        mw = (mw + lost_mw[:, None, :, unit]).reshape(-1, days)
        probability = (probability * chance[:, None, :, unit]).reshape(-1, days)
        mw, probability = mw[probability.any(axis=1)], probability[probability.any(axis=1)]
        if len(mw) > _LEVELS:
            level = np.rint(mw / span_mw.clip(1e-9) * (_LEVELS - 1)).clip(max=_LEVELS - 1).astype(np.int64)
            cell = (level * days + np.arange(days)).ravel()
            probability, moment = (
                np.bincount(cell, each.ravel(), _LEVELS * days).astype(float).reshape(-1, days)
                for each in (probability, probability * mw)
            )
            mw = np.nan_to_num(ratio(moment, probability))
    return Levels(mw, probability)
