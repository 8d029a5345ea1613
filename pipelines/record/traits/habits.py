"""Tells a unit's kind from the way it runs. The rules pick out only what is plain."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.schemas.vocabulary import DAY, HOUR

_NAMED = {
    "solar": re.compile(r"(?<![a-z])(solar|pv|photovoltaic)(?![a-z])", re.IGNORECASE),
    "wind": re.compile(r"(?<![a-z])wind(farm|park)?(?![a-z])", re.IGNORECASE),
}
_FEWEST_DAYS = 14
_FEEBLE, _STRONG = 0.2, 0.8
"""Shares of a unit's own highest output. A machine that burns fuel can't stay below the first."""


@dataclass(frozen=True, eq=False)
class Output:
    """One unit's spans with a known output: their start in seconds on the local clock, their hours, and the output."""

    start: NDArray[np.int64]
    hours: Floats
    pct: Floats

    @cached_property
    def running(self) -> NDArray[np.bool_]:
        return self.pct > 0

    @cached_property
    def top_pct(self) -> float:
        return float(np.quantile(self.pct[self.running], 0.99, method="higher"))

    @property
    def days(self) -> float:
        return float(self.hours.sum()) / 24

    @property
    def daily(self) -> bool:
        return bool(self.hours.min() >= 23)

    def share(self, flags: NDArray, among: NDArray[np.bool_] | bool = True) -> float:
        return float((self.hours * among) @ flags / (self.hours * among).sum())

    def mean_by(self, values: NDArray, seconds: int, cycle: int) -> Floats:
        """The mean of `values` in each slot of a cycle, such as the hours of a day or the days of a week."""
        edges = np.arange(self.start[0] // seconds, (self.start[-1] + self.hours[-1] * HOUR) // seconds + 2) * seconds
        amount, known = (integrated(self.start, self.hours, rate, edges) for rate in (values, np.ones(len(values))))
        slot = (edges[:-1] // seconds % cycle).astype(np.int64)
        return ratio(np.bincount(slot, amount, cycle), np.bincount(slot, known, cycle))


def integrated(start: NDArray, hours: Floats, rate: NDArray, edges: NDArray) -> Floats:
    """The sum of `rate` times hours between each two `edges`, in seconds, over spans in order."""
    after = np.cumsum(rate * hours)
    times = np.maximum.accumulate(np.column_stack([start, start + hours * HOUR]).ravel())
    return np.diff(np.interp(edges, times, np.column_stack([np.r_[0, after[:-1]], after]).ravel()))


def kind_in_name(name: str) -> str | None:
    """`wind` or `solar`, where the name has that word."""
    return next((kind for kind, word in _NAMED.items() if word.search(name)), None)


def weather_kind(output: Output, named: str | None) -> str | None:
    """`wind` or `solar` for output that wanders as the weather does. A name that says so needs less proof."""
    if not output.running.any():
        return None
    strong = output.share(output.pct >= _STRONG * output.top_pct)
    if named:
        return named if strong < 0.6 or output.top_pct < 50 else None
    if output.days < _FEWEST_DAYS or len(np.unique(output.pct[output.running].round())) < 8:
        return None
    feeble = output.share(output.pct < _FEEBLE * output.top_pct, output.running)
    idle = output.share(~output.running)
    if output.daily:
        if idle < 0.05 and output.top_pct < 42 and strong < 0.5:
            return "solar"
        return "wind" if idle < 0.1 and feeble > 0.2 and strong < 0.25 else None
    if feeble <= 0.1:
        return None
    by_hour = np.nan_to_num(output.mean_by(output.pct, HOUR, 24))
    dark = (by_hour < 0.01 * by_hour.max()).sum()
    if 4 <= dark <= 15 and np.nanmax(output.mean_by(output.running, HOUR, 24)) > 0.9:
        return "solar"
    return "wind" if idle < 0.35 and feeble > 0.2 and strong < 0.35 else None


def runs_on_call(output: Output) -> bool:
    """Whether the unit stands idle by choice: it runs briefly and seldom, or stops by the clock or the week."""
    idle = output.share(~output.running)
    runs = int((output.running & ~np.r_[False, output.running[:-1]]).sum())
    if idle < 0.15 or not runs:
        return False
    mean_run_days = (1 - idle) * output.days / runs
    if runs == 1:
        return idle >= 0.8 and mean_run_days <= 7 and not output.running[[0, -1]].any()
    if (idle >= 0.5 and mean_run_days <= 7 and output.days >= _FEWEST_DAYS) or (
        idle >= 0.3 and mean_run_days <= 2 and runs >= 5
    ):
        return True
    cycles = [(DAY, 7)] * (output.days >= 4 * 7) + [(HOUR, 24)] * (not output.daily and output.days >= 7)
    for seconds, slots in cycles:
        chance = 1.5 * slots * seconds / (output.days * DAY)  # in a few weeks, two outages can share their weekdays
        share = output.mean_by(output.running, seconds, slots)
        if np.nanmax(share) - np.nanmin(share) > 0.5 + chance:
            return True
    return False
