"""assetra's side of the comparison of whole systems, run in the peers' environment."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import workloads
import xarray as xr
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit, StorageUnit


def battery(years: int) -> Callable[[], dict]:
    """It counts a store's energy before the loss in discharging, which is the root of the round trip's."""
    load = workloads.rts79_load()
    hours = pd.date_range("2018-01-01", periods=len(load), freq="h")

    def hourly(values: float | np.ndarray) -> xr.DataArray:
        return xr.DataArray(np.ones(len(hours)) * values, coords={"time": hours})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(load)))
    for count, mw, mttf, mttr in workloads.rts79_units():
        for _ in range(count):
            builder.add_unit(StochasticUnit(builder.size, mw, hourly(mw), hourly(mttr / (mttf + mttr))))
    builder.add_unit(StorageUnit(builder.size, 200, 200, 200, 400 / 0.9, 0.81))
    system = builder.build()

    def work() -> dict:
        np.random.seed(0)  # noqa: NPY002 - assetra draws from the global generator
        simulation = ProbabilisticSimulation(hours[0], hours[-1], years)
        simulation.assign_energy_system(system)
        simulation.run()
        unserved = (-simulation.net_hourly_capacity_matrix).clip(0).sum("time").to_numpy()
        return {"eue": unserved.mean(), "error": unserved.std(ddof=1) / years**0.5}

    return work


if __name__ == "__main__":
    workloads.report({"battery": battery})
