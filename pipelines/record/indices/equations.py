"""The indices of IEEE 762, by the equations in appendix F of NERC's GADS Data Reporting Instructions.

Seasonal deratings, pumping, synchronous condensing and failed starts are left out: a log doesn't tell them.
"""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import ratio
from firmwatt.pipelines.record.indices.totals import Sums, Totals

KNOWN_SHARE = 0.9
"""An index needs its input for this share of the hours; the other hours are taken to be like them."""

Indices = dict[str, Sums]


def period_hours(totals: Totals) -> Sums:
    return totals.service + totals.reserve + totals.planned + totals.maintenance + totals.forced


def _derating_scale(totals: Totals) -> Sums:
    """From the hours of known available capacity to all available hours; NaN where too few are known."""
    available = totals.service + totals.reserve
    known = ratio(totals.derating_known, available)
    return np.where(available == 0, 1, ratio(np.ones(len(known)), np.where(known >= KNOWN_SHARE, known, 0)))


def _demand_factor(totals: Totals) -> Sums:
    """The share of forced outage hours in which the unit was wanted: f = (1/r + 1/T) / (1/r + 1/T + 1/D).

    r, T and D are the mean lengths of a forced outage, a reserve shutdown and a run. An outage carried into the
    period counts as one. Without reserve hours, or without service hours, f is 1.
    """
    repair = ratio(np.maximum(totals.forced_outages, 1), totals.forced)
    called, released = ratio(totals.starts, totals.reserve), ratio(totals.starts, totals.service)
    return np.nan_to_num((repair + called) / (repair + called + released), nan=1.0)


def weighable_indices(totals: Totals) -> Indices:
    """The indices that also have a capacity-weighted form, which is the same equation on weighted totals."""
    period, available, scale = period_hours(totals), totals.service + totals.reserve, _derating_scale(totals)
    exposed = totals.forced + totals.service
    output_known = np.where(totals.output_known >= KNOWN_SHARE * period, totals.output_known, 0)
    return {
        "availability_factor": ratio(available, period),
        "equivalent_availability_factor": ratio(available - scale * totals.derated, period),
        "forced_outage_rate": ratio(totals.forced, exposed),
        "equivalent_forced_outage_rate": np.minimum(
            ratio(totals.forced + scale * totals.forced_derated, exposed + scale * totals.reserve_derated), 1
        ),
        "capacity_factor": ratio(totals.full_load, output_known),
    }


def standard_indices(totals: Totals) -> Indices:
    """Every unweighted index, NaN where the totals can't support it."""
    period, scale = period_hours(totals), _derating_scale(totals)
    forced_on_demand = _demand_factor(totals) * totals.forced
    derated_on_demand = scale * np.maximum(totals.forced_derated - totals.reserve_derated, 0)
    stated = totals.status_assumed <= (1 - KNOWN_SHARE) * period
    return weighable_indices(totals) | {
        "period_hours": period,
        "equivalent_forced_derated_hours": scale * totals.forced_derated,
        "service_factor": ratio(totals.service, period),
        "planned_outage_factor": ratio(totals.planned, period * stated),
        "equivalent_forced_outage_rate_demand": np.minimum(
            ratio(forced_on_demand + derated_on_demand, totals.service + forced_on_demand), 1
        ),
        "mttf_hours": ratio(totals.service, totals.forced_outages),
        "mttr_hours": ratio(totals.forced, totals.forced_outages),
    }


def reasons(totals: Totals, indices: Indices) -> dict[str, NDArray[np.bool_]]:
    """Each sentence that may explain a row, and the rows it is true of."""
    no_status = np.isnan(indices["planned_outage_factor"])
    return {
        "No status in the log: every outage counts as forced, and there is no planned outage factor.": no_status,
        "Some days have no status: their outages count as forced.": ~no_status & (totals.status_assumed > 0),
        "No EAF, EFOR or EFORd: the log lacks available capacity.": np.isnan(indices["equivalent_availability_factor"]),
        "No capacity factor: the log lacks output.": np.isnan(indices["capacity_factor"]),
        "No FOR or EFORd: no service or forced outage hours.": np.isnan(indices["forced_outage_rate"]),
        "No MTTF or MTTR: no forced outage began.": totals.forced_outages == 0,
    }
