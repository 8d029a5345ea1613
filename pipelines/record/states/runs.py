"""A log as runs of high output, low output or outage, free of the repair rule's clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.record.states.spells import UNSEEN, Spells
from firmwatt.schemas.vocabulary import SHORT_REPAIR

OUT = SHORT_REPAIR
"""The `kind` of a run of outage days, short or long. The other kinds are HIGH and LOW."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Sorted by unit and start. A stretch is a unit's consecutive logged days; `before` and `after` are kinds."""

    unit: NDArray[np.int64]
    kind: NDArray[np.int64]
    start: NDArray[np.int64]
    days: NDArray[np.int64]
    before: NDArray[np.int64]
    after: NDArray[np.int64]
    forced: NDArray[np.bool_]
    stretch: NDArray[np.int64]

    @property
    def whole(self) -> NDArray[np.bool_]:
        """Whether the log shows both of the run's ends."""
        return (self.before != UNSEEN) & (self.after != UNSEEN)

    @property
    def end(self) -> NDArray[np.int64]:
        """The day after the run's last."""
        return self.start + self.days

    def stretches(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """Each stretch's unit, first day, and the day after its last."""
        first = self.before == UNSEEN
        return self.unit[first], self.start[first], self.end[self.after == UNSEEN]


def find_runs(spells: Spells, forced: NDArray[np.bool_] | None = None) -> Runs:
    """Join short and long repairs into outages. `forced` marks spells that begin forced (by default, all)."""
    kind = np.minimum(spells.state, OUT)
    first = np.flatnonzero(spells.left_censored | (kind != np.roll(kind, 1)))
    kind, opens = kind[first], spells.left_censored[first]
    return Runs(
        unit=spells.unit[first],
        kind=kind,
        start=spells.start[first],
        days=np.add.reduceat(spells.days, first),
        before=np.where(opens, UNSEEN, np.roll(kind, 1)),
        after=np.where(np.roll(opens, -1), UNSEEN, np.roll(kind, -1)),
        forced=kind == OUT if forced is None else forced[first],
        stretch=np.cumsum(opens) - 1,
    )
