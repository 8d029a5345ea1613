"""The traits stage: each unit's kind, what its zero output means, and whether it is still in use."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import dates_of
from firmwatt.pipelines.record import Record, is_out, roll_up
from firmwatt.pipelines.record.traits import LEAST_DAYS, Output, kind_in_name, runs_on_call, weather_kind, yearly_stops
from firmwatt.pipelines.stages.contract import Context, Result
from firmwatt.pipelines.stages.record import water
from firmwatt.pipelines.stages.record.all_units import all_units, has_profile
from firmwatt.pipelines.stages.record.in_use import WHY_LEFT_OUT, left_out
from firmwatt.pipelines.stages.record.judged import bare_zeros, judge, with_status
from firmwatt.schemas.tables.rates import UNIT_TRAITS
from firmwatt.schemas.vocabulary import DAY, IN_SERVICE, INACTIVE, PLANNED, RESERVE, WEATHER_KINDS

_STEADY_PCT, _SELDOM = 60, 0.1
"""A unit with a higher mean output, and fewer zeros, plainly runs whenever it can."""
_MOSTLY_OUT = 0.3
_UNBUILT_DAYS = 180
_NOT_FOR_WATER = (
    "No zero output is put down to want of water: on days of low inflow the plant stands no more often than on others, "
    "or makes more than the flow can carry. If that is a surprise, check [hydro] unit_flow_m3s and the flow's unit."
)
_OVERRIDE = "To say otherwise, give its `kind` in the unit table."


def run(context: Context) -> Result:
    units = all_units(context)
    driven = water.driven_by_inflow(context, units)
    units = _given_kinds(units, driven).assign(zero_means="forced", untold=False, driven=driven, doubt=None)
    result, days = Result(), None
    if "log_days" in context.tables:
        days = _judge_log(context, units, result)
    units["left_out"], findings = left_out(context, units, days)
    counted_in = units[units["left_out"].isna()]
    result.findings += [*findings, *_findings(counted_in, has_profile(context, counted_in))]
    units["note"] = _notes(units)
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
    if record.output_pct is not None:
        notable |= ~(np.add.reduceat(record.output_pct, first) > _STEADY_PCT * spans)
        notable |= zero[first] | (zeros > 0) * (not record.daily)
    profiled = has_profile(context, own).to_numpy()
    notable |= (own["kind"] != "thermal").to_numpy() | profiled

    told = {}
    for code, unit in zip(np.flatnonzero(notable), own[notable].itertuples(), strict=True):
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
    if judged is not record:
        result.tables["indexed_days" if len(stops) else "judged_days"] = roll_up(judged)
    if len(stops):
        result.tables["overhaul_spans"] = pd.DataFrame({"span": stops})
        result.tables["judged_days"] = roll_up(with_status(judged, stops, PLANNED))
        units.loc[row[np.unique(record.unit[stops])], "doubt"] = "overhauls"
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
    doubt = None
    if means == "forced" and zero.any():
        if pd.isna(unit.commissioned) and (
            hours[np.logical_and.accumulate(zero)].sum() >= 24 * _UNBUILT_DAYS and not zero.all()
        ):
            doubt = "unbuilt"
        elif hours[zero].sum() >= _MOSTLY_OUT * hours[active].sum() and not unit.settled:
            doubt = "mostly_out"
    untold = means != "forced" and not states_outages
    return {"kind": kind, "kind_source": source, "zero_means": means, "untold": untold, "doubt": doubt}


def _notes(units: pd.DataFrame) -> pd.Series:
    notes = ("left out as " + units["left_out"].map(WHY_LEFT_OUT).astype("str") + ".").astype("str")
    guessed = units["kind_source"].isin(["name", "log"]) & units["kind"].isin(WEATHER_KINDS)
    notes = notes.fillna(("taken to be " + units["kind"] + ", and given its logged output.").where(guessed))
    doubts = {
        "overhauls": "a long stop at about the same date each year counts as planned.",
        "unbuilt": "zero output for months from the log's start counts as forced outage.",
        "mostly_out": "zero output, which is frequent, counts as forced outage.",
    }
    return notes.fillna(units["doubt"].map(doubts).astype("str"))


def _findings(units: pd.DataFrame, profiled: pd.Series) -> Iterator[Finding]:
    def named(rows: pd.DataFrame) -> str:
        return f"{counted(len(rows), 'unit')} ({listed(rows['unit'])})"

    inferred = units[units["kind_source"].isin(["name", "log"])]
    for (kind, means), rows in inferred.groupby(["kind", inferred["zero_means"] == "idle"], sort=False):
        if kind == "peaker":
            because = "it runs briefly or by the clock, so zero output is no outage"
            because = because if means else "it is in reserve more than in service"
        else:
            because = f"its output goes as the {'sun' if kind == 'solar' else 'wind'} does, so it is never firm"
        grave = means or kind != "peaker"
        message = f"Taken to be {kind}: {named(rows)}, because {because}. {_OVERRIDE}"
        yield Finding("warning" if grave else "info", "kind_inferred", message)
    if len(rows := units[(units["kind"] == "hydro") & (units["zero_means"] == "idle") & ~profiled]):
        message = f"Zero output is no outage for {named(rows)}: hydro that runs briefly or by the clock."
        yield Finding("warning", "idle_hydro", f"{message} Give the log a status to say which zeros were outages.")
    if len(rows := units[units["zero_means"] == "dry"]):
        message = f"Zero output is no outage for {named(rows)} on days when the inflow could run no more units."
        yield Finding("info", "short_of_water", message)
    firm = units[(units["kind_source"] == "assumed") & ~profiled]
    if len(rows := firm[firm["unit"].map(kind_in_name).notna()]):
        message = f"Counted as firm, though the name suggests wind or sun: {named(rows)}. {_OVERRIDE}"
        yield Finding("warning", "kind_unsure", message)
    if len(rows := units[units["doubt"] == "overhauls"]):
        message = (
            f"A stop of {LEAST_DAYS} days or more at about the same date each year is taken as planned in the risk for "
            f"{named(rows)}. The indices and the outage table count it as forced. A status in the log would settle it."
        )
        yield Finding("info", "overhauls_inferred", message)
    if len(rows := units[units["doubt"] == "unbuilt"]):
        message = (
            f"The log begins with {_UNBUILT_DAYS} days or more of zero output for {named(rows)}, which count as forced "
            "outage. For a unit that was not yet built, give `commissioned` in the unit table."
        )
        yield Finding("warning", "idle_from_the_start", message)
    if len(rows := units[units["doubt"] == "mostly_out"]):
        message = (
            f"Output is zero {_MOSTLY_OUT:.0%} of the time or more for {named(rows)}, all counted as forced outage. "
            "For a unit that idles by choice, give the log a status, or `kind` and `eford` in the unit table."
        )
        yield Finding("warning", "mostly_idle", message)
