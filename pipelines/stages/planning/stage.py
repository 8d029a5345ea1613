"""The planning stage: `maintenance_plan` and `plan_days`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, figure, listed
from firmwatt.pipelines.models.capacity import Unit
from firmwatt.pipelines.models.planning import MaintenancePlan, Request, plan_maintenance
from firmwatt.pipelines.models.system import PlannedOutage, System
from firmwatt.pipelines.stages.contract import Context, Measure, Result
from firmwatt.pipelines.stages.planning.requests import Wanted, listed_requests, wanted_outages
from firmwatt.pipelines.stages.system.assembly import assemble
from firmwatt.schemas.study.maintenance import Maintenance

_LIKELY = 0.5
_CLEARLY_MORE = 1.05
_WORDS = {"lole_days": "LOLE", "eue_mwh": "unserved energy"}


def run(context: Context) -> Result:
    table = context.need("maintenance_requests", "outages to place (`requests` in [maintenance])")
    settings, result = context.study.maintenance, Result()
    assert settings
    tables = {name: frame for name, frame in context.tables.items() if name != "maintenance_plan"}
    assembly = assemble(tables, context.study, to_be_placed=table["unit"])
    wanted = wanted_outages(context, assembly.system.load.dates, result.findings)
    system, fixed = _with_uncounted(assembly.system, wanted.requests, result.findings), listed_requests(tables)
    plan = plan_maintenance(
        system,
        wanted.requests,
        objective=settings.objective,
        crews=settings.crews,
        seed=context.study.seed,
        fixed=fixed,
        keep=wanted.previous,
        unless_better_pct=settings.keep_unless_better_pct or 0,
        step_mw=context.study.copt.step_mw,
    )
    dates = {
        "start": [outage.start for outage in plan.outages],
        "end": [outage.end for outage in plan.outages],
        "previous_start": [wanted.previous.get(at) for at in range(len(table))],
    }
    placed = table.drop(columns="line").assign(**{name: np.array(days, "M8[s]") for name, days in dates.items()})
    result.tables = {"maintenance_plan": placed, "plan_days": _days(system, plan)}
    result.measures += _measures(plan, wanted, " ".join(filter(None, [plan.note, *assembly.notes])) or None)
    result.findings += [*_plan_findings(plan, settings), *_keeping_findings(plan, wanted, settings)]
    return result


def _with_uncounted(system: System, requests: Sequence[Request], findings: list[Finding]) -> System:
    """A unit that no model counts adds no risk, but its outage still takes a crew."""
    counted_names = {*(unit.name for unit in system.units), *(store.name for store in system.stores)}
    others = list(dict.fromkeys(request.unit for request in requests if request.unit not in counted_names))
    if others:
        message = f"No model counts {listed(others)}, so the plan places such a request with no regard to the risk."
        findings.append(Finding("warning", "request_of_uncounted_unit", message))
    area = next(iter(system.areas), "")
    return system.varied(units=[*system.units, *(Unit(0.0, 0.0, name=name, area=area) for name in others)])


def _days(system: System, plan: MaintenancePlan) -> pd.DataFrame:
    capacity_mw = np.array(
        [*(unit.capacity_mw for unit in system.units), *(each.capacity_mw for each in system.stores)]
    )

    def out_mw(outages: Sequence[PlannedOutage]) -> np.ndarray:
        return system.varied(maintenance=outages, scenarios=[]).on_maintenance() @ capacity_mw

    return pd.DataFrame(
        {
            "date": system.load.dates.astype("M8[s]"),
            "load_mw": system.load.load_mw[system.load.peak_rows],
            "fixed_mw": out_mw(system.maintenance),
            "placed_mw": out_mw(plan.outages),
            "risk_before": plan.no_maintenance.daily_risk,
            "risk": plan.daily_risk,
            "risk_levelled": plan.levelled.daily_risk,
        }
    )


def _moved(plan: MaintenancePlan, wanted: Wanted) -> list[str]:
    moves = ((plan.outages[at], start) for at, start in wanted.previous.items())
    return [f"{outage.unit} ({start} to {outage.start})" for outage, start in moves if outage.start != start]


def _measures(plan: MaintenancePlan, wanted: Wanted, note: str | None) -> Iterator[Measure]:
    for prefix, schedule in (("", plan), ("no_maintenance_", plan.no_maintenance), ("levelled_", plan.levelled)):
        for index in ("lole_days", "eue_mwh"):
            if (value := getattr(schedule, index)) is not None:
                yield Measure("planning", prefix + index, value, note=note)
    if wanted.previous:
        yield Measure("planning", "outages_moved", len(_moved(plan, wanted)))


def _plan_findings(plan: MaintenancePlan, settings: Maintenance) -> Iterator[Finding]:
    if plan.passed_over is None:
        how = "No other has less {}." if plan.proved_best else "It has the least {} that a seeded search found."
        how = how.format(_WORDS[settings.objective])
        message = f"The plan places {counted(len(plan.outages), 'request')}. {how} {plan.note}"
        yield Finding("info", "plan_method", message.strip())
    if likely := int(((plan.daily_risk > _LIKELY) & (plan.no_maintenance.daily_risk <= _LIKELY)).sum()):
        message = f"The plan makes a shortfall more likely than not on {counted(likely, 'day')}."
        stacks = plan.eue_mwh is None or plan.eue_mwh > _CLEARLY_MORE * (plan.levelled.eue_mwh or 0)
        if settings.objective == "lole_days" and stacks:
            message += (
                " LOLE counts a day once however much is short, so it favours piling outages onto days that are lost "
                'anyway. With hourly load, prefer objective = "eue_mwh" in [maintenance].'
            )
        yield Finding("warning", "plan_gives_up_days", message)


def _keeping_findings(plan: MaintenancePlan, wanted: Wanted, settings: Maintenance) -> Iterator[Finding]:
    moved, index = _moved(plan, wanted), settings.objective
    if plan.passed_over is not None:
        unit = "days" if index == "lole_days" else "MWh"
        kept, other = (f"{figure(getattr(schedule, index))[0]} {unit}" for schedule in (plan, plan.passed_over))
        message = f"The last plan's dates are kept, with {_WORDS[index]} of {kept}. A new plan would give {other}."
        yield Finding("info", "plan_kept", f"{message} {plan.note}".strip())
    if moved:
        why = "to meet the requests and limits as they now stand"
        if plan.passed_over is None:
            why += f", or to lower {_WORDS[index]} by over {settings.keep_unless_better_pct:g}%"
        yield Finding("warning", "plan_changed", f"The start of {listed(moved)} moved from the last plan's, {why}.")
