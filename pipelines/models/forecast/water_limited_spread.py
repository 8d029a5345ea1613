"""A fleet's losses on each of some days, when lack of water as well as outages can hold back its hydro units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread, Losses

_HALVINGS = 45
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class DryLosses:
    """The hydro units lose one of `levels_mw`, with `probability` by level and day; the other units add `others`."""

    levels_mw: Floats
    probability: Floats
    others: Losses
    mean_mw: Floats
    total_mw: float

    def above(self, loss_mw: NDArray) -> Floats:
        return np.minimum((self.probability * self.others.above(loss_mw - self.levels_mw[:, None])).sum(axis=0), 1)

    def exceeded(self, probability: float) -> Floats:
        low, high = np.zeros_like(self.mean_mw), np.full_like(self.mean_mw, self.total_mw)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            rare = self.above(middle) <= probability + _ROUNDING
            low, high = np.where(rare, low, middle), np.where(rare, middle, high)
        return high.round(4)


def dry_losses(
    capacity_mw: Floats, out: Floats, correlation: Floats, is_hydro: NDArray[np.bool_], water_mw: Floats, chance: Floats
) -> DryLosses:
    """The hydro units together give the lesser of their working MW and the water's.

    `out` is days x units, and `chance` is days x `water_mw`. Water is independent of outages. The common factor ties
    the hydro units to each other, and the others to each other, but not the two sets.
    """
    hydro, hydro_mw = FleetSpread(capacity_mw[is_hydro]), float(capacity_mw[is_hydro].sum())
    lacking_mw = np.maximum(hydro_mw - water_mw, 0)
    levels_mw = np.unique(np.concatenate([hydro.levels_mw, lacking_mw, [hydro_mw]]))
    outages = hydro.losses(out[:, is_hydro], correlation)
    by_outage = 1 - outages.above(np.repeat(levels_mw[:, None], len(out), axis=1))
    at_most = by_outage * ((lacking_mw <= levels_mw[:, None]) @ chance.T)  # neither cause takes more than the level
    probability = np.maximum(np.diff(at_most, axis=0, prepend=0), 0)
    others = FleetSpread(capacity_mw[~is_hydro]).losses(out[:, ~is_hydro], correlation * (~is_hydro).any())
    mean_mw = levels_mw @ probability + out[:, ~is_hydro] @ capacity_mw[~is_hydro]
    return DryLosses(levels_mw, probability, others, mean_mw, float(capacity_mw.sum()))
