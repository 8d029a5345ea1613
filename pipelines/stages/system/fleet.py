"""The rated units, as the capacity models' stages take them. Published tables are enough to rebuild them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import Unit, redrawn
from firmwatt.pipelines.models.system import LoadSeries, PlannedOutage, Scenario
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.rates.findings import short_record
from firmwatt.pipelines.stages.rates.on_calendar import absences, laid_years
from firmwatt.schemas.vocabulary import WEATHER_KINDS

_RATES = ("forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour", "derated_mw", "derated_rate")
_FOR_THE_RISK = {
    "forced_outage_rate": "risk_outage_rate",
    "derated_mw": "risk_derated_mw",
    "derated_rate": "risk_derated_rate",
    "lower": "risk_lower",
    "upper": "risk_upper",
}


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units that are counted: their rows of `unit_rates`, and their resampled rates as draws x units.

    `notes` are the assumptions that belong beside a figure from this fleet. `tables` hold its seasons and logged years.
    """

    table: pd.DataFrame
    units: list[Unit]
    outage_draws: Floats | None
    derated_draws: Floats | None
    notes: list[str] = field(default_factory=list)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def draws(self) -> int:
        return 0 if self.outage_draws is None else len(self.outage_draws)

    def units_at(self, draw: int | None = None) -> list[Unit]:
        """The units at their estimated rates, or at those of one draw."""
        if draw is None or self.outage_draws is None:
            return self.units
        return redrawn(
            self.units, self.outage_draws[draw], None if self.derated_draws is None else self.derated_draws[draw]
        )

    def monthly_factors(self, draw: int | None = None) -> dict[str, Floats]:
        """Twelve multipliers of the outage rate, for each unit whose outages follow the season."""
        return self._factors("outage_factor", draw)

    def derated_factors(self, draw: int | None = None) -> dict[str, Floats]:
        """As `monthly_factors`, of the derated rate."""
        return self._factors("derated_factor", draw)

    def scenarios(
        self, load: LoadSeries, scheduled: Collection[str] = (), profiled: Collection[str] = ()
    ) -> list[Scenario]:
        """Each logged year on the load's calendar, less the outages of `scheduled` and the weather of `profiled`."""
        return laid_years(self.tables, self.table, load, scheduled, profiled)

    def year_weights(self, draw: int | None = None) -> Floats:
        """The weights of `scenarios`, which add up to 1."""
        if "logged_years" not in self.tables:
            return np.ones(1)
        weights = self.tables["logged_years"]["weight"].to_numpy()
        if draw is None or "year_draws" not in self.tables:
            return weights
        return self.tables["year_draws"]["weight"].to_numpy().reshape(-1, len(weights))[draw]

    def absences(self, load: LoadSeries) -> list[PlannedOutage]:
        """The load's days before a unit or store is commissioned, and from when it retires."""
        rates = self.tables.get("unit_rates", self.table)
        stores = rates[(rates["kind"] == "storage") & rates["left_out"].isna() & rates["capacity_mw"].notna()]
        return [*absences(self.table, load), *absences(stores, load)]

    @cached_property
    def _seasonal(self) -> dict[str, tuple[list[str], Floats, NDArray]]:
        if "monthly_factors" not in self.tables:
            return {}
        rows = self.tables["monthly_factors"]
        rows = rows[rows["unit"].isin(self.table["unit"])]
        names, seasonal = rows["unit"].astype("str").to_numpy()[::12], {}
        hydro = np.isin(names, self.table["unit"][self.table["kind"] == "hydro"].to_numpy()).astype(np.int64)
        for column in ("outage_factor", "derated_factor"):
            factors = rows[column].to_numpy().reshape(-1, 12)
            varies = (factors != 1).any(axis=1)
            seasonal[column] = list(names[varies]), factors[varies], hydro[varies]
        return seasonal

    def _factors(self, column: str, draw: int | None) -> dict[str, Floats]:
        if column not in self._seasonal:
            return {}
        names, factors, hydro = self._seasonal[column]
        if draw is not None and "factor_draws" in self.tables:
            factors = factors * self.tables["factor_draws"][column].to_numpy().reshape(-1, 2, 12)[draw, hydro]
        return dict(zip(names, factors, strict=True))


