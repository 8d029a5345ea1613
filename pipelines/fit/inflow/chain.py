"""Fits the chain of inflow classes to a river's monthly flows, and sets a plant on it."""

import numpy as np
from numpy.typing import ArrayLike

from firmwatt.pipelines.models.hydro import HydroEnergy, HydroPlant, InflowChain, inflow_class
from firmwatt.schemas.errors import InputError


def fit_inflow_chain(
    flow_m3s: ArrayLike, first_month: str | np.datetime64, unit_flow_m3s: float, units: int
) -> InflowChain:
    """The chain of consecutive monthly mean flows from `first_month`, such as "2001-01", NaN if missing."""
    flows = np.asarray(flow_m3s, dtype=np.float64)
    if flows.ndim != 1 or (flows < 0).any() or np.isinf(flows).any() or np.isnan(flows).all():
        raise InputError("flow_m3s must be a list of monthly flows, zero or more, with NaN only for a missing month.")
    try:
        first = np.datetime64(str(first_month), "M")
    except ValueError:
        raise InputError(f'first_month is {first_month!r}, but must be a month such as "2001-01".') from None
    seen = np.flatnonzero(~np.isnan(flows))
    classes = inflow_class(flows[seen], unit_flow_m3s, units)
    return InflowChain(first.astype(np.int64) + seen, flows[seen], classes, units + 1)


def hydro_energy(
    plant: HydroPlant, flow_m3s: ArrayLike, first_month: str | np.datetime64, *, daily_flow_m3s: ArrayLike | None = None
) -> HydroEnergy:
    """A plant's energy on monthly mean flows in m3/s from `first_month`, such as "2001-01"; NaN is a missing month.

    A month's mean hides what spills, so where `daily_flow_m3s` gives the days from that month's first on, energy comes
    from them. The chain stays monthly.

    The inflow classes are those of Dimishkovska and Iliev, "Markov chain model for small hydro power plant reliability
    and operation evaluation". Output is the lesser of what the water can carry and the working capacity, which are
    independent. Leaves out storage, changes of head and efficiency, and planned outages.
    """
    chain = fit_inflow_chain(flow_m3s, first_month, plant.unit_flow_m3s, len(plant.units))
    if daily_flow_m3s is None:
        return HydroEnergy(plant, chain, np.arange(len(chain.month)), chain.flow_m3s)
    daily = np.asarray(daily_flow_m3s, dtype=np.float64)
    if daily.ndim != 1 or (daily < 0).any() or np.isinf(daily).any():
        raise InputError("daily_flow_m3s must be a list of daily flows, zero or more, with NaN only for a missing day.")
    days = np.datetime64(str(first_month), "M").astype("datetime64[D]") + np.arange(len(daily))
    month = days.astype("datetime64[M]").astype(np.int64)
    seen = ~np.isnan(daily) & np.isin(month, chain.month)
    dayless = np.flatnonzero(~np.isin(chain.month, month[seen]))
    places = np.concatenate([chain.month.searchsorted(month[seen]), dayless])
    return HydroEnergy(plant, chain, places, np.concatenate([daily[seen], chain.flow_m3s[dayless]]))
