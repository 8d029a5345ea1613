"""The hydro stage: the inflow chain, the plant's energy, and the water's limit on adequacy."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.fit.inflow import hydro_energy
from firmwatt.pipelines.models.hydro import MONTH_HOURS, HydroEnergy, InflowChain, scenario_vector
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.hydro.findings import plant_findings, record_findings
from firmwatt.pipelines.stages.hydro.plant import hydro_fleet, plant_of
from firmwatt.pipelines.stages.system.fleet import Fleet
from firmwatt.schemas.tables.hydro import MEASURE_KINDS


def run(context: Context) -> Result:
    inflow = context.need("inflow", "an inflow record ([inflow])")
    settings = context.study.hydro
    if settings is None:
        raise Lacks("a [hydro] section with unit_flow_m3s, the flow that runs one unit")
    if inflow.empty:
        raise Lacks("at least one whole month of inflow")
    fleet = hydro_fleet(context, settings)

    months = inflow["month"].to_numpy().astype("datetime64[M]")
    position = (months - months[0]).astype(np.int64)
    flow_m3s = np.full(position[-1] + 1, np.nan)
    flow_m3s[position] = inflow["flow_m3s"]
    energy = hydro_energy(plant_of(fleet, settings), flow_m3s, months[0], daily_flow_m3s=_days(context, months[0]))

    tables = {
        **_chain_tables(energy.chain, settings.unit_flow_m3s),
        **_outlook_tables(energy, settings.outlook_months),
        "hydro_duration": pd.DataFrame(energy.duration_curve()),
        "hydro_months": _months(energy),
        "hydro_units": fleet.table[["unit"]],
        "water_limits": _water_limits(energy),
        "water_months": _water_months(energy),
    }
    if energy.chain.counts.any():
        tables["hydro_scenarios"] = _scenarios(energy)
    findings = [*record_findings(energy), *plant_findings(energy, fleet, settings)]
    return Result(tables, _measures(energy, fleet, context.study.seed), findings)


def _days(context: Context, first_month: np.datetime64) -> NDArray | None:
    """Each day's flow from the first of that month on, if the record has days."""
    if "inflow_days" not in context.tables:
        return None
    flows = context.tables["inflow_days"].set_index("date")["flow_m3s"]
    return flows.reindex(pd.date_range(first_month.astype("datetime64[s]"), flows.index.max())).to_numpy()


def _cells(keys: tuple[str, ...], **values: NDArray) -> pd.DataFrame:
    """A row for each cell of arrays of one shape, with the cell's position under `keys`."""
    positions = np.indices(next(iter(values.values())).shape)
    columns = dict(zip(keys, positions, strict=True)) | values
    return pd.DataFrame({name: cells.ravel() for name, cells in columns.items()})


def _chain_tables(chain: InflowChain, unit_flow_m3s: float) -> dict[str, pd.DataFrame]:
    edges, pair = np.round(np.arange(1, chain.classes) * unit_flow_m3s, 12), ("from_class", "to_class")
    seasons = _cells(("month", *pair), count=chain.seasonal_counts, probability=chain.seasonal_matrices)
    return {
        "inflow_classes": _cells(
            ("inflow_class",),
            above_m3s=np.append(np.nan, edges),
            up_to_m3s=np.append(edges, np.nan),
            months_seen=chain.months_seen.sum(axis=0),
            probability=chain.probability,
            mean_spell_months=chain.mean_spell_months,
        ),
        "inflow_transitions": _cells(pair, count=chain.counts, probability=chain.matrix),
        "inflow_seasons": seasons.assign(month=seasons["month"] + 1),
    }


def _outlook_tables(energy: HydroEnergy, months: int) -> dict[str, pd.DataFrame]:
    outlook = energy.outlook(months)
    outlook["month"] = outlook["month"].astype("datetime64[s]")
    classes = _cells(("month", "inflow_class"), probability=energy.chain.outlook(months))
    return {
        "hydro_outlook": pd.DataFrame(outlook),
        "inflow_outlook": classes.assign(month=outlook["month"][classes["month"]]),
    }


def _scenarios(energy: HydroEnergy) -> pd.DataFrame:
    plant, counts = energy.plant, energy.chain.counts
    vector = scenario_vector(plant.branch_unavailability, plant.joint_units_out(), counts / counts.sum())
    return _cells(("scenario",), probability=vector, ens_mwh_per_year=vector * energy.installed_energy_mwh_per_year)


def _months(energy: HydroEnergy) -> pd.DataFrame:
    weights, months_seen = energy.seasonal_weights, energy.chain.months_seen.sum(axis=1)
    columns = {
        "month": np.arange(1, 13),
        "months_seen": months_seen,
        "dry_probability": energy.chain.seasonal_shares[:, 0],
        "expected_energy_mwh": energy.energy_by_month_mwh,
        "lost_to_water_mwh": weights @ energy.unwatered_mw * MONTH_HOURS,
        "lost_to_outages_mwh": weights @ energy.outage_mw * MONTH_HOURS,
    }
    return pd.DataFrame(columns)[months_seen > 0]


def _water_limits(energy: HydroEnergy) -> pd.DataFrame:
    parts = []
    for month, weights in enumerate(energy.seasonal_weights, 1):
        water_mw, probability = energy.water_distribution(weights)
        parts.append(
            pd.DataFrame({"month": month, "water_mw": water_mw, "probability": probability.clip(max=1)})[
                probability > 0
            ]
        )
    return pd.concat(parts)


def _water_months(energy: HydroEnergy) -> pd.DataFrame:
    levels, shares = energy.water
    month, level = np.nonzero(shares)
    dates = energy.chain.month[month].astype("datetime64[M]").astype("datetime64[s]")
    return pd.DataFrame({"month": dates, "water_mw": levels[level], "share": shares[month, level].clip(max=1)})


def _note(energy: HydroEnergy, fleet: Fleet) -> str:
    daily = len(energy.flow_m3s) > len(energy.chain.month)
    flows = "each day's flow" if daily else "monthly mean flows, which hide what spills within a month"
    notes = "".join(f" {note.rstrip('.')}." for note in fleet.notes)
    return f"Energy is from {flows}. It counts forced outages and deratings, and no planned outage or storage.{notes}"


def _measures(energy: HydroEnergy, fleet: Fleet, seed: int) -> list[Measure]:
    fitted = (fleet.table["source"] == "log").any() or fleet.derated_draws is not None
    intervals = energy.intervals(seed, fleet.outage_draws if fitted else None, fleet.derated_draws)
    values = {kind.measure: getattr(energy, kind.measure) for kind in MEASURE_KINDS}
    notes = dict.fromkeys(("expected_energy_mwh_per_year", "seasonal_energy_mwh_per_year"), _note(energy, fleet))
    return [
        replace(Measure("hydro", name, value, *intervals.get(name, (None, None))), note=notes.get(name))
        for name, value in values.items()
        if not np.isnan(value)
    ]
