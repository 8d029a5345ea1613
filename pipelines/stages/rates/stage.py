"""The rates stage: `unit_rates` and its draws, seasons and logged years, and intervals on the log's own rates."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.table_arrays import labels
from firmwatt.pipelines.fit.rates import OUTAGE, RATES, Reconciled, complete, reconcile
from firmwatt.pipelines.stages.contract import Context, Result
from firmwatt.pipelines.stages.rates.by_month import Months, seasons
from firmwatt.pipelines.stages.rates.deratings import fit_deratings
from firmwatt.pipelines.stages.rates.findings import logged_findings, rate_findings, risk_notes
from firmwatt.pipelines.stages.rates.logged_rates import Log, LoggedRates, fit_log
from firmwatt.pipelines.stages.rates.logged_years import logged_years
from firmwatt.pipelines.stages.rates.risk import Chances, chances, odds_ratio, when_wanted, with_odds
from firmwatt.pipelines.stages.record.all_units import all_units, has_profile
from firmwatt.pipelines.stages.record.in_use import dates_to_come
from firmwatt.pipelines.stages.record.judged import judged_days, judged_record
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.rates import Rates
from firmwatt.schemas.tables.rates import UNIT_RATES
from firmwatt.schemas.vocabulary import WEATHER_KINDS

_SOURCES = ["outage_rate_source", "failure_rate_source", "repair_rate_source"]
_LAYERS = np.array(["study", "given", "log", "derived"])
_LOG = 2


def run(context: Context) -> Result:
    given = all_units(context)
    table = given.assign(**context.tables["unit_traits"], **dates_to_come(context, given))
    table["given_rate"] = complete(given[RATES].to_numpy().T)[OUTAGE]
    table["profiled"], table["weather"] = has_profile(context, table), table["kind"].isin(WEATHER_KINDS)
    result = _with_log(context, table) if "log_days" in context.tables else _as_given(table, context.study.rates)
    table = result.tables["unit_rates"]
    result.findings[:0] = rate_findings(table, context.study.rates, has_log="log_days" in context.tables)
    result.tables["unit_rates"] = table[[column.name for column in UNIT_RATES.columns if column.name in table]]
    return result


def _as_given(table: pd.DataFrame, settings: Rates) -> Result:
    unknown = np.full(len(table), np.nan)
    table = _with_rates(table, _chosen(table, settings, np.tile(unknown, (3, 1))))
    outage = table[["forced_outage_rate"]].to_numpy(copy=True)
    in_profile = (table["profiled"] & table["weather"]).to_numpy() & np.isnan(outage[:, 0])
    risk, table["risk_source"] = when_wanted(table, outage, unknown, in_profile, settings)
    _set_chances(table, chances(table, outage, unknown, None), chances(table, risk, unknown, None))
    return Result({"unit_rates": table.assign(risk_note=table["note"])})


def _with_log(context: Context, table: pd.DataFrame) -> Result:
    settings, record = context.study.rates, replace(judged_record(context), listed_losses=None)
    place = pd.Index(table["unit"]).get_indexer(pd.Index(record.units["unit"]))
    row = np.full(len(table), -1)
    row[place] = np.arange(len(place))
    units = table.iloc[place].reset_index(drop=True)
    rng = np.random.default_rng(context.study.seed)
    log = Log(judged_days(context, overhauls=False), units, context.tables.get("short_days"), settings.draws, rng)
    logged, months = fit_log(log, settings), Months.of(context.tables["indices"], units["unit"])
    table = table.assign(**{name: _spread(values, row) for name, values in logged.counts.items()})
    chosen = _chosen(table, settings, _spread(logged.rates.T, row).T)
    table = _with_rates(table, chosen)
    outage = unplanned = _outage_chances(table, logged, row, chosen.layer[OUTAGE] == _LOG)
    if "overhaul_spans" in context.tables:
        log = replace(log, days=judged_days(context))
        months, without = months.less_planned(log), fit_log(log, settings)
        own = _spread(np.column_stack([without.rates[OUTAGE], without.outage_draws]), row)
        moved = np.nan_to_num(odds_ratio(outage[:, 0], _spread(logged.rates[OUTAGE], row)), nan=1.0)
        unplanned = np.where((table["source"] == "log").to_numpy()[:, None], with_odds(own, moved), outage)

    mw, share = np.full(len(table), np.nan), None
    if settings.deratings is not False and (fit := fit_deratings(log, record, bool(settings.deratings))):
        mw, share = _spread(fit.mw, row), _spread(np.column_stack([fit.share, fit.share_draws]), row)
        share[(table["weather"] | table["profiled"]).to_numpy()] = np.nan
    plain = chances(table, outage, mw, share if settings.deratings else None)

    years = logged_years(log, record, (units["weather"] & ~units["profiled"]).to_numpy())
    from_log = table["unit"].isin(years["logged_profiles"]["unit"].unique() if "logged_profiles" in years else [])
    in_profile = (from_log | (table["profiled"] & table["weather"] & table["forced_outage_rate"].isna())).to_numpy()
    demand = np.where(units["untold"], 1.0, months.demand_factors())
    wanted, table["risk_source"] = when_wanted(table, unplanned, _spread(demand, row), in_profile, settings)
    if share is not None:
        share = np.where((table["risk_source"] == "eford").to_numpy()[:, None], np.nan, share)
    risk = chances(table, wanted, mw, share)
    _set_chances(table, plain, risk)

    in_use = table["left_out"].isna().to_numpy()
    own_outage = np.where(in_use & (table["risk_source"] == "log"), risk.outage[:, 0], np.nan)
    own_derated = np.where(in_use & risk.derated_from_log, risk.derated[:, 0], np.nan)
    tables = years | seasons(log, months, own_outage[place], own_derated[place])
    if years or (table["source"] == "log").any() or risk.derated_from_log.any() or plain.derated_from_log.any():
        tables["rate_draws"] = _add_draws(table, plain, risk)
    table = table.assign(
        snapshots=(row >= 0) & logged.snapshots[row],
        seldom_ample=(row >= 0) & logged.seldom_ample[row],
        derated_in_log=risk.derated_from_log,
        by_day=from_log & record.daily,
    )
    table["risk_note"] = risk_notes(table)
    return Result(
        tables | {"unit_rates": table, "measures": logged.measures}, findings=[*logged_findings(table, tables)]
    )


def _chosen(table: pd.DataFrame, settings: Rates, fitted: Floats) -> Reconciled:
    replaced = np.array([[getattr(settings, name)] * len(table) for name in RATES], dtype=float)
    return reconcile([replaced, table[RATES].to_numpy().T, fitted])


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
        **dict(zip(RATES, chosen.rates, strict=True)),
        **dict(zip(_SOURCES, sources, strict=True)),
        source=np.array(["given", "given", "log", "none"])[chosen.outage_rests_on],
    )


def _outage_chances(table: pd.DataFrame, logged: LoggedRates, row: NDArray, as_logged: NDArray) -> Floats:
    """Each unit's outage rate, and beside it its draws."""
    value, fitted = table["forced_outage_rate"].to_numpy(), (table["source"] == "log").to_numpy()
    # One given rate beside one from the log moves the odds of being out, and the draws move with them.
    factor = np.where(fitted & ~as_logged, odds_ratio(value, logged.rates[OUTAGE, row]), 1.0)
    drawn = fitted & (factor > 0) & ~np.isnan(logged.outage_draws[row, 0])
    draws = with_odds(logged.outage_draws[row], np.where(drawn, factor, 1.0))
    return np.column_stack([value, np.where(drawn[:, None], draws, value[:, None])])


