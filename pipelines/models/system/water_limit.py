"""The limit that water sets on the hydro units of a fleet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, Block, Rows, Unit, block_of, merged
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class WaterLimit:
    """The named units together give the lesser of their working MW and the MW that the water can carry.

    `by_month` maps a month of the year, from 1, to the probability of each MW of water. A month's water is level
    through the month and independent of the month before, of outages and of the load. Nothing is stored.

    `units_out`, for units of one capacity that do not fail independently, is the probability of 0 to n of them being
    out. It replaces their own outage rates.
    """

    units: Sequence[str]
    by_month: Mapping[int, Mapping[float, float]]
    units_out: Sequence[float] | None = None
    _losses: dict[tuple[int, int], Rows] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for month, levels in self.by_month.items():
            numbers = np.array([*levels, *levels.values()], dtype=float)
            if month not in range(1, 13) or not (numbers >= 0).all() or abs(sum(levels.values()) - 1) > 1e-6:
                raise InputError(
                    f"The water limit of month {month} needs a month from 1 to 12, MW of zero or more, "
                    "and probabilities that add up to 1."
                )
        if (out := self.units_out) is not None and not (
            len(out) == len(self.units) + 1 and min(out) >= 0 and abs(sum(out) - 1) <= 1e-6
        ):
            raise InputError(f"units_out needs probabilities of 0 to {len(self.units)} units out that add up to 1.")

    def limits(self, units: Sequence[Unit], load: LoadSeries) -> NDArray[np.bool_]:
        """Which of `units` it limits, once sure that they are all there and that each of the load's months is."""
        if unknown := sorted(set(self.units) - {unit.name for unit in units}):
            raise InputError(f"The water limit names {listed(unknown)}, but no unit has that name.")
        if missing := [month + 1 for month in load.months if month + 1 not in self.by_month]:
            raise InputError(f"The load runs through month {listed(missing)}, for which the water limit has no entry.")
        names = set(self.units)
        sizes = [unit.capacity_mw for unit in units if unit.name in names]
        if self.units_out is not None and (len(sizes) != len(self.units) or len(set(sizes)) > 1):
            raise InputError("units_out does not say which units are out, so they need one capacity and a name each.")
        return np.array([unit.name in names for unit in units], dtype=bool)

    def outages(self, capacity: int, fewer: int = 0) -> Block:
        """The ticks lost by `units_out`, among all the units or all but any `fewer`, each of `capacity` ticks."""
        chance = np.asarray(self.units_out, dtype=float)
        for _ in range(fewer):
            is_out = np.linspace(0, 1, len(chance))  # the chance that the one taken away is among those out
            chance = (chance * (1 - is_out))[:-1] + (chance * is_out)[1:]
        return block_of(merged(np.arange(len(chance)) * capacity, chance))

    def losses(self, month: int, installed: int) -> Rows:
        """The ticks by which the water falls short of `installed` in a month counted from 0."""
        if (month, installed) not in self._losses:  # every draw of the rates asks again
            water_mw, probability = np.array(list(self.by_month[month + 1].items()), dtype=float).T
            water = np.minimum(water_mw * TICKS_PER_MW, installed).round().astype(np.int64)
            self._losses[month, installed] = merged(np.maximum(installed - water, 0), probability / probability.sum())
        return self._losses[month, installed]
