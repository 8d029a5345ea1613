"""What is lost by units that can fail and whose capacity changes from hour to hour."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats

_UNLIKELY = 1e-18  # states and tails below this are left out


@dataclass(frozen=True, eq=False)
class HourlyLosses:
    """The MW lost and their probabilities, as moments x states. `step_mw` is None where they are exact."""

    lost_mw: Floats
    probability: Floats
    step_mw: float | None = None


@dataclass(frozen=True, eq=False)
class HourlyUnits:
    """Capacity when up and the chances of being out and derated, as moments x units, and the share lost if derated."""

    up_mw: Floats
    out: Floats
    derated: Floats
    derated_share: Floats

    def only(self, moments: NDArray | slice) -> "HourlyUnits":
        return HourlyUnits(self.up_mw[moments], self.out[moments], self.derated[moments], self.derated_share)

    def losses(self, most_states: int, steps: int | None = None) -> HourlyLosses:
        """Every state if there are at most `most_states`, and otherwise a grid of that many `steps` for each moment."""
        states = self.states(most_states)
        if states is None:
            return self._on_grid(steps or most_states)
        lost_mw, probability = np.zeros((len(self.up_mw), len(states))), np.ones((len(self.up_mw), len(states)))
        for kind, (unit, count) in enumerate(self._kinds.items()):
            outcomes = _outcomes(count, bool(self.derated[:, unit].any()))
            shares = np.array([out + derated * self.derated_share[unit] for out, derated in outcomes])
            lost_mw += np.outer(self.up_mw[:, unit], shares[states[:, kind]])
            probability *= self._chances(unit, count)[:, states[:, kind]]
        return HourlyLosses(lost_mw, probability)

    def states(self, most: int) -> NDArray[np.intp] | None:
        """Each kind's outcome in each state worth listing, or None if there are more than `most` of them."""
        states, bounds = np.zeros((1, 0), dtype=np.intp), np.ones(1)
        for unit, count in self._kinds.items():
            joint = np.outer(bounds, self._chances(unit, count).max(axis=0))
            before, outcome = np.nonzero(joint >= _UNLIKELY)
            if len(before) > most:
                return None
            states, bounds = np.column_stack([states[before], outcome]), joint[before, outcome]
        return states

    @cached_property
    def _kinds(self) -> dict[int, int]:
        """The first of each set of units that are alike at all these moments, and how many there are."""
        firsts: dict[tuple[bytes, ...], int] = {}
        parts = (self.up_mw, self.out, self.derated, self.derated_share)
        return Counter(
            firsts.setdefault(tuple(part[..., unit].tobytes() for part in parts), unit)
            for unit in np.flatnonzero(self.up_mw.any(axis=0)).tolist()
        )

    def _chances(self, unit: int, count: int) -> Floats:
        """Of each outcome for `count` units like this one, as moments x outcomes."""
        rates, moment = np.unique(self.out[:, unit] + 1j * self.derated[:, unit], return_inverse=True)
        out, derated = rates.real, rates.imag
        up = (1 - (out + derated)).clip(0)
        chances = [
            float(math.comb(count, a) * math.comb(count - a, b)) * out**a * derated**b * up ** (count - a - b)
            for a, b in _outcomes(count, bool(derated.any()))
        ]
        return np.column_stack(chances)[moment]

    def _on_grid(self, steps: int) -> HourlyLosses:
        """A loss between two steps is shared between them in the proportion that keeps its mean."""
        up_mw, moments = self.up_mw, np.arange(len(self.up_mw))
        # By Chernoff's bound, at a few slopes, the loss all but never passes this.
        reach_mw, largest_mw = up_mw.sum(axis=1), up_mw.max(axis=1).clip(1e-9)
        for slope in (1, 2, 4, 8):
            growth = np.log1p((self.out + self.derated) * np.expm1(slope * up_mw / largest_mw[:, None])).sum(axis=1)
            reach_mw = np.minimum(reach_mw, largest_mw * (growth - math.log(_UNLIKELY)) / slope)
        step_mw = np.maximum(reach_mw, largest_mw) / (steps - 3)
        padded = np.zeros((len(moments), 2 * steps))
        padded[:, steps] = 1
        shifted = sliding_window_view(padded, steps, axis=1)
        for unit in np.flatnonzero(up_mw.any(axis=0)):
            total = padded[:, steps:] * (1 - self.out[:, unit] - self.derated[:, unit]).clip(0)[:, None]
            for share, chance in ((1, self.out[:, unit]), (self.derated_share[unit], self.derated[:, unit])):
                if chance.any():
                    part, whole = np.modf(share * up_mw[:, unit] / step_mw)
                    total += shifted[moments, steps - whole.astype(int)] * (chance * (1 - part))[:, None]
                    total += shifted[moments, steps - whole.astype(int) - 1] * (chance * part)[:, None]
            padded[:, steps:] = total
        probability = padded[:, steps:].copy()
        probability[:, -1] += (1 - probability.sum(axis=1)).round(12).clip(0)  # what rounding pushed off the end
        return HourlyLosses(np.outer(step_mw, np.arange(steps)), probability, float(step_mw.max()))


def _outcomes(count: int, derates: bool) -> list[tuple[int, int]]:
    """How many of `count` units can be out, and how many derated."""
    return [(out, derated) for out in range(count + 1) for derated in range(count - out + 1 if derates else 1)]
