"""A chart for each measure of each sweep."""

import itertools
import math

import numpy as np

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.publish.headlines import HEADLINES
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import estimate, number, sentence_case, unit_words
from firmwatt.pipelines.report.parts.elements import Block, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, records, sampling_interval, values
from firmwatt.pipelines.report.sections.plants.captive import marked

MOST_CHARTS = 24
_MOST_POINTS = 200
_CHART = ["sweep", "model", "measure", "level", "name"]
_WORDS = {
    "stg1": "STG 1",
    "stg2": "STG 2",
    "mw": "MW",
    "mwh": "MWh",
    "pct": "%",
    "m3s": "m³/s",
    **{word: word.upper() for word in ("lole", "lolh", "lolf", "eue", "mttf", "mttr")},
}
_KEYS = {
    "captive.revenue_full_per_hour": "Revenue an hour at full supply",
    "captive.revenue_reduced_per_hour": "Revenue an hour at reduced supply",
}
_TITLES = {
    ("state_space", "expected_output_mw"): "Expected output",
    ("captive", "mtsf_hours"): "Mean time to blackout",
    ("captive", "availability_full"): "Time at full supply",
    ("captive", "profit_per_hour"): "Profit",
}


def section(run: Run) -> Section:
    if not run.has("sweeps"):
        return Section("sweeps", "Sweeps")
    table = run.tables["sweeps"]
    which = table.groupby(_CHART, sort=False, observed=True).ngroup().to_numpy()
    curves = list(grouped(records(table[which < MOST_CHARTS]), *_CHART).values())
    intro = "Each chart runs the study again with one or two inputs changed, and all else as it is."
    if which.max() >= MOST_CHARTS:
        intro += f" These are the first {MOST_CHARTS} of {which.max() + 1:,}; sweeps.parquet has all."
    sweeps = [rows[0].sweep for rows in curves]
    blocks = [_block(rows, shares_title=sweeps.count(rows[0].sweep) > 1) for rows in curves]
    return Section("sweeps", "Sweeps", intro, blocks=blocks)


def _in_words(key: str) -> str:
    """`STG 1 failure rate per hour` for `captive.stg1.failure_rate_per_hour`."""
    words = key.split(".", 1)[-1].replace(".", "_").split("_")
    return _KEYS.get(key) or sentence_case(" ".join(_WORDS.get(word, word) for word in words))


def _block(rows: list[Row], shares_title: bool) -> Block:
    first = rows[0]
    measure = (_TITLES.get((first.model, first.measure)) or HEADLINES.get((first.model, first.measure))) or _in_words(
        first.measure
    )
    title = f"{first.sweep}: {measure}" if shares_title else first.sweep
    title += "" if first.level == "fleet" else f" of {first.name}"
    finite = [row for row in rows if math.isfinite(row.value)]
    if not finite:
        return Block(title, f"{measure} has no finite value at any point of this sweep.")
    lines = list(grouped(rows, "second_key_value").values()) if first.second_key else [rows]
    shown = [lines[place] for place in charts.thinned(len(lines), len(charts.STYLES))]
    shown = [sorted(line, key=lambda row: row.key_value) for line in shown]
    scale = 100 if first.measure_unit == "fraction" else 1
    traces = [_trace(line, style, scale, measure) for style, line in enumerate(shown)]

    reading = _reading(measure, finite)
    if any("error_y" in trace for trace in traces):
        reading += " Whiskers are 95% intervals."
    if len(shown) < len(lines):
        reading += f" {len(shown)} of the {len(lines):,} lines are drawn."
    if len(finite) < len(rows):
        reading += " Points with no finite value are left out."
    if first.measure == "profit_per_hour" and (evens := [x for line in shown for x in _zeros(line)]):
        traces.append(marked("Break-even", evens, [0] * len(evens), 4))
        reading += f" It breaks even at about {listed(map(number, evens))}."

    keys = values(rows, "key_value")
    x = charts.axis(_in_words(first.key), "log" if _is_geometric(keys) else "linear")
    if (keys % 1 == 0).all() and x["type"] == "linear":
        x = charts.whole_axis(_in_words(first.key), np.ptp(keys))
    y = charts.axis(measure, ticksuffix="%") if scale == 100 else charts.axis(_with_unit(measure, first.measure_unit))
    legend = {"title": {"text": charts.label(_in_words(first.second_key)), "side": "top"}} if first.second_key else {}
    return Block(title, reading, charts.chart(traces, x, y, legend=legend, showlegend=len(traces) > 1 or bool(legend)))


def _with_unit(measure: str, unit: str) -> str:
    return f"{measure} an hour" if unit == "currency/h" else f"{measure} ({unit_words(unit)})"


def _trace(line: list[Row], style: int, scale: float, measure: str) -> charts.Part:
    line = [line[place] for place in charts.thinned(len(line), _MOST_POINTS)]
    name = number(line[0].second_key_value, 4) if line[0].second_key else measure
    heights = scale * values(line, "value")
    trace = charts.line(name, values(line, "key_value"), heights, style, "lines+markers" if len(line) < 40 else "lines")
    ends = [sampling_interval(row) if row.standard_error > 0 else (row.lower, row.upper) for row in line]
    lower, upper = scale * np.array(ends).T
    if (lower < upper).any():
        heights[~np.isfinite(heights)] = np.nan
        sizes = {"array": charts.points(upper - heights), "arrayminus": charts.points(heights - lower)}
        trace["error_y"] = {**sizes, "symmetric": False, "thickness": 1, "width": 3, "color": charts.STYLES[style][0]}
    return trace


def _reading(measure: str, rows: list[Row]) -> str:
    least, most = min(rows, key=lambda row: row.value), max(rows, key=lambda row: row.value)
    low, high = (estimate(row.value, row.measure_unit, row.lower, row.upper)[0] for row in (least, most))
    if least.value == most.value:
        return f"{measure} is {low} throughout."
    if least.second_key:
        return f"{measure} ranges from {low} to {high}. Each line holds the legend's input at one value."
    return (
        f"{measure} is lowest, {low}, where the input is {number(least.key_value, 4)}, and highest, {high}, where it "
        f"is {number(most.key_value, 4)}."
    )


def _zeros(line: list[Row]) -> list[float]:
    """Where the straight pieces between the points cross zero."""
    crossings = [
        a.key_value + (b.key_value - a.key_value) * a.value / (a.value - b.value)
        for a, b in itertools.pairwise(line)
        if -math.inf < a.value * b.value < 0
    ]
    return sorted(crossings + [row.key_value for row in line if row.value == 0])


def _is_geometric(keys: np.ndarray) -> bool:
    """Whether a plain axis would crowd most points into its first tenth."""
    return bool(keys.min() > 0 and keys.max() > 30 * keys.min() and np.median(keys) < keys.max() / 10)
