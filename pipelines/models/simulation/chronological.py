"""Chronological Monte Carlo simulation of units against an hourly load, in continuous time."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.indices import named
from firmwatt.pipelines.models.capacity.convolution import TICKS_PER_MW, Rows, ticks
from firmwatt.pipelines.models.capacity.outage_table import TOLERANCE_MW, installed_ticks
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation import kernel
from firmwatt.pipelines.models.simulation.simulated_years import INDICES, Histogram, SimulatedYears
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.water_limit import WaterLimit
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

MOST_YEARS = 5_000_000
_MOST_OUTAGES_A_SAMPLE = 2_000_000
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the stride of NumPy's `jumped`: 2**128 over the golden ratio
_LENGTH_EDGES_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24, 48, 96, 168, 336, 720)


@dataclass(frozen=True, eq=False)
class _Plan:
    """All that a batch needs, small enough to send to another machine."""

    seed: int
    cycles: kernel.Cycles
    hours: kernel.Hours
    repair: RepairLaw
    draws: int
    has_deratings: bool
    installed: int
    factors: Floats
    factor_odds: Floats
    dry: Ints
    dry_odds: Floats
    length_edges: Floats
    depth_edges_mw: Floats


def simulate_adequacy(
    units: Iterable[Unit],
    load: LoadSeries,
    water: WaterLimit | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    repair: RepairLaw | None = None,
    mean_derated_hours: float | None = None,
    batch_size: int = 5_000,
    map_batches: Callable[[Any, Any], Iterable[Any]] = map,
) -> SimulatedYears:
    """Simulates `samples` independent passes through an hourly load, for the spread that an outage table can't give.

    Failures are exponential. Repairs have the family and shape of `repair`, each at its own unit's mean. A derated
    spell follows the same law, with a mean of `mean_derated_hours`, or else the unit's mean repair time. Each pass
    starts in the steady state and draws one step of load uncertainty, and new water each month.

    A pass is seeded by (seed, its number), so neither `batch_size` nor `map_batches`, which may be a pool's `map`,
    changes a result. Memory grows by 40 bytes a simulated year.

    Leaves out what `adequacy` does, and any limit on repair crews.
    """
    if not load.hourly:
        raise InputError("The simulation needs hourly load, and these are daily peaks.")
    if water and water.units_out is not None:
        raise InputError("The simulation needs each hydro unit's own rates. Leave units_out out of the water limit.")
    plan = _plan(list(units), load, water, seed, repair or RepairLaw(), mean_derated_hours)
    year_hours = np.bincount(plan.hours.year)
    if not 2 <= samples <= MOST_YEARS // len(year_hours):
        raise InputError(f"samples is {samples:,}, but must be from 2 to {MOST_YEARS // len(year_hours):,}.")
    if seed < 0 or batch_size < 1:
        raise InputError("The seed must be zero or more, and batch_size one or more.")
    batches = [range(first, min(first + batch_size, samples)) for first in range(0, samples, batch_size)]
    years, by_length, by_depth = zip(*map_batches(partial(_simulate_batch, plan), batches), strict=True)
    return SimulatedYears(
        np.concatenate(years),
        year_hours,
        Histogram(plan.length_edges, np.sum(by_length, axis=0)),
        Histogram(plan.depth_edges_mw, np.sum(by_depth, axis=0)),
    )


def _simulate_batch(plan: _Plan, samples: range) -> tuple[Floats, Ints, Ints]:
    years = np.zeros((len(samples), plan.hours.year[-1] + 1, len(INDICES)))
    counts = (np.zeros(len(edges), dtype=np.int64) for edges in (plan.length_edges, plan.depth_edges_mw))
    tally = kernel.Tally(plan.length_edges, plan.depth_edges_mw * TICKS_PER_MW, *counts)
    months, tolerance = np.arange(len(plan.dry)), TOLERANCE_MW * TICKS_PER_MW
    factor, dry = 1.0, plan.dry[:, 0].copy()
    hours, tallies = tuple(plan.hours), tuple(tally)
    for generator, its_years in zip(_generators(plan.seed, samples), years, strict=True):
        changes = _history(plan, generator)
        if len(plan.factors) > 1:
            factor = plan.factors[plan.factor_odds.searchsorted(generator.random())]
        if plan.dry_odds.size:
            dry = plan.dry[months, (plan.dry_odds < generator.random((len(months), 1))).sum(axis=1)]
        kernel.add_shortfalls(changes, hours, factor, plan.installed, dry, tolerance, its_years, tallies)
    years[..., kernel.EUE] /= TICKS_PER_MW
    return years, tally.by_length, tally.by_depth


def _generators(seed: int, samples: range) -> Iterator[np.random.Generator]:
    """For each sample the stream of `PCG64DXSM(seed).jumped(sample)`, without the cost of a new generator."""
    bits = np.random.PCG64DXSM(seed)
    generator = np.random.Generator(bits)
    first = bits.state
    for sample in samples:
        bits.state = first
        bits.advance(sample * _JUMP % 2**128)
        yield generator


def _history(plan: _Plan, generator: np.random.Generator) -> tuple[Any, ...]:
    """One pass's changes. Draws that run out are added to, never replaced, which would favour quiet histories."""
    units, picks = len(plan.cycles.pool), plan.draws if plan.has_deratings else 0

    def draw() -> list[Floats]:
        ups = generator.standard_exponential(plan.draws)
        return [ups, plan.repair.sample(generator, plan.draws), generator.random(picks)]

    starts, remaining, draws = generator.random(units), plan.repair.sample_remaining(generator, units), draw()
    while True:
        *changes, enough = kernel.unit_changes(tuple(plan.cycles), len(plan.hours.load), starts, remaining, *draws)
        if enough:
            return tuple(changes)
        draws = [np.concatenate(pair) for pair in zip(draws, draw(), strict=True)]


