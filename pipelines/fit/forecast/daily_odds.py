"""Fits the forecast's daily odds: a multinomial model with a smooth multiplier for age, clock, season and unit."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.fit.forecast.history import History
from firmwatt.pipelines.fit.forecast.smoothing import Layout, others, smoother
from firmwatt.pipelines.models.forecast import (
    AGE_BINS,
    CLOCK_BINS,
    CLOCK_EDGES,
    SEASON_BINS,
    ForecastModel,
    age_bin,
    clock_bin,
    season_bin,
)
from firmwatt.schemas.vocabulary import HIGH, LONG_REPAIR, LOW, SHORT_REPAIR

FACTORS = ("age", "clock", "season", "unit")
FOLDS = 5

_BINS = (AGE_BINS, CLOCK_BINS, SEASON_BINS)
_LAYOUTS: tuple[Layout, ...] = ("line", "line_after_first", "circle")
_SWEEPS, _CHOOSING_SWEEPS = 8, 3
_CONVINCING_GAIN = 16.0
"""A factor is tried on many changes in many smoothings, so one of them must win this much before it is used at all."""
LEAST_SEASON_DAYS = 730
_PRIOR_CHANGES, _PRIOR_STAYS = 0.5, 2.0
_RENEWING_DAYS = (0, 7, 14, 28)
_SPELLS_AT_ONCE = 5_000


@dataclass(frozen=True, eq=False)
class OddsFit:
    """The model, the factors that earned a place in it, and the model again with each fold's days left out.

    `history` is the one given, bridged, and with its clocks set as the model reads them.
    """

    history: History
    model: ForecastModel
    factors: tuple[str, ...]
    held_out: tuple[ForecastModel, ...]
    typical_clock_days: int


def fold_of(day: NDArray, history: History) -> NDArray[np.int64]:
    """Which of the equal stretches of the log's calendar each day lies in."""
    return (day - history.span[0]) * FOLDS // history.span_days


def fit_daily_odds(history: History, factors: Collection[str] = FACTORS) -> OddsFit:
    """The odds of each change of state. A factor enters a change's odds only if it predicts held-out days better."""
    if history.span_days < LEAST_SEASON_DAYS:
        factors = [factor for factor in factors if factor != "season"]
    history = history.bridged()
    if "clock" in factors:
        history = _best_clock(history)
    days, changes = _count_days(history), _count_changes(history)
    priors = _priors(history)

    def fitted(names: Collection[str]) -> list[_StateFit]:
        return [_StateFit(at, days[at], [table[at] for table in changes], priors[at], names) for at in range(4)]

    fits = fitted(factors)
    used = [max(fit.gains[axis] for fit in fits) > _CONVINCING_GAIN for axis in range(3)]
    if any(fit.choices[axis].any() and not used[axis] for fit in fits for axis in range(3)):
        fits = fitted([factor for factor, use in zip(FACTORS, used, strict=False) if use])
    # Each table is (1 + folds) x from-state x bins x to-state: the whole log first, then without each fold.
    tables = [np.stack(by_state, axis=1) for by_state in zip(*(fit.tables() for fit in fits), strict=True)]
    by_unit = _unit_ratios(history, np.stack([fit.by_age() for fit in fits])) if "unit" in factors else None

    def model(version: int) -> ForecastModel:
        return ForecastModel(
            by_age=_against_staying(tables[0][version]) * (1 - np.eye(4))[:, :, None],
            by_clock=_against_staying(tables[1][version]) if used[1] else None,
            by_season=_against_staying(tables[2][version]) if used[2] else None,
            by_unit=None if by_unit is None else _against_staying(by_unit[version]),
            short_repair_days=history.short_repair_days,
            whole=history.whole,
            renewing_days=history.renewing_days,
        )

    kept = tuple(factor for factor, use in zip(FACTORS, [*used, by_unit is not None], strict=True) if use)
    held_out = tuple(model(1 + fold) for fold in range(FOLDS))
    return OddsFit(history, model(0), kept, held_out, _typical_clock_days(history))


def _best_clock(history: History) -> History:
    """The history whose clock best foretells long outages: an overhaul may restart the cycle where a repair doesn't."""
    spells = history.spells
    at_risk = np.flatnonzero(spells.state != LONG_REPAIR)
    fold, steps = fold_of(history.end[at_risk], history), history.steps[at_risk]
    enters = spells.next_state[at_risk] == LONG_REPAIR
    size = int(CLOCK_EDGES[-1]) + 2
    along = smoother(CLOCK_BINS, "line_after_first")

    def gain(candidate: History) -> float:
        first = candidate.first_clock_days[at_risk]
        begins, ends = (_tally((FOLDS, size), fold, np.clip(clock, 0, size - 1)) for clock in (first, first + steps))
        days = np.cumsum(begins - ends, axis=1) @ np.eye(CLOCK_BINS)[clock_bin(np.arange(size))]
        days[:, 0] = np.bincount(fold, steps * (first < 0), FOLDS)
        observed = _tally((FOLDS, CLOCK_BINS), fold[enters], clock_bin((first + steps - 1)[enters]))
        return along.gains(observed[..., None], days[..., None] * observed.sum() / max(days.sum(), 1)).max()

    return max((history.renewed_after(days) for days in _RENEWING_DAYS), key=gain)


