"""The simulation stage: the risk of the whole system and of each area, its spread, and what stores and ties do."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.simulation.repair_times import RepairTimes
from firmwatt.pipelines.stages.system.assembly import Assembly, assemble
from firmwatt.pipelines.stages.system.network import has_network, stores_at, unrated_stores
from firmwatt.schemas.study.simulation import Simulation

_BATCH_SIZE = 2_500


def run(context: Context) -> Result:
    if context.study.simulation is None and not has_network(context):
        raise Lacks("a [simulation] section")
    settings, assembly = context.study.simulation or Simulation(), assemble(context.tables, context.study)
    if not assembly.system.load.hourly:
        parts = listed(assembly.system.beyond_one_bus)
        raise Lacks(f"hourly load{f' to count the {parts}' if parts else ''}, where this study has daily peaks")
    if (water := assembly.system.water) and water.units_out:
        raise Lacks(f"mttf_hours and mttr_hours for {listed(water.units)}, which units_out_matrix does not give")
    times = RepairTimes.of(assembly.system, settings)
    system = times.given_to(assembly.system)

    # These import numba.
    from firmwatt.pipelines.models.simulation import DRAWS, doubt_of, simulate_system
    from firmwatt.pipelines.stages.simulation import credits, findings, results

    options: dict[str, Any] = {
        "seed": context.study.seed,
        "repair": RepairLaw(settings.repair.family, shape=settings.repair.shape),
        "mean_derated_hours": settings.mean_derated_hours,
        "batch_size": _BATCH_SIZE,
        "map_batches": context.workers.map,
    }
    sampling = settings.model_dump(include={"samples", "precision_pct", "max_samples"})
    years = simulate_system(system, **sampling, **options)
    drawn = list(_drawn_systems(context, assembly, DRAWS))
    doubt = doubt_of(system, years, drawn, context.workers.map) if drawn or years.plan.cycle > 1 else None

    deciding = [*times.deciding(system), *findings.deciding(years, settings)]
    notes = [*assembly.notes, *(finding.message for finding in deciding)]
    figures = results.Figures.of(years, doubt, len(drawn))
    found = [*deciding, *times.others(system), *findings.others(years), *_unrated(context)]
    result = Result({}, list(figures.measures(notes)), found)
    if not context.measures_only:
        result.tables = results.tables_of(figures)
        credits.add_elcc(result, context.tables["unit_rates"], system, settings, options)
    return result


def _drawn_systems(context: Context, assembly: Assembly, count: int) -> Iterator[System]:
    """Draws at even steps of the MW that they put out on average, which stand for all better than the first few do."""
    fleet = assembly.fleet
    order = np.arange(fleet.draws if assembly.system.reservoir else assembly.draws)  # it resamples its own river
    if fleet.outage_draws is not None:
        order = np.argsort(fleet.outage_draws @ fleet.table["capacity_mw"].to_numpy(), kind="stable")
    if len(order) > count:
        order = order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]
    for draw in order.tolist():
        yield assembly.at(draw).varied(stores=stores_at(context.tables, assembly.system.stores, draw))


def _unrated(context: Context) -> Iterator[Finding]:
    if stores := unrated_stores(context.tables):
        message = f"No outage rate is given for {listed(stores)}, so in the simulation such a store never fails."
        yield Finding("info", "store_never_fails", message)
