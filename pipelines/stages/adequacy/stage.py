"""The adequacy stage: exact loss-of-load indices, where the risk falls, the peak that meets a target, and ELCC."""

from collections.abc import Iterator

import pandas as pd

from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.models.adequacy import INDICES, Adequacy, adequacy
from firmwatt.pipelines.stages.adequacy.carrying import add_elcc, add_target
from firmwatt.pipelines.stages.adequacy.findings import bare_note, counts_note, load_findings, risk_findings
from firmwatt.pipelines.stages.adequacy.intervals import drawn_indices
from firmwatt.pipelines.stages.contract import Context, Measure, Result
from firmwatt.pipelines.stages.system.assembly import Assembly, assemble

_LEVEL_WATER = "Water is taken to stay level through a month, so losses from its daily swings are too few and too long."


def run(context: Context) -> Result:
    study = context.study
    assembly = assemble(context.tables, study)
    risk = adequacy(assembly.system, step_mw=study.copt.step_mw)
    result = Result(_risk_tables(risk), list(_indices(context, assembly, risk)))
    result.findings = [*assembly.findings, *load_findings(risk.load), *risk_findings(study, assembly, risk)]
    add_target(result, risk, study.adequacy.target_lole_days_per_year, bare_note(risk.system))
    add_elcc(result, assembly.fleet, risk, study.adequacy)
    return result


def _indices(context: Context, assembly: Assembly, risk: Adequacy) -> Iterator[Measure]:
    load, (drawn, interval_note) = risk.load, drawn_indices(assembly, risk, context.workers)
    notes = [bare_note(risk.system), counts_note(risk.system), *(f"{note.rstrip('.')}." for note in assembly.notes)]
    daily_flows = risk.system.water is not None and "inflow_days" in context.tables

    def measure(name: str, index: str, scale: float) -> Measure:
        value = getattr(risk, index)
        own = interval_note if index in drawn else _LEVEL_WATER if daily_flows and index not in INDICES else None
        note = " ".join(filter(None, [*notes, own]))
        if index not in drawn:
            return Measure("adequacy", name, value * scale, note=note)
        lower, upper = (float(end) * scale for end in interval_over_draws(drawn[index], value))
        return Measure("adequacy", name, value * scale, lower, upper, note=note)

    for index in (*INDICES, "lolf_events"):
        if getattr(risk, index) is not None:
            yield measure(index, index, 1)
            yield measure(f"{index}_per_year", index, load.per_year(index))
    if risk.eue_ppm is not None:
        yield measure("eue_ppm", "eue_mwh", 1e6 / load.energy_mwh)
    if risk.mean_duration_hours is not None:
        yield measure("mean_duration_hours", "mean_duration_hours", 1)
    yield Measure("adequacy", "series_days", load.days)
    if load.hourly:
        yield Measure("adequacy", "series_hours", len(load.load_mw))
    yield Measure("adequacy", "peak_load_mw", load.peak_mw)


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
    peaks = series_by.iloc[load.peak_rows].assign(loss_probability=risk.daily_loss_probability).groupby("month")
    by_month = peaks.agg(days=("time", "size"), peak_load_mw=("load_mw", "max"), lole_days=("loss_probability", "sum"))
    tables = {
        "loss_series": series,
        "loss_by_month": by_month.join(series_by.groupby("month").agg(**sums)).reset_index(),
    }
    if load.hourly:
        tables["loss_by_hour"] = series_by.groupby("hour").agg(hours=("time", "size"), **sums).reset_index()
    return tables
