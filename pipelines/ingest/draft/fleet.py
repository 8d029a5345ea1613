"""What the unit table tells about the other files: whose names they hold, and how large their numbers can be."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from firmwatt.pipelines.ingest.draft.column import Column
from firmwatt.pipelines.ingest.values.spellings import name_key

_MOST_NAMES = 50_000


@dataclass(frozen=True)
class KnownUnits:
    """Each mapping is by `name_key`. The default knows none."""

    names: dict[str, str] = field(default_factory=dict)
    capacities_mw: dict[str, float] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    areas: dict[str, str] = field(default_factory=dict)
    installed_mw: float = 0
    with_logs: bool = False

    @classmethod
    def of(cls, unit_table: pd.DataFrame | None) -> Self:
        if unit_table is None:
            return cls()
        both = pd.concat([unit_table.assign(unit=unit_table["listed_as"]), unit_table])
        keys = both["unit"].map(name_key)
        names, capacities, kinds = (dict(zip(keys, both[it], strict=True)) for it in ("unit", "capacity_mw", "kind"))
        areas = {name_key(area): area for area in unit_table["area"].dropna().unique()}
        return cls(names, capacities, kinds, areas, float(unit_table["capacity_mw"].sum()))

    def named_in(self, column: Column) -> int:
        """How many of the units the column names. Whole numbers name them only if most do."""
        if not self.names or len(column.values) > _MOST_NAMES or column.kind not in ("text", "number"):
            return 0
        count = len(set(map(name_key, column.counts)) & self.names.keys())
        return count if column.kind == "text" or count > 0.8 * len(column.values) else 0

    def peak_shares(self, unit: Column, amounts: Column) -> list[float]:
        """Each known unit's highest amount over its capacity."""
        peaks = pd.Series(amounts.numbers).groupby(unit.codes).max().drop(-1, errors="ignore")
        capacities = [self.capacities_mw.get(name_key(unit.values[at].as_py()), np.nan) for at in peaks.index]
        return [share for share in peaks.to_numpy() / capacities if share > 0]
