"""The rated units, as the capacity models' stages take them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.stages.contract import Context, Lacks

_RATES = ("forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour", "derated_mw", "derated_rate")


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units that have a capacity: their rows of `unit_rates`, and their resampled rates as draws x units."""

    table: pd.DataFrame
    units: list[Unit]
    outage_draws: NDArray[np.float64] | None
    derated_draws: NDArray[np.float64] | None


def rated_fleet(context: Context, rateless: Collection[str] = ()) -> Fleet:
    """Every unit with a capacity. Leaving out one that lacks a rate would give a wrong total, so none may lack it.

    The outages of the `rateless` units are accounted for elsewhere, and here they never fail.
    """
    rates = context.need("unit_rates", "a unit table ([units]) with capacities")
    sized = rates["capacity_mw"].notna().to_numpy()
    table = rates[sized].reset_index(drop=True)
    if rateless:
        table.loc[table["unit"].isin(rateless), list(_RATES)] = 0.0
    if table.empty:
        raise Lacks("a unit table ([units]) with capacities")
    if (unrated := table["forced_outage_rate"].isna()).any():
        raise Lacks(f"an outage rate, in the unit table or from a log, for {listed(table['unit'][unrated])}")
    units = [
        Unit(row["capacity_mw"], name=row["unit"], **{key: row[key] for key in _RATES if not np.isnan(row[key])})
        for row in table.to_dict("records")
    ]

    def draws(column: str) -> NDArray[np.float64] | None:
        if column not in context.tables.get("rate_draws", ()):
            return None
        return np.nan_to_num(context.tables["rate_draws"][column].to_numpy().reshape(-1, len(rates))[:, sized])

    return Fleet(table, units, draws("forced_outage_rate"), draws("derated_rate"))


def rounding_finding(what: str, step_mw: float, asked: bool) -> Finding:
    cause = "[copt] step_mw asks for it" if asked else "exact capacities would take too many rows"
    advice = "" if asked else " To choose the step, set [copt] step_mw, or give capacities with fewer decimals."
    message = (
        f"Losses in {what} are rounded to steps of up to {step_mw:g} MW, because {cause}. Means are kept, but a load "
        f"within a few steps of a capacity level may be judged wrongly.{advice}"
    )
    return Finding("info" if asked else "warning", "capacities_rounded", message)
