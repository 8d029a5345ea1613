"""The captive stage: the plant's states, transitions and measures."""

import itertools
import math

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.captive import CaptivePart, CaptivePrices, PlantSolution, captive_plant, solve_plant
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.schemas.study.captive import PRICE_KEYS, Captive

_PARTS = {"stg1": "STG 1", "stg2": "STG 2", "grid": "grid"}
_MULTIPLES = (0.25, 0.5, 1, 2, 4)


def run(context: Context) -> Result:
    settings = context.study.captive
    if settings is None:
        raise Lacks("a [captive] section")
    solution = _solve(settings)
    values = _values(solution, settings)
    tables = {"captive_states": _states(solution), "captive_transitions": _transitions(solution)}
    if not context.measures_only:
        tables["captive_sensitivity"] = _sensitivity(settings)
    measures = [Measure("captive", measure, value) for measure, value in values.items() if math.isfinite(value)]
    return Result(tables, measures, _findings(settings, values))


def _solve(settings: Captive, **failure_rates: float) -> PlantSolution:
    """The study's plant, with any failure rate replaced that is given by its part's name."""
    stg1, stg2, grid = (
        CaptivePart(
            failure_rates.get(name, part.failure_rate_per_hour),
            RepairLaw(part.repair.family, part.repair.mean_hours, part.repair.shape),
        )
        for name, part in zip(_PARTS, (settings.stg1, settings.stg2, settings.grid), strict=True)
    )
    return solve_plant(captive_plant(stg1, stg2, grid, settings.interrupted_repair, settings.stg1_first_probability))


def _sensitivity(settings: Captive) -> pd.DataFrame:
    rows = []
    for (name, part), multiple in itertools.product(_PARTS.items(), _MULTIPLES):
        rate = multiple * getattr(settings, name).failure_rate_per_hour
        if math.isfinite(hours := _solve(settings, **{name: rate}).mtsf_hours):
            rows.append({"part": part, "multiple": multiple, "failure_rate_per_hour": rate, "mtsf_hours": hours})
    return pd.DataFrame(rows)


def _values(solution: PlantSolution, settings: Captive) -> dict[str, float]:
    values = {
        "mtsf_hours": solution.mtsf_hours,
        "availability_full": solution.share("full"),
        "availability_reduced": solution.share("reduced"),
        "unavailability": solution.share("none"),
        "repairer_busy": solution.repairer_busy,
        "callouts_per_hour": solution.callouts_per_hour,
        "repairs_per_hour": solution.repairs_per_hour,
    }
    if solution.blackouts_per_hour:
        values["mean_blackout_hours"] = solution.share("none") / solution.blackouts_per_hour
    if settings.revenue_full_per_hour is not None:
        prices = CaptivePrices(**{key: getattr(settings, key) for key in PRICE_KEYS})
        values["profit_per_hour"] = prices.profit_per_hour(solution)
        values["break_even_revenue_per_hour"] = prices.break_even_revenue_per_hour(solution)
    return values


def _findings(settings: Captive, values: dict[str, float]) -> list[Finding]:
    findings = []
    if math.isinf(values["mtsf_hours"]):
        sound = [name for name in _PARTS if getattr(settings, name).failure_rate_per_hour == 0]
        cause = f"the failure rate of {listed(sound)} is 0" if sound else "its chance is too small to compute"
        message = f"The captive plant never loses all supply, because {cause}. It has no mean time to failure."
        findings.append(Finding("info", "captive_never_fails", message))
    if "profit_per_hour" not in values:
        message = f"The captive plant has no profit or break-even. For those, give {listed(PRICE_KEYS)}."
        findings.append(Finding("info", "captive_no_prices", message))
    elif math.isinf(values["break_even_revenue_per_hour"]):
        message = "The captive plant is never at full supply, so no revenue breaks even. Check the rates' units."
        findings.append(Finding("warning", "captive_no_break_even", message))
    families = {settings.stg1.repair.family, settings.stg2.repair.family}
    if settings.interrupted_repair == "restart" and families != {"exponential"}:
        message = (
            "A generator's repair starts again from nothing whenever another part fails, as in the published model. "
            'If your workshop keeps the work, set captive.interrupted_repair = "resume": results can differ widely.'
        )
        findings.append(Finding("info", "captive_repairs_restart", message))
    return findings


def _states(solution: PlantSolution) -> pd.DataFrame:
    rows = [(state.name, listed(state.down) or "none", state.supply, state.repair) for state in solution.plant.states]
    return pd.DataFrame(rows, columns=["state", "down", "supply", "in_repair"]).assign(
        probability=solution.probabilities
    )


def _transitions(solution: PlantSolution) -> pd.DataFrame:
    rows = []
    for row, state in enumerate(solution.plant.states):
        for column, target in enumerate(solution.plant.states):
            if target.name in state.failures:
                part = listed(part for part in target.down if part not in state.down)
                rate, frequency = state.failures[target.name], solution.failure_frequencies[row, column]
                rows.append((state.name, target.name, "failure", part, rate, frequency))
            elif target.name in state.repaired:
                frequency = solution.repair_frequencies[row, column]
                rows.append((state.name, target.name, "repair", str(state.repair), math.nan, frequency))
    return pd.DataFrame(rows, columns=["from_state", "to_state", "kind", "part", "rate_per_hour", "frequency_per_hour"])
