"""The capacity credit of stores, ties and groups of units, by simulation."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.estimates import Estimator, SimulatedMean
from firmwatt.pipelines.models.simulation.passes import play_in_batches, warmed_up
from firmwatt.pipelines.models.simulation.plan import MapBatches, Method, Plan
from firmwatt.pipelines.models.simulation.simulated_years import INDICES
from firmwatt.pipelines.models.system import PlannedOutage, System
from firmwatt.schemas.errors import InputError

_FEWEST_WITH_LOSS = 10
_SEARCH, _SLOPE_STEP = 1e-3, 0.02  # of the capacity


def simulated_elcc(
    system: System,
    names: str | Collection[str],
    *,
    index: Literal["eue_mwh", "lolh_hours"] = "eue_mwh",
    samples: int = 2_000,
    seed: int = 0,
    repair: RepairLaw | None = None,
    mean_derated_hours: float | None = None,
    batch_size: int = 5_000,
    map_batches: MapBatches = map,
) -> SimulatedMean | None:
    """The effective load-carrying capability in MW of the named units, stores and ties, taken together.

    It is the least that must come off the load, in every hour, for the system without them to have the whole system's
    `index`. It comes off their own areas, in proportion to their capacity there, and for a tie off each of its ends.
    Every trial has the same random histories, and the error is that of the difference in risk, over its slope.

    None where fewer than ten samples have any loss, or where every hour is lost and `index` is LOLH.
    """
    if index not in ("eue_mwh", "lolh_hours") or samples < 2:
        raise InputError("A simulated ELCC is matched on eue_mwh or lolh_hours, and needs two samples or more.")
    chosen = {names} if isinstance(names, str) else set(names)
    method = Method(seed, repair or RepairLaw(), mean_derated_hours)
    most_mw, capacity = capacity_of(system, chosen)

    def risk(variant: System, relief_mw: float, only: Floats | None = None) -> tuple[Floats, Estimator]:
        """By sample. One that has no loss in `only`, with less relief, is not played again unless it hands water on."""
        firm = [Unit(relief_mw * mw / most_mw, 0.0, area=area) for area, mw in capacity.items() if mw]
        plan = warmed_up(Plan.of(variant.varied(units=[*variant.units, *firm]), method))
        lost = np.zeros(plan.whole_cycles(samples))
        if played := (np.arange(len(lost)) if only is None or plan.river else np.flatnonzero(only)).tolist():
            years = play_in_batches(plan, played, batch_size, map_batches).by_sample.years
            lost[played] = years[:, 0, :, INDICES.index(index)].sum(axis=1)
        return lost, Estimator(plan.cycle)

    present, estimator = risk(system, 0)
    certain = index == "lolh_hours" and present.mean() > len(system.load.load_mw) * (1 - 1e-9)
    if (present > 0).sum() < min(_FEWEST_WITH_LOSS, len(present)) or certain:
        return None
    if not most_mw:
        return SimulatedMean(0.0, 0.0)
    rest = _without(system, chosen)
    unrelieved = risk(rest, 0)[0]
    relieved = cache(lambda relief_mw: risk(rest, relief_mw, unrelieved)[0] if relief_mw else unrelieved)
    return _matched(relieved, present, most_mw, estimator)


def capacity_of(system: System, names: Collection[str]) -> tuple[float, dict[str, float]]:
    """The named parts' MW, and the most that they could give each area. A tie counts once, at its higher limit."""
    known = {part.name for parts in (system.units, system.stores, system.ties) for part in parts} - {""}
    if (unknown := sorted(set(names) - known)) or not names:
        raise InputError(f"The system has no unit, store or tie named {listed(unknown) or 'by an empty list'}.")
    capacity: dict[str, float] = defaultdict(float)
    for parts in (system.units, system.stores):
        for part in (part for part in parts if part.name in names):
            capacity[part.area] += part.capacity_mw
    total_mw, unlimited_mw = sum(capacity.values()), 2 * sum(np.abs(mw).max() for mw in system.areas.values())
    for tie in (tie for tie in system.ties if tie.name in names):
        forward, back = (float(min(mw, unlimited_mw)) for mw in tie.limits_mw)
        capacity[tie.to_area] += forward
        capacity[tie.from_area] += back
        total_mw += max(forward, back)
    return total_mw, dict(capacity)


def _without(system: System, names: Collection[str]) -> System:
    """The parts stay, with nothing to give, so that the others' random numbers stay too."""
    first, last = system.load.dates[[0, -1]].tolist()
    idle = {part.name for parts in (system.units, system.stores) for part in parts if part.name in names}
    return system.varied(
        maintenance=[*system.maintenance, *(PlannedOutage(name, first, last) for name in sorted(idle))],
        stores=[replace(store, charge_mw=0) if store.name in names else store for store in system.stores],
        ties=[replace(tie, capacity_mw=0, reverse_mw=0) if tie.name in names else tie for tie in system.ties],
    )


def _matched(risk: Callable[[float], Floats], present: Floats, most_mw: float, estimator: Estimator) -> SimulatedMean:
    """Risk falls about exponentially with relief, so the search is on a root of it, which is nearer a straight line."""

    def excess(relief_mw: float) -> float:
        return float(risk(relief_mw).mean() / present.mean()) ** 0.1 - 1 - 1e-12

    if excess(0.0) <= 0:
        relief_mw = 0.0
    elif excess(most_mw) >= 0:
        relief_mw = most_mw
    else:
        relief_mw = brentq(excess, 0.0, most_mw, xtol=_SEARCH * most_mw * 0.1, rtol=_SEARCH)
    error = estimator.mean(risk(relief_mw) - present).standard_error
    step_mw = _SLOPE_STEP * (relief_mw or most_mw)
    while error and step_mw < 2 * most_mw:  # LOLH moves in steps, and the slope must span the doubt
        other_mw = relief_mw - step_mw if step_mw <= relief_mw else relief_mw + step_mw
        if (change := abs(float((risk(other_mw) - risk(relief_mw)).mean()))) >= error / 2:
            return SimulatedMean(relief_mw, error * step_mw / change)
        step_mw *= 4
    return SimulatedMean(relief_mw, most_mw if error else 0.0)
