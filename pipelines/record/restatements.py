"""Lists the days whose values a newer version of the log, or a duplicate, replaced."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, dates_of, day_numbers, labels
from firmwatt.pipelines.ingest.logs.log import OPEN, Log, Timing
from firmwatt.pipelines.ingest.rows.row_checks import comparable
from firmwatt.pipelines.record.days import days_of
from firmwatt.pipelines.record.roll_up import HOURS
from firmwatt.pipelines.record.suspects import days_text
from firmwatt.pipelines.validate.repeats import key_and_values
from firmwatt.pipelines.validate.versions import NEVER
from firmwatt.schemas.vocabulary import STATUSES

ToDays = Callable[[pd.DataFrame, Timing, NDArray], pd.DataFrame]
"""The days of some rows, between the bounds of a timing, for some unit numbers."""

_MARGIN_DAYS = 2


def _same(one: NDArray, other: NDArray) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=1e-9, atol=1e-9, equal_nan=True) if one.dtype.kind == "f" else one == other


def _changed_rows(
    rows: pd.DataFrame, until: NDArray, compared: Sequence[str]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The rows that were replaced by something else, and the rows that repeat no earlier one."""
    repeats = np.r_[False, until[:-1] == rows["generation"].to_numpy()[1:]]
    for name in compared:
        values = comparable(rows[name])
        repeats[1:] &= _same(values[1:], values[:-1])
    return (until != NEVER) & ~np.roll(repeats, -1), ~repeats


def restated_by_history(
    rows: pd.DataFrame, until: NDArray, compared: Sequence[str], timing: Timing, to_days: ToDays
) -> Iterator[pd.DataFrame]:
    """The days that each generation changed. Only the units and days near a changed row are rolled up again.

    The last day that the older rows reach may have been logged before it was over, so rows that merely add to it or
    to later days restate nothing.
    """
    generation, unit, day = rows["generation"].to_numpy(), codes_of(rows["unit"]), timing.days_of(rows)
    replaced, fresh = _changed_rows(rows, until, compared)
    reach = rows.groupby("generation").apply(lambda own: timing.days_reached(own)[1])
    reached = reach.cummax().shift(fill_value=-OPEN)
    withdrawn = np.flatnonzero(replaced)
    added = np.flatnonzero(fresh & (day < reached.to_numpy()[np.searchsorted(reach.index, generation)]))
    assert timing.first_day is not None and timing.last_day is not None
    for newer in np.unique(np.r_[until[withdrawn], generation[added]]):
        gone = withdrawn[until[withdrawn] == newer]
        changed = np.r_[gone, added[generation[added] == newer]]
        units = np.unique(unit[changed])
        near, first_day = np.isin(unit, units), day[changed].min()
        last_day = timing.last_day if timing.end_stated else reached[newer]
        if timing.kind in ("days", "readings"):
            last_day = day[changed].max()
            near &= (day >= first_day - _MARGIN_DAYS) & (day <= last_day + _MARGIN_DAYS)
        window = replace(timing, first_day=max(first_day, timing.first_day), last_day=min(last_day, timing.last_day))
        old, new = (near & (generation <= moment) & (until > moment) for moment in (newer - 1, newer))
        changes = changed_days(rows[old], rows[new], window, units, to_days, "history")
        if len(changes):
            carries_on = timing.kind in ("events", "outages")
            revised = unit[gone] if carries_on else unit[gone][day[gone] >= reached[newer]]
            yield changes[(changes["day"] < reached[newer]) | changes["unit"].isin(revised)]