def _set_chances(table: pd.DataFrame, plain: Chances, risk: Chances) -> None:
    _refuse_overfull(table)
    given = np.where(table["derated_rate"].notna(), "given", None)  # type: ignore[call-overload]
    table["derated_source"] = np.where(plain.derated_from_log, "log", given)
    table["derated_mw"], table["derated_rate"] = plain.derated_mw, plain.derated[:, 0]
    table["risk_outage_rate"] = risk.outage[:, 0]
    table["risk_derated_mw"], table["risk_derated_rate"] = risk.derated_mw, risk.derated[:, 0]


def _add_draws(table: pd.DataFrame, plain: Chances, risk: Chances) -> pd.DataFrame:
    """Put intervals in `table`, and return `rate_draws`."""
    units, draws = len(table), plain.outage.shape[1] - 1
    columns = {
        "draw": np.repeat(np.arange(draws), units),
        "unit": labels(np.tile(np.arange(units, dtype=np.int32), draws), table["unit"]),
    }
    for prefix, name, own in (("", "forced_outage_rate", plain), ("risk_", "risk_outage_rate", risk)):
        by_draw = np.ascontiguousarray(own.outage[:, 1:].T)
        ends = interval_over_draws(by_draw, own.outage[:, 0])
        table[f"{prefix}lower"], table[f"{prefix}upper"] = np.where(table[f"{prefix}source"] == "log", ends, np.nan)
        columns[name] = by_draw.ravel()
        if not np.isnan(own.derated[:, 0]).all():
            columns[f"{prefix}derated_rate"] = own.derated[:, 1:].T.ravel()
    return pd.DataFrame(columns, copy=False)


def _refuse_overfull(table: pd.DataFrame) -> None:
    overfull = table[table["forced_outage_rate"] + table["derated_rate"] > 1 + 1e-12]
    if len(overfull):
        raise InputError(
            f"the unit table's derated_rate and the outage rate in use add up to more than 1 for "
            f"{listed(overfull['unit'])}. Lower derated_rate, or give a forced_outage_rate that leaves room for it."
        )
