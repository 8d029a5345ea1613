"""The record's losses, cut at the turn of each month or year and summed."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, ratio, spread
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.schemas.vocabulary import FORCED, RESERVE


@dataclass(frozen=True, eq=False)
class Pieces:
    """The part of a loss that lies in one month or year, counted from 1970. `row` is its row of `log_losses`.

    `equivalent_hours` are the hours of full outage that lose as much. `forced` losses are those not scheduled.
    """

    row: Ints
    unit: Ints
    period: Ints
    status: NDArray
    hours: Floats
    equivalent_hours: Floats
    forced: NDArray[np.bool_]
    begins: NDArray[np.bool_]

    @property
    def derating(self) -> NDArray[np.bool_]:
        return self.status <= RESERVE


def cut(losses: pd.DataFrame, by: Literal["M", "Y"]) -> Pieces:
    start, end = (losses[column].to_numpy("datetime64[s]") for column in ("start", "end"))
    first, last = start.astype(f"datetime64[{by}]"), np.maximum(end - 1, start).astype(f"datetime64[{by}]")
    row, nth = spread((last - first).astype(np.int64) + 1)
    period = first[row] + nth
    inside = np.minimum(end[row], period + 1) - np.maximum(start[row], period)
    share = np.nan_to_num(ratio(inside.astype(np.int64), (end - start).astype(np.int64)[row]), nan=1.0)
    hours = losses["hours"].to_numpy()[row] * share
    return Pieces(
        row=row,
        unit=codes_of(losses["unit"]).astype(np.int64)[row],
        period=period.astype(np.int64),
        status=codes_of(losses["status"])[row],
        hours=hours,
        equivalent_hours=hours * losses["lost_pct"].to_numpy()[row] / 100,
        forced=~losses["scheduled"].to_numpy(bool)[row],
        begins=losses["begins"].to_numpy(bool)[row] & (nth == 0),
    )


def plain_cause(cause: str) -> str:
    """A cause as it is compared: case and runs of spaces don't count."""
    return " ".join(cause.split()).casefold()


def is_outside(causes: pd.Series, outside: Collection[str]) -> NDArray[np.bool_]:
    """Which of `causes` are among the `outside` ones. No cause is not."""
    named = {plain_cause(cause) for cause in outside}
    return causes.isin([cause for cause in causes.dropna().unique() if plain_cause(cause) in named]).to_numpy()


def outside_sums(losses: pd.DataFrame, unit: Ints, month: Ints) -> dict[str, Floats]:
    """The fields of `Totals` for these losses, for each of the log's unit-months, which are in order."""
    pieces = cut(losses, "M")
    cells = (unit << 20) + month
    cell = np.minimum(np.searchsorted(cells, (pieces.unit << 20) + pieces.period), len(cells) - 1)
    lost, derated = pieces.equivalent_hours, pieces.derating & pieces.forced
    amounts = {
        "outside_lost": lost,
        "outside_forced": lost * (pieces.status == FORCED),
        "outside_outages": pieces.begins & (pieces.status == FORCED),
        "outside_derated": lost * derated,
        "outside_reserve_derated": lost * (derated & (pieces.status == RESERVE)),
    }
    return {name: np.bincount(cell, amount, len(cells)).astype(np.float64) for name, amount in amounts.items()}
