"""Each unit's chance of being out, or derated, when it is wanted. Part of the rates stage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.schemas.study.rates import Rates


@dataclass(frozen=True, eq=False)
class Chances:
    """Of being wholly out, and of losing `derated_mw`. Rows are units; column 0 is the estimate, and the rest draws."""

    outage: Floats
    derated_mw: Floats
    derated: Floats
    derated_from_log: NDArray[np.bool_]


def with_odds(chance: Floats, factor: Floats) -> Floats:
    """Each row's chances with their odds times its factor."""
    moved = np.flatnonzero(factor != 1)
    scaled, chance = chance[moved] * factor[moved, None], chance.copy()
    chance[moved] = np.where(chance[moved] == 1, 1, ratio(scaled, scaled + 1 - chance[moved]))
    return chance


def odds_ratio(new: Floats, old: Floats) -> Floats:
    return ratio(new * (1 - old), old * (1 - new))


def chances(table: pd.DataFrame, outage: Floats, logged_mw: Floats, logged_share: Floats | None) -> Chances:
    """`outage` with the unit table's derated state, or else the log's, which is a share of the time up."""
    given = table["derated_rate"].to_numpy()
    mw, from_log = table["derated_mw"].to_numpy(), np.zeros(len(table), dtype=bool)
    derated = np.broadcast_to(np.nan, outage.shape)
    if not np.isnan(given).all():
        derated = np.minimum(given[:, None], 1 - outage)
    if logged_share is not None:
        from_log = np.isnan(given) & (logged_share[:, 0] * (1 - outage[:, 0]) > 0)
        mw = np.where(from_log, logged_mw, mw)
        derated = np.where(from_log[:, None], logged_share * (1 - outage), derated)
    return Chances(outage, mw, derated, from_log)


def when_wanted(
    table: pd.DataFrame, outage: Floats, demand: Floats, in_profile: NDArray[np.bool_], settings: Rates
) -> tuple[Floats, NDArray]:
    """The chances of being wholly out when wanted, from the plain ones, and where each came from.

    `table` has the rates in use, and in `given_rate` the unit table's own. `demand` is the share of a unit's
    forced hours in which it was wanted. A profile that holds a unit's outages leaves none to count.
    """
    source = table["source"].to_numpy(object).copy()
    risk = with_odds(outage, np.where(source == "log", demand, 1.0))
    if settings.forced_outage_rate is None and (given := table["eford"].notna().to_numpy()).any():
        rows = table[given]
        # An EFORd holds the deratings, so a derated state that stands beside it is taken out of it.
        derated = (rows["derated_rate"] * rows["derated_mw"] / rows["capacity_mw"]).fillna(0)
        whole = np.maximum(rows["eford"] - derated, 0).to_numpy()
        moved = odds_ratio(rows["forced_outage_rate"].to_numpy(), rows["given_rate"].to_numpy())
        risk[given], source[given] = with_odds(whole[:, None], np.nan_to_num(moved, nan=1.0)), "eford"
    if in_profile.any():
        risk = np.where(in_profile[:, None], 0.0, risk)
        source[in_profile] = "profile"
    return risk, source
