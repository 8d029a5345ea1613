"""Which units the inflow drives, and how many of them it could run on each day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import nearest
from firmwatt.pipelines.common.table_arrays import dates_of, day_numbers
from firmwatt.pipelines.record import Record
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.record.judged import bare_zeros
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY, IN_SERVICE

FEWEST_AMPLE_DAYS = 60
_HARDLY_MORE = 1.1
_SLACK_UNITS, _MOSTLY = 0.25, 0.4
"""A month's mean flow hides wetter days, so output may pass it by a quarter of a unit on up to this share of days."""


def driven_by_inflow(context: Context, units: pd.DataFrame) -> NDArray[np.bool_]:
    """Of `units` with their given kinds: those that [hydro] names, or else the hydro ones, or else those of no kind."""
    settings = context.study.hydro
    if settings is None or "inflow" not in context.tables:
        return np.zeros(len(units), dtype=bool)
    if settings.units is None:
        hydro = units["kind"] == "hydro"
        return (hydro if hydro.any() else units["kind"].isna()).to_numpy()
    return named_under_hydro(units, settings.units)


def named_under_hydro(units: pd.DataFrame, names: list[str]) -> NDArray[np.bool_]:
    """The units that `names` holds: by their own name, their plant's, or their row's in the unit table."""
    spellings = [units[column].astype("str") for column in ("unit", "plant", "listed_as")]
    known = dict.fromkeys(pd.concat(spellings).dropna())
    for name in names:
        if name not in known:
            raise InputError(
                f'[hydro] units names "{name}", which is no unit or plant. Did you mean "{nearest(name, known)}"?'
            )
    return np.any([spelling.isin(names) for spelling in spellings], axis=0)


def flow_in_units(context: Context, days: NDArray) -> Floats:
    """The flow of each day, or else of its month, over the flow that runs one unit at full load.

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
    return known / context.study.hydro.unit_flow_m3s


def short_days(context: Context, record: Record, driven: NDArray[np.bool_], units: int) -> pd.DataFrame | None:
    """The table of that name, where `driven` marks the logged ones among the inflow's `units`.

    None where the log does not bear the limit out: on those days the plant made clearly more than the flow can carry,
    or its zeros are hardly more frequent than on the others.
    """
    own = record.part(driven[record.unit])
    days = np.arange(own.start.min() // DAY, (own.end.max() - 1) // DAY + 1)
    day, flow = own.start // DAY - days[0], flow_in_units(context, days)
    carried = np.maximum(np.ceil(flow - 1e-9) - 1, 0)  # as in the inflow classes, just one unit's flow runs none
    short = carried < units
    if own.output_pct is not None:
        made = np.bincount(day, np.nan_to_num(own.output_pct) * own.hours, len(days)) / (100 * 24)
        if (made > flow + _SLACK_UNITS)[short].sum() > _MOSTLY * (short & (flow + _SLACK_UNITS < units)).sum():
            return None
    if (zero := bare_zeros(own)).any() and short.any() and len(np.unique(day[~short[day]])) >= FEWEST_AMPLE_DAYS:
        in_want, in_plenty = (np.average(zero, weights=own.hours * among[day]) for among in (short, ~short))
        if in_want <= _HARDLY_MORE * in_plenty:
            return None
    running = own.status == IN_SERVICE
    ran = np.unique(day[running] * len(driven) + own.unit[running]) // len(driven)
    spent = np.bincount(ran, minlength=len(days)) + units - driven.sum() >= carried
    return pd.DataFrame({"date": dates_of(days), "water_spent": spent})[short]
