"""Looks for the starts with the least cost: by annealing, and where the choices are few by trying them all."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.models.planning.rules import Bookings, Rules, window_sums
from firmwatt.pipelines.models.planning.spectral_costs import SpectralCosts

_SHARE_TOGETHER = 0.5
_MOST_TOGETHER = 4
_COOLING = 1e-2
_MOST_DESCENTS = 3
_SAME = 1e-11


class Costs(Protocol):
    """A cost for each day, which depends on the units that are out on it. `noise` is its rounding error."""

    noise: float

    def added(self, unit: int, days: slice) -> Floats:
        """What taking the unit out would add on each of these days. Any finite value where it is out already."""

    def switch(self, unit: int, days: slice, out: bool) -> None:
        """Takes the unit out on these days, or puts it back."""


class Search:
    """A plan that is being improved. `units` has each request's unit, as `costs` numbers them."""

    def __init__(self, rules: Rules, units: Ints, costs: Costs, starts: Ints) -> None:
        self.rules, self.units, self.costs, self.bookings = rules, units, costs, Bookings(rules)
        self.movable = np.flatnonzero(rules.allowed.sum(axis=1) > 1)
        for request, start in enumerate(starts):
            self._place(request, start)

    @property
    def starts(self) -> Ints:
        return self.bookings.starts.copy()

    def anneal(self, moves: int, heat: float, generator: np.random.Generator) -> None:
        """Moves a few requests at a time, each to a start drawn from all of its own, and ends at the best plan met."""
        if not len(self.movable):
            return
        starts, cost, least = self.starts, 0.0, 0.0
        for at, temperature in zip(*self._cooling(self.movable, moves, heat, generator), strict=True):
            cost += self._move(self._with_others(self.movable[at], generator), temperature, generator)
            if cost < least - self.costs.noise:
                starts, least = self.starts, cost
        self._restore(np.flatnonzero(starts != self.bookings.starts), starts)
        self.descend(generator)

    def anneal_compiled(
        self, parts: Sequence[SpectralCosts], moves: int, heat: float, generator: np.random.Generator
    ) -> None:
        """Many plain moves of the requests that are a factor in each of `parts`, whose sum the costs must be."""
        plain = np.array([at for at in self.movable if all(part.is_factor(self.units[at]) for part in parts)])
        if len(plain) < 2:
            return
        from firmwatt.pipelines.models.planning.annealing_kernel import MOST_MOVED, anneal

        rules, bookings, starts = self.rules, self.bookings, self.starts
        rows, month = np.hstack([part.rows for part in parts]), max((part.months for part in parts), key=np.max)
        firsts = np.append(np.flatnonzero(run_starts(month)), len(month))
        months = np.stack([month, np.repeat(firsts[1:], np.diff(firsts))], axis=1)
        factors = np.empty((len(plain), 2, month.max() + 1, rows.shape[1]), dtype=complex)
        needs = np.full((len(plain), max(map(len, rules.needs))), -1)
        for at, request in enumerate(plain):
            by_part = (part.factors(self.units[request]) for part in parts)
            factors[at, 0] = np.hstack([np.resize(each, (factors.shape[2], each.shape[1])) for each in by_part])
            needs[at, : len(rules.needs[request])] = rules.needs[request]
        factors[:, 1] = 1 / factors[:, 0]
        windows = np.stack([bookings.first, bookings.stop - rules.days], axis=1)[plain]
        turns, temperatures = self._cooling(plain, moves, heat, generator)
        anneal(
            (rows.view(float), factors, months, self.costs.noise),
            (rules.days[plain], rules.allowed[plain], windows, needs, bookings.room.copy()),
            (turns, *generator.random((2, moves)), temperatures * generator.exponential(size=moves)),
            (starts[plain], np.zeros((MOST_MOVED, 4), np.int64), rows[0].copy(), rows[0].view(float).copy()),
            best := starts[plain],
        )
        starts[plain] = best
        self._restore(plain, starts)

    def rebuild(self, sizes: Floats, generator: np.random.Generator) -> None:
        """Places all afresh, the largest first, and keeps that if it is better."""
        self._move(self.movable[np.argsort(-sizes[self.movable], kind="stable")], 0, generator)

    def descend(self, generator: np.random.Generator) -> None:
        for _ in range(_MOST_DESCENTS):
            if not np.any([self._move([request], 0, generator) for request in self.movable.tolist()]):
                break

    def try_all(self, most_steps: int) -> bool:
        """Branch and bound, for costs that no outage lowers. True if it came to the end, and so has the best plan."""
        best, least, steps = self.starts, 0.0, 0
        for request in self.movable.tolist():
            least += self._lift(request)[1]
        margin = max(_SAME * least, self.costs.noise)

        def branch(left: list[int], cost: float) -> bool:
            nonlocal best, least, steps
            steps += len(left)
            options = {request: self._options(request) for request in left}
            hopeful = {request: np.flatnonzero(cost + options[request] < least - margin) for request in left}
            request = min(left, key=lambda request: len(hopeful[request]))
            rest = [other for other in left if other != request]
            for offset in hopeful[request][np.argsort(options[request][hopeful[request]], kind="stable")]:
                if (total := cost + options[request][offset]) >= least - margin:
                    break
                self._place(request, self.bookings.first[request] + offset)
                if not rest:
                    best, least = self.starts, total
                ended = not rest or (steps < most_steps and branch(rest, total))
                self._remove(request)
                if not ended:
                    return False
            return True

        ended = not len(self.movable) or branch(self.movable.tolist(), 0.0)
        self._restore(self.movable, best)
        return ended

    def _with_others(self, request: int, generator: np.random.Generator) -> Sequence[int] | Ints:
        """The request, and often others that are out near it or near a day that it could move to."""
        if generator.random() > _SHARE_TOGETHER:
            return [request]
        window, starts = self.bookings.window(request), self.bookings.starts
        day = starts[request] if generator.random() < 0.5 else generator.integers(window.start, window.stop)
        others = self.movable[self.movable != request]
        apart = (np.abs(starts[others] - day) + self.rules.days[request]) * generator.exponential(size=len(others))
        return generator.permutation([request, *others[np.argsort(apart)[: generator.integers(1, _MOST_TOGETHER)]]])

    def _move(self, requests: Sequence[int] | Ints, temperature: float, generator: np.random.Generator) -> float:
        """Lifts these and places them again in order. Returns the change in cost, which is 0 if it was undone."""
        before, freed, spent = self.starts, 0.0, 0.0
        for request in requests:
            freed += self._lift(request)[1]
        for request in requests:
            options = self._options(request)
            offset = (options - temperature * generator.gumbel(size=len(options)) if temperature else options).argmin()
            if math.isinf(spent := spent + options[offset]):
                break
            self._place(request, self.bookings.first[request] + offset)
        if temperature:
            allowed = math.inf if len(requests) == 1 else temperature * generator.exponential()
        else:
            allowed = -max(_SAME * abs(freed), self.costs.noise)
        if spent - freed < allowed:
            return spent - freed
        self._restore([request for request in requests if self.bookings.starts[request] != before[request]], before)
        return 0.0

    def _cooling(self, requests: Ints, moves: int, heat: float, generator: np.random.Generator) -> tuple[Ints, Floats]:
        """Each move's request, more often a costly one, and a temperature that falls from `heat` mean costs."""
        costs = []
        for request in requests:
            start, cost = self._lift(request)
            self._place(request, start)
            costs.append(cost)
        weights = np.abs(costs) + 1e-300
        turns = generator.choice(len(requests), moves, p=weights**0.5 / (weights**0.5).sum())
        return turns, heat * weights.mean() * np.geomspace(1, _COOLING, moves)

    def _options(self, request: int) -> Floats:
        """The cost of each start in the request's window, and infinity where it is not free."""
        added = self.costs.added(self.units[request], self.bookings.window(request))
        return np.where(self.bookings.open_starts(request), window_sums(added, self.rules.days[request]), np.inf)

    def _place(self, request: int, start: int) -> None:
        self.bookings.book(request, start)
        self.costs.switch(self.units[request], self.bookings.during(request), True)

    def _remove(self, request: int) -> None:
        self.costs.switch(self.units[request], self.bookings.during(request), False)
        self.bookings.cancel(request)

    def _lift(self, request: int) -> tuple[int, float]:
        """Removes a request, and returns its start and what it cost there."""
        during = self.bookings.during(request)
        self._remove(request)
        return during.start, float(self.costs.added(self.units[request], during).sum())

    def _restore(self, requests: Sequence[int] | Ints, starts: Ints) -> None:
        for request in requests:
            if self.bookings.starts[request] >= 0:
                self._remove(request)
        for request in requests:
            self._place(request, starts[request])
