"""The simulation stage: the spread between years, and the length and depth of shortfalls."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.simulated_years import INDICES, Histogram, SimulatedMean, SimulatedYears
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.system.assembly import System, loaded_system
from firmwatt.schemas.study.simulation import Simulation

_QUANTILES = np.array([*range(10, 1000, 10), 995, 999]) / 1000
_SPREAD = {
    "days_with_loss": "days_with_loss",
    "loss_hours": "lolh_hours",
    "unserved_mwh": "eue_mwh",
    "loss_events": "lolf_events",
}
_FEWEST_YEARS_BEYOND = 10
_FEWEST_WITH_LOSS = 100
_NEARLY_A_YEAR_HOURS = 350 * 24


def run(context: Context) -> Result:
    settings = context.study.simulation
    if settings is None:
        raise Lacks("a [simulation] section")
    system = loaded_system(context)
    if not system.load.hourly:
        raise Lacks("hourly load, where this study has daily peaks")
    if system.water and system.water.units_out:
        raise Lacks(f"mttf_hours and mttr_hours for {listed(system.water.units)}, which units_out_matrix does not give")
    units, findings = _timed_units(system.units(), settings)

    from firmwatt.pipelines.models.simulation.chronological import simulate_adequacy  # imports numba

    years = simulate_adequacy(
        units,
        system.load,
        system.water,
        samples=settings.samples,
        seed=context.study.seed,
        repair=RepairLaw(settings.repair.family, shape=settings.repair.shape),
        mean_derated_hours=settings.mean_derated_hours,
        map_batches=context.workers.map,
    )
    tables = {"simulated_spread": _spread(years)}
    if years.lengths_hours.counts.any():
        per_year = system.per_year("lolf_events") / settings.samples
        tables["shortfall_lengths"] = _classes(years.lengths_hours, "hours", per_year)
        tables["shortfall_depths"] = _classes(years.depths_mw, "mw", per_year)
    return Result(tables, list(_measures(system, years)), [*findings, *_thin_evidence(years), *_short_years(years)])


def _timed_units(units: list[Unit], settings: Simulation) -> tuple[list[Unit], list[Finding]]:
    """The units with a length for every spell, and what was assumed to get one."""
    findings = []
    if untimed := {unit.name: None for unit in units if not unit.is_timed(settings.mean_derated_hours)}:
        if not (hours := settings.mean_repair_hours):
            raise Lacks(f"mttr_hours in the unit table, or [simulation] mean_repair_hours, for {listed(untimed)}")
        units = [
            replace(unit, forced_outage_rate=unit.unavailability, repair_rate_per_hour=1 / hours)
            if unit.name in untimed
            else unit
            for unit in units
        ]
        message = f"The simulation takes repairs to last {hours:g} hours on average for {listed(untimed)}."
        findings.append(Finding("info", "repair_time_assumed", message))
    if (derated := [unit.name for unit in units if unit.is_derated]) and not settings.mean_derated_hours:
        message = (
            f"The simulation takes a derated spell of {listed(derated)} to last as long as a repair. Frequency, "
            "lengths and spread rest on that; LOLE, LOLH and EUE do not. Set [simulation] mean_derated_hours if known."
        )
        findings.append(Finding("warning", "derated_time_assumed", message))
    return units, findings


def _measures(system: System, years: SimulatedYears) -> Iterator[Measure]:
    def measure(name: str, mean: SimulatedMean, scale: float = 1) -> Measure:
        note = (
            None if years.lengths_hours.counts.any() else "No loss was simulated, which does not prove it impossible."
        )
        return Measure("simulation", name, mean.value * scale, standard_error=mean.standard_error * scale, note=note)

    yield Measure("simulation", "samples", len(years.indices))
    for index in INDICES:
        yield measure(index, years.mean(index))
        yield measure(f"{index}_per_year", years.mean(index), system.per_year(index))
    share = measure("share_of_years_with_loss", years.share_of_years_with_loss)
    if (hours := int(years.year_hours.max())) < _NEARLY_A_YEAR_HOURS:
        share = replace(share, note=f"A simulated year is only the load's {counted(hours, 'hour')}.")
    yield share
    if duration := years.mean_duration_hours:
        yield measure("mean_duration_hours", duration)


def _spread(years: SimulatedYears) -> pd.DataFrame:
    """A quantile past the median is given only where enough simulated years lie beyond it."""
    beyond = (1 - _QUANTILES) * len(years.years("lolh_hours"))
    shares = _QUANTILES[(beyond.round(6) >= _FEWEST_YEARS_BEYOND) | (_QUANTILES <= 0.5)]
    return pd.DataFrame(
        {"quantile": shares} | {name: years.quantiles(index, shares) for name, index in _SPREAD.items()}
    )


def _classes(histogram: Histogram, unit: str, per_year: float) -> pd.DataFrame:
    """The classes up to the last that holds a shortfall."""
    counts = np.trim_zeros(histogram.counts, "b")
    edges = np.concatenate([[0], histogram.upper_edges[: len(counts)]])
    return pd.DataFrame(
        {
            f"above_{unit}": edges[:-1],
            f"up_to_{unit}": edges[1:],
            "count": counts,
            "probability": counts / counts.sum(),
            "events_per_year": counts * per_year,
        }
    )


def _thin_evidence(years: SimulatedYears) -> Iterator[Finding]:
    if years.samples_with_loss < _FEWEST_WITH_LOSS:
        message = (
            f"Loss occurred in {years.samples_with_loss} of {counted(len(years.indices), 'simulated sample')}: too few "
            "to trust the simulation's figures or their standard errors. Raise [simulation] samples, or use the exact "
            "adequacy indices."
        )
        yield Finding("warning", "few_simulated_losses", message)


def _short_years(years: SimulatedYears) -> Iterator[Finding]:
    if (hours := int(years.year_hours.max())) < _NEARLY_A_YEAR_HOURS:
        message = (
            f"The load has at most {counted(hours, 'hour')} in a year, so share_of_years_with_loss and "
            "simulated_spread describe those hours alone, and understate a whole year. Give whole years if you can."
        )
        yield Finding("warning", "simulated_years_short", message)
