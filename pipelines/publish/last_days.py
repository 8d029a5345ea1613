"""How far a run's inputs reach. The manifest holds this, so that the stale alert needs no table."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.schemas.manifest import Manifest

Tables = Mapping[str, pd.DataFrame]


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
    lost = set(_plants(listed[~retired])) - set(_plants(logged))
    before = previous.last_days_by_plant if previous else {}
    return found | {plant: day for plant, day in before.items() if plant in lost}


def _plants(units: pd.DataFrame) -> pd.Series:
    return units["plant"].astype("str").fillna(units["unit"].astype("str"))
