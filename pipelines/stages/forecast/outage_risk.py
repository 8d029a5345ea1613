"""Each day's risk with and without one unit: by the forecast on the near days, and by the long-run model beyond."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.adequacy import adequacy
from firmwatt.pipelines.models.forecast import Chances, DaysAhead
from firmwatt.pipelines.models.planning import one_bus_systems, with_outages
from firmwatt.pipelines.models.system import PlannedOutage, System
from firmwatt.pipelines.stages.forecast.calendar import Dates, OnDays, Tables, given_peaks_mw, stated_outages, system_on
from firmwatt.pipelines.stages.forecast.fading import Fading
from firmwatt.pipelines.stages.forecast.unit_outlook import LINGERING_DAYS, chances_of
from firmwatt.schemas.study import Study

JOINING_DAYS = 30
_FADING_CHANCES = (0.002, 0.01)  # of what remains of today, between which the long-run model takes over wholly


@dataclass(frozen=True, eq=False)
class OutageRisk:
    """`days` has `date`, `load_mw`, `load_date`, `forecast_weight`, `risk_before` and `risk`, null without a load.

    `system` is the long-run one on those days, with the outages whose end the log states.
    """

    days: pd.DataFrame
    on_days: OnDays
    system: System


@dataclass(frozen=True, eq=False)
class _Layer:
    """Some days' risk, which is averaged with what lies under it by `weight`."""

    on_days: OnDays
    chances: Chances
    weight: Floats
    is_forecast: bool = True
    own_load: bool = False


def outage_risk(tables: Tables, study: Study, unit: str, days: Dates) -> OutageRisk:
    """For consecutive `days`, none of them logged."""
    outage = PlannedOutage(unit, days[0].item(), days[-1].item())
    forecast = tables["fleet_forecast"]["date"].to_numpy().astype("M8[D]") if "unit_outlook" in tables else days[:0]
    stated = stated_outages(tables["unit_outlook"], forecast[0] - 1) if len(forecast) else []
    on_days = system_on(tables, study, days)
    system = with_outages(on_days.system, stated)
    parts = one_bus_systems(system)
    risks = (_long_run(parts, outages, study.copt.step_mw) for outages in ([], [outage]))
    frame = _frame(on_days, next(risks), next(risks)).assign(forecast_weight=0.0)
    for layer in _layers(tables, study, system, forecast, days) if len(forecast) else ():
        risks = (DaysAhead(layer.on_days.system, layer.chances, each).risk() for each in (stated, [*stated, outage]))
        rows = _frame(layer.on_days, next(risks), next(risks), layer.own_load).assign(forecast_weight=layer.weight)
        rows = rows[rows.index.isin(frame.index)]
        for name in ("risk_before", "risk"):
            rows[name] += (1 - rows["forecast_weight"]) * (frame[name] - rows[name]).fillna(0).loc[rows.index]
        frame.loc[rows.index] = rows.assign(forecast_weight=rows["forecast_weight"] * layer.is_forecast)
    return OutageRisk(frame.reset_index(), on_days, system)


def _layers(tables: Tables, study: Study, system: System, forecast: Dates, days: Dates) -> Iterator[_Layer]:
    """What lies over the long-run model, from the lowest up.

    First come the long-run rates with what remains of today's states, for as long as anything does. Then comes the
    forecast's last outlook, whose weight falls evenly to nothing over JOINING_DAYS, and then the forecast itself.
    """
    chances = chances_of(
        tables["unit_outlook"], tables["fleet_forecast"]["correlation"].to_numpy(), (forecast[0] - 1).item()
    )
    later = forecast[-1] + np.arange(
        1, np.clip((days[-1] - forecast[-1]).astype(int), JOINING_DAYS, LINGERING_DAYS) + 1
    )
    on = partial(system_on, tables, study, reservoir=system.reservoir)
    fading = Fading.after(chances, tables, system, later)
    weight = np.interp(fading.remaining, _FADING_CHANCES, (0, 1))
    if (some := (weight > 0) & np.isin(later, days)).any():
        yield _Layer(on(later[some]), fading.at_rates(some), weight[some], is_forecast=False)
    if days[0] <= forecast[-1] + JOINING_DAYS:
        weight, peaks_mw = 1 - np.arange(1, JOINING_DAYS + 1) / (JOINING_DAYS + 1), given_peaks_mw(study)
        yield _Layer(on(later[:JOINING_DAYS]), fading.held(JOINING_DAYS), weight)
        near = on(forecast, peaks_mw)
        yield _Layer(near, chances, np.ones(len(forecast)), own_load=peaks_mw is not None)


def _long_run(parts: list[System], outages: list[PlannedOutage], step_mw: float | None) -> Floats:
    risks = [adequacy(with_outages(part, outages), step_mw=step_mw).daily_loss_probability for part in parts]
    return np.sum(risks, axis=0).clip(max=1)


def _frame(on_days: OnDays, before: Floats, after: Floats, own_load: bool = False) -> pd.DataFrame:
    load = on_days.system.load
    load_dates = (load.dates if own_load else on_days.load_dates).astype("M8[s]")
    columns = {"load_mw": load.load_mw[load.peak_rows], "risk_before": before, "risk": np.maximum(after, before)}
    frame = pd.DataFrame(columns, pd.Index(load.dates.astype("M8[s]"), name="date"))
    return frame.mul(np.where(np.isnat(load_dates), np.nan, 1), axis=0).assign(load_date=load_dates)
