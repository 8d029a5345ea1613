"""The state space of repairable machines, and the what-if panel."""

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.diagrams import WIDTH, Box, Move, diagram
from firmwatt.pipelines.report.parts.display import exact, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, values

_MOST_LEVELS = 12
_MOST_DRAWN = 8
_MOST_IN_MATRIX = 16
_MOST_STATES = 64
_TEXTBOOK = {"machines": "3", "capacity": "60", "failure": "0.01", "repair": "0.1", "crews": ""}


def section(run: Run) -> Section:
    levels = run.fleet("machines_up")
    if not levels:
        return Section("machines", "Machines up")
    crews = (run.study.get("state_space") or {}).get("crews")
    intro = "Each machine is either up or down. " + (
        f"The fleet shares {counted(crews, 'repair crew')}." if crews else "No machine waits for a repair crew."
    )
    figures = [
        run.figure("Expected output", "state_space", "expected_output_mw"),
        run.figure("Machines up, on average", "state_space", "availability"),
    ]
    blocks = [_levels(levels), _stays(levels), _diagram(run), _over_time(run), _states(run), _intensities(run)]
    return Section("machines", "Machines up", intro, figures, blocks)


def what_if_section(run: Run) -> Section:
    """The panel starts from the fleet's average machine, where there is one."""
    units = run.rows("unit_rates")
    table = np.array([values(units, name) for name in ("capacity_mw", "failure_rate_per_hour", "repair_rate_per_hour")])
    known = table[:, np.isfinite(table).all(axis=0)]
    start, origin = _TEXTBOOK, "It starts from an example, not from this study."
    if known.size and (known.mean(axis=1) > 0).all():
        capacity, failure, repair = (f"{float(f'{mean:.3g}'):g}" for mean in known.mean(axis=1))
        crews = (run.study.get("state_space") or {}).get("crews") or ""
        machines = min(known.shape[1], 10_000)
        start = dict(zip(_TEXTBOOK, map(str, (machines, capacity, failure, repair, crews)), strict=True))
        origin = "It starts from this fleet's average capacity and rates, so it can differ from the results above."
    reading = f"Type the figures for a set of identical machines, and see their long run at once. {origin}"
    block = Block("Try other machines and rates", reading, panel="what-if", data=start, wide=True)
    return Section("what-if", "What if", blocks=[block])


def _levels(levels: list[Row]) -> Block:
    up, chance = values(levels, "machines_up"), values(levels, "probability")
    likeliest = chance.argmax()
    shown = (chance >= 1e-6) | (len(levels) <= _MOST_LEVELS)
    return Block(
        "Probability by number of machines up",
        f"The likeliest number up is {up[likeliest]:,.0f} of {up.max():,.0f}, for {percent(chance[likeliest])} of the "
        "time.",
        charts.chart(
            [charts.bars("Share of time", up[shown], 100 * chance[shown])],
            charts.whole_axis("Machines up", np.ptp(up[shown])),
            charts.percent_axis("Share of time"),
        ),
    )


def _stays(levels: list[Row]) -> Block:
    likeliest = sorted(levels, key=lambda row: -row.probability)[:_MOST_LEVELS]
    columns = {"probability": "Probability", "frequency_per_year": "Times a year", "mean_duration_hours": "Mean hours"}
    columns = {column: header for column, header in columns.items() if np.isfinite(values(levels, column)).any()}
    rows = [
        [f"{row.machines_up:,}", *(number(getattr(row, column)) for column in columns)]
        for row in sorted(likeliest, key=lambda row: -row.machines_up)
    ]
    reading = "Each level's probability" + (", how often it comes and how long it lasts." if len(columns) > 1 else ".")
    if len(levels) > _MOST_LEVELS:
        reading += f" These are the {_MOST_LEVELS} likeliest."
    return Block("Each level", reading, grid=Grid(["Machines up", *columns.values()], rows, 0))


def _diagram(run: Run) -> Block | None:
    if not run.has("intensity_matrix") or len(run.tables["machine_states"]) > _MOST_DRAWN:
        return None
    states = run.rows("machine_states")
    boxes = {}
    for depth, (_, tier) in enumerate(sorted(grouped(states, "machines_up").items(), reverse=True)):
        for place, state in enumerate(tier):
            lines = [state.code, percent(state.probability)]
            boxes[state.code] = Box(WIDTH * (place + 0.5) / len(tier), 26 + 95 * depth, lines, width=96)
    moves = [
        Move(row.from_code, row.to_code, dashed=row.to_code > row.from_code) for row in run.rows("intensity_matrix")
    ]
    return Block(
        "State diagram",
        "A box has a digit for each machine, 1 for up, and its share of the time. Solid arrows are failures, and "
        "dashed ones repairs.",
        diagram=diagram(boxes, moves),
    )


def _over_time(run: Run) -> Block | None:
    rows = run.rows("availability_over_time")
    if not rows:
        return None
    return Block(
        "From all machines up to the long run",
        f"Expected output starts at {number(rows[0].expected_output_mw, 4)} MW, and is "
        f"{number(rows[-1].expected_output_mw)} MW after {number(rows[-1].hour)} hours.",
        charts.chart(
            [charts.line("Expected output", values(rows, "hour"), values(rows, "expected_output_mw"))],
            charts.axis("Hours since every machine was up"),
            charts.from_zero("Expected output (MW)"),
        ),
    )


def _states(run: Run) -> Block | None:
    states = run.rows("machine_states")
    if not states:
        return None
    reading = "A digit for each machine, in the order of the unit table: 1 is up and 0 is down."
    if len(states) > _MOST_STATES:
        reading += f" These are the {_MOST_STATES} likeliest of {len(states):,}."
        states = sorted(states, key=lambda state: -state.probability)[:_MOST_STATES]
    rows = [[row.code, str(row.machines_up), exact(row.output_mw), number(row.probability, 4)] for row in states]
    return Block("Every state", reading, grid=Grid(["State", "Machines up", "MW", "Probability"], rows), folded=True)


def _intensities(run: Run) -> Block | None:
    codes = [state.code for state in run.rows("machine_states")]
    if not run.has("intensity_matrix") or len(codes) > _MOST_IN_MATRIX:
        return None
    rates = {(row.from_code, row.to_code): number(row.rate_per_hour) for row in run.rows("intensity_matrix")}
    return Block(
        "Intensity matrix",
        "The rate per hour from each row's state to each column's. The diagonal is minus the rate of leaving.",
        grid=Grid(
            ["From \\ to", *codes], [[start, *(rates.get((start, end), "") for end in codes)] for start in codes]
        ),
        folded=True,
    )
