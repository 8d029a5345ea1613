"""A captive plant of two steam turbine generators with a grid line as cold standby, and what it earns.

Source: Sharma and Singh, "Reliability and economic analysis of captive power plant with reduced capacity".
"""

import math
from dataclasses import dataclass
from typing import Literal

from firmwatt.pipelines.models.captive.regenerative import PlantSolution
from firmwatt.pipelines.models.captive.repairable import PlantState, RepairablePlant
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.schemas.errors import InputError

_STG1, _STG2, _GRID = _ALL = ("STG 1", "STG 2", "grid")


@dataclass(frozen=True)
class CaptivePart:
    """A generator or the grid line: its failures per hour of use, and the law of its repair."""

    failure_rate_per_hour: float
    repair: RepairLaw


def captive_plant(
    stg1: CaptivePart,
    stg2: CaptivePart,
    grid: CaptivePart,
    interrupted_repair: Literal["restart", "resume"] = "restart",
    stg1_first_probability: float = 0.5,
) -> RepairablePlant:
    """The plant's description, for `solve_plant`. One repairer serves the grid first, then generators as they failed.

    With `restart` every failure starts the repair in hand again, except that the grid's carries on into state 7, and
    after a blackout STG 1 is served first with `stg1_first_probability`. With `resume` no work is lost and generators
    keep their order, so states 7 and 8 are each split in two: `a` where STG 1 is next, and `b` where STG 2 is.
    The grid line is in use, and can fail, only while a generator is down. Switching to it never fails.
    """
    if interrupted_repair not in ("restart", "resume"):
        raise InputError(f"interrupted_repair is {interrupted_repair!r}, but must be 'restart' or 'resume'.")
    if not 0 <= stg1_first_probability <= 1:
        raise InputError(f"stg1_first_probability is {stg1_first_probability}, but must be from 0 to 1.")
    restart = interrupted_repair == "restart"
    first, second, line = (part.failure_rate_per_hour for part in (stg1, stg2, grid))
    states = [PlantState("0", "full", {"1": first, "2": second})]
    for own, other_rate, (alone, both, with_grid, other_alone), suffix in (
        (_STG1, second, "1352", "" if restart else "a"),
        (_STG2, first, "2461", "" if restart else "b"),
    ):
        paused = () if restart else (own,)
        late, dark = f"7{suffix}", f"8{suffix}"
        states += [
            PlantState(alone, "full", {both: other_rate, with_grid: line}, own, {"0": 1}, down=(own,)),
            PlantState(both, "full", {dark: line}, own, {other_alone: 1}, afresh=restart, down=(_STG1, _STG2)),
            PlantState(with_grid, "reduced", {late: other_rate}, _GRID, {alone: 1}, paused, down=(own, _GRID)),
        ]
        if not restart:
            states += [PlantState(name, "none", {}, _GRID, {both: 1}, paused, down=_ALL) for name in (late, dark)]
    if restart:
        either = {"3": stg1_first_probability, "4": 1 - stg1_first_probability}
        states += [PlantState(name, "none", {}, _GRID, either, down=_ALL) for name in "78"]
    repairs = {_STG1: stg1.repair, _STG2: stg2.repair, _GRID: grid.repair}
    return RepairablePlant(sorted(states, key=lambda state: state.name), repairs)


@dataclass(frozen=True)
class CaptivePrices:
    """What a plant earns and what its repairs cost, in any one currency: the study's C0, C1, C2 and C3."""

    revenue_full_per_hour: float
    revenue_reduced_per_hour: float
    cost_per_busy_hour: float
    cost_per_callout: float

    def _to_cover(self, solution: PlantSolution) -> float:
        costs = self.cost_per_busy_hour * solution.repairer_busy + self.cost_per_callout * solution.callouts_per_hour
        return costs - self.revenue_reduced_per_hour * solution.share("reduced")

    def profit_per_hour(self, solution: PlantSolution) -> float:
        """Long-run revenue less the cost of repairs. Fuel and the losses of a blackout are left out."""
        return self.revenue_full_per_hour * solution.share("full") - self._to_cover(solution)

    def break_even_revenue_per_hour(self, solution: PlantSolution) -> float:
        """The revenue at full supply that makes the profit zero; infinite if the plant is never at full supply."""
        full, to_cover = solution.share("full"), self._to_cover(solution)
        return to_cover / full if full else math.copysign(math.inf, to_cover)
