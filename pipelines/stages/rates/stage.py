"""The rates stage: `unit_rates`, `rate_draws`, and intervals on the log's availability and outage rates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, ratio
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import labels
from firmwatt.pipelines.fit.rates.estimates import OUTAGE, Reconciled, complete, reconcile
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.rates.logged_rates import LoggedRates, fit_log
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.rates import Rates

_RATES = ["forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour"]
_SOURCES = ["outage_rate_source", "failure_rate_source", "repair_rate_source"]
_NUMBERS = ["capacity_mw", *_RATES, "derated_mw", "derated_rate"]
_LAYERS = np.array(["study", "given", "log", "derived"])
_LOG = 2


def run(context: Context) -> Result:
    settings = context.study.rates
    table = _all_units(context)
    result = Result()
    logged, row = None, np.full(len(table), -1)
    if "log_days" in context.tables:
        units = context.tables["logged_units"]
        logged = fit_log(context.tables["log_days"], units, settings, context.study.seed)
        row = pd.Index(units["unit"].astype("str")).get_indexer(pd.Index(table["unit"]))
        table = table.assign(**{name: _spread(values, row) for name, values in logged.counts.items()})
        result.tables["measures"] = logged.measures

    given = table[_RATES].to_numpy().T
    replaced = np.array([[getattr(settings, name)] * len(table) for name in _RATES], dtype=float)
    fitted = _spread(logged.rates.T, row).T if logged else np.full_like(given, np.nan)
    chosen = reconcile([replaced, given, fitted])
    table = _with_rates(table, chosen)
    table["derated_source"] = np.where(table["derated_rate"].notna(), "given", None)  # type: ignore[call-overload]
    if logged:
        _add_deratings(table, logged, row)
        if (table["source"] == "log").any() or (table["derated_source"] == "log").any():
            result.tables["rate_draws"] = _add_draws(table, logged, row, chosen.layer[OUTAGE] == _LOG)
    _refuse_overfull(table)
    result.tables["unit_rates"] = table.assign(
        risk_outage_rate=table["forced_outage_rate"],
        risk_derated_mw=table["derated_mw"],
        risk_derated_rate=table["derated_rate"],
        risk_source=table["source"],
    )
    result.findings = list(_findings(table, settings, has_log=logged is not None))
    return result


def _all_units(context: Context) -> pd.DataFrame:
    """The unit table's units, then the other logged ones."""
    parts = [context.tables[name] for name in ("unit_table", "logged_units") if name in context.tables]
    if not parts:
        raise Lacks("a unit table ([units]) or unit logs ([logs])")
    types = {"unit": "str", "plant": "str"} | dict.fromkeys(_NUMBERS, "float64")
    whole = pd.concat([part.reindex(columns=list(types)).astype(types) for part in parts])
    return whole.drop_duplicates("unit").reset_index(drop=True)


def _spread(by_logged_unit: Floats, row: NDArray) -> Floats:
    """Rows in the order of `unit_rates`, with NaN for a unit that has no log."""
    spread = by_logged_unit[row]
    spread[row < 0] = np.nan
    return spread


def _with_rates(table: pd.DataFrame, chosen: Reconciled) -> pd.DataFrame:
    sources = _LAYERS[chosen.layer].astype(object)
    if "forced_outage_hours" in table:
        borrowed = np.tile(table["forced_outage_hours"] == 0, (3, 1)) & (chosen.rates > 0)
        borrowed[1] |= table["service_hours"] == 0
        sources[(chosen.layer == _LOG) & borrowed] = "borrowed"
    sources[np.isnan(chosen.rates)] = "none"
    return table.assign(
        **dict(zip(_RATES, chosen.rates, strict=True)),
        **dict(zip(_SOURCES, sources, strict=True)),
        source=np.array(["given", "given", "log", "none"])[chosen.outage_rests_on],
    )


