"""Units as two-state machines: their rates as arrays, and the limits of what can be solved with shared crews."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.machines.lattice import Lattice, lumped
from firmwatt.schemas.errors import InputError

MOST_STATES = 2**22
"""The largest chain solved with shared crews: 22 unlike machines."""

MOST_SHARING = 20_000
"""The most machines that may share crews."""

DENSE_STATES = 2**10
"""Up to here a chain is solved by elimination, with no iteration and no numba."""


class TooLargeError(InputError):
    """The work asked for is past a stated limit. The message names the alternative."""


@dataclass(frozen=True, eq=False)
class Machines:
    """Capacities and rates per hour, with NaN for a rate that is not known. `crews` is None where nothing waits.

    `up` and `down` are the long-run probabilities of a machine that never waits for a crew.
    """

    names: list[str]
    capacity_mw: Floats
    failure: Floats
    repair: Floats
    up: Floats
    down: Floats
    crews: int | None

    @classmethod
    def of(cls, units: Iterable[Unit], crews: int | None) -> "Machines":
        units = list(units)
        if not units:
            raise InputError("the state space needs at least one machine.")
        if crews is not None and not (isinstance(crews, Integral) and crews >= 1):
            raise InputError(f"crews is {crews!r}, but must be a whole number from 1, or None if no machine waits.")
        capacity_mw, failure, repair, up, down = np.array([(unit.capacity_mw, *_rates(unit)) for unit in units]).T
        names = [unit.name or f"machine {number}" for number, unit in enumerate(units, 1)]
        binding = crews is not None and crews < np.count_nonzero(failure)
        machines = cls(names, capacity_mw, failure, repair, up, down, crews if binding else None)
        if binding:
            machines.need_rates("Shared crews")
            if (stuck := (repair == 0) & (failure > 0)).any():
                raise InputError(
                    f"the repair rate is 0 for {machines.named(stuck)}, which would hold a crew for ever. Give a "
                    "repair rate, leave the machine out, or leave out crews."
                )
        return machines

    @property
    def unrated(self) -> NDArray[np.bool_]:
        return np.isnan(self.failure)

    def named(self, which: NDArray[np.bool_]) -> str:
        return listed(self.names[number] for number in np.flatnonzero(which))

    def need_rates(self, what: str) -> None:
        if self.unrated.any():
            raise InputError(
                f"{what} can't be modelled without failure and repair rates, which are missing for "
                f"{self.named(self.unrated)}. Give failure_rate_per_hour and repair_rate_per_hour, or mttf_hours and "
                "mttr_hours."
            )

    def lattice(self, *apart: NDArray) -> tuple[Lattice, Ints]:
        """The lumped chain of the machines that can fail, and the number of each group's first machine."""
        failing = np.flatnonzero(self.failure)
        if len(failing) > MOST_SHARING:
            raise TooLargeError(
                f"more than {MOST_SHARING:,} machines share crews. Leave out crews, or split the fleet."
            )
        keys = (values[failing] for values in (self.capacity_mw, *apart))
        lattice, first = lumped(self.failure[failing], self.repair[failing], self.crews or len(failing), *keys)
        return lattice, failing[first]


def _rates(unit: Unit) -> tuple[float, float, float, float]:
    """The failure rate, the repair rate, and the probabilities of up and down."""
    failure, repair, down = unit.failure_rate_per_hour, unit.repair_rate_per_hour, unit.unavailability
    if failure is not None and repair is not None and failure + repair > 0:
        return failure, repair, repair / (failure + repair), failure / (failure + repair)
    if down == 0:
        return 0.0, repair or 0.0, 1.0, 0.0
    return np.nan, np.nan, 1 - down, down


def refuse_if_too_large(lattice: Lattice) -> None:
    if lattice.size > MOST_STATES:
        raise TooLargeError(
            f"{lattice.counts.sum():,} machines in {len(lattice.counts):,} unlike groups that share crews have more "
            f"than {MOST_STATES:,} states, the limit (22 unlike machines). Leave out crews, since any number of "
            "independent machines solve at once; or give like machines the same rates and capacity and list them "
            "together, so that they are lumped; or make a study of each plant with its own crews."
        )
