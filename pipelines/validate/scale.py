"""Warns of output that is far too low for its capacity, as that of a column read in the wrong unit of measure is.

A column that reads too high needs no such check: its rows are above capacity.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.chunked_arrays import blocks
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import Log

_FEWEST_ROWS = 5
_OVERLOAD = 1.1
_LOW_PCT = 30
_NEAR_CAPACITY = (0.8, 1.05)
_CAUSES = {
    "energy_mwh": (
        (0.1, "If the column is in GWh, map it as energy_gwh; if capacities are in kW, map them as capacity_kw."),
        (100 / 24, "If the column is a mean in MW, map it as output_mw."),
    ),
    "output_mw": ((0.1, "If the column is in GW, map it as output_gw; if capacities are in kW, as capacity_kw."),),
    "output_pct": ((1, "If the column holds fractions, with 0.95 for 95%, multiply it by 100."),),
}
"""For each quantity, what a unit at full load would show under each slip, and its way out."""
_ELSE = "Check the column's unit of measure, and the capacities."


def check_scale(log: Log, capacity_mw: NDArray) -> Log:
    """One file may be in another unit than the rest, so each is judged."""
    frame = log.frame
    if len(frame) < _FEWEST_ROWS:
        return log
    output_pct, file = frame["output_pct"].to_numpy(), frame["file"].to_numpy()
    peaks = np.full(len(log.files), np.nan)
    for block in blocks(len(file)):
        first = np.flatnonzero(run_starts(file[block]))
        np.fmax.at(peaks, file[block][first], np.fmax.reduceat(output_pct[block], first))
    if (
        np.fmax.reduce(peaks) > 0
        and "output_mw" not in frame
        and "energy_mwh" not in frame
        and _like_mw(log, capacity_mw)
    ):
        message = "Each unit's highest percentage is about its capacity. If the column is in MW, map it as output_mw."
        return log.report_at(0, "warning", "low_output", message)
    suspects: dict[str, dict[str, float]] = {}
    for at, peak in enumerate(peaks):
        notes = log.files[at]
        causes = next((causes for name, causes in _CAUSES.items() if name in notes.headers), ())
        advice = next((advice for full, advice in causes if peak <= full * _OVERLOAD), None)
        if peak > 0 and (advice or np.fmax.reduce(peaks) < _LOW_PCT):
            suspects.setdefault(advice or _ELSE, {})[notes.name] = peak
    for advice, found in suspects.items():
        others = f" here or in {listed(list(found)[1:], 3)}" if len(found) > 1 else ""
        message = f"No output{others} is above {max(found.values()):.3g}% of capacity. {advice}"
        log = log.report(Finding("warning", "low_output", message, next(iter(found))))
    return log


def _like_mw(log: Log, capacity_mw: NDArray) -> bool:
    """Whether the percentages peak near the capacities. For units of about 100 MW they would either way."""
    if not (capacity_mw < 80).any() or (capacity_mw > 200).any():
        return False
    peaks = log["output_pct"].groupby(codes_of(log["unit"])).max()
    ratios = (peaks / capacity_mw[peaks.index])[peaks > 0].dropna()
    return bool((peaks < 80).any() and len(ratios) and ratios.between(*_NEAR_CAPACITY).mean() >= 0.8)
