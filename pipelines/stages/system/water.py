"""The limit that water sets on a study's hydro units, from the hydro stage's tables."""

from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.hydro import resampled_months
from firmwatt.pipelines.models.system import WaterLimit
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.hydro.plant import hydro_fleet, plant_of

_RIVER_STREAM = 1  # apart from the draws of hydro energy


@dataclass(frozen=True, eq=False)
class RiverDraws:
    """The record's months with their `shares` of time at `levels_mw`, and their `weights` as draws x months."""

    season: Ints
    levels_mw: Floats
    shares: Floats
    weights: Floats

    def at(self, water: WaterLimit, draw: int) -> WaterLimit:
        """The limit from one draw's years. A month of the year that the record lacks stays as it is."""
        by_month = dict(water.by_month)
        for season in np.unique(self.season).tolist():
            chance = self.weights[draw, self.season == season] @ self.shares[self.season == season]
            levels, chance = self.levels_mw[chance > 0], chance[chance > 0] / chance.sum()
            by_month[season + 1] = dict(zip(levels.tolist(), chance.tolist(), strict=True))
        return replace(water, by_month=by_month)


def river_draws(context: Context, draws: int) -> RiverDraws | None:
    """One for each of the rates' `draws`, if there are any. None where no month of the year was seen to differ."""
    if "water_months" not in context.tables:
        return None
    table = context.tables["water_months"].pivot(index="month", columns="water_mw", values="share").fillna(0)
    month = table.index.to_numpy().astype("datetime64[M]").astype(np.int64)
    if not table.groupby(month % 12).nunique().gt(1).any(axis=None):
        return None
    generator = np.random.default_rng([context.study.seed, _RIVER_STREAM])
    weights = resampled_months(month, draws or context.study.rates.draws, generator)
    return RiverDraws(month % 12, table.columns.to_numpy(float), table.to_numpy(), weights)


def water_limit(context: Context) -> WaterLimit | None:
    if "water_limits" not in context.tables:
        if context.study.inflow:
            raise Lacks("the hydro stage, without which the inflow would not limit the hydro units")
        return None
    by_month = {
        int(month): dict(zip(rows["water_mw"], rows["probability"], strict=True))
        for month, rows in context.tables["water_limits"].groupby("month")
    }
    names = list(context.tables["hydro_units"]["unit"])
    return WaterLimit(names, by_month, _units_out(context))


def _units_out(context: Context) -> list[float] | None:
    """From `units_out_matrix` and the branches, where a hydro unit has no outage rate of its own."""
    settings = context.study.hydro
    if settings is None or settings.units_out_matrix is None:
        return None
    fleet = hydro_fleet(context, settings)
    if fleet.table["forced_outage_rate"].notna().all():
        return None
    return plant_of(fleet, settings).working_capacity().probability.tolist()
