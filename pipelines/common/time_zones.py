"""Named time zones, from the tzdata package alone.

The manifest names that package's version. zoneinfo, pandas and Arrow would each take the system's rules instead, which
differ between machines, and which Windows lacks. So nothing else in firmwatt converts to a named zone.
"""

import bisect
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_DAY, _LAST_DAY = -719_000, 2_932_000
"""Within the years 1 to 9999."""


def utc_offsets(zone: str, instants: NDArray[np.int64]) -> NDArray[np.int64]:
    """The seconds by which the zone's clock is ahead of UTC at each instant, given in seconds since 1970.

    `zone` is a name such as Europe/Skopje, or a fixed offset such as +01:00.
    """
    rules = _rules(zone)

    @cache
    def offset_at(instant: int) -> int:
        return int(((_EPOCH + timedelta(seconds=instant)).astimezone(rules).utcoffset() or timedelta()).total_seconds())

    def change_in(start: int) -> int:
        """The first second of the day from `start` at which the offset is another. No zone changes twice in a day."""
        before = offset_at(start)
        if offset_at(start + DAY) == before:
            return start + DAY
        return start + bisect.bisect(range(start, start + DAY), False, key=lambda at: offset_at(at) != before)

    days = np.clip(instants // DAY, _FIRST_DAY, _LAST_DAY)
    distinct = np.unique(days)
    starts, at = (distinct * DAY).tolist(), np.searchsorted(distinct, days)
    changes = np.array([change_in(start) for start in starts], dtype=np.int64)
    offsets = np.array([(offset_at(start), offset_at(start + DAY)) for start in starts], dtype=np.int64).reshape(-1, 2)
    return np.where(instants < changes[at], offsets[at, 0], offsets[at, 1])


@cache
def _rules(zone: str) -> tzinfo:
    if zone.startswith(("+", "-")):
        return datetime.strptime(zone, "%z").tzinfo or UTC
    package = resources.files("tzdata")
    if zone not in package.joinpath("zones").read_text(encoding="utf-8").split():
        raise InputError(f"{zone} is not a time zone that every machine knows. Use a name such as Europe/Skopje.")
    with package.joinpath("zoneinfo", *zone.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, key=zone)
