"""Turns MW available or lost into a share of capacity, and says how each row of an outage list meets the others."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import SAME_MACHINE, Log, step

ADDS, LOWEST, AT_START = range(3)
"""The `overlap` of a row: it states a loss of its own, the unit's level throughout, or its level as the row begins."""
_WAYS = {"add": ADDS, "lowest": LOWEST, "at_start": AT_START}
SIZES = ("available_mw", "derated_mw", "derated_pct")
_SPENT = (*SIZES, "capacity_mw", "gads")


@step(needs="file line unit time", adds="available_pct overlap", drops=" ".join(_SPENT))
def settle_availability(log: Log) -> Log:
    """Gives `available_pct` to each row that states MW available or lost. The former wins where a row has both."""
    of_blocks = log.timing.kind == "outages" and "capacity_mw" in log  # a row may be the whole of one block
    if of_blocks or any(name in log for name in SIZES):
        log = _availability(_warn_of_sums(log))
    return log.without(*_SPENT).not_empty()


def _warn_of_sums(log: Log) -> Log:
    """What is lost and what is left make up the capacity, unless a column is not what it was taken for."""
    if not all(name in log for name in ("available_mw", "derated_mw", "capacity_mw")):
        return log
    capacity = _column(log, "capacity_mw")
    gap = np.abs(_column(log, "available_mw") + _column(log, "derated_mw") - capacity)
    odd = gap > np.maximum(0.05 * capacity, 1)
    what = "whose MW available and MW lost don't add up to their capacity. The MW available hold; check `columns`"
    return log.note(odd & (4 * odd.sum() > np.isfinite(gap).sum()), "amounts_disagree", what, "warning")


def _column(log: Log, name: str) -> NDArray[np.float64]:
    return log[name].to_numpy() if name in log else np.broadcast_to(np.nan, len(log.frame))


def _availability(log: Log) -> Log:
    unit = codes_of(log["unit"])
    capacity = log.units["capacity_mw"].where(lambda mw: mw > 0).to_numpy()[unit]
    stated, rated, block = _column(log, "available_mw"), capacity, np.False_
    if "capacity_mw" in log:
        own, tabled = _column(log, "capacity_mw"), log.units["capacity_in_table"].to_numpy()[unit]
        block = tabled & (own > 0) & (own < SAME_MACHINE * capacity)
        rated = np.where((own > 0) & (own * SAME_MACHINE < capacity), own, capacity)
    available = stated
    if "derated_mw" in log:
        available = np.where(np.isnan(stated), rated - np.minimum(_column(log, "derated_mw"), rated), stated)
    available_pct = np.where(available == rated, 100, available * 100 / rated)
    if "derated_pct" in log:
        available_pct = np.where(np.isnan(available), 100 - _column(log, "derated_pct"), available_pct)
        available = np.where(np.isnan(available), rated * available_pct / 100, available)
    if block.any():
        whole_block = np.isnan(available) & (
            ~log["status"].isin(["in_service", "reserve"]) if "status" in log else True
        )
        lost = rated - np.minimum(np.where(whole_block, 0, available), rated)
        available_pct = np.where(block, 100 - lost * 100 / capacity, available_pct)
        message = (
            f"Rows of {listed(log.units['unit'][np.unique(unit[block])])} state a capacity well under the unit "
            "table's, so each is taken to be of one block, and their losses add up."
        )
        log = log.report(Finding("info", "blocks", message))
    if log.timing.kind == "outages":
        way = _WAYS.get(log.settings.overlaps or "", AT_START if "gads" in log else LOWEST)
        of_losses = ADDS if way == AT_START or not log.settings.overlaps else way
        log = log.with_columns(overlap=np.where(block, ADDS, np.where(np.isnan(stated), of_losses, way)).astype("i1"))
    elif log.timing.kind == "events" and "status" in log:
        has_column = np.array(["available_mw" in notes.headers for notes in log.files])[log["file"]]
        available_pct = np.where(has_column & ~np.isnan(capacity) & np.isnan(available), 100, available_pct)
    log = log.with_columns(available_mw=available, available_pct=available_pct).set_aside(
        (available < 0) | (available_pct < 0) | (available_pct > log.settings.max_output_pct),
        "available_out_of_range",
        lambda row: (
            f"unit {row.unit} has {row.available_mw:,.10g} MW available {log.timing.told(row)}, which is "
            + (
                "below zero."
                if not row.available_pct >= 0
                else f"{row.available_pct:,.0f}% of its capacity. Is it in kW?"
            )
        ),
    )
    return log.with_columns(available_pct=log["available_pct"].clip(upper=100))
