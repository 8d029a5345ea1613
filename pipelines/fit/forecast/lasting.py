"""How long an outage or a derating that is under way will last, and how soon a new one may follow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints

_AGES = np.unique(np.round(1.3 ** np.arange(60)))
_PRIOR_ENDS = 2.0


@dataclass(frozen=True, eq=False)
class Lasting:
    """The chance of ending at each step, in bins of age that are 30% wide, and the mean length in steps."""

    ending: Floats
    mean_steps: float

    @classmethod
    def fit(cls, steps: Ints, ended: NDArray[np.bool_]) -> "Lasting":
        """From the lengths of spells, some of which were not seen to end. Each bin is drawn towards the one before."""
        watched = steps - ~ended
        at_risk = np.diff([np.minimum(watched, age - 1).sum() for age in _AGES])
        ends = np.histogram(steps[ended], _AGES)[0]
        mean_steps = (watched.sum() + 1) / (ended.sum() + 0.5)
        ending = [min(1 / mean_steps, 1)]
        for seen, exposed in zip(ends, at_risk, strict=True):
            ending.append((seen + _PRIOR_ENDS) / (exposed + _PRIOR_ENDS / ending[-1]))
        return cls(np.array(ending[1:]), float(mean_steps))

    def goes_on(self, age_steps: Ints, ahead_steps: Ints) -> Floats:
        """The chance that a spell of this age is still under way so many steps later."""
        worn = np.append(0, (np.diff(_AGES) * -np.log1p(-self.ending.clip(max=1 - 1e-12))).cumsum())
        return np.exp(np.interp(age_steps, _AGES, worn) - np.interp(age_steps + ahead_steps, _AGES, worn))


def share_renewed(goes_on: Floats, ahead_steps: Ints, memory: Floats) -> Floats:
    """The share of its long-run rate at which a unit is in a new spell, as days x units.

    `goes_on` is the chance of today's spell, 0 where there is none. Once clear, a unit forgets that it is by the factor
    `memory` at each step, as one with constant rates does.
    """
    share, before, last = np.empty_like(goes_on), (goes_on[0] > 0).astype(float), np.zeros_like(ahead_steps[0])
    known_clear = 1 - before
    for day, (still, ahead) in enumerate(zip(goes_on, ahead_steps, strict=True)):
        known_clear = known_clear * memory ** (ahead - last) + (before - still) * memory ** ((ahead - last - 1) / 2)
        share[day], before, last = 1 - still - known_clear, still, ahead
    return share.clip(0, 1)
