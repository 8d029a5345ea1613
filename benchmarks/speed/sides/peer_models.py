"""The peers' side of each model comparison, run in their own environment. A case returns the work to be timed."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import workloads

Work = Callable[[], dict]


def _indices(table: np.ndarray, load: np.ndarray) -> dict:
    short = np.concatenate([[0], np.cumsum(table[::-1])])  # the chance that less than so many MW are available
    at = load.astype(int)
    return {"lolh": short[at].sum(), "eue": np.cumsum(short)[at].sum(), "probability": table}


def numpy_outages(size: int) -> Work:
    capacity, rate, load = workloads.large_system(size)

    def work() -> dict:
        table = np.zeros(capacity.sum() + 1)
        table[0] = 1
        for mw, forced in zip(capacity, rate, strict=True):
            grown = table * (1 - forced)
            grown[mw:] += table[:-mw] * forced
            table = grown
        return _indices(table, load)

    return work


def tuned_numpy_outages(size: int) -> Work:
    """In place, and only on the part of the table that is filled so far."""
    capacity, rate, load = workloads.large_system(size)

    def work() -> dict:
        table, top = np.zeros(capacity.sum() + 1), 1
        table[0] = 1
        for mw, forced in zip(capacity, rate, strict=True):
            shifted = table[:top] * forced
            table[:top] *= 1 - forced
            table[mw : top + mw] += shifted
            top += mw
        return _indices(table, load)

    return work


def gen_adequacy_outages(size: int) -> Work:
    from gen_adequacy import Generator, SingleNodeSystem

    capacity, rate, load = workloads.large_system(size)

    def work() -> dict:
        units = [Generator(int(mw), 1 - forced, 1000) for mw, forced in zip(capacity, rate, strict=True)]
        system = SingleNodeSystem(units, load, resolution=1)
        return {"lolh": system.lole(), "eue": system.epns() * len(load)}

    return work


def _mean_lolh(by_year: np.ndarray) -> dict:
    return {"lolh": by_year.mean(), "error": by_year.std(ddof=1) / len(by_year) ** 0.5}


def gen_adequacy_simulation(years: int) -> Work:
    from gen_adequacy import Generator, SingleNodeSystem

    load = workloads.rts79_load()
    units = [
        Generator(mw, mttf / (mttf + mttr), mttf + mttr, count) for count, mw, mttf, mttr in workloads.rts79_units()
    ]
    system = SingleNodeSystem(units, load)

    def work() -> dict:
        chance, indices = np.random.default_rng(0), []
        for _ in range(years):
            shortfall = load - system.generation_trace(rng=chance)
            short = shortfall > 0
            indices.append((short.sum(), shortfall[short].sum(), (short[1:] > short[:-1]).sum()))
        return _mean_lolh(np.array(indices)[:, 0])

    return work


def _assetra_rts79(years: int, battery: bool) -> Callable[[], Any]:
    """Builds the system, and returns what simulates it."""
    import pandas as pd
    import xarray as xr
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit, StorageUnit

    load = workloads.rts79_load()
    hours = pd.date_range("2018-01-01", periods=len(load), freq="h")

    def hourly(values: float | np.ndarray) -> xr.DataArray:
        return xr.DataArray(np.ones(len(hours)) * values, coords={"time": hours})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(load)))
    for count, mw, mttf, mttr in workloads.rts79_units():
        for _ in range(count):
            builder.add_unit(StochasticUnit(builder.size, mw, hourly(mw), hourly(mttr / (mttf + mttr))))
    if battery:  # it counts a store's energy before the loss in discharging, which is the root of the round trip's
        builder.add_unit(StorageUnit(builder.size, 200, 200, 200, 400 / 0.9, 0.81))
    system = builder.build()

    def simulate() -> Any:
        np.random.seed(0)  # noqa: NPY002 - assetra draws from the global generator
        simulation = ProbabilisticSimulation(hours[0], hours[-1], years)
        simulation.assign_energy_system(system)
        simulation.run()
        return simulation

    return simulate


def assetra_simulation(years: int) -> Work:
    from assetra.metrics import ExpectedUnservedEnergy, LossOfLoadHours

    simulate = _assetra_rts79(years, battery=False)

    def work() -> dict:
        simulation = simulate()
        LossOfLoadHours(simulation).evaluate()
        ExpectedUnservedEnergy(simulation).evaluate()
        return _mean_lolh((simulation.net_hourly_capacity_matrix < 0).sum("time").to_numpy())

    return work


def assetra_battery(years: int) -> Work:
    simulate = _assetra_rts79(years, battery=True)

    def work() -> dict:
        unserved = (-simulate().net_hourly_capacity_matrix).clip(0).sum("time").to_numpy()
        return {"eue": unserved.mean(), "error": unserved.std(ddof=1) / years**0.5}

    return work


def storm_steady_state(size: int) -> Work:
    import stormpy

    machines = workloads.machines(size)
    lines = ["ctmc", "module plant", *(f"down{i} : [0..1] init 0;" for i in range(size))]
    for i, (_, failure, repair) in enumerate(machines):
        ahead = " + ".join(["0", *(f"down{j}" for j in range(i))])
        lines.append(f"<> down{i} = 0 -> {failure} : (down{i}' = 1);")
        lines.append(f"<> down{i} = 1 & {ahead} < {workloads.CREWS} -> {repair} : (down{i}' = 0);")
    lines += [
        "endmodule",
        'rewards "mw"',
        *(f"down{i} = 0 : {row[0]};" for i, row in enumerate(machines)),
        "endrewards",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plant.sm").write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(Path(folder, "plant.sm")))
    [query] = stormpy.parse_properties('R{"mw"}=? [LRA]', program)
    environment = stormpy.Environment()  # its fastest solver on this model, which is good to about five digits
    environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.GMMXX)

    def work() -> dict:
        model = stormpy.build_model(program, [query])
        result = stormpy.model_checking(model, query, only_initial_states=True, environment=environment)
        return {"output_mw": float(result[model.initial_states[0]])}

    return work


def lifelines_weibull(size: int) -> Work:
    from lifelines import WeibullFitter

    days, cut = workloads.spells(size)

    def work() -> dict:
        fit = WeibullFitter().fit_interval_censoring(np.maximum(days - 1, 1e-12), np.where(cut, np.inf, days))
        return {"shape": fit.rho_, "scale": fit.lambda_}

    return work


if __name__ == "__main__":
    outages = numpy_outages, tuned_numpy_outages, gen_adequacy_outages
    others = gen_adequacy_simulation, assetra_simulation, assetra_battery, storm_steady_state, lifelines_weibull
    workloads.report({case.__name__: case for case in (*outages, *others)})
