"""What each assumption's failure does to the run's figures, in a sentence with a size. Part of the checks stage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmwatt.pipelines.fit.checks import Evidence
from firmwatt.pipelines.record.states import OUT, Runs
from firmwatt.pipelines.stages.rates.findings import season_span

_MATERIAL = 1.2
"""A rate that is out by this factor moves a LOLE that needs two units out by nearly half."""
_ONLY_SHARES = "LOLE and unserved energy are not affected, since they rest on shares of time alone."

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Effect:
    """`moves_risk` where LOLE and unserved energy are likely to be off because of it."""

    effect: str
    moves_risk: bool = False


def effect_of(check: str, state: str | None, evidence: Evidence, runs: Runs, tables: Tables) -> Effect:
    if check == "constant_over_years":
        return _of_years(tables["indices"])
    if check == "constant_over_seasons":
        return _of_seasons(tables)
    if check == "units_alike":
        return _of_unlike_units(tables["unit_rates"])
    if check == "units_independent":
        return _of_coincidences(evidence.times)
    if check == "exponential_holding" and state in ("short_repair", "long_repair"):
        return _of_outage_lengths(runs)
    return Effect(
        f"{_ONLY_SHARES} The daily transition matrix misjudges the next few days; the forecast allows for it."
    )


def _fleet_months(indices: pd.DataFrame) -> pd.DataFrame:
    fleet = indices[indices["level"] == "fleet"].astype({"period": "str"})
    return fleet[fleet["period"].str.contains("-")]


def _outage_rate(months: pd.DataFrame) -> float:
    forced = months["forced_outage_hours"].sum()
    return float(forced / (forced + months["service_hours"].sum())) if forced else 0.0


def _of_years(indices: pd.DataFrame) -> Effect:
    months = _fleet_months(indices)
    whole, recent = _outage_rate(months), _outage_rate(months.tail(12))
    sizes = f"The forced outage rate was {recent:.1%} in the last 12 months, and {whole:.1%} over the whole log"
    if whole / _MATERIAL <= recent <= whole * _MATERIAL:
        return Effect(f"{sizes}, so the risk suits the present, though one year may differ from the next.")
    way = "understated" if recent > whole else "overstated"
    return Effect(f"{sizes}. If that lasts, the risk is {way}; [logs] start fits it to recent years alone.", True)


def _of_seasons(tables: Tables) -> Effect:
    counted = []
    if "monthly_factors" in tables and (span := season_span(tables["monthly_factors"], "outage_factor")):
        counted.append(span)
    if "logged_outages" in tables:
        counted.append("planned outages in the season in which they were logged")
    if counted:
        return Effect(f"The risk allows for this: it takes {', and '.join(counted)}.")
    months = _fleet_months(tables["indices"])
    rates = months.groupby(months["period"].str[-2:])[["forced_outage_hours", "service_hours"]].apply(_outage_rate)
    whole = _outage_rate(months)
    sentence = (
        f"The risk takes one rate all year. The logged rate is {whole:.1%} in all and {rates.max():.1%} in the worst "
        "month, so the risk is understated if that is when the load peaks."
    )
    return Effect(sentence, bool(rates.max() > _MATERIAL * whole))


def _of_unlike_units(rates: pd.DataFrame) -> Effect:
    own = rates["risk_outage_rate"][rates["left_out"].isna() & (rates["risk_source"] == "log")]
    span = f", from {own.min():.1%} to {own.max():.1%}" if len(own) > 1 else ""
    return Effect(f"The risk allows for this: each unit has its own rate{span}. The fleet's states suit no one unit.")


def _of_coincidences(times: float) -> Effect:
    size = f"Two units fail on the same day {times:.2g} times as often as the models assume"
    if times < _MATERIAL:
        return Effect(f"{size}, which moves the risk little.")
    return Effect(f"{size}, which raises the risk.", True)


def _of_outage_lengths(runs: Runs) -> Effect:
    days = runs.days[runs.whole & (runs.kind == OUT)]
    steady = np.ceil(np.log(0.05) / np.log1p(-min(1 / days.mean(), 1 - 1e-9)))
    size = f"One outage in twenty lasts {np.quantile(days, 0.95):.0f} days or more; a constant rate gives {steady:.0f}."
    return Effect(f"{_ONLY_SHARES} How long a shortfall lasts, and so what a store is worth, is less sure. {size}")