def _typical_clock_days(history: History) -> int:
    """Half the median time from one long outage to the next."""
    clocks = history.first_clock_days[history.spells.state == LONG_REPAIR]
    return int(np.median(clocks[clocks > 0]) // 2) + 1 if (clocks > 0).any() else 1


def _against_staying(weights: NDArray) -> NDArray[np.float64]:
    """From-state x bins x to-state weights, as from-state x to-state x bins odds."""
    staying = weights[np.arange(4), :, np.arange(4)]
    return np.ascontiguousarray((weights / staying[:, :, None]).swapaxes(1, 2))


def _priors(history: History) -> NDArray[np.float64]:
    """The least count of each from-state x to-state, so that what the rules allow is never certain not to happen."""
    possible = 1 - np.eye(4)
    if history.short_repair_days is not None:
        possible[[HIGH, LOW, SHORT_REPAIR], LONG_REPAIR] = possible[LONG_REPAIR, SHORT_REPAIR] = 0
    return _PRIOR_CHANGES * possible / possible.sum(axis=1, keepdims=True) + _PRIOR_STAYS * np.eye(4)


def _changed(history: History) -> NDArray[np.int64]:
    """The spells that were seen to end in a change."""
    return np.flatnonzero(~history.spells.right_censored & ~history.turns_long)


def _count_days(history: History) -> NDArray[np.float64]:
    """Days whose next day is logged, as state x fold x age x clock x season."""
    spells, (first, last) = history.spells, history.span
    shape = (4, FOLDS, *_BINS)
    strides = [int(np.prod(shape[axis + 1 :])) for axis in range(4)]
    calendar = np.arange(first, last + 1)
    by_day = fold_of(calendar, history) * strides[1] + season_bin(calendar)
    counts = np.zeros(int(np.prod(shape)))
    for begin in range(0, len(spells.days), _SPELLS_AT_ONCE):
        part = slice(begin, begin + _SPELLS_AT_ONCE)
        steps = history.steps[part]
        before, position = np.cumsum(steps) - steps, np.arange(steps.sum())
        cell = np.repeat(spells.state[part] * strides[0], steps)
        cell += by_day[np.repeat(spells.start[part] - first - before, steps) + position]
        cell += age_bin(np.repeat(history.first_age_days[part] - before, steps) + position) * strides[2]
        cell += clock_bin(np.repeat(history.first_clock_days[part] - before, steps) + position) * strides[3]
        np.add.at(counts, cell, 1.0)
    return counts.reshape(shape)


def _tally(shape: tuple[int, ...], *positions: NDArray) -> NDArray[np.float64]:
    cells = np.bincount(np.ravel_multi_index(positions, shape), minlength=int(np.prod(shape)))
    return cells.reshape(shape).astype(float)


def _count_changes(history: History) -> list[NDArray[np.float64]]:
    """For age, clock and season: changes as from-state x fold x bins x to-state."""
    changed = _changed(history)
    eve = history.origins(changed, history.end[changed])
    fold, to_state = fold_of(eve.day, history), history.spells.next_state[changed]
    bins = (age_bin(eve.age_days), clock_bin(eve.clock_days), season_bin(eve.day))
    return [_tally((4, FOLDS, size, 4), eve.state, fold, at, to_state) for size, at in zip(_BINS, bins, strict=True)]


class _StateFit:
    """One from-state's weights for tomorrow's state, fitted by scaling each factor in turn to its counts."""

    def __init__(
        self, state: int, days: NDArray, changes: list[NDArray], prior: NDArray, factors: Collection[str]
    ) -> None:
        seen = days.sum(axis=0)
        totals = [seen.sum(axis=tuple({0, 1, 2} - {axis})) for axis in range(3)]
        self.sizes = [int(np.flatnonzero(total).max(initial=0)) + 1 for total in totals[:2]] + [SEASON_BINS]
        days = days[:, : self.sizes[0], : self.sizes[1]]
        self.days = [np.moveaxis(days, 1 + axis, 1).reshape(FOLDS, size, -1) for axis, size in enumerate(self.sizes)]
        self.all_days = [table.sum(axis=0) for table in self.days]
        self.observed = [table[:, :size].copy() for table, size in zip(changes, self.sizes, strict=True)]
        for observed, table in zip(self.observed, self.days, strict=True):
            observed[:, :, state] = table.sum(axis=2) - observed.sum(axis=2)
        self.prior, self.counts = prior, self.observed[0].sum(axis=(0, 1))
        self.base = np.maximum(self.counts, prior) / np.maximum(self.counts, prior).sum()
        self.ratios = [np.ones((size, 4)) for size in self.sizes]
        self.choices = [np.zeros(4, dtype=np.int64) for _ in self.sizes]
        self.gains = [0.0 for _ in self.sizes]
        self.smoothers = [smoother(size, layout) for size, layout in zip(self.sizes, _LAYOUTS, strict=True)]
        for sweep in range(_SWEEPS):
            for axis in range(3):
                if FACTORS[axis] in factors:
                    self._scale(axis, choosing=sweep < _CHOOSING_SWEEPS)
            if not np.any(self.choices):
                break

    def _expected(self, axis: int, days: NDArray) -> NDArray[np.float64]:
        """The counts that the fit expects in each bin of one factor, over that factor's own ratio."""
        one, other = (ratios for at, ratios in enumerate(self.ratios) if at != axis)
        rest = (one[:, None] * other[None] * self.base).reshape(-1, 4)
        return (days / (self.ratios[axis] @ rest.T)) @ rest

    def _scale(self, axis: int, choosing: bool) -> None:
        if choosing:
            by_fold = self._expected(axis, self.days[axis])
            self.choices[axis], self.gains[axis] = self.smoothers[axis].choose(self.observed[axis], by_fold)
        elif not self.choices[axis].any():
            return
        expected = by_fold.sum(axis=0) if choosing else self._expected(axis, self.all_days[axis])
        self.ratios[axis] = self.smoothers[axis].ratios(self.observed[axis].sum(axis=0), expected, self.choices[axis])
        self.base = self.base * self._level(self.counts, (expected * self.ratios[axis]).sum(axis=0))

    def _level(self, observed: NDArray, expected: NDArray) -> NDArray[np.float64]:
        """The scaling that gives each outcome its share of the days, with any count below the prior's raised to it."""
        added = np.maximum(self.prior - observed, 0)
        due = expected + added.sum(axis=-1, keepdims=True) * self.base / self.base.sum()
        return np.divide(observed + added, due, out=np.ones(due.shape), where=due > 0)

    def by_age(self) -> NDArray[np.float64]:
        """Age bins x to-state: the fitted probabilities, averaged over the days seen."""
        expected = self._expected(0, self.all_days[0]) * self.ratios[0]
        shares = expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300)
        return np.pad(shares, ((0, AGE_BINS - len(shares)), (0, 0)))

    def tables(self) -> list[NDArray[np.float64]]:
        """For age, clock and season: (1 + folds) x bins x to-state. Bins past the last one seen take its value."""
        tables = []
        for axis, bins in enumerate(_BINS):
            observed, expected = others(self.observed[axis]), others(self._expected(axis, self.days[axis]))
            level = self._level(observed.sum(axis=1), (expected * self.ratios[axis]).sum(axis=1))[:, None]
            held_out = self.smoothers[axis].ratios(observed, expected * level, self.choices[axis])
            table = np.concatenate([self.ratios[axis][None], held_out * level if axis == 0 else held_out])
            table = np.pad(table, ((0, 0), (0, bins - self.sizes[axis]), (0, 0)), mode="edge")
            tables.append(table * self.base if axis == 0 else table)
        return tables


