"""The steady state of n repairable machines (W. A. Ahmed, IJERA 4(7), 2014), with unlike machines and shared crews."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.machines.lattice import Lattice, group_steady_state
from firmwatt.pipelines.models.machines.machine_rates import (
    DENSE_STATES,
    MOST_STATES,
    Machines,
    TooLargeError,
    refuse_if_too_large,
)
from firmwatt.pipelines.models.markov import steady_state
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd

MOST_LISTED = 10
"""The most machines whose 2^n states are listed."""

_TOO_RARE = 1e-200


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The long run of a set of machines. Arrays are indexed by the number of machines up, from 0.

    `failures_per_hour` is the flow from each level to the one below, and NaN where a machine has no rates.
    `residual`, in 1/h, is the sum over states of |flow in - flow out|, and None where no chain had to be solved.
    """

    probability: Floats
    failures_per_hour: Floats = field(repr=False)
    expected_output_mw: float
    method: str
    residual: float | None = None
    plants: dict[str, "StateSpace"] = field(default_factory=dict, repr=False)

    @property
    def availability(self) -> float:
        """The mean share of the machines that are up."""
        return float((self.probability * np.linspace(0, 1, len(self.probability))).sum())

    @property
    def frequency_per_hour(self) -> Floats:
        """How often each level is entered. In the long run, repairs from a level match failures into it."""
        return self.failures_per_hour + np.append(self.failures_per_hour[1:], 0.0)

    @property
    def mean_duration_hours(self) -> Floats:
        """The mean stay at each level; NaN where it is never left, or too rare for its digits to be kept."""
        frequency = self.frequency_per_hour
        known = (frequency > 0) & (self.probability >= _TOO_RARE)
        return np.divide(self.probability, frequency, out=np.full_like(frequency, np.nan), where=known)

    def columns(self) -> dict[str, NDArray]:
        return {
            "machines_up": np.arange(len(self.probability)),
            "probability": self.probability,
            "frequency_per_year": self.frequency_per_hour * HOURS_PER_YEAR,
            "mean_duration_hours": self.mean_duration_hours,
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each number of machines up."""
        import pandas as pd

        return pd.DataFrame(self.columns())


def state_space(
    units: Iterable[Unit], crews: int | None = None, *, plants: Sequence[str | None] | None = None
) -> StateSpace:
    """The probability, frequency and duration of each number of machines up, and the expected output in MW.

    Each machine is up or down, with constant rates per hour. `crews` serve failed machines in the order given, and
    leave a repair at once for an earlier machine; by default no machine waits. With `plants`, a name or None for each
    machine, the result's `plants` holds each plant's own share of the same chain. It is empty only where more than
    4,194,304 states would be needed to tell apart machines with the same rates.

    Raises InputError past 22 unlike machines with crews, and SolverError if the iteration fails. Leaves out derated
    states, planned outages and common causes of failure.
    """
    machines = Machines.of(units, crews)
    count = len(machines.names)
    if plants is not None and len(plants) != count:
        raise InputError(f"plants has {len(plants)} names for {count} machines. Give a name or None for each.")
    plant_of = np.array([plant or "" for plant in ([None] * count if plants is None else plants)], dtype=str)
    members = {str(name): plant_of == name for name in np.unique(plant_of) if name}
    if machines.crews is None:
        parts = {name: _independent(machines, inside) for name, inside in members.items()}
        return replace(_independent(machines, np.full(count, True)), plants=parts)

    lattice, first = machines.lattice(plant_of)
    one_rate = np.ptp(lattice.failure) == 0 and np.ptp(lattice.repair) == 0
    whole_plants = all(inside.all() for inside in members.values())
    if one_rate and (whole_plants or lattice.size > MOST_STATES):
        fleet = _one_rate(machines, lattice)
        return replace(fleet, plants=dict.fromkeys(members, fleet) if whole_plants else {})
    refuse_if_too_large(lattice)
    solution = _solve(lattice)
    parts = {name: solution.among(machines, first, inside) for name, inside in members.items()}
    return replace(solution.among(machines, first, np.full(count, True)), plants=parts)


def _independent(machines: Machines, inside: NDArray[np.bool_]) -> StateSpace:
    """Adds the machines one by one, carrying each level's probability and its flow of failures."""
    up, down = machines.up[inside], machines.down[inside]
    failing = np.where(up > 0, up * machines.failure[inside], 0.0)
    levels = np.zeros((2, len(up) + 1))
    levels[0, 0] = 1.0
    for added in range(len(up)):
        raised = levels[:, : added + 1] * up[added]
        raised[1] += levels[0, : added + 1] * failing[added]
        levels[:, : added + 1] *= down[added]
        levels[:, 1 : added + 2] += raised
    if np.isnan(failing).any():
        levels[1] = np.nan
    return StateSpace(levels[0], levels[1], float((up * machines.capacity_mw[inside]).sum()), "independent machines")


def _one_rate(machines: Machines, lattice: Lattice) -> StateSpace:
    """A birth-death chain. The first k machines never wait for a later one, so they are such a chain too, and the
    difference between two of those gives the time that the machines between them are down."""
    failure, repair, ends = float(lattice.failure[0]), float(lattice.repair[0]), np.cumsum(lattice.counts)
    mean_down = [0.0]
    for end in ends:
        by_down = group_steady_state(end, failure, repair, lattice.crews)
        mean_down.append((by_down * np.arange(end + 1)).sum())
    lost_mw = (np.diff(mean_down) * machines.capacity_mw[machines.failure > 0][ends - 1]).sum()
    whole = Lattice(ends[-1:], lattice.failure[:1], lattice.repair[:1], lattice.crews)
    never_down = (len(machines.names) - ends[-1], 0)
    return StateSpace(
        probability=np.pad(by_down[::-1], never_down),
        failures_per_hour=np.pad((by_down * whole.total(whole.failure))[::-1], never_down),
        expected_output_mw=float(machines.capacity_mw.sum() - lost_mw),
        method=f"a birth-death chain of {whole.size:,} states",
        residual=float(np.abs(whole.net_flow(by_down)).sum()),
    )


@dataclass(frozen=True, eq=False)
class _Solution:
    lattice: Lattice
    probability: Floats
    residual: float
    method: str

    def among(self, machines: Machines, first: Ints, inside: NDArray[np.bool_]) -> StateSpace:
        """The levels of some of the machines, which make up whole groups."""
        counted, steady = inside[first], inside & (machines.failure == 0)
        level, levels = self.lattice.total(counted.astype(np.int64)) + steady.sum(), inside.sum() + 1
        failing = self.probability * self.lattice.total(counted * self.lattice.failure)
        output_mw = (self.probability * self.lattice.total(counted * machines.capacity_mw[first])).sum()
        return StateSpace(
            probability=np.bincount(level, self.probability, levels).astype(float),
            failures_per_hour=np.bincount(level, failing, levels).astype(float),
            expected_output_mw=float(output_mw + machines.capacity_mw[steady].sum()),
            method=self.method,
            residual=self.residual,
        )


def _solve(lattice: Lattice) -> _Solution:
    if lattice.size <= DENSE_STATES:
        probability = steady_state(lattice.generator())
        residual = float(np.abs(lattice.net_flow(probability)).sum())
        return _Solution(lattice, probability, residual, f"elimination of {lattice.size:,} states")
    from firmwatt.pipelines.models.machines.multilevel import solve

    return _Solution(lattice, *solve(lattice), f"multilevel iteration on {lattice.size:,} states")


@dataclass(frozen=True, eq=False)
class MachineStates:
    """The 2^n states, from all up to all down. A code has a digit a machine, 1 for up.

    `intensity` holds the rates per hour from each row's state to each column's, or None where a machine has no rates.
    """

    code: list[str]
    machines_up: Ints
    output_mw: Floats
    probability: Floats
    intensity: Floats | None

    def to_frame(self) -> "pd.DataFrame":
        """A row a state."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in ("code", "machines_up", "output_mw", "probability")})


def machine_states(units: Iterable[Unit], crews: int | None = None) -> MachineStates:
    """Every state of up to 10 machines, with its probability, and the intensity matrix. See `state_space`."""
    machines = Machines.of(units, crews)
    count = len(machines.names)
    if count > MOST_LISTED:
        raise TooLargeError(
            f"states are listed for up to {MOST_LISTED} machines, and there are {count:,}. `state_space` gives the "
            "probability of each number of machines up without the list."
        )
    ones = np.ones(count, dtype=np.int64)
    lattice = Lattice(ones, machines.failure, machines.repair, crews or count)
    intensity = None if machines.unrated.any() else lattice.generator()
    if machines.crews is None or intensity is None:
        probability = np.ones(1)
        for up, down in zip(machines.up, machines.down, strict=True):
            probability = np.outer(probability, [up, down]).ravel()
    else:
        probability = steady_state(intensity, start=0)
    codes = [f"{number:0{count}b}" for number in range(lattice.size - 1, -1, -1)]
    return MachineStates(codes, lattice.total(ones), lattice.total(machines.capacity_mw), probability, intensity)
