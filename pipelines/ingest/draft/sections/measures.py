"""A column's unit of measure. It is taken from the file's words, or proved by the unit table, and else asked for."""

from collections.abc import Mapping, Sequence

import numpy as np

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.names import holds_measures

POWERS = {"mw": 1.0, "kw": 1e-3, "gw": 1e3}
ENERGIES = {"mwh": 1.0, "kwh": 1e-3, "gwh": 1e3}
_PLAUSIBLE_PEAK = (0.1, 1.25)


def stated_measure(table: Table, column: Column) -> tuple[str, str]:
    """The unit of measure that the header, a column of units or the title gives, and words for where, or ""."""
    if column.measure:
        return column.measure, ""
    told = {f"the column {it.header!r}": " ".join(it.counts) for it in table.columns if holds_measures(it)}
    told |= {"the title": " ".join(table.above), "the file's name": table.label}
    of_power = column.says(f"{words.POWER}|{words.CAPACITY}") and not column.says(f"{words.LOAD}|{words.ENERGY}")
    for place, text in told.items():
        if named := [measure for measure in words.measures_in(text) if measure in POWERS or not of_power]:
            return (named[0], f"{place} gives its unit") if len(named) == 1 else ("", "")
    return "", ""


def possible_keys(factors: Mapping[str, float], peak_shares: Sequence[float], highest: float) -> list[str]:
    """The keys under which the units' highest values would be in keeping with their capacities.

    `factors` turn a value into MW. Of keys that come to the same, as MW and MWh do for hours, only the first is given.
    """
    if not peak_shares:
        return list(factors)
    low, high = _PLAUSIBLE_PEAK
    usual = float(np.median(peak_shares))
    keys: dict[tuple[bool, float], str] = {}
    for key, factor in factors.items():
        if 100 * low <= highest <= 100 * high if key.endswith("pct") else low <= usual * factor <= high:
            keys.setdefault((key.endswith("pct"), round(factor, 12)), key)
    return list(keys.values())


def shown(column: Column) -> str:
    """The header with a taste of its numbers, for a question."""
    return f"{column.header!r} (up to {column.highest:,.6g})"
