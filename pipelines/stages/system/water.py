"""The limit that water sets on a study's hydro units, from the hydro stage's tables."""

from firmwatt.pipelines.models.system.water_limit import WaterLimit
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.hydro.plant import hydro_fleet, plant_of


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
