"""Repairable machines on their way from all up to the steady state."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.machines.lattice import Lattice, ladder
from firmwatt.pipelines.models.machines.machine_rates import DENSE_STATES, Machines, TooLargeError, refuse_if_too_large
from firmwatt.pipelines.models.markov import transient_probabilities
from firmwatt.schemas.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_WORK = 2e9
"""States times steps of uniformisation: about half a minute."""

_STEP_OVERHEAD = 4_000  # What a step costs before its first state, in states.
_UNCOMPILED_STATES = 2**13
_POINTS = 50


@dataclass(frozen=True, eq=False)
class AvailabilityOverTime:
    """At each hour: the expected share of machines up, their expected capacity, and the chance that all are up."""

    hour: Floats
    availability: Floats
    expected_output_mw: Floats
    all_up_probability: Floats

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(vars(self))


def availability_over_time(
    units: Iterable[Unit], hours: ArrayLike | None = None, crews: int | None = None, *, most_work: float = MOST_WORK
) -> AvailabilityOverTime:
    """The machines at each of `hours`, when all are up at hour 0. See `state_space` for the model.

    By default the hours run in 50 steps to five times the longest 1 / (failure + repair), rounded up. Machines that
    wait for crews can take longer than that to settle. A chain of more than 1,024 states is stepped through time, and
    refused with InputError if its states times its steps pass `most_work`.
    """
    machines = Machines.of(units, crews)
    machines.need_rates("Availability over time")
    moments = hours_until(_settling_hours(machines)) if hours is None else np.atleast_1d(np.asarray(hours, dtype=float))
    if moments.ndim != 1 or not len(moments) or not (np.isfinite(moments) & (moments >= 0)).all():
        raise InputError("hours must be one or more finite numbers, zero or more.")
    if machines.crews is None:
        up = machines.up + machines.down * np.exp(-np.outer(moments, machines.failure + machines.repair))
        return AvailabilityOverTime(moments, up.mean(axis=1), (up * machines.capacity_mw).sum(axis=1), up.prod(axis=1))

    lattice, first = machines.lattice()
    refuse_if_too_large(lattice)
    steady = machines.failure == 0
    values = np.zeros((3, lattice.size))
    values[0] = (lattice.total(np.ones(len(first))) + steady.sum()) / len(steady)
    values[1] = lattice.total(machines.capacity_mw[first]) + machines.capacity_mw[steady].sum()
    values[2, 0] = 1.0
    return AvailabilityOverTime(moments, *_expected(lattice, values, moments, most_work))


def hours_until(horizon_hours: float) -> Floats:
    return np.linspace(0, horizon_hours, _POINTS + 1)


def _settling_hours(machines: Machines) -> float:
    speeds = (machines.failure + machines.repair)[machines.failure > 0]
    hours = 5 / speeds.min() if len(speeds) else 24.0
    power = 10.0 ** math.floor(math.log10(hours))
    return math.ceil(hours / power - 1e-9) * power


def _expected(lattice: Lattice, values: Floats, hours: Floats, most_work: float) -> Floats:
    """The mean of each row of `values`, which has a column a state, at each hour."""
    repairs = np.sort(np.repeat(lattice.repair, lattice.counts))[-lattice.crews :]
    pace = float((lattice.counts * lattice.failure).sum() + repairs.sum())
    mean_steps = pace * hours.max()
    steps = math.ceil(mean_steps + 8 * math.sqrt(mean_steps) + 20)  # The Poisson tail beyond is under 1e-14.
    work = steps * (lattice.size + _STEP_OVERHEAD)
    if lattice.size <= DENSE_STATES and work > min(lattice.size**3 / 8, most_work):
        return np.einsum("vs,hs->vh", values, transient_probabilities(lattice.generator(), 0, hours))
    if work > most_work:
        raise TooLargeError(
            f"availability over {hours.max():,g} hours would take {steps:,} steps of {lattice.size:,} states. Ask "
            "for fewer hours, or leave out crews."
        )
    after_steps = _stepped(lattice, values, pace, steps)
    return np.array([(after_steps * _poisson(pace * hour, steps)).sum(axis=1) for hour in hours]).T


def _stepped(lattice: Lattice, values: Floats, pace: float, steps: int) -> Floats:
    """Uniformisation: the mean values after 0, 1, 2... ticks of a clock that is faster than any state is left."""
    net_flow = lattice.net_flow
    if lattice.size > _UNCOMPILED_STATES:
        from firmwatt.pipelines.models.machines.multilevel import Flows

        net_flow = Flows(lattice).net_flow
    probability, means = np.zeros(lattice.size), np.empty((len(values), steps))
    probability[0] = 1.0
    for step in range(steps):
        means[:, step] = np.einsum("vs,s", values, probability)
        probability += net_flow(probability) / pace
    return means


def _poisson(mean: float, terms: int) -> Floats:
    if mean == 0:
        return np.eye(1, terms)[0]
    return ladder(np.full(terms - 1, mean), np.arange(1.0, terms))
