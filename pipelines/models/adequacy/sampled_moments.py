"""A few moments that stand for all, where the risk must be worked out again and again."""

from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.supply import Supply

INDICES = ("lole_days", "lolh_hours", "eue_mwh")
READS = (0, 0, 1)
"""Whether each index adds up the probability of loss, or the mean shortfall."""

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class SampledMoments:
    """`weights` turn the `risk` at the `moments` into each of `INDICES`. Both are indices x moments."""

    moments: Ints
    weights: Floats
    risk: Floats

    @classmethod
    def of(cls, supply: Supply, most: int, indices: tuple[str, ...] = INDICES) -> "SampledMoments":
        """All that count in `indices` if they are few. Otherwise evenly spaced ones, more where risk is high."""
        standing = supply.standing
        weights = np.zeros((len(INDICES), *standing.group.shape))
        np.put_along_axis(weights[0], supply.riskiest_rows, 1, axis=1)
        weights[1:] = 1
        weights = (weights * standing.system.scenario_weights[:, None]).reshape(len(INDICES), -1)
        weights[[index not in indices for index in INDICES]] = 0
        risk = np.array([supply.probability, supply.shortfall_mw]).reshape(2, -1)[list(READS)]
        moments = np.flatnonzero(weights.any(axis=0))
        if len(moments) <= most:
            return cls(moments, weights[:, moments], risk[:, moments])
        parts = weights * np.sqrt(risk)  # flatter than the risk, since other rates move it to other moments
        size = (parts / parts.sum(axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
        moments = np.flatnonzero(size)
        moments = moments[np.lexsort((risk[1, moments], weights[0, moments] > 0))]
        chance = _chances(size[moments], most)
        taken = np.diff(np.floor(chance.cumsum() + _GOLDEN), prepend=0) > 0
        return cls(moments[taken], weights[:, moments[taken]] / chance[taken], risk[:, moments[taken]])

    def indices(self, risk: Floats) -> Floats:
        """From the probability of loss and the mean shortfall at the moments, as two rows."""
        return (self.weights * risk[list(READS)]).sum(axis=1)


def _chances(size: Floats, total: int) -> Floats:
    """Chances in proportion to `size` but at most 1, which add up to `total` if they can."""
    if len(size) <= total:
        return np.ones(len(size))
    rising = np.sort(size)
    scale = (total - np.arange(total)) / rising.cumsum()[::-1][:total]
    return (size * scale.max()).clip(max=1)
