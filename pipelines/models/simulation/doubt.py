"""How the doubt in fitted rates, and in a short inflow record, reaches each simulated figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.models.simulation.estimates import FEWEST_WITH_LOSS, Estimator, SimulatedMean
from firmwatt.pipelines.models.simulation.failures import Ceiling
from firmwatt.pipelines.models.simulation.passes import BySample, Passes, play
from firmwatt.pipelines.models.simulation.plan import MapBatches, Plan
from firmwatt.pipelines.models.simulation.riskiest_hours import at_riskiest_hours
from firmwatt.pipelines.models.simulation.simulated_years import INDICES, SimulatedYears
from firmwatt.pipelines.models.system import System

Key = tuple[str, str | int | None]
"""A figure's name, and its area (None for the system) or the number of its tie or store."""

DRAWS = 79  # the ends of a 95% interval are then the second lowest and the second highest
_DRAWS_A_BATCH = 10
_LEAST_SHARE, _MOST_SHARE, _LEAST_SAMPLES = 0.05, 0.2, 200
_NORMAL_95 = 1.96
_STEADY = 0.25  # the relative error under which a figure can serve as a divisor


def figures_of(years: SimulatedYears) -> dict[Key, SimulatedMean]:
    """Every figure that has a value."""
    found: dict[Key, SimulatedMean | None] = {}
    for area in (None, *years.plan.system.areas):
        found |= {(index, area): years.mean(index, area) for index in INDICES}
        found |= {(f"worst_years_{index}", area): years.mean_of_worst(index, area) for index in INDICES[1:3]}
        found["eue_ppm", area] = years.unserved_ppm(area)
        found["share_of_years_with_loss", area] = years.share_with_loss(area)
        found["mean_duration_hours", area] = years.duration(area)
    found |= {("full_hours", tie): mean for tie, mean in enumerate(years.tie_full_hours)}
    found |= {("empty_hours", store): mean for store, mean in enumerate(years.store_empty_hours)}
    return {key: mean for key, mean in found.items() if mean is not None}


@dataclass(frozen=True)
class Doubt:
    """95% intervals, and how many samples each draw had."""

    intervals: dict[Key, tuple[float, float]]
    samples: int


def doubt_of(system: System, years: SimulatedYears, drawn: Sequence[System], map_batches: MapBatches = map) -> Doubt:
    """`drawn` is the system at draws of its rates, and may be empty if it has a reservoir, whose years are resampled.

    The draws and the estimate take fewer samples than `years` did, on common random numbers. Each draw's figure is
    then scaled by what the estimate gains from the full run, so that little of their sampling error is left in it.
    The full run's own error is added in quadrature.
    """
    plan, wanted = years.plan, figures_of(years)
    if drawn:
        enough = FEWEST_WITH_LOSS / max(years.samples_with_loss, 1)
        share = max(min(max(enough, _LEAST_SHARE), _MOST_SHARE), min(_LEAST_SAMPLES / years.samples, 1))
        samples = plan.whole_cycles(share * years.samples)
        ceiling = Ceiling.over(system, plan.method.mean_derated_hours, drawn)
        plan = replace(
            Plan.of(system, plan.method, ceiling), counted_rows=plan.counted_rows, initial_mwh=plan.initial_mwh
        )
        plans = [(None, plan), *enumerate(plan.at_rates_of(other, ceiling) for other in drawn)]
        batches = [plans[first : first + _DRAWS_A_BATCH] for first in range(0, len(plans), _DRAWS_A_BATCH)]
        estimate, *draws = (each for batch in map_batches(partial(_simulated, samples), batches) for each in batch)
    else:
        samples = years.samples
        estimate, *draws = (_figures(plan, years.passes, draw) for draw in (None, *range(DRAWS)))
    intervals = {}
    for key, mean in wanted.items():
        if all(key in draw for draw in draws):
            rough = estimate.get(key)
            scale = mean.value / rough.value if rough and rough.standard_error < _STEADY * rough.value else 1.0
            lower, upper = interval_over_draws([scale * draw[key].value for draw in draws], mean.value)
            below, above = (math.hypot(end - mean.value, _NORMAL_95 * mean.standard_error) for end in (lower, upper))
            most = 1.0 if key[0].startswith("share") else math.inf
            intervals[key] = max(mean.value - below, 0.0), min(mean.value + above, most)
    return Doubt(intervals, samples)


def _simulated(samples: int, plans: Sequence[tuple[int | None, Plan]]) -> list[dict[Key, SimulatedMean]]:
    return [_figures(plan, at_riskiest_hours(plan, play(plan, range(samples))), draw) for draw, plan in plans]


def _figures(plan: Plan, passes: Passes, draw: int | None) -> dict[Key, SimulatedMean]:
    """A draw takes the record's years in runs picked at random, so that a drought of several years can stay whole."""
    if draw is not None and (cycle := plan.cycle) > 1:
        run = round(cycle ** (1 / 3))
        starts = np.random.default_rng([plan.method.seed, draw]).integers(cycle, size=(-(-cycle // run), 1))
        places = (starts + np.arange(run)).ravel()[:cycle] % cycle
        rows = (np.arange(0, len(passes.by_sample.years), cycle)[:, None] + places).ravel()
        passes = passes._replace(by_sample=BySample(*(array[rows] for array in passes.by_sample)))
    return figures_of(SimulatedYears(plan, passes, Estimator(plan.cycle)))
