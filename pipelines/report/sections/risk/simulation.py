"""The simulated years: the whole system's risk, its spread, and the shortfalls in it."""

import math

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import exact, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Section
from firmwatt.pipelines.report.parts.shown_run import Run, values
from firmwatt.pipelines.report.sections.risk import simulation_hours, simulation_parts

_FIGURES = (
    ("lole_days_per_year", "Days short at their riskiest hour (LOLE)"),
    ("lolh_hours_per_year", "Hours of shortfall (LOLH)"),
    ("eue_mwh_per_year", "Energy not served (EUE)"),
    ("eue_ppm", "Share of energy not served"),
    ("worst_years_eue_mwh", "Not served in the worst 5% of years"),
    ("lolf_events_per_year", "Shortfalls (LOLF)"),
    ("mean_duration_hours", "Mean length of a shortfall"),
    ("share_of_years_with_loss", "Years with any shortfall"),
)


def section(run: Run) -> Section:
    samples = run.value("simulation", "samples")
    if math.isnan(samples):
        return Section("simulation", "Simulated years")
    rows = {row.measure: row for row in run.rows("measures", level="fleet", model="simulation")}
    intro = f"The load series was played {counted(round(samples), 'time')} with random failures and repairs. "
    if "leads" in rows:
        intro += f"{rows['leads'].note} "
    if math.isnan(rows["eue_mwh"].lower):
        intro += "The ranges here are the simulation's own error, and take the rates as exact."
    else:
        intro += "The intervals hold the doubt in what was fitted to the record, and the simulation's own error."
    blocks = [
        simulation_parts.areas(run),
        *simulation_hours.worst_shortfall(run),
        simulation_hours.driest_years(run),
        simulation_parts.ties(run),
        simulation_parts.stores(run),
        simulation_parts.credits(run),
        _spread(run),
        _classes(run, "shortfall_lengths", "hours", "How long shortfalls last", "Length (hours)"),
        _classes(run, "shortfall_depths", "mw", "How deep shortfalls go", "Most load not served (MW)"),
    ]
    figures = [run.figure(label, "simulation", measure) for measure, label in _FIGURES]
    return Section("simulation", "Simulated years", intro, figures, blocks)


def _spread(run: Run) -> Block | None:
    rows = run.rows("simulated_spread")
    shares, hours = values(rows, "quantile"), values(rows, "loss_hours")
    if not hours.sum() > 0:
        return None
    middle, bad = (hours[np.isclose(shares, share)] for share in (0.5, 0.95))
    worst = (
        f", and one in twenty has {number(bad[0], 3)} or more" if len(bad) else ""
    )  # few years give no such quantile
    return Block(
        "Good years and bad years",
        f"Half of the simulated years have at most {number(middle[0], 3)} hours of shortfall{worst}.",
        charts.chart(
            [charts.line("Hours", 100 * shares, hours)],
            charts.percent_axis("Share of years with no more than this"),
            charts.from_zero("Hours of shortfall"),
        ),
    )


def _classes(run: Run, table: str, unit: str, title: str, axis: str) -> Block | None:
    rows = run.rows(table)
    shares = values(rows, "probability")
    if not shares.sum() > 0:
        return None
    names = [f"{exact(getattr(row, f'above_{unit}'))}–{exact(getattr(row, f'up_to_{unit}'))}" for row in rows]
    return Block(
        title,
        f"The commonest class is {names[shares.argmax()]} {unit.replace('mw', 'MW')}, with "
        f"{percent(shares.max(), 2)} of all shortfalls. The classes differ in width.",
        charts.chart(
            [charts.bars("Share", names, 100 * shares)],
            charts.axis(axis, "category", tickangle=-45),
            charts.percent_axis("Share of shortfalls"),
        ),
    )
