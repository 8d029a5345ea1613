"""Each unit's outage, failure and repair rates, and the draws that say how sure they are."""

from firmwatt.pipelines.fit.rates.estimates import (
    FAILURE,
    OUTAGE,
    RATES,
    Reconciled,
    complete,
    fit_derating,
    fit_rates,
    reconcile,
)
from firmwatt.pipelines.fit.rates.exposure import Calendar, Exposure
from firmwatt.pipelines.fit.rates.resample import block_weights, resample_down_share
from firmwatt.pipelines.fit.rates.seasons import Season, fit_season
from firmwatt.pipelines.fit.rates.years import Years, years_of

__all__ = [
    "FAILURE",
    "OUTAGE",
    "RATES",
    "Calendar",
    "Exposure",
    "Reconciled",
    "Season",
    "Years",
    "block_weights",
    "complete",
    "fit_derating",
    "fit_rates",
    "fit_season",
    "reconcile",
    "resample_down_share",
    "years_of",
]
