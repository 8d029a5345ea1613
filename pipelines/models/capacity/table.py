"""The capacity outage probability table."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.models.capacity.convolution import (
    MAX_ROWS,
    NEGLIGIBLE,
    TICKS_PER_MW,
    Block,
    Rows,
    block_of,
    combinations,
    merged,
    nothing_lost,
    ticks,
)
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.schemas.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["convolution", "binomial", "states"]

SMALLEST_LISTED = 1e-30
TOLERANCE_MW = 1e-7
"""A load within this of the capacity is met, so that rounding in 100 x 1.1 can't make a loss."""

_MOST_STATES = 2**22


@dataclass(frozen=True, eq=False, repr=False)
class OutageTable:
    """The distribution of capacity out, as arrays in rising order of capacity out.

    The arrays reach far below 1e-30, so that sums of them are right. Truncation shortens only what `to_frame` lists.
    `rounded_to_mw` is None where the capacities are exact, and otherwise the step that losses were rounded to.
    """

    installed_mw: float
    capacity_out_mw: NDArray[np.float64]
    capacity_available_mw: NDArray[np.float64]
    probability: NDArray[np.float64]
    rounded_to_mw: float | None = None
    truncate_below: float = 0.0

    @classmethod
    def from_rows(
        cls, installed: int, rows: Rows, rounded_to_mw: float | None = None, truncate_below: float = 0.0
    ) -> "OutageTable":
        """From losses in ticks, out of `installed` ticks."""
        losses, weights = within(installed, rows)
        out_mw, available_mw = losses / TICKS_PER_MW, (installed - losses) / TICKS_PER_MW
        return cls(installed / TICKS_PER_MW, out_mw, available_mw, weights.real, rounded_to_mw, truncate_below)

    @cached_property
    def cumulative_probability(self) -> NDArray[np.float64]:
        """The probability of each row's capacity out, or more."""
        return self._below[:0:-1]

    @property
    def expected_available_mw(self) -> float:
        return float((self.capacity_available_mw * self.probability).sum())

    @property
    def listed(self) -> NDArray[np.bool_]:
        """The rows that `to_frame` gives."""
        return (self.probability >= SMALLEST_LISTED) & (self.cumulative_probability >= self.truncate_below)

    @property
    def dropped_probability(self) -> float:
        """The total probability of the rows that `to_frame` leaves out."""
        return float(self.probability[~self.listed].sum())

    def probability_short_of(self, load_mw: ArrayLike) -> Any:
        """The probability that available capacity is strictly below the load: a float, or an array for an array."""
        return _like_input(self._below[self.rows_short_of(load_mw)])

    def expected_shortfall_mw(self, load_mw: ArrayLike) -> Any:
        """The mean of load less available capacity, where that is positive: a float, or an array for an array."""
        short = self.rows_short_of(load_mw)
        nearest = np.maximum(short - 1, 0)
        gap_mw = np.maximum(np.asarray(load_mw, dtype=float) - self._rising_mw[nearest], 0)
        return _like_input(self._shortfall_at_rows[nearest] + gap_mw * self._below[short])

    def rows_short_of(self, load_mw: ArrayLike) -> NDArray[np.intp]:
        """How many rows, counted from the table's end, fail to meet each load."""
        loads = np.asarray(load_mw, dtype=float)
        if not np.isfinite(loads).all():
            raise InputError("load_mw holds a value that is not a finite number. Leave missing hours out.")
        return np.asarray(self._rising_mw.searchsorted(loads - TOLERANCE_MW))

    def columns(self) -> dict[str, NDArray[np.float64]]:
        """The listed rows, by column name."""
        listed = self.listed
        names = ("capacity_out_mw", "capacity_available_mw", "probability", "cumulative_probability")
        return {name: getattr(self, name)[listed] for name in names}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each capacity out with a probability of at least 1e-30, up to any truncation."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def __repr__(self) -> str:
        rounding = f", losses rounded to {self.rounded_to_mw:g} MW" if self.rounded_to_mw else ""
        return f"<OutageTable: {self.installed_mw:,g} MW installed, {self.listed.sum():,} rows{rounding}>"

    @cached_property
    def _rising_mw(self) -> NDArray[np.float64]:
        return self.capacity_available_mw[::-1].copy()

    @cached_property
    def _below(self) -> NDArray[np.float64]:
        """The total probability of the last 0, 1, 2... rows, added from the small end."""
        total = np.concatenate([[0.0], self.probability[::-1].cumsum()])
        return total / total[-1]

    @cached_property
    def _shortfall_at_rows(self) -> NDArray[np.float64]:
        return np.concatenate([[0.0], (np.diff(self._rising_mw) * self._below[1:-1]).cumsum()])


