"""A regenerative solver for plants with exponential failures and one repairer, whose repair times follow any law.

The process forgets its past whenever no repair carries work over. From one such moment to the next a repair runs, and
the plant moves as a Markov chain. A repair that interrupts another is solved first. On the clock of the paused repair's
own work it takes no time, so it folds into that repair's chain as one more move, and resuming is exact for every law.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.captive.repair_period import during_repair
from firmwatt.pipelines.models.captive.repairable import PlantState, RepairablePlant, Supply
from firmwatt.pipelines.models.markov import expected_totals, mean_time_to_absorption, reachable, steady_state
from firmwatt.schemas.errors import InputError

# A step out of each state is an array of states x layers x states. The layers hold the hours spent in each state, the
# repairs completed in each state, and then the moves to each state that keep the work of 0, 1, 2, ... repairs.
_HOURS, _COMPLETED, _MOVES = range(3)


@dataclass(frozen=True, eq=False)
class PlantSolution:
    """A plant's long run. Arrays follow the order of its states, and the two of moves are from x to, per hour.

    `mtsf_hours` is the mean time from the first state to the first loss of all supply; infinite if that may never come.
    """

    plant: RepairablePlant
    probabilities: Floats
    failure_frequencies: Floats
    repair_frequencies: Floats
    mtsf_hours: float

    def _with(self, supply: Supply) -> NDArray[np.bool_]:
        return np.array([state.supply == supply for state in self.plant.states])

    @property
    def _busy(self) -> NDArray[np.bool_]:
        return np.array([state.repair is not None for state in self.plant.states])

    def _entries_per_hour(self, into: NDArray[np.bool_]) -> float:
        return float((self.failure_frequencies + self.repair_frequencies)[np.ix_(~into, into)].sum())

    def share(self, supply: Supply) -> float:
        """The share of time with `full`, `reduced` or `none` of the supply."""
        if supply not in ("full", "reduced", "none"):
            raise InputError(f"the supply {supply!r} is not one of full, reduced, none.")
        return float(self.probabilities[self._with(supply)].sum())

    @property
    def repairer_busy(self) -> float:
        """The share of time with a repair in hand."""
        return float(self.probabilities[self._busy].sum())

    @property
    def callouts_per_hour(self) -> float:
        """How often an idle repairer is called."""
        return self._entries_per_hour(self._busy)

    @property
    def repairs_per_hour(self) -> float:
        """How often a repair is completed."""
        return float(self.repair_frequencies.sum())

    @property
    def blackouts_per_hour(self) -> float:
        """How often all supply is lost."""
        return self._entries_per_hour(self._with("none"))


def solve_plant(plant: RepairablePlant) -> PlantSolution:
    """The long-run probabilities and frequencies of a plant, and its mean time to a loss of all supply.

    It leaves out ageing, since failure rates are constant, and more than one repair in hand at a time. Raises
    InputError if the plant can end up in either of two groups of states, since it then has no single long run.
    """
    states = plant.states
    steps = _steps(plant, ())
    visited = np.flatnonzero(reachable(steps[:, _MOVES])[0])
    visits = steady_state(
        steps[:, _MOVES][np.ix_(visited, visited)], names=[states[at].name for at in visited.tolist()]
    )
    hours, completed = visits @ steps[visited, _HOURS], visits @ steps[visited, _COMPLETED]
    probabilities = hours / hours.sum()
    rates = np.array([[state.failures.get(target.name, 0.0) for target in states] for state in states])
    outcomes = np.array([[state.repaired.get(target.name, 0.0) for target in states] for state in states])
    repairs = (completed / hours.sum())[:, None] * outcomes
    return PlantSolution(plant, probabilities, probabilities[:, None] * rates, repairs, _time_to_blackout(plant))


def _time_to_blackout(plant: RepairablePlant) -> float:
    dark = [state.supply == "none" for state in plant.states]
    stopped = [PlantState(state.name, "none") if state.supply == "none" else state for state in plant.states]
    steps = _steps(replace(plant, states=stopped), ())
    return float(mean_time_to_absorption(steps[:, _MOVES], dark, steps[:, _HOURS].sum(axis=1))[0])


def _blank(plant: RepairablePlant) -> Floats:
    size = len(plant.states)
    return np.zeros((size, _MOVES + 1 + max(len(state.begun) for state in plant.states), size))


def _add_moves(step: Floats, plant: RepairablePlant, targets: dict[str, float], begun: tuple[str, ...]) -> None:
    for at, target in enumerate(plant.states):
        if target.name in targets:
            step[_MOVES + target.keeps(begun), at] += targets[target.name]


def _steps(plant: RepairablePlant, begun: tuple[str, ...]) -> Floats:
    """A step from each state that has `begun` under way: an hour of failures, or the whole of a later repair."""
    steps, depth = _blank(plant), len(begun)
    later = []
    for at, state in enumerate(plant.states):
        if state.begun == begun:
            steps[at, _HOURS, at] = 1.0
            _add_moves(steps[at], plant, dict(state.failures), begun)
        elif state.begun[:depth] == begun:
            later.append(state.begun[: depth + 1])
    for repair in dict.fromkeys(later):
        steps += _whole_repair(plant, repair)
    return steps


def _whole_repair(plant: RepairablePlant, begun: tuple[str, ...]) -> Floats:
    """From each state in which the last repair of `begun` may start, all that happens until it is done or dropped."""
    working = [at for at, state in enumerate(plant.states) if state.begun == begun]
    paused = [at for at, state in enumerate(plant.states) if state.paused[: len(begun)] == begun]
    steps = _steps(plant, begun)
    within = steps[:, _MOVES + len(begun)].copy()
    steps[:, _MOVES + len(begun)] = 0.0

    resumes, meanwhile = _interruptions(plant, begun[-1], within, steps, working, paused)
    interrupts = within[np.ix_(working, paused)]
    rates = within[np.ix_(working, working)] + interrupts @ resumes
    per_hour = steps[working] + np.tensordot(interrupts, meanwhile, 1)
    ends, hours = during_repair(plant.repairs[begun[-1]], rates, per_hour[:, _MOVES:].sum(axis=(1, 2)))

    finish, whole = _blank(plant), _blank(plant)
    for at in working:
        finish[at, _COMPLETED, at] = 1.0
        _add_moves(finish[at], plant, dict(plant.states[at].repaired), begun[:-1])
    whole[working] = np.tensordot(hours, per_hour, 1) + np.tensordot(ends, finish[working], 1)
    whole[paused] = meanwhile + np.tensordot(resumes, whole[working], 1)
    return whole


def _interruptions(
    plant: RepairablePlant, repair: str, within: Floats, steps: Floats, working: list[int], paused: list[int]
) -> tuple[Floats, Floats]:
    """From each state where `repair` is paused: the probability of resuming in each state, and all else until then."""
    onward, back = within[np.ix_(paused, paused)], within[np.ix_(paused, working)]
    if not paused:
        return back, steps[paused]
    leaving = back.sum(axis=1) + steps[paused, _MOVES:].sum(axis=(1, 2))
    if len(stuck := np.flatnonzero(~reachable(onward)[:, leaving > 0].any(axis=1))):
        raise InputError(
            f"the repair of {repair} stays paused for ever in {listed(plant.states[paused[at]].name for at in stuck)}. "
            "Add a move that takes it up again, or leave it out of `paused`."
        )
    totals = expected_totals(onward, leaving, np.column_stack([back, steps[paused].reshape(len(paused), -1)]))
    return totals[:, : len(working)], totals[:, len(working) :].reshape(steps[paused].shape)
