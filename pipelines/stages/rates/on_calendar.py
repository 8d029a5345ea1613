"""Lays the logged years on a load's calendar: each of the load's hours meets the same date and hour of a year."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.system import LoadSeries, PlannedOutage, Scenario

Times = NDArray[np.datetime64]

_DAY = np.timedelta64(1, "D")


def laid_years(
    tables: Mapping[str, pd.DataFrame],
    units: pd.DataFrame,
    load: LoadSeries,
    scheduled: Collection[str],
    profiled: Collection[str],
) -> list[Scenario]:
    """A scenario for each of `logged_years`, or none where no year has anything to say of these `units`."""
    capacity_mw = dict(zip(units["unit"], units["capacity_mw"], strict=True))
    outages = _rows_of(tables.get("logged_outages"), capacity_mw.keys() - set(scheduled))
    weather = _rows_of(tables.get("logged_profiles"), capacity_mw.keys() - set(profiled))
    if outages is None and weather is None:
        return []
    years = tables["logged_years"]
    scenarios = []
    for year, profiles in zip(years["year"], _weather_by_year(weather, years, load), strict=True):
        maintenance: list[PlannedOutage] = []
        if outages is not None:
            rows = outages[outages["year"] == year]
            whole = (rows["start"] == rows["start"].dt.floor("D")) & (rows["end"] == rows["end"].dt.floor("D"))
            maintenance += _whole_days(rows[whole], year, load)
            # A day's peak may come at any hour; noon stands for it.
            moments = in_year(load.time, year) + np.timedelta64(30 if load.hourly else 720, "m")
            for name, brief in rows[~whole].groupby("unit", observed=True):
                out = _inside(moments, brief["start"].to_numpy(), brief["end"].to_numpy())
                if out.any() and name not in profiled:
                    profiles[str(name)] = np.where(out, 0.0, capacity_mw[name])
        scenarios.append(Scenario(maintenance, profiles))
    return scenarios


def absences(units: pd.DataFrame, load: LoadSeries) -> list[PlannedOutage]:
    """The parts of the load's span that lie outside a unit's life, where that begins or ends inside it."""
    first, last = (pd.Timestamp(time).floor("D") for time in load.time[[0, -1]])
    late = units[units["commissioned"].between(first, last, inclusive="right")]
    early = units[units["retired"].between(first, last, inclusive="right")]
    before = zip(late["unit"], late["commissioned"] - _DAY, strict=True)
    after = zip(early["unit"], early["retired"], strict=True)
    return [PlannedOutage(name, first.date(), day.date()) for name, day in before] + [
        PlannedOutage(name, day.date(), last.date()) for name, day in after
    ]


def in_year(times: Times, year: int | NDArray) -> Times:
    """The same date and time of day in `year`. Where that has no 29 February, the 28th stands in."""
    day, month = times.astype("datetime64[D]"), times.astype("datetime64[M]")
    moved = ((np.asarray(year) - 1970) * 12 + month.astype(np.int64) % 12).astype("datetime64[M]")
    last = (moved + 1).astype("datetime64[D]") - _DAY
    return np.minimum(moved + (day - month), last) + (times - day)


def _rows_of(table: pd.DataFrame | None, names: Collection[str]) -> pd.DataFrame | None:
    rows = None if table is None else table[table["unit"].isin(names)]
    return rows if rows is not None and len(rows) else None


def _inside(moments: Times, starts: Times, ends: Times) -> NDArray[np.bool_]:
    return np.searchsorted(starts, moments, "right") > np.searchsorted(ends, moments, "right")


def _whole_days(rows: pd.DataFrame, year: int, load: LoadSeries) -> Iterator[PlannedOutage]:
    days = np.arange(load.time[0].astype("datetime64[D]"), load.time[-1].astype("datetime64[D]") + _DAY)
    logged, own_year = in_year(days, year), days.astype("datetime64[Y]")
    starts, ends = (rows[column].to_numpy().astype("datetime64[D]") for column in ("start", "end"))
    names = rows["unit"].tolist()
    for load_year in np.unique(own_year):
        here = own_year == load_year
        dates = days[here].tolist()
        for name, first, stop in zip(names, *np.searchsorted(logged[here], [starts, ends]), strict=True):
            if first < stop:
                yield PlannedOutage(name, dates[first], dates[stop - 1])


def _weather_by_year(rows: pd.DataFrame | None, years: pd.DataFrame, load: LoadSeries) -> list[dict[str, Floats]]:
    """Load and weather are linked, so an hour of the load that was itself logged keeps its own weather."""
    if rows is None:
        return [{} for _ in years["year"]]
    day = load.time.astype("datetime64[D]")
    logged = _inside(day, years["first"].to_numpy(), years["last"].to_numpy() + _DAY)
    times = [np.where(logged, load.time, in_year(load.time, year)) for year in years["year"]]
    by_year: list[dict[str, Floats]] = [{} for _ in times]
    for name, own in rows.groupby("unit", observed=True):
        hours, mw = own["time"].to_numpy(), own["available_mw"].to_numpy()
        if not load.hourly:  # the hour of a daily peak is not known, so only what lasts all day is sure to meet it
            hours, mw = hours[::24], mw.reshape(-1, 24).min(axis=1)
        for profiles, time in zip(by_year, times, strict=True):
            profiles[str(name)] = mw[np.searchsorted(hours, time, "right") - 1]
    return by_year
