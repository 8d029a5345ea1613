"""Looks through a log's days for gaps and for what is more likely a fault of the data than of the plant.

Nothing here changes a day.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import by_blocks, tally
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers, day_text
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.pipelines.record.review.renames import renamed_units
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.vocabulary import IN_SERVICE

MOST_GAPS = 10_000
_CHANCE_MARGIN = 3
_FILL_DAYS, _FILL_LEAD, _FILL_DISTINCT = 10, 8, 20
_FULL_LOAD_PCT = 90
_RISING_DAYS = 14


def days_text(first: int, last: int) -> str:
    return f"on {day_text(first)}" if first == last else f"from {day_text(first)} to {day_text(last)}"


def suspects(log_days: pd.DataFrame, units: pd.DataFrame) -> list[Finding]:
    """Of the tables `log_days` and `logged_units`."""
    names = list(units["unit"])
    unit, day = codes_of(log_days["unit"]), by_blocks(day_numbers, np.int32, log_days["date"].to_numpy())
    numbers = {"unit": unit, "day": day, "status": codes_of(log_days["status"])}
    days = pd.DataFrame({**log_days.filter(["output_pct", "status_assumed"]), **numbers}, copy=False)
    bounds = np.searchsorted(unit, np.arange(len(names) + 1, dtype=unit.dtype))
    found = [*_gaps(unit, day, names), *_fleet_at_zero(days, unit, day, bounds), *_totals(days, units, bounds)]
    if "output_pct" in days:
        found += _fill_values(days["output_pct"].to_numpy(), day, names, bounds)
        found += _running_totals(days["output_pct"].to_numpy(), names, bounds)
    return [*found, *renamed_units(names, day[bounds[:-1]], day[bounds[1:] - 1])]


def _gaps(unit: NDArray, day: NDArray, names: list[str]) -> Iterator[Finding]:
    before = np.flatnonzero(by_blocks(lambda one, later: later - one > 1, bool, day[:-1], day[1:]))
    before = before[unit[before] == unit[before + 1]]
    missing = day[before + 1] - day[before] - 1
    if len(before) > 2 and 2 * len(before) > len(day) - len(names):
        yield Finding(
            "warning",
            "sparse_log",
            f"A unit's rows are mostly days apart, often {np.median(missing) + 1:.0f}, and each is read as one day "
            'alone. If a row holds until the next, set layout = "events"; if the dates are misread, set `date_order`. '
            "Weekly and monthly figures can't give daily states.",
        )
    longest = np.argsort(-missing, kind="stable")
    for gap in np.sort(longest[:MOST_GAPS]):
        name, first = names[unit[before[gap]]], day[before[gap]] + 1
        yield Finding(
            "warning",
            "gap",
            f"Unit {name} has no data {days_text(first, first + missing[gap] - 1)} ({counted(missing[gap], 'day')}). "
            "A missing day is not an outage, and no transition is counted across it.",
            unit=name,
        )
    if len(rest := longest[MOST_GAPS:]):
        yield Finding(
            "warning",
            "gap",
            f"Beside the {MOST_GAPS:,} longest gaps there are {len(rest):,} more, of {missing[rest].sum():,} days.",
        )


def _fleet_at_zero(days: pd.DataFrame, unit: NDArray, day: NDArray, bounds: NDArray) -> Iterator[Finding]:
    """Days on which every unit made nothing, and no status says why. A few units can be out together by chance."""
    running, zero = days["status"].to_numpy() == IN_SERVICE, np.zeros(len(days), dtype=bool)
    if "status_assumed" in days:
        zero |= days["status_assumed"].to_numpy() & ~running
    if "output_pct" in days:
        zero |= (days["output_pct"].to_numpy() == 0) & running
    if not zero.any():
        return
    first_day = day.min()
    logged = tally(lambda some: some - first_day, day, day.max() - first_day + 1)
    stopped = np.bincount(day[zero] - first_day, minlength=len(logged))
    dark = np.flatnonzero((logged >= 2) & (stopped == logged))
    if not len(dark):
        return
    runs = np.split(dark, np.flatnonzero(np.diff(dark) > 1) + 1)
    sudden = [run[0] > 0 and stopped[run[0] - 1] == 0 for run in runs]
    by_chance = len(logged) * np.prod(np.bincount(unit[zero], minlength=len(bounds) - 1) / np.diff(bounds))
    likely = not any(sudden) and by_chance >= 1 and len(dark) <= _CHANCE_MARGIN * by_chance
    runs = [runs[at] for at in np.argsort(np.logical_not(sudden), kind="stable")]
    when = listed(days_text(run[0] + first_day, run[-1] + first_day) for run in runs)
    advice = (
        f"Chance alone would give about {counted(round(by_chance), 'such day')}."
        if likely
        else "If the feed failed and the plant didn't, blank those values: as zeros they count against every unit."
    )
    message = f"Every logged unit is at zero for {counted(len(dark), 'day')}: {when}. {advice}"
    yield Finding("info" if likely else "warning", "fleet_at_zero", message)


def _totals(days: pd.DataFrame, units: pd.DataFrame, bounds: NDArray) -> Iterator[Finding]:
    causes = {unit: "is named like a total" for unit, name in enumerate(units["unit"]) if total_of(name) is not None}
    if "output_pct" in days:
        causes |= dict.fromkeys(_sums_of_others(days, units, bounds), "makes what the other units make together")
    for unit, cause in sorted(causes.items()):
        name = units["unit"][unit]
        yield Finding(
            "warning",
            "total_as_unit",
            f'"{name}" {cause}, but counts as a unit. If it is a total, set exclude = {toml_value([name])} '
            "under [logs].",
            unit=name,
        )


def _sums_of_others(days: pd.DataFrame, units: pd.DataFrame, bounds: NDArray) -> Iterator[int]:
    """The units whose output, day by day, is that of the rest of the fleet or of their plant."""
    output_pct, day = days["output_pct"].to_numpy(), days["day"].to_numpy()
    capacity_mw = np.nan_to_num(units["capacity_mw"].to_numpy(), nan=1)
    made = np.add.reduceat(output_pct, bounds[:-1])
    for unit in np.flatnonzero(np.isnan(made)):
        made[unit] = np.nansum(output_pct[bounds[unit] : bounds[unit + 1]])
    made *= capacity_mw
    for members in (np.arange(len(units)), *units.groupby("plant").indices.values()):
        largest = members[made[members].argmax()]
        if len(members) < 3 or not abs(2 * made[largest] - made[members].sum()) < 0.02 * made[largest]:
            continue
        rows = np.concatenate([np.arange(bounds[unit], bounds[unit + 1]) for unit in members])
        owner = days["unit"].to_numpy()[rows]
        output = np.nan_to_num(output_pct[rows]) * capacity_mw[owner]
        own, others = (
            np.bincount(day[rows] - day.min(), output * mask) for mask in (owner == largest, owner != largest)
        )
        if len(np.unique(own)) > 2 and np.isclose(own, others, rtol=0.005)[own > 0].mean() >= 0.95:
            yield int(largest)


def _fill_values(output_pct: NDArray, day: NDArray, names: list[str], bounds: NDArray) -> Iterator[Finding]:
    """One part-load value that comes far more often than any other, in a unit whose output otherwise varies."""
    for name, start, stop in zip(names, bounds[:-1], bounds[1:], strict=True):
        values = np.sort(output_pct[start:stop].astype(np.float32))
        values = values[values.searchsorted(0, "right") : values.searchsorted(_FULL_LOAD_PCT)]
        if not (values[_FILL_DAYS - 1 :] == values[: max(len(values) - _FILL_DAYS + 1, 0)]).any():
            continue
        edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
        counts = np.diff(edges)
        top = counts.argmax()
        if len(counts) >= _FILL_DISTINCT and counts[top] >= _FILL_LEAD * np.partition(counts, -2)[-2]:
            when = day[start:stop][output_pct[start:stop].astype(np.float32) == values[edges[top]]]
            yield Finding(
                "warning",
                "repeated_value",
                f"Unit {name} reads exactly {values[edges[top]]:.6g}% of capacity on {counts[top]:,} days "
                f"{days_text(when[0], when[-1])}, though its output otherwise varies. If that is a fill value or a "
                "stuck meter, blank those values.",
                unit=name,
            )


def _running_totals(output_pct: NDArray, names: list[str], bounds: NDArray) -> Iterator[Finding]:
    """Units whose output never falls and mostly rises, as a meter's register does."""

    def climbs(values: NDArray) -> bool:
        steps = np.diff(values)
        return not (steps < 0).any() and (steps > 0).sum() >= max(_RISING_DAYS, len(steps) / 2)

    def is_register(values: NDArray) -> bool:
        return not (np.diff(values[:_RISING_DAYS]) < 0).any() and climbs(values)  # most are cleared in a few days

    spans = zip(names, bounds[:-1], bounds[1:], strict=True)
    if rising := [name for name, start, stop in spans if is_register(output_pct[start:stop])]:
        yield Finding(
            "warning",
            "running_total",
            f"The output of {listed(rising)} rises day after day and never falls, like a meter's running total. "
            "It is read as each day's own output: if it is a total, give the differences between days.",
        )
