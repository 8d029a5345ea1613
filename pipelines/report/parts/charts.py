"""Plotly figures as plain dicts. The look that all of them share is in assets/charts.js."""

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.report.parts.elements import Chart

Part = dict[str, Any]

BLUE, ORANGE, GREEN, PURPLE, INK, GREY = "#0072b2", "#d55e00", "#009e73", "#a8508a", "#1d2733", "#76818d"
STYLES = (
    (BLUE, "solid", "circle"),
    (ORANGE, "dash", "square"),
    (GREEN, "dot", "diamond"),
    (PURPLE, "dashdot", "triangle-up"),
    (INK, "longdash", "x"),
    (GREY, "longdashdot", "triangle-down"),
)
"""Colours after Okabe and Ito. Each has a dash and a marker of its own, so that no line is told by colour alone."""
_PATTERNS = ("", "/", ".")


def label(text: str) -> str:
    """Text that plotly shows as it is: it would otherwise obey tags and entities, and fill in `%{...}`."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def points(values: ArrayLike) -> list:
    """Numbers to seven digits, with a gap for each that is not finite; dates as ISO days."""
    array = np.asarray(values)
    if array.dtype.kind in "MO":
        return array.astype("datetime64[D]").astype(str).tolist()
    if array.dtype.kind == "U":
        return array.tolist()
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in array.tolist()]


def thinned(count: int, most: int) -> NDArray[np.int64]:
    """At most `most` evenly spread positions, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def line(name: str, x: ArrayLike, y: ArrayLike, style: int = 0, mode: str = "lines", shape: str = "linear") -> Part:
    colour, dash, symbol = STYLES[style]
    heights = points(y)
    return {
        "type": "scatter",
        "name": label(name),
        "x": points(x),
        "y": heights,
        "mode": mode if len(heights) - heights.count(None) > 1 else "markers",
        "line": {"color": colour, "dash": dash, "width": 2, "shape": shape},
        "marker": {"color": colour, "symbol": symbol, "size": 6},
    }


def band(name: str, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, opacity: float = 0.16) -> list[Part]:
    edge = {"type": "scatter", "x": points(x), "mode": "lines", "line": {"width": 0, "color": BLUE}, "name": name}
    return [
        {**edge, "y": points(lower), "showlegend": False},
        {**edge, "y": points(upper), "fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"},
    ]


def bars(name: str, x: ArrayLike, y: ArrayLike, style: int = 0) -> Part:
    pattern = {"shape": _PATTERNS[style], "fillmode": "overlay", "fgcolor": "#fff", "size": 6}
    marker = {"color": STYLES[style][0], "pattern": pattern}
    return {"type": "bar", "name": label(name), "x": points(x), "y": points(y), "marker": marker}


def axis(title: str = "", kind: str = "linear", **more: object) -> Part:
    """The kind is always stated, so that plotly never takes a name for a number or a date."""
    return {"title": {"text": label(title)}, "type": kind, **more}


def from_zero(title: str, **more: Any) -> Part:
    return axis(title, rangemode="tozero", **more)


def percent_axis(title: str, **more: Any) -> Part:
    """For values that have been multiplied by 100."""
    return from_zero(title, ticksuffix="%", **more)


def whole_axis(title: str, span: float) -> Part:
    """For counts, which have no ticks between whole numbers."""
    return axis(title, **({"dtick": 1} if span <= 12 else {}))  # type: ignore[arg-type]


def date_axis(days: float) -> Part:
    """For dates that span about this many days. A short span gets no ticks within a day."""
    daily = {"dtick": 86_400_000} if days < 6 else {}
    return {**axis(kind="date", hoverformat="%-d %b %Y"), **daily, **({"tickformat": "%-d %b"} if days < 100 else {})}


def chart(traces: Iterable[Part], x: Part, y: Part, **layout: object) -> Chart:
    data = list(traces)
    named = sum(trace.get("showlegend", True) for trace in data)
    return {"data": data, "layout": {"xaxis": x, "yaxis": y, "showlegend": named > 1, **layout}}


def level_line(y: float) -> Part:
    """A thin rule across a chart, for `shapes`."""
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": {"color": GREY, "width": 1}}
