"""What the forecast says of its method and of its inputs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, figure, listed
from firmwatt.pipelines.fit.forecast import CALIBRATED_LEADS_DAYS, LEAST_SEASON_DAYS, SHORT_LOG_DAYS, ForecastFit
from firmwatt.pipelines.models.forecast import Chances, DaysAhead
from firmwatt.pipelines.models.planning import one_bus_note
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.forecast.calendar import OnDays
from firmwatt.pipelines.stages.forecast.inputs import Roster
from firmwatt.schemas.tables.forecast import BASES
from firmwatt.schemas.vocabulary import SHORT_REPAIR

_FEW_OUTAGES, _SETTLING_DAYS = 10, 15
_SAME_RISK_RATIO, _NO_RISK = 1.25, 1e-6
_FACTOR_WORDS = {
    "age": "the days it has been in that state",
    "clock": "the time since its last long outage",
    "season": "the season",
    "unit": "its own record",
}


def load_findings(context: Context, fleet: pd.DataFrame) -> Iterator[Finding]:
    if not (missing := int(fleet["load_mw"].isna().sum())):
        return
    way_out = "Give load_mw in [forecast], or a [load] series that holds those days."
    span = _span(fleet["date"])
    if "load" not in context.tables:
        yield Finding("info", "forecast_no_load", f"No risk of a shortfall is given for {span}. {way_out}")
        return
    message = (
        f"The load series ({_span(context.tables['load']['time'])}) lacks a whole day's load for {missing} of the "
        f"forecast's {counted(len(fleet), 'day')}, {span}, so their risk of a shortfall is not given. {way_out}"
    )
    yield Finding("warning", "forecast_load_missing", message)


def against_long_run(
    system: System, fleet: pd.DataFrame, chances: Chances, ahead: DaysAhead, long_run: DaysAhead
) -> str:
    """The same days' risk at adequacy's rates, and what differs if the forecast's later days have not come to it."""
    risk = fleet["shortfall_probability"].dropna()
    usual, later = pd.Series(long_run.risk())[risk.index], risk.index[min(len(risk) // 2, _SETTLING_DAYS) :]
    words = f"Adequacy's rates, which ignore today's states, give {figure(usual.sum())[0]} on those days."
    lower, higher = sorted((risk[later].sum(), usual[later].sum()))
    if higher <= max(_SAME_RISK_RATIO * lower, _NO_RISK):
        return words
    sign = 1 if risk[later].sum() == higher else -1
    day = (sign * (risk - usual)[later]).idxmax()
    out, rate = (each.mean("out")[day, : len(system.units)] for each in (ahead, long_run))
    more_mw = sign * (out - rate) * [unit.capacity_mw for unit in system.units]
    at, derated_mw = int(more_mw.argmax()), sign * (long_run.expected_mw - ahead.expected_mw)[day] - more_mw.sum()
    why = ["deratings differ"] if derated_mw > max(more_mw[at], _NO_RISK) else []
    if not why and more_mw[at] > _NO_RISK:
        name = system.units[at].name
        pooled = name in np.array(chances.names)[chances.foresees_plans]
        basis = "its state and the whole fleet's record" if pooled else "its state"
        why = [f"{name} is out with a chance of {out[at]:.1%} by {basis}, and {rate[at]:.1%} by its own rate"]
    why += ["units tend to go out together"] * bool(sign * fleet["correlation"][day] > 0)
    words += f" On its later days the forecast is {'higher' if sign > 0 else 'lower'}"
    return f"{words}: on {fleet['date'][day]:%Y-%m-%d} {'; '.join(why)}." if why else f"{words}."


def _span(times: pd.Series) -> str:
    return f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"


def capacity_findings(roster: Roster, has_load: bool) -> Iterator[Finding]:
    unsized = roster.counted & np.isnan(roster.capacity_mw)
    if not (roster.capacity_mw[roster.counted] > 0).any():
        message = (
            "The fleet's forecast is in units available. MW and the risk of a shortfall need capacities ([units])."
        )
        yield Finding("warning" if has_load else "info", "forecast_no_capacity", message)
    elif unsized.any():
        message = (
            f"The forecast's MW leave out {listed(roster.names[unsized])}, for want of a capacity in the unit table."
        )
        yield Finding("warning", "forecast_no_capacity", message + " The risk of a shortfall is overstated." * has_load)


def system_findings(on_days: OnDays, outlook: pd.DataFrame) -> Iterator[Finding]:
    system = on_days.system
    if system.water:
        message = "The forecast's MW count lack of water, as the inflow record has it for the time of year."
        yield Finding("info", "forecast_counts_water", message)
    if note := one_bus_note(system):
        message = f"The forecast does not follow {listed(system.beyond_one_bus)} hour by hour. {note}"
        yield Finding("warning" if system.reservoir else "info", "forecast_one_bus", message)
    if len(by_rates := outlook["unit"][outlook["basis"] == BASES[0]].unique()):
        message = (
            f"The daily states do not show all that the risk counts for {listed(by_rates)}. In the forecast's MW, each "
            "such unit starts from the last moment of its log, and tends to the rates that adequacy takes."
        )
        yield Finding("info", "forecast_from_rates", message)
    if on_days.no_weather:
        message = (
            f"[profiles] has nothing for {listed(on_days.no_weather)} on some of the forecast's days, even in another "
            "year, so it counts 0 MW then."
        )
        yield Finding("warning", "forecast_no_profile", message)
    if np.isnat(on_days.load_dates).any() and (system.profiles_in() or system.stores):
        message = (
            "On a day that the load series can't shape, the peak is taken to last all day. Wind and sun then count at "
            "their lowest hour, and a store with a 24th of its energy."
        )
        yield Finding("warning", "forecast_flat_load", message)


def fit_findings(fit: ForecastFit, days: int) -> Iterator[Finding]:
    spells = fit.odds.history.spells
    uses = listed(["its state", *(_FACTOR_WORDS[factor] for factor in fit.odds.factors)])
    together = "No sign was found that units go out together, so the fleet's bands take them as independent."
    if fit.correlations.any():
        together = (
            f"The fleet's bands allow for surprises that units share (correlation to {fit.correlations.max():.2g})."
        )
        if days > CALIBRATED_LEADS_DAYS[-1]:
            together += f" That was measured up to {CALIBRATED_LEADS_DAYS[-1]} days ahead."
    yield Finding("info", "forecast_method", f"Each unit's forecast rests on {uses}. {together}")
    outages = int((spells.next_state == SHORT_REPAIR).sum())
    if outages < _FEW_OUTAGES:
        message = (
            f"The log shows the start of {'only ' + counted(outages, 'outage') if outages else 'no outage'}. "
            "The forecast's probabilities are rough, and its bands may be too narrow. A longer log would help."
        )
        yield Finding("warning", "forecast_little_data", message)
    span_days = fit.odds.history.span_days
    if span_days < LEAST_SEASON_DAYS:
        message = (
            f"The log spans {counted(span_days, 'day')}, and it takes two years to learn the season. If outages "
            "gather in some months, the forecast can't see them coming: list the planned ones in [maintenance]."
        )
        if span_days < SHORT_LOG_DAYS:
            message += " With under a year of log, don't rely on the bands or the risk of a shortfall beyond a week."
        yield Finding("warning", "forecast_no_season", message)
