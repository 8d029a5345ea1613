"""The adequacy stage: exact loss-of-load indices, where the risk falls, the peak that meets a target, and ELCC."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.adequacy.indices import Adequacy, adequacy
from firmwatt.pipelines.models.adequacy.risk_over_draws import DRAWN_INDICES, RiskOverDraws
from firmwatt.pipelines.models.capacity.convolution import TICKS_PER_MW
from firmwatt.pipelines.models.capacity.outage_table import SMALLEST_LISTED, TOLERANCE_MW
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.stages.contract import Context, Measure, Result
from firmwatt.pipelines.stages.system.assembly import System, loaded_system
from firmwatt.pipelines.stages.system.fleet import rounding_finding
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import capacity

_DRAWS_A_BATCH = 100
_MOST_UNIT_DRAWS = 200_000
_FEWEST_DRAWS = 79  # the ends of a 95% interval are then the second lowest and the second highest
_MOST_ELCC_KINDS = 1_000
_MOST_KINDS_CROSS_CHECKED = 30
_ELCC_APART = 0.25  # of the unit's capacity
_NEARLY_A_YEAR_DAYS = 360


def run(context: Context) -> Result:
    system, settings = loaded_system(context), context.study.adequacy
    risk = adequacy(system.units(), system.load, system.water, step_mw=context.study.copt.step_mw)
    result = Result(_risk_tables(risk), list(_indices(context, system, risk)))
    result.findings = [*_load_findings(system.load), *_result_findings(context, system, risk)]
    _add_target(result, risk, settings.target_lole_days_per_year)
    _add_elcc(result, system, risk, settings)
    return result


def _indices(context: Context, system: System, risk: Adequacy) -> Iterator[Measure]:
    load, (drawn, note) = system.load, _drawn_indices(context, system, risk)
    for index in (*DRAWN_INDICES, "lolf_events"):
        if (value := getattr(risk, index)) is None:
            continue
        for name, scale in ((index, 1), (f"{index}_per_year", system.per_year(index))):
            if index in drawn:
                lower, upper = (float(end) * scale for end in interval_over_draws(drawn[index], value))
                yield Measure("adequacy", name, value * scale, lower, upper, note=note)
            else:
                yield Measure("adequacy", name, value * scale)
    others = {
        "mean_duration_hours": risk.mean_duration_hours,
        "series_days": load.days,
        "series_hours": len(load.load_mw) if load.hourly else None,
        "peak_load_mw": load.peak_mw,
    }
    yield from (Measure("adequacy", name, value) for name, value in others.items() if value is not None)


def _drawn_indices(context: Context, system: System, risk: Adequacy) -> tuple[dict[str, Floats], str | None]:
    """Each index over the draws, and a note. A draw costs an outage table, so a large fleet takes only the first."""
    if system.fleet.outage_draws is None:
        return {}, None
    draws = min(len(system.fleet.outage_draws), max(_MOST_UNIT_DRAWS // len(system.fleet.units), _FEWEST_DRAWS))
    batches = [range(first, min(first + _DRAWS_A_BATCH, draws)) for first in range(0, draws, _DRAWS_A_BATCH)]
    drawn = RiskOverDraws.beside(risk.supply, risk.step_mw)
    indices = np.concatenate(context.workers.map(partial(_indices_of_draws, system, drawn), batches))
    rounding = "" if drawn.step_mw == risk.step_mw else f", with their losses rounded to {drawn.step_mw:g} MW"
    note = f"The interval is from {draws} draws of the fitted outage rates{rounding}."
    return dict(zip(DRAWN_INDICES, indices.T, strict=True)), note


def _indices_of_draws(system: System, drawn: RiskOverDraws, draws: range) -> Floats:
    return np.array([drawn.indices(system.units(draw)) for draw in draws])


def _risk_tables(risk: Adequacy) -> dict[str, pd.DataFrame]:
    load = risk.load
    series = pd.DataFrame(
        {
            "time": load.time,
            "load_mw": load.load_mw,
            "loss_probability": risk.loss_probability,
            "expected_shortfall_mw": risk.expected_shortfall_mw,
        }
    )
    sums = {"loss_probability": ("loss_probability", "mean")}
    if load.hourly:
        sums |= {"lolh_hours": ("loss_probability", "sum"), "eue_mwh": ("expected_shortfall_mw", "sum")}
    series_by = series.assign(month=load.month + 1, hour=load.hour_of_day)
    peaks = series_by.iloc[load.peak_rows].groupby("month")
    by_month = peaks.agg(days=("time", "size"), peak_load_mw=("load_mw", "max"), lole_days=("loss_probability", "sum"))
    tables = {
        "loss_series": series,
        "loss_by_month": by_month.join(series_by.groupby("month").agg(**sums)).reset_index(),
    }
    if load.hourly:
        tables["loss_by_hour"] = series_by.groupby("hour").agg(hours=("time", "size"), **sums).reset_index()
    return tables


def _add_target(result: Result, risk: Adequacy, target: float) -> None:
    result.measures.append(Measure("adequacy", "target_lole_days_per_year", target))
    peak_mw = risk.peak_mw_at(target)
    if peak_mw is not None:
        result.measures.append(Measure("adequacy", "peak_load_at_target_mw", peak_mw))
    if peak_mw is None:
        message = "The load is zero on so many days that any peak meets the target LOLE, so none is given."
        result.findings.append(Finding("info", "no_target_peak", message))
    elif peak_mw == 0:
        message = (
            f"No load at all can be carried at a LOLE of {target:g} days a year: the whole fleet is without capacity "
            "more often than that. Set [adequacy] target_lole_days_per_year to a target that suits it."
        )
        result.findings.append(Finding("warning", "target_out_of_reach", message))


def _add_elcc(result: Result, system: System, risk: Adequacy, settings: capacity.Adequacy) -> None:
    if settings.elcc is False:
        return
    if settings.elcc_index != "lole_days" and not system.load.hourly:
        raise InputError(
            f'[adequacy] elcc_index = "{settings.elcc_index}" needs hourly load, and the load is daily peaks. '
            "Leave the key out."
        )
    kinds = sum(len(kinds) for _, kinds in risk.supply.kinds())
    if settings.elcc is None and kinds > _MOST_ELCC_KINDS:
        why = f"it is slow for {kinds:,} unlike units. Set [adequacy] elcc = true to have it"
    elif (elcc_mw := risk.elcc_mw(settings.elcc_index)) is not None:
        units = system.fleet.table[["unit", "plant", "capacity_mw"]]
        result.tables["elcc"] = units.assign(elcc_mw=elcc_mw, matched_on=settings.elcc_index)
        if system.load.hourly and settings.elcc_index != "eue_mwh" and kinds <= _MOST_KINDS_CROSS_CHECKED:
            result.findings += _coarse_elcc(result.tables["elcc"], risk.elcc_mw("eue_mwh"))
        return
    elif getattr(risk, settings.elcc_index) < SMALLEST_LISTED:
        why = "the fleet has no risk to hold level at this load"
    else:
        why = 'loss is certain with or without any unit. With hourly load, set [adequacy] elcc_index = "eue_mwh"'
    result.findings.append(Finding("info", "no_elcc", f"ELCC is not given: {why}."))


def _coarse_elcc(table: pd.DataFrame, smooth_mw: Floats | None) -> Iterator[Finding]:
    """LOLE and LOLH move in steps, which in a small fleet can be as wide as a unit."""
    if smooth_mw is None:
        return
    apart = (table["elcc_mw"] - smooth_mw).abs() / table["capacity_mw"]
    if (doubtful := apart > _ELCC_APART).any():
        worst = table.assign(smooth_mw=smooth_mw).iloc[int(apart.argmax())]
        message = (
            f"The ELCC of {listed(table['unit'][doubtful])} rests on the index chosen: {worst['unit']} carries "
            f"{worst['elcc_mw']:.4g} MW at equal {worst['matched_on']}, but {worst['smooth_mw']:.4g} MW at equal "
            'unserved energy. With few units, prefer [adequacy] elcc_index = "eue_mwh", which does not move in steps.'
        )
        yield Finding("warning", "elcc_coarse", message)


def _load_findings(load: LoadSeries) -> Iterator[Finding]:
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


def _result_findings(context: Context, system: System, risk: Adequacy) -> Iterator[Finding]:
    load, installed_mw = system.load, risk.supply.installed / TICKS_PER_MW
    if step_mw := risk.supply.rounded_to_mw:
        yield rounding_finding("the adequacy indices", step_mw, asked=context.study.copt.step_mw is not None)
    if over := int((load.load_mw > installed_mw + TOLERANCE_MW).sum()):
        message = (
            f"The load is above the {installed_mw:,.10g} MW installed in {over:,} of "
            f"{counted(len(load.load_mw), 'hour' if load.hourly else 'day')}, so loss is then certain. Check that the "
            "unit table holds every unit that serves this load, and that both are in MW."
        )
        yield Finding("warning", "load_above_capacity", message)
    if system.water:
        branch = f" Each is also out with its branch ({system.branch_unavailability:.3g})."
        message = f"In the adequacy results, each month's water limits {listed(system.water.units)}."
        if system.water.units_out:
            message += " How many of them are out is the steady state of units_out_matrix."
        yield Finding("info", "water_limits_capacity", message + branch * bool(system.branch_unavailability))
    if load.hourly and risk.frequency_lacks:
        message = f"Loss frequency and duration are not computed exactly, since they need {risk.frequency_lacks}."
        if not risk.supply.by_units_out:
            message += " [simulation] gives them from stated mean times."
        yield Finding("info", "no_loss_frequency", message)
    elif load.hourly and risk.mean_duration_hours is None:
        why = "loss never ends" if risk.lolh_hours else "there is no loss"
        yield Finding("info", "no_mean_duration", f"Loss has no mean duration, because {why}.")
