"""Each unit's time, cut into spans. States, indices, rates, the forecast and the replay all start from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.chunked_arrays import whole_groups
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.schemas.vocabulary import DAY, FORCED, HOUR, PLANNED, STATUSES

_NUMBERS = ("available_pct", "output_pct", "scheduled_pct")
_FLAGS = ("status_assumed", "failed_start", "entered")


def is_out(status: NDArray) -> NDArray[np.bool_]:
    """Whether each status is a planned, maintenance or forced outage."""
    return (status >= PLANNED) & (status <= FORCED)


def seconds_of(column: pd.Series) -> Ints:
    return column.to_numpy().view(np.int64)


@dataclass(frozen=True, eq=False)
class Record:
    """An element a span, sorted by unit and start. Spans don't overlap, and a gap between two is missing time.

    `unit` is a position in `units`, the `logged_units` table, and times are seconds since 1970 on the local clock. The
    other arrays are the columns of `log_spans`, or None where the log never gives one. A daily log has a span a day.
    `listed_losses` is the `log_losses` table of an outage list.
    """

    units: pd.DataFrame
    unit: NDArray
    start: Ints
    status: NDArray[np.int8]
    available_pct: Floats | None = None
    output_pct: Floats | None = None
    scheduled_pct: Floats | None = None
    cause: pd.Categorical | None = None
    status_assumed: NDArray[np.bool_] | None = None
    failed_start: NDArray[np.bool_] | None = None
    entered: NDArray[np.bool_] | None = None
    span_end: Ints | None = None
    span_hours: Floats | None = None
    listed_losses: pd.DataFrame | None = None

    @classmethod
    def of(cls, tables: Mapping[str, pd.DataFrame]) -> Self:
        """The record in the tables of the `read_logs` stage. It shares their memory."""
        spans = tables.get("log_spans", tables["log_days"])
        arrays: dict[str, Any] = {name: spans[name].to_numpy() for name in _NUMBERS if name in spans}
        arrays |= {name: spans[name].to_numpy(bool) for name in _FLAGS if name in spans}
        return cls(
            tables["logged_units"],
            codes_of(spans["unit"]),
            seconds_of(spans["start" if "start" in spans else "date"]),
            codes_of(spans["status"]),
            cause=spans["cause"].array if "cause" in spans else None,
            span_end=seconds_of(spans["end"]) if "end" in spans else None,
            span_hours=spans["hours"].to_numpy() if "hours" in spans else None,
            listed_losses=tables.get("log_losses"),
            **arrays,
        )

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def daily(self) -> bool:
        return self.span_end is None

    @property
    def end(self) -> Ints:
        return self.start + DAY if self.span_end is None else self.span_end

    @property
    def hours(self) -> Floats:
        """Each span's true length, which differs from `end - start` only on a day when the clocks change."""
        if self.span_end is None:
            return np.broadcast_to(24.0, len(self))
        return (self.span_end - self.start) / HOUR if self.span_hours is None else self.span_hours

    @property
    def bounds(self) -> Ints:
        """The spans of unit `k` are `bounds[k]:bounds[k + 1]`."""
        firsts = np.searchsorted(self.unit, np.arange(len(self.units), dtype=self.unit.dtype))
        return np.append(firsts, len(self))

    def unit_names(self, unit: NDArray) -> pd.Categorical:
        """A `unit` column, as the record's tables have it, from unit numbers."""
        return labels(unit, self.units["unit"].rename(None))

    def part(self, which: slice | NDArray) -> Self:
        """Some of the spans, with the listed losses of their units."""
        names = ("unit", "start", "status", *_NUMBERS, "cause", *_FLAGS, "span_end", "span_hours")
        some = {name: values[which] for name in names if (values := getattr(self, name)) is not None}
        if (losses := self.listed_losses) is not None:
            some["listed_losses"] = losses[np.isin(codes_of(losses["unit"]), some["unit"])]
        return replace(self, **some)

    def by_units(self) -> Iterator[Self]:
        """Parts that hold whole units, and are short enough to work on with little memory."""
        return map(self.part, whole_groups(self.unit))

    def to_frame(self) -> pd.DataFrame:
        """The `log_spans` table."""
        columns = {
            "unit": self.unit_names(self.unit),
            "start": self.start.view("datetime64[s]"),
            "end": self.end.view("datetime64[s]"),
            "hours": self.span_hours,
            "status": labels(self.status, STATUSES),
            **{name: getattr(self, name) for name in (*_NUMBERS, "cause", *_FLAGS)},
        }
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None}, copy=False)
