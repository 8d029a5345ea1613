"""Which stores, ties and fleets get a simulated ELCC."""

from typing import Any

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.models.simulation import capacity_of, simulated_elcc
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.contract import Result
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.simulation import Simulation

_MOST_UNASKED = 6

Groups = dict[tuple[str, str], list[str]]
"""From a name and a kind to the parts that it stands for."""


def add_elcc(
    result: Result, rates: pd.DataFrame, system: System, settings: Simulation, options: dict[str, Any]
) -> None:
    if settings.elcc is False:
        return
    groups = _groups(rates, system, settings.elcc if isinstance(settings.elcc, list) else None)
    if settings.elcc is None and len(groups) > _MOST_UNASKED:
        message = (
            f"The simulation gives no ELCC, which is slow for {len(groups)} stores, ties and fleets. Set [simulation] "
            "elcc = true to have all, or to a list of their names."
        )
        result.findings.append(Finding("info", "no_simulated_elcc", message))
        return
    rows: list[tuple] = []
    index = settings.elcc_index
    for (name, kind), parts in groups.items():
        if (elcc := simulated_elcc(system, parts, index=index, samples=settings.elcc_samples, **options)) is None:
            message = (
                f"The simulation gives no ELCC for {listed(name for name, _ in list(groups)[len(rows) :])}: in "
                f"{settings.elcc_samples:,} samples, loss is too rare to hold level, or else never ends. Raise "
                "[simulation] elcc_samples."
            )
            result.findings.append(Finding("info", "no_simulated_elcc", message))
            break
        capacity_mw = capacity_of(system, parts)[0]
        rows.append((name, kind, capacity_mw, elcc.value, elcc.standard_error, index))
    if rows:
        columns = ["name", "kind", "capacity_mw", "elcc_mw", "standard_error", "matched_on"]
        result.tables["simulated_elcc"] = pd.DataFrame(rows, columns=columns)


def _groups(rates: pd.DataFrame, system: System, asked: list[str] | None) -> Groups:
    groups = {(store.name, "storage"): [store.name] for store in system.stores}
    groups |= {(tie.name, "tie"): [tie.name] for tie in system.ties}
    rates = rates[rates["unit"].isin([part.name for parts in (system.units, system.stores) for part in parts])]
    for kind in ("wind", "solar"):
        if units := list(rates["unit"][rates["kind"] == kind]):
            groups[kind, "fleet"] = units
    if asked is None:
        return groups
    groups |= {(unit.name, "unit"): [unit.name] for unit in system.units}
    groups |= {(str(plant), "plant"): list(rows["unit"]) for plant, rows in rates.groupby("plant", observed=True)}
    keys = {key[0]: key for key in reversed(groups)}
    for name in asked:
        if name not in keys:
            raise InputError(
                f'[simulation] elcc names "{name}", which is no store, tie, unit or plant of the system, nor its wind '
                f'or solar fleet. Did you mean "{nearest(name, keys)}"?'
            )
    return {keys[name]: groups[keys[name]] for name in asked}
