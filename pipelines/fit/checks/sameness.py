"""Tests of whether rates are the same in every year, in every month of the year, and in every unit.

Each looks at how often forced outages, other outages and drops to low output begin, and at how long outages last. The
noise is measured from the log and not assumed to be Poisson, so storms and clustered trips don't pass for a trend.
"""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.fit.checks.evidence import Evidence, TooThin, strongest
from firmwatt.pipelines.record.states import OUT, UNSEEN, Runs
from firmwatt.schemas.vocabulary import HIGH, LOW

_FEWEST_EVENTS = 15
_FEWEST_SPARE_MONTHS = 6
_BLOCKS = 12
_TOO_FEW_EVENTS = f"it takes {_FEWEST_EVENTS} outages or drops to low output, spread over the log"


@dataclass(frozen=True, eq=False)
class Signal:
    """Spans of days on which a unit could have had an event, and whether it did on the span's last day."""

    words: str
    unit: NDArray[np.int64]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    event: NDArray[np.bool_]

    def by_unit(self) -> tuple[NDArray, NDArray]:
        """Events and days."""
        return np.bincount(self.unit, self.event), np.bincount(self.unit, self.end - self.start)


def find_signals(runs: Runs) -> list[Signal]:
    """The kinds of event of which the log has enough to test."""
    return [
        signal
        for signal in _signals(runs)
        if min(signal.event.sum(), (signal.end - signal.start).sum() - signal.event.sum()) >= _FEWEST_EVENTS
    ]


def _signals(runs: Runs) -> Iterator[Signal]:
    end = runs.end - (runs.after == UNSEEN)
    stops, forced = runs.after == OUT, np.roll(runs.forced, -1)
    for words, at_risk, event in (
        ("the rate of forced outages", runs.kind != OUT, stops & forced),
        ("the rate of planned and maintenance outages", runs.kind != OUT, stops & ~forced),
        ("the rate of drops to low output", runs.kind == HIGH, runs.after == LOW),
    ):
        if event.any():
            rows = np.flatnonzero(at_risk & (end > runs.start))
            yield Signal(words, runs.unit[rows], runs.start[rows], end[rows], event[rows])
    outages = (runs.kind == OUT) & (runs.before != UNSEEN)
    if outages.any():
        usual = int(np.median(runs.days[outages]))
        # Only outages with room in the log to outlast the usual length, whether or not they did.
        rows = np.flatnonzero(outages & (runs.start + usual < runs.stretches()[2][runs.stretch]))
        words = f"the share of outages over {usual} day{'s' * (usual > 1)}"
        yield Signal(words, runs.unit[rows], runs.start[rows], runs.start[rows] + 1, runs.days[rows] > usual)


def check_constant(signals: list[Signal], over: Literal["years", "seasons"]) -> Evidence:
    """An F test of years, or of months of the year, with the other allowed for, on the fleet's monthly counts."""
    if not signals:
        raise TooThin(_TOO_FEW_EVENTS)
    tests = [test for signal in signals if (test := _analyse_months(signal, over))]
    return strongest(tests, "it takes about 19 months with events, to tell a year from a season and both from chance")


def _analyse_months(signal: Signal, over: str) -> Evidence | None:
    month, seen, expected = _monthly(signal)
    if not len(month):
        return None
    year, season = month // 12 + 1970, month % 12 + 1
    tested, other = (year, season) if over == "years" else (season, year)
    root = np.sqrt(expected)

    def misfit(*factors: NDArray) -> tuple[float, int]:
        design = np.hstack([factor[:, None] == np.unique(factor) for factor in factors]) * root[:, None]
        effects, _, rank, _ = np.linalg.lstsq(design, seen / root, rcond=1e-9)
        return float(((seen / root - design @ effects) ** 2).sum()), len(month) - int(rank)

    (without, spare_without), (within, spare) = misfit(other), misfit(other, tested)
    if spare < _FEWEST_SPARE_MONTHS or spare == spare_without:
        return None
    gain = round(max(without - within, 0), 9) / (spare_without - spare)
    p_value = fdtrc(spare_without - spare, spare, gain / max(within / spare, 1e-9))
    values, group = np.unique(tested, return_inverse=True)
    names = [str(value) if over == "years" else calendar.month_name[value] for value in values]
    departure = _extremes(signal.words, np.bincount(group, seen), np.bincount(group, expected), names, "in")
    return Evidence(float(p_value), int(signal.event.sum()), departure)


