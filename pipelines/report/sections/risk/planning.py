"""The maintenance plan as a calendar, above the daily risk before and after it."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import NONE, day, number
from firmwatt.pipelines.report.parts.elements import Block, Chart, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run, values

_DAY_MILLISECONDS = 86_400_000
_MOST_LABELLED_LANES, _FEWEST_LANES = 14, 4
_MOST_ROWS = 300
_PLANS = (("No request granted", "no_maintenance_"), ("Reserve levelled", "levelled_"), ("This plan", ""))


def section(run: Run) -> Section:
    plan, days = run.rows("maintenance_plan"), run.rows("plan_days")
    if not plan:
        return Section("planning", "Maintenance plan")
    words = [row.message for code in ("plan_method", "plan_kept") for row in run.rows("findings", code=code)]
    intro = " ".join(
        [*words, f"The figures are for the load's {counted(len(days), 'day')}; fixed outages count in all."]
    )
    energy = run.study["maintenance"]["objective"] == "eue_mwh"
    name, index = ("Unserved energy", "eue_mwh") if energy else ("LOLE", "lole_days")
    figures = [run.figure(f"{name}: {label.lower()}", "planning", prefix + index) for label, prefix in _PLANS[::-1]]
    if run.risk_model == "simulation":
        figures.append(run.figure(f"{name}: this plan, simulated in full", "simulation", index))
    blocks = [_calendar(run, plan, days), _risk(days), _compared(run), _dates(plan)]
    return Section("planning", "Maintenance plan", intro, figures, blocks)


def _aligned(traces: list[charts.Part], days: list[Row], y: charts.Part, **layout: object) -> Chart:
    """Both charts have one span and one left edge, so that a date stands at the same place in each."""
    span = charts.points([days[0].date, days[-1].date + timedelta(1)])
    x, margin = {**charts.date_axis(len(days)), "range": span}, {"l": 64, "r": 14, "t": 10, "b": 10}
    return charts.chart(traces, x, {**y, "automargin": False}, margin=margin, **layout)


def _lanes(outages: list[Row]) -> list[int]:
    """For each outage, the first lane that is free when it starts."""
    lanes = [0] * len(outages)
    busy_until: list[date] = []
    for at in sorted(range(len(outages)), key=lambda at: outages[at].start):
        lanes[at] = next((lane for lane, end in enumerate(busy_until) if end < outages[at].start), len(busy_until))
        busy_until[lanes[at] : lanes[at] + 1] = [outages[at].end]
    return lanes


def _calendar(run: Run, plan: list[Row], days: list[Row]) -> Block:
    fixed = [row for row in run.rows("maintenance") if row.end >= days[0].date and row.start <= days[-1].date]
    lanes, traces = _lanes([*plan, *fixed]), []
    for style, (name, rows, own) in enumerate(
        (("Placed", plan, lanes[: len(plan)]), ("Fixed", fixed, lanes[len(plan) :]))
    ):
        if not rows:
            continue
        bars = charts.bars(name, [((row.end - row.start).days + 1) * _DAY_MILLISECONDS for row in rows], own, style)
        bars["marker"]["line"] = {"color": "#fff", "width": 1 if max(lanes) < _MOST_LABELLED_LANES else 0.3}
        bars |= {
            "orientation": "h",
            "base": charts.points([row.start for row in rows]),
            "hovertext": [charts.label(f"{row.unit}: {day(row.start)} to {day(row.end)}") for row in rows],
            "hoverinfo": "text",
        }
        if max(lanes) < _MOST_LABELLED_LANES:
            bars |= {
                "text": [charts.label(row.unit) for row in rows],
                "textposition": "inside",
                "insidetextanchor": "middle",
            }
        traces.append(bars)
    y = charts.axis(visible=False, range=[max(max(lanes) + 1, _FEWEST_LANES) - 0.5, -0.5])
    chart = _aligned(traces, days, y, barmode="overlay", bargap=0.12, hovermode="closest")
    return Block(
        "When each unit is out", "A bar is an outage. Bars above each other are out together.", chart, wide=True
    )


def _risk(days: list[Row]) -> Block:
    dates, worst = [row.date for row in days], days[int(np.argmax(values(days, "risk")))]
    traces = [
        charts.line(name, dates, 100 * values(days, column), style, shape="hv")
        for name, column, style in (
            ("After: with the plan", "risk", 0),
            ("Before: no request granted", "risk_before", 1),
        )
    ]
    for trace in traces:
        trace["line"].update(width=1.3, dash="solid")
    traces[1].update(fill="tozeroy", fillcolor="rgba(213,94,0,0.25)")
    return Block(
        "The chance of falling short each day",
        f"The gap between the line and the shaded area is what the plan adds. The riskiest day is {day(worst.date)}.",
        _aligned(traces, days, charts.percent_axis("Chance of a shortfall")),
        wide=True,
    )


def _compared(run: Run) -> Block:
    indices = {"LOLE (days)": "lole_days", "Unserved energy (MWh)": "eue_mwh"}
    indices = {name: index for name, index in indices.items() if not math.isnan(run.value("planning", index))}
    rows = [
        [name, *(number(run.value("planning", prefix + index), 4) for index in indices.values())]
        for name, prefix in _PLANS
    ]
    reading = (
        "Levelling the reserve is the usual practice: it places the same outages, with no regard to how units fail."
    )
    return Block("Against other plans", reading, grid=Grid(["Plan", *indices], rows), wide=True)


def _dates(plan: list[Row]) -> Block:
    def moved(row: Row) -> str:
        return NONE if pd.isna(row.previous_start) or row.previous_start == row.start else day(row.previous_start)

    shown = sorted(plan, key=lambda row: row.start)[:_MOST_ROWS]
    rows = [[row.unit, day(row.start), day(row.end), row.crew or NONE, moved(row), f"{row.days:,}"] for row in shown]
    cut = f" These are the first {_MOST_ROWS} of {len(plan):,}." if len(plan) > _MOST_ROWS else ""
    grid = Grid(["Unit", "First day", "Last day", "Crew", "Moved from", "Days"], rows, text_columns=5)
    return Block("The plan's dates", f"From the table maintenance_plan.{cut}", grid=grid, wide=True, folded=True)
