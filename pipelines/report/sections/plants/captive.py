"""The captive plant: its states, time to failure, profit and break-even."""

import math

import numpy as np

from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.diagrams import Box, Move, diagram
from firmwatt.pipelines.report.parts.display import NONE, exact, number, sentence_case
from firmwatt.pipelines.report.parts.elements import Block, Figure, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

_COLUMNS = (52, 164, 276, 388)
_PLACES = {"0": (220, 26), "1": (110, 116), "2": (330, 116), "7": (140, 376), "8": (300, 376)} | {
    state: (x, y)
    for y, states in ((226, ("5", "3", "4", "6")), (340, ("7a", "8a", "8b", "7b")))
    for x, state in zip(_COLUMNS, states, strict=True)
}
_TONES = {"full": "high", "reduced": "low", "none": "long_repair"}
_SUPPLIES = {"full": "full", "reduced": "reduced", "none": "blackout"}


def section(run: Run) -> Section:
    states = run.rows("captive_states")
    if not states:
        return Section("captive", "Captive plant")
    intro = (
        "Two steam turbine generators (STG) carry the load, with the grid as back-up and one repairer. The rates are "
        "the study's and are taken as exact. Money is in the study's own currency."
    )
    figures = [
        time_to_blackout(run),
        run.figure("Time at full supply", "captive", "availability_full"),
        run.figure("Time at reduced supply", "captive", "availability_reduced"),
        run.figure("Mean length of a blackout", "captive", "mean_blackout_hours"),
        run.figure("Repairer busy", "captive", "repairer_busy"),
        Figure("Call-outs", f"{number(run.value('captive', 'callouts_per_hour') * HOURS_PER_YEAR)} a year"),
        run.figure("Profit", "captive", "profit_per_hour"),
        run.figure("Break-even revenue", "captive", "break_even_revenue_per_hour", "at full supply"),
    ]
    blocks = [_diagram(run, states), _shares(states), _sensitivity(run), _profit(run), _moves(run)]
    return Section("captive", "Captive plant", intro, figures, blocks)


def time_to_blackout(run: Run) -> Figure | None:
    years = run.value("captive", "mtsf_hours") / HOURS_PER_YEAR
    detail = f"about {number(years, 2)} years" if 1.5 <= years < math.inf else ""
    return run.figure("Mean time to a blackout", "captive", "mtsf_hours", detail)


def _diagram(run: Run, states: list[Row]) -> Block:
    boxes = {}
    for state in states:
        down = {"none": "all up"}.get(state.down, state.down.replace(" and STG ", ", ").replace(" and", ","))
        lines = [f"{state.state}: {_SUPPLIES[state.supply]}", "all down" if state.supply == "none" else down]
        x, y = _PLACES[state.state]
        boxes[state.state] = Box(x, y, lines, _TONES[state.supply], width=94)
    moves = [Move(row.from_state, row.to_state, dashed=row.kind == "repair") for row in run.rows("captive_transitions")]
    return Block(
        "State diagram",
        "A box gives the state's number, its supply and what is down. Solid arrows are failures, and dashed ones "
        "repairs.",
        diagram=diagram(boxes, moves),
    )


def _shares(states: list[Row]) -> Block:
    rows = [
        [row.state, row.down, _SUPPLIES[row.supply], row.in_repair or NONE, number(row.probability, 4)]
        for row in states
    ]
    grid = Grid(["State", "Down", "Supply", "In repair", "Probability"], rows, 4)
    return Block("Time in each state", "The long-run probability of finding the plant in each state.", grid=grid)


def _sensitivity(run: Run) -> Block | None:
    rows = run.rows("captive_sensitivity")
    if not rows:
        return None
    parts = {row.part: [other for other in rows if other.part == row.part] for row in rows}
    traces = [
        charts.line(
            sentence_case(part),
            [row.multiple for row in line],
            [row.mtsf_hours for row in line],
            style,
            "lines+markers",
        )
        for style, (part, line) in enumerate(parts.items())
    ]
    worst = min(rows, key=lambda row: row.mtsf_hours)
    multiples = sorted({row.multiple for row in rows})
    return Block(
        "Time to a blackout against failure rates",
        f"One part's failure rate is changed at a time. At worst, with {exact(worst.multiple)} times as many "
        f"{worst.part} failures, a blackout comes after {number(worst.mtsf_hours)} hours on average.",
        charts.chart(
            traces,
            charts.axis("Failure rate, as a multiple of the study's", "log", tickvals=multiples),
            charts.from_zero("Mean time to a blackout (hours)"),
        ),
    )


def _profit(run: Run) -> Block | None:
    """Profit is a straight line in the revenue at full supply, whose slope is the time at full supply."""
    even, profit = (run.value("captive", name) for name in ("break_even_revenue_per_hour", "profit_per_hour"))
    slope = run.value("captive", "availability_full")
    if not (math.isfinite(even + profit) and slope > 0):
        return None
    now = run.study["captive"]["revenue_full_per_hour"]
    revenues = np.array([min(0, even), 1.15 * max(now, even) or 1])
    traces = [
        charts.line("Profit", revenues, slope * (revenues - even)),
        marked("Break-even", [even], [0], 1),
        marked("This study", [now], [profit], 2),
    ]
    reading = (
        f"The plant breaks even at a revenue of {number(even, 4)} an hour."
        if even > 0
        else "The plant covers its repair costs even with no revenue at full supply."
    )
    return Block(
        "Profit against revenue",
        f"{reading} At the study's {exact(now)}, it makes {number(profit, 4)} an hour.",
        charts.chart(traces, charts.axis("Revenue an hour at full supply"), charts.axis("Profit an hour")),
    )


def marked(name: str, x: list[float], y: list[float], style: int) -> charts.Part:
    """Points that stand out on a curve."""
    trace = charts.line(name, x, y, style, mode="markers")
    trace["marker"]["size"] = 11
    return trace


def _moves(run: Run) -> Block:
    rows = [
        [
            f"{row.from_state} → {row.to_state}",
            f"{sentence_case(row.part)} {'fails' if row.kind == 'failure' else 'is repaired'}",
            number(row.rate_per_hour, 4),
            number(row.frequency_per_hour * HOURS_PER_YEAR),
        ]
        for row in run.rows("captive_transitions")
    ]
    grid = Grid(["Move", "Cause", "Rate per hour", "Times a year"], rows, 2)
    return Block("Every arrow of the diagram", "How often each move happens in the long run.", grid=grid, folded=True)
