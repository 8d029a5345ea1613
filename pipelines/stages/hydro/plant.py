"""From the study and `unit_rates` to the plant that the inflow drives."""

from dataclasses import replace

import pandas as pd

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.hydro import HydroPlant
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.record.water import named_under_hydro
from firmwatt.pipelines.stages.system.fleet import Fleet, risk_fleet
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.hydro import Hydro

_NEEDS_UNITS = "a unit table ([units]) with the hydro units' capacities"


def hydro_fleet(context: Context, settings: Hydro) -> Fleet:
    """The hydro units. No other unit needs a rate, and with `units_out_matrix` they need none themselves."""
    rates = context.need("unit_rates", _NEEDS_UNITS)
    chosen = _by_kind(rates) if settings.units is None else _named(context, settings.units)
    chosen &= rates["left_out"].isna()
    if not chosen.any():
        raise Lacks(_NEEDS_UNITS)
    if (unsized := chosen & rates["capacity_mw"].isna()).any():
        raise InputError(f"[hydro] units: no capacity for {listed(rates['unit'][unsized])}. Add it to the unit table.")
    if settings.units_out_matrix is not None:
        table = rates[chosen].reset_index(drop=True)
        return Fleet(table, [Unit(capacity_mw, 0.0) for capacity_mw in table["capacity_mw"]], None, None)
    only_hydro = rates.assign(capacity_mw=rates["capacity_mw"].where(chosen))
    try:
        return risk_fleet(replace(context, tables={**context.tables, "unit_rates": only_hydro}))
    except Lacks as lacks:
        raise Lacks(f"[hydro] units_out_matrix, or {lacks}") from None


def _by_kind(rates: pd.DataFrame) -> pd.Series:
    """The units of kind hydro, or if there are none every unit that could be one."""
    sized, hydro = rates["capacity_mw"].notna(), rates["kind"] == "hydro"
    return sized & (hydro if hydro.any() else ~rates["kind"].isin(["wind", "solar", "storage"]))


def _named(context: Context, names: list[str]) -> pd.Series:
    rates, table = context.tables["unit_rates"], context.tables.get("unit_table")
    rows = {} if table is None else dict(zip(table["unit"], table["listed_as"], strict=True))
    return pd.Series(named_under_hydro(rates.assign(listed_as=rates["unit"].map(rows)), names), index=rates.index)


def plant_of(fleet: Fleet, settings: Hydro) -> HydroPlant:
    try:
        return HydroPlant(
            fleet.units,
            settings.unit_flow_m3s,
            branch_unavailability=sum(settings.branch_unavailability.values()),
            units_out_matrix=settings.units_out_matrix,
            part_load=settings.part_load,
            min_load_pct=settings.min_load_pct,
        )
    except InputError as error:
        raise InputError(f"[hydro], with units = {listed(fleet.table['unit'])}: {error}") from error
