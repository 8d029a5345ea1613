"""A run-of-river plant: what its water can carry, and how much of it works."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import OutageTable, Unit, behind_branch, outage_table
from firmwatt.pipelines.models.hydro.inflow_chain import inflow_class, units_of_flow
from firmwatt.pipelines.models.markov import ReducibleChainError, steady_state
from firmwatt.schemas.errors import InputError

MOST_UNITS = 100
_MOST_ROWS = 20_000
_ROUNDED_TOTAL = 0.05


@dataclass(frozen=True, eq=False)
class HydroPlant:
    """Units on one river, each of which needs `unit_flow_m3s` at full load.

    `branch_unavailability` is the summed unavailability of the parts in series with one unit. `units_out_matrix`
    holds the joint frequencies of 0 to n units out in one period (rows) and the next, and replaces the units' own
    outage rates. With `part_load`, turbines share any flow that keeps each at `min_load_pct` or more. Among unlike
    units, `unit_flow_m3s` is the flow of a unit of their mean size.
    """

    units: Sequence[Unit]
    unit_flow_m3s: float
    branch_unavailability: float = 0.0
    units_out_matrix: Sequence[Sequence[float]] | Floats | None = None
    part_load: bool = False
    min_load_pct: float = 0.0

    def __post_init__(self) -> None:
        if not 1 <= len(self.units) <= MOST_UNITS:
            raise InputError(
                f"a plant on one inflow has 1 to {MOST_UNITS} units, not {len(self.units):,}. Name only the units "
                "that this river drives."
            )
        if not self.installed_mw > 0:
            raise InputError("the hydro units have no capacity. Give capacity_mw above 0.")
        if not 0 < self.unit_flow_m3s < math.inf:
            raise InputError(f"unit_flow_m3s is {self.unit_flow_m3s}, but must be a flow above 0.")
        if not (0 <= self.branch_unavailability <= 1 and 0 <= self.min_load_pct <= 100):
            raise InputError("branch_unavailability must be from 0 to 1, and min_load_pct from 0 to 100.")
        if self.units_out_matrix is not None:
            self._check_matrix(self.units_out_matrix)
            self.units_out()

    def _check_matrix(self, rows: Sequence[Sequence[float]] | Floats) -> None:
        count = len(self.units)
        if len(rows) != count + 1 or any(len(row) != count + 1 for row in rows):
            raise InputError(
                f"units_out_matrix needs {count + 1} rows of {count + 1} numbers, for 0 to {count} units out. If the "
                f"plant does not have {count} units, name the ones that it has."
            )
        matrix = np.array(rows, dtype=float)
        if not (np.isfinite(matrix) & (matrix >= 0)).all() or not matrix.any():
            raise InputError("units_out_matrix must hold finite numbers, zero or more, and not only zeros.")
        if len(dead_ends := np.flatnonzero(matrix.any(axis=0) & ~matrix.any(axis=1))):
            raise InputError(
                f"units_out_matrix leads to {listed(dead_ends)} units out, but that row is all zeros, so nothing says "
                "what follows. Fill in the row."
            )
        if not self.alike:
            raise InputError(
                "units_out_matrix does not say which units are out, so their capacities must be equal. Leave it out, "
                "and give each unit's forced_outage_rate."
            )

    @property
    def installed_mw(self) -> float:
        return math.fsum(unit.capacity_mw for unit in self.units)

    @property
    def alike(self) -> bool:
        return len({unit.capacity_mw for unit in self.units}) == 1

    def water_mw(self, flow_m3s: Floats) -> Floats:
        """What each flow can carry with every unit working."""
        running = inflow_class(flow_m3s, self.unit_flow_m3s, len(self.units)).astype(float)
        if self.part_load:
            flow = np.minimum(units_of_flow(flow_m3s, self.unit_flow_m3s), len(self.units))
            running = np.where(flow >= np.ceil(flow) * self.min_load_pct / 100 - 1e-9, flow, np.floor(flow))
        return np.round(running / len(self.units) * self.installed_mw, 9)

    def units_out(self) -> Floats:
        """The long-run probability of 0 to n units out, before their branches are counted."""
        count = len(self.units)
        probability = np.zeros(count + 1)
        if self.units_out_matrix is None:
            table = outage_table(Unit(1, unit.unavailability) for unit in self.units)
            probability[np.rint(table.capacity_out_mw).astype(int)] = table.probability
            return probability
        matrix = np.array(self.units_out_matrix, dtype=float)
        occurs = np.flatnonzero(matrix.any(axis=1))
        rows = matrix[np.ix_(occurs, occurs)]
        try:
            probability[occurs] = steady_state(rows / rows.sum(axis=1, keepdims=True))
        except ReducibleChainError as error:
            groups = listed(f"({listed(occurs[members])})" for members in error.classes)
            raise InputError(
                f"units_out_matrix has no single steady state: it never moves between {groups} units out. Add the "
                "moves between them, or leave it out and give the units' outage rates."
            ) from None
        return probability

    def joint_units_out(self) -> Floats:
        """The joint frequencies of units out in one period and the next.

        A given matrix that adds up to about 1 stands as it is. Counts are divided by their total, and rows that each
        add up to 1 are weighted by their steady state. Without a matrix, the two periods are taken as independent.
        """
        if self.units_out_matrix is None:
            return np.outer(self.units_out(), self.units_out())
        matrix = np.array(self.units_out_matrix, dtype=float)
        rows = matrix.sum(axis=1)
        if abs(rows.sum() - 1) <= _ROUNDED_TOTAL:
            return matrix
        if (np.abs(rows[rows > 0] - 1) <= _ROUNDED_TOTAL).all():
            return self.units_out()[:, None] * matrix
        return matrix / rows.sum()

    def working_capacity(self) -> OutageTable:
        """The distribution of the capacity that is in and has a sound branch."""
        branch = self.branch_unavailability
        if self.units_out_matrix is None:
            return outage_table((behind_branch(unit, branch) for unit in self.units), max_rows=_MOST_ROWS)
        count, lost = len(self.units), np.zeros(len(self.units) + 1)
        branches_out = np.ones(1)
        for out, probability in reversed(list(enumerate(self.units_out()))):
            lost[out:] += probability * branches_out
            branches_out = np.convolve(branches_out, [1 - branch, branch])
        out_mw = np.arange(count + 1) / count * self.installed_mw
        return OutageTable(self.installed_mw, out_mw, out_mw[::-1], lost)


def scenario_vector(branch_unavailability: float, units_out: ArrayLike, inflow: ArrayLike) -> Floats:
    """[1 - u^n, u, u^2, ..., u^n] x A x I, from the joint frequencies A of units out and I of inflow classes.

    This is the published study's measure (Dimishkovska and Iliev). It is not a probability distribution.
    """
    joint_out, joint_inflow = np.asarray(units_out, dtype=float), np.asarray(inflow, dtype=float)
    if joint_out.ndim != 2 or joint_out.shape != joint_inflow.shape or joint_out.shape != joint_out.T.shape:
        raise InputError("the matrices of units out and of inflow must both have n + 1 rows and columns, for n units.")
    branches = float(branch_unavailability) ** np.arange(len(joint_out))
    branches[0] = 1 - branches[-1]
    return branches @ joint_out @ joint_inflow
