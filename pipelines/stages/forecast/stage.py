"""The forecast stage: `forecast` and `fleet_forecast`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.fit.forecast.daily_odds import LEAST_SEASON_DAYS
from firmwatt.pipelines.fit.forecast.fitted import CALIBRATED_LEADS_DAYS, SHORT_LOG_DAYS, ForecastFit, fit_forecast
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread, chance_out
from firmwatt.pipelines.models.forecast.water_limited_spread import dry_losses
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.forecast.inputs import (
    DailyLoad,
    DailyWater,
    Roster,
    load_of,
    logged_history,
    plans_of,
    roster_of,
    water_of,
)
from firmwatt.schemas.vocabulary import LOW, SHORT_REPAIR, STATES

_FEW_OUTAGES = 10
_FACTOR_WORDS = {
    "age": "the days it has been in that state",
    "clock": "the time since its last long outage",
    "season": "the season",
    "unit": "its own record",
}


def run(context: Context) -> Result:
    history = logged_history(context)
    if not history.steps.any():
        raise Lacks("a log that holds two consecutive days of some unit")
    result, fit = Result(), fit_forecast(history)
    latest = fit.odds.history.latest()
    days = history.span[1] + 1 + np.arange(context.study.forecast.days)
    roster = roster_of(context, latest, result.findings)
    plans = plans_of(context, roster, latest, result.findings)
    load = load_of(context, days, result.findings)

    current = latest.where(roster.counted[latest.unit])
    states = fit.outlook_from(current, len(days), plans)
    out, low = np.tile(roster.outage_rate, (len(days), 1)), np.zeros((len(days), len(roster.names)))
    out[:, current.unit], low[:, current.unit] = chance_out(states).T, states[:, :, LOW].T
    for plan in plans:
        out[plan.within(int(days[0])), plan.unit] = 1

    correlations = fit.correlation(days - history.span[1])
    fleet = pd.DataFrame({"date": dates_of(days), "load_mw": load.peak_mw})
    fleet = fleet.assign(**_in_units(out[:, roster.counted], correlations))
    sized = roster.counted & (roster.capacity_mw > 0)
    if sized.any():
        capacity_mw = roster.capacity_mw[sized]
        water = water_of(context, roster.names[sized], days, result.findings)
        in_mw = _in_mw(out[:, sized], capacity_mw, correlations, load, water)
        fleet = fleet.assign(**in_mw, low_mw=low[:, sized] @ capacity_mw)
    result.tables = {"forecast": _unit_table(states, roster.names[current.unit], days), "fleet_forecast": fleet}
    result.measures += _measures(fleet, roster)
    result.findings += [*_capacity_findings(roster, load), *_fit_findings(fit, len(days))]
    return result


def _unit_table(states: NDArray, names: pd.Index, days: NDArray) -> pd.DataFrame:
    unit, day, state = np.indices(states.shape).reshape(3, -1)
    columns = {"unit": labels(unit, names), "date": dates_of(days[day]), "state": labels(state, STATES)}
    return pd.DataFrame({**columns, "probability": states.ravel()})


def _in_units(out: NDArray, correlations: NDArray) -> dict[str, NDArray]:
    units = out.shape[1]
    spread = FleetSpread(np.ones(units))
    losses = spread.losses(out, correlations)
    ends = {"p05_units": units - losses.exceeded(0.05), "p95_units": units - losses.exceeded(0.95)}
    return {"expected_units": (1 - out).sum(axis=1), **ends}


def _in_mw(
    out: NDArray, capacity_mw: NDArray, correlations: NDArray, load: DailyLoad, water: DailyWater | None
) -> dict[str, NDArray]:
    total_mw = float(capacity_mw.sum())
    if water is None:
        losses, expected_mw = FleetSpread(capacity_mw).losses(out, correlations), (1 - out) @ capacity_mw
    else:
        losses = dry = dry_losses(capacity_mw, out, correlations, water.is_hydro, water.water_mw, water.chance)
        expected_mw = total_mw - dry.mean_mw
    ends = {f"p{pct:02}_mw": np.maximum(total_mw - losses.exceeded(pct / 100), 0).round(6) for pct in (5, 25, 75, 95)}
    peak_mw = np.nan_to_num(load.peak_mw)
    risk = load.weights @ [losses.above(total_mw - peak_mw * factor) for factor in load.factors]
    risk = np.where(np.isnan(load.peak_mw), np.nan, risk)
    return {"expected_mw": expected_mw, **ends, "shortfall_probability": risk}


def _measures(fleet: pd.DataFrame, roster: Roster) -> Iterator[Measure]:
    dates = fleet["date"].dt.strftime("%Y-%m-%d")
    span = f"{dates.iloc[0]} to {dates.iloc[-1]}"
    note = f"Of {counted(int(roster.counted.sum()), 'unit')}, {span}."
    yield Measure("forecast", "expected_available_units", fleet["expected_units"].mean(), note=note)
    if "expected_mw" not in fleet:
        return
    unsized = int(np.isnan(roster.capacity_mw[roster.counted]).sum())
    caveat = f" Leaves out {counted(unsized, 'unit')} with no capacity." if unsized else ""
    note = f"Of {np.nansum(roster.capacity_mw[roster.counted]):,.10g} MW, {span}.{caveat}"
    yield Measure("forecast", "expected_available_mw", fleet["expected_mw"].mean(), note=note)
    note = f"On {dates[fleet['p05_mw'].idxmin()]}.{caveat}"
    yield Measure("forecast", "lowest_p05_mw", fleet["p05_mw"].min(), note=note)
    risk = fleet["shortfall_probability"].dropna()
    if len(risk):
        note = f"Over {counted(len(risk), 'day')} with a load, of {span}.{caveat}"
        yield Measure("forecast", "shortfall_days", risk.sum(), note=note)
        note = f"On {dates[risk.idxmax()]}.{caveat}"
        yield Measure("forecast", "worst_day_shortfall_probability", risk.max(), note=note)


def _capacity_findings(roster: Roster, load: DailyLoad) -> Iterator[Finding]:
    unsized, has_load = roster.counted & np.isnan(roster.capacity_mw), not np.isnan(load.peak_mw).all()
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


def _fit_findings(fit: ForecastFit, days: int) -> Iterator[Finding]:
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
            "gather in some months, the forecast can't see them coming: list the planned ones in [[forecast.planned]]."
        )
        if span_days < SHORT_LOG_DAYS:
            message += " With under a year of log, don't rely on the bands or the risk of a shortfall beyond a week."
        yield Finding("warning", "forecast_no_season", message)