def rated_fleet(context: Context, rateless: Collection[str] = ()) -> Fleet:
    """The fleet of the published studies: each unit is up, or on forced outage.

    Leaving out a unit that lacks a rate would give a wrong total, so none may lack it. The outages of the `rateless`
    units are accounted for elsewhere, and here they never fail; nor do wind and sun that have no rate.
    """
    rates = _rates(context)
    counted = _counted(rates)
    weather = rates["kind"].isin(WEATHER_KINDS) & rates["forced_outage_rate"].isna()
    table, units = _units(rates[counted], [*rateless, *rates["unit"][weather]])
    outage, derated = (_draws(context, name, counted) for name in ("forced_outage_rate", "derated_rate"))
    return Fleet(table, units, outage, derated, _notes(rates[rates["left_out"].notna()]))


def risk_fleet(context: Context, rateless: Collection[str] = ()) -> Fleet:
    """The fleet with all that its record shows. In its table, the plain rates' columns hold the risk's."""
    rates = _rates(context)
    counted = _counted(rates)
    table = rates[counted]
    _refuse_firm_weather(context, table)
    risk = table.assign(**{plain: table[column] for plain, column in _FOR_THE_RISK.items()})
    out = risk["forced_outage_rate"].to_numpy()
    # A unit keeps its repair time, and fails as often as its chance of being out then needs.
    implied = np.where(out == 0, 0, ratio(risk["repair_rate_per_hour"].to_numpy() * out, 1 - out))
    risk["failure_rate_per_hour"] = table["failure_rate_per_hour"].where(out == table["forced_outage_rate"], implied)
    table, units = _units(risk, rateless)
    outage, derated = (_draws(context, name, counted) for name in ("risk_outage_rate", "risk_derated_rate"))
    notes = _notes(rates)
    if "logged_years" in context.tables and (doubt := short_record(context.tables["logged_years"])):
        notes.append(f"Planned outages and weather are the log's, but {doubt}")
    return Fleet(table, units, outage, derated, notes, context.tables)


def _rates(context: Context) -> pd.DataFrame:
    return context.need("unit_rates", "a unit table ([units]) with capacities")


def _counted(rates: pd.DataFrame) -> NDArray[np.bool_]:
    return (rates["capacity_mw"].notna() & rates["left_out"].isna() & (rates["kind"] != "storage")).to_numpy()


def _units(rows: pd.DataFrame, rateless: Collection[str]) -> tuple[pd.DataFrame, list[Unit]]:
    table = rows.reset_index(drop=True)
    if rateless:
        table.loc[table["unit"].isin(rateless), list(_RATES)] = 0.0
    if table.empty:
        raise Lacks("a unit table ([units]) with the capacity of a unit that is still in use")
    if (unrated := table["forced_outage_rate"].isna()).any():
        raise Lacks(f"an outage rate, in the unit table or from a log, for {listed(table['unit'][unrated])}")
    columns = table[["unit", "area", "capacity_mw", *_RATES]].astype({"area": "str"}).fillna({"area": ""})
    units = [
        Unit(
            row["capacity_mw"],
            name=row["unit"],
            area=row["area"],
            **{key: row[key] for key in _RATES if not np.isnan(row[key])},
        )
        for row in columns.to_dict("records")
    ]
    return table, units


def _draws(context: Context, column: str, counted: NDArray[np.bool_]) -> Floats | None:
    if column not in context.tables.get("rate_draws", ()):
        return None
    return np.nan_to_num(context.tables["rate_draws"][column].to_numpy().reshape(-1, len(counted))[:, counted])


def _refuse_firm_weather(context: Context, table: pd.DataFrame) -> None:
    weather = table["unit"][table["kind"].isin(WEATHER_KINDS)]
    for name in ("profiles", "logged_profiles"):
        if len(weather) and name in context.tables:
            weather = weather[~weather.isin(context.tables[name]["unit"].unique())]
    if len(weather):
        raise Lacks(f"a profile ([profiles]) or a log of output for {listed(weather)}: wind and sun are never firm")


def _notes(rates: pd.DataFrame) -> list[str]:
    noted = rates[rates["risk_note"].notna() & rates["capacity_mw"].notna()]
    return [
        f"{listed(names, 3)}: {note}" for note, names in noted.groupby("risk_note", sort=False, observed=True)["unit"]
    ]


def rounding_finding(what: str, step_mw: float, asked: bool) -> Finding:
    cause = "[copt] step_mw asks for it" if asked else "exact capacities would take too many rows"
    advice = "" if asked else " To choose the step, set [copt] step_mw, or give capacities with fewer decimals."
    message = (
        f"Losses in {what} are rounded to steps of up to {step_mw:g} MW, because {cause}. Means are kept, but a load "
        f"within a few steps of a capacity level may be judged wrongly.{advice}"
    )
    return Finding("info" if asked else "warning", "capacities_rounded", message)
