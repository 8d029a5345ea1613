"""The unit-by-day calendar. It travels as run lengths, which assets/calendar.js unpacks a page at a time."""

import numpy as np
import pandas as pd

from firmwatt.pipelines.report.parts.charts import label
from firmwatt.pipelines.report.parts.display import STATE_NAMES
from firmwatt.pipelines.report.parts.elements import Block
from firmwatt.pipelines.report.parts.shown_run import Run
from firmwatt.schemas.vocabulary import STATES

MOST_SPELLS = 500_000
"""About 1.6 MB of the page."""
_PAGE = 25
_MISSING = len(STATES)
_LONGEST_LABEL = 24


def calendar_block(run: Run) -> Block | None:
    if not run.has("spells"):
        return None
    spells = run.tables["spells"]
    unit, names = pd.factorize(spells["unit"])
    seen, states = pd.factorize(spells["state"])
    state = np.array([STATES.index(name) for name in states])[seen]
    dates, days = spells["start"].to_numpy("datetime64[D]"), spells["days"].to_numpy(np.int64)
    start = (dates - dates.min()).astype(np.int64)
    span = int((start + days).max())

    out = np.bincount(unit, days * (state >= STATES.index("short_repair"))) / np.bincount(unit, days)
    worst_first = np.argsort(-out, kind="stable")
    kept = max(1, int((np.cumsum(np.bincount(unit)[worst_first]) <= MOST_SPELLS).sum()))
    place = np.argsort(worst_first)[unit]
    order = np.argsort(place * span + start, kind="stable")[: (place < kept).sum()]
    shown = [str(name) for name in np.asarray(names)[worst_first[:kept]]]

    reading = "A row is a unit, with the most days in repair at the top. Dark stretches are outages."
    if span > 1000:
        reading += " Choose a year to see every short one."
    if kept < len(names):
        reading += f" It holds the {kept:,} least available of {len(names):,} units; spells.parquet has all."
    data = {
        "first_day": str(dates.min()),
        "days": span,
        "page": _PAGE,
        "states": [*STATE_NAMES.values(), "No data"],
        "units": [label(name) for name in shown],
        "ticks": [label(_shortened(name)) for name in shown],
        "runs": _run_lengths(place[order], start[order], days[order], state[order]),
    }
    return Block("Each unit, day by day", reading, panel="calendar", data=data, wide=True)


def _run_lengths(place: np.ndarray, start: np.ndarray, days: np.ndarray, state: np.ndarray) -> list[list[int]]:
    """For each unit, its spells and the gaps before them, each as days x 5 + state."""
    first = np.diff(place, prepend=-1) != 0
    gap = start - np.where(first, 0, np.roll(start + days, 1))
    codes = np.column_stack([gap * (_MISSING + 1) + _MISSING, days * (_MISSING + 1) + state]).ravel()
    real = codes > _MISSING
    ends = np.cumsum(np.bincount(np.repeat(place, 2)[real]))
    return [part.tolist() for part in np.split(codes[real], ends[:-1])]


def _shortened(name: str) -> str:
    """Cuts the middle, since units of one plant differ at the end."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"