def _unit_ratios(history: History, by_age: NDArray) -> NDArray[np.float64] | None:
    """Each unit's counts against those due at its spells' ages, as (1 + folds) x from-state x units x to-state."""
    spells, changed = history.spells, _changed(history)
    shape = (4, FOLDS, int(spells.unit[-1]) + 1)
    cell = np.ravel_multi_index((spells.state, fold_of(history.end, history), spells.unit), shape)
    size, ages = int(np.prod(shape)), int((history.first_age_days + history.steps).max())
    observed = _tally((size, 4), cell[changed], spells.next_state[changed]).reshape(*shape, 4)
    staying = np.bincount(cell, history.steps, size).reshape(shape) - observed.sum(axis=3)
    observed[np.arange(4), :, :, np.arange(4)] = staying
    cumulative = np.cumsum(by_age[:, age_bin(np.arange(ages))], axis=1).reshape(-1, 4).T.copy()
    eve = spells.state * ages + history.first_age_days - 1
    last = eve + history.steps
    expected = np.stack([np.bincount(cell, due[last] - due[eve], size) for due in cumulative], -1).reshape(*shape, 4)

    alone, tables, used = smoother(shape[2], "unordered"), [], False
    for seen, due in zip(observed, expected, strict=True):
        choice, gain = alone.choose(seen, due)
        versions = (np.concatenate([counts.sum(axis=0, keepdims=True), others(counts)]) for counts in (seen, due))
        tables.append(alone.ratios(next(versions), next(versions), choice))
        used |= gain > _CONVINCING_GAIN
    return np.stack(tables, axis=1) if used and shape[2] > 1 else None
