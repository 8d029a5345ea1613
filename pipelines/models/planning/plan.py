"""Places requested outages so that a system's LOLE, or its unserved energy, is least."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from firmwatt.pipelines.common.arrays import Ints
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.models.planning.clashes import Clash, any_plan
from firmwatt.pipelines.models.planning.one_bus import one_bus_note, one_bus_systems
from firmwatt.pipelines.models.planning.planner import Objective, Planner, Schedule
from firmwatt.pipelines.models.planning.rules import Crews, Request, Rules, as_request, possible_starts, rules_of
from firmwatt.pipelines.models.system import System
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True, eq=False)
class MaintenancePlan(Schedule):
    """The chosen schedule, beside none at all and the one that levels the reserve.

    `proved_best` says that every other was ruled out. Where earlier dates were kept, `passed_over` is the schedule that
    would have been chosen without them. `note` says how stores and ties were counted.
    """

    no_maintenance: Schedule
    levelled: Schedule
    proved_best: bool
    passed_over: Schedule | None
    note: str


def plan_maintenance(
    system: System,
    requests: Sequence[Request],
    *,
    objective: Objective = "lole_days",
    crews: Crews = None,
    seed: int = 0,
    fixed: Sequence[Request] | None = None,
    keep: Mapping[int, date] | None = None,
    unless_better_pct: float = 0.0,
    step_mw: float | None = None,
) -> MaintenancePlan:
    """The least risky dates that the search finds for `requests`, on days that the load holds.

    `crews` is the most outages at once, in all or by crew. The system's own maintenance stays, and takes crews and
    places in groups; `fixed` can say instead which outages do, and of what crew and group. `keep` maps a request's
    position to an earlier start. Those that still fit are kept, unless other dates lower the risk by more than
    `unless_better_pct`. The risk is the long-run one: no unit starts from a known state.
    """
    _check(system, requests, objective)
    dates, in_reach = system.load.dates, np.zeros(system.load.days, dtype=bool)
    for request in requests:
        in_reach |= (dates >= np.datetime64(request.earliest)) & (dates <= np.datetime64(request.latest))
    fixed = [as_request(outage) for outage in system.maintenance] if fixed is None else fixed
    rules = rules_of(requests, dates[in_reach], crews, fixed, system.maintenance)
    if isinstance(starts := any_plan(rules), Clash):
        raise InputError(_clash_message(starts, requests, rules))

    planner = Planner(one_bus_systems(system), requests, np.flatnonzero(in_reach), objective, seed, step_mw)
    chosen, levelled, proved = planner.best(rules, starts)
    passed_over = None
    if keep and (held := _held(rules, keep)):
        kept = planner.best(*held)[0]
        if getattr(chosen, objective) >= getattr(kept, objective) * (1 - unless_better_pct / 100):
            chosen, passed_over, proved = kept, chosen, False
    return MaintenancePlan(
        chosen.outages,
        chosen.daily_risk,
        chosen.eue_mwh,
        planner.judged([]),
        levelled,
        proved,
        passed_over,
        one_bus_note(system),
    )


def _check(system: System, requests: Sequence[Request], objective: str) -> None:
    if not requests:
        raise InputError("There is no request to place.")
    if objective not in ("lole_days", "eue_mwh"):
        raise InputError(f'A plan can\'t be made on {objective!r}. Use "lole_days" or "eue_mwh".')
    if objective == "eue_mwh" and not system.load.hourly:
        raise InputError('objective = "eue_mwh" needs hourly load, and the load is daily peaks. Use "lole_days".')
    names = Counter([*(unit.name for unit in system.units), *(store.name for store in system.stores)])
    for request in requests:
        if not names[request.unit]:
            raise InputError(
                f"The system has no unit for {request}. The nearest name is {nearest(request.unit, names)}."
            )
        if names[request.unit] > 1:
            raise InputError(f"{names[request.unit]} units bear the name in {request}. Give each a name of its own.")
    dates = system.load.dates
    if outside := [request for request in requests if not possible_starts(request, dates).any()]:
        gaps = " with gaps" * bool((np.diff(dates).astype(int) > 1).any())
        raise InputError(
            f"The load runs from {dates[0]} to {dates[-1]}{gaps}, and has no room for {listed(outside)}. A request's "
            "window must hold as many days of load in a row as the outage lasts. Extend the load, or change the window."
        )


def _clash_message(clash: Clash, requests: Sequence[Request], rules: Rules) -> str:
    named = [requests[request] for request in clash.requests]
    uses = Counter(limit for request in clash.requests for limit in rules.needs[request].tolist())
    taken = (rules.room < rules.room.max(axis=1, keepdims=True).clip(1)).any(axis=1)
    binding = [limit for limit, count in uses.items() if count > rules.room[limit].min()]
    limits = listed(rules.limit_names[limit] for limit in binding or uses)
    limits += ", counting the fixed outages" * bool(taken[binding].any())
    if not clash.certain:
        head = "No plan was found that meets every request, though none was ruled out. These were left over"
    elif len(named) == 1:
        head = "This request can't be met"
    else:
        head = f"These {counted(len(named), 'request')} can't all be met" + ", and no fewer clash" * clash.fewest
    lines = [f"{head}:", *(f"  {request}" for request in named)]
    return "\n".join([*lines, f"The limits are: {limits}. Widen a window, shorten an outage, or ease a limit."])


def _held(rules: Rules, keep: Mapping[int, date]) -> tuple[Rules, Ints] | None:
    """The rules with as many earlier starts held as leave room for the rest, and a plan that meets them."""
    position = {day: at for at, day in enumerate(rules.dates.tolist())}
    held = {request: position[day] for request, day in keep.items() if day in position}
    held = {request: start for request, start in held.items() if rules.allowed[request, start]}
    while held:
        if not isinstance(found := any_plan(rules.pinned(held)), Clash):
            return rules.pinned(held), found
        loose = [request for request in held if rules.allowed[request].sum() > 1]
        if not loose:
            break
        del held[max([request for request in loose if request in found.requests] or loose, key=held.__getitem__)]
    return None