def restated_by_duplicates(
    losing: pd.DataFrame, winning: pd.DataFrame, compared: Sequence[str], timing: Timing, to_days: ToDays
) -> pd.DataFrame:
    """The days that differ between the rows left by the two ways of settling duplicates."""
    differs = np.ones(len(winning), dtype=bool)
    if len(losing) == len(winning):
        differs = ~np.logical_and.reduce(
            [_same(comparable(losing[name]), comparable(winning[name])) for name in compared]
        )
    if not differs.any():
        return pd.DataFrame()
    units = np.unique(codes_of(winning["unit"])[differs])
    old, new = (
        rows[differs if timing.kind == "days" else np.isin(codes_of(rows["unit"]), units)] for rows in (losing, winning)
    )
    return changed_days(old, new, timing, units, to_days, "duplicates")


def changed_days(
    old: pd.DataFrame, new: pd.DataFrame, timing: Timing, units: NDArray, to_days: ToDays, cause: str
) -> pd.DataFrame:
    """A row for each quantity of each day that the `old` rows give and the `new` rows give otherwise."""
    if (old.empty and timing.kind != "outages") or (timing.first_day or 0) > (timing.last_day or 0):
        return pd.DataFrame()
    before = to_days(old, timing, units)
    both = before.merge(to_days(new, timing, units), "left", ["unit", "day"], suffixes=("", "_new"))
    shown = both[["unit", "day"]].assign(
        old_status=both["status"],
        new_status=both["status_new"].fillna(-1).astype(np.int8),
        old_file=both["file"],
        new_file=both["file_new"].fillna(-1).astype(np.int32),
        cause=cause,
    )
    parts, listed_already = [], np.zeros(len(both), dtype=bool)
    for name in ("output_pct", "available_pct", *HOURS):
        if f"{name}_new" in both:
            differs = ~_same(both[name].to_numpy(float), both[f"{name}_new"].to_numpy(float))
            parts.append(shown.assign(quantity=name, old_value=both[name], new_value=both[f"{name}_new"])[differs])
            listed_already |= differs
    parts.append(shown.assign(quantity="status")[(shown["old_status"] != shown["new_status"]) & ~listed_already])
    return pd.concat(parts)


def _changes(log: Log) -> Iterator[pd.DataFrame]:
    def to_days(rows: pd.DataFrame, window: Timing, units: NDArray) -> pd.DataFrame:
        return days_of(rows, window, units, log.settings.min_day_pct).frame

    key, values = key_and_values(log)
    if log.versions is not None and len(log.versions):
        until, timing = log.versions["until"].to_numpy(), log.timing.bounded(log.versions)
        yield from restated_by_history(log.versions, until, [*key, *values], timing, to_days)
    if log.disputed:
        yield restated_by_duplicates(*log.disputed, values, log.timing.bounded(*log.disputed), to_days)


def restated_table(log: Log) -> pd.DataFrame:
    """The `restated` table, by unit and date, and within a day in the order in which it changed."""
    parts, units, files = list(_changes(log)), log.units["unit"], [notes.name for notes in log.files]
    if not any(map(len, parts)):
        return pd.DataFrame()
    table = pd.concat([part for part in parts if len(part)]).sort_values(["unit", "day"], kind="stable")
    file_codes, file_names = pd.factorize(pd.Index(files))
    return table.assign(
        unit=labels(table["unit"].to_numpy(), units),
        date=dates_of(table["day"]),
        **{name: labels(table[name].to_numpy(), STATUSES) for name in ("old_status", "new_status")},
        **{name: labels(np.append(file_codes, -1)[table[name]], file_names) for name in ("old_file", "new_file")},
    ).drop(columns="day")


def restated_findings(table: pd.DataFrame) -> Iterator[Finding]:
    causes = {"history": "A newer version of the log", "duplicates": "The duplicate that the study lets win"}
    for cause, rows in table.groupby("cause") if len(table) else ():
        days = counted(len(rows[["unit", "date"]].drop_duplicates()), "unit-day")
        yield Finding(
            "warning",
            "restated",
            f"{causes[cause]} changed {days} of {listed(rows['unit'].unique(), 5)}, "
            f"{days_text(*day_numbers(rows['date'].agg(['min', 'max'])))}. "
            "The `restated` table lists each with its old and new value.",
        )
