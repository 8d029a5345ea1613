"""The logged units that can be replayed, with their weather and water, and their model on the same calendar."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.replay import ModelLevels
from firmwatt.pipelines.models.system import LoadSeries, System
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.hydro.plant import hydro_fleet, plant_of
from firmwatt.pipelines.stages.rates.on_calendar import in_year
from firmwatt.pipelines.stages.record.judged import judged_days, judged_record
from firmwatt.pipelines.stages.replay.history import History, history_of
from firmwatt.pipelines.stages.system.fleet import risk_fleet
from firmwatt.schemas.vocabulary import DAY, HOUR, WEATHER_KINDS

_ON_CALL_SHARE = 0.05
_LEAP_YEAR = 2020
_NEEDS = "unit logs ([logs]) with the capacity of a unit that is still in use"


@dataclass(frozen=True, eq=False)
class Replayed:
    """`firm` holds the rows of `unit_rates` behind `history`, and `weather_mw` the hourly sum of logged wind and sun.

    `watered_mw` is the history within what the river could carry. `others` are counted in the risk and not replayed.
    """

    firm: pd.DataFrame
    history: History | None
    watered_mw: Floats
    weather_mw: pd.Series
    others: list[str]

    @classmethod
    def of(cls, context: Context) -> "Replayed":
        record, rates = judged_record(context), context.need("unit_rates", _NEEDS)
        units = rates[(rates["capacity_mw"] > 0) & rates["left_out"].isna() & (rates["kind"] != "storage")]
        driven = context.tables["hydro_units"]["unit"] if "hydro_units" in context.tables else []
        untold = context.tables["unit_traits"].query("untold")["unit"]
        code = pd.Index(record.units["unit"]).get_indexer(pd.Index(units["unit"]))
        units = units.assign(code=code, wet=units["unit"].isin(driven), untold=units["unit"].isin(untold))
        firm = _telling(units[(code >= 0) & ~units["kind"].isin(WEATHER_KINDS)], units)
        history = history_of(record, judged_days(context), firm, context.study.seed) if len(firm) else None
        if len(firm) and history is None:
            raise Lacks("days on which the logs cover half the capacity at once")
        weather_units, weather_mw = _weather(context, units)
        if history is None and weather_mw.empty:
            raise Lacks(_NEEDS)
        watered_mw = history.available_mw if history else np.zeros(0)
        if history and firm["wet"].any():
            watered_mw = watered_mw - (history.wet_mw - _water_mw(context, history.time)).clip(0)
        others = units["unit"][~units["unit"].isin([*firm["unit"], *weather_units])].tolist()
        return cls(firm, history, watered_mw, weather_mw, others)

    @property
    def on_call(self) -> NDArray[np.bool_]:
        """The firm units that spend time in reserve, whose chance of being out when wanted is not that at any time."""
        return self.history.reserve_share > _ON_CALL_SHARE if self.history else np.zeros(0, dtype=bool)

    @property
    def years(self) -> list[int]:
        times = self.history.time if self.history else self.weather_mw.index.to_numpy()
        return (np.unique(times.astype("datetime64[Y]")).astype(int) + 1970).tolist()

    @property
    def weather_and_water_mw(self) -> float:
        """What wind and sun add to the history's mean, less what low water takes."""
        if self.history is None:
            return float(self.weather_mw.mean())
        weather_mw = self.weather_mw[np.isin(self.weather_mw.index.to_numpy("datetime64[D]"), _dates(self.history))]
        return float(
            (self.watered_mw - self.history.available_mw).mean() + (weather_mw.mean() if len(weather_mw) else 0)
        )

    def on_load(self, load: LoadSeries) -> tuple[Floats, Floats]:
        """The firm MW, and wind and sun, at each row's time of year, as `years` x rows. NaN where none is logged.

        A daily peak's hour is not known. As in the model, it meets the units at noon and the day's least wind and sun.
        """
        start = load.time if load.hourly else load.time.astype("datetime64[D]").astype("datetime64[s]")
        seconds = np.array([in_year(start, year).astype("datetime64[s]").view(np.int64) for year in self.years])
        firm, weather = np.zeros((2, *seconds.shape))
        if history := self.history:
            wanted = (seconds + (0 if load.hourly else DAY // 2)) // history.step * history.step
            firm += pd.Series(self.watered_mw, history.seconds).reindex(wanted.ravel()).to_numpy().reshape(firm.shape)
        if len(self.weather_mw):
            step = HOUR if load.hourly else DAY
            least = self.weather_mw.groupby(
                self.weather_mw.index.to_numpy("datetime64[s]").view(np.int64) // step
            ).min()
            weather += least.reindex(seconds.ravel() // step).to_numpy().reshape(firm.shape)
        return firm, weather

    def model(self, context: Context) -> ModelLevels | None:
        """The firm units as the risk takes them, with their logged planned outages. None if one has no rate."""
        rates, history = context.tables["unit_rates"], self.history
        only_firm = rates.assign(capacity_mw=rates["capacity_mw"].where(rates["unit"].isin(self.firm["unit"])))
        try:
            fleet = risk_fleet(
                replace(context, tables={**context.tables, "unit_rates": only_firm, "rate_draws": pd.DataFrame()})
            )
        except Lacks:
            return None
        assert history
        units = [
            replace(unit, forced_outage_rate=min(share, 1 - unit.derated_rate)) if on_call else unit
            for unit, on_call, share in zip(fleet.units, self.on_call, history.forced_share.tolist(), strict=True)
        ]
        dates = np.arange(f"{_LEAP_YEAR}", f"{_LEAP_YEAR + 1}", dtype="datetime64[D]")
        calendar = LoadSeries(np.zeros(len(dates)), dates, step="day")
        seasons = {"monthly_factors": fleet.monthly_factors(), "derated_factors": fleet.derated_factors()}
        system = System(units, calendar).varied(scenarios=fleet.scenarios(calendar), **seasons)

        day = (in_year(_dates(history), _LEAP_YEAR) - dates[0]).astype(int)
        years = context.tables["logged_years"]["year"] if system.scenarios else []
        scenario = pd.Index(years).get_indexer(history.time.astype("datetime64[Y]").astype(int) + 1970)
        weights = np.outer(system.scenario_weights, np.bincount(day[scenario < 0], minlength=len(dates)))
        np.add.at(weights, (scenario[scenario >= 0], day[scenario >= 0]), 1)
        return ModelLevels.of(system, weights)


def _dates(history: History) -> NDArray[np.datetime64]:
    return history.time.astype("datetime64[D]")


def _telling(logged: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Those whose log tells an outage from idleness, if there are any. One river's units are replayed all or none."""
    for chosen in (logged[~logged["untold"]], logged):
        if len(chosen := chosen if chosen["wet"].sum() == units["wet"].sum() else chosen[~chosen["wet"]]):
            break
    return chosen


def _weather(context: Context, units: pd.DataFrame) -> tuple[list[str], pd.Series]:
    if "logged_profiles" not in context.tables:
        return [], pd.Series(dtype=float, index=pd.DatetimeIndex([]))
    rows, years = context.tables["logged_profiles"], context.tables["logged_years"]
    rows = rows[rows["unit"].isin(units["unit"])]
    total = rows.groupby("time")["available_mw"].sum()
    logged = (total.index >= years["first"].min()) & (total.index.floor("D") <= years["last"].max())
    return list(rows["unit"].unique()), total[logged]


def _water_mw(context: Context, times: NDArray[np.datetime64]) -> Floats:
    """What each moment's flow could carry. A month that the inflow record lacks takes its years in turn."""
    settings, inflow = context.study.hydro, context.tables["inflow"]
    assert settings
    seen, month = (
        inflow["month"].to_numpy().astype("datetime64[M]").astype(int),
        times.astype("datetime64[M]").astype(int),
    )
    flow_m3s = np.empty(len(times))
    for each in np.unique(month).tolist():
        like = next(
            rows for same in (seen == each, seen % 12 == each % 12, seen == seen) if len(rows := np.flatnonzero(same))
        )
        flow_m3s[month == each] = inflow["flow_m3s"].iloc[like[each // 12 % len(like)]]
    if "inflow_days" in context.tables:
        daily = context.tables["inflow_days"].set_index("date")["flow_m3s"]
        own = daily.reindex(times.astype("datetime64[D]").astype("datetime64[s]")).to_numpy()
        flow_m3s = np.where(np.isnan(own), flow_m3s, own)
    return plant_of(hydro_fleet(context, settings), settings).water_mw(flow_m3s)
