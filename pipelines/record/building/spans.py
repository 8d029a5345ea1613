"""From a log's checked rows, sorted by unit and time, to its record. Every layout ends here."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.chunked_arrays import whole_groups
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import OPEN, Timing
from firmwatt.pipelines.ingest.rows import comparable
from firmwatt.pipelines.record.building.cutting import cut, made_inactive, on_local_clock, within
from firmwatt.pipelines.record.building.outages import outage_spans
from firmwatt.schemas.vocabulary import DAY, INACTIVE

_CARRIED = (
    *("unit", "status", "output_pct", "available_pct", "scheduled_pct", "cause", "status_assumed", "failed_start"),
    *("file", "end", "whole_day", "id", "dominant", "overlap"),
)
_WHOLE_DAY = 0.999


@dataclass(frozen=True, eq=False)
class Spans:
    """Some units' spans and listed losses, as plain arrays on the local clock, and what was passed over.

    `part_days` has the `unit`, `day` and `covered` share of each day that readings don't fill. `hidden` has the
    positions of the rows that another overlaps.
    """

    spans: pd.DataFrame
    losses: pd.DataFrame | None = None
    part_days: pd.DataFrame | None = None
    hidden: NDArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))


def spans_of(rows: pd.DataFrame, timing: Timing, units: pd.DataFrame, min_day_pct: float) -> Iterator[Spans]:
    """The spans between the bounds of `timing`, a few units at a time. An outage list covers the `taken` units."""
    columns = {name: comparable(rows[name]) for name in _CARRIED if name in rows}
    columns["start"] = comparable(rows["time" if timing.kind == "days" else "at"])
    plain, life = pd.DataFrame(columns, copy=False), _lives(units, timing)
    if timing.kind == "days":
        plain = _first_of_failed_starts(plain)
        yield Spans(made_inactive(plain, *life) if life else plain)
        return
    assert timing.first_day is not None and timing.last_day is not None
    midnights = timing.clock.midnight(np.arange(timing.first_day, timing.last_day + 2))
    unit, taken = codes_of(rows["unit"]), np.flatnonzero(units["taken"])
    for some in list(whole_groups(unit)) or [slice(0, 0)]:
        part = plain.iloc[some].reset_index(drop=True)
        if timing.kind == "readings":
            made = _of_readings(part, midnights, timing.first_day, min_day_pct)
        elif timing.kind == "events":
            made = Spans(_opened(_of_events(part, midnights[-1]), midnights[0], midnights[-1]))
        else:
            low, high = unit[some.start] if some.start else 0, unit[some.stop] if some.stop < len(unit) else len(units)
            spans, losses, hidden = outage_spans(part, taken[(taken >= low) & (taken < high)], *midnights[[0, -1]])
            made = Spans(_opened(spans, *midnights[[0, -1]]), within(losses, *midnights[[0, -1]]), hidden=hidden)
        yield _finished(replace(made, hidden=made.hidden + some.start), timing, life)


def _lives(units: pd.DataFrame, timing: Timing) -> tuple[NDArray, NDArray] | None:
    """The instants at which each unit's life begins and ends, if the unit table bounds any."""
    dates = units.reindex(columns=["commissioned", "retired"])
    if dates.isna().all(axis=None):
        return None
    days = dates.astype("datetime64[s]").to_numpy().view(np.int64) // DAY
    bounds = np.where(dates.isna(), [-OPEN, OPEN], timing.clock.midnight(days.clip(-OPEN // DAY, OPEN // DAY)))
    return bounds[:, 0], bounds[:, 1]


def _finished(made: Spans, timing: Timing, life: tuple[NDArray, NDArray] | None) -> Spans:
    spans, losses = made.spans, made.losses
    if life:
        spans = made_inactive(spans, *life)
        if losses is not None:
            losses = made_inactive(losses, *life).query(f"status != {INACTIVE}")
    if losses is not None:
        losses = on_local_clock(losses, timing.clock).sort_values(["unit", "start"], kind="stable")
    return replace(made, spans=on_local_clock(spans, timing.clock), losses=losses)


def _of_events(rows: pd.DataFrame, closes: int) -> pd.DataFrame:
    is_last = np.roll(run_starts(rows["unit"].to_numpy()), -1)
    return rows.assign(end=np.where(is_last, closes, np.roll(rows["start"].to_numpy(), -1)))


def _opened(spans: pd.DataFrame, opens: int, closes: int) -> pd.DataFrame:
    """The spans between two instants, with `entered` for a change of status that falls on the first."""
    changed = run_starts(spans["status"].to_numpy()) & ~run_starts(spans["unit"].to_numpy())
    return within(spans.assign(entered=changed & (spans["start"] == opens)), opens, closes)


def _first_of_failed_starts(spans: pd.DataFrame) -> pd.DataFrame:
    """Days or readings repeat the code for as long as one failed start lasts."""
    if "failed_start" not in spans:
        return spans
    failed = spans["failed_start"].to_numpy()
    return spans.assign(failed_start=failed & run_starts(failed, spans["unit"].to_numpy()))


def _of_readings(rows: pd.DataFrame, midnights: NDArray, first_day: int, min_day_pct: float) -> Spans:
    """The readings of the days that they cover well enough. They hold over a daily row of the same day."""
    hidden = np.zeros(len(rows), dtype=bool)
    if "whole_day" in rows:
        whole_day = rows.pop("whole_day").to_numpy()
        day = np.searchsorted(midnights, rows["start"].to_numpy(), side="right")
        hidden = whole_day & pd.Series(~whole_day).groupby([rows["unit"], day]).transform("any").to_numpy()
        rows = rows[~hidden].reset_index(drop=True)
    start, last = rows["start"].to_numpy(), np.roll(run_starts(rows["unit"].to_numpy()), -1)
    rows = rows.assign(end=np.minimum(rows["end"].to_numpy(), np.where(last, OPEN, np.roll(start, -1))))
    spans = within(cut(_first_of_failed_starts(rows), midnights), midnights[0], midnights[-1])
    unit, day = spans["unit"].to_numpy(), np.searchsorted(midnights, spans["start"].to_numpy(), side="right") - 1
    begins = run_starts(unit, day)
    first, of_day = np.flatnonzero(begins), np.cumsum(begins) - 1
    covered = np.bincount(of_day, spans["end"] - spans["start"]) / np.diff(midnights)[day[first]]
    enough = covered * 100 >= min_day_pct - 1e-9
    days = pd.DataFrame({"unit": unit[first], "day": day[first] + first_day, "covered": covered, "kept": enough})
    spans = spans if enough.all() else spans[enough[of_day]].reset_index(drop=True)
    return Spans(spans, part_days=days[(covered < _WHOLE_DAY) | ~enough], hidden=np.flatnonzero(hidden))
