"""Outage, failure and repair rates from a log, and their reconciliation with rates that are given."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.fit.rates.exposure import Exposure

RATES = ["forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour"]
OUTAGE, FAILURE, REPAIR = range(3)
"""The rows of an array of rates, whose columns are units. NaN is a rate that isn't known."""

_HALF_AN_OUTAGE = 0.5
"""What Jeffreys' prior expects of a Poisson count that came out as zero."""


def fit_rates(exposure: Exposure, failures: NDArray, watched_hours: NDArray, borrow: bool) -> Floats:
    """Each unit's outage rate, and failure and repair rates per hour that give exactly that outage rate.

    `failures` were seen to begin in `watched_hours` of service. A unit whose only outages began unseen, at the log's
    start or in a gap, counts one. A unit with no outage takes the fleet's repair rate and, if it may `borrow`, half of
    a mean outage against its own service hours plus half of the fleet's hours between outages. So a few days of log
    give about the fleet's outage rate, and years without a failure give far less. A fleet with no outage at all shares
    the one half between its units.
    """
    service, forced = exposure.up_hours.sum(axis=1), exposure.down_hours.sum(axis=1)
    outage = ratio(forced, forced + service)
    failure = np.where(failures > 0, ratio(failures, watched_hours), ratio(1.0, service))
    repair = ratio(failure * service, forced)

    always_out = (service == 0) & (forced > 0)
    failure[always_out] = 1 / (exposure.up_hours_per_outage or 24.0)
    repair[always_out] = 0

    unfailed = forced == 0
    hours = service[unfailed] + borrow * _HALF_AN_OUTAGE * exposure.up_hours_per_outage
    if unfailed.all():
        hours[:] = service.sum()
    failure[unfailed] = ratio(borrow * _HALF_AN_OUTAGE, hours)
    repair[unfailed] = np.where(hours > 0, 1 / exposure.mean_outage_hours, np.nan)
    outage[unfailed] = failure[unfailed] / (failure[unfailed] + repair[unfailed])
    return np.array([outage, failure, repair])


def complete(rates: Floats) -> Floats:
    """`rates` with each unit's third filled in from the other two, where they fix it."""
    outage, failure, repair = rates
    implied = [
        np.where(failure == 0, 0, ratio(failure, failure + repair)),
        np.where(outage == 0, 0, ratio(repair * outage, 1 - outage)),
        np.where(failure == 0, np.nan, ratio(failure * (1 - outage), outage)),
    ]
    return np.where(np.isnan(rates), implied, rates)


@dataclass(frozen=True, eq=False)
class Reconciled:
    """Rates, the layer that each came from (-1 if derived or unknown), and the last layer the outage rate rests on."""

    rates: Floats
    layer: NDArray[np.int64]
    outage_rests_on: NDArray[np.int64]


def reconcile(layers: list[Floats]) -> Reconciled:
    """One set of rates from several, of which the earlier wins.

    Two rates fix the third, so a later layer only fills what the earlier ones leave open. It gives its repair rate
    first: a unit keeps its repair time when its outage or failure rate is replaced. A layer that stands alone is kept
    whole.
    """
    rates = np.full_like(layers[0], np.nan)
    layer = np.full(rates.shape, -1)
    rests_on = np.full(rates.shape[1], -1)
    for number, offered in enumerate(layers):
        untouched, was_open = np.isnan(rates).all(axis=0), np.isnan(complete(rates)[OUTAGE])
        whole = complete(offered)
        for row in (REPAIR, FAILURE, OUTAGE):
            is_open = np.isnan(complete(rates)[row]) & ~untouched & _fits(row, whole[row], complete(rates))
            take = (untouched & ~np.isnan(offered[row])) | (is_open & ~np.isnan(whole[row]))
            rates[row, take], layer[row, take] = whole[row, take], number
        rests_on[was_open & ~np.isnan(complete(rates)[OUTAGE])] = number
    return Reconciled(complete(rates), layer, rests_on)


def _fits(row: int, offered: Floats, rates: Floats) -> NDArray[np.bool_]:
    """Whether a rate can stand beside the outage rate: only a unit that is always out is never repaired."""
    outage = rates[OUTAGE]
    if row == REPAIR:
        return np.isnan(outage) | ((offered == 0) == (outage == 1))
    return np.isnan(outage) | (offered > 0)


def fit_derating(loss_hours: Floats, squared_loss_hours: Floats, capacity_mw: Floats) -> Floats:
    """The MW lost in one derated state that stands for losses of many sizes, or NaN where nothing was lost.

    The arguments sum each hour's lost share of capacity, and its square. The state keeps the losses' mean and
    variance, so that many days at 99% don't hide a few at 50%. It is rounded to the capacity's third digit, or to
    1 MW if that is finer, which keeps the outage table small.
    """
    scale = 10.0 ** np.maximum(2 - np.floor(np.log10(np.where(capacity_mw > 0, capacity_mw, np.nan))), 0)
    steps = np.ceil(ratio(squared_loss_hours, loss_hours) * capacity_mw * scale - 1e-6)
    return np.minimum(np.maximum(steps, 1) / scale, capacity_mw)
