"""What a reader of the hydro results must know about the record and the plant."""

import calendar
from collections.abc import Iterator

import numpy as np

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.hydro import FEWEST_YEARS, HydroEnergy
from firmwatt.pipelines.stages.system.fleet import Fleet
from firmwatt.schemas.study.hydro import Hydro

_NOTABLE = 0.05


def record_findings(energy: HydroEnergy) -> Iterator[Finding]:
    chain, unit_flow_m3s = energy.chain, energy.plant.unit_flow_m3s
    seen = chain.shares > 0
    if not seen.all():
        message = (
            f"No month is in inflow class {listed(np.flatnonzero(~seen))}, so the model gives that no probability. "
            f"Flows run from {chain.flow_m3s.min():,.4g} to {chain.flow_m3s.max():,.4g} m3/s, and a unit takes "
            f"{unit_flow_m3s:g}."
        )
        if seen.sum() == 1:
            message += (
                " Every month is in one class, so check [hydro] unit_flow_m3s and [inflow] flow_unit. No interval "
                "allows for a class that the record never shows."
            )
        yield Finding("warning" if seen.sum() == 1 else "info", "inflow_class_unseen", message)
    if not chain.connected:
        cause = "The record's consecutive months do not lead from every inflow class to every other"
        if len(ends := np.flatnonzero(seen & (chain.counts.sum(axis=1) == 0))):
            cause = f"Inflow class {listed(ends)} occurs only in the last month or just before a missing one"
        message = (
            f"{cause}, so the counted chain has no usable steady state. Each class's share of the months stands in "
            "for it. A longer record would settle this."
        )
        yield Finding("warning", "inflow_chain_reducible", message)
    if len(unseen := np.flatnonzero(chain.months_seen.sum(axis=1) == 0)):
        names = listed((calendar.month_name[month + 1] for month in unseen.tolist()), most=12)
        message = (
            f"The inflow record has no {names}. The yearly energy, the outlook and the water limit on adequacy take "
            "those months to be like the rest, which is wrong for a river with seasons. Add their flows."
        )
        yield Finding("warning", "inflow_season_unseen", message)
    expected, seasonal = energy.expected_energy_mwh_per_year, energy.seasonal_energy_mwh_per_year
    if abs(expected - seasonal) > _NOTABLE * seasonal:
        message = (
            f"The inflow chain gives {expected:,.0f} MWh a year, but the twelve months add up to {seasonal:,.0f}. A "
            "short record or gaps weight the seasons unevenly in the chain: prefer seasonal_energy_mwh_per_year."
        )
        yield Finding("warning", "inflow_seasons_uneven", message)
    if len(chain.month) < 12 * FEWEST_YEARS:
        message = (
            f"The inflow record has {counted(len(chain.month), 'month')}, too few to show how years differ. Hydro "
            f"energy has no interval below {12 * FEWEST_YEARS} months, and may be far off."
        )
        yield Finding("warning", "inflow_record_short", message)
    if seen[0] and np.isnan(energy.mean_dry_spell_months):
        yield Finding("info", "dry_spell_unended", "No dry spell ends within the record, so none has a mean length.")


def plant_findings(energy: HydroEnergy, fleet: Fleet, settings: Hydro) -> Iterator[Finding]:
    plant = energy.plant
    if settings.units is None and (plants := fleet.table["plant"].dropna().unique()).size > 1:
        message = (
            f"The inflow drives {counted(len(plant.units), 'unit')} in {counted(len(plants), 'plant')} "
            f"({listed(plants)}). Name the ones on this river in [hydro] units."
        )
        yield Finding("warning", "hydro_units_assumed", message)
    if not plant.alike:
        message = (
            f"The hydro units differ in capacity, so each {plant.unit_flow_m3s:g} m3/s is taken to carry their mean, "
            f"{plant.installed_mw / len(plant.units):,.4g} MW, on whichever units work."
        )
        yield Finding("warning", "hydro_units_unlike", message)
    if plant.units_out_matrix is None:
        return
    joint = plant.joint_units_out()
    steady, stated = plant.units_out(), joint.sum(axis=1) / joint.sum()
    if (rates := fleet.table["forced_outage_rate"]).notna().all():
        by_matrix = float(steady @ np.linspace(0, 1, len(steady)))
        message = (
            f"Hydro energy takes units out from units_out_matrix, by which a unit is out {by_matrix:.1%} of the time. "
            f"Every other result, adequacy included, takes the units' outage rates, which average {rates.mean():.1%}."
        )
        differ = abs(by_matrix - rates.mean()) > _NOTABLE * by_matrix
        yield Finding("warning" if differ else "info", "units_out_matrix_used", message)
    if len(passing := np.flatnonzero((steady == 0) & (stated > 0))):
        message = (
            f"units_out_matrix leaves {listed(passing)} units out and never comes back, so its steady state, which the "
            f"energy rests on, always has {listed(np.flatnonzero(steady))} out. Add the moves that lead back."
        )
        yield Finding("warning", "units_out_matrix_reducible", message)
    elif np.abs(steady - stated).max() > _NOTABLE:
        message = (
            f"The rows of units_out_matrix put all units in for {stated[0]:.0%} of the time, but its steady state, "
            f"which the energy rests on, for {steady[0]:.0%}. The two agree for frequencies counted from one long "
            "record, where each row adds up to its column. Check the matrix."
        )
        yield Finding("warning", "units_out_matrix_unbalanced", message)
