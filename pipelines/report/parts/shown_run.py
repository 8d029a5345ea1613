"""A run's tables, read the same way whether they come from memory or from parquet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.publish.changes import Change
from firmwatt.pipelines.publish.headlines import note_of, risk_model, sampling_range
from firmwatt.pipelines.report.parts.display import estimate
from firmwatt.pipelines.report.parts.elements import Figure
from firmwatt.schemas.manifest import Recipe
from firmwatt.schemas.tables import MEASURE_KINDS

Row = SimpleNamespace
T = TypeVar("T")


@dataclass(frozen=True)
class Provenance:
    """Where the tables came from. `changes` is None when there is no earlier run to compare with."""

    run: str
    recipe: Recipe
    previous_run: str | None
    changes: list[Change] | None


def records(frame: pd.DataFrame) -> list[Row]:
    """The rows of a table of modest size. A null text is None, and any other null is NaN."""
    columns = []
    for _, column in frame.items():
        values = column.tolist()
        if column.dtype.kind == "O":
            values = [value if isinstance(value, str) else None for value in values]
        elif not isinstance(column.dtype, np.dtype):
            values = [math.nan if value is pd.NA else value for value in values]
        columns.append(values)
    names = list(frame.columns)
    return [Row(**dict(zip(names, values, strict=True))) for values in zip(*columns, strict=True)]


def grouped(rows: list[T], *keys: str) -> dict[Any, list[T]]:
    """Rows by one key or a tuple of keys, in the order in which they come."""
    groups: dict[Any, list[T]] = {}
    for row in rows:
        key = getattr(row, keys[0]) if len(keys) == 1 else tuple(getattr(row, key) for key in keys)
        groups.setdefault(key, []).append(row)
    return groups


def values(rows: list[Row], column: str) -> NDArray[np.float64]:
    return np.array([getattr(row, column) for row in rows], dtype=float)


class Run:
    """A table that the run lacks reads as one with no rows."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> None:
        self.tables = tables
        self.provenance = provenance
        self.study = provenance.recipe.study
        self._rows: dict[tuple, list[Row]] = {}

    def has(self, table: str) -> bool:
        return table in self.tables and len(self.tables[table]) > 0

    def frame(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows whose columns have the wanted values."""
        frame = self.tables[table]
        if not wanted:
            return frame
        return frame[np.all([(frame[name] == value).to_numpy(bool) for name, value in wanted.items()], axis=0)]

    def rows(self, table: str, **wanted: object) -> list[Row]:
        key = (table, *wanted.items())
        if key not in self._rows:
            self._rows[key] = records(self.frame(table, **wanted)) if self.has(table) else []
        return self._rows[key]

    def fleet(self, table: str) -> list[Row]:
        return self.rows(table, level="fleet")

    @cached_property
    def _measures(self) -> dict[tuple[str, str], Row]:
        return {(row.model, row.measure): row for row in self.fleet("measures")}

    def value(self, model: str, measure: str) -> float:
        """A measure of the fleet, or NaN where the run has none."""
        row = self._measures.get((model, measure))
        return row.value if row else math.nan

    def figure(self, label: str, model: str, measure: str, detail: str = "") -> Figure | None:
        """A measure of the fleet with its unit and interval, or None where the run has none."""
        row = self._measures.get((model, measure))
        if row is None or math.isnan(row.value):
            return None
        unit = MEASURE_KINDS[model, measure].unit
        lower, upper, kind = row.lower, row.upper, "95% interval"
        if math.isnan(lower) and row.standard_error > 0:
            lower, upper = sampling_interval(row)
            upper, kind = min(upper, 1 if unit == "fraction" else math.inf), "95% sampling range"
        digits = 3 if self.has("spells") and model not in ("captive", "copt") else 4
        shown, interval = estimate(row.value, unit, lower, upper, digits)
        return Figure(label, shown, "; ".join(filter(None, [interval and f"{kind} {interval}", detail])))

    def note(self, model: str, measure: str) -> str:
        """What a measure of the fleet counts and assumes, if it says."""
        row = self._measures.get((model, measure))
        return note_of(row) if row else ""

    @cached_property
    def risk_model(self) -> str:
        """The model whose loss-of-load indices are of the whole system, or nothing."""
        return risk_model(self._measures)

    def text(self, model: str, measure: str) -> str:
        """A measure with its unit, for a sentence."""
        figure = self.figure("", model, measure)
        return figure.value if figure else ""

    @cached_property
    def outages(self) -> str:
        """What the forced outage rates count. A log with no status cannot tell planned outages from forced ones."""
        return "outages" if self.rows("findings", code="assumed_forced") else "forced outages"

    def lacks(self, stage: str) -> str:
        """What a stage would need, or nothing if it ran."""
        return next((row.lacks for row in self.rows("stages") if row.stage == stage), None) or ""


def sampling_interval(row: Row) -> tuple[float, float]:
    return sampling_range(row.value, row.standard_error)
