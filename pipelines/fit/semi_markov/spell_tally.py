"""Spells counted by length and by how much of them was seen: all that a fit of holding times needs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.models.semi_markov import Limits
from firmwatt.pipelines.record.states import Spells
from firmwatt.schemas.study.states import States
from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR, STATES

ENDED, CUT, JOINED_ENDED, JOINED_CUT = KINDS = range(4)
"""A spell seen from its start that ended or was cut short, and the same for one that the log joined part way."""


@dataclass(frozen=True, eq=False)
class Tally:
    """`counts[kind, group, s]` spells were seen to go on after each of s days, and then ended or were cut short."""

    counts: NDArray[np.float64]
    limits: Limits

    def of(self, groups: NDArray) -> "Tally":
        return Tally(self.counts[:, groups], self.limits)

    @property
    def endings(self) -> NDArray:
        """By group, the spells seen to their end. A short repair that turns long is one."""
        ended = self.counts[ENDED].sum(axis=1) + self.counts[JOINED_ENDED].sum(axis=1)
        return ended if self.limits.max_days is None else ended + self.counts[CUT, :, self.limits.max_days]

    @property
    def exposure_days(self) -> NDArray:
        """By group, the days after which a spell was seen to end or to go on."""
        went_on = (self.counts.sum(axis=0) * np.arange(self.counts.shape[2])).sum(axis=1)
        return went_on + self.counts[ENDED].sum(axis=1) + self.counts[JOINED_ENDED].sum(axis=1)

    @property
    def at_risk(self) -> NDArray:
        """By group and s, the spells seen from their start that were seen to end or go on after day s + 1."""
        return from_here_on(self.counts[ENDED] + self.counts[CUT]) - self.counts[CUT]

    def observed_survival(self) -> NDArray:
        """Kaplan and Meier's share of spells that last more than s days, from those seen from their start."""
        at_risk = self.at_risk
        hazard = np.divide(self.counts[ENDED], at_risk, out=np.zeros_like(at_risk), where=self.counts[ENDED] > 0)
        return survival_from(hazard)


def from_here_on(values: NDArray) -> NDArray:
    """Sums from each position to the end of the last axis."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def survival_from(hazard: NDArray) -> NDArray:
    """The chance of going on after each of s days, from the chance of ending after day s + 1."""
    survival = np.ones_like(hazard)
    np.cumprod(np.maximum(1 - hazard[..., :-1], 0), axis=-1, out=survival[..., 1:])
    return survival


@dataclass(frozen=True, eq=False)
class Observed:
    """One state's spells, each as the likelihood takes it."""

    unit: NDArray[np.int64]
    kind: NDArray[np.int64]
    survived: NDArray[np.int64]
    next_state: NDArray[np.int64]
    limits: Limits
    cut_weight: NDArray | float = 1.0

    @property
    def width(self) -> int:
        return max(int(self.survived.max(initial=0)), self.limits.max_days or 0) + 2

    def where(self, keep: NDArray) -> "Observed":
        picked = {name: getattr(self, name)[keep] for name in ("unit", "kind", "survived", "next_state")}
        return replace(self, **picked)

    def tally(self, group: NDArray | int = 0, groups: int = 1) -> Tally:
        """Counts by `group`, which gives each spell's."""
        width = self.width
        cell = (self.kind * groups + group) * width + self.survived
        counts = np.bincount(cell, minlength=len(KINDS) * groups * width).reshape(-1, groups, width).astype(float)
        if self.limits.max_days:
            counts[CUT, :, : self.limits.max_days] *= self.cut_weight
        return Tally(counts, self.limits)


def _observe(spells: Spells, joined: NDArray, rows: NDArray, limits: Limits) -> Observed:
    next_state = spells.next_state[rows]
    kind = (next_state < 0) * CUT + joined[rows] * JOINED_ENDED
    return Observed(spells.unit[rows], kind, spells.days[rows] - (1 + limits.offset_days), next_state, limits)


def _cut_at_bound(short: Observed) -> Observed:
    """A repair that turns long has not ended: it is known to outlast the bound."""
    turned = short.next_state == LONG_REPAIR
    return replace(short, kind=np.where(turned, CUT, short.kind), survived=short.survived + turned)


def _weigh_unfinished(short: Observed, long: Observed, bound: int) -> Observed:
    """An outage cut short within the bound may have been a long one: it counts by the fleet's chance that it wasn't."""
    outages = short.tally()
    outages.counts[CUT, 0, bound] += np.count_nonzero(long.kind <= CUT)
    survival = outages.observed_survival()[0]
    long_share = np.divide(survival[bound], survival[:bound], out=np.zeros(bound), where=survival[:bound] > 0)
    return replace(short, cut_weight=1 - long_share)


def observe_states(spells: Spells, rules: States | None) -> list[Observed]:
    """The spells of each state, under the repair rules that made them, or under none.

    Outage days are counted anew after a gap, so the first days of an outage that the log joined part way say nothing of
    short repairs, and the long repair that follows them was itself joined part way.
    """
    joined = spells.left_censored.copy()
    limits = [Limits()] * len(STATES)
    rows = [np.flatnonzero(spells.state == state) for state in range(len(STATES))]
    if rules is None:
        return [_observe(spells, joined, *pair) for pair in zip(rows, limits, strict=True)]
    bound, whole = rules.short_repair_days, rules.long_repair == "whole"
    short = rows[SHORT_REPAIR]
    rows[SHORT_REPAIR], part_way = short[~joined[short]], short[joined[short]]
    joined[part_way[spells.next_state[part_way] == LONG_REPAIR] + 1] = True
    limits[SHORT_REPAIR] = Limits(max_days=bound, truncated=whole)
    limits[LONG_REPAIR] = Limits(offset_days=bound if whole else 0)
    states = [_observe(spells, joined, *pair) for pair in zip(rows, limits, strict=True)]
    repairs = states[SHORT_REPAIR]
    states[SHORT_REPAIR] = _weigh_unfinished(repairs, states[LONG_REPAIR], bound) if whole else _cut_at_bound(repairs)
    return states
