"""firmwatt: from power plants' operating logs to reliability models.

The names importable from here are the public Python API. They load on first use, so that the command starts quickly.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "Refreshed": "pipelines.run.refresh",
    "refresh_flow": "flows.flow",
    "run_study": "pipelines.run.refresh",
    "Adequacy": "pipelines.models.adequacy.indices",
    "AvailabilityOverTime": "pipelines.models.machines.over_time",
    "CaptivePart": "pipelines.models.captive.plant",
    "CaptivePrices": "pipelines.models.captive.plant",
    "History": "pipelines.fit.forecast.history",
    "HoldingTime": "pipelines.fit.semi_markov.holding_times",
    "HydroEnergy": "pipelines.models.hydro.energy",
    "HydroPlant": "pipelines.models.hydro.plant",
    "InputError": "schemas.errors",
    "LoadSeries": "pipelines.models.system.load_series",
    "MachineStates": "pipelines.models.machines.steady_state",
    "OperationError": "schemas.errors",
    "OutageTable": "pipelines.models.capacity.outage_table",
    "PlantSolution": "pipelines.models.captive.regenerative",
    "PlantState": "pipelines.models.captive.repairable",
    "RepairLaw": "pipelines.models.repair_laws",
    "RepairablePlant": "pipelines.models.captive.repairable",
    "SemiMarkovModel": "pipelines.models.semi_markov.interval_probabilities",
    "SimulatedYears": "pipelines.models.simulation.simulated_years",
    "SolverError": "schemas.errors",
    "StateSpace": "pipelines.models.machines.steady_state",
    "System": "pipelines.models.system.system",
    "PlannedOutage": "pipelines.models.system.system",
    "Scenario": "pipelines.models.system.system",
    "Store": "pipelines.models.system.store",
    "Reservoir": "pipelines.models.system.store",
    "Tie": "pipelines.models.system.tie",
    "simulate_system": "pipelines.models.simulation.chronological",
    "simulated_elcc": "pipelines.models.simulation.credit",
    "plan_maintenance": "pipelines.models.planning.plan",
    "MaintenancePlan": "pipelines.models.planning.plan",
    "Request": "pipelines.models.planning.rules",
    "Unit": "pipelines.models.capacity.unit",
    "WaterLimit": "pipelines.models.system.water_limit",
    "adequacy": "pipelines.models.adequacy.indices",
    "availability_over_time": "pipelines.models.machines.over_time",
    "captive_plant": "pipelines.models.captive.plant",
    "fit_forecast": "pipelines.fit.forecast.fitted",
    "fit_holding_time": "pipelines.fit.semi_markov.holding_times",
    "hydro_energy": "pipelines.fit.inflow.chain",
    "machine_states": "pipelines.models.machines.steady_state",
    "outage_table": "pipelines.models.capacity.outage_table",
    "scenario_vector": "pipelines.models.hydro.plant",
    "simulate_adequacy": "pipelines.models.simulation.chronological",
    "solve_plant": "pipelines.models.captive.regenerative",
    "state_space": "pipelines.models.machines.steady_state",
}

__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'firmwatt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"firmwatt.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
