"""What a reader must know about a simulation."""

import math
from collections.abc import Iterator

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.simulation import FEWEST_WITH_LOSS, SimulatedYears, precision_of
from firmwatt.schemas.study.simulation import Simulation

NEARLY_A_YEAR_HOURS = 350 * 24
_FEWEST_CYCLES = 20
_OFTEN = 0.1


def deciding(years: SimulatedYears, settings: Simulation) -> Iterator[Finding]:
    """Those that also stand beside the figures."""
    plan = years.plan
    if settings.precision_pct and (reached := precision_of(years)) > settings.precision_pct:
        error = f"its error is {reached:.2g}%" if math.isfinite(reached) else "losses are too few to tell its error"
        message = (
            f"The simulation stopped at {years.samples:,} samples, where {error}, short of the "
            f"{settings.precision_pct:g}% asked for. Raise [simulation] max_samples."
        )
        yield Finding("warning", "precision_not_met", message)
    if plan.river and len(plan.year) < NEARLY_A_YEAR_HOURS * plan.river.stride:
        message = (
            f"The load holds {counted(plan.system.load.days, 'day')}, and the reservoir neither fills nor is drawn on "
            "in the rest of the year, so its water may be far from what it would be. Give whole years of load."
        )
        yield Finding("warning", "reservoir_part_year", message)
    emptied = zip(plan.system.stores, years.store_empty_hours if plan.river else (), strict=False)
    if spent := [store.name for store, hours in emptied if hours.value > _OFTEN * len(plan.year)]:
        message = (
            f"Stores are drawn on before the reservoir and are never charged from it, which leaves {listed(spent)} "
            f"empty for over {_OFTEN:.0%} of the time. If you keep stores for the peak, the risk is overstated."
        )
        yield Finding("warning", "stores_spent_before_water", message)


def others(years: SimulatedYears) -> Iterator[Finding]:
    yield from _thin_evidence(years)
    system = years.plan.system
    if (hours := int(years.year_hours.max())) < NEARLY_A_YEAR_HOURS:
        message = (
            f"The load has at most {counted(hours, 'hour')} in a year, so share_of_years_with_loss, the worst years "
            "and simulated_spread describe those hours alone, and understate a whole year. Give whole years if you can."
        )
        yield Finding("warning", "simulated_years_short", message)
    if len(system.areas) > 1:
        tied = {area for tie in system.ties for area in (tie.from_area, tie.to_area)}
        if alone := [area for area in system.areas if area not in tied]:
            message = f"No tie reaches {listed(alone)}, so such an area neither gets help nor gives any. See [ties]."
            yield Finding("warning", "area_without_ties", message)
        if bare := [area for area in system.areas if area not in {unit.area for unit in system.units}]:
            message = f"No generating unit is in {listed(bare)}, so only ties and stores serve any load there."
            yield Finding("info", "area_without_units", message)
    if river := years.plan.river:
        rounds = years.samples // years.plan.cycle
        message = (
            f"The {years.samples:,} samples go {rounds:,} times through the inflow record's "
            f"{counted(len(river.first_months), 'year')}, each with the water that the one before left. The standard "
            "errors are between those rounds, and do not count how short the record is."
        )
        if len(river.gapped):
            message += f" Left out for a gap, or as part years, are the twelve months from {listed(river.gapped)}."
        if few := rounds < _FEWEST_CYCLES:
            message += " So few rounds give a rough error: raise [simulation] samples."
        yield Finding("warning" if few or len(river.gapped) else "info", "reservoir_years", message)


def _thin_evidence(years: SimulatedYears) -> Iterator[Finding]:
    system = years.plan.system
    if years.samples_with_loss < FEWEST_WITH_LOSS:
        message = (
            f"Loss occurred in {years.samples_with_loss} of {counted(years.samples, 'simulated sample')}: too few "
            "to trust the simulation's figures or their standard errors. Raise [simulation] samples"
        )
        ending = "." if system.beyond_one_bus else ", or use the exact adequacy indices."
        yield Finding("warning", "few_simulated_losses", message + ending)
    elif thin := [area for area in system.areas if 0 < years.samples_short(area) < FEWEST_WITH_LOSS]:
        message = (
            f"Loss occurred in under {FEWEST_WITH_LOSS} samples in {listed(thin)}: too few to trust such an area's "
            "figures or their standard errors. Raise [simulation] samples."
        )
        yield Finding("warning", "few_simulated_losses", message)