def _add_deratings(table: pd.DataFrame, logged: LoggedRates, row: NDArray) -> None:
    """Give the log's derated state to each unit for which the unit table has none."""
    rate = np.minimum(_spread(logged.derated_share, row), 1) * (1 - table["forced_outage_rate"])
    take = table["derated_rate"].isna() & (rate > 0)
    table.loc[take, "derated_mw"] = _spread(logged.derated_mw, row)[take]
    table.loc[take, "derated_rate"] = rate[take]
    table.loc[take, "derated_source"] = "log"


def _add_draws(table: pd.DataFrame, logged: LoggedRates, row: NDArray, as_logged: NDArray) -> pd.DataFrame:
    """Put intervals in `table`, and return `rate_draws`."""
    value, fitted = table["forced_outage_rate"].to_numpy(), (table["source"] == "log").to_numpy()
    outage = np.where(fitted[:, None], logged.outage_draws[row], value[:, None])
    # One given rate beside one from the log moves the odds of being out, and the draws move with them.
    moved = np.flatnonzero(fitted & ~as_logged)
    own = logged.rates[OUTAGE, row[moved]]
    factor = ratio(value[moved] * (1 - own), own * (1 - value[moved]))[:, None]
    scaled = outage[moved] * factor
    outage[moved] = np.where(factor > 0, ratio(scaled, scaled + 1 - outage[moved]), value[moved, None])
    table["lower"], table["upper"] = np.where(fitted, interval_over_draws(outage.T, value), np.nan)

    units, draws = outage.shape
    columns = {
        "draw": np.repeat(np.arange(draws), units),
        "unit": labels(np.tile(np.arange(units, dtype=np.int32), draws), table["unit"]),
        "forced_outage_rate": outage.T.ravel(),
    }
    if table["derated_rate"].notna().any():
        derated = np.minimum(table["derated_rate"].to_numpy()[:, None], 1 - outage)
        if (from_log := (table["derated_source"] == "log").to_numpy()).any():
            derated[from_log] = np.minimum(logged.derated_share_draws[row[from_log]], 1) * (1 - outage[from_log])
        columns["derated_rate"] = derated.T.ravel()
        columns["risk_derated_rate"] = columns["derated_rate"]
    return pd.DataFrame(columns | {"risk_outage_rate": columns["forced_outage_rate"]}, copy=False)


def _refuse_overfull(table: pd.DataFrame) -> None:
    overfull = table[table["forced_outage_rate"] + table["derated_rate"] > 1 + 1e-12]
    if len(overfull):
        raise InputError(
            f"the unit table's derated_rate and the outage rate in use add up to more than 1 for "
            f"{listed(overfull['unit'])}. Lower derated_rate, or give a forced_outage_rate that leaves room for it."
        )


def _findings(table: pd.DataFrame, settings: Rates, has_log: bool) -> Iterator[Finding]:
    def units(which: pd.Series) -> str:
        return f"{counted(int(which.sum()), 'unit')} ({listed(table['unit'][which])})"

    if (unsized := table["capacity_mw"].isna()).any():
        message = f"No capacity for {units(unsized)}: left out of the MW results. Give capacity_mw in the unit table."
        yield Finding("info" if unsized.all() else "warning", "no_capacity", message)
    if keys := [name for name in _RATES if getattr(settings, name) is not None]:
        yield Finding("info", "rates_replaced", f"[rates] replaces every unit's {listed(keys)}.")
        if settings.forced_outage_rate is None and (fixed := table["outage_rate_source"] == "given").any():
            message = (
                f"The outage rate of {units(fixed)} stays as given, because the unit table has no failure or repair "
                "rate to go with the one in [rates]. Give both in [rates], or add one to the unit table."
            )
            yield Finding("warning", "outage_rate_unmoved", message)
    yield from _disagreements(table)
    if not has_log:
        if settings.deratings:
            yield Finding("warning", "no_deratings", "[rates] deratings has no effect without unit logs ([logs]).")
        return
    if (both := (table["source"] == "given") & table["service_hours"].notna()).any() and not keys:
        yield Finding(
            "info", "given_rate_used", f"The unit table's outage rate, not the log's, is used for {units(both)}."
        )
    if (unfailed := (table["source"] == "log") & (table["forced_outage_hours"] == 0)).any():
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
    stated = table[_RATES].to_numpy().T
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
