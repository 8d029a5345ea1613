"""The fleet, the load and the water together, as the adequacy and simulation stages take them."""

from dataclasses import dataclass

from firmwatt.pipelines.models.capacity.unit import Unit, behind_branch, redrawn
from firmwatt.pipelines.models.system.load_series import DAYS_PER_YEAR, LoadSeries
from firmwatt.pipelines.models.system.water_limit import WaterLimit
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.hydro.plant import hydro_fleet, plant_of
from firmwatt.pipelines.stages.system.fleet import Fleet, rated_fleet
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class System:
    """`branch_unavailability` is in series with each unit that the water limits."""

    fleet: Fleet
    load: LoadSeries
    water: WaterLimit | None
    branch_unavailability: float

    def units(self, draw: int | None = None) -> list[Unit]:
        """The units at their estimated rates, or at those of one draw."""
        units, out, derated = self.fleet.units, self.fleet.outage_draws, self.fleet.derated_draws
        if draw is not None and out is not None:
            units = redrawn(units, out[draw], None if derated is None else derated[draw])
        if not (self.water and self.branch_unavailability):
            return units
        hydro = set(self.water.units)
        return [behind_branch(unit, self.branch_unavailability) if unit.name in hydro else unit for unit in units]

    def per_year(self, index: str) -> float:
        """The factor from an index over the series to one over 365 days."""
        if "days" in index:
            return DAYS_PER_YEAR / self.load.days
        return HOURS_PER_YEAR / len(self.load.load_mw)


def loaded_system(context: Context) -> System:
    table = context.need("load", "a load series ([load])")
    settings, hydro = context.study.load, context.study.hydro
    water = _water(context)
    fleet = rated_fleet(context, rateless=water.units if water and water.units_out else ())
    load = LoadSeries(
        table["load_mw"].to_numpy(),
        table["time"].to_numpy(),
        step=table["step"].iloc[0],
        uncertainty_pct=settings.uncertainty_pct if settings else 0,
    )
    return System(fleet, load, water, sum(hydro.branch_unavailability.values()) if hydro else 0.0)


def _water(context: Context) -> WaterLimit | None:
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
