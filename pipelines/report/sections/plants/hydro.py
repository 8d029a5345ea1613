"""The run-of-river plant: its inflow, and where its energy goes."""

import math

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.diagrams import Box, Move, corners, diagram
from firmwatt.pipelines.report.parts.display import MONTHS, NONE, exact, month, number, percent, stays
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section, Shaded
from firmwatt.pipelines.report.parts.shown_run import Row, Run, values

_MOST_DRAWN = 4
_MOST_IN_MATRIX = 9
_SHARES = (
    ("expected_energy", "Delivered"),
    ("lost_to_water", "Lost to low water"),
    ("lost_to_outages", "Lost to outages"),
)


def section(run: Run) -> Section:
    installed = run.value("hydro", "installed_energy_mwh_per_year")
    intro = ""
    if installed > 0:
        intro = (
            f"At full load all year, the hydro units would make {number(installed, 4)} MWh. A month's inflow class is "
            "the number of units that its water can run."
        )
        notes = (row.note for row in run.rows("measures", model="hydro", measure="expected_energy_mwh_per_year"))
        intro = " ".join(filter(None, [intro, *notes]))
    figures = [
        *(run.figure(label, "hydro", f"{name}_mwh_per_year") for name, label in _SHARES),
        run.figure("Capacity factor", "hydro", "capacity_factor"),
        run.figure("Mean dry spell", "hydro", "mean_dry_spell_months", "with too little water for one unit"),
    ]
    blocks = [_record(run), _energy(run), _duration(run), *_chain(run), _classes(run), _outlook(run), _scenarios(run)]
    return Section("hydro", "Water", intro, figures, blocks)


def _record(run: Run) -> Block | None:
    if not run.has("inflow"):
        return None
    table = run.tables["inflow"]
    seen, flow = table["month"].to_numpy("datetime64[M]"), table["flow_m3s"].to_numpy()
    months = np.arange(seen.min(), seen.max() + 1)
    flows = np.full(len(months), np.nan)
    flows[(seen - months[0]).astype(int)] = flow
    trace = charts.line("Inflow", months, flows, mode="lines" if len(seen) == len(months) else "lines+markers")
    trace["line"]["width"], trace["marker"]["size"] = 1.5, 3
    reading = f"Mean inflow in {counted(len(seen), 'month')}, from {number(flow.min())} to {number(flow.max())} m³/s."
    steps = [row.up_to_m3s for row in run.rows("inflow_classes") if row.up_to_m3s <= flow.max()]
    if 0 < len(steps) < _MOST_IN_MATRIX:
        reading += " Above each grey line, the water can run one more unit."
    else:
        steps = []
    x, y = charts.axis(kind="date", hoverformat="%b %Y"), charts.from_zero("Inflow (m³/s)")
    figure = charts.chart([trace], x, y, shapes=[charts.level_line(step) for step in steps])
    return Block("The inflow record", reading, figure, wide=True)


def _energy(run: Run) -> Block | None:
    rows = run.rows("hydro_months")
    installed = run.value("hydro", "installed_energy_mwh_per_year")
    if not (rows and installed > 0):
        return None
    names = [MONTHS[row.month - 1] for row in rows]
    traces = [charts.bars(words, names, values(rows, f"{name}_mwh"), i) for i, (name, words) in enumerate(_SHARES)]
    made, dry, broken = (percent(run.value("hydro", f"{name}_mwh_per_year") / installed, 2) for name, _ in _SHARES)
    return Block(
        "Where the energy goes",
        f"Over the long run, {made} of installed energy is delivered, {dry} lacks water and {broken} is lost "
        "to outages.",
        charts.chart(traces, charts.axis(kind="category"), charts.axis("MWh in the month"), barmode="stack"),
    )


def _duration(run: Run) -> Block | None:
    rows = run.rows("hydro_duration")
    if not rows:
        return None
    shown = [rows[place] for place in charts.thinned(len(rows), 600)]
    shares, output = [0, *100 * values(shown, "cumulative_probability")], values([shown[0], *shown], "output_mw")
    trace = {**charts.line("Output", shares, output, shape="vh"), "fill": "tozeroy", "fillcolor": "rgba(0,114,178,.16)"}
    idle = sum(row.probability for row in rows if row.output_mw == 0)
    return Block(
        "Duration curve",
        f"The share of time with at least this output. The top output of {number(rows[0].output_mw, 4)} MW holds for "
        f"{percent(rows[0].probability, 2)} of the time, and there is none for {percent(idle, 2)}.",
        charts.chart([trace], charts.percent_axis("Share of time", range=[0, 100]), charts.from_zero("Output (MW)")),
    )


