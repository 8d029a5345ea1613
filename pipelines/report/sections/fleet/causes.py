"""The causes of outages and deratings, the costliest first."""

import math

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import NONE, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Figure, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, records, values

_CHARTED, _LISTED, _MOST_UNITS, _LONGEST_LABEL = 12, 200, 50, 32
_UNNAMED = "No cause given"


def section(run: Run) -> Section:
    causes = run.rows("causes", level="fleet", period="all")
    if not causes:
        return Section("causes", "Causes")
    measure = "equivalent_hours" if all(math.isnan(row.lost_mwh) for row in causes) else "lost_mwh"
    intro = "What each cause took from the fleet's capacity, whether or not it was wanted. Overlaps are counted once."
    blocks = [_ranked(causes, measure), _listed(causes), _by_year(run, causes, measure), _by_unit(run, measure)]
    return Section("causes", "Causes", intro, _figures(run), blocks)


def _figures(run: Run) -> list[Figure | None]:
    figures = [run.figure("Lost over the log", "causes", "lost_mwh")]
    figures.append(run.figure("Lost to outside causes", "causes", "outside_lost_mwh"))
    for whole in run.rows("indices", level="fleet", period="all"):
        for label, column in (
            ("Equivalent availability without outside causes", "equivalent_availability_factor"),
            ("EFORd without outside causes (XEFORd)", "equivalent_forced_outage_rate_demand"),
        ):
            if not math.isnan(own := getattr(whole, f"{column}_without_outside")):
                figures.append(Figure(label, percent(own), f"{percent(getattr(whole, column))} with them"))
    return figures


def _name(row: Row) -> str:
    return (row.cause or _UNNAMED) + " (outside)" * row.outside


def _whole(value: float) -> str:
    return NONE if math.isnan(value) else f"{value:,.0f}" if value >= 100 else number(value)


def _ranked(causes: list[Row], measure: str) -> Block:
    shown, lost = causes[:_CHARTED], values(causes, measure).clip(0)
    places = list(range(len(shown)))
    parts = {"Lost": lost[: len(shown)]}
    if measure == "lost_mwh":
        forced = values(shown, "forced_lost_mwh")
        parts = {"Forced": forced, "Planned and maintenance": lost[: len(shown)] - forced}
    traces = [
        {**charts.bars(name, amount, places, style), "orientation": "h", "hovertemplate": "%{x:,.0f}"}
        for style, (name, amount) in enumerate(parts.items())
    ]
    names = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in map(_name, shown)]
    y = charts.axis(
        tickvals=places, ticktext=[*map(charts.label, names)], autorange="reversed", showgrid=False, zeroline=False
    )
    x = charts.from_zero("MWh lost" if measure == "lost_mwh" else "Equivalent hours of full outage")
    total = sum(value for value in lost.tolist() if not math.isnan(value))
    reading = f"{_name(causes[0])} accounts for {percent(lost[0] / (total or 1))} of the loss."
    if len(causes) > _CHARTED:
        reading += f" The chart has the first {_CHARTED} of {counted(len(causes), 'cause')}."
    chart = charts.chart(traces, x, {**y, "automargin": True}, barmode="stack", hovermode="closest")
    return Block("The costliest causes", reading, chart, wide=True)


def _listed(causes: list[Row]) -> Block:
    columns = {
        "lost_mwh": "MWh lost",
        "forced_lost_mwh": "Of that, forced",
        "outage_hours": "Hours out",
        "derated_hours": "Hours derated",
        "events": "Events",
    }
    rows = [[_name(row), *(_whole(getattr(row, column)) for column in columns)] for row in causes[:_LISTED]]
    cut = f" The first {_LISTED} are shown; causes.parquet has all." if len(causes) > _LISTED else ""
    return Block("Every cause", f"Over the whole log.{cut}", grid=Grid(["Cause", *columns.values()], rows), folded=True)


def _by_year(run: Run, causes: list[Row], measure: str) -> Block | None:
    years = grouped([row for row in run.fleet("causes") if row.period != "all"], "period")
    if len(years) < 2:
        return None
    first = causes[:5]
    rows = []
    for year, own in years.items():
        lost = {row.cause: getattr(row, measure) for row in own}
        named = [lost.pop(row.cause, 0.0) for row in first]
        rows.append([year, *map(_whole, [*named, sum(value for value in lost.values() if not math.isnan(value))])])
    reading = "MWh lost." if measure == "lost_mwh" else "Equivalent hours of full outage."
    return Block("Causes by year", reading, grid=Grid(["Year", *map(_name, first), "Others"], rows), folded=True)


def _by_unit(run: Run, measure: str) -> Block:
    worst = run.frame("causes", level="unit", period="all").sort_values(measure, ascending=False, kind="stable")
    rows = [
        [row.name, _name(row), _whole(row.lost_mwh), _whole(row.equivalent_hours), _whole(row.events)]
        for row in records(worst.head(_MOST_UNITS))
    ]
    headers = ["Unit", "Cause", "MWh lost", "Equivalent hours", "Events"]
    reading = "The pairs of unit and cause that cost the most; causes.parquet has all, and each year."
    return Block("Causes by unit", reading, grid=Grid(headers, rows, 2), folded=True)
