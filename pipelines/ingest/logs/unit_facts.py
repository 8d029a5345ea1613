"""What a log's own rows say of each unit, where the unit table doesn't: its plant, capacity and fuel."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.logs.log import LogRows
from firmwatt.pipelines.ingest.values.spellings import unify_names

SAME_MACHINE = 0.75
"""A row whose capacity is under this share of its unit's is of another machine, or of one block."""


def with_logged_facts(rows: LogRows, units: pd.DataFrame, table: pd.DataFrame) -> tuple[LogRows, pd.DataFrame]:
    """`units`, a row for each category of `unit`, with `fuel` and `capacity_in_table` and with its blanks filled."""
    unit = codes_of(rows["unit"])
    units = units.assign(capacity_in_table=units["capacity_mw"] > 0, fuel=pd.Series(None, units.index, dtype="str"))

    def last_given(column: pd.Categorical) -> pd.Series:
        of_unit, given = np.full(len(units), -1), column.codes >= 0
        of_unit[unit[given]] = column.codes[given]
        return pd.Series(labels(of_unit, column.categories)).astype("str")

    if "plant" in rows:
        units["plant"] = units["plant"].fillna(last_given(unify_names(rows["plant"], table["plant"].dropna())))
    if "fuel" in rows:
        units["fuel"] = last_given(rows["fuel"].array)
    if "capacity_mw" in rows:
        stated = rows["capacity_mw"].where(lambda mw: mw > 0).groupby(unit).agg(["min", "max"]).reindex(units.index)
        taken = ~units["capacity_in_table"] & stated["max"].notna()
        units["capacity_mw"] = units["capacity_mw"].mask(taken, stated["max"])
        if taken.any():
            message = f"The capacities of {counted(taken.sum(), 'unit')} are taken from the log."
            if (varies := taken & (stated["min"] < stated["max"])).any():
                message += f" It gives several for {listed(units['unit'][varies])}, and the largest is taken."
            rows = rows.report(Finding("info", "capacity_from_log", message))
        if (mixed := taken & (stated["min"] < SAME_MACHINE * stated["max"])).any():
            message = (
                f"The log gives very different capacities for {listed(units['unit'][mixed])}. If machines share a name "
                "there, their outages are mixed up: list the headers that tell them apart under `columns.unit`."
            )
            rows = rows.report(Finding("warning", "mixed_units", message))
    return rows.without("plant", "fuel"), units
