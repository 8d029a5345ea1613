"""What the forecast takes from the study: the history, the fleet's members, planned outages, load and water."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.common.table_arrays import dates_of, day_number, day_numbers, day_text
from firmwatt.pipelines.fit.forecast.history import History, history_of
from firmwatt.pipelines.models.forecast.outlook import Plan
from firmwatt.pipelines.models.forecast.unit_states import Origins
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.record.states.spells import spells_of
from firmwatt.pipelines.stages.contract import Context
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import SHORT_REPAIR

_SHORTEST_DAY_HOURS = 23


def logged_history(context: Context) -> History:
    rules = context.study.states
    spells = spells_of(context.need("spells", "unit logs ([logs])"))
    return history_of(spells, rules.short_repair_days, rules.long_repair == "whole")


@dataclass(frozen=True, eq=False)
class Roster:
    """The logged units in their order, then those only in the unit table, which are out at a steady `outage_rate`."""

    names: pd.Index
    capacity_mw: NDArray[np.float64]
    outage_rate: NDArray[np.float64]
    counted: NDArray[np.bool_]


def roster_of(context: Context, latest: Origins, findings: list[Finding]) -> Roster:
    """Who is in the fleet's figures, with a finding for each kind of unit that isn't forecast from the last day."""
    logged = context.tables["logged_units"]
    rated = context.tables.get("unit_rates", logged.assign(forced_outage_rate=np.nan))
    unlogged = rated[~rated["unit"].isin(logged["unit"])]
    units = pd.concat([logged, unlogged], ignore_index=True).reindex(columns=rated.columns.union(["capacity_mw"]))
    names, outage_rate = pd.Index(units["unit"].astype("str")), units["forced_outage_rate"].to_numpy(float)
    steady = ~np.isnan(outage_rate)
    last, allowed = int(latest.day.max()), context.study.forecast.max_silent_days
    silent_days = np.zeros(len(units), dtype=np.int64)
    silent_days[latest.unit] = last - latest.day
    is_logged = np.arange(len(units)) < len(logged)
    roster = Roster(
        names, units["capacity_mw"].to_numpy(float), outage_rate, steady | (is_logged & (silent_days <= allowed))
    )

    def stopped(which: NDArray) -> str:
        return listed(f"{names[unit]} ({day_text(last - silent_days[unit])})" for unit in np.flatnonzero(which))

    if (late := (silent_days > 0) & roster.counted).any():
        message = (
            f"The fleet's log ends on {day_text(last)}, but stops earlier for {stopped(late)}. Each such unit is "
            "forecast from its own last day, and counts as part of the fleet. If it has retired, lower max_silent_days."
        )
        findings.append(Finding("warning", "forecast_from_earlier_day", message))
    if (gone := silent_days > allowed).any():
        message = (
            f"The forecast leaves out {stopped(gone)}, not logged in the {counted(allowed, 'day')} up to "
            f"{day_text(last)}. If such a unit is still in service, add its log or raise max_silent_days in [forecast]."
        )
        findings.append(Finding("warning", "forecast_unit_silent", message))
    if steady.any():
        message = f"With no log, the fleet's forecast takes the given outage rate each day for {listed(names[steady])}."
        findings.append(Finding("info", "forecast_from_given_rate", message))
    if (unknown := ~is_logged & ~steady).any():
        message = f"The forecast leaves out {listed(names[unknown])}: there is neither a log nor an outage rate."
        findings.append(Finding("warning", "forecast_unit_unlogged", message))
    return roster


def plans_of(context: Context, roster: Roster, latest: Origins, findings: list[Finding]) -> list[Plan]:
    """The study's planned outages, with a finding for those that are over or that the log contradicts."""
    plans, over, contradicted = [], [], []
    for number, given in enumerate(context.study.forecast.planned, 1):
        if given.unit not in roster.names:
            hint = f"The nearest name is {nearest(given.unit, roster.names)}."
            raise InputError(
                f"[[forecast.planned]] number {number}: no unit {given.unit!r} is in the log or the unit table. {hint}"
            )
        plan = Plan(roster.names.get_loc(given.unit), day_number(given.start), day_number(given.end))
        words = f"{given.unit} ({given.start} to {given.end})"
        if plan.end <= latest.day.max():
            over.append(words)
        elif plan.unit < len(latest) and plan.start <= latest.day[plan.unit] and latest.state[plan.unit] < SHORT_REPAIR:
            contradicted.append(words)
        plans.append(plan)
    if over:
        message = f"These planned outages are over before the forecast begins: {listed(over)}."
        findings.append(Finding("info", "planned_outage_over", message))
    if contradicted:
        message = (
            f"These planned outages should have begun, but the log ends with the unit available: {listed(contradicted)}"
            ". The forecast has the unit out until the given end. If the work has moved, change the dates."
        )
        findings.append(Finding("warning", "planned_outage_not_begun", message))
    return plans


