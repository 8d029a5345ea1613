"""The semi-Markov model: transitions, holding times, and where a unit will be."""

import math

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.diagrams import Box, Move, corners, diagram
from firmwatt.pipelines.report.parts.display import (
    NONE,
    STATE_NAMES,
    estimate,
    exact,
    number,
    percent,
    stays,
    with_interval,
)
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section, Shaded
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, values
from firmwatt.schemas.vocabulary import STATES

_LAWS = {"weibull": "Weibull", "nonparametric": "non-parametric"}
_MOST_DAYS = 200
_TAIL = 0.005
_FLAT = 0.85


def section(run: Run) -> Section:
    rules = run.study["states"]
    short = counted(rules["short_repair_days"], "day")
    long = "from then on" if rules["long_repair"] == "elapsed" else "throughout if it lasts longer"
    intro = (
        f"A day is high output at {exact(rules['threshold_pct'])}% of capacity or more, and low output below that "
        f"or in reserve. An outage is a short repair for up to {short}, and a long repair {long}."
    )
    if not run.has("spells"):
        intro = "These results rest on the counts and mean holding times that the study gives, with no log."
        if run.rows("findings", code="means_contradict_counts"):
            intro += " Those means contradict the counts, so the shares and curves here may mislead: see Findings."
    shares = [
        run.figure(name, "semi_markov", f"long_run_share_{state}", "of the time, in the long run")
        for state, name in STATE_NAMES.items()
    ]
    blocks = [*_transitions(run), *_holding(run), *_intervals(run), _staying(run), _laws(run), _one_jump(run)]
    return Section("states", "States", intro, shares, blocks)


def _transitions(run: Run) -> list[Block]:
    cells = {(row.from_state, row.to_state): row for row in run.fleet("transitions")}
    if not any(row.count for row in cells.values()):
        return []
    boxes = {}
    for state, (x, y) in zip(("high", "low", "short_repair", "long_repair"), corners(4), strict=True):
        boxes[state] = Box(x, y, [STATE_NAMES[state], stays(cells[state, state].probability)], state)
    moves = [Move(*pair, percent(row.probability, 2)) for pair, row in cells.items() if row.count]
    rows = [[STATE_NAMES[start], *(_cell(cells[start, end]) for end in STATES)] for start in STATES]
    step = "from one day to the next" if run.has("spells") else "at each counted step"
    intervals = any(row.lower < row.upper for row in cells.values())
    return [
        Block(
            "How units move between states",
            f"An arrow is the chance of that move {step}. A move that was never seen has no arrow.",
            diagram=diagram(boxes, moves),
        ),
        Block(
            "Transition matrix",
            "Read along a row: the chance of each next state, "
            f"{'with its 95% interval and ' if intervals else 'with '}how often it was seen.",
            grid=Grid(["From \\ to", *STATE_NAMES.values()], rows),
        ),
    ]


def _cell(row: Row) -> str | Shaded:
    if math.isnan(row.probability):
        return NONE
    shown, interval = estimate(row.probability, "fraction", row.lower, row.upper)
    return Shaded(shown, row.probability, f"{interval}\nseen {row.count:,}".strip())


def _law(family: str) -> str:
    return _LAWS.get(family, family)


def _holding(run: Run) -> list[Block]:
    chosen = {row.state: row for row in run.fleet("holding_times") if row.selected}
    blocks = []
    for state, rows in grouped(run.fleet("holding_survival"), "state").items():
        families, law = grouped(rows, "family"), chosen[state]
        fitted = families[law.family]
        days = values(fitted, "day")
        last = days[min(int((values(fitted, "observed") >= _TAIL).sum()), len(days) - 1)]
        traces = [
            charts.line("Observed", days, 100 * values(fitted, "observed"), 4, mode="markers"),
            charts.line(f"Fitted ({_law(law.family)})", days, 100 * values(fitted, "fitted")),
        ]
        if law.family != "exponential" and (constant := families.get("exponential")):
            traces.append(charts.line("Constant rate", values(constant, "day"), 100 * values(constant, "fitted"), 1))
        reading = (
            f"A spell lasts {with_interval(law.mean_days, 'days', law.lower, law.upper)} on average, from "
            f"{counted(int(law.spells), 'spell')} seen to end. "
        )
        reading += "The fit is poor: trust the marks." if law.p_value < 0.05 else "The line should follow the marks."
        figure = charts.chart(
            traces,
            {**charts.whole_axis("Days", last), "range": [-0.02 * last, 1.03 * last or 1]},
            charts.percent_axis("Spells still going"),
        )
        blocks.append(Block(f"{STATE_NAMES[state]}: how long it lasts", reading, figure))
    return blocks


