"""How far a run's inputs reach. The manifest holds this, so that the stale alert needs no table."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.schemas.manifest import Manifest

Tables = Mapping[str, pd.DataFrame]
_FEWEST_PAUSES, _TIMES_THE_LONGEST = 10, 3
"""Of pauses that come by chance, about one in 300 is three times the longest of ten before it."""


def last_days(tables: Tables) -> dict[str, date]:
    """The last day that each input covers."""
    ends = {
        "logs": tables["unit_days"]["date"].max() if "unit_days" in tables else None,
        "inflow": tables["inflow"]["month"].max() + pd.offsets.MonthEnd() if "inflow" in tables else None,
        "load": tables["load"]["time"].max() if "load" in tables else None,
    }
    if "inflow_days" in tables and len(tables["inflow_days"]):
        ends["inflow"] = tables["inflow_days"]["date"].max()
    return {role: end.date() for role, end in ends.items() if end is not None and not pd.isna(end)}


def last_days_by_plant(tables: Tables, previous: Manifest | None) -> dict[str, date]:
    """The last logged day of each plant that should still be reporting. A unit with no plant stands for itself.

    A plant that the logs have lost altogether keeps its day from `previous` for as long as the unit table lists it.
    """
    if "log_days" not in tables:
        return {}
    days = tables["log_days"]
    last = days.iloc[np.r_[run_starts(days["unit"].cat.codes.to_numpy())[1:], True]]
    last = last[["unit", "date", "status"]].astype({"unit": "str", "status": "str"})
    logged = last.merge(tables["logged_units"].astype({"unit": "str"}), on="unit")
    listed = tables.get("unit_table", logged[:0]).reindex(columns=["unit", "plant", "retired"])
    retired = pd.to_datetime(listed["retired"]) <= logged["date"].max() + pd.Timedelta(days=1)
    active = logged[(logged["status"] != "inactive") & ~logged["unit"].isin(listed["unit"][retired].astype("str"))]
    found = {plant: day.date() for plant, day in active["date"].groupby(_plants(active)).max().items()}
    if "log_spans" in tables:
        found |= _overdue(tables["log_spans"], active, found)
    lost = set(_plants(listed[~retired])) - set(_plants(logged))
    before = previous.last_days_by_plant if previous else {}
    return found | {plant: day for plant, day in before.items() if plant in lost}


def _overdue(spans: pd.DataFrame, active: pd.DataFrame, carried_to: Mapping[str, date]) -> dict[str, date]:
    """The day of the last row of each plant that has been quiet for far longer than it ever was.

    In a log of changes or outages a plant's last state carries on, and a quiet spell is silence only by its own habit.
    """
    codes, starts, overdue = spans["unit"].cat.codes.to_numpy(), spans["start"].to_numpy(), {}
    edges = np.r_[np.flatnonzero(run_starts(codes)), len(codes)]
    for plant, units in active.groupby(_plants(active)):
        if "out_until" in units and units["out_until"].notna().all():
            continue
        own = [starts[edges[at] : edges[at + 1]] for at in spans["unit"].cat.categories.get_indexer(units["unit"])]
        last = max(times[-1] for times in own).astype("datetime64[D]")
        if (quiet := (np.datetime64(carried_to[plant]) - last).astype(int)) > _TIMES_THE_LONGEST:
            pauses = np.diff(np.unique(np.concatenate(own).astype("datetime64[D]"))).astype(int)
            if len(pauses) >= _FEWEST_PAUSES and quiet > _TIMES_THE_LONGEST * pauses.max():
                overdue[plant] = last.item()
    return overdue


def _plants(units: pd.DataFrame) -> pd.Series:
    return units["plant"].astype("str").fillna(units["unit"].astype("str"))
