"""Scores five forecasts on days that none of them has seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import ratio
from firmwatt.pipelines.fit.forecast.daily_odds import fit_daily_odds
from firmwatt.pipelines.fit.forecast.fitted import ForecastFit, fit_forecast
from firmwatt.pipelines.fit.forecast.history import History, called_short
from firmwatt.pipelines.fit.semi_markov import count_transitions
from firmwatt.pipelines.models.forecast import FleetSpread, Origins, chance_out
from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR

MODELS = ("climatology", "persistence", "markov", "semi_markov", "forecast")

_ORIGINS_AT_ONCE = 200_000
_FEWEST_LEVELS, _LEVELS_PER_UNIT = 512, 5
_SAME_MW = 1e-6


@dataclass(frozen=True, eq=False)
class BandDays:
    """The fleet's forecast for one horizon, by the day it was for, of the units logged both then and at its origin."""

    day: NDArray[np.int64]
    actual: NDArray[np.float64]
    expected: NDArray[np.float64]
    p05: NDArray[np.float64]
    p95: NDArray[np.float64]
    independent_p05: NDArray[np.float64]
    independent_p95: NDArray[np.float64]

    @property
    def below(self) -> NDArray[np.bool_]:
        return self.actual < self.p05 - _SAME_MW

    @property
    def above(self) -> NDArray[np.bool_]:
        return self.actual > self.p95 + _SAME_MW

    @property
    def held_if_independent(self) -> NDArray[np.bool_]:
        return (self.actual >= self.independent_p05 - _SAME_MW) & (self.actual <= self.independent_p95 + _SAME_MW)


@dataclass(frozen=True, eq=False)
class Scores:
    """`brier` is MODELS x horizons, NaN at a horizon with no `unit_days`. `bands` is empty without capacities."""

    fit: ForecastFit
    brier: NDArray[np.float64]
    unit_days: NDArray[np.int64]
    bands: list[BandDays]


class Rivals:
    """The five models, fitted to one training history."""

    def __init__(self, training: History, units: int) -> None:
        spells = training.spells
        self.fit = fit_forecast(training)
        self._published = self.fit.odds.model.for_units(units)
        self._by_age = fit_daily_odds(training, factors=("age",)).model
        days = np.bincount(spells.state, spells.days, 4)
        self._shares = days / days.sum()
        counts = count_transitions(spells, units).sum(axis=0)
        counts = np.where(counts.any(axis=1, keepdims=True), counts, self._shares)
        self._chain = counts / counts.sum(axis=1, keepdims=True)
        # Under `whole`, the plain models move the training share of short days that proved long, as the others can.
        self._hindsight = np.eye(4)
        if training.whole:
            share = spells.days[training.turns_long].sum() / max(days[SHORT_REPAIR], 1)
            self._hindsight[SHORT_REPAIR, [SHORT_REPAIR, LONG_REPAIR]] = 1 - share, share
        known = self.fit.odds.history.spells
        self._limit_days = None if training.whole else training.short_repair_days
        self._hidden = 1 - (days[LONG_REPAIR] + 1) / (known.days[known.state == LONG_REPAIR].sum() + 1)

    def forecasts(self, logged: Origins, known: History, horizons_days: Sequence[int]) -> list[NDArray]:
        """For each of MODELS, origins x horizons x states.

        `known` is the history as the fitted models read it. They foretell a log without gaps, but are scored on one
        in which gaps turn long days short, so they move the share of long days that gaps hid in training.
        """
        origins, horizons = known.origins(known.locate(logged.unit, logged.day), logged.day), np.array(horizons_days)
        shape = (len(origins), len(horizons), 4)
        powers = np.stack([np.linalg.matrix_power(self._chain, days) for days in horizons_days], axis=1)
        hidden = 1 - (1 - self._hidden) ** (np.minimum(horizons / self._limit_days, 1) if self._limit_days else 1)
        fitted = (model.probabilities(origins, horizons) for model in (self._by_age, self._published))
        return [
            np.broadcast_to(self._shares @ self._hindsight, shape),
            np.broadcast_to(np.eye(4)[logged.state, None], shape),
            (powers @ self._hindsight)[logged.state],
            *(called_short(known.as_logged(one, origins, origins.day[:, None] + horizons), hidden) for one in fitted),
        ]


def backtest(history: History, split: int, horizons_days: Sequence[int], capacity_mw: NDArray | None = None) -> Scores:
    """Fits on the days before `split`, and forecasts from it and from every later day, for rising horizons.

    `capacity_mw` has a value for each unit, 0 for one to leave out of the fleet's band.
    """
    units = int(history.spells.unit[-1]) + 1
    rivals = Rivals(history.before(split), units)
    known = history.bridged().renewed_after(rivals.fit.odds.model.renewing_days)
    spread = None
    if capacity_mw is not None:
        sized = capacity_mw > 0
        spread = FleetSpread(capacity_mw[sized], max(_FEWEST_LEVELS, _LEVELS_PER_UNIT * int(sized.sum())))
    errors, scored = np.zeros((len(MODELS), len(horizons_days))), np.zeros(len(horizons_days), dtype=np.int64)
    bands: list[list[NDArray]] = [[] for _ in horizons_days]
    last, at_once = history.span[1], max(_ORIGINS_AT_ONCE // units // -(-len(horizons_days) // 8), 1)
    for begin in range(split, last, at_once):
        days = np.arange(begin, min(begin + at_once, last))
        origins = history.on_days(days)
        forecasts = rivals.forecasts(origins, known, horizons_days)
        for column, horizon in enumerate(horizons_days):
            outcome = history.outcomes(origins.unit, origins.day + horizon)
            seen = outcome >= 0
            truth = np.eye(4)[outcome[seen]]
            errors[:, column] += [((forecast[seen, column] - truth) ** 2).sum() for forecast in forecasts]
            scored[column] += len(truth)
            if spread is not None:
                grid = np.zeros((3, len(days), units))
                at = (origins.day[seen] - begin, origins.unit[seen])
                grid[0][at], grid[1][at] = 1, outcome[seen] >= SHORT_REPAIR
                grid[2][at] = chance_out(forecasts[-1][seen, column])
                correlation = float(rivals.fit.correlation(horizon))
                bands[column].append(_band(spread, days + horizon, grid[:, :, sized], correlation))
    brier = ratio(errors, scored)
    joined = [np.concatenate(parts, axis=1) for parts in bands if parts]
    return Scores(rivals.fit, brier, scored, [BandDays(rows[0].astype(np.int64), *rows[1:]) for rows in joined])


def _band(spread: FleetSpread, days: NDArray, grid: NDArray, correlation: float) -> NDArray[np.float64]:
    """The fields of BandDays as rows. `grid` holds days x units: whether logged, whether out, and the forecast."""
    some = grid[0].any(axis=1)
    if not some.any():
        return np.zeros((7, 0))
    grid = grid[:, some]
    total, actual, expected = grid @ spread.capacity_mw
    alone = spread.losses(grid[2], 0.0)
    together = spread.losses(grid[2], correlation) if correlation else alone
    ends = [total - losses.exceeded(tail) for losses in (together, alone) for tail in (0.05, 0.95)]
    return np.stack([days[some], total - actual, total - expected, *ends])
