"""How each unit, store and tie fails and is repaired, and the drawing of one history."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.kernels import outages
from firmwatt.pipelines.models.system import System
from firmwatt.schemas.errors import InputError

_MOST_OUTAGES_A_SAMPLE = 2_000_000
_NO_PICKS = np.zeros(0)


def parts_of(system: System) -> list[Unit]:
    """All that can fail: the units, and then each store and tie as a unit of 1 MW."""
    return [
        *system.units,
        *(
            Unit(1, part.forced_outage_rate, repair_rate_per_hour=part.repair_rate_per_hour, name=part.name)
            for parts in (system.stores, system.ties)
            for part in parts
        ),
    ]


def _monthly_rates(system: System) -> tuple[Floats, Floats]:
    """The probabilities of being out and derated, as months x parts."""
    out, derated = system.monthly_rates()
    others = np.tile([part.forced_outage_rate for parts in (system.stores, system.ties) for part in parts], (12, 1))
    derated = derated * [unit.derated_mw > 0 for unit in system.units]
    return np.hstack([out, others]), np.hstack([derated, 0 * others])


@dataclass(frozen=True, eq=False)
class Ceiling:
    """By part: the highest probabilities of being out and derated, and the mean hours of such spells.

    Systems that are simulated under one ceiling share their random numbers, whatever their own rates. A `level` ceiling
    is the rates themselves.
    """

    out: Floats
    derated: Floats
    out_hours: Floats
    derated_hours: Floats
    level: bool

    @classmethod
    def over(cls, system: System, mean_derated_hours: float | None, others: Iterable[System] = ()) -> "Ceiling":
        """Over the months of a system, and those of `others`, which have the same parts at other rates."""
        parts = parts_of(system)
        untimed = [part.name or f"unit {n}" for n, part in enumerate(parts, 1) if not part.is_timed(mean_derated_hours)]
        if untimed:
            raise InputError(f"The simulation needs a repair rate for {listed(untimed)}.")
        if mean_derated_hours is not None and not 0 < mean_derated_hours < math.inf:
            raise InputError(f"mean_derated_hours is {mean_derated_hours}, but must be a finite number above zero.")
        own = highest = np.array(_monthly_rates(system))
        for other in others:
            highest = np.maximum(highest, _monthly_rates(other))
        out, derated = highest.max(axis=1)
        level = highest is own and bool((own == own[:, :1]).all())
        out_hours = np.array([part.mean_repair_hours for part in parts], dtype=float)
        derated_hours = np.full(len(parts), float(mean_derated_hours)) if mean_derated_hours else out_hours
        return cls(out, np.minimum(derated, 1 - out), out_hours, derated_hours, level)


@dataclass(frozen=True, eq=False)
class Failures:
    """Some of the parts, and how many spells to draw for them at a time."""

    parts: slice
    cycles: outages.Cycles
    draws: int
    needs_picks: bool


def failures_of(system: System, ceiling: Ceiling, pool: Ints) -> list[Failures]:
    """The units, and then any stores and ties that can fail. Drawn apart, those leave the units' history as it is.

    Mean times up are such that each part has its own probabilities in the long run.
    """
    out, derated = ceiling.out, ceiling.derated
    begun, spells = out / ceiling.out_hours, out / ceiling.out_hours + derated / ceiling.derated_hours
    losses = [part.derated_mw / part.capacity_mw if part.capacity_mw else 0.0 for part in parts_of(system)]
    cycles = outages.Cycles(
        out_probability=out,
        derated_probability=derated,
        up_hours=np.divide((1 - out - derated).clip(0), spells, out=np.full(len(out), np.inf), where=spells > 0),
        out_hours=ceiling.out_hours,
        derated_hours=ceiling.derated_hours,
        out_share=np.divide(begun, spells, out=np.ones(len(out)), where=spells > 0),
        derated_loss=np.array(losses, dtype=float),
        pool=pool,
        kept=np.zeros((0, 12, 3)) if ceiling.level else _kept(system, ceiling),
    )
    hours, units = len(system.load.load_mw), len(system.units)
    if spells.sum() * hours > _MOST_OUTAGES_A_SAMPLE:
        raise InputError(
            f"The units would fail {spells.sum() * hours:.3g} times in one pass through the load, and the simulation "
            f"holds {_MOST_OUTAGES_A_SAMPLE:,}. Check that their rates are per hour, or use a shorter load series."
        )

    def some(parts: slice) -> Failures:
        expected = float(spells[parts].sum()) * hours
        draws = len(out[parts]) + math.ceil(expected + 4 * math.sqrt(expected)) + 1
        its = outages.Cycles._make(np.ascontiguousarray(field[parts]) for field in cycles)
        return Failures(parts, its, draws, bool(derated[parts].any()) or not ceiling.level)

    return [some(slice(units)), *([some(slice(units, None))] if out[units:].any() else [])]


def _kept(system: System, ceiling: Ceiling) -> Floats:
    """What the ceiling's derated spells can't supply of a month's derated time comes from its spare outages."""
    out, derated = _monthly_rates(system)
    wanted = np.array([out, out + (derated - ceiling.derated).clip(0), derated])
    offered = np.array([ceiling.out, ceiling.out, ceiling.derated])[:, None]
    return np.divide(wanted, offered, out=np.zeros_like(wanted), where=offered > 0).T


class History:
    """Room for one pass's changes, used again for each."""

    def __init__(self, steps: outages.Steps, repair: RepairLaw) -> None:
        self._steps, self._hours, self._repair = tuple(steps), len(steps.month), repair
        self._count = 0
        self._changes = _room(0)
        self._grow(1024)

    def draw(self, failures: Failures, rows: Ints, generator: np.random.Generator) -> None:
        """Draws that run out are added to, never replaced, which would favour quiet histories."""
        rows, count = rows[failures.parts], failures.draws

        def spells() -> Sequence[Floats]:
            if self._repair.family == "exponential":  # the same numbers, in one call
                both = generator.standard_exponential(2 * count)
                ups, downs = both[:count], both[count:]
            else:
                ups, downs = generator.standard_exponential(count), self._repair.sample(generator, count)
            return ups, downs, generator.random(count) if failures.needs_picks else _NO_PICKS

        first, draws = (generator.random(len(rows)), self._repair.sample_remaining(generator, len(rows))), spells()
        cycles = tuple(failures.cycles)
        while (end := outages.add_changes(cycles, self._steps, rows, (*first, *draws), self._changes, self._count)) < 0:
            if end == outages.NO_MORE_ROOM:
                self._grow(2 * len(self._changes[0]))
            else:
                draws = [np.concatenate(pair) for pair in zip(draws, spells(), strict=True)]
        self._count = end

    def take(self) -> tuple:
        """The changes drawn since the last call, in order of time."""
        ordered = _room(self._count + 1)
        outages.put_in_order(self._changes, self._count, self._hours, self._places, ordered)
        self._count = 0
        return ordered

    def _grow(self, size: int) -> None:
        self._changes = tuple(np.resize(field, size) for field in self._changes)
        self._places = np.zeros(2 * size + 2, np.int64)


def _room(size: int) -> tuple:
    return np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
