"""What the log says of each logged unit's rates, and how sure it is. Part of the rates stage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers, groupings
from firmwatt.pipelines.fit.rates.estimates import fit_derating, fit_rates
from firmwatt.pipelines.fit.rates.exposure import Calendar, Exposure
from firmwatt.pipelines.fit.rates.resample import block_weights, resample_down_share
from firmwatt.pipelines.record.states.spells import follows
from firmwatt.schemas.study.rates import Rates
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, RESERVE


@dataclass(frozen=True, eq=False)
class LoggedRates:
    """Arrays in the order of `logged_units`; draws are units x draws. A derated share is of the hours up."""

    rates: Floats
    outage_draws: Floats
    counts: dict[str, Floats]
    measures: pd.DataFrame
    derated_mw: Floats
    derated_share: Floats
    derated_share_draws: Floats


def fit_log(log: pd.DataFrame, units: pd.DataFrame, settings: Rates, seed: int) -> LoggedRates:
    unit, day = codes_of(log["unit"]), day_numbers(log["date"])
    calendar = Calendar(unit, day)
    service, forced, available, unavailable = _hours(log)
    outages, downtime = calendar.exposure(service, forced), calendar.exposure(available, unavailable)
    service_hours = outages.up_hours.sum(axis=1)
    if "forced_outages" in log:
        failures, watched_hours = calendar.total(log["forced_outages"].to_numpy(float)).sum(axis=1), service_hours
    else:
        joined = follows(unit, day)
        failures = calendar.total(joined & forced & ~np.roll(forced, 1)).sum(axis=1)
        # A failure in a gap goes unseen, so the day before a gap was not watched. The log's last day still counts.
        before_gap = np.r_[~joined[1:] & (unit[1:] == unit[:-1]), False]
        watched_hours = service_hours - 24 * calendar.total(service & before_gap).sum(axis=1)
        watched_hours = np.where(watched_hours > 0, watched_hours, service_hours)

    rng = np.random.default_rng(seed)
    weights = block_weights(calendar.shape[1], settings.draws, rng)
    capacity_mw = units["capacity_mw"].to_numpy(float) if "capacity_mw" in units else np.full(len(units), np.nan)
    sized = capacity_mw > 0
    size = np.where(sized, capacity_mw, capacity_mw[sized].mean() if sized.any() else 1.0)
    plant = groupings(units)[1].of_unit
    outage_draws = resample_down_share(outages, weights, plant, size, rng)
    downtime_draws = outage_draws
    if not (np.array_equal(service, available) and np.array_equal(forced, unavailable)):
        downtime_draws = resample_down_share(downtime, weights, plant, np.ones(len(units)), rng)

    derated_mw, share, share_draws = np.full(len(units), np.nan), np.full(len(units), np.nan), np.empty((0, 0))
    if settings.deratings:
        hours, loss = _losses(log, service, available)
        seen, lost = calendar.total(hours), calendar.total(hours * loss)
        derated_mw = fit_derating(lost.sum(axis=1), calendar.total(hours * loss**2).sum(axis=1), capacity_mw)
        lost *= (capacity_mw / derated_mw)[:, None]
        share, share_draws = ratio(lost.sum(axis=1), seen.sum(axis=1)), ratio(lost @ weights, seen @ weights)

    return LoggedRates(
        rates=fit_rates(outages, failures, watched_hours, borrow=settings.never_failed == "borrow"),
        outage_draws=outage_draws,
        counts={
            "service_hours": service_hours,
            "forced_outage_hours": outages.down_hours.sum(axis=1),
            "forced_outages": failures,
        },
        measures=pd.concat(
            [
                _measures("forced_outage_rate", outages, outage_draws, units),
                _measures("availability_factor", downtime, downtime_draws, units),
            ]
        ),
        derated_mw=derated_mw,
        derated_share=share,
        derated_share_draws=share_draws,
    )


def _hours(log: pd.DataFrame) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Each row's hours in service, forced out, available and unavailable. Booleans stand for whole days."""
    if "service_hours" not in log:
        status = codes_of(log["status"])
        return status == IN_SERVICE, status == FORCED, status <= RESERVE, status > RESERVE
    service, reserve, planned, maintenance, forced = (
        log[f"{kind}_hours"].to_numpy()
        for kind in ("service", "reserve", "planned_outage", "maintenance_outage", "forced_outage")
    )
    return service, forced, service + reserve, planned + maintenance + forced


def _losses(log: pd.DataFrame, service: NDArray, available: NDArray) -> tuple[Floats, Floats]:
    """Each row's hours of service whose level is known, and the share of capacity that was missing in them."""
    period: Floats | float = 1.0
    if service.dtype != bool:
        period = available + log[["planned_outage_hours", "maintenance_outage_hours", "forced_outage_hours"]].sum(
            axis=1
        ).to_numpy(float)
    level = np.full(len(log), np.nan)
    for column, hours in (("output_pct", service), ("available_pct", available)):
        if column in log:
            stated = ratio(log[column].to_numpy() / 100 * period, hours)
            level = np.where(np.isnan(stated), level, stated)
    known = ~np.isnan(level)
    return np.where(known, service, 0.0), np.where(known, np.round(np.maximum(1 - level, 0), 9), 0)


def _measures(measure: str, exposure: Exposure, draws: Floats, units: pd.DataFrame) -> pd.DataFrame:
    """The log's own share of hours down (or up, for availability) at each level, with its interval."""
    down = exposure.down_hours.sum(axis=1)
    hours = down + exposure.up_hours.sum(axis=1)
    down_draws = hours[:, None] * draws
    parts = []
    for grouping in groupings(units):
        alone = grouping.level == "unit"
        total = grouping.total(hours)
        value = ratio(grouping.total(down), total)
        pooled = draws if alone else ratio(grouping.total(down_draws), total[:, None])
        lower, upper = interval_over_draws(pooled.T, value)
        if measure == "availability_factor":
            value, lower, upper = 1 - value, 1 - upper, 1 - lower
        rows = {"level": grouping.level, "name": grouping.names, "value": value, "lower": lower, "upper": upper}
        parts.append(pd.DataFrame(rows)[total > 0])
    return pd.concat(parts).assign(model="rates", measure=measure)
