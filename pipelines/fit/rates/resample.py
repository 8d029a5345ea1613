"""Draws of each unit's long-run share of time down, whose quantiles are intervals for a unit, a plant or the fleet.

The core is a Bayesian bootstrap of calendar blocks. Outages stay whole, which keeps the dependence between days, and
all units share a block's weight, which keeps the dependence between units. Alone, that is too sure of itself, because
a few outages seldom include the rare long one. So each unit and plant also gets an outage of the fleet's, with the
hours up that go with it, and some of the long ones that it has been spared; and the fleet gets an outage longer than
most it has seen. Units are then scaled to add up to their plant, and plants to the fleet, so that what widens one
unit's interval cannot bias the sum of a thousand.

Left out: dependence that outlasts a block, such as ageing. Regular seasons count as chance, which widens the fleet's
interval.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.fit.rates.exposure import Exposure

# Set by simulation: see benchmarks/calibration/rates.py. Each is the shape and scale of a gamma-distributed amount.
_BORROWED = (0.4, 2.0)
_UNSEEN = (0.4, 2.5)

# Until several outages have been seen, their logarithms are taken to have about this variance.
_PRIOR_LOG_VARIANCE = 1.0
_PRIOR_OUTAGES = 4

_LEAST_SERVICE = 0.1
"""A unit's own record outweighs the fleet's once it has served about this share of the fleet's time between outages."""

_TINY = 1e-12


def block_weights(blocks: int, draws: int, rng: np.random.Generator) -> Floats:
    """Blocks x draws, each draw with mean 1. Their spread varies by draw, as Student's t allows for few blocks."""
    shape = rng.chisquare(max(blocks - 1, 1), draws) / (blocks + 1)
    weights = rng.standard_gamma(shape, (blocks, draws)) + _TINY
    return weights / weights.mean(axis=0)


def resample_down_share(
    exposure: Exposure, weights: Floats, plant: NDArray, size: Floats, rng: np.random.Generator
) -> Floats:
    """Hours down over hours up and down, as units x draws.

    `plant` numbers each unit's plant, with -1 for none. `size` is what a unit counts for in a sum, such as its MW.
    """
    down, up = exposure.down_hours @ weights, exposure.up_hours @ weights
    units, draws = down.shape
    if not len(exposure.outage_hours):
        return _share_never_seen(up, exposure.mean_outage_hours, rng)
    if not up.any():
        return 1 - _share_never_seen(down, exposure.mean_outage_hours, rng)

    hours = (exposure.up_hours + exposure.down_hours).sum(axis=1) + _TINY
    outages = np.bincount(exposure.outage_unit, minlength=units).astype(float)
    plants = _Groups(np.where(plant < 0, plant.max() + 1 + np.arange(units), plant))
    stake = size * hours
    plant_stake = plants.total(stake)

    # Within a group, a unit's hours count in proportion to its size.
    in_fleet = size * hours.sum() / stake.sum()
    unseen = _unseen_hours(exposure.outage_hours * in_fleet[exposure.outage_unit], draws, rng)
    fleet_share = _share(in_fleet[None] @ down + unseen, in_fleet[None] @ up)

    in_plant = (size * (plants.total(hours) / plant_stake)[plants.of_row])[:, None]
    plant_down, plant_up = plants.total(in_plant * down), plants.total(in_plant * up)
    plant_share = _with_borrowed(plant_down, plant_up, plants.of_row[exposure.outage_unit], exposure, rng)
    plant_share = _Groups(np.zeros(len(plant_stake))).scale_to(
        fleet_share, plant_share, plant_stake, plants.total(outages)
    )
    return plants.scale_to(plant_share, _with_borrowed(down, up, exposure.outage_unit, exposure, rng), stake, outages)


def _share(down: Floats, up: Floats) -> Floats:
    return (down + _TINY) / (down + up + 2 * _TINY)


def _share_never_seen(hours: Floats, typical_hours: float, rng: np.random.Generator) -> Floats:
    """The share of a state that no unit has been in. Its first spell, yet to come, is split among them at random."""
    units, draws = hours.shape
    unseen = _unseen_hours(np.array([typical_hours]), draws, rng) * rng.dirichlet(np.ones(units), draws).T
    return _share(unseen, np.where(hours > 0, hours, hours.mean(axis=0)))


