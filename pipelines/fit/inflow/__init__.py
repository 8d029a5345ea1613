"""A river's chain of monthly classes, fitted to its flows."""

from firmwatt.pipelines.fit.inflow.chain import hydro_energy

__all__ = ["hydro_energy"]
