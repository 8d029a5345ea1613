"""Each day's risk with and without one unit: by the forecast on the near days, and by the long-run model beyond."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.adequacy import adequacy
from firmwatt.pipelines.models.forecast import Chances, DaysAhead
from firmwatt.pipelines.models.planning import one_bus_systems, with_outages
from firmwatt.pipelines.models.system import PlannedOutage, System
from firmwatt.pipelines.stages.forecast.calendar import Dates, OnDays, Tables, given_peaks_mw, stated_outages, system_on
from firmwatt.pipelines.stages.forecast.unit_outlook import chances_of
from firmwatt.schemas.study import Study

JOINING_DAYS = 30


@dataclass(frozen=True, eq=False)
class OutageRisk:
    """`days` has `date`, `load_mw`, `load_date`, `forecast_weight`, `risk_before` and `risk`, null without a load."""

    days: pd.DataFrame
    on_days: OnDays


def outage_risk(tables: Tables, study: Study, unit: str, days: Dates) -> OutageRisk:
    """For consecutive `days`, none of them logged.

    Past the forecast's last day the units keep that day's chances, and the weight of that outlook falls evenly to
    nothing over JOINING_DAYS, as the long-run model's rises.
    """
    outage = PlannedOutage(unit, days[0].item(), days[-1].item())
    forecast = tables["fleet_forecast"]["date"].to_numpy().astype("M8[D]") if "unit_outlook" in tables else days[:0]
    stated = stated_outages(tables["unit_outlook"], forecast[0] - 1) if len(forecast) else []
    on_days = system_on(tables, study, days)
    parts = one_bus_systems(with_outages(on_days.system, stated))
    risks = (_long_run(parts, outages, study.copt.step_mw) for outages in ([], [outage]))
    frame = _frame(on_days, next(risks), next(risks)).assign(forecast_weight=0.0)
    if not len(forecast) or days[0] > forecast[-1] + JOINING_DAYS:
        return OutageRisk(frame.reset_index(), on_days)

    chances = chances_of(
        tables["unit_outlook"], tables["fleet_forecast"]["correlation"].to_numpy(), (forecast[0] - 1).item()
    )
    later = np.arange(1, JOINING_DAYS + 1)
    joining = system_on(tables, study, forecast[-1] + later)
    for near, foreseen, peaks_mw, weight in (
        (
            system_on(tables, study, forecast, given_peaks_mw(study)),
            chances,
            given_peaks_mw(study),
            np.ones(len(forecast)),
        ),
        (joining, _held(chances, joining.system), None, 1 - later / (JOINING_DAYS + 1)),
    ):
        risks = (DaysAhead(near.system, foreseen, outages).risk() for outages in (stated, [*stated, outage]))
        rows = _frame(near, next(risks), next(risks), peaks_mw is not None).assign(forecast_weight=weight)
        rows = rows[rows.index.isin(frame.index)]
        for name in ("risk_before", "risk"):
            rows[name] += (1 - rows["forecast_weight"]) * (frame[name] - rows[name]).fillna(0).loc[rows.index]
        frame.loc[rows.index] = rows
    return OutageRisk(frame.reset_index(), on_days)


def _long_run(parts: list[System], outages: list[PlannedOutage], step_mw: float | None) -> Floats:
    risks = [adequacy(with_outages(part, outages), step_mw=step_mw).daily_loss_probability for part in parts]
    return np.sum(risks, axis=0).clip(max=1)


def _frame(on_days: OnDays, before: Floats, after: Floats, own_load: bool = False) -> pd.DataFrame:
    load = on_days.system.load
    load_dates = (load.dates if own_load else on_days.load_dates).astype("M8[s]")
    columns = {"load_mw": load.load_mw[load.peak_rows], "risk_before": before, "risk": np.maximum(after, before)}
    frame = pd.DataFrame(columns, pd.Index(load.dates.astype("M8[s]"), name="date"))
    return frame.mul(np.where(np.isnat(load_dates), np.nan, 1), axis=0).assign(load_date=load_dates)


def _held(chances: Chances, system: System) -> Chances:
    """The last day's chances on each of the system's days. A unit that was then certain to be out has its own rate."""
    rates = {unit.name: unit.unavailability for unit in system.units}
    out = np.where(chances.out[-1] < 1, chances.out[-1], [rates.get(name, 1.0) for name in chances.names])
    last = {"out": out, "derated": chances.derated[-1], "still_derated": chances.still_derated[-1]}
    held: dict = {name: np.tile(values, (system.load.days, 1)) for name, values in last.items()}
    return replace(chances, correlation=np.full(system.load.days, chances.correlation[-1]), **held)
