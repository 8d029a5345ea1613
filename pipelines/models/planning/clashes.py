"""Finds some way to meet every request, or else the fewest that clash."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its parts load on first use, which the answer for one outage never comes to

from firmwatt.pipelines.common.arrays import Ints, spread
from firmwatt.pipelines.models.planning.rules import Bookings, Rules

_TRIES = 30
_MOST_ENTRIES, _MOST_NODES = 600_000, 2_000
_MOST_TO_PARE, _MOST_ROUNDS = 60, 60
_INFEASIBLE = 2


@dataclass(frozen=True)
class Clash:
    """Requests that can't all be met.

    `fewest` says that no smaller set clashes. Unless `certain`, the search gave up, and these were left over.
    """

    requests: Sequence[int]
    fewest: bool = False
    certain: bool = True


def any_plan(rules: Rules) -> Ints | Clash:
    """A start for every request, with no thought for the risk."""
    starts, clashes = np.full(len(rules), -1), []
    for members in _linked(rules):
        found = _fit(rules, members)
        if isinstance(found, Clash):
            clashes.append(_smallest(rules, members, found.requests) if found.certain else found)
        else:
            starts[members] = found.starts[members]
    if not clashes:
        return starts
    least = min(clashes, key=lambda clash: (not clash.certain, len(clash.requests)))
    return Clash(sorted(least.requests), all(clash.fewest for clash in clashes), least.certain)


def _linked(rules: Rules) -> list[list[int]]:
    """The sets of requests that share no limit with each other."""
    request = np.repeat(np.arange(len(rules)), [len(needs) for needs in rules.needs])
    uses = scipy.sparse.csr_array((np.ones(len(request)), (request, np.concatenate(rules.needs))))
    count, label = scipy.sparse.csgraph.connected_components(uses @ uses.T, directed=False)
    return [np.flatnonzero(label == each).tolist() for each in range(count)]


def _fit(rules: Rules, members: Sequence[int]) -> Bookings | Clash:
    """Books each as early as it can go, by deadline, and tries again with those that were left over first."""
    bookings = Bookings(rules)
    if stuck := [request for request in members if not bookings.open_starts(request).any()]:
        return Clash(stuck[:1])
    order = sorted(members, key=lambda request: (bookings.stop[request], -rules.days[request]))
    for attempt in range(_TRIES):
        left = [request for request in order if not bookings.book_first_free(request)]
        if not left:
            return bookings
        placed = [request for request in order if bookings.starts[request] >= 0]
        for request in placed:
            bookings.cancel(request)
        if not attempt and (overload := _overload(bookings, members)):
            return Clash(overload)
        order = left + placed
    return _solved(bookings, members) or Clash(left, certain=False)


def _overload(bookings: Bookings, members: Sequence[int]) -> list[int]:
    """The fewest requests that need more days of one limit than it has in a stretch that holds their windows."""
    rules, found = bookings.rules, []
    limits, counts = np.unique(np.concatenate([rules.needs[request] for request in members]), return_counts=True)
    for limit in limits[counts > 1]:
        users = np.array([request for request in members if limit in rules.needs[request]])
        users = users[np.argsort(-rules.days[users], kind="stable")]
        room, stops = np.append(0, rules.room[limit].cumsum()), np.unique(bookings.stop[users])
        for first in np.unique(bookings.first[users]):
            inside = (bookings.first[users] >= first) & (bookings.stop[users] <= stops[:, None])
            over = (inside * rules.days[users]).cumsum(axis=1) > (room[stops] - room[first]).clip(0)[:, None]
            taken = (inside & (over.cumsum(axis=1) <= 1))[over[:, -1]]
            if len(taken):
                found.append(users[taken[taken.sum(axis=1).argmin()]].tolist())
    return min(found, key=len, default=[])


def _solved(bookings: Bookings, members: Sequence[int]) -> Bookings | Clash | None:
    """By integer programming, with a variable for each start. None where that is too large, or comes to no end."""
    rules = bookings.rules
    options = [bookings.first[request] + np.flatnonzero(bookings.open_starts(request)) for request in members]
    counts = np.array([len(starts) for starts in options])
    if counts @ [rules.days[request] * len(rules.needs[request]) for request in members] > _MOST_ENTRIES:
        return None
    owner, start = spread(counts)[0], np.concatenate(options)
    cells = [(rules.needs[request][:, None] * len(rules.dates) + np.arange(rules.days[request])) for request in members]
    rows = [cells[at].ravel() + day for at, day in zip(owner, start, strict=True)]
    used, row = np.unique(np.concatenate(rows), return_inverse=True)
    takes = scipy.sparse.csr_array((np.ones(len(row)), (row, spread(np.array([len(some) for some in rows]))[0])))
    once = scipy.sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    result = scipy.optimize.milp(
        np.zeros(len(owner)),
        integrality=1,
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=[
            scipy.optimize.LinearConstraint(takes, ub=rules.room.ravel()[used]),
            scipy.optimize.LinearConstraint(once, 1, 1),
        ],
        options={"node_limit": _MOST_NODES},
    )
    if result.x is None:
        return Clash(members) if result.status == _INFEASIBLE else None
    for chosen in np.flatnonzero(result.x > 0.5):
        bookings.book(members[owner[chosen]], start[chosen])
    return bookings


def _smallest(rules: Rules, members: Sequence[int], clash: Sequence[int]) -> Clash:
    """Pares a clash down, and then looks for a smaller one elsewhere.

    Every clash holds one of the requests that any partial plan leaves over. So the smallest set that meets all the
    leftovers seen so far is a lower bound, and is either the answer or the start of another partial plan.
    """
    if len(clash) > _MOST_TO_PARE:
        return Clash(clash)
    for request in sorted(clash, key=lambda request: rules.days[request] / max(rules.allowed[request].sum(), 1)):
        if request in clash and len(clash) > 1:
            found = _fit(rules, [other for other in clash if other != request])
            clash = found.requests if isinstance(found, Clash) and found.certain else clash
    leftovers: list[list[bool]] = []
    trial: Sequence[int] = []
    for _ in range(_MOST_ROUNDS):
        if max(len(trial), 1) >= len(clash):
            return Clash(clash, fewest=True)
        found = _fit(rules, trial)
        if isinstance(found, Clash):
            return Clash(trial, fewest=True) if found.certain else Clash(clash)
        leftovers.append([request not in trial and not found.book_first_free(request) for request in members])
        meets = scipy.optimize.LinearConstraint(np.array(leftovers, dtype=float), lb=1)
        least = scipy.optimize.milp(
            np.ones(len(members)), integrality=1, constraints=meets, options={"node_limit": _MOST_NODES}
        )
        if not least.success:
            break
        trial = [members[at] for at in np.flatnonzero(least.x > 0.5).tolist()]
    return Clash(clash)
