"""The Markov chain of a river's monthly inflow classes, over the whole year and by season."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints, ratio
from firmwatt.pipelines.models.markov import reachable, steady_state


def units_of_flow(flow_m3s: Floats, unit_flow_m3s: float) -> Floats:
    """Flow as a multiple of one unit's, rounded so that 0.9 is exactly three times 0.3."""
    return np.round(flow_m3s / unit_flow_m3s, 9)


def inflow_class(flow_m3s: Floats, unit_flow_m3s: float, units: int) -> Ints:
    """Class k holds flows above k times a unit's, up to and including k + 1 times it; class `units` has no top."""
    return np.clip(np.ceil(units_of_flow(flow_m3s, unit_flow_m3s)) - 1, 0, units).astype(np.int64)


@dataclass(frozen=True, eq=False)
class InflowChain:
    """The months seen, counted from January 1970, with their flows and their classes from 0 to `classes` - 1."""

    month: Ints
    flow_m3s: Floats
    inflow_class: Ints
    classes: int

    @cached_property
    def followed(self) -> Ints:
        """The positions of the months whose next month was seen."""
        return np.flatnonzero(np.diff(self.month) == 1)

    @cached_property
    def seasonal_counts(self) -> Ints:
        """Moves by month of the year (from 0), class, and class of the next month."""
        counts, at = np.zeros((12, self.classes, self.classes), dtype=np.int64), self.followed
        np.add.at(counts, (self.month[at] % 12, self.inflow_class[at], self.inflow_class[at + 1]), 1)
        return counts

    @cached_property
    def counts(self) -> Ints:
        return self.seasonal_counts.sum(axis=0)

    @cached_property
    def months_seen(self) -> Ints:
        """Months by month of the year and class."""
        cells = self.month % 12 * self.classes + self.inflow_class
        return np.bincount(cells, minlength=12 * self.classes).reshape(12, self.classes)

    @property
    def shares(self) -> Floats:
        """Each class's share of the months seen."""
        return self.months_seen.sum(axis=0) / len(self.month)

    @property
    def matrix(self) -> Floats:
        """The counts normalised by row, with NaN for a class that no month follows."""
        return ratio(self.counts, self.counts.sum(axis=1, keepdims=True))

    @cached_property
    def connected(self) -> bool:
        """Whether the counted moves lead from every class seen to every other."""
        seen = self.shares > 0
        return bool(reachable(self.counts[np.ix_(seen, seen)]).all())

    @cached_property
    def probability(self) -> Floats:
        """The steady state. Where the counts are not `connected`, their steady state would put the river for good in
        a class that the record merely ends in, so the classes' shares of the months stand in for it."""
        seen, probability = self.shares > 0, self.shares
        if self.connected:
            probability[seen] = steady_state(self.matrix[np.ix_(seen, seen)])
        return probability

    @property
    def mean_spell_months(self) -> Floats:
        """Each class's mean unbroken stay, 1 / (1 - p_ii), or NaN if it is never left."""
        moves = self.counts.sum(axis=1)
        return ratio(moves, moves - self.counts.diagonal())

    @cached_property
    def seasonal_shares(self) -> Floats:
        """Each class's share of each month of the year. A month never seen takes the steady state."""
        totals = self.months_seen.sum(axis=1, keepdims=True)
        return np.where(totals > 0, ratio(self.months_seen, totals), self.probability)

    @cached_property
    def seasonal_matrices(self) -> Floats:
        """The chain from each month of the year to the next.

        A row rests on few years, or none, so each gets one more move, shared out as the next month's classes are.
        """
        counts = self.seasonal_counts + np.roll(self.seasonal_shares, -1, axis=0)[:, None, :]
        return counts / counts.sum(axis=2, keepdims=True)

    def outlook(self, months: int) -> Floats:
        """Class probabilities, as months x classes, for the months after the last one seen."""
        rows = [np.eye(self.classes)[self.inflow_class[-1]]]
        for ahead in range(months):
            rows.append(rows[-1] @ self.seasonal_matrices[(self.month[-1] + ahead) % 12])
        return np.array(rows)[1:]
