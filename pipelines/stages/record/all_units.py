"""Every unit that the study knows of, with what the unit table or the log's own columns give of it."""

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
    whole = pd.concat([part.reindex(columns=list(_TYPES)).astype(_TYPES) for part in parts])
    return whole.groupby("unit", sort=False, as_index=False).first().astype(_TYPES)


def has_profile(context: Context, units: pd.DataFrame) -> pd.Series:
    """Which of `units` have a column in [profiles]."""
    return units["unit"].isin(context.tables["profiles"]["unit"].unique() if "profiles" in context.tables else [])
