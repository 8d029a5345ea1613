"""The plant's clock: where its days begin, when some of them have 23 or 25 hours."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.time_zones import utc_offsets
from firmwatt.schemas.vocabulary import DAY, HOUR


@dataclass(frozen=True, eq=False)
class Clock:
    """Between the local clock and instants, which are seconds since 1970 on a clock that never changes.

    The local clock is `offsets[k]` seconds ahead from `changes[k - 1]` until `changes[k]`. The default has no changes.
    """

    changes: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    offsets: NDArray[np.int64] = field(default_factory=lambda: np.zeros(1, dtype=np.int64))

    @classmethod
    def of_stamps(cls, instants: NDArray, offsets: NDArray) -> "Clock":
        """The clock that stamps with their own offsets show."""
        order = np.argsort(instants, kind="stable")
        instants, offsets = instants[order], offsets[order].astype(np.int64)
        changed = np.flatnonzero(offsets[1:] != offsets[:-1]) + 1
        return cls(instants[changed], offsets[np.r_[0, changed]])

    @classmethod
    def of_zone(cls, zone: str, first: int, last: int) -> "Clock":
        """A named zone's clock from a little before the instant `first` to a little after `last`."""
        instants = np.arange((first // DAY - 2) * DAY, last + 3 * DAY, HOUR // 2)
        return cls.of_stamps(instants, utc_offsets(zone, instants))

    def local(self, instants: NDArray) -> NDArray[np.int64]:
        return instants + self.offsets[np.searchsorted(self.changes, instants, side="right")]

    def instants(self, local: NDArray, second_time: ArrayLike = False) -> NDArray[np.int64]:
        """A local time that comes twice is its first coming, unless `second_time`. A skipped one is read as if the
        clock had not yet changed."""
        before, after = self.changes + self.offsets[:-1], self.changes + self.offsets[1:]
        first = np.searchsorted(np.maximum(before, after), local, side="right")
        second = np.searchsorted(after, local, side="right")
        return local - self.offsets[np.where(second_time, second, first)]

    def day_of(self, instants: NDArray) -> NDArray[np.int64]:
        return self.local(instants) // DAY

    def midnight(self, days: ArrayLike) -> NDArray[np.int64]:
        """The instant at which each day begins."""
        return self.instants(np.asarray(days, dtype=np.int64) * DAY)
