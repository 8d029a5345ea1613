"""The outage table of each set of units that stands at some time of a load series."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.capacity import (
    MAX_ROWS,
    TICKS_PER_MW,
    Block,
    Distribution,
    OutageTable,
    Rows,
    SharedSums,
    Term,
    block_of,
    larger_of,
    nothing_lost,
    three_states,
    window,
    within,
)
from firmwatt.pipelines.models.system import System

COMPLEX_STEP = 1e-40

_MOST_WORK = 6e8
_FEWEST_ROWS = 2_000
_ROWS_A_CALL = 8_000  # which take as long as the overhead of one pass
_LISTED_ROW = 30  # costs as much as this many rows of a grid
_SECONDS_A_ROW = 1e-9


@dataclass(frozen=True, eq=False)
class Lineups:
    """A lineup is a month, and a rating for each of `members`, which are places among the system's units.

    `level` is lineups x members, and picks from that member's row of `ratings`, in ticks; level 0 is away. With
    `with_flows`, weights carry frequencies in their imaginary part. Tables that would take over `most_work`, in rows
    times passes over them, are rounded to a step. By default that is a second or two, and no limit for one plain table.
    """

    system: System
    members: Ints
    ratings: Ints
    level: NDArray[np.uint8]
    month: Ints
    step_mw: float | None = None
    with_flows: bool = False
    most_work: float | None = None

    def __len__(self) -> int:
        return len(self.level)

    def only(self, lineups: NDArray) -> "Lineups":
        return replace(self, level=self.level[lineups], month=self.month[lineups])

    def then_without_each(self, columns: Sequence[int]) -> "Lineups":
        """All the lineups as they are, then all with the first of `columns` away, and so on."""
        level = np.tile(self.level, (len(columns) + 1, 1, 1))
        level[np.arange(len(columns)) + 1, :, list(columns)] = 0
        return replace(self, level=np.concatenate(list(level)), month=np.tile(self.month, len(columns) + 1))

    def kinds(self) -> list[list[int]]:
        """The sets of columns that are alike in every lineup."""
        alike = defaultdict(list)
        for column in range(len(self.members)):
            own = () if self.wet[column] and self.by_units_out else (*self.rates, self.derated_share)
            parts = (self.wet, self.ratings.T, self.level, *own)
            alike[tuple(part[..., column].tobytes() for part in parts)].append(column)
        return list(alike.values())

    @cached_property
    def wet(self) -> NDArray[np.bool_]:
        """The members that the water limits."""
        names = set(self.system.water.units) if self.system.water else ()
        return np.array([self.system.units[member].name in names for member in self.members], dtype=bool)

    @property
    def by_units_out(self) -> bool:
        """Whether those members' outages are the water limit's `units_out`, and not their own."""
        return self.system.water is not None and self.system.water.units_out is not None

    @cached_property
    def rates(self) -> tuple[Floats, Floats]:
        """The chance of being out, and of being derated, as months x members."""
        out, derated = self.system.monthly_rates()
        return out[:, self.members], derated[:, self.members]

    @cached_property
    def derated_share(self) -> Floats:
        return derated_shares(self.system, self.members)

    @cached_property
    def capacity(self) -> Ints:
        """The ticks that each member has when it is up, as lineups x members."""
        return self.ratings[np.arange(len(self.members)), self.level]

    @cached_property
    def installed(self) -> Ints:
        return self.capacity.sum(axis=1)

    @property
    def rounded_to_mw(self) -> float | None:
        pools = [empty.rounded_to_mw or 0 for empty, _ in self._pools[1]]
        return max([self._empty.rounded_to_mw or 0, *pools]) or None

    @property
    def seconds(self) -> float:
        """Roughly what the tables cost. It is reckoned and not timed, so that choices made on it are reproducible."""
        step = getattr(self._empty, "step", None)
        rows = window(self._widest) / step if step else _LISTED_ROW * 2 ** min(len(self._widest), 18)
        return (self._passes + 15 * len(self)) * (rows + _ROWS_A_CALL) * _SECONDS_A_ROW + self.pool_seconds

    @property
    def pool_seconds(self) -> float:
        pools = self._pools[1]
        passes = 20 * len(pools) + (20 + 3 * int(self.wet.sum())) * len({id(pool) for pool in pools})
        return passes * _ROWS_A_CALL * _SECONDS_A_ROW

    def rows(self) -> Iterator[tuple[int, Rows]]:
        """Each lineup's installed ticks and its losses, in order."""
        for installed, lost in zip(self.installed.tolist(), self._sums.sums(self._empty, self._blocks), strict=True):
            yield installed, within(installed, lost.rows())

    def tables(self) -> Iterator[OutageTable]:
        rounded = self.rounded_to_mw
        return (OutageTable.from_rows(installed, rows, rounded) for installed, rows in self.rows())

    def pool_outages(self, lineup: int) -> Rows:
        """What the water's units lose to outages alone."""
        return self._pools[1][self._pools[0][lineup]][1]

    @cached_property
    def pool_losses(self) -> tuple[Ints, list[Rows]]:
        """Each lineup's place in a list of what the water's units lose, to outages or to the water."""
        assert self.system.water
        places, pools = self._pools
        losses = []
        for lineup, (_, outages) in zip(np.unique(places, return_index=True)[1], pools, strict=True):
            installed = int(self.capacity[lineup, self.wet].sum())
            losses.append(larger_of(outages, self.system.water.losses(int(self.month[lineup]), installed)))
        return places, losses

    @cached_property
    def _pools(self) -> tuple[Ints, list[tuple[Distribution, Rows]]]:
        water, columns = self.system.water, np.flatnonzero(self.wet)
        if water is None:
            return np.zeros(len(self), dtype=np.int64), []
        distinct, places = np.unique(np.column_stack([self.month, self.level[:, columns]]), axis=0, return_inverse=True)
        pools, built = [], dict[tuple, tuple[Distribution, Rows]]()
        out, derated = (rates[:, columns] for rates in self.rates)
        for month, *levels in distinct.tolist():
            if (key := (out[month].tobytes(), derated[month].tobytes(), *levels)) not in built:
                built[key] = self._pool([pair for pair in zip(columns.tolist(), levels, strict=True) if pair[1]], month)
            pools.append(built[key])
        return places.ravel(), pools

    def _pool(self, standing: list[tuple[int, int]], month: int) -> tuple[Distribution, Rows]:
        water = self.system.water
        if water and self.by_units_out:
            blocks = [water.outages(int(self.ratings[self.wet, 1][0]), len(water.units) - len(standing))]
        else:
            blocks = [self._block(column, level, month) for column, level in standing]
        empty, installed = nothing_lost(blocks, self.step_mw), sum(int(self.ratings[pair]) for pair in standing)
        return empty, within(installed, empty.plus(blocks).rows())

    @cached_property
    def _sums(self) -> SharedSums:
        """A member's block is numbered by its level and, if it has seasons, the month. The pool is one block."""
        out, derated = self.rates
        seasonal = ((out != out[0]) | (derated != derated[0])).any(axis=0)
        chosen = (self.level * np.int32(12) + self.month.astype(np.int32)[:, None] * seasonal) * (self.level > 0)
        chosen[:, self.wet] = 0
        return SharedSums.of(np.column_stack([chosen, self.pool_losses[0] + 1]) if self.system.water else chosen)

    @cached_property
    def _additions(self) -> Counter[Term]:
        return Counter(self._sums.terms())

    @cached_property
    def _blocks(self) -> dict[Term, Block]:
        return {
            (column, number): self._block(column, *divmod(number, 12))
            if column < len(self.members)
            else block_of(self.pool_losses[1][number - 1])
            for column, number in self._additions
        }

    def _block(self, column: int, level: int, month: int) -> Block:
        capacity, unit = int(self.ratings[column, level]), self.system.units[self.members[column]]
        out, derated = (float(rates[month, column]) for rates in self.rates)
        block = three_states(capacity, out, round(capacity * float(self.derated_share[column])), derated)
        if not self.with_flows or len(block) == 1:
            return block
        # A state's probability times its repair rate less its failure rate. Repairs take as long in every month.
        flow = 1j * COMPLEX_STEP * (unit.outages_per_hour or 0) * out / unit.unavailability
        return {loss: weight + (flow if loss else -flow) for loss, weight in block.items()}

    @cached_property
    def _widest(self) -> list[Block]:
        """For each column, the block that loses most."""
        blocks = defaultdict(list)
        for (column, _), block in self._blocks.items():
            blocks[column].append(block)
        return [max(each, key=_mean_loss) if len(each) > 1 else each[0] for each in blocks.values()]

    @cached_property
    def _passes(self) -> int:
        return sum(count * (len(self._blocks[term]) - 1) for term, count in self._additions.items())

    @cached_property
    def _empty(self) -> Distribution:
        most_work = self.most_work or (_MOST_WORK if len(self) > 1 or self.system.water else 1e18)
        rows = max(int(most_work / max(self._passes, 1)), _FEWEST_ROWS)
        losses = {loss for block in self._blocks.values() for loss in block}
        return nothing_lost(self._widest, self.step_mw, min(rows, MAX_ROWS), losses, (1, 2, 5), rows // _LISTED_ROW)


def derated_shares(system: System, places: Ints) -> Floats:
    """The share of what it has that each of some units loses when derated."""
    return np.array([(unit := system.units[place]).derated_mw / (unit.capacity_mw or 1) for place in places], float)


def _mean_loss(block: Block) -> float:
    return sum(loss * weight.real for loss, weight in block.items()) / TICKS_PER_MW
