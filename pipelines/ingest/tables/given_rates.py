"""The outage rates that a table may give for a unit or a tie, and their checks."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from firmwatt.pipelines.ingest.rows import Rows
from firmwatt.pipelines.ingest.values.headers import Field

FRACTION = {"": 1.0, "pct": 0.01, "fraction": 1.0, "pu": 1.0}
_HOURS = {"hours": 1.0, "h": 1.0, "hr": 1.0, "hrs": 1.0, "days": 24.0}
_PER_HOUR = {"hour": 1.0, "h": 1.0, "hr": 1.0, "day": 1 / 24, "year": 1 / 8760, "yr": 1 / 8760}


def _rate(what: str) -> Field:
    spellings = (f"{what} rate", f"{what} rate per", f"{what} rate 1/", f"{what}s per")
    return Field(f"{what}_rate_per_hour", "number", spellings, units=_PER_HOUR)


RATES = (
    Field("forced_outage_rate", "number", ("forced outage rate", "for", "outage rate"), ("efor",), FRACTION, 0.01),
    _rate("failure"),
    _rate("repair"),
    Field("mttf_hours", "number", ("mttf", "mean time to failure"), units=_HOURS),
    Field("mttr_hours", "number", ("mttr", "mean time to repair"), units=_HOURS),
)
KEPT_RATES = tuple(field.name for field in RATES[:3])


def _named(row: Any) -> str:
    return f"unit {row.unit}" if hasattr(row, "unit") else f"tie {row.tie}"


def refuse(rows: Rows, bad: pd.Series, name: str, why: str) -> Rows:
    """With the `bad` rows set aside: "unit A has <name> 5<why>"."""
    return rows.set_aside(bad, "impossible_value", lambda row: f"{_named(row)} has {name} {getattr(row, name):g}{why}")


def with_numbers(rows: Rows, fields: Iterable[Field]) -> Rows:
    """With a column for each of `fields`, blank where the file has none, and with no value below zero."""
    for field in fields:
        if field.name not in rows:
            rows = rows.with_columns(**{field.name: np.nan})
        rows = refuse(rows, rows[field.name] < 0, field.name, ", which can't be negative.")
    return rows


def check_fraction(rows: Rows, name: str) -> Rows:
    in_pct = f", but it is a fraction of 1. If the column is in percent, map it as {name}_pct."
    return refuse(rows, rows[name] > 1, name, in_pct)


def rates_disagree(one: pd.Series, other: pd.Series) -> pd.Series:
    """Whether two figures for one outage rate differ by more than rounding."""
    return (one - other).abs() > np.maximum(0.005, 0.25 * np.maximum(one, other))


def derive_rates(rows: Rows) -> Rows:
    """Turns mean times into rates, and adds the outage rate that these imply as `implied`.

    Two figures for one thing must agree. Mean times that are both zero are how test systems write "never fails".
    """
    unset = (rows["mttf_hours"] == 0) & (rows["mttr_hours"] == 0)
    rows = rows.note(unset, "no_mean_times", "with mttf_hours and mttr_hours both 0, which are taken as not given")
    rows = rows.with_columns(
        mttf_hours=rows["mttf_hours"].mask(unset),
        mttr_hours=rows["mttr_hours"].mask(unset),
        forced_outage_rate=rows["forced_outage_rate"].mask(unset & rows["forced_outage_rate"].isna(), 0),
    )
    rows = check_fraction(rows, "forced_outage_rate")
    per_year = ", which is more than one an hour. If the column is per year, map it as failure_rate_per_year."
    rows = refuse(rows, rows["failure_rate_per_hour"] > 1, "failure_rate_per_hour", per_year)
    for rate, mean in (("failure_rate_per_hour", "mttf_hours"), ("repair_rate_per_hour", "mttr_hours")):
        rows = refuse(rows, rows[mean] < 1e-9, mean, ", which must be more than zero.")
        clash = (rows[rate] * rows[mean] - 1).abs() > 0.1
        rows = refuse(rows, clash, rate, f", which is not 1 / {mean}. Correct one, or leave it blank.")
        rows = rows.with_columns(**{rate: rows[rate].fillna(1 / rows[mean])})
    never = (rows["repair_rate_per_hour"] == 0) & (rows["failure_rate_per_hour"] > 0)
    rows = refuse(rows, never, "repair_rate_per_hour", ", so it would never be repaired.")
    failure, repair = rows["failure_rate_per_hour"], rows["repair_rate_per_hour"]
    rows = rows.with_columns(implied=failure / (failure + repair))
    return rows.set_aside(
        rates_disagree(rows["forced_outage_rate"], rows["implied"]),
        "contradictory_rates",
        lambda row: (
            f"{_named(row)} has forced_outage_rate {row.forced_outage_rate:g}, but its failure and repair figures "
            f"give {row.implied:.3g}. Correct one, or leave it blank."
        ),
    )
