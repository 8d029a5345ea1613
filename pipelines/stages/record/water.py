"""Which units the inflow drives, and how many of them it could run on each day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import nearest
from firmwatt.pipelines.common.table_arrays import day_numbers
from firmwatt.pipelines.stages.contract import Context
from firmwatt.schemas.errors import InputError


def driven_by_inflow(context: Context, units: pd.DataFrame) -> NDArray[np.bool_]:
    """Of `units` with their given kinds: those that [hydro] names, or else the hydro ones, or else those of no kind."""
    settings = context.study.hydro
    if settings is None or "inflow" not in context.tables:
        return np.zeros(len(units), dtype=bool)
    if settings.units is None:
        hydro = units["kind"] == "hydro"
        return (hydro if hydro.any() else units["kind"].isna()).to_numpy()
    spellings = [units[column] for column in ("unit", "plant", "listed_as")]
    known = dict.fromkeys(pd.concat(spellings).dropna())
    for name in settings.units:
        if name not in known:
            raise InputError(
                f'[hydro] units names "{name}", which is no unit or plant. Did you mean "{nearest(name, known)}"?'
            )
    return np.any([spelling.isin(settings.units) for spelling in spellings], axis=0)


def units_with_water(context: Context, days: NDArray) -> Floats:
    """How many units the flow of each day, or else of its month, could run at full load.

    A month that the record lacks takes the lowest flow that it has for that month of the year, or none.
    """
    assert context.study.hydro is not None
    monthly = context.tables["inflow"]
    months = monthly["month"].to_numpy().astype("datetime64[M]").astype(np.int64)
    month = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    flow = pd.Series(monthly["flow_m3s"].to_numpy(), months)
    lowest = flow.groupby(months % 12).min().reindex(range(12), fill_value=0.0).to_numpy()
    known = flow.reindex(month).to_numpy()
    known = np.where(np.isnan(known), lowest[month % 12], known)
    if (daily := context.tables.get("inflow_days")) is not None:
        own = pd.Series(daily["flow_m3s"].to_numpy(), day_numbers(daily["date"])).reindex(days).to_numpy()
        known = np.where(np.isnan(own), known, own)
    # As in the inflow classes, a flow of exactly one unit's is not yet enough for it.
    return np.maximum(np.ceil(known / context.study.hydro.unit_flow_m3s - 1e-9) - 1, 0)
