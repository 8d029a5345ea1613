"""Fits the chain of inflow classes to a river's monthly flows, and sets a plant on it."""

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.pipelines.models.hydro.energy import HydroEnergy
from firmwatt.pipelines.models.hydro.inflow_chain import InflowChain, units_of_flow
from firmwatt.pipelines.models.hydro.plant import HydroPlant
from firmwatt.schemas.errors import InputError


def fit_inflow_chain(
    flow_m3s: ArrayLike, first_month: str | np.datetime64, unit_flow_m3s: float, units: int
) -> InflowChain:
    """The chain of consecutive monthly mean flows from `first_month`, such as "2001-01", with NaN for a missing month.

    Class k holds flows above k times `unit_flow_m3s`, up to and including k + 1 times it; class `units` has no top.
    """
    flows = np.asarray(flow_m3s, dtype=np.float64)
    if flows.ndim != 1 or (flows < 0).any() or np.isinf(flows).any() or np.isnan(flows).all():
        raise InputError("flow_m3s must be a list of monthly flows, zero or more, with NaN only for a missing month.")
    try:
        first = np.datetime64(str(first_month), "M")
    except ValueError:
        raise InputError(f'first_month is {first_month!r}, but must be a month such as "2001-01".') from None
    seen = np.flatnonzero(~np.isnan(flows))
    classes = np.clip(np.ceil(units_of_flow(flows[seen], unit_flow_m3s)) - 1, 0, units).astype(np.int64)
    return InflowChain(first.astype(np.int64) + seen, flows[seen], classes, units + 1)


def hydro_energy(plant: HydroPlant, flow_m3s: ArrayLike, first_month: str | np.datetime64) -> HydroEnergy:
    """A plant's energy on monthly mean flows in m3/s from `first_month`, such as "2001-01"; NaN is a missing month.

    The inflow classes are those of Dimishkovska and Iliev, "Markov chain model for small hydro power plant reliability
    and operation evaluation". Output is the lesser of what the water can carry and the working capacity, which are
    independent. Leaves out storage, changes of head and efficiency, swings of flow within a month, and planned outages.
    """
    return HydroEnergy(plant, fit_inflow_chain(flow_m3s, first_month, plant.unit_flow_m3s, len(plant.units)))
