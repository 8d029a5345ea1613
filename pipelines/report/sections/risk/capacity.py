"""The capacity outage probability table, as a table and as a curve."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import NONE, exact, number, with_interval
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Run, grouped, records

_WHOLE_TABLE = 16
_MOST_PLANTS = 8
_MOST_POINTS = 600
_FLOOR = 1e-8
_MILESTONES = (0.99, 0.9, 0.75, 0.5, 0.25, 0.1, 0.05, 0.01, 1e-3, 1e-4, 1e-6)


def section(run: Run) -> Section:
    if not run.has("copt"):
        return Section("capacity", "Capacity")
    fleet = run.frame("copt", level="fleet")
    intro = f"How much capacity {run.outages} take away at a random moment, if units fail independently."
    if run.rows("checks", check="units_independent", verdict="rejected"):
        intro += " The log says that they do not: see Assumptions."
    if run.rows("measures", model="adequacy"):
        intro += " The risk of a shortfall also counts reserve, deratings, planned outages and seasons, where known."
    if (step := run.value("copt", "rounded_to_mw")) > 0:
        intro += f" Losses are rounded to {exact(step)} MW."
    if (dropped := run.value("copt", "dropped_probability")) > 0:
        intro += f" Truncation left out a probability of {number(dropped)}."
    figures = [
        run.figure("Installed capacity", "copt", "installed_mw"),
        run.figure("Expected available capacity", "copt", "expected_available_mw"),
    ]
    blocks = [_curve(fleet), _table(run, "Outage table", fleet), *_plants(run)] if len(fleet) else []
    return Section("capacity", "Capacity", intro, figures, blocks)


def _curve(table: pd.DataFrame) -> Block:
    out, chance = table["capacity_out_mw"].to_numpy(), table["cumulative_probability"].to_numpy()
    shown = charts.thinned(max(int((chance >= _FLOOR).sum()), 1), _MOST_POINTS)
    mode = "lines+markers" if len(shown) <= 40 else "lines"
    trace = charts.line("Probability", out[shown], chance[shown], mode=mode, shape="vh" if len(out) < 200 else "linear")
    tenth = out[max(int((chance >= 0.1).sum()) - 1, 0)]
    reading = "The probability that at least so much capacity is out, on a scale of powers of ten. " + (
        f"For a tenth of the time or more, at least {number(tenth, 4)} MW is out."
        if tenth
        else "For over nine tenths of the time, nothing is out."
    )
    y = charts.axis("Probability of this much or more", "log", dtick=1)
    if chance[shown][-1] > 0.005:
        y |= {"tickvals": [1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01], "tickformat": "~g", "range": [-2.4, 0.1]}
    return Block("Outage curve", reading, charts.chart([trace], charts.axis("Capacity out (MW)"), y))


def _table(run: Run, title: str, table: pd.DataFrame, folded: bool = False) -> Block:
    reading = "Each amount of capacity that can be out, and its probability."
    if len(table) > _WHOLE_TABLE:
        reading = f"Some of the {counted(len(table), 'row')}, from the likely to the rare. copt.parquet has them all."
        chance = table["cumulative_probability"].to_numpy()
        table = table.iloc[sorted({0, *(max(int((chance >= level).sum()) - 1, 0) for level in _MILESTONES)})]
    digits = 3 if run.has("spells") else 4
    rows = [
        [
            exact(row.capacity_out_mw),
            exact(row.capacity_available_mw),
            number(row.probability, digits),
            number(row.cumulative_probability, digits),
        ]
        for row in records(table)
    ]
    headers = ["MW out", "MW available", "Probability", "This much or more"]
    return Block(title, reading, grid=Grid(headers, rows, 0), folded=folded)


def _plants(run: Run) -> list[Block]:
    plants = grouped(run.rows("measures", level="plant", model="copt"), "name")
    if len(plants) < 2:
        return []
    rows = []
    for name, measures in plants.items():
        by = {row.measure: row for row in measures}
        mean = by.get("expected_available_mw")
        shown = with_interval(mean.value, "", mean.lower, mean.upper, 4) if mean else NONE
        rows.append([name, exact(by["installed_mw"].value if "installed_mw" in by else np.nan), shown])
    few = len(plants) <= _MOST_PLANTS
    summary = Block(
        "Capacity by plant",
        f"What each plant has on average after {run.outages}, with any 95% interval.",
        grid=Grid(["Plant", "Installed MW", "Expected available MW"], rows),
        folded=not few,
        wide=True,
    )
    tables = {name: run.frame("copt", level="plant", name=name) for name in plants} if few else {}
    return [summary, *(_table(run, f"Outage table of {name}", t, folded=True) for name, t in tables.items() if len(t))]