@dataclass(frozen=True, eq=False)
class DailyLoad:
    """Each forecast day's peak, NaN where there is none, and the steps of its uncertainty."""

    peak_mw: NDArray[np.float64]
    factors: NDArray[np.float64]
    weights: NDArray[np.float64]


def load_of(context: Context, days: NDArray, findings: list[Finding]) -> DailyLoad:
    """The load in [forecast], or else the peaks of the days that the study's series holds whole."""
    given, certain = context.study.forecast.load_mw, np.ones(1)
    if given is not None:
        return DailyLoad(np.full(len(days), given, dtype=float), certain, certain)
    way_out = "Give load_mw in [forecast], or a [load] series that holds those days."
    span = f"{day_text(days[0])} to {day_text(days[-1])}"
    if "load" not in context.tables:
        findings.append(Finding("info", "forecast_no_load", f"No risk of a shortfall is given for {span}. {way_out}"))
        return DailyLoad(np.full(len(days), np.nan), certain, certain)
    load = context.tables["load"]
    day = day_numbers(load["time"])
    by_day = load["load_mw"].groupby(day).agg(["max", "size"]).reindex(days)
    least_rows = _SHORTEST_DAY_HOURS if (load["step"] == "hour").any() else 1
    peak_mw = by_day["max"].where(by_day["size"] >= least_rows).to_numpy()
    if missing := int(np.isnan(peak_mw).sum()):
        message = (
            f"The load series ({day_text(day.min())} to {day_text(day.max())}) lacks a whole day's load for "
            f"{missing} of the forecast's {counted(len(days), 'day')}, {span}, so their risk of a shortfall is not "
            f"given. {way_out}"
        )
        findings.append(Finding("warning", "forecast_load_missing", message))
    steps = LoadSeries([0.0], uncertainty_pct=context.study.load.uncertainty_pct if context.study.load else 0)
    return DailyLoad(peak_mw, steps.factors, steps.weights)


@dataclass(frozen=True, eq=False)
class DailyWater:
    """Which units the water limits, and by day the chance of each MW that it may carry."""

    is_hydro: NDArray[np.bool_]
    water_mw: NDArray[np.float64]
    chance: NDArray[np.float64]


def water_of(context: Context, names: pd.Index, days: NDArray, findings: list[Finding]) -> DailyWater | None:
    """The water that each day's month has had in the record, as adequacy takes it."""
    if "water_limits" not in context.tables:
        if "inflow" in context.tables:
            message = "The forecast counts outages alone, and no lack of water, because the hydro stage did not run."
            findings.append(Finding("warning", "forecast_ignores_water", message))
        return None
    is_hydro = names.isin(context.tables["hydro_units"]["unit"])
    if not is_hydro.any():
        return None
    limits = context.tables["water_limits"].pivot(index="month", columns="water_mw", values="probability").fillna(0)
    message = "The forecast's MW count lack of water, as the inflow record has it for the time of year."
    findings.append(Finding("info", "forecast_counts_water", message))
    months = pd.DatetimeIndex(dates_of(days)).month
    return DailyWater(is_hydro, limits.columns.to_numpy(float), limits.loc[months].to_numpy())
