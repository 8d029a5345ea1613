"""Holds the areas of the load, the units and the ties to one another."""

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.errors import InputError


def unit_areas(units: pd.DataFrame | None) -> list[str]:
    """The areas that the unit table names, in its order."""
    return [] if units is None else units["area"].dropna().unique().tolist()


def matched_area_load(
    area_load: pd.DataFrame | None, units: pd.DataFrame | None, tied: bool, where: str
) -> tuple[pd.DataFrame | None, list[Finding]]:
    """The `area_load` table in the unit table's spelling, or None where the system is one bus.

    An area that has units and no load gets a load of zero, if the study is `tied`. `where` names the unit table.
    """
    of_units = unit_areas(units)
    if area_load is None or units is None or not of_units:
        return None, _one_bus(area_load, of_units)
    spelling = {name_key(area): area for area in of_units}
    areas = {area: spelling.get(name_key(area), area) for area in area_load["area"].unique()}
    loaded = list(areas.values())
    if len(set(map(name_key, loaded))) < len(loaded):
        raise InputError(f"[load] `areas` names one area twice among {listed(areas)}. Case and spaces don't count.")
    if (homeless := units["area"].isna()).any():
        raise InputError(
            f"{where}: {listed(units['listed_as'][homeless].unique())} must have an area, since the load has "
            f"{listed(loaded, 20)}. Fill in the column."
        )
    unloaded = [area for area in of_units if area not in loaded]
    if unloaded and not tied:
        raise InputError(
            f"{where}: unit {units['listed_as'][units['area'] == unloaded[0]].iloc[0]} is in the area {unloaded[0]}, "
            f"which has no load and no tie. Did you mean {nearest(unloaded[0], loaded)}? The load has "
            f"{listed(loaded, 20)}."
        )
    first = area_load[area_load["area"] == next(iter(areas))]
    parts = [area_load.assign(area=area_load["area"].map(areas))]
    parts += [first.assign(area=area, load_mw=0.0) for area in unloaded]
    findings = []
    if unloaded:
        message = f"The load has no area {listed(unloaded)}, so the units there only export."
        findings.append(Finding("warning", "area_without_load", message, where))
    if bare := [area for area in loaded if area not in of_units]:
        message = f"No unit is in {listed(bare)}, so the load there is served only over ties."
        findings.append(Finding("warning", "area_without_units", message, where))
    return pd.concat(parts, ignore_index=True), findings


def _one_bus(area_load: pd.DataFrame | None, of_units: list[str]) -> list[Finding]:
    if area_load is not None and (count := area_load["area"].nunique()) > 1:
        message = f"The loads of {counted(count, 'area')} are added up on one bus, since no unit has an `area`."
    elif len(of_units) > 1:
        message = f"The units of {counted(len(of_units), 'area')} are taken as one bus, since the load has no areas."
    else:
        return []
    return [Finding("info", "one_bus", message)]
