"""What the rates stage tells the user. Its table has `unit_rates`' columns, and the flags that the stage adds."""

import calendar
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.fit.rates import OUTAGE, RATES, complete
from firmwatt.schemas.study.rates import Rates

_WHOLE_YEAR_DAYS = 350


def _named(table: pd.DataFrame, which: pd.Series) -> str:
    return f"{counted(int(which.sum()), 'unit')} ({listed(table['unit'][which])})"


def risk_notes(table: pd.DataFrame) -> pd.Series:
    """The traits' note, or else what the rates had to assume."""
    notes = table["note"].mask(
        table["by_day"] & table["left_out"].isna(), "wind or sun known only by the day, so its hours are assumed."
    )
    hidden = table["seldom_ample"] & (table["risk_source"] == "log")
    return notes.mask(notes.isna() & hidden, "want of water hides outages in the log, so the rate is too low.")


def logged_findings(table: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    """What the log could not tell, and what it brings to the risk beyond an outage rate."""
    table = table[table["left_out"].isna() & (table["kind"] != "storage")]
    units = partial(_named, table)
    if (untold := table["untold"] & table["risk_outage_rate"].isna() & ~table["weather"]).any():
        message = (
            f"No outage rate for {units(untold)}: with no status in the log, an outage can't be told from standing "
            "idle. Give `eford` or `forced_outage_rate` in the unit table, or give the log a status."
        )
        yield Finding("warning", "no_outage_rate", message)
    if (snapshots := table["snapshots"] & table["repair_rate_per_hour"].isna()).any():
        message = (
            f"No failure or repair rate for {units(snapshots)}: the logged days are too far apart to show when an "
            "outage begins or ends. The share of days out still holds. Log every day, or give `mttr_hours` in the "
            "unit table."
        )
        yield Finding("warning", "days_too_far_apart", message)
    if (hidden := table["seldom_ample"] & (table["risk_source"] == "log")).any():
        message = (
            f"The inflow could seldom run all of {units(hidden)}, so most outages are hidden among days without "
            "water, and the logged rate is too low. Give the log a status, or `forced_outage_rate` in the unit table."
        )
        yield Finding("warning", "outages_hidden", message)
    if table["by_day"].any():
        message = (
            f"The log has only days for {units(table['by_day'])}. Wind is taken as level all day, and sun as rising "
            "at 6 and setting at 18, which may misjudge the hour of peak load. Give hourly [profiles]."
        )
        yield Finding("warning", "weather_by_the_day", message)
    if (derated := table["derated_in_log"]).any():
        mw = (table["risk_derated_mw"] * table["risk_derated_rate"])[derated].sum()
        message = (
            f"The risk counts the logged deratings of {units(derated)}, {mw:,.3g} MW on average. "
            "[rates] deratings = false leaves them out."
        )
        yield Finding("info", "deratings_counted", message)
    if "monthly_factors" in tables:
        yield from _seasons(tables["monthly_factors"])
    if "logged_years" in tables:
        yield _years(tables)


def _seasons(factors: pd.DataFrame) -> Iterator[Finding]:
    for column, what in (("outage_factor", "Outages"), ("derated_factor", "Deratings")):
        if (span := season_span(factors, column)) is not None:
            yield Finding("info", "rates_by_month", f"{what} follow the season, so the risk takes {span}.")


def season_span(factors: pd.DataFrame, column: str) -> str | None:
    """The extremes of a column of `monthly_factors` in words, or None where it is level."""
    by_unit = factors[column].to_numpy().reshape(-1, 12)
    if not (varies := (by_unit != 1).any(axis=1)).any():
        return None
    mean = by_unit[varies].mean(axis=0)
    low, high = (f"{mean[at]:.2g} times in {calendar.month_name[int(at) + 1]}" for at in (mean.argmin(), mean.argmax()))
    return f"rates by month, from {low} to {high}"


def _years(tables: Mapping[str, pd.DataFrame]) -> Finding:
    years = tables["logged_years"]
    parts = {"logged_outages": "planned and maintenance outages", "logged_profiles": "wind and sun"}
    what = " and of ".join(words for name, words in parts.items() if name in tables)
    if doubt := short_record(years):
        return Finding("warning", "short_record", f"The risk takes the log's record of {what}, but {doubt}")
    message = f"The risk takes the log's record of {what}, as the mean over {counted(len(years), 'year')}."
    return Finding("info", "logged_years", message)


def short_record(years: pd.DataFrame) -> str | None:
    """What is amiss with `logged_years` that hold too little to show how one year differs from another."""
    days = int(((years["last"] - years["first"]).dt.days + 1).sum())
    if days < _WHOLE_YEAR_DAYS:
        return f"its {counted(days, 'day')} are repeated to fill a year, so the other seasons may be misjudged."
    if days < 1.5 * _WHOLE_YEAR_DAYS:
        return "one year can't show how years differ, so the intervals leave that out."
    return None


def rate_findings(table: pd.DataFrame, settings: Rates, has_log: bool) -> Iterator[Finding]:
    """Of the rates in use. A unit that is left out needs none."""
    table = table[table["left_out"].isna()]
    units = partial(_named, table)
    if (unsized := table["capacity_mw"].isna()).any():
        message = f"No capacity for {units(unsized)}: left out of the MW results. Give capacity_mw in the unit table."
        yield Finding("info" if unsized.all() else "warning", "no_capacity", message)
    if keys := [name for name in RATES if getattr(settings, name) is not None]:
        yield Finding("info", "rates_replaced", f"[rates] replaces every unit's {listed(keys)}.")
        if settings.forced_outage_rate is None and (fixed := table["outage_rate_source"] == "given").any():
            message = (
                f"The outage rate of {units(fixed)} stays as given, because the unit table has no failure or repair "
                "rate to go with the one in [rates]. Give both in [rates], or add one to the unit table."
            )
            yield Finding("warning", "outage_rate_unmoved", message)
    yield from _disagreements(table)
    if (by_eford := (table["risk_source"] == "eford") & (table["eford"] != table["given_rate"])).any():
        message = f"The risk takes the given EFORd of {units(by_eford)}; the outage table keeps the forced outage rate."
        yield Finding("info", "eford_used", message)
    if not has_log:
        if settings.deratings:
            yield Finding("warning", "no_deratings", "[rates] deratings has no effect without unit logs ([logs]).")
        return
    if (both := (table["source"] == "given") & table["service_hours"].notna()).any() and not keys:
        yield Finding(
            "info", "given_rate_used", f"The unit table's outage rate, not the log's, is used for {units(both)}."
        )
    if (unfailed := (table["risk_source"] == "log") & (table["forced_outage_hours"] == 0)).any():
        yield Finding("warning", "never_failed", f"No forced outage for {units(unfailed)}. {_remedy(table, unfailed)}")
    if (dead := (table["source"] == "log") & (table["service_hours"] == 0) & (table["forced_outage_hours"] > 0)).any():
        message = (
            f"Forced outage but no service for {units(dead)}, so the log's outage rate is 1. If a unit is retired or "
            "idle by choice, leave it out, give the log a status, or give its forced_outage_rate."
        )
        yield Finding("warning", "never_in_service", message)
    if settings.deratings and not (table["derated_source"] == "log").any():
        message = (
            "[rates] deratings changed nothing: no unit with a capacity and no given derated state has output or "
            "available capacity below 100% while in service."
        )
        yield Finding("warning", "no_deratings", message)


def _disagreements(table: pd.DataFrame) -> Iterator[Finding]:
    """Given rates that no one unit could have together."""
    stated = table[RATES].to_numpy().T
    implied = complete(np.array([np.full(len(table), np.nan), *stated[1:]]))[OUTAGE]
    if (apart := np.abs(implied - stated[OUTAGE]) > 0.05 * stated[OUTAGE] + 1e-12).any():
        message = (
            f"forced_outage_rate is not failure / (failure + repair) for {listed(table['unit'][apart])}. Probabilities "
            "use the first, and models in time the other two, so their results will differ. Give any two of the three."
        )
        yield Finding("warning", "rates_disagree", message)


def _remedy(table: pd.DataFrame, unfailed: pd.Series) -> str:
    rates = table["forced_outage_rate"][unfailed]
    if not rates.any():
        return (
            f"The models take the log's rate of 0, but it may be up to {table['upper'][unfailed].max():.2g}, and the "
            "intervals allow for that. To count some risk in the estimates too, give forced_outage_rate in the unit "
            'table, or set [rates] never_failed = "borrow".'
        )
    lent = "half of one of the fleet's outages"
    if not table["forced_outage_hours"].any():
        lent = "half an outage of an assumed one day for the whole log, which shows none,"
    span = " to ".join(dict.fromkeys(f"{rate:.2g}" for rate in (rates.min(), rates.max())))
    cost_mw = (rates * table["capacity_mw"][unfailed]).sum()
    cost = f", which takes {cost_mw:,.4g} MW off the expected capacity" if cost_mw else ""
    return (
        f"That is no proof of a rate of 0, so the models count {lent} and use {span}{cost}. "
        'Give forced_outage_rate in the unit table, or set [rates] never_failed = "zero".'
    )
