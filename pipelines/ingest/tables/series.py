"""What inflow, load and profiles have in common: one value a time, at a regular step, with gaps."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.rows import Rows


def keep_valued(rows: Rows, name: str) -> Rows:
    """Leaves the rows that have a time and a value."""
    rows = rows.skip(rows[name].isna(), "no_value", f"with no {name}, taken as missing").require("time")
    return rows.set_aside(rows[name].abs() > 1e12, "impossible_value", f"{name} is beyond all measure.").not_empty()


def usual_step(times: NDArray[np.int64]) -> int:
    """The commonest step between distinct times, or 0 for a single time."""
    steps, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 0


def means(groups: NDArray, values: NDArray, weights: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The distinct groups, each one's weighted mean, and its total weight. A lone value keeps its every digit."""
    distinct, first, codes = np.unique(groups, return_index=True, return_inverse=True)
    totals = np.bincount(codes, weights)
    return distinct, values[first] + np.bincount(codes, (values - values[first][codes]) * weights) / totals, totals


def gap_findings(role: str, numbers: NDArray[np.int64], labels: NDArray[np.datetime64], noun: str) -> list[Finding]:
    """One warning for all the gaps in `numbers`, which count the periods that `labels` name."""
    missing = np.diff(numbers) - 1
    gaps = np.flatnonzero(missing > 0)
    if not len(gaps):
        return []
    longest = gaps[np.argsort(-missing[gaps], kind="stable")]
    where = listed((f"{missing[at]:,} after {str(labels[at]).replace('T', ' ')}" for at in longest), 5)
    message = f"The {role} lacks {counted(int(missing[gaps].sum()), noun)}: {where}. Nothing is filled in."
    return [Finding("warning", f"{role}_gap", message)]


def fill_value_findings(role: str, values: NDArray[np.float64], noun: str) -> list[Finding]:
    """Warns of a value that occurs far more often than its neighbours, as one typed over gaps does."""
    distinct, counts = np.unique(values[values > 0], return_counts=True)
    findings = []
    for at in np.flatnonzero(counts >= max(6, len(values) / 100)):
        around = np.delete(counts, at)[max(0, at - 5) : at + 5]
        if len(around) >= 5 and counts[at] >= 5 * np.median(around) and counts[at] >= 2 * around.max():
            message = (
                f"The {role} is exactly {distinct[at]:g} in {counts[at]:,} of {counted(len(values), noun)}, far more "
                f"often than any value near it. If it was typed over gaps, list it as written in `na_values`."
            )
            findings.append(Finding("warning", "repeated_value", message))
    return findings
