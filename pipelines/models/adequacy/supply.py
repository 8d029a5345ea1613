"""The risk at every moment of a system: each scenario, at each row of the load."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.hourly_losses import HourlyLosses
from firmwatt.pipelines.models.adequacy.stacked_tables import StackedTables, shortened
from firmwatt.pipelines.models.adequacy.standing import Standing
from firmwatt.pipelines.models.capacity import OutageTable
from firmwatt.pipelines.models.system import LoadSeries

_MOST_HELD_ROWS = 3_000_000
_FEWEST_HELD_ROWS = 200
_LOOKUPS_AT_ONCE = 500_000
_FIRST_STATES, _FIRST_STEPS = 128, 32
_MOST_LOOKUPS = 2e7
_MOST_GRID_WORK = 1e8
_UNREFINED_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Moments:
    """Some moments, ready to be read against tables: for each its table, its load, and what the units apart have."""

    load: LoadSeries
    table: NDArray
    load_mw: Floats
    apart_mw: Floats
    losses: HourlyLosses

    @classmethod
    def of(cls, standing: Standing, moments: Ints, losses: HourlyLosses, first_table: int = 0) -> "Moments":
        load = standing.system.load
        table, apart_mw = standing.group.ravel()[moments] - first_table, standing.apart_mw.ravel()[moments]
        return cls(load, table, load.load_mw[moments % len(load.load_mw)], apart_mw, losses)

    def risk(self, tables: StackedTables, factor: float = 1.0, less_mw: float = 0.0) -> Floats:
        """The probability of loss and the mean shortfall, as two rows, with the load scaled and then lessened."""
        total = np.zeros((2, len(self.table)))
        for step, weight in zip(self.load.factors, self.load.weights, strict=True):
            wanted_mw = self.load_mw * step * factor - less_mw - self.apart_mw
            for row, values in enumerate(tables.read(self.table[:, None], wanted_mw[:, None] + self.losses.lost_mw)):
                total[row] += weight * (values * self.losses.probability).sum(axis=1)
        return total


@dataclass(frozen=True, eq=False)
class Supply:
    """`probability` of loss and mean `shortfall_mw` are scenarios x rows.

    `tables` are kept for searches, shortened if they would not fit whole. `hourly_step_mw` is the widest step that the
    losses of hourly units were rounded to, if they were.
    """

    standing: Standing
    probability: Floats
    shortfall_mw: Floats
    tables: StackedTables
    hourly_step_mw: float | None

    @classmethod
    def of(cls, standing: Standing) -> "Supply":
        group = standing.group.ravel()
        risk, kept, first, step_mw = np.zeros((2, len(group))), list[OutageTable](), 0, 0.0
        for batch in _batches(standing.lineups.tables()):
            tables = StackedTables.of(batch)
            moments = np.flatnonzero((group >= first) & (group < first + len(batch)))
            risk[:, moments], step = _read(standing, tables, first, moments)
            first, step_mw = first + len(batch), max(step_mw, step)
            if len(batch) < len(standing.lineups):
                most_rows = max(_MOST_HELD_ROWS // len(standing.lineups), _FEWEST_HELD_ROWS)
                kept += [shortened(table, most_rows) for table in batch]
        probability, shortfall_mw = risk.reshape(2, *standing.group.shape)
        held = StackedTables.of(kept) if kept else tables
        return cls(standing, probability.clip(max=1), shortfall_mw, held, step_mw or None)

    @cached_property
    def riskiest_rows(self) -> Ints:
        """Each day's riskiest row, as scenarios x days. Among equals it is the one with most load left to meet."""
        load = self.standing.system.load
        rows = load.rows_by_day
        risk, left_mw = self.probability[:, rows], (load.load_mw - self.standing.apart_mw)[:, rows]
        hour = np.where(risk == risk.max(axis=2, keepdims=True), left_mw, -np.inf).argmax(axis=2)
        return rows[np.arange(load.days), hour]


def _batches(tables: Iterator[OutageTable]) -> Iterator[list[OutageTable]]:
    batch, rows = list[OutageTable](), 0
    for table in tables:
        if rows > _MOST_HELD_ROWS:
            yield batch
            batch, rows = [], 0
        batch.append(table)
        rows += len(table.probability)
    yield batch


def _read(standing: Standing, tables: StackedTables, first_table: int, moments: Ints) -> tuple[Floats, float]:
    """The risk at some moments, and any step of rounding in it.

    Where hourly units have many states, a rough pass finds the moments that matter, and they share the work allowed.
    """

    def read(places: Ints, most_states: int, steps: int) -> float:
        step_mw, at_once = 0.0, max(_LOOKUPS_AT_ONCE // (most_states if standing.hourly else 1), 1)
        for part in np.split(places, range(at_once, len(places), at_once)):
            losses = standing.hourly_units(moments[part]).losses(most_states, steps)
            risk[:, part] = Moments.of(standing, moments[part], losses, first_table).risk(tables)
            step_mw = max(step_mw, losses.step_mw or 0)
        return step_mw

    risk = np.empty((2, len(moments)))
    if not read(np.arange(len(moments)), _FIRST_STATES, _FIRST_STEPS):
        return risk, 0.0
    places = np.union1d(*(holding_nearly_all(values, _UNREFINED_SHARE) for values in risk))
    if not len(places):
        return risk, 0.0
    allowance = len(moments) / standing.group.size / len(places)
    most_states = int(np.clip(_MOST_LOOKUPS * allowance / len(standing.system.load.factors), _FIRST_STATES, 2**16))
    steps = int(np.clip(_MOST_GRID_WORK * allowance / len(standing.hourly), _FIRST_STATES, min(most_states, 2**13)))
    listed = standing.hourly_units(moments[places]).states(most_states)
    return risk, read(places, steps if listed is None else len(listed), steps)


def holding_nearly_all(risk: Floats, but_share: float) -> Ints:
    """The places, in order, that hold all the risk but a share of it."""
    order = np.argsort(risk, kind="stable")
    return np.sort(order[risk[order].cumsum() > but_share * risk.sum()])
