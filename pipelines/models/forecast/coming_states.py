"""The forecast on the calendar: from each unit's own last day to common days ahead, around known planned outages."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.models.forecast.unit_states import ForecastModel, Origins
from firmwatt.schemas.vocabulary import HIGH, LONG_REPAIR, LOW, SHORT_REPAIR

_DEFAULT_LIMIT_DAYS = 7


@dataclass(frozen=True, order=True)
class Plan:
    """A unit is out from `start` to `end`, both included and counted from 1970."""

    unit: int
    start: int
    end: int

    def within(self, first_day: int) -> slice:
        """Its days, as positions in a forecast that begins on `first_day`."""
        return slice(max(self.start - first_day, 0), max(self.end - first_day + 1, 0))


def outlook(
    model: ForecastModel,
    latest: Origins,
    first_day: int,
    days: int,
    plans: Sequence[Plan] = (),
    quiet_clock_days: int = 1,
) -> NDArray[np.float64]:
    """Origins x days x states, for `days` from `first_day`, which comes after every origin.

    A planned outage is certain and ends on time. A plan that will restart the clock, and is due within
    `quiet_clock_days`, is taken for the overhaul that the clock foretells: the clock is put back to at most that many
    days, so that the overhaul doesn't count twice.
    """
    limit = model.short_repair_days or _DEFAULT_LIMIT_DAYS
    row_of = {unit: row for row, unit in enumerate(latest.unit.tolist())}
    plans = [_as_logged(plan, latest, row_of[plan.unit], limit) for plan in _ahead(plans, row_of, first_day)]
    clock_days = latest.clock_days.copy()
    for plan in plans:
        if _renews(model, plan, limit) and first_day <= plan.start <= first_day + max(quiet_clock_days, days):
            clock_days[row_of[plan.unit]] = min(clock_days[row_of[plan.unit]], quiet_clock_days)
    latest = replace(latest, clock_days=clock_days)

    found = np.empty((len(latest), days, 4))
    lag = first_day - 1 - latest.day
    for rows in (np.flatnonzero(lag == 0), np.flatnonzero(lag > 0)):
        if len(rows):
            ahead = model.probabilities(latest.where(rows), np.arange(1, lag[rows].max() + days + 1))
            found[rows] = ahead[np.arange(len(rows))[:, None], lag[rows, None] + np.arange(days)]

    plans = [plan for plan in plans if plan.start < first_day + days]
    rows = np.array([row_of[plan.unit] for plan in plans], dtype=np.int64)
    returns = _returns(model, latest.where(rows), plans, days, limit) if plans else ()
    for plan, row, after in zip(plans, rows, returns, strict=True):
        during = plan.within(first_day)
        days_out = np.arange(first_day, first_day + days)[during] - plan.start + 1
        is_long = np.maximum(days_out, _length(plan) * model.whole) > limit
        found[row, during] = np.eye(4)[np.where(is_long, LONG_REPAIR, SHORT_REPAIR)]
        # A plan that only interrupts a long outage of unknown end says nothing of when that outage ends.
        carries_on = plan.start <= latest.day[row]
        if carries_on or (_length(plan) > limit and latest.state[row] != LONG_REPAIR):
            found[row, during.stop :] = after[: max(days - during.stop, 0)]
    return found


def _length(plan: Plan) -> int:
    return plan.end - plan.start + 1


def _renews(model: ForecastModel, plan: Plan, limit: int) -> bool:
    return _length(plan) > limit + model.renewing_days


def _ahead(plans: Iterable[Plan], units: Container[int], first_day: int) -> list[Plan]:
    """These units' plans that are not yet over, in order, with those that touch or overlap made one."""
    joined: list[Plan] = []
    for plan in sorted(plans):
        if joined and joined[-1].unit == plan.unit and plan.start <= joined[-1].end + 1:
            joined[-1] = replace(joined[-1], end=max(joined[-1].end, plan.end))
        else:
            joined.append(plan)
    return [plan for plan in joined if plan.unit in units and plan.end >= first_day]


def _as_logged(plan: Plan, latest: Origins, row: int, limit: int) -> Plan:
    """A plan that is under way starts when the log says that the unit went out."""
    day, state = int(latest.day[row]), latest.state[row]
    if state >= SHORT_REPAIR and plan.start <= day + 1:
        return replace(plan, start=day + 1 - int(latest.age_days[row]) - limit * int(state == LONG_REPAIR))
    return replace(plan, start=max(plan.start, day + 1))


def _returns(model: ForecastModel, before: Origins, plans: Sequence[Plan], days: int, limit: int) -> NDArray:
    """Plans x days x states, from the day after each plan, when the unit is back as units come back from such stops."""
    end, length = np.array([[plan.end, _length(plan)] for plan in plans]).T
    clock_days = before.clock_days + end - before.day
    is_long = length > limit
    last = Origins(before.unit, end, np.where(is_long, LONG_REPAIR, SHORT_REPAIR), length - limit * is_long, clock_days)
    odds = model.odds(last)
    shares = odds / odds[:, [HIGH, LOW]].sum(axis=1, keepdims=True)
    clock_days = np.where([_renews(model, plan, limit) for plan in plans], 1, clock_days + 1)
    found = np.zeros((len(plans), days + 1, 4))
    for state in (HIGH, LOW):
        back = Origins(before.unit, end + 1, np.full(len(plans), state), np.ones_like(end), clock_days)
        found[:, 0, state] = shares[:, state]
        found[:, 1:] += shares[:, state, None, None] * model.probabilities(back, np.arange(1, days + 1))
    return found
