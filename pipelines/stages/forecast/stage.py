"""The forecast stage: `forecast`, `unit_outlook`, `lingering`, `fleet_forecast` and `reserve`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.common.table_arrays import labels
from firmwatt.pipelines.fit.forecast import fit_forecast
from firmwatt.pipelines.models.forecast import DaysAhead, FleetSpread, chance_out
from firmwatt.pipelines.models.planning import one_bus_note
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.forecast import findings
from firmwatt.pipelines.stages.forecast.calendar import daily_peaks_mw, given_peaks_mw, stated_outages, system_on
from firmwatt.pipelines.stages.forecast.inputs import Roster, logged_history, plans_of, roster_of
from firmwatt.pipelines.stages.forecast.unit_outlook import chances_of, outlook_tables
from firmwatt.schemas.vocabulary import LOW, STATES

_BAND_PCT = (5, 25, 75, 95)


def run(context: Context) -> Result:
    history, study = logged_history(context), context.study
    if not history.steps.any():
        raise Lacks("a log that holds two consecutive days of some unit")
    result, fit, today = Result(), fit_forecast(history), history.span[1]
    days = (today + 1 + np.arange(study.forecast.days)).astype("M8[D]")
    roster = roster_of(context, fit.odds.history.latest(), days, result.findings)
    if not len(current := roster.current):
        raise Lacks("a logged unit that is still in service")
    plans = plans_of(context, roster, today, result.findings)

    states = fit.outlook_from(current, len(days), plans)
    out = np.tile(roster.outage_rate, (len(days), 1))
    out[:, current.unit] = chance_out(states).T
    for plan in plans:
        out[plan.within(today + 1), plan.unit] = 1
    correlation, peaks_mw = fit.correlation(np.arange(1, len(days) + 1)), given_peaks_mw(study)
    load_mw = daily_peaks_mw(context.tables, days) if peaks_mw is None else peaks_mw
    fleet = pd.DataFrame({"date": days.astype("M8[s]"), "load_mw": load_mw, "correlation": correlation})
    result.tables["forecast"] = _unit_table(states, roster.names[current.unit], days)

    notes: list[str] = []
    compared = ""
    try:
        on_days = system_on(context.tables, study, days, peaks_mw) if (roster.capacity_mw > 0).any() else None
    except Lacks as lacks:
        on_days, message = None, f"The forecast is in units available. MW and the risk of a shortfall need {lacks}."
        result.findings.append(Finding("warning", "forecast_no_system", message))
    if on_days:
        result.tables |= outlook_tables(context, on_days, roster, fit, out[:, current.unit], plans)
        outlook = result.tables["unit_outlook"]
        chances = chances_of(outlook, correlation, (days[0] - 1).item())
        stated = stated_outages(outlook, days[0] - 1)
        ahead = DaysAhead(on_days.system, chances, stated)
        sized = roster.names.get_indexer([unit.name for unit in on_days.system.units])
        out[:, sized] = ahead.mean("out")[:, : len(sized)]
        low_mw = np.nan_to_num(roster.capacity_mw[current.unit]) @ states[:, :, LOW]
        fleet = fleet.assign(**_in_mw(ahead, load_mw), low_mw=low_mw)
        if not np.isnan(load_mw).all():
            result.tables["reserve"] = _reserve(ahead, fleet, study.forecast.limit(study.adequacy))
            long_run = DaysAhead(on_days.system, chances.of_none(), stated)
            compared = findings.against_long_run(on_days.system, fleet, chances, ahead, long_run)
        result.findings += findings.system_findings(on_days, outlook)
        notes += [one_bus_note(on_days.system), *on_days.assembly.fleet.notes]

    result.tables["fleet_forecast"] = fleet = fleet.assign(**_in_units(out[:, roster.counted], correlation))
    result.measures += _measures(fleet, result.tables.get("reserve"), roster, notes, compared)
    result.findings += findings.load_findings(context, fleet)
    result.findings += findings.capacity_findings(roster, not np.isnan(load_mw).all())
    result.findings += findings.fit_findings(fit, len(days))
    return result


def _unit_table(states: NDArray, names: pd.Index, days: NDArray) -> pd.DataFrame:
    unit, day, state = np.indices(states.shape).reshape(3, -1)
    columns = {"unit": labels(unit, names), "date": days.astype("M8[s]")[day], "state": labels(state, STATES)}
    return pd.DataFrame({**columns, "probability": states.ravel()})


def _in_units(out: Floats, correlation: Floats) -> dict[str, Floats]:
    units, out = out.shape[1], out.clip(0, 1)
    losses = FleetSpread(np.ones(units)).losses(out, correlation)
    ends = {"p05_units": units - losses.exceeded(0.05), "p95_units": units - losses.exceeded(0.95)}
    return {"expected_units": (1 - out).sum(axis=1), **ends}


def _in_mw(ahead: DaysAhead, load_mw: Floats) -> dict[str, Floats]:
    ends = zip(_BAND_PCT, ahead.available_mw([pct / 100 for pct in _BAND_PCT]), strict=True)
    risk = np.where(np.isnan(load_mw), np.nan, ahead.risk())
    return {
        "expected_mw": ahead.expected_mw,
        **{f"p{pct:02}_mw": mw for pct, mw in ends},
        "shortfall_probability": risk,
    }


def _reserve(ahead: DaysAhead, fleet: pd.DataFrame, limit: float) -> pd.DataFrame:
    gap_mw, reserve_mw = ahead.firm_gap_mw(limit), (ahead.scheduled_mw - ahead.load_mw).round(4)
    table = fleet[["date", "shortfall_probability"]].assign(
        load_mw=ahead.load_mw.round(6),
        scheduled_mw=ahead.scheduled_mw,
        reserve_mw=reserve_mw,
        needed_reserve_mw=(reserve_mw + gap_mw).round(4),
        firm_short_mw=gap_mw.clip(0),
        risk_limit=limit,
    )
    return table.dropna(subset="shortfall_probability")


def _measures(
    fleet: pd.DataFrame, reserve: pd.DataFrame | None, roster: Roster, notes: Sequence[str], compared: str
) -> Iterator[Measure]:
    dates = fleet["date"].dt.strftime("%Y-%m-%d")
    span = f"{dates.iloc[0]} to {dates.iloc[-1]}"
    note = f"Of {counted(int(roster.counted.sum()), 'unit')}, {span}."
    yield Measure("forecast", "expected_available_units", fleet["expected_units"].mean(), note=note)
    if "expected_mw" not in fleet:
        return
    unsized = int(np.isnan(roster.capacity_mw[roster.counted]).sum())
    caveats = [f"Leaves out {counted(unsized, 'unit')} with no capacity."] * bool(unsized) + [*filter(None, notes)]

    def measure(name: str, value: float, note: str) -> Measure:
        return Measure("forecast", name, value, note=" ".join([note, *caveats]))

    installed_mw = np.nansum(roster.capacity_mw[roster.counted])
    note = f"Of {installed_mw:,.10g} MW, {span}, when wanted at each day's riskiest hour."
    yield measure("expected_available_mw", fleet["expected_mw"].mean(), note)
    yield measure("lowest_p05_mw", fleet["p05_mw"].min(), f"On {dates[fleet['p05_mw'].idxmin()]}.")
    if reserve is None:
        return
    risk, needed_mw, short_mw = (
        reserve[name] for name in ("shortfall_probability", "needed_reserve_mw", "firm_short_mw")
    )
    over = f"Over {counted(len(risk), 'day')} with a load, of {span}."
    limit = f"at a daily risk of {reserve['risk_limit'].iloc[0]:.3g}."
    yield measure("shortfall_days", risk.sum(), f"{over} {compared}")
    yield measure("worst_day_shortfall_probability", risk.max(), f"On {dates[risk.idxmax()]}.")
    yield measure("days_over_limit", int((short_mw > 0).sum()), f"{over[:-1]}, {limit}")
    yield measure("needed_reserve_mw", needed_mw.max(), f"On {dates[needed_mw.idxmax()]}, {limit}")
    yield measure(
        "firm_short_mw", short_mw.max(), f"On {dates[short_mw.idxmax()] if short_mw.any() else 'no day'}, {limit}"
    )