def _plan(
    units: Sequence[Unit],
    load: LoadSeries,
    water: WaterLimit | None,
    seed: int,
    repair: RepairLaw,
    mean_derated_hours: float | None,
) -> _Plan:
    limited = water.limits(units, load) if water else np.zeros(len(units), dtype=bool)
    cycles, spells_per_hour = _cycles(units, limited, mean_derated_hours)
    hours = len(load.load_mw)
    outages = spells_per_hour * hours
    if outages > _MOST_OUTAGES_A_SAMPLE:
        raise InputError(
            f"The units would fail {outages:.3g} times in one pass through the load, and the simulation holds "
            f"{_MOST_OUTAGES_A_SAMPLE:,}. Check that their rates are per hour, or use a shorter load series."
        )
    hydro = installed_ticks(unit for unit, is_hydro in zip(units, limited, strict=True) if is_hydro)
    months = load.month[np.flatnonzero(np.diff(load.month_run, prepend=-1))].tolist()
    plenty = np.zeros(1, dtype=np.int64), np.ones(1)
    dry, dry_odds = _side_by_side([water.losses(month, hydro) if water else plenty for month in months])
    return _Plan(
        seed=seed,
        cycles=cycles,
        hours=_hours(load),
        repair=RepairLaw(repair.family, 1.0, repair.shape),
        draws=len(units) + math.ceil(outages + 4 * math.sqrt(outages)) + 1,
        has_deratings=bool(cycles.derated.any()),
        installed=installed_ticks(units),
        factors=load.factors,
        factor_odds=load.weights.cumsum()[:-1],
        dry=dry,
        dry_odds=dry_odds,
        length_edges=np.array([*(edge for edge in _LENGTH_EDGES_HOURS if edge < hours), hours], dtype=float),
        depth_edges_mw=_depth_edges_mw(load.peak_mw * load.factors[-1]),
    )


def _cycles(
    units: Sequence[Unit], limited: NDArray[np.bool_], mean_derated_hours: float | None
) -> tuple[kernel.Cycles, float]:
    """Mean times that give each unit its own probabilities in the long run, and the fleet's spells down an hour."""
    if untimed := named(units, lambda unit: not unit.is_timed(mean_derated_hours)):
        raise InputError(f"The simulation needs a repair rate for {untimed}.")
    if mean_derated_hours is not None and not 0 < mean_derated_hours < math.inf:
        raise InputError(f"mean_derated_hours is {mean_derated_hours}, but must be a finite number above zero.")
    out = np.array([unit.unavailability for unit in units], dtype=float)
    derated = np.array([unit.derated_rate * unit.is_derated for unit in units], dtype=float)
    out_hours = np.array([unit.mean_repair_hours for unit in units], dtype=float)
    derated_hours = np.full(len(units), float(mean_derated_hours)) if mean_derated_hours else out_hours
    outages, spells = out / out_hours, out / out_hours + derated / derated_hours
    cycles = kernel.Cycles(
        out_probability=out,
        derated_probability=derated,
        up_hours=np.divide((1 - out - derated).clip(0), spells, out=np.full(len(units), np.inf), where=spells > 0),
        out_hours=out_hours,
        derated_hours=derated_hours,
        out_share=np.divide(outages, spells, out=np.ones(len(units)), where=spells > 0),
        capacity=np.array([ticks(unit.capacity_mw) for unit in units], dtype=np.int64),
        derated=np.array([ticks(unit.derated_mw) * unit.is_derated for unit in units], dtype=np.int64),
        pool=limited.astype(np.int64),
    )
    return cycles, float(spells.sum())


def _hours(load: LoadSeries) -> kernel.Hours:
    """A year is twelve months from the series' start; the last may be cut short."""
    in_ticks = load.load_mw * TICKS_PER_MW
    is_peak = np.zeros(len(in_ticks), dtype=bool)
    is_peak[load.peak_rows] = True
    first_month = load.time[0].astype("datetime64[M]")
    months = (load.time - (load.time[0] - first_month)).astype("datetime64[M]") - first_month
    year = np.unique(months.astype(np.int64).clip(0) // 12, return_inverse=True)[1]
    if len(in_ticks) <= HOURS_PER_YEAR:
        year = np.zeros_like(year)
    highest_ahead = np.maximum.accumulate(in_ticks[::-1])[::-1].copy()
    return kernel.Hours(in_ticks, highest_ahead, is_peak, load.day, load.month_run, np.maximum.accumulate(year))


def _side_by_side(months: Sequence[Rows]) -> tuple[Ints, Floats]:
    """Each month's losses as a row, and the cumulative probabilities that part them."""
    width = max(len(losses) for losses, _ in months)
    dry, odds = np.zeros((len(months), width), dtype=np.int64), np.ones((len(months), width - 1))
    for row, (losses, probability) in enumerate(months):
        dry[row, : len(losses)], odds[row, : len(losses) - 1] = losses, probability.cumsum()[:-1]
    return dry, odds


def _depth_edges_mw(deepest_mw: float) -> Floats:
    """1, 2, 5, 10... from about a thousandth of the highest load up to it."""
    power = math.floor(math.log10(deepest_mw)) if deepest_mw > 0 else 0
    edges = [float(f"{digit}e{exponent}") for exponent in range(power - 3, power + 2) for digit in (1, 2, 5)]
    return np.array(edges[: sum(edge < deepest_mw for edge in edges) + 1])
