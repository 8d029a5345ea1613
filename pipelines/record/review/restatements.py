"""Lists the days whose values a newer version of the log, or a duplicate, replaced."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import spread
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, dates_of, day_numbers, labels
from firmwatt.pipelines.ingest.logs import OPEN, Log, Timing
from firmwatt.pipelines.ingest.rows import comparable
from firmwatt.pipelines.record.daily import HOURS
from firmwatt.pipelines.record.review.days import days_of
from firmwatt.pipelines.record.review.suspect_days import days_text
from firmwatt.pipelines.validate import NEVER, key_and_values
from firmwatt.schemas.vocabulary import STATUSES

ToDays = Callable[[pd.DataFrame, Timing, NDArray], pd.DataFrame]
"""The days of some rows, between the bounds of a timing, for some unit numbers."""

_MARGIN_DAYS = 2
_GENERATIONS_AT_ONCE = 32


def _same(one: NDArray, other: NDArray) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=1e-9, atol=1e-9, equal_nan=True) if one.dtype.kind == "f" else one == other


def _changed_rows(rows: pd.DataFrame, compared: Sequence[str]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The rows that were replaced by something else, and the rows that repeat no earlier one."""
    until = rows["until"].to_numpy()
    repeats = np.r_[False, until[:-1] == rows["since"].to_numpy()[1:]]
    for name in compared:
        values = comparable(rows[name])
        repeats[1:] &= _same(values[1:], values[:-1])
    return (until != NEVER) & ~np.roll(repeats, -1), ~repeats


def _reached_before(rows: pd.DataFrame, timing: Timing, generations: int) -> NDArray[np.int64]:
    """For each generation, the last day of the rows that stood when it came."""
    day = timing.days_of(rows)
    if "end" in rows:
        end = rows["end"].to_numpy()
        day = np.where(end < OPEN, np.maximum(day, timing.clock.day_of(np.where(end < OPEN, end - 1, 0))), day)
    lives = pd.Series(day).groupby([rows["since"].to_numpy(), rows["until"].to_numpy()], sort=False).max()
    since, until, day = lives.index.get_level_values(0), lives.index.get_level_values(1), lives.to_numpy(np.int64)
    since, until = since.to_numpy(), until.to_numpy()
    return np.array([day[(since < moment) & (until >= moment)].max(initial=-OPEN) for moment in range(generations)])


def restated_by_history(
    rows: pd.DataFrame, compared: Sequence[str], timing: Timing, generations: int, to_days: ToDays
) -> Iterator[pd.DataFrame]:
    """The days that each generation changed. Only the units and days near a changed row are rolled up again.

    The last day that the older rows reach may have been logged before it was over, so rows that merely add to it or
    to later days restate nothing.
    """
    since, until, day = rows["since"].to_numpy(), rows["until"].to_numpy(), timing.days_of(rows)
    replaced, fresh = _changed_rows(rows, compared)
    reached, carries_on = _reached_before(rows, timing, generations), timing.kind in ("events", "outages")
    gone, added = np.flatnonzero(replaced), np.flatnonzero(fresh & (day < reached[since]))
    changed, moment = np.r_[gone, added], np.r_[until[gone], since[added]]
    revises = np.r_[carries_on | (day[gone] >= reached[until[gone]]), np.zeros(len(added), dtype=bool)]
    batches = moment // (generations if timing.kind == "days" else _GENERATIONS_AT_ONCE)
    assert timing.first_day is not None and timing.last_day is not None
    for batch in np.unique(batches):
        own = batches == batch
        cases = _Cases.of(rows, changed[own], moment[own])
        last_day = day[changed[own]].max()
        if carries_on:
            last_day = timing.last_day if timing.end_stated else reached[cases.moment].max()
        first_day = max(day[changed[own]].min(), timing.first_day)
        window = replace(timing, first_day=first_day, last_day=min(last_day, timing.last_day))
        old, new = cases.before_and_after(rows, None if carries_on else day)
        changes = changed_days(old, new, window, np.arange(len(cases.unit)), to_days, "history")
        if len(changes):
            case, changed_day = changes["unit"].to_numpy(), changes["day"].to_numpy()
            front = reached[cases.moment[case]]
            is_revised = np.isin(case, cases.of_change[revises[own]]) & (timing.end_stated | (changed_day <= front))
            changes = changes.assign(unit=cases.unit[case], turn=cases.moment[case])
            yield changes[(changed_day < front) | is_revised].sort_values("turn", kind="stable").drop(columns="turn")


@dataclass(frozen=True, eq=False)
class _Cases:
    """Each unit and generation with a change is rolled up as a unit of its own, so that many are done at once."""

    unit: NDArray
    moment: NDArray
    changed: NDArray
    of_change: NDArray

    @classmethod
    def of(cls, rows: pd.DataFrame, changed: NDArray, moment: NDArray) -> "_Cases":
        pairs = moment.astype(np.int64) << 32 | codes_of(rows["unit"])[changed].astype(np.int64)
        cases, of_change = np.unique(pairs, return_inverse=True)
        return cls(cases & 0xFFFFFFFF, cases >> 32, changed, of_change)

    def before_and_after(self, rows: pd.DataFrame, day: NDArray | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows that stood before each case's generation, and after it: its unit's, or those near its `day`s."""
        place, margin = codes_of(rows["unit"]).astype(np.int64) << 32, 0
        if day is not None:
            place, margin = place + day, _MARGIN_DAYS
        case, centre = np.unique(np.array([self.of_change, place[self.changed]]), axis=1)
        first, end = np.searchsorted(place, centre - margin), np.searchsorted(place, centre + margin, side="right")
        owner, nth = spread(end - first)
        case, row = np.divmod(np.unique(case[owner] * len(rows) + first[owner] + nth), len(rows))
        since, until, names = rows["since"].to_numpy()[row], rows["until"].to_numpy()[row], range(len(self.unit))

        def standing(moment: NDArray) -> pd.DataFrame:
            stood = (since <= moment) & (until > moment)
            return rows.take(row[stood]).assign(unit=pd.Categorical.from_codes(case[stood], names))

        return standing(self.moment[case] - 1), standing(self.moment[case])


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
    after = to_days(new, timing, units) if len(new) or timing.kind == "outages" else before[:0]
    both = before.merge(after, "left", ["unit", "day"], suffixes=("", "_new"))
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
        timing, generations = log.timing.bounded(log.versions), max(notes.generation for notes in log.files) + 1
        yield from restated_by_history(log.versions, [*key, *values], timing, generations, to_days)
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