def _with_borrowed(down: Floats, up: Floats, owner: NDArray, fleet: Exposure, rng: np.random.Generator) -> Floats:
    """The share down, with a random amount of one of the fleet's outages, and hours up to go with it.

    `owner` is each outage's row. A row whose outages are longer, or whose rate is worse, than the fleet's borrows at
    its own length and rate: a bad unit must not look better for standing in a good fleet.
    """
    outages = np.bincount(owner, minlength=len(down))
    own_down, own_up = down.mean(axis=1), up.mean(axis=1)
    mean_hours = np.maximum(own_down / np.maximum(outages, 1), fleet.mean_outage_hours)
    between = fleet.up_hours_per_outage + _TINY
    odds = np.maximum(own_down / (own_up + _LEAST_SERVICE * between), fleet.mean_outage_hours / between)
    lengths = rng.choice(fleet.outage_hours / fleet.mean_outage_hours, down.shape) * mean_hours[:, None]
    borrowed_up = np.prod(_BORROWED) * mean_hours / odds
    borrowed = rng.gamma(*_BORROWED, down.shape) * lengths + _spared_hours(owner, outages, fleet, down.shape[1], rng)
    return _share(down + borrowed, up + borrowed_up[:, None])


def _spared_hours(owner: NDArray, outages: NDArray, fleet: Exposure, draws: int, rng: np.random.Generator) -> Floats:
    """A random amount of what a row has been spared: how far one of the fleet's longest outages outlasts its own.

    A row with n outages has probably had none of the fleet's longest 1 / (n + 1), and twenty brief trips say nothing
    of those. With only a few outages, the ordinary borrowed one already stands for them.
    """
    longest = np.zeros(len(outages))
    np.maximum.at(longest, owner, fleet.outage_hours)
    rank = rng.random((len(outages), draws)) * (len(owner) / (outages[:, None] + 1))
    spared = np.maximum(np.sort(fleet.outage_hours)[::-1][rank.astype(np.int64)] - longest[:, None], 0)
    some = np.flatnonzero(spared)
    spared.ravel()[some] *= rng.gamma(*_UNSEEN, len(some))
    return spared * (outages / (outages + _PRIOR_OUTAGES))[:, None]


def _unseen_hours(seen_hours: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """A random amount of an outage too rare to have shown yet: from the top 1 / (n + 1) of a lognormal fitted to n."""
    from scipy.special import ndtri  # a study without logs loads this module, but not SciPy

    logs, count = np.log(seen_hours), len(seen_hours)
    variance = (count * logs.var() + _PRIOR_OUTAGES * _PRIOR_LOG_VARIANCE) / (count - 1 + _PRIOR_OUTAGES)
    deviates = -ndtri((1 - rng.random(draws)) / (count + 1))
    return rng.gamma(*_UNSEEN, draws) * np.exp(logs.mean() + np.sqrt(variance * (1 + 1 / count)) * deviates)


class _Groups:
    """Rows in groups, of which none is empty."""

    def __init__(self, labels: NDArray) -> None:
        self.of_row = np.unique(labels, return_inverse=True)[1]
        self._order = np.argsort(self.of_row, kind="stable")
        self._starts = np.flatnonzero(np.diff(self.of_row[self._order], prepend=-1))

    def total(self, by_row: Floats) -> Floats:
        return np.add.reduceat(by_row[self._order], self._starts)

    def scale_to(self, target: Floats, share: Floats, stake: Floats, outages: Floats) -> Floats:
        """`share` with its odds scaled until each group's mean by `stake` is near its `target`.

        Rows with few `outages` are the least sure, and move the most.
        """
        part = stake / self.total(stake)[self.of_row]
        sway = part * share.mean(axis=1) + _TINY
        give = 1 / (outages + _PRIOR_OUTAGES)
        give = np.minimum(give * (self.total(sway) / self.total(sway * give))[self.of_row], 2)
        for _ in range(3):
            mean = self.total(part[:, None] * share)
            step = np.log((target * (1 - mean) + _TINY**2) / (mean * (1 - target) + _TINY**2))
            scaled = share * np.exp(give[:, None] * step[self.of_row])
            share = scaled / (scaled + (1 - share))
        return share
