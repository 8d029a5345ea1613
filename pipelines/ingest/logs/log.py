"""The values that a log's steps take and return, and how a step declares its columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.common.chunked_arrays import by_blocks
from firmwatt.pipelines.common.table_arrays import day_numbers
from firmwatt.pipelines.ingest.rows import Rows, comparable
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.vocabulary import DAY

OPEN = 2**40
"""The `end` of an outage that has not ended."""
_LONG_LIST, _SOON = 30, 31 * DAY

Step = TypeVar("Step", bound=Callable[..., Rows])


@dataclass(frozen=True, eq=False)
class Timing:
    """`kind` is `days`, `readings`, `events` or `outages`. A bound that the study leaves open is None at first."""

    kind: str
    clock: Clock
    first_day: int | None
    last_day: int | None
    end_stated: bool = False

    def days_of(self, rows: pd.DataFrame) -> NDArray:
        """The day on which each row begins."""
        if self.kind == "days":
            return by_blocks(day_numbers, np.int32, rows["time"].to_numpy())
        return self.clock.day_of(rows["at"].to_numpy())

    def told(self, row: Any) -> str:
        """When a row begins, as in `on 2020-03-31` or `at 2020-03-31 14:30`."""
        time = row.time if self.kind == "days" else pd.Timestamp(int(self.clock.local(row.at)), unit="s")
        return f"at {time:%Y-%m-%d %H:%M}" if time != time.normalize() else f"on {time:%Y-%m-%d}"

    def days_reached(self, rows: pd.DataFrame) -> tuple[int, int]:
        """The first and the last day that the rows show."""
        if self.kind == "outages":
            return self._days_listed(rows)
        times = rows["time" if self.kind == "days" else "at"].to_numpy().view(np.int64)
        first, last = self.clock.day_of(np.array([times.min(), times.max()])).tolist()
        if "end" in rows:
            last = max(last, int(self.clock.day_of(rows["end"].max() - 1)))
        return first, last

    def _days_listed(self, rows: pd.DataFrame) -> tuple[int, int]:
        """A list holds outages that began long before it, and ends that are only expected, and neither stretches it.

        A short list has little else to go by, so there the end of a forced outage counts if it comes soon.
        """
        at, end = rows["at"].to_numpy(), rows["end"].to_numpy()
        first, last = at.min(), at.max()
        if len(rows) >= _LONG_LIST:
            first = min(max(first, end.min() - _SOON), last)
        else:
            past = ~rows["status"].isin(["planned", "maintenance"]).to_numpy() & (end <= last + _SOON)
            last = np.max(end[past] - 1, initial=last)
        return int(self.clock.day_of(first)), int(self.clock.day_of(last))

    def bounded(self, *frames: pd.DataFrame) -> "Timing":
        """With the bounds that the study leaves open taken from these rows."""
        firsts, lasts = zip(*map(self.days_reached, frames), strict=True)
        return replace(
            self,
            first_day=min(firsts) if self.first_day is None else self.first_day,
            last_day=max(lasts) if self.last_day is None else self.last_day,
        )


@dataclass(frozen=True, eq=False)
class LogRows(Rows):
    """A log's rows as they are written. The settings have the layout that the files were found to have."""

    settings: Logs

    def keep(self, wanted: ArrayLike) -> Self:
        """As for any rows, but with no index as long as the log."""
        wanted = np.asarray(wanted, dtype=bool)
        return self if wanted.all() else self.with_frame(taken(self.frame, np.flatnonzero(wanted).astype(np.int32)))


@dataclass(frozen=True, eq=False, kw_only=True)
class UnitRows(LogRows):
    """Rows that know their unit. `units` has a row for each category of `unit`.

    Its columns are `unit`, `plant`, `capacity_mw`, `capacity_in_table`, `fuel`, `commissioned`, `retired` and `taken`.
    """

    units: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class Log(UnitRows):
    """Rows that know their unit and their place in time, with those that lost to others kept on the side.

    A daily log has `time`, and any other `at`. A step that needs `time` takes either.

    `disputed` has the rows as the duplicates that lost would leave them, and as those that won do. `versions` has the
    rows of all the versions of a history, or those that share a day or reading, with the generation that ends each.
    """

    timing: Timing
    disputed: tuple[pd.DataFrame, pd.DataFrame] | None = None
    versions: pd.DataFrame | None = None


def taken(frame: pd.DataFrame, order: NDArray) -> pd.DataFrame:
    """The rows at these positions. It is the frame itself if they are all its rows, in order."""
    if len(order) == len(frame) and (order[1:] > order[:-1]).all():
        return frame
    columns = {}
    for name, column in frame.items():
        values = comparable(column)
        values = by_blocks(values.take, values.dtype, order)
        if isinstance(column.dtype, pd.CategoricalDtype):
            columns[name] = pd.Categorical.from_codes(values, dtype=column.dtype, validate=False)
        else:
            columns[name] = values.view(column.dtype)
    return pd.DataFrame(columns, copy=False)


def step(needs: str, adds: str = "", drops: str = "") -> Callable[[Step], Step]:
    """Declares the columns that a step needs, may add and may drop, and holds it to them. Others pass through."""

    def declare(function: Step) -> Step:
        @wraps(function)
        def checked(rows: Rows, *arguments: Any) -> Rows:
            before = set(rows.frame)
            if lacking := set(needs.split()) - before - ({"time"} if "at" in before else set()):
                raise TypeError(f"{function.__name__} needs the columns {sorted(lacking)}")
            result = function(rows, *arguments)
            after = set(result.frame)
            if undeclared := (after - before - set(adds.split())) | (before - after - set(drops.split())):
                raise TypeError(f"{function.__name__} adds or drops {sorted(undeclared)} without declaring it")
            return result

        return cast(Step, checked)

    return declare
