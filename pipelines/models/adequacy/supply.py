"""A fleet's available capacity through the months of a load series."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.capacity.convolution import (
    MAX_ROWS,
    TICKS_PER_MW,
    Block,
    Distribution,
    Rows,
    block_of,
    combinations,
    each_left_out,
    merged,
    nothing_lost,
    ticks,
)
from firmwatt.pipelines.models.capacity.outage_table import OutageTable, installed_ticks, unit_block, within
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.water_limit import WaterLimit

_COMPLEX_STEP = 1e-40
_FEW_PAIRS = 2_000  # which are quicker to list than to lay on a grid
_MOST_PAIRS = 10**8  # of a level of hydro output and a row of the other units, which each month must go through


@dataclass(frozen=True, eq=False)
class Pool:
    """Units whose losses add up: their places in the fleet, the empty sum that suits them, and the whole sum."""

    members: list[int]
    installed: int
    empty: Distribution
    lost: Distribution


@dataclass(frozen=True, eq=False)
class Supply:
    """One outage table, or with a water limit one for each month. `hydro` is the pool that the water limits."""

    units: Sequence[Unit]
    load: LoadSeries
    water: WaterLimit | None
    others: Pool
    hydro: Pool

    @classmethod
    def of(
        cls,
        units: Sequence[Unit],
        load: LoadSeries,
        water: WaterLimit | None = None,
        step_mw: float | None = None,
        with_flows: bool = False,
    ) -> "Supply":
        """`with_flows` prepares `entries_by_failure`, and needs two-state units whose frequency of outage is known."""
        limited = water.limits(units, load) if water else np.zeros(len(units), dtype=bool)

        def pool(members: list[int], later: list[Block]) -> Pool:
            blocks = [(_flowing_block if with_flows else unit_block)(units[member]) for member in members]
            if water and water.units_out is not None and members and limited[members[0]]:
                size = ticks(units[members[0]].capacity_mw)
                blocks, later = [water.outages(size)], [{size: 1}]
            max_rows = min(_MOST_PAIRS // len(later[0]), MAX_ROWS) if later else MAX_ROWS
            empty = nothing_lost([*blocks, *later], step_mw, max_rows)
            return Pool(members, installed_ticks(units[member] for member in members), empty, empty.plus(blocks))

        hydro = pool(np.flatnonzero(limited).tolist(), [])
        later = []
        if water:  # the other units' grid must hold every loss of the hydro pool, even with one of its units gone
            losses = {*hydro.lost.rows()[0].tolist(), *(ticks(units[member].capacity_mw) for member in hydro.members)}
            for month in load.months:
                losses.update(water.losses(month, hydro.installed)[0].tolist())
            later.append(dict.fromkeys(losses, complex(1 / len(losses))))
        return cls(units, load, water, pool(np.flatnonzero(~limited).tolist(), later), hydro)

    @property
    def installed(self) -> int:
        return self.others.installed + self.hydro.installed

    @property
    def by_units_out(self) -> bool:
        """Whether the hydro pool's outages are the water limit's `units_out`, and not its units' own."""
        return self.water is not None and self.water.units_out is not None

    @property
    def rounded_to_mw(self) -> float | None:
        return max(self.others.empty.rounded_to_mw or 0, self.hydro.empty.rounded_to_mw or 0) or None

    def probability_short_of(self, load_mw: Floats, month: Ints) -> Floats:
        """The last axis of `load_mw` runs along `month`, here and below."""
        return self._by_month(lambda key, loads: self.tables[key].probability_short_of(loads), load_mw, month)

    def expected_shortfall_mw(self, load_mw: Floats, month: Ints) -> Floats:
        return self._by_month(lambda key, loads: self.tables[key].expected_shortfall_mw(loads), load_mw, month)

    def entries_by_failure(self, load_mw: Floats, month: Ints) -> Floats:
        """How many times an hour a failure takes capacity from at least the load to below it.

        As many repairs cross back. Adding each short state's repair rates less its failure rates leaves just those,
        since moves between two short states cancel. The sum is taken from whichever end of the table is lighter.
        """

        def crossings(key: int, loads: Floats) -> Floats:
            table, flows = self.tables[key], self._rows[key][1].imag[::-1] / _COMPLEX_STEP
            from_short = np.concatenate([[0.0], flows.cumsum()])
            from_enough = np.concatenate([-flows[::-1].cumsum()[::-1], [0.0]])
            short = table.rows_short_of(loads)
            return np.where(table.probability_short_of(loads) < 0.5, from_short[short], from_enough[short]).clip(0)

        return self._by_month(crossings, load_mw, month)

    def entries_as_water_changes(self, load_mw: Floats, month: Ints) -> float:
        """The probability of no loss in the first of two hours and loss in the second, with new water between them."""
        assert self.water
        losses, weights = self.hydro.lost.rows()
        short, chances = [], []
        for load, its_month in zip(load_mw, month.tolist(), strict=True):
            dry, chance = self.water.losses(its_month, self.hydro.installed)
            hydro_mw = (self.hydro.installed - np.maximum.outer(losses, dry)).clip(0) / TICKS_PER_MW
            short.append(self._others_table.probability_short_of(load - hydro_mw))
            chances.append(chance)
        rise = (short[1][:, None, :] - short[0][:, :, None]).clip(0)
        return float(np.einsum("h,a,b,hab->", weights.real, *chances, rise))

    def kinds(self) -> list[tuple[str, list[list[int]]]]:
        """For each pool, its sets of units that are alike."""
        pools = []
        for name in ("others", "hydro"):
            alike, counted = defaultdict(list), name == "hydro" and self.by_units_out
            for member in getattr(self, name).members:
                unit = self.units[member]
                alike[() if counted else (unit.capacity_mw, *unit_block(unit).items())].append(member)
            pools.append((name, list(alike.values())))
        return pools

    def without_each_kind(self) -> Iterator[tuple[list[int], "Supply"]]:
        """Each set of units alike, with the supply that is left when one of them is taken away."""
        for name, kinds in self.kinds():
            pool = getattr(self, name)
            if name == "hydro" and self.water and self.by_units_out:
                rests = iter([pool.empty.plus([self.water.outages(pool.installed // len(pool.members), True)])])
            else:
                start = pool.empty.plus([unit_block(self.units[member]) for kind in kinds for member in kind[1:]])
                rests = each_left_out(start, [unit_block(self.units[kind[0]]) for kind in kinds])
            for kind, lost in zip(kinds, rests, strict=True):
                smaller = replace(pool, installed=pool.installed - ticks(self.units[kind[0]].capacity_mw), lost=lost)
                yield kind, replace(self, **{name: smaller})

    def _by_month(self, read: Callable[[int, Floats], Floats], load_mw: Floats, month: Ints) -> Floats:
        if not self.water:
            return read(0, load_mw)
        values = np.empty_like(load_mw)
        for key in self.tables:
            inside = np.flatnonzero(month == key)
            values[..., inside] = read(key, load_mw.take(inside, axis=-1))
        return values

    @cached_property
    def _rows(self) -> dict[int, Rows]:
        if not self.water:
            return {0: within(self.installed, self.others.lost.rows())}
        losses, weights = within(self.hydro.installed, self.hydro.lost.rows())
        rows, others = {}, self.others.lost.rows()
        for month in self.load.months:
            dry, chance = self.water.losses(month, self.hydro.installed)
            limited = merged(np.maximum.outer(losses, dry).ravel(), np.outer(weights, chance).ravel())
            if len(others[0]) * len(limited[0]) <= _FEW_PAIRS and not self.rounded_to_mw:
                rows[month] = merged(*combinations(others, block_of(limited)))
            else:
                rows[month] = within(self.installed, self.others.lost.plus([block_of(limited)]).rows())
        return rows

    @cached_property
    def tables(self) -> dict[int, OutageTable]:
        """By month from 0, or without water the one table under 0."""
        return {key: OutageTable.from_rows(self.installed, rows) for key, rows in self._rows.items()}

    @cached_property
    def _others_table(self) -> OutageTable:
        return OutageTable.from_rows(self.others.installed, self.others.lost.rows())


def _flowing_block(unit: Unit) -> Block:
    """Each state's probability, with that times its repair rate less its failure rate as the imaginary part."""
    block, flow = unit_block(unit), 1j * _COMPLEX_STEP * (unit.outages_per_hour or 0)
    return block if len(block) == 1 else {loss: weight + (flow if loss else -flow) for loss, weight in block.items()}