def _monthly(signal: Signal) -> tuple[NDArray, NDArray, NDArray]:
    """Months since 1970, with their events and those expected if each unit kept to its own rate."""
    rate = ratio(*signal.by_unit())[signal.unit]
    first, days = signal.start.min(), signal.end.max() - signal.start.min()
    steps = np.bincount(signal.start - first, rate, days + 1) - np.bincount(signal.end - first, rate, days + 1)
    month = np.arange(first, first + days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    expected = np.bincount(month - month[0], np.cumsum(steps)[:-1])
    seen = np.bincount(month[signal.end[signal.event] - 1 - first] - month[0], minlength=len(expected))
    # One event in a sliver of a month would swamp the rest.
    kept = np.flatnonzero(expected > np.median(expected[expected > 1e-6]) / 5)
    return month[0] + kept, seen[kept].astype(float), expected[kept]


def _extremes(words: str, seen: NDArray, expected: NDArray, names: Sequence[str], joining: str) -> str:
    """Names the two that lie most standard errors from the rest, so that a sliver of data is not singled out."""
    surprise = np.nan_to_num(ratio(seen - expected, np.sqrt(expected)))
    low, high = (f"{seen[at] / expected[at]:.2g}" for at in (surprise.argmin(), surprise.argmax()))
    least, most = names[int(surprise.argmin())], names[int(surprise.argmax())]
    return f"{words} is {high} times the usual {joining} {most} and {low} times {joining} {least}"


def check_alike(signals: list[Signal], names: Sequence[str]) -> Evidence:
    """Whether a unit that is worse than the fleet in one twelfth of the log is worse in the others.

    If units are alike, a twelfth's departures from the fleet are as likely with their signs reversed, and all 2,048
    ways to reverse them give the p-value. Neighbouring twelfths are not compared, since one bad patch can span both.
    """
    if len(names) < 2:
        raise TooThin("the log has one unit")
    if not signals:
        raise TooThin(_TOO_FEW_EVENTS)
    signs = 1.0 - 2 * (np.arange(2 ** (_BLOCKS - 1))[:, None] >> np.arange(_BLOCKS) & 1)
    tests = []
    for signal in signals:
        seen, days = _by_block(signal)
        expected = days * np.nan_to_num(ratio(seen.sum(axis=0), days.sum(axis=0)))
        products = np.triu((seen - expected).T @ (seen - expected), 2)
        if np.count_nonzero(np.abs(products) > 1e-9) >= 21:  # what eight twelfths give
            sums = ((signs @ products) * signs).sum(axis=1)
            p_value = (sums >= sums[0] - 1e-9 * np.abs(products).max()).mean()
            departure = _extremes(signal.words, seen.sum(axis=1), expected.sum(axis=1), names, "for")
            tests.append(Evidence(float(p_value), int(seen.sum()), departure))
    return strongest(tests, "the units were logged side by side for too short a time, or with too few events")


def _by_block(signal: Signal) -> tuple[Floats, Floats]:
    """Events and days at risk as units x blocks, with blocks that hold equally many of the days that were logged."""
    first, units = signal.start.min(), signal.unit.max() + 1
    start, end = signal.start - first, signal.end - first
    logged = np.cumsum(np.bincount(start, minlength=end.max() + 1) - np.bincount(end)) > 0
    place: NDArray = np.cumsum(logged) - logged
    start, end = place[start], place[end]
    edges = -(-np.arange(_BLOCKS + 1) * place[-1] // _BLOCKS)

    def days_before_edges(day: NDArray) -> Floats:
        """For each unit and edge, the sum of min(day, edge)."""
        cell = signal.unit * (_BLOCKS + 1) + day * _BLOCKS // place[-1]
        count, total = (np.bincount(cell, w, units * (_BLOCKS + 1)).reshape(units, -1) for w in (None, day))
        earlier = np.cumsum(count, axis=1) - count
        return np.cumsum(total, axis=1) - total + edges * (count.sum(axis=1, keepdims=True) - earlier)

    cell = (signal.unit * _BLOCKS + (end - 1) * _BLOCKS // place[-1])[signal.event]
    seen = np.bincount(cell, minlength=units * _BLOCKS).reshape(units, -1).astype(float)
    return seen, np.diff(days_before_edges(end) - days_before_edges(start), axis=1)
