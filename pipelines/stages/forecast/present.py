"""Where each unit stands at the last moment of its record, and how it goes from there to its long-run rates."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.fit.forecast import Lasting, share_renewed
from firmwatt.pipelines.record import Record, is_out
from firmwatt.schemas.vocabulary import DAY, FORCED, HOUR, RESERVE

_CLEAR, _FORCED, _PLANNED, _DERATED = range(4)
_LEAST_DERATING_PCT, _NEW_DERATING_PCT = 0.5, 5


@dataclass(frozen=True, eq=False)
class Present:
    """Some units' last spells. A step is a day in a daily log, and else an hour; `ahead_steps` is days x units.

    `goes_on` is the chance that the spell lasts to the middle of each day. `depth` is the share that a derating takes.
    """

    condition: Ints
    in_reserve: NDArray[np.bool_]
    depth: Floats
    goes_on: Floats
    ahead_steps: Ints
    step_hours: int
    mean_derated_steps: float

    @property
    def is_out(self) -> NDArray[np.bool_]:
        return np.isin(self.condition, (_FORCED, _PLANNED))

    def first(self, days: int) -> "Present":
        return replace(self, goes_on=self.goes_on[:days], ahead_steps=self.ahead_steps[:days])

    def out(self, rate: Floats, repair_hours: Floats, ends_on_plan: NDArray[np.bool_]) -> Floats:
        """Days x units. A unit in reserve has not shown that it can start, so it is at its rate from the first day."""
        goes_on = self.goes_on * (self.is_out & ~ends_on_plan)
        memory = self._memory(repair_hours / self.step_hours, rate) * (np.isfinite(repair_hours) & ~self.in_reserve)
        return goes_on + rate * share_renewed(goes_on, self.ahead_steps, memory)

    def derated(self, rate: Floats) -> tuple[Floats, Floats]:
        """The chance of a new derating and of today's, as days x units, for a unit that is not out."""
        goes_on = self.goes_on * ((self.condition == _DERATED) & rate.any(axis=0))
        memory = self._memory(self.mean_derated_steps, rate) * (~self.is_out & np.isfinite(self.depth))
        return rate * share_renewed(goes_on, self.ahead_steps, memory), goes_on

    def _memory(self, mean_steps: Floats | float, rate: Floats) -> Floats:
        forgetting = 1 / np.maximum(np.minimum(mean_steps, 1e18) * (1 - rate.mean(axis=0)), 1e-9)  # no inf x 0
        return (1 - forgetting).clip(0) if self.step_hours > 1 else np.exp(-forgetting)


def present_of(record: Record, units: Ints, days: Ints) -> Present:
    """Spells of one kind are pooled over the fleet. A derating that changes by over 5% of capacity is a new one."""
    unit, condition, seconds, ended, end, depth, status = (
        np.concatenate(column) for column in zip(*map(_spells, record.by_units()), strict=True)
    )
    step = DAY if record.daily else HOUR
    steps = np.maximum(np.rint(seconds / step).astype(np.int64), 1)
    last = unit.searchsorted(units, side="right") - 1
    ahead_steps = np.ceil(((days[:, None] + 0.5) * DAY - end[last]) / step).astype(np.int64).clip(1)
    goes_on, lasting = np.zeros(ahead_steps.shape), {}
    for kind in (_FORCED, _PLANNED, _DERATED):
        lasting[kind], now = Lasting.fit(steps[condition == kind], ended[condition == kind]), condition[last] == kind
        goes_on[:, now] = lasting[kind].goes_on(steps[last[now]], ahead_steps[:, now])
    in_reserve, mean_steps = status[last] == RESERVE, lasting[_DERATED].mean_steps
    return Present(condition[last], in_reserve, depth[last], goes_on, ahead_steps, step // HOUR, mean_steps)


def _spells(record: Record) -> tuple[NDArray, ...]:
    """Each spell's unit, condition, length, whether it was seen to end, and its end and last depth and status.

    A spell runs on through a gap of up to a week.
    """
    lost_pct = np.full(len(record.unit), np.nan) if record.available_pct is None else 100 - record.available_pct
    out, derated, end = is_out(record.status), lost_pct > _LEAST_DERATING_PCT, record.end
    condition = np.select([record.status == FORCED, out, derated], [_FORCED, _PLANNED, _DERATED], _CLEAR)
    follows = ~run_starts(record.unit) & (record.start - np.roll(end, 1) <= 7 * DAY)
    deepens = (condition == _DERATED) & (np.abs(lost_pct - np.roll(lost_pct, 1)) > _NEW_DERATING_PCT)
    first = np.flatnonzero(run_starts(condition) | ~follows | deepens)
    last = np.append(first[1:], len(condition)) - 1
    ended = np.roll(follows, -1)[last] & ~((condition[last] == _DERATED) & np.roll(out, -1)[last])
    seconds = end[last] - record.start[first]
    return record.unit[last], condition[last], seconds, ended, end[last], lost_pct[last] / 100, record.status[last]
