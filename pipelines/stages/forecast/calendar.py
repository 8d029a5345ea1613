"""The study's system on days that its load may not hold. Published tables are enough."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, spread
from firmwatt.pipelines.common.table_arrays import day_numbers
from firmwatt.pipelines.models.planning import reckoned, with_outages
from firmwatt.pipelines.models.system import PlannedOutage, Reservoir, System
from firmwatt.pipelines.stages.rates.on_calendar import in_year
from firmwatt.pipelines.stages.system.assembly import Assembly, assemble
from firmwatt.schemas.study import Study
from firmwatt.schemas.tables import TABLES
from firmwatt.schemas.vocabulary import WEATHER_KINDS

Dates = NDArray[np.datetime64]
Tables = Mapping[str, pd.DataFrame]

_SHORTEST_DAY_HOURS = 23
_YEAR_DAYS, _NEAR_DAYS = 365.2425, 3.6
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class OnDays:
    """`load_dates` has the day whose load each day takes, or NaT where it has none and stands at 0 MW.

    `scheduled` are the units whose logged planned outages a schedule replaces. `no_weather` has the days on which a
    unit counts as 0 MW, because its given profile has nothing for them, even in another year.
    """

    system: System
    assembly: Assembly
    load_dates: Dates
    scheduled: set[str]
    no_weather: dict[str, Dates]


def load_dates_for(tables: Tables, days: Dates) -> Dates:
    """Each day itself if the load holds it whole, and else the like day of the nearest year that does, or NaT.

    A like day is within three days of the date, and on the same day of the week if it can be.
    """
    if "load" not in tables:
        return np.full(len(days), np.datetime64("NaT"), "M8[D]")
    held, rows = np.unique(tables["load"]["time"].to_numpy().astype("M8[D]"), return_counts=True)
    held = np.append(held[rows >= (_SHORTEST_DAY_HOURS if _is_hourly(tables) else 1)], np.datetime64("NaT"))
    apart = np.abs(days[:, None] - held[:-1]).astype(np.int64)
    years = np.rint(apart / _YEAR_DAYS)
    off = np.abs(apart - years * _YEAR_DAYS)
    rank = np.where((off < _NEAR_DAYS) & ((years > 0) | (apart == 0)), 1e6 * (apart % 7 > 0) + 10 * years + off, np.inf)
    return held[np.pad(rank, ((0, 0), (0, 1)), constant_values=1e9).argmin(axis=1)]


def given_peaks_mw(study: Study) -> Floats | None:
    """The forecast's own load, for each of its days."""
    given = study.forecast.load_mw
    return None if given is None else np.full(study.forecast.days, given, dtype=float)


def daily_peaks_mw(tables: Tables, days: Dates) -> Floats:
    """The peak of each day that the load holds whole, and NaN for the others."""
    if "load" not in tables:
        return np.full(len(days), np.nan)
    load = tables["load"]
    peaks_mw = load["load_mw"].groupby(day_numbers(load["time"])).max().reindex(days.astype(np.int64))
    return np.where(load_dates_for(tables, days) == days, peaks_mw, np.nan)


def system_on(
    tables: Tables, study: Study, days: Dates, peaks_mw: Floats | None = None, reservoir: Reservoir | None = None
) -> OnDays:
    """The system on these rising days. With `peaks_mw` each day's load is scaled to that peak, which is certain.

    `reservoir` is that of an earlier call. It is the same on any days, and takes the whole load to work out.
    """
    load_dates, (first, last) = load_dates_for(tables, days), days[[0, -1]].tolist()
    whole = {name: table for name, table in tables.items() if TABLES[name].published}
    laid, taken_from = _laid_load(tables, days, load_dates, peaks_mw)
    rates = tables["unit_rates"].assign(left_out=left_out_on(tables["unit_rates"], days))
    mine = whole | {"unit_rates": rates[~unknown_units(rates)].reset_index(drop=True), **laid}
    no_weather: dict[str, Dates] = {}
    if "profiles" in tables:
        mine["profiles"], no_weather = _laid_profiles(tables["profiles"], laid["load"]["time"].to_numpy(), taken_from)
    settings = study
    if study.load and peaks_mw is not None:
        settings = study.model_copy(update={"load": study.load.model_copy(update={"uncertainty_pct": 0})})
    scheduled = _scheduled(
        tables, tables["fleet_forecast"]["date"].iloc[0].date() if "fleet_forecast" in tables else first
    )
    assembly = assemble(mine, settings, scheduled)
    fleet = assembly.fleet.table
    no_weather = {name: lacking for name, lacking in no_weather.items() if name in assembly.system.profiles}
    absent = fleet["unit"][(fleet["commissioned"] > days[-1]) | (fleet["retired"] <= days[0])]
    outages = [PlannedOutage(unit, first, last) for unit in absent]
    outages += [PlannedOutage(each.unit, each.start, each.end) for each in study.forecast.planned]
    system = with_outages(assembly.system, outages)
    if system.reservoir and "load" in tables:
        whole["unit_rates"] = tables["unit_rates"][~unknown_units(tables["unit_rates"])].reset_index(drop=True)
        system = system.varied(reservoir=reservoir or reckoned(assemble(whole, study).system))
    return OnDays(system, assembly, load_dates, scheduled, no_weather)


def stated_outages(units: pd.DataFrame, today: np.datetime64) -> list[PlannedOutage]:
    """The outages under way at the log's end, where it states their end in `out_until`, to their last whole day."""
    ends = units.reindex(columns=["unit", "out_until"]).dropna().drop_duplicates()
    first = today.astype("M8[D]").item()
    last_days = ((unit, pd.Timestamp(end).date() - timedelta(1)) for unit, end in ends.itertuples(index=False))
    return [PlannedOutage(unit, first, last) for unit, last in last_days if last > first]


