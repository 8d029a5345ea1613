"""How far a long-run mean of monthly values could lie from the record's, by resampling runs of whole years."""

import math

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.models.markov import Floats

FEWEST_YEARS = 5
"""A record with fewer years' worth of months says too little about the spread between years."""


def resampled_weights(month: NDArray[np.int64], draws: int, generator: np.random.Generator) -> Floats:
    """Changes to the months' weights, as draws x months. Times the months' values, they give draws of a mean's error.

    Whole years are drawn in runs, around a circle, which keeps each month in its season and wet years together. The
    changes add up to zero within each month of the year, so that the seasons' own swing is not taken for chance. They
    are then widened as Student's t widens the normal law, because the spread itself comes from few runs.
    """
    year, years, run = _years(month)
    runs = math.ceil(years / run)
    starts = generator.integers(years, size=(draws, runs, 1))
    drawn = ((starts + np.arange(run)) % years).reshape(draws, -1)[:, :years]
    times = np.zeros((draws, years))
    np.add.at(times, (np.arange(draws)[:, None], drawn), 1.0)
    return times * _widening(years, run, draws, generator) @ _by_year(month, year)


def resampled_months(month: NDArray[np.int64], draws: int, generator: np.random.Generator) -> Floats:
    """Positive weights of the months, as draws x months, for a result that is no plain mean. Needs two years.

    They vary as `resampled_weights` do: every run of years around the circle gets a gamma weight of the same spread.
    """
    year, years, run = _years(month)
    shape = 1 / (run * _widening(years, run, draws, generator) ** 2)
    runs = generator.gamma(shape, size=(draws, years)).clip(1e-300)
    return np.sum([np.roll(runs, shift, axis=1) for shift in range(run)], axis=0)[:, year]


def _years(month: NDArray[np.int64]) -> tuple[NDArray[np.int64], int, int]:
    """Each month's year from 0, how many there are, and how many make a run."""
    year = np.unique((month - month[0]) // 12, return_inverse=True)[1]
    years = int(year[-1]) + 1
    return year, years, round(math.sqrt(years))


def _widening(years: int, run: int, draws: int, generator: np.random.Generator) -> Floats:
    freedom = 1.5 * (years / run - 1)
    return np.sqrt(freedom / generator.chisquare(freedom, (draws, 1)) / (1 - run / years))


def _by_year(month: NDArray[np.int64], year: NDArray[np.int64]) -> Floats:
    """What one more copy of each year does to the months' weights, when every month of the year counts the same."""
    season = month % 12
    own = np.arange(year[-1] + 1)[:, None] == year
    seen = np.bincount(season, minlength=12)
    share = (own @ np.eye(12)[season])[:, season] / seen[season]
    return (own - share) / (seen[season] * np.count_nonzero(seen))
