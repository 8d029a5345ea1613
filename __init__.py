"""firmwatt: from power plants' operating logs to reliability models.

The names importable from here are the public Python API. They load on first use, so that the command starts quickly.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "refresh_flow": "flows.flow",
    "fit_forecast": "pipelines.fit.forecast.fitted",
    "History": "pipelines.fit.forecast.history",
    "hydro_energy": "pipelines.fit.inflow.chain",
    "HoldingTime": "pipelines.fit.semi_markov.holding_times",
    "fit_holding_time": "pipelines.fit.semi_markov.holding_times",
    "Adequacy": "pipelines.models.adequacy.indices",
    "adequacy": "pipelines.models.adequacy.indices",
    "OutageTable": "pipelines.models.capacity.table",
    "outage_table": "pipelines.models.capacity.table",
    "Unit": "pipelines.models.capacity.unit",
    "CaptivePart": "pipelines.models.captive.plant",
    "CaptivePrices": "pipelines.models.captive.plant",
    "captive_plant": "pipelines.models.captive.plant",
    "PlantSolution": "pipelines.models.captive.regenerative",
    "solve_plant": "pipelines.models.captive.regenerative",
    "PlantState": "pipelines.models.captive.repairable",
    "RepairablePlant": "pipelines.models.captive.repairable",
    "HydroEnergy": "pipelines.models.hydro.energy",
    "HydroPlant": "pipelines.models.hydro.plant",
    "scenario_vector": "pipelines.models.hydro.plant",
    "AvailabilityOverTime": "pipelines.models.machines.over_time",
    "availability_over_time": "pipelines.models.machines.over_time",
    "MachineStates": "pipelines.models.machines.steady_state",
    "StateSpace": "pipelines.models.machines.steady_state",
    "machine_states": "pipelines.models.machines.steady_state",
    "state_space": "pipelines.models.machines.steady_state",
    "MaintenancePlan": "pipelines.models.planning.plan",
    "plan_maintenance": "pipelines.models.planning.plan",
    "Request": "pipelines.models.planning.rules",
    "RepairLaw": "pipelines.models.repair_laws",
    "SemiMarkovModel": "pipelines.models.semi_markov.interval_probabilities",
    "simulate_adequacy": "pipelines.models.simulation.chronological",
    "simulate_system": "pipelines.models.simulation.chronological",
    "simulated_elcc": "pipelines.models.simulation.credit",
    "SimulatedYears": "pipelines.models.simulation.simulated_years",
    "LoadSeries": "pipelines.models.system.load_series",
    "Reservoir": "pipelines.models.system.store",
    "Store": "pipelines.models.system.store",
    "PlannedOutage": "pipelines.models.system.system",
    "Scenario": "pipelines.models.system.system",
    "System": "pipelines.models.system.system",
    "Tie": "pipelines.models.system.tie",
    "WaterLimit": "pipelines.models.system.water_limit",
    "assess_outage": "pipelines.run.outage",
    "OutageAnswer": "pipelines.run.outage_answer",
    "Refreshed": "pipelines.run.refresh",
    "run_study": "pipelines.run.refresh",
    "InputError": "schemas.errors",
    "OperationError": "schemas.errors",
    "SolverError": "schemas.errors",
}

__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'firmwatt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"firmwatt.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