def _like_input(values: NDArray[np.float64]) -> Any:
    return values if np.ndim(values) else float(values)


def within(installed: int, rows: Rows) -> Rows:
    """Rounding can take a loss past the installed capacity; those rows become the row of everything out."""
    return merged(np.minimum(rows[0], installed), rows[1]) if rows[0][-1] > installed else rows


def installed_ticks(units: Iterable[Unit]) -> int:
    total = sum(ticks(unit.capacity_mw) for unit in units)
    if total >= 2**62:
        raise InputError(f"The units add up to {total / TICKS_PER_MW:.3g} MW. Are their capacities in W or kW?")
    return total


def unit_block(unit: Unit) -> Block:
    """The unit's up, derated and out states, without those that can't occur."""
    return three_states(ticks(unit.capacity_mw), unit.unavailability, ticks(unit.derated_mw), unit.derated_rate)


def three_states(capacity: int, out: float, derated_loss: int, derated: float) -> Block:
    """The block of a unit whose capacity and loss when derated are in ticks."""
    up = 1 - (out + derated)  # in floats, 1 - 0.7 - 0.3 would leave a state that is not there
    block: Block = {}
    for loss, probability in ((0, up), (derated_loss, derated), (capacity, out)):
        if probability >= NEGLIGIBLE:
            block[loss] = block.get(loss, 0) + probability
    return block


def outage_table(
    units: Iterable[Unit],
    method: Method = "convolution",
    *,
    truncate_below: float = 0.0,
    step_mw: float | None = None,
    max_rows: int = MAX_ROWS,
) -> OutageTable:
    """The probability of each capacity out, in MW, for units that fail independently.

    `convolution` adds unit by unit. `binomial` takes each set of identical units by the binomial law, and `states`
    lists every combination of up to 22 units and merges equal losses (Okakwu and others, RJEES, 2018). All three agree.

    Capacities are exact unless that would take more than `max_rows` rows, or `step_mw` is given. Each loss is then
    shared between the two nearest multiples of a step, which keeps the mean, and `rounded_to_mw` gives the step.
    `truncate_below` ends the listing where the cumulative probability falls below it.

    Leaves out planned outages and any common cause of failure.
    """
    units = list(units)
    if not 0 <= truncate_below < 1:
        raise InputError(f"truncate_below is {truncate_below}, but must be a probability below 1, such as 1e-7.")
    if method not in ("convolution", "binomial", "states"):
        raise InputError(f"There is no method {method!r}. Choose convolution, binomial or states.")
    installed, blocks = installed_ticks(units), [unit_block(unit) for unit in units]
    if method == "states" and step_mw is None:
        return OutageTable.from_rows(installed, _all_states(blocks), None, truncate_below)
    start = nothing_lost(blocks, step_mw, max_rows)
    if method == "binomial":
        blocks = [
            _identical(dict(states), count) for states, count in Counter(tuple(b.items()) for b in blocks).items()
        ]
    elif method == "states":
        blocks = [block_of(_all_states(blocks))]
    return OutageTable.from_rows(installed, start.plus(blocks).rows(), start.rounded_to_mw, truncate_below)


def _all_states(blocks: Sequence[Block]) -> Rows:
    if math.prod(len(block) for block in blocks) > _MOST_STATES:
        raise InputError(
            f"The method `states` lists every combination, and {len(blocks):,} units have more than "
            f'{_MOST_STATES:,}. Use method = "convolution", which gives the same table.'
        )
    states = np.zeros(1, dtype=np.int64), np.ones(1)
    for block in blocks:
        states = combinations(states, block)
    return merged(*states)


def _identical(block: Block, count: int) -> Block:
    """`count` units alike: the binomial law, or the trinomial where they can be derated."""
    log_factorial = np.array([math.lgamma(k + 1) for k in range(count + 1)])
    *others, (last_loss, last_probability) = block.items()
    losses, logs, left = np.zeros(1, dtype=np.int64), np.full(1, log_factorial[count]), np.full(1, count)
    remaining = 1.0
    for loss, probability in others:
        row, taken = np.nonzero(np.arange(count + 1) <= left[:, None])
        losses, left = losses[row] + taken * loss, left[row] - taken
        logs = logs[row] + taken * math.log(probability.real) - log_factorial[taken]
        remaining = max(remaining - probability.real, last_probability.real)
        kept = logs + left * math.log(remaining) - log_factorial[left] >= math.log(NEGLIGIBLE)
        losses, logs, left = losses[kept], logs[kept], left[kept]
    logs = logs + left * math.log(last_probability.real) - log_factorial[left]
    return block_of(merged(losses + left * last_loss, np.exp(logs)))
