"""Every unit that the study knows of, with what the unit table or the log's own columns give of it."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.stages.contract import Context, Lacks

_TYPES = {
    **dict.fromkeys(("unit", "listed_as", "plant", "kind", "kind_source", "area"), "str"),
    **dict.fromkeys(("commissioned", "retired", "out_until"), "datetime64[s]"),
    **dict.fromkeys(("capacity_mw", "forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour"), "float64"),
    **dict.fromkeys(("derated_mw", "derated_rate", "eford"), "float64"),
}


def all_units(context: Context) -> pd.DataFrame:
    """The unit table's units, then the other logged ones. The log fills in what the unit table leaves empty."""
    parts = [context.tables[name] for name in ("unit_table", "logged_units") if name in context.tables]
    if not parts:
        raise Lacks("a unit table ([units]) or unit logs ([logs])")
    names = pd.Index(np.concatenate([part["unit"].to_numpy(object) for part in parts])).unique()
    places = [names.get_indexer(pd.Index(part["unit"].to_numpy(object))) for part in parts]
    columns = {}
    for name, dtype in _TYPES.items():
        values = np.full(len(names), None, object if dtype == "str" else dtype)
        for part, place in zip(parts[::-1], places[::-1], strict=True):
            if name in part:
                known = part[name].notna().to_numpy()
                values[place[known]] = part[name].to_numpy()[known]
        columns[name] = pd.Series(values, dtype=dtype)
    return pd.DataFrame(columns)


def has_profile(context: Context, units: pd.DataFrame) -> pd.Series:
    """Which of `units` have a column in [profiles]."""
    return units["unit"].isin(context.tables["profiles"]["unit"].unique() if "profiles" in context.tables else [])