def _curves(rows: list[Row], column: str) -> list[charts.Part]:
    traces = []
    for state, curve in grouped(rows, column).items():
        curve = [curve[place] for place in charts.thinned(len(curve), _MOST_DAYS)]
        chances = 100 * values(curve, "probability")
        traces.append(charts.line(STATE_NAMES[state], values(curve, "day"), chances, STATES.index(state)))
    return traces


def _intervals(run: Run) -> list[Block]:
    rows = [row for row in run.fleet("interval_probabilities") if row.method != "one_jump"]
    blocks = []
    for state, curves in grouped(rows, "from_state").items():
        last = max(row.day for row in curves)
        repair = sum(row.probability for row in curves if row.day == last and row.to_state.endswith("repair"))
        name = STATE_NAMES[state].lower()
        x = charts.whole_axis(f"Days since entering {name}", last)
        reading = f"The chance of each state as days pass. On day {last:,}, the chance of being in repair is "
        reading += f"{percent(repair, 2)}."
        if (least := min(row.probability for row in curves if row.to_state == state)) > _FLAT:
            curves = [row for row in curves if row.to_state != state]  # Its line would flatten the others.
            reading += f" That of {name} never falls below {percent(least)}, and is not drawn."
        figure = charts.chart(_curves(curves, "to_state"), x, charts.percent_axis("Chance"))
        blocks.append(Block(f"Where a unit will be after entering {name}", reading, figure))
    return blocks


def _staying(run: Run) -> Block | None:
    rows = run.fleet("stay_probabilities")
    if not rows:
        return None
    x = charts.whole_axis("Days since entering the state", max(row.day for row in rows))
    return Block(
        "The chance of staying put",
        "The chance that a unit has made no move since it entered a state. The slower a line falls, the longer that "
        "state holds a unit.",
        charts.chart(_curves(rows, "state"), x, charts.axis("Chance of no move", ticksuffix="%"), showlegend=True),
    )


def _laws(run: Run) -> Block | None:
    laws = [row for row in run.fleet("holding_times") if row.selected]
    if not laws:
        return None
    rows = [
        [
            STATE_NAMES[law.state],
            _law(law.family) + ("" if math.isnan(law.shape) else f", shape {number(law.shape, 2)}"),
            with_interval(law.mean_days, "", law.lower, law.upper),
        ]
        for law in laws
    ]
    notes = [f"{STATE_NAMES[law.state]}: {law.note}" for law in laws if law.note and run.has("spells")]
    reading = (
        "The law that fits each state's spells best, and their mean length with its 95% interval."
        if run.has("spells")
        else "The mean time to the next move, as the study gives it."
    )
    return Block("Holding times", reading, grid=Grid(["State", "Law", "Mean days"], rows, 2), lines=notes)


def _one_jump(run: Run) -> Block | None:
    rows = run.fleet("interval_probabilities")
    last = max((row.day for row in rows if row.method == "one_jump"), default=None)
    if last is None:
        return None
    pairs = grouped([row for row in rows if row.day == last], "from_state", "to_state")
    table = [
        [STATE_NAMES[start], STATE_NAMES[end], *(number(by[method], 4) for method in ("exact", "one_jump"))]
        for (start, end), methods in pairs.items()
        for by in [{row.method: row.probability for row in methods}]
    ]
    return Block(
        f"Exact against one-jump probabilities on day {last:,}",
        "The one-jump approximation counts only a unit's first move. The curves above are exact.",
        grid=Grid(["From", "To", "Exact", "One jump"], table, 2),
        folded=True,
    )
