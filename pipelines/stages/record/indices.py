"""The indices stage: availability, outage rates and mean times, by level and period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import ratio
from firmwatt.pipelines.common.table_arrays import Grouping, groupings, labels
from firmwatt.pipelines.record import losses_of
from firmwatt.pipelines.record.indices import (
    Totals,
    eford,
    forced_on_demand,
    is_outside,
    monthly_totals,
    outside_sums,
    period_hours,
    reasons,
    standard_indices,
    weighable_indices,
    without_outside_causes,
)
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.record.judged import judged_days, judged_record, logged_traits
from firmwatt.schemas.vocabulary import LEVELS

Columns = dict[str, NDArray]

_EFORD = "equivalent_forced_outage_rate_demand"
_UNWEIGHED = "No weighted index or capacity factor: a unit has no capacity."
_OUTAGE_LIST = "From an outage list: all unlisted time counts as service."


def run(context: Context) -> Result:
    log, units = judged_days(context, overhauls=False), context.tables["logged_units"]
    unit, month, monthly, outside = _unit_months(context, log)
    unit, period, period_names, totals = _unit_periods(unit, month, monthly)
    capacity_mw = units["capacity_mw"].to_numpy()[unit] if "capacity_mw" in units else np.full(len(unit), np.nan)
    from_list = context.study.logs is not None and context.study.logs.layout == "outages"
    levels = groupings(units)
    rows = (_level_rows(level, unit, period, totals, capacity_mw, outside) for level in levels)
    parts, note_parts = zip(*rows, strict=True)
    columns, notes = _stacked(parts), _stacked(note_parts)
    if "failed_starts" not in log:
        del columns["failed_starts"]
    else:
        columns["starting_reliability"] = ratio(columns["starts"], columns["starts"] + columns["failed_starts"])
    table = pd.DataFrame(columns, copy=False)

    level = np.repeat(np.arange(len(levels)), [len(part["name"]) for part in parts])
    name_codes, names = pd.factorize(pd.Index([name for grouping in levels for name in grouping.names]))
    offsets = np.cumsum([0, *(len(grouping.names) for grouping in levels)])
    table = table.assign(
        level=labels(level, LEVELS),
        name=labels(name_codes[columns["name"] + offsets[level]], names),
        period=labels(columns["period"], period_names),
        note=_notes({_OUTAGE_LIST: np.full(len(table), from_list)} | notes),
    )
    return Result({"indices": table})


def _stacked(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _unit_months(context: Context, log: pd.DataFrame) -> tuple[NDArray, NDArray, Totals, bool]:
    """Each unit's totals for the months in which it was active, and whether they hold the outside causes' part."""
    unit, month, monthly = monthly_totals(log)
    outside = context.study.causes.outside if "cause" in log else []
    if outside:
        losses = losses_of(judged_record(context, overhauls=False))
        monthly = replace(monthly, **outside_sums(losses[is_outside(losses["cause"], outside)], unit, month))
    hours = period_hours(monthly)
    if "unit_traits" in context.tables:
        traits = logged_traits(context)
        if (untold := traits["untold"].to_numpy(bool)).any():
            dry = (traits["zero_means"] == "dry").to_numpy()
            monthly = replace(monthly, untold=np.where(dry[unit], monthly.reserve, hours) * untold[unit])
    if not hours.any():
        raise Lacks("a log with some time in which a unit is not inactive")
    if not hours.all():
        unit, month, monthly = unit[hours > 0], month[hours > 0], monthly.where(hours > 0)
    return unit, month, monthly, bool(outside)


def _unit_periods(unit: NDArray, month: NDArray, monthly: Totals) -> tuple[NDArray, NDArray, list[str], Totals]:
    """Each unit's totals for `all`, then each year, then each month; a period is a position in the names."""
    months = np.arange(month.min(), month.max() + 1)
    years = np.arange(months[0] // 12, months[-1] // 12 + 1)
    names = ["all", *map(str, years + 1970), *map(str, months.astype("datetime64[M]"))]
    periods = (np.zeros_like(month), 1 + month // 12 - years[0], 1 + len(years) + month - months[0])
    cell, cells = _cells(np.concatenate([unit * len(names) + period for period in periods]))
    totals = monthly.where(np.tile(np.arange(len(unit)), len(periods))).pooled(cell, len(cells))
    return cells // len(names), cells % len(names), names, totals


def _cells(key: NDArray) -> tuple[NDArray, NDArray]:
    """Each key's rank among the distinct keys, and those keys. They are small, so nothing is sorted."""
    used = np.bincount(key) > 0
    return np.cumsum(used)[key] - 1, np.flatnonzero(used)


def _level_rows(
    level: Grouping, unit: NDArray, period: NDArray, totals: Totals, capacity_mw: NDArray, outside: bool
) -> tuple[Columns, Columns]:
    """One level's columns, with names and periods as positions, and the rows that each note is true of."""
    if level.level == "unit":
        name, indices = unit, standard_indices(totals)
        weighted, unweighed = weighable_indices(totals), np.zeros(len(unit), dtype=bool)
        weighted[_EFORD] = indices[_EFORD]
    else:
        inside, periods = level.of_unit[unit] >= 0, period.max() + 1
        cell, cells = _cells((level.of_unit[unit] * periods + period)[inside])
        members, capacity_mw = totals if inside.all() else totals.where(inside), capacity_mw[inside]
        name, period, totals = cells // periods, cells % periods, members.pooled(cell, len(cells))
        unweighed = np.bincount(cell, np.isnan(capacity_mw), len(cells)) > 0
        weight = np.where(unweighed[cell], 0, capacity_mw)
        by_capacity = members.pooled(cell, len(cells), weight)
        on_demand = np.bincount(cell, weight * forced_on_demand(members), len(cells)).astype(np.float64)
        weighted = weighable_indices(by_capacity) | {_EFORD: eford(by_capacity, on_demand)}
        indices = standard_indices(totals)
    notes = reasons(totals, indices) | {_UNWEIGHED: unweighed}
    indices["capacity_factor"] = weighted.pop("capacity_factor")
    columns = {
        "name": name,
        "period": period,
        "service_hours": totals.service,
        "reserve_hours": totals.reserve,
        "planned_outage_hours": totals.planned,
        "maintenance_outage_hours": totals.maintenance,
        "forced_outage_hours": totals.forced,
        "forced_outages": totals.forced_outages.astype(np.int64),
        "starts": totals.starts.astype(np.int64),
        "failed_starts": totals.failed_starts.astype(np.int64),
        **indices,
        **(without_outside_causes(totals, indices) if outside else {}),
        **{f"weighted_{index}": values for index, values in weighted.items()},
    }
    return columns, notes


def _notes(notes: Columns) -> pd.Categorical:
    """The sentences that hold for each row, joined."""
    mix, mixes = _cells(np.sum([holds.astype(np.int16) << bit for bit, holds in enumerate(notes.values())], axis=0))
    texts = [" ".join(sentence for bit, sentence in enumerate(notes) if bits >> bit & 1) for bits in mixes]
    return labels(mix - 1, texts[1:]) if not texts[0] else labels(mix, texts)
