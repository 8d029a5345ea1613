"""Two simulated stretches of time: the worst shortfall, and a reservoir's driest years."""

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import day, month, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Grid
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, values

_TRACE_MW = 1e-6
_MOST_HOURS = 48
_DRY_MONTHS, _MONTHS_AROUND = 36, 12
_COLUMNS = {
    "load_mw": "Load",
    "available_mw": "Units",
    "imported_mw": "Imports",
    "from_stores_mw": "Stores",
    "from_reservoir_mw": "Reservoir",
    "unserved_mw": "Not served",
    "stored_mwh": "Stored (MWh)",
}


def worst_shortfall(run: Run) -> list[Block]:
    """In the area that it hit hardest."""
    by_area = grouped(run.rows("worst_shortfall"), "area")
    if not by_area:
        return []
    area = max(by_area, key=lambda area: values(by_area[area], "unserved_mw").sum())
    rows = by_area[area]
    load, units, unserved = (values(rows, column) for column in ("load_mw", "available_mw", "unserved_mw"))
    helped = units + sum(values(rows, key).clip(0) for key in ("imported_mw", "from_stores_mw", "from_reservoir_mw"))
    times = [f"{row.time:%Y-%m-%d %H:%M}" for row in rows]
    traces = [
        charts.bars("Not served", times, unserved, 1),
        charts.line("Load", times, load, 0),
        charts.line("Units available", times, units, 4),
    ]
    if (helped > units + _TRACE_MW).any():
        traces.append(charts.line("With stored energy and imports", times, helped, 2))
    short = np.flatnonzero(unserved > _TRACE_MW)
    reading = (
        f"The worst one in all the samples, shown for two weeks at most. From {day(rows[0].time)} to "
        f"{day(rows[-1].time)}, {area if len(by_area) > 1 else 'the system'} is short in "
        f"{counted(len(short), 'hour')}, by up to {number(unserved.max())} MW and {number(unserved.sum())} MWh in all."
    )
    chart = charts.chart(traces, charts.axis(kind="date"), charts.from_zero("MW"))
    return [Block("The worst shortfall, hour by hour", reading, chart, wide=True), _hours(rows, int(unserved.argmax()))]


def _hours(rows: list[Row], deepest: int) -> Block:
    rows = rows[max(deepest - _MOST_HOURS // 2, 0) :][:_MOST_HOURS]
    used = [key for key in _COLUMNS if values(rows, key).any()]
    cells = [[f"{day(row.time)} {row.time:%H:%M}", *(number(getattr(row, key), 4) for key in used)] for row in rows]
    return Block(
        "The worst shortfall in figures",
        "Mean MW in the hours around its deepest. Exports and charging are negative.",
        grid=Grid(["Hour", *(_COLUMNS[key] for key in used)], cells),
        wide=True,
        folded=True,
    )


def driest_years(run: Run) -> Block | None:
    """The three years with least inflow, and a year on either side."""
    rows, dams = run.rows("reservoir_months"), run.rows("store_use", kind="reservoir")
    if not rows or not dams:
        return None
    length = min(_DRY_MONTHS, len(rows))
    inflow = np.convolve(values(rows, "inflow_mwh"), np.ones(length) / length, "valid")
    first, mean_mwh = int(inflow.argmin()), values(rows, "inflow_mwh").mean()
    reading = f"The reservoir holds up to {number(dams[0].storage_mwh)} MWh. Lines are means over the samples."
    if len(rows) > length and mean_mwh > 0:
        reading = (
            f"The record's driest {length} months, {month(rows[first].month)} to "
            f"{month(rows[first + length - 1].month)}, bring {percent(inflow[first] / mean_mwh, 2)} of the mean "
            f"inflow. {reading}"
        )
    rows = rows[max(first - _MONTHS_AROUND, 0) : first + length + _MONTHS_AROUND]
    months = [f"{row.month:%Y-%m-%d}" for row in rows]
    traces = [
        charts.bars("Not served", months, values(rows, "unserved_mwh"), 1),
        charts.line("Held at the month's end", months, values(rows, "stored_mwh"), 0),
        charts.line("Inflow", months, values(rows, "inflow_mwh"), 2),
    ]
    chart = charts.chart(traces, charts.axis(kind="date", hoverformat="%b %Y"), charts.from_zero("MWh"))
    return Block("The reservoir through its driest years", reading, chart, wide=True)