def listed_outages(tables: Tables) -> list[PlannedOutage]:
    """The fixed outages, and then the placed ones."""
    lists = (tables[name][["unit", "start", "end"]] for name in ("maintenance", "maintenance_plan") if name in tables)
    return [PlannedOutage(*row) for each in lists for row in each.itertuples(index=False)]


def _scheduled(tables: Tables, first_day: date) -> set[str]:
    """The units that the schedule names, unless it ended before `first_day` and before any load that holds that day."""
    if "load" in tables:
        first, last = tables["load"]["time"].iloc[[0, -1]].dt.date
        first_day = first if first <= first_day <= last else first_day
    outages = listed_outages(tables)
    return {each.unit for each in outages} if any(each.end >= first_day for each in outages) else set()


def _is_hourly(tables: Tables) -> bool:
    return "load" not in tables or tables["load"]["step"].iloc[0] == "hour"


def left_out_on(rates: pd.DataFrame, days: Dates) -> pd.Series:
    """`left_out` of `unit_rates`, but for units that miss the load by their dates, and serve on some of these days."""
    retires_later = rates["left_out"].isin(["retired"]) & (rates["retired"] > days[0])
    built_by_then = rates["left_out"].isin(["not_commissioned"]) & (rates["commissioned"] <= days[-1])
    firm = rates["risk_outage_rate"].notna() & ~rates["kind"].isin(["storage", *WEATHER_KINDS])
    return rates["left_out"].mask((retires_later | built_by_then) & firm)


def unknown_units(rates: pd.DataFrame) -> pd.Series:
    """The rows of `unit_rates` with neither a log nor a rate, which need one."""
    needs_none = rates["kind"].isin(["storage", "hydro", *WEATHER_KINDS]) | rates["left_out"].notna()
    return rates["risk_outage_rate"].isna() & rates["service_hours"].isna() & ~needs_none


def _laid_load(
    tables: Tables, days: Dates, load_dates: Dates, peaks_mw: Floats | None
) -> tuple[dict[str, pd.DataFrame], Dates]:
    """The load's tables on these days, and the time that each row was taken from."""
    hourly, has_load = _is_hourly(tables), ~np.isnat(load_dates)
    times = tables["load"]["time"].to_numpy().astype("M8[s]") if "load" in tables else np.zeros(0, "M8[s]")
    first, stop = times.searchsorted(load_dates), times.searchsorted(load_dates + _DAY)
    day, place = spread(np.where(has_load, stop - first, 24 if hourly else 1))
    rows: Ints = np.where(has_load[day], first[day] + place, -1)
    taken_from = np.append(times, np.datetime64("NaT"))[rows]
    time = days[day] + np.where(rows < 0, place.astype("m8[h]"), taken_from - load_dates[day])
    load_mw = np.append(tables["load"]["load_mw"] if "load" in tables else [], 0.0)[rows]
    scale, flat_mw = np.ones(len(day)), np.zeros(len(day))
    if peaks_mw is not None:
        own_mw = np.maximum.reduceat(load_mw, np.flatnonzero(place == 0))[day]
        scale, flat_mw = (own_mw > 0) * peaks_mw[day] / own_mw.clip(1e-9), (own_mw <= 0) * peaks_mw[day]
        load_mw = np.where(load_mw == own_mw, peaks_mw[day], load_mw * scale + flat_mw)
    laid = {"load": pd.DataFrame({"time": time, "load_mw": load_mw, "step": "hour" if hourly else "day"})}
    if "area_load" in tables:
        areas = tables["area_load"]["area"].astype("str").to_numpy()[:: len(times)]
        by_area = tables["area_load"]["load_mw"].to_numpy().reshape(len(areas), -1)
        shares = np.abs(by_area).sum(axis=1, keepdims=True) + 1e-9
        area_mw = np.pad(by_area, ((0, 0), (0, 1)))[:, rows] * scale + flat_mw * shares / shares.sum()
        columns = {"time": np.tile(time, len(areas)), "area": np.repeat(areas, len(time)), "load_mw": area_mw.ravel()}
        laid["area_load"] = pd.DataFrame(columns)
    return laid, taken_from


def _laid_profiles(profiles: pd.DataFrame, time: Dates, taken_from: Dates) -> tuple[pd.DataFrame, dict[str, Dates]]:
    """Each unit's MW at the time that the load was taken from, or else at this time of the nearest year that has it."""
    frames, lacking = [], {}
    for name, own in profiles.sort_values("time", kind="stable").groupby("unit", observed=True):
        times, available_mw = own["time"].to_numpy().astype("M8[s]"), own["available_mw"].to_numpy()
        step = "M8[D]" if (times == times.astype("M8[D]")).all() else "M8[h]"
        years = np.unique(times.astype("M8[Y]"))
        years = years[np.argsort(np.abs(years - time[0].astype("M8[Y]")), kind="stable")].astype(np.int64) + 1970
        found = np.full(len(time), np.nan)
        for wanted in (taken_from, *(in_year(time, year) for year in years)):
            at = times.searchsorted(wanted.astype(step)).clip(max=len(times) - 1)
            found = np.where(np.isnan(found) & (times[at] == wanted.astype(step)), available_mw[at], found)
        if np.isnan(found).any():
            lacking[str(name)] = np.unique(time[np.isnan(found)].astype("M8[D]"))
        frames.append(pd.DataFrame({"time": time, "unit": name, "available_mw": np.nan_to_num(found)}))
    return pd.concat(frames, ignore_index=True), lacking
