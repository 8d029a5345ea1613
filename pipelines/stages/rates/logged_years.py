"""Each logged year's planned outages and weather, and the doubt of having few years. Part of the rates stage."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.fit.rates import Years, block_weights, years_of
from firmwatt.pipelines.record import Record
from firmwatt.pipelines.record.traits import Output
from firmwatt.pipelines.stages.rates.logged_rates import Log
from firmwatt.schemas.vocabulary import HOUR, INACTIVE, MAINTENANCE, PLANNED

_WANDERS_BELOW_PCT = 80
"""A stated availability with a higher mean is the machines', and says nothing of the weather."""


def logged_years(log: Log, record: Record, weather: NDArray[np.bool_]) -> dict[str, pd.DataFrame]:
    """The tables of the years, or none if they hold nothing. `weather` marks the units that need a profile."""
    counted = (log.units["left_out"].isna() & (log.units["capacity_mw"] > 0) & (log.units["kind"] != "storage")).values
    planned = np.flatnonzero((record.status == PLANNED) | (record.status == MAINTENANCE))
    planned = planned[(counted & ~weather)[record.unit[planned]]]
    if not len(planned) and not (weather & counted).any():
        return {}
    days = np.flatnonzero(np.bincount(log.day - log.day.min())) + log.day.min()
    year = years_of(days)
    first = np.flatnonzero(run_starts(year))
    years, lengths = Years(year[first]), np.diff(first, append=len(days))
    tables = {}
    if len(planned):
        tables["logged_outages"] = _outages(log, record.part(planned), years)
    if profiles := _profiles(record, log.units, np.flatnonzero(weather & counted), years):
        tables["logged_profiles"] = _profile_table(profiles, log.units["unit"], years)
    if not tables:
        return {}
    spans = {"first": dates_of(days[first]), "last": dates_of(days[first + lengths - 1])}
    weights = block_weights(len(first), log.draws, log.rng) * lengths[:, None]
    draws = {"draw": np.arange(log.draws).repeat(len(first)), "year": np.tile(years.years, log.draws)}
    return tables | {
        "logged_years": pd.DataFrame({"year": years.years, **spans, "weight": lengths / len(days)}),
        "year_draws": pd.DataFrame(draws | {"weight": (weights / weights.sum(axis=0)).T.ravel()}),
    }


def _outages(log: Log, planned: Record, years: Years) -> pd.DataFrame:
    opens = run_starts(planned.unit)
    opens[1:] |= planned.start[1:] > planned.end[:-1]
    first = np.flatnonzero(opens)
    unit, start, end = planned.unit[first], planned.start[first], np.maximum.reduceat(planned.end, first)
    _, _, available, unavailable = log.hours
    active = (available + unavailable) > 0
    codes = np.unique(unit)
    parts = []
    for own, rows in zip(_slices(unit, codes), _slices(log.unit, codes), strict=True):
        lasting = end[own] > start[own]
        parts.append(years.outages(start[own][lasting], end[own][lasting], log.day[rows][active[rows]]))
    start, end = (np.concatenate(times).astype("datetime64[s]") for times in zip(*parts, strict=True))
    owner = labels(codes.repeat([len(part[0]) for part in parts]), log.units["unit"])
    return pd.DataFrame({"year": years_of(start.astype("datetime64[D]")), "unit": owner, "start": start, "end": end})


def _slices(unit: NDArray, codes: NDArray) -> list[slice]:
    return list(map(slice, np.searchsorted(unit, codes), np.searchsorted(unit, codes, "right")))


def _profiles(record: Record, units: pd.DataFrame, codes: NDArray, years: Years) -> dict[int, NDArray]:
    """The MW of each unit whose log shows its weather. Its outages are in them, so they are counted once."""
    profiles, bounds = {}, record.bounds
    for code in codes:
        own = record.part(slice(bounds[code], bounds[code + 1]))
        for pct in (own.output_pct, own.available_pct):
            if pct is None or not (known := ~np.isnan(pct) & (own.status != INACTIVE)).any():
                continue
            output = Output(own.start[known], own.hours[known], pct[known])
            if pct is own.output_pct or output.share(output.pct, output.running) < _WANDERS_BELOW_PCT:
                solar = units["kind"].iloc[code] == "solar"
                profiles[code] = years.weather(output, solar) * (units["capacity_mw"].iloc[code] / 100)
                break
    return profiles


def _profile_table(profiles: dict[int, NDArray], names: pd.Series, years: Years) -> pd.DataFrame:
    hours = ((years.days[:, None] * 24 + np.arange(24)).ravel() * HOUR).astype("datetime64[s]")
    columns = {
        "unit": labels(np.array(list(profiles), dtype=np.int32).repeat(len(hours)), names),
        "time": np.tile(hours, len(profiles)),
        "available_mw": np.concatenate([profiles.pop(code) for code in list(profiles)]),
    }
    return pd.DataFrame(columns, copy=False)
