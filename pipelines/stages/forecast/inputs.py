"""What the forecast takes from the study: the history, the fleet's members, and their planned outages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.common.table_arrays import dates_of, day_number, day_text
from firmwatt.pipelines.fit.forecast import History, history_of
from firmwatt.pipelines.models.forecast import Origins, Plan
from firmwatt.pipelines.models.system import PlannedOutage
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.forecast.calendar import (
    Dates,
    left_out_on,
    listed_outages,
    stated_outages,
    unknown_units,
)
from firmwatt.pipelines.stages.record.states import judged_spells
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import SHORT_REPAIR


def logged_history(context: Context) -> History:
    context.need("spells", "unit logs ([logs])")
    rules = context.study.states
    return history_of(judged_spells(context), rules.short_repair_days, rules.long_repair == "whole")


@dataclass(frozen=True, eq=False)
class Roster:
    """The logged units in their order, then those only in the unit table. `current` are those with a state to go on."""

    names: pd.Index
    capacity_mw: NDArray[np.float64]
    outage_rate: NDArray[np.float64]
    counted: NDArray[np.bool_]
    current: Origins


def roster_of(context: Context, latest: Origins, days: Dates, findings: list[Finding]) -> Roster:
    """Who is in the fleet's figures, with a finding for each kind of unit that isn't forecast from the last day."""
    logged, rates = context.tables["logged_units"]["unit"].astype("str"), context.tables["unit_rates"]
    rates = rates.assign(unknown=unknown_units(rates)).set_axis(rates["unit"].astype("str"))
    units = rates.loc[[*logged, *rates.index.difference(logged, sort=False)]]
    names, last, allowed = units.index, int(latest.day.max()), context.study.forecast.max_silent_days
    silent_days, has_state = np.zeros(len(units), dtype=np.int64), np.isin(np.arange(len(units)), latest.unit)
    silent_days[latest.unit] = last - latest.day
    left_out = left_out_on(units, days).notna().to_numpy()
    steady = ~has_state & ~left_out & units["risk_outage_rate"].notna().to_numpy()
    is_counted = steady | (has_state & ~left_out)
    numbers = (units[column].to_numpy(float) for column in ("capacity_mw", "risk_outage_rate"))
    roster = Roster(names, next(numbers), next(numbers), is_counted, latest.where(is_counted[latest.unit]))

    def stopped(which: NDArray) -> str:
        return listed(f"{names[unit]} ({day_text(last - silent_days[unit])})" for unit in np.flatnonzero(which))

    if (late := (silent_days > 0) & is_counted).any():
        message = (
            f"The fleet's log ends on {day_text(last)}, but stops earlier for {stopped(late)}. Each such unit is "
            "forecast from its own last day, and counts as part of the fleet. If it has retired, lower max_silent_days."
        )
        findings.append(Finding("warning", "forecast_from_earlier_day", message))
    if (gone := units["left_out"].isin(["silent"]).to_numpy()).any():
        message = (
            f"The forecast leaves out {stopped(gone)}, not logged in the {counted(allowed, 'day')} up to "
            f"{day_text(last)}. If such a unit is still in service, add its log or raise max_silent_days in [forecast]."
        )
        findings.append(Finding("warning", "forecast_unit_silent", message))
    if (others := left_out & ~gone).any():
        why = (f"{name} ({reason.replace('_', ' ')})" for name, reason in units["left_out"][others].items())
        findings.append(
            Finding("info", "forecast_unit_left_out", f"Like every model, the forecast leaves out {listed(why)}.")
        )
    if steady.any():
        message = f"With no log, the fleet's forecast takes the given outage rate each day for {listed(names[steady])}."
        findings.append(Finding("info", "forecast_from_given_rate", message))
    if units["unknown"].any():
        message = (
            f"The forecast leaves out {listed(names[units['unknown']])}: there is neither a log nor an outage rate."
        )
        findings.append(Finding("warning", "forecast_unit_unlogged", message))
    return roster


def plans_of(context: Context, roster: Roster, today: int, findings: list[Finding]) -> list[Plan]:
    """The known outages that are not yet over, with a finding for those that the log contradicts."""
    own = []
    for number, given in enumerate(context.study.forecast.planned, 1):
        if given.unit not in roster.names:
            hint = f"The nearest name is {nearest(given.unit, roster.names)}."
            raise InputError(
                f"[[forecast.planned]] number {number}: no unit {given.unit!r} is in the log or the unit table. {hint}"
            )
        own.append(PlannedOutage(given.unit, given.start, given.end))
    shared = listed_outages(context.tables)
    stated = stated_outages(context.tables["logged_units"], dates_of([today])[0])
    current = roster.current
    up_on = dict(
        zip(
            roster.names[current.unit[current.state < SHORT_REPAIR]],
            current.day[current.state < SHORT_REPAIR],
            strict=True,
        )
    )

    def words(outages: list[PlannedOutage]) -> str:
        return listed(f"{outage.unit} ({outage.start} to {outage.end})" for outage in outages)

    if over := [outage for outage in own if day_number(outage.end) <= today]:
        message = f"These planned outages are over before the forecast begins: {words(over)}."
        findings.append(Finding("info", "planned_outage_over", message))
    ahead = [outage for outage in (*own, *shared) if day_number(outage.end) > today]
    if contradicted := [outage for outage in ahead if day_number(outage.start) <= up_on.get(outage.unit, -np.inf)]:
        message = (
            f"These planned outages should have begun, but the log ends with the unit available: {words(contradicted)}"
            ". The forecast has the unit out until the given end. If the work has moved, change the dates."
        )
        findings.append(Finding("warning", "planned_outage_not_begun", message))
    if "load" in context.tables:
        first, last = context.tables["load"]["time"].iloc[[0, -1]].dt.date
        if uncounted := [each for each in own if each.start <= last and each.end >= first and each not in shared]:
            message = (
                f"[[forecast.planned]] is the forecast's alone, so adequacy and any plan do not count "
                f"{words(uncounted)}. To have them count an outage, list it in the `file` of [maintenance]."
            )
            findings.append(Finding("info", "planned_outage_forecast_only", message))
    return [
        Plan(roster.names.get_loc(each.unit), day_number(each.start), day_number(each.end))
        for each in (*ahead, *stated)
    ]
