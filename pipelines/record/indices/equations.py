"""The indices of IEEE 762, by the equations in appendix F of NERC's GADS Data Reporting Instructions.

Seasonal deratings, pumping and synchronous condensing are left out: a log doesn't tell them.
"""

from dataclasses import replace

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


def demand_factor(repair_hours: Sums, service: Sums, reserve: Sums, starts: Sums, failed_starts: Sums) -> Sums:
    """The share of forced outage hours in which the unit was wanted: f = (1/r + 1/T) / (1/r + 1/T + 1/D).

    r is the mean forced outage, T the reserve hours for each attempted start, and D the service hours for each start.
    Without reserve hours, or without service hours, f is 1.
    """
    ended = ratio(1.0, repair_hours) + ratio(starts + failed_starts, reserve)
    return np.nan_to_num(ended / (ended + ratio(starts, service)), nan=1.0)


def forced_on_demand(totals: Totals) -> Sums:
    """FOHd. An outage carried into the period counts as one."""
    if not totals.reserve.any():
        return totals.forced
    repair_hours = totals.forced / np.maximum(totals.forced_outages, 1)
    return totals.forced * demand_factor(
        repair_hours, totals.service, totals.reserve, totals.starts, totals.failed_starts
    )


def eford(totals: Totals, on_demand: Sums) -> Sums:
    """From `forced_on_demand`: the pool's own, or for the weighted form the weighted sum of its units'."""
    derated = _derating_scale(totals) * np.maximum(totals.forced_derated - totals.reserve_derated, 0)
    return _if_told(totals, np.minimum(ratio(on_demand + derated, totals.service + on_demand), 1))


def _untold(totals: Totals) -> NDArray[np.bool_]:
    return (totals.untold > 0) & (totals.untold >= KNOWN_SHARE * period_hours(totals))


def _if_told(totals: Totals, index: Sums) -> Sums:
    return np.where(_untold(totals), np.nan, index) if totals.untold.any() else index


def weighable_indices(totals: Totals) -> Indices:
    """The indices that also have a capacity-weighted form, which is the same equation on weighted totals."""
    period, available, scale = period_hours(totals), totals.service + totals.reserve, _derating_scale(totals)
    exposed = totals.forced + totals.service
    output_known = np.where(totals.output_known >= KNOWN_SHARE * period, totals.output_known, 0)
    of_outages = {
        "availability_factor": ratio(available, period),
        "equivalent_availability_factor": ratio(available - scale * totals.derated, period),
        "forced_outage_rate": ratio(totals.forced, exposed),
        "equivalent_forced_outage_rate": np.minimum(
            ratio(totals.forced + scale * totals.forced_derated, exposed + scale * totals.reserve_derated), 1
        ),
    }
    told = {name: _if_told(totals, index) for name, index in of_outages.items()}
    return told | {"capacity_factor": ratio(totals.full_load, output_known)}


def standard_indices(totals: Totals) -> Indices:
    """Every unweighted index, NaN where the totals can't support it."""
    period, scale = period_hours(totals), _derating_scale(totals)
    stated = totals.status_assumed <= (1 - KNOWN_SHARE) * period
    return weighable_indices(totals) | {
        "period_hours": period,
        "equivalent_forced_derated_hours": scale * totals.forced_derated,
        "service_factor": ratio(totals.service, period),
        "planned_outage_factor": ratio(totals.planned, period * stated),
        "equivalent_forced_outage_rate_demand": eford(totals, forced_on_demand(totals)),
        "mttf_hours": ratio(totals.service, totals.forced_outages),
        "mttr_hours": ratio(totals.forced, totals.forced_outages),
    }


def without_outside_causes(totals: Totals, indices: Indices) -> Indices:
    """XEFORd, which drops those causes' outages and deratings, and the EAF that counts their time as available."""

    def less(whole: Sums, part: Sums) -> Sums:
        return np.where(whole - part > 1e-9, whole - part, 0)

    own = replace(
        totals,
        forced=less(totals.forced, totals.outside_forced),
        forced_outages=less(totals.forced_outages, totals.outside_outages),
        forced_derated=less(totals.forced_derated, totals.outside_derated),
        reserve_derated=less(totals.reserve_derated, totals.outside_reserve_derated),
    )
    available = indices["equivalent_availability_factor"] + ratio(totals.outside_lost, period_hours(totals))
    return {
        "equivalent_availability_factor_without_outside": np.minimum(available, 1),
        "equivalent_forced_outage_rate_demand_without_outside": eford(own, forced_on_demand(own)),
    }


def reasons(totals: Totals, indices: Indices) -> dict[str, NDArray[np.bool_]]:
    """Each sentence that may explain a row, and the rows it is true of."""
    untold = _untold(totals)
    no_status = np.isnan(indices["planned_outage_factor"]) & ~untold
    return {
        "No availability or outage rate: with no status, an outage can't be told from idleness.": untold,
        "Idle time with no status may hide outages: it counts as available.": ~untold & (totals.untold > 0),
        "No status in the log: every outage counts as forced, and there is no planned outage factor.": no_status,
        "Some days have no status: their outages count as forced.": ~no_status & ~untold & (totals.status_assumed > 0),
        "No EAF, EFOR or EFORd: the log lacks available capacity.": np.isnan(_derating_scale(totals)),
        "No capacity factor: the log lacks output.": np.isnan(indices["capacity_factor"]),
        "No FOR or EFORd: no service or forced outage hours.": totals.forced + totals.service == 0,
        "No MTTF or MTTR: no forced outage began.": totals.forced_outages == 0,
    }
