"""Chronological Monte Carlo simulation of a system against an hourly load, in continuous time."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from firmwatt.pipelines.models.adequacy import Adequacy, adequacy
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.estimates import FEWEST_WITH_LOSS, Estimator
from firmwatt.pipelines.models.simulation.passes import BySample, Passes, play_in_batches, warmed_up
from firmwatt.pipelines.models.simulation.plan import MapBatches, Method, Plan
from firmwatt.pipelines.models.simulation.riskiest_hours import at_riskiest_hours
from firmwatt.pipelines.models.simulation.simulated_years import SimulatedYears
from firmwatt.pipelines.models.system import LoadSeries, System, WaterLimit
from firmwatt.schemas.errors import InputError

MOST_YEARS = 5_000_000
_MOST_NUMBERS = 60_000_000
_MOST_GROWTH, _MARGIN = 8, 1.1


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
    map_batches: MapBatches = map,
) -> SimulatedYears:
    """`simulate_system` for units on one bus."""
    return simulate_system(
        System(list(units), load, water),
        samples=samples,
        seed=seed,
        repair=repair,
        mean_derated_hours=mean_derated_hours,
        batch_size=batch_size,
        map_batches=map_batches,
    )


def simulate_system(
    system: System,
    *,
    samples: int = 10_000,
    seed: int = 0,
    repair: RepairLaw | None = None,
    mean_derated_hours: float | None = None,
    precision_pct: float | None = None,
    max_samples: int = 1_000_000,
    batch_size: int = 5_000,
    map_batches: MapBatches = map,
) -> SimulatedYears:
    """Simulates `samples` passes through an hourly load, with the system's stores, reservoir, areas and ties.

    Failures are exponential. Repairs have the family and shape of `repair`, each at its own part's mean. A derated
    spell follows the same law, with a mean of `mean_derated_hours`, or else the unit's mean repair time. Each pass
    starts in the steady state and draws one scenario, one step of load uncertainty, and new water each month. With a
    reservoir the passes go through the inflow record in order, and their number is rounded up to whole rounds of it.

    With `precision_pct` it goes on, up to `max_samples`, until the standard errors of the system's LOLH and EUE are
    within that percentage of them. A pass is seeded by (seed, its number), so neither `batch_size` nor `map_batches`,
    which may be a pool's `map`, changes a result.

    Leaves out load flow, losses on ties, any foresight in the use of stores, and any limit on repair crews.
    """
    plan = Plan.of(system, Method(seed, repair or RepairLaw(), mean_derated_hours))
    most = _most_samples(plan)
    if not 2 <= samples <= most:
        raise InputError(f"samples is {samples:,}, but must be from 2 to {most:,}.")
    if batch_size < 1 or not (precision_pct is None or precision_pct > 0):
        raise InputError("batch_size must be one or more, and precision_pct above zero.")
    bare = adequacy(system.varied(water=None) if system.reservoir else system)
    plan, count = warmed_up(plan), plan.whole_cycles(samples)
    if system.profiles or system.scenarios:
        plan = replace(plan, counted_rows=bare.riskiest_rows)

    limit, rounds, done = min(max_samples, most) // plan.cycle * plan.cycle, [], 0
    while True:
        rounds.append(play_in_batches(plan, range(done, count), batch_size, map_batches))
        rounds, done = [Passes.joined(rounds)], count
        years = SimulatedYears(plan, at_riskiest_hours(plan, rounds[0]), _estimator(plan, rounds[0].by_sample, bare))
        if precision_pct is None or done >= limit or (reached := precision_of(years)) <= precision_pct:
            return years
        growth = min(_MARGIN * (reached / precision_pct) ** 2, _MOST_GROWTH)
        count = min(plan.whole_cycles(done * growth), limit)


def precision_of(years: SimulatedYears) -> float:
    """The larger standard error of LOLH and EUE, in percent of its mean. Infinite while losses are too few to tell."""
    means = [years.mean(index) for index in ("lolh_hours", "eue_mwh")]
    if years.samples_with_loss < FEWEST_WITH_LOSS or not all(mean.value for mean in means):
        return math.inf
    return max(100 * mean.standard_error / mean.value for mean in means)


def _most_samples(plan: Plan) -> int:
    numbers = sum(array.size for array in BySample.blank(plan, 1))
    return min(MOST_YEARS // (int(plan.year[-1]) + 1), _MOST_NUMBERS // numbers)


def _estimator(plan: Plan, found: BySample, bare: Adequacy) -> Estimator:
    """A system that is no more than its bare self keeps the plain means, which are a check on the exact ones."""
    plain = Estimator(plan.cycle)
    if not found.bare.size or found.lose_what_the_bare_system_does:
        return plain
    if np.count_nonzero(found.bare[:, 0]) < FEWEST_WITH_LOSS or bare.rounded_to_mw:
        return plain
    return plain.controlled_by(found.bare, np.array([bare.lolh_hours, bare.eue_mwh]))
