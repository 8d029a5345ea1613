"""The demand factors and the seasons, from each unit's months in `indices`. Part of the rates stage."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.fit.rates import Season, fit_season
from firmwatt.pipelines.record.indices import demand_factor
from firmwatt.pipelines.stages.rates.logged_rates import Log

_MONTHS = np.arange(1, 13)
_KINDS_APART = ("other", "hydro")
"""Floods and droughts are not the season of boilers, so hydro units have their own."""


@dataclass(frozen=True, eq=False)
class Months:
    """Each logged unit's hours and counts, as units x years x 12."""

    service: Floats
    reserve: Floats
    forced: Floats
    derated: Floats
    outages: Floats
    starts: Floats
    failed_starts: Floats
    first_month: int

    @classmethod
    def of(cls, indices: pd.DataFrame, names: pd.Series) -> "Months":
        periods = indices["period"].cat.categories
        month = np.array(
            [np.datetime64(name, "M").astype(np.int64) if len(name) == 7 else -(10**6) for name in periods]
        )
        month = month[codes_of(indices["period"])]
        rows = np.flatnonzero((indices["level"] == "unit").to_numpy() & (month > -(10**6)))
        unit = pd.Index(names).get_indexer(indices["name"].cat.categories)[codes_of(indices["name"])[rows]]
        first_month = int(month[rows].min()) // 12 * 12
        month = month[rows] - first_month

        def cube(values: pd.Series) -> Floats:
            filled = np.zeros((len(names), (month.max() // 12 + 1) * 12))
            filled[unit, month] = np.nan_to_num(values.to_numpy(float, na_value=np.nan)[rows])
            return filled.reshape(len(names), -1, 12)

        derated = (indices["availability_factor"] - indices["equivalent_availability_factor"]) * indices["period_hours"]
        hours = [indices[f"{name}_hours"] for name in ("service", "reserve", "forced_outage")]
        counts = [indices[name] for name in ("forced_outages", "starts", "failed_starts")]
        service, reserve, forced, lost, outages, starts, failed = map(cube, [*hours, derated.round(9), *counts])
        return cls(service, reserve, forced, lost, outages, starts, failed, first_month)

    def less_planned(self, log: Log) -> "Months":
        """Without the hours that are forced here, but planned in `log`."""
        forced = log.hours[1]
        rows = np.flatnonzero(forced)
        month = log.day[rows].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        cell = log.unit[rows].astype(np.int64) * self.forced[0].size + month - self.first_month
        hours = forced[rows] * (24.0 if forced.dtype == bool else 1.0)
        sums = np.bincount(cell, hours, self.forced.size).astype(np.float64)
        return replace(self, forced=sums.reshape(self.forced.shape))

    def demand_factors(self, by_month: bool = False) -> Floats:
        """The share of each unit's forced hours in which it was wanted. A unit with none is given outages of a day."""
        forced, outages = self.forced.sum(axis=(1, 2)), self.outages.sum(axis=(1, 2))
        repair_hours = np.where(forced > 0, forced / np.maximum(outages, 1), 24.0)
        parts = (self.service, self.reserve, self.starts, self.failed_starts)
        if not by_month:
            return demand_factor(repair_hours, *(part.sum(axis=(1, 2)) for part in parts))
        if not self.reserve.any():
            return np.ones(1)
        factors = demand_factor(repair_hours[:, None, None], *(part.sum(axis=1, keepdims=True) for part in parts))
        unwanted = (self.service.sum(axis=1, keepdims=True) == 0) & (self.reserve.sum(axis=1, keepdims=True) > 0)
        return np.where(unwanted, 0, factors)


def seasons(log: Log, months: Months, outage: Floats, derated: Floats) -> dict[str, pd.DataFrame]:
    """`monthly_factors` and `factor_draws`, or neither. The rates are the risk's, or NaN if not the log's."""
    wanted_out = months.forced * months.demand_factors(by_month=True)
    told = ~log.units["untold"].to_numpy(bool)
    kinds = (
        ("outage_factor", outage, wanted_out, wanted_out + months.service, told),
        (
            "derated_factor",
            derated,
            months.derated,
            months.service + months.reserve,
            ~log.units["driven"].to_numpy(bool),
        ),
    )
    hydro = (log.units["kind"] == "hydro").to_numpy()
    factors = {column: np.ones((len(hydro), 12)) for column, *_ in kinds}
    doubt = {column: np.ones((log.draws, len(_KINDS_APART), 12)) for column, *_ in kinds}
    for column, rate, down, hours, usable in kinds:
        for group in range(len(_KINDS_APART)):
            own = (hydro == group) & ~np.isnan(rate) & usable
            season: Season | None = None
            if own.any() and down.any():
                season = fit_season(down[own], hours[own], log.size[own], log.draws, log.rng)
            if season:
                factors[column][own], doubt[column][:, group] = _within_one(season.factors, rate[own]), season.doubt
    seasonal = np.flatnonzero(np.any([(values != 1).any(axis=1) for values in factors.values()], axis=0))
    if not len(seasonal):
        return {}
    table = {"unit": labels(seasonal.repeat(12), log.units["unit"]), "month": np.tile(_MONTHS, len(seasonal))}
    draw, kind, month = np.indices(doubt["outage_factor"].shape).reshape(3, -1)
    draws = {"draw": draw, "hydro": kind.astype(bool), "month": month + 1}
    return {
        "monthly_factors": pd.DataFrame(table | {name: values[seasonal].ravel() for name, values in factors.items()}),
        "factor_draws": pd.DataFrame(draws | {name: values.ravel() for name, values in doubt.items()}),
    }


def _within_one(factors: Floats, rate: Floats) -> NDArray:
    """The factors for each unit, flattened as far as it takes for no month's rate to pass 1. The mean is kept."""
    room = np.nan_to_num(ratio(1 - rate, rate * (factors.max() - 1)), nan=1.0)
    return 1 + np.minimum(room, 1)[:, None] * (factors - 1)