def _chain(run: Run) -> list[Block]:
    if not run.has("inflow_transitions"):
        return []
    classes = [row.inflow_class for row in run.rows("inflow_classes")]
    if len(classes) > _MOST_IN_MATRIX:
        return [_chain_as_dots(run)]
    cells = {(row.from_class, row.to_class): row for row in run.rows("inflow_transitions")}
    rows = [[f"Class {start}", *(_cell(cells[start, end]) for end in classes)] for start in classes]
    matrix = Block(
        "The inflow chain as a matrix",
        "Read along a row: the chance of each class next month, and how often it was seen.",
        grid=Grid(["From \\ to", *map(str, classes)], rows),
    )
    if len(classes) > _MOST_DRAWN:
        return [matrix]
    boxes = {
        str(start): Box(x, y, [f"Class {start}", stays(cells[start, start].probability, 2)])
        for start, (x, y) in zip(classes, corners(len(classes)), strict=True)
    }
    moves = [Move(str(a), str(b), percent(row.probability, 2)) for (a, b), row in cells.items() if row.count]
    reading = "An arrow is the chance of that change of class from one month to the next."
    return [Block("The inflow chain", reading, diagram=diagram(boxes, moves)), matrix]


def _cell(row: Row) -> str | Shaded:
    if math.isnan(row.probability):
        return NONE
    return Shaded(percent(row.probability, 2), row.probability, f"seen {row.count:,}")


def _chain_as_dots(run: Run) -> Block:
    table = run.tables["inflow_transitions"]
    seen = table[table["count"] > 0]
    trace = charts.line("Seen", seen["from_class"].to_numpy(), seen["to_class"].to_numpy(), mode="markers")
    trace["marker"]["size"] = charts.points(4 + 14 * np.sqrt((seen["count"] / seen["count"].max()).to_numpy(float)))
    return Block(
        "The inflow chain",
        "A dot is a change of class that was seen, and is larger the more often. Dots near the diagonal mean that the "
        "river changes slowly.",
        charts.chart([trace], charts.axis("This month's class"), charts.axis("Next month's class")),
    )


def _classes(run: Run) -> Block | None:
    rows = [
        [str(row.inflow_class), _flows(row), percent(row.probability, 2), number(row.mean_spell_months, 2)]
        for row in run.rows("inflow_classes")
    ]
    if not rows:
        return None
    return Block(
        "Inflow classes",
        "How much of the time the river spends in each class, and how long it stays.",
        grid=Grid(["Class", "Inflow (m³/s)", "Share of time", "Mean stay (months)"], rows, 2),
        folded=len(rows) > _MOST_IN_MATRIX,
    )


def _flows(row: Row) -> str:
    if math.isnan(row.above_m3s):
        return f"up to {exact(row.up_to_m3s)}"
    return f"over {exact(row.above_m3s)}" + ("" if math.isnan(row.up_to_m3s) else f", to {exact(row.up_to_m3s)}")


def _outlook(run: Run) -> Block | None:
    rows = run.rows("hydro_outlook")
    if not rows:
        return None
    months = [row.month for row in rows]
    traces = [
        charts.line("Expected", months, values(rows, "expected_energy_mwh"), mode="lines+markers"),
        charts.line("Usual for the month", months, values(rows, "usual_energy_mwh"), 1),
    ]
    return Block(
        "The months ahead",
        f"Expected energy from {month(months[0])}, given the last inflow seen. Where the lines meet, that inflow no "
        "longer tells anything.",
        charts.chart(traces, charts.axis(kind="date", hoverformat="%b %Y"), charts.from_zero("MWh in the month")),
    )


def _scenarios(run: Run) -> Block | None:
    rows = [
        [str(row.scenario), number(row.probability), number(row.ens_mwh_per_year)]
        for row in run.rows("hydro_scenarios")
    ]
    if not rows:
        return None
    return Block(
        "The scenario vector of Dimishkovska and Iliev",
        "For comparison with that study. Its entries do not add up to 1, so plan with the figures above.",
        grid=Grid(["Scenario", "Entry", "Energy not supplied (MWh a year)"], rows),
        folded=True,
    )
