"""Requests for outages, and the rules that say which of their starts can go together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Ints
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.models.system import PlannedOutage, as_date
from firmwatt.schemas.errors import InputError

Crews = int | Mapping[str, int] | None
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Request:
    """`days` in a row out, none before `earliest` or after `latest`. Text such as 2025-03-01 will do for a date.

    A `crew` works on one outage at a time unless it is given more. Of the units in a group one is out at a time;
    `group` may name several, parted by `;`. `label` tells the request from others in a message.
    """

    unit: str
    days: int
    earliest: date
    latest: date
    crew: str = ""
    group: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        for key in ("earliest", "latest"):
            object.__setattr__(self, key, as_date(getattr(self, key), f"The request for {self.unit} has {key}"))
        if self.days < 1 or self.days % 1:
            raise InputError(f"{self.unit} asks for {self.days} days. Give a whole number of days, 1 or more.")
        object.__setattr__(self, "days", int(self.days))
        if (self.latest - self.earliest).days + 1 < self.days:
            raise InputError(f"The window of {self} is shorter than the outage.")

    def __str__(self) -> str:
        words = f"{counted(self.days, 'day')} in {self.earliest} to {self.latest}"
        return f"{self.unit} ({', '.join(filter(None, [words, self.label]))})"


@dataclass(frozen=True, eq=False)
class Rules:
    """A day is a position in `dates`. Each request takes a place on each of its days from every limit that it `needs`.

    `allowed` is requests x days, and says where each may start. `room` is limits x days, after the fixed outages.
    """

    dates: NDArray[np.datetime64]
    days: Ints
    allowed: NDArray[np.bool_]
    needs: Sequence[Ints]
    room: Ints
    limit_names: Sequence[str]

    def __len__(self) -> int:
        return len(self.days)

    def pinned(self, starts: Mapping[int, int]) -> "Rules":
        """The rules with some requests held to one start."""
        allowed = self.allowed.copy()
        for request, start in starts.items():
            allowed[request] &= np.arange(len(self.dates)) == start
        return replace(self, allowed=allowed)


def possible_starts(request: Request, dates: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    """Whether an outage from each of these dates stays in its window, and meets no day that they lack."""
    ends = dates + (request.days - 1) * _DAY
    whole = dates.take(np.arange(len(dates)) + request.days - 1, mode="clip") == ends
    whole[max(len(dates) - request.days + 1, 0) :] = False
    return whole & (dates >= np.datetime64(request.earliest)) & (ends <= np.datetime64(request.latest))


def as_request(outage: PlannedOutage, crew: str = "", group: str = "") -> Request:
    """A fixed outage, as the request that it alone meets."""
    return Request(outage.unit, (outage.end - outage.start).days + 1, outage.start, outage.end, crew, group)


def rules_of(
    requests: Sequence[Request],
    dates: NDArray[np.datetime64],
    crews: Crews = None,
    fixed: Sequence[Request] = (),
    away: Sequence[PlannedOutage] = (),
) -> Rules:
    """`fixed` outages take crews and count in groups, and are never at fault. Those `away` only hold their unit."""
    groups: dict[str, set[str]] = defaultdict(set)
    for outage in (*requests, *fixed):
        groups[outage.unit].update(filter(None, map(str.strip, outage.group.split(";"))))
    by_crew = crews if isinstance(crews, Mapping) else {}

    def limits(outage: Request) -> dict[str, int]:
        found = {f"one outage of {outage.unit} at a time": 1}
        found |= {f"one unit of group {group} at a time": 1 for group in sorted(groups[outage.unit])}
        if outage.crew:
            found[f"{by_crew.get(outage.crew, 1)} at a time for crew {outage.crew}"] = by_crew.get(outage.crew, 1)
        return found | ({f"crews = {crews}": crews} if isinstance(crews, int) else {})

    wanted = [limits(request) for request in requests]
    sizes = {name: size for some in wanted for name, size in some.items()}
    place = {name: at for at, name in enumerate(sizes)}
    room = np.repeat(np.array(list(sizes.values()), dtype=np.int64)[:, None], len(dates), axis=1)
    for outage, taken in [*((each, None) for each in fixed), *((as_request(each), 1) for each in away)]:
        during = (dates >= np.datetime64(outage.earliest)) & (dates <= np.datetime64(outage.latest))
        room[[place[name] for name in list(limits(outage))[:taken] if name in place]] -= during
    return Rules(
        dates,
        np.array([request.days for request in requests]),
        np.array([possible_starts(request, dates) for request in requests]),
        [np.array([place[name] for name in some]) for some in wanted],
        room.clip(0),
        list(sizes),
    )


def window_sums(values: NDArray, days: int) -> NDArray:
    """The sum of each run of `days` values."""
    total = np.zeros(len(values) + 1, dtype=np.promote_types(values.dtype, np.int64))
    np.cumsum(values, out=total[1:])
    return total[days:] - total[:-days]


class Bookings:
    """The starts chosen so far, -1 for a request that has none, and the room that they leave."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.room = rules, rules.room.copy()
        self.starts = np.full(len(rules), -1)
        self.first = rules.allowed.argmax(axis=1)
        self.stop = len(rules.dates) - rules.allowed[:, ::-1].argmax(axis=1) + rules.days - 1
        self.stop[~rules.allowed.any(axis=1)] = 0

    def window(self, request: int) -> slice:
        return slice(self.first[request], self.stop[request])

    def during(self, request: int) -> slice:
        return slice(self.starts[request], self.starts[request] + self.rules.days[request])

    def open_starts(self, request: int) -> NDArray[np.bool_]:
        """Which starts are still free for a request that has none, counted from the first of its window."""
        window, rules = self.window(request), self.rules
        free = window_sums(self.room[rules.needs[request], window].min(axis=0) < 1, rules.days[request]) == 0
        return free & rules.allowed[request, window.start : window.start + len(free)]

    def book(self, request: int, start: int) -> None:
        self.starts[request] = start
        self.room[self.rules.needs[request], self.during(request)] -= 1

    def cancel(self, request: int) -> None:
        self.room[self.rules.needs[request], self.during(request)] += 1
        self.starts[request] = -1

    def book_first_free(self, request: int) -> bool:
        free = np.flatnonzero(self.open_starts(request))
        if len(free):
            self.book(request, self.first[request] + free[0])
        return bool(len(free))
