"""The state_space stage: the fleet as repairable machines."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.machines import (
    MOST_LISTED,
    MOST_WORK,
    Machines,
    StateSpace,
    TooLargeError,
    availability_over_time,
    hours_until,
    machine_states,
    state_space,
)
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.system.fleet import Fleet, rated_fleet
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.state_space import StateSpace as Settings
from firmwatt.schemas.vocabulary import FLEET

_UNASKED_WORK = 5e7  # About a second. A study that sets horizon_hours has asked for more.


def run(context: Context) -> Result:
    settings = context.study.state_space
    if settings is None:
        raise Lacks("a [state_space] section in the study")
    fleet = rated_fleet(context)
    plants = [plant if isinstance(plant, str) else None for plant in fleet.table["plant"]]
    try:
        machines = Machines.of(fleet.units, settings.crews)
        solved = state_space(fleet.units, settings.crews, plants=plants)
    except InputError as error:
        raise InputError(f"[state_space] crews = {settings.crews}: {error}") from error

    result = Result(findings=_findings(fleet, machines, lacks_plants=any(plants) and not solved.plants))
    parts = [("fleet", FLEET, solved), *(("plant", name, part) for name, part in solved.plants.items())]
    frames = [pd.DataFrame({"level": level, "name": name, **part.columns()}) for level, name, part in parts]
    result.tables["machines_up"] = pd.concat(frames)
    for level, name, part in parts:
        result.measures += _measures(fleet, machines, level, name, part)
    if solved.residual is not None:
        result.measures.append(Measure("state_space", "residual", solved.residual, note=f"By {solved.method}."))
    _list_states(fleet, settings, result)
    if not machines.unrated.any():
        _follow_in_time(fleet, settings, result)
    return result


def _measures(fleet: Fleet, machines: Machines, level: str, name: str, part: StateSpace) -> list[Measure]:
    inside = np.full(len(fleet.units), True) if level == "fleet" else (fleet.table["plant"] == name).to_numpy()
    measures = []
    for measure, value, weights in (
        ("expected_output_mw", part.expected_output_mw, machines.capacity_mw[inside]),
        ("availability", part.availability, 1 / inside.sum()),
    ):
        lower = upper = note = None
        if fleet.outage_draws is not None and (fleet.table["source"][inside] == "log").any():
            if machines.crews is None:
                results = ((1 - fleet.outage_draws[:, inside]) * weights).sum(axis=1)
                lower, upper = map(float, interval_over_draws(results, value))
            else:
                note = "The fitted rates are taken as exact, because crews are shared."
        measures.append(Measure("state_space", measure, value, lower, upper, level, name, note=note))
    return measures


def _list_states(fleet: Fleet, settings: Settings, result: Result) -> None:
    if len(fleet.units) > MOST_LISTED:
        message = (
            f"machine_states and intensity_matrix are written for up to {MOST_LISTED} machines, and there are "
            f"{len(fleet.units):,}. machines_up has the whole steady state by number of machines up."
        )
        result.findings.append(Finding("info", "states_not_listed", message))
        return
    states = machine_states(fleet.units, settings.crews)
    result.tables["machine_states"] = states.to_frame()
    if states.intensity is not None:
        left, entered = np.nonzero((states.intensity != 0) | np.eye(len(states.code), dtype=bool))
        codes, rates = np.array(states.code), states.intensity[left, entered] + 0.0
        columns = {"from_code": codes[left], "to_code": codes[entered], "rate_per_hour": rates}
        result.tables["intensity_matrix"] = pd.DataFrame(columns)


def _follow_in_time(fleet: Fleet, settings: Settings, result: Result) -> None:
    hours = None if settings.horizon_hours is None else hours_until(settings.horizon_hours)
    most_work = _UNASKED_WORK if hours is None else MOST_WORK
    try:
        curve = availability_over_time(fleet.units, hours, settings.crews, most_work=most_work)
    except TooLargeError as error:
        message = f"availability_over_time is not written: {error}"
        if hours is None:
            message = "availability_over_time is slow for this fleet. Set [state_space] horizon_hours to get it."
        result.findings.append(Finding("info" if hours is None else "warning", "no_availability_over_time", message))
    else:
        result.tables["availability_over_time"] = curve.to_frame()


def _findings(fleet: Fleet, machines: Machines, lacks_plants: bool) -> list[Finding]:
    findings = []
    if machines.unrated.any():
        message = (
            f"No failure and repair rates for {machines.named(machines.unrated)}, so the state space has probabilities "
            "but no frequencies, durations, intensity matrix or availability over time. Give mttr_hours or "
            "repair_rate_per_hour in the unit table."
        )
        findings.append(Finding("warning", "no_transition_rates", message))
    if derated := [unit for unit in fleet.units if unit.derated_rate * unit.derated_mw > 0]:
        lost_mw = sum(unit.derated_rate * unit.derated_mw for unit in derated)
        message = (
            f"The state space counts a derated machine as up ({listed(unit.name for unit in derated)}), so its "
            f"expected output leaves out about {lost_mw:,.4g} MW of deratings. The outage table includes them."
        )
        findings.append(Finding("warning", "deratings_left_out", message))
    if machines.crews is not None and (fleet.table["source"] == "log").any():
        message = (
            "Repair times from a log already include any wait for a crew, and [state_space] crews adds that wait "
            "again. Give hands-on repair times as mttr_hours in the unit table."
        )
        findings.append(Finding("warning", "crews_with_logged_rates", message))
    if lacks_plants:
        message = (
            "machines_up has the fleet alone: telling apart the plants that share its crews takes too many states."
        )
        findings.append(Finding("info", "plants_not_solved", message))
    return findings
