"""What the adequacy stage says beside its figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.adequacy import Adequacy
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, TOLERANCE_MW
from firmwatt.pipelines.models.system import LoadSeries, System
from firmwatt.pipelines.stages.system.assembly import Assembly
from firmwatt.pipelines.stages.system.fleet import rounding_finding
from firmwatt.schemas.study import Study

_NEARLY_A_YEAR_DAYS = 360
_UNITS_OF_A_SMOOTH_TABLE = 50  # no one capacity level of so many holds enough probability for rounding to matter


def bare_note(system: System) -> str | None:
    """What the exact indices leave out of the system, if anything."""
    if not (parts := system.beyond_one_bus):
        return None
    return f"This is the bare system, without its {listed(parts)}. The simulation gives the whole system's risk."


def counts_note(system: System) -> str:
    """What the indices count."""
    scenarios = system.scenarios
    counts = {
        "forced outages": True,
        "deratings": any(unit.is_derated for unit in system.units),
        "their seasons": bool(system.monthly_factors or system.derated_factors),
        "the outages given by date": bool(system.maintenance),
        "planned outages as logged": any(scenario.maintenance for scenario in scenarios),
        "the given profiles": bool(system.profiles),
        "hourly capacity as logged": any(scenario.profiles for scenario in scenarios),
        "low water": system.water is not None,
        "load uncertainty": len(system.load.factors) > 1,
    }
    return f"Counts {listed((what for what, present in counts.items() if present), len(counts))}."


def load_findings(load: LoadSeries) -> Iterator[Finding]:
    if not load.hourly:
        message = "The load is daily peaks, which give LOLE alone. LOLH, EUE, frequency and duration need hourly load."
        yield Finding("info", "daily_peaks_only", message)
    days_in_month = np.bincount(load.month[load.peak_rows], minlength=12)
    if load.days < _NEARLY_A_YEAR_DAYS or days_in_month.max() > 1.4 * days_in_month.min():
        message = (
            f"The load series holds {counted(load.days, 'day')}, which do not cover the seasons evenly. The per-year "
            "figures and the peak at the target take those days as typical of the year. Give whole years if you can."
        )
        yield Finding("warning", "load_not_whole_years", message)
    if load.hourly and (part_days := int((np.bincount(load.day) < 23).sum())):
        message = (
            f"The load lacks hours on {counted(part_days, 'day')}. Missing hours add no risk, and such a day's peak is "
            "the highest of the hours given, so the indices may be too low."
        )
        yield Finding("warning", "load_part_days", message)


def risk_findings(study: Study, assembly: Assembly, risk: Adequacy) -> Iterator[Finding]:
    system, load, standing = risk.system, risk.load, risk.standing
    if bare := bare_note(system):
        yield Finding("info", "bare_system", f"The exact indices and ELCC are not the headline. {bare}")
    if step_mw := risk.rounded_to_mw:
        rounding = rounding_finding("the adequacy indices", float(f"{step_mw:.3g}"), study.copt.step_mw is not None)
        yield replace(rounding, severity="info") if len(system.units) >= _UNITS_OF_A_SMOOTH_TABLE else rounding
    standing_mw = standing.lineups.installed[standing.group] / TICKS_PER_MW + standing.apart_mw
    if over := int((load.load_mw > standing_mw.max(axis=0) + TOLERANCE_MW).sum()):
        installed = f"{sum(unit.capacity_mw for unit in system.units):,.10g} MW installed"
        level = installed if np.ptp(standing_mw) == 0 else f"{installed}, less maintenance and profiles,"
        message = (
            f"The load is above the {level} in {over:,} of "
            f"{counted(len(load.load_mw), 'hour' if load.hourly else 'day')}, so loss is then certain"
            f"{' in the bare system' if bare else ''}. Check that the unit table holds every unit that serves this "
            "load, and that both are in MW."
        )
        yield Finding("info" if system.stores or system.reservoir else "warning", "load_above_capacity", message)
    if system.water:
        branch = f" Each is also out with its branch ({assembly.branch_unavailability:.3g})."
        message = f"In the adequacy results, water limits {listed(system.water.units)}."
        if system.water.units_out:
            message += " How many of them are out is the steady state of units_out_matrix."
        yield Finding("info", "water_limits_capacity", message + branch * bool(assembly.branch_unavailability))
    if load.hourly and risk.frequency_lacks:
        message = f"Loss frequency and duration are not computed exactly, since they need {risk.frequency_lacks}."
        if not standing.lineups.by_units_out:
            message += " [simulation] gives them from stated mean times."
        yield Finding("info", "no_loss_frequency", message)
    elif load.hourly and risk.mean_duration_hours is None:
        why = "loss never ends" if risk.lolh_hours else "there is no loss"
        yield Finding("info", "no_mean_duration", f"Loss has no mean duration, because {why}.")
