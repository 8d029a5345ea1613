"""Fits the forecast that is published and backtested: the daily odds, and how far units' surprises go together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, owens_t

from firmwatt.pipelines.fit.forecast.daily_odds import OddsFit, fit_daily_odds, fold_of
from firmwatt.pipelines.fit.forecast.history import History
from firmwatt.pipelines.models.forecast import Origins, Plan, chance_out, outlook
from firmwatt.pipelines.record.states import OUT, UNSEEN, find_runs
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import SHORT_REPAIR

CALIBRATED_LEADS_DAYS = np.array([1, 3, 7, 14, 30])
SHORT_LOG_DAYS = 365
"""In a shorter log, trial forecasts are too few to show the error of the fitted odds."""

_TRIAL_FORECASTS = 50_000
_FEWEST_TRIAL_DAYS, _MOST_TRIAL_DAYS = 20, 2_000
_WARM_UP = 0.4
"""The share of the log that no trial starts in: few ages and clocks are known there, unlike on the last day."""
_STRETCHES = 10
_CORRELATIONS = 0.9 * np.linspace(0, 1, 200) ** 3
_SERIES_TERMS = 24


@dataclass(frozen=True, eq=False)
class ForecastFit:
    """The units' model, and the correlation of the fleet's copula at each of CALIBRATED_LEADS_DAYS."""

    odds: OddsFit
    correlations: NDArray[np.float64]

    def correlation(self, lead_days: ArrayLike) -> NDArray[np.float64]:
        """Interpolated between the calibrated leads, and constant after the last."""
        return np.interp(np.asarray(lead_days), CALIBRATED_LEADS_DAYS, self.correlations)

    def outlook(self, days: int = 30) -> NDArray[np.float64]:
        """Units x days x states: the probabilities on the days after the history's last."""
        if days < 1:
            raise InputError(f"An outlook needs one day or more, not {days}.")
        return self.outlook_from(self.odds.history.latest(), days, ())

    def outlook_from(self, latest: Origins, days: int, plans: Sequence[Plan]) -> NDArray[np.float64]:
        """The outlook of some of the history's units, around their planned outages."""
        history = self.odds.history
        first_day = history.span[1] + 1
        found = outlook(self.odds.model, latest, first_day, days, plans, self.odds.typical_clock_days)
        return history.as_logged(found, latest, first_day + np.arange(days))


def fit_forecast(history: History) -> ForecastFit:
    """The forecast's model of a history. Nothing but that history informs it, and nothing in it is random."""
    if not history.steps.any():
        raise InputError("A forecast needs a log that holds two consecutive days of some unit.")
    odds = fit_daily_odds(history)
    correlations = _correlations(odds)
    if history.span_days < SHORT_LOG_DAYS:
        correlations = np.maximum(correlations, _correlations_of_doubt(history))
    return ForecastFit(odds, correlations)


def _correlations_of_doubt(history: History) -> NDArray[np.float64]:
    """The correlations that come of all units sharing one uncertain outage rate.

    A log of N unit-days, whose outages are remembered for m days, is worth N / m independent looks at that rate, and
    two units that share it are then correlated by m / (m + N). m is the mean outage met on a random day out, or the
    lead if that is less. An outage counts twice as long for each of its ends that the log does not show.
    """
    runs = find_runs(history.spells)
    days, logged = runs.days * (runs.kind == OUT), runs.days.sum()
    lengths = days * (1 + (runs.before == UNSEEN)) * (1 + (runs.after == UNSEEN))
    memory_days = np.minimum(CALIBRATED_LEADS_DAYS, days @ lengths / max(days.sum(), 1))
    share = (days.sum() + 0.5) / (logged + 1)
    apart = 2 * owens_t(ndtri(share), np.sqrt((1 - _CORRELATIONS) / (1 + _CORRELATIONS)))
    return np.interp(memory_days / (memory_days + logged), 1 - apart / apart[0], _CORRELATIONS)


def _correlations(odds: OddsFit) -> NDArray[np.float64]:
    """Forecasts from the log's later days, each by the model that left out that day's fold, against what came."""
    history, leads = odds.history, CALIBRATED_LEADS_DAYS
    first, last = history.span
    first += int((last - first) * _WARM_UP)
    units = np.count_nonzero(np.bincount(history.spells.unit))
    wanted = int(np.clip(_TRIAL_FORECASTS // units, _FEWEST_TRIAL_DAYS, _MOST_TRIAL_DAYS))
    days = np.unique(first + (np.arange(wanted) + 0.5) * (last - first) // wanted).astype(np.int64)
    origins = history.on_days(days)
    out, fold = np.zeros((len(origins), len(leads))), fold_of(origins.day, history)
    for left_out, model in enumerate(odds.held_out):
        quick = replace(model, whole=False).in_single_precision()
        out[fold == left_out] = chance_out(quick.probabilities(origins.where(fold == left_out), leads))
    trial, found = np.searchsorted(days, origins.day), []
    for column, lead in enumerate(leads):
        state = history.outcomes(origins.unit, origins.day + lead)
        seen = state >= 0
        found.append(_correlation(trial[seen], out[seen, column], state[seen] >= SHORT_REPAIR, len(days)))
    return np.array(found)


def _correlation(trial: NDArray, forecast: NDArray, was_out: NDArray, trials: int) -> float:
    """The copula's correlation at which the products of different units' errors on one day are as large as was seen.

    What was seen is first drawn towards zero by its own sampling error, taken between stretches of the log. The
    products that a correlation implies come from the tetrachoric series.
    """

    def products(values: NDArray) -> NDArray[np.float64]:
        return np.bincount(trial, values, trials).astype(float) ** 2 - np.bincount(trial, values**2, trials)

    by_stretch = np.bincount(np.arange(trials) * _STRETCHES // trials, products(was_out - forecast), _STRETCHES)
    seen, variance = by_stretch.sum(), _STRETCHES * by_stretch.var(ddof=1)
    if seen <= math.sqrt(variance) * (1 + 1e-9):
        return 0.0
    threshold = ndtri(np.clip(forecast, 1e-12, 1 - 1e-12))
    earlier, term = np.zeros(len(trial)), np.exp(-0.5 * threshold**2) / math.sqrt(2 * math.pi)
    implied = np.zeros(len(_CORRELATIONS))
    for order in range(1, _SERIES_TERMS + 1):
        implied += _CORRELATIONS**order / order * products(term).sum()
        earlier, term = term, (threshold * term - math.sqrt(order - 1) * earlier) / math.sqrt(order)
    return float(np.interp(seen - variance / seen, np.maximum.accumulate(implied), _CORRELATIONS))
