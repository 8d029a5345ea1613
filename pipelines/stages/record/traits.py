"""The traits stage: each unit's kind, what its zero output means, and whether it is still in use."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import dates_of
from firmwatt.pipelines.record import Record, is_out, roll_up
from firmwatt.pipelines.record.traits import (
    Output,
    doubt_of,
    kind_in_name,
    runs_on_call,
    weather_kind,
    yearly_lay_ups,
    yearly_stops,
)
from firmwatt.pipelines.stages.contract import Context, Result
from firmwatt.pipelines.stages.record import water
from firmwatt.pipelines.stages.record.all_units import all_units, has_profile
from firmwatt.pipelines.stages.record.assumptions import trait_findings, trait_notes
from firmwatt.pipelines.stages.record.in_use import left_out
from firmwatt.pipelines.stages.record.judged import bare_zeros, judge, with_status
from firmwatt.schemas.tables.rates import UNIT_TRAITS
from firmwatt.schemas.vocabulary import DAY, IN_SERVICE, INACTIVE, PLANNED, RESERVE, WEATHER_KINDS

_STEADY_PCT, _SELDOM = 60, 0.1
"""A unit with a higher mean output, and fewer zeros, plainly runs whenever it can."""
_NOT_FOR_WATER = (
    "No zero output is put down to want of water: on days of low inflow the plant stands no more often than on others, "
    "or makes more than the flow can carry. If that is a surprise, check [hydro] unit_flow_m3s and the flow's unit."
)


def run(context: Context) -> Result:
    units = all_units(context)
    driven = water.driven_by_inflow(context, units)
    units = _given_kinds(units, driven).assign(driven=driven)
    units = units.assign(zero_means="forced", untold=False, doubt=None, overhauls=False, lay_ups=False)
    result, days = Result(), None
    if "log_days" in context.tables:
        days = _judge_log(context, units, result)
    units["left_out"], findings = left_out(context, units, days)
    counted_in = units[units["left_out"].isna()]
    result.findings += [*findings, *trait_findings(counted_in, has_profile(context, counted_in))]
    units["note"] = trait_notes(units)
    result.tables["unit_traits"] = units[[column.name for column in UNIT_TRAITS.columns]]
    return result


def _given_kinds(units: pd.DataFrame, driven: NDArray[np.bool_]) -> pd.DataFrame:
    """A fuel says that a unit is thermal, but not that it runs whenever it can; only `settled` kinds are final."""
    given = units["kind"].notna()
    settled = given & ((units["kind"] != "thermal") | units["kind_source"].str.startswith("kind:", na=False))
    return units.assign(
        kind=units["kind"].where(given, np.where(driven, "hydro", "thermal")),
        kind_source=np.select([given, driven], ["given", "inflow"], "assumed"),
        settled=settled,
    )


def _judge_log(context: Context, units: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Fills in what the log tells of `units`, adds the judged tables to `result`, and returns the judged days."""
    record = replace(Record.of(context.tables), listed_losses=None)
    row = pd.Index(units["unit"]).get_indexer(pd.Index(record.units["unit"]))
    zero, bounds = bare_zeros(record), record.bounds
    first, spans = bounds[:-1], np.diff(bounds)

    def count(flags: NDArray[np.bool_]) -> NDArray:
        return np.add.reduceat(flags, first, dtype=np.int32) if flags.any() else np.zeros(len(first), dtype=np.int32)

    zeros, own = count(zero), units.iloc[row]
    driven = own["driven"].to_numpy()
    short_days = water.short_days(context, record, driven, int(units["driven"].sum())) if driven.any() else None
    if zeros[driven].any() and short_days is None:
        result.findings.append(Finding("info", "water_not_the_limit", _NOT_FOR_WATER))
    notable = driven | (zeros > _SELDOM * spans) | (count(record.status == RESERVE) > 0)
    notable |= count(record.status == INACTIVE) > 1
    if record.output_pct is not None:
        notable |= ~(np.add.reduceat(record.output_pct, first) > _STEADY_PCT * spans)
        notable |= zero[first] | zero[bounds[1:] - 1] | (zeros > 0) * (not record.daily)
    profiled = has_profile(context, own).to_numpy()
    notable |= (own["kind"] != "thermal").to_numpy() | profiled

    lay_ups = yearly_lay_ups(record)
    units.loc[row[np.unique(record.unit[lay_ups])], "lay_ups"] = True
    told = {}
    for code, unit in zip(np.flatnonzero(notable), units.iloc[row[notable]].itertuples(), strict=True):
        rows = slice(bounds[code], bounds[code + 1])
        told[row[code]] = _traits(unit, record.part(rows), zero[rows], profiled[code], short_days)
    if told:
        found = pd.DataFrame.from_dict(told, orient="index")
        for column in found:
            units.loc[found.index, column] = found[column]
    judged = judge(record, units.iloc[row], short_days)
    if short_days is not None:
        result.tables["short_days"] = short_days
    steady = (units["zero_means"] == "forced").to_numpy()[row]
    stops = yearly_stops(record, zero if steady.all() else zero & steady[record.unit])
    units.loc[row[np.unique(record.unit[stops])], "overhauls"] = True
    stops = np.union1d(stops, lay_ups)
    if judged is not record:
        result.tables["indexed_days" if len(stops) else "judged_days"] = roll_up(judged)
    if len(stops):
        result.tables["overhaul_spans"] = pd.DataFrame({"span": stops})
        result.tables["judged_days"] = roll_up(with_status(judged, stops, PLANNED))
    return result.tables.get("judged_days", context.tables["log_days"])


def _traits(
    unit: Any, record: Record, zero: NDArray[np.bool_], profiled: bool, short_days: pd.DataFrame | None
) -> dict[str, object]:
    """What one unit's record tells of it."""
    active = record.status != INACTIVE
    stated_out = is_out(record.status) & ~zero
    kind, source, hours = unit.kind, unit.kind_source, record.hours
    output = None
    if record.output_pct is not None and (known := active & ~stated_out & ~np.isnan(record.output_pct)).any():
        if unit.driven and short_days is not None:
            known &= ~np.isin(dates_of(record.start // DAY), short_days["date"].to_numpy())
        output = Output(record.start[known], hours[known], record.output_pct[known]) if known.any() else None
    if source == "assumed" and output and (weather := weather_kind(output, named := kind_in_name(unit.unit))):
        kind, source = weather, "name" if named else "log"
    open_to_doubt = kind == "hydro" or (kind == "thermal" and not unit.settled)
    on_call = bool(open_to_doubt and output and zero.any() and runs_on_call(output))
    in_reserve = hours[record.status == RESERVE].sum() > hours[record.status == IN_SERVICE].sum()
    if kind == "thermal" and not unit.settled and not profiled and (on_call or in_reserve):
        kind, source = "peaker", "log"

    idle = on_call or profiled or kind in ("peaker", "storage", *WEATHER_KINDS)
    on_the_river = unit.driven and short_days is not None
    means = "forced" if not zero.any() else "idle" if idle else "dry" if on_the_river else "forced"
    states_outages = stated_out.any() or hours[zero].sum() < hours[record.status == RESERVE].sum()
    answered = {"unbuilt": pd.notna(unit.commissioned), "stopped": pd.notna(unit.retired), "mostly_out": unit.settled}
    answered["laid_up"] = unit.lay_ups
    doubt = doubt_of(hours, active, zero & (means == "forced"), {name for name, told in answered.items() if told})
    untold = means != "forced" and not states_outages
    return {"kind": kind, "kind_source": source, "zero_means": means, "untold": untold, "doubt": doubt}
