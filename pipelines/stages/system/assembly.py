"""From a run's tables to the one system, at the estimated rates or at one draw's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.models.capacity import Unit, behind_branch
from firmwatt.pipelines.models.system import LoadSeries, System, WaterLimit
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.rates.on_calendar import absences
from firmwatt.pipelines.stages.system.fleet import Fleet, risk_fleet
from firmwatt.pipelines.stages.system.network import network
from firmwatt.pipelines.stages.system.profiles import flat_days, given_profiles
from firmwatt.pipelines.stages.system.schedule import given_schedule
from firmwatt.pipelines.stages.system.water import RiverDraws, river_draws, water_limit
from firmwatt.schemas.study import Study


@dataclass(frozen=True, eq=False)
class Assembly:
    """A study's system at the estimated rates, with the fleet that it came from and the doubt about it.

    `notes` belong beside any headline figure from it. `branch_unavailability` is in series with each unit that the
    water limits.
    """

    system: System
    fleet: Fleet
    river: RiverDraws | None
    branch_unavailability: float
    findings: Sequence[Finding]
    notes: Sequence[str]

    @property
    def draws(self) -> int:
        """How many draws `at` can give: 0 where nothing was fitted."""
        return len(self.river.weights) if self.river else self.fleet.draws

    @property
    def doubts(self) -> list[str]:
        """What the draws vary, in words."""
        varied = {
            "the fitted rates": self.fleet.draws,
            "the logged years": self.fleet.draws and len(self.system.scenarios) > 1,
            "the river's years": self.river,
        }
        return [what for what, present in varied.items() if present]

    def at(self, draw: int | None = None) -> System:
        """The system with one draw's rates, seasons, water and weights of the logged years. Repair times are kept."""
        system, fleet = self.system, self.fleet
        if draw is None:
            return system
        weights = fleet.year_weights(draw).tolist() if system.scenarios else []
        return system.varied(
            units=_with_branches(fleet.units_at(draw), system.water, self.branch_unavailability),
            water=self.river.at(system.water, draw) if self.river and system.water else system.water,
            monthly_factors=fleet.monthly_factors(draw),
            derated_factors=fleet.derated_factors(draw),
            scenarios=[replace(each, weight=weight) for each, weight in zip(system.scenarios, weights, strict=True)],
        )


def assemble(tables: Mapping[str, pd.DataFrame], study: Study, to_be_placed: Iterable[str] = ()) -> Assembly:
    """The system that `tables` describe. Published tables are enough, and then give no draws.

    A unit that the tables `maintenance` or `maintenance_plan` name, or that is `to_be_placed` by the planner, loses the
    planned outages of its log. One that has a given profile loses its logged one.
    """
    context = Context(study, tables=tables)
    load = load_series(context)
    water = water_limit(context)
    fleet = risk_fleet(context, rateless=water.units if water and water.units_out else ())
    branch = sum(study.hydro.branch_unavailability.values()) if study.hydro else 0.0
    profiles = given_profiles(tables, fleet, load)
    parts = network(context)
    stores = [store.name for store in parts["stores"]]
    schedule = given_schedule(tables, fleet, load, stores, to_be_placed)
    dated = tables["unit_rates"][tables["unit_rates"]["unit"].isin(stores)]
    scenarios = fleet.scenarios(load, schedule.units, profiles.keys())
    weights = fleet.year_weights().tolist() if scenarios else []
    system = System(
        _with_branches(fleet.units, water, branch),
        load,
        water,
        profiles=profiles,
        maintenance=[*schedule.outages, *fleet.absences(load), *absences(dated, load)],
        monthly_factors=fleet.monthly_factors(),
        derated_factors=fleet.derated_factors(),
        scenarios=[replace(each, weight=weight) for each, weight in zip(scenarios, weights, strict=True)],
        **parts,
    )
    flat = flat_days(profiles, fleet, load)
    findings = [
        *schedule.findings(system),
        *(Finding("warning", "profile_flat_days", f"{note} Give it by the hour.") for note in flat),
    ]
    notes = [*fleet.notes, *schedule.notes, *flat]
    return Assembly(system, fleet, river_draws(context, fleet.draws), branch, findings, notes)


def load_series(context: Context) -> LoadSeries:
    table, settings = context.need("load", "a load series ([load])"), context.study.load
    return LoadSeries(
        table["load_mw"].to_numpy(),
        table["time"].to_numpy(),
        step=table["step"].iloc[0],
        uncertainty_pct=settings.uncertainty_pct if settings else 0,
    )


def _with_branches(units: list[Unit], water: WaterLimit | None, unavailability: float) -> list[Unit]:
    hydro = set(water.units) if water and unavailability else ()
    return [behind_branch(unit, unavailability) if unit.name in hydro else unit for unit in units]
