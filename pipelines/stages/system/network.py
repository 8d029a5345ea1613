"""From a run's tables to what the system has beyond one bus: stores, a reservoir, areas and ties."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.system import Reservoir, Store, Tie
from firmwatt.pipelines.stages.contract import Context
from firmwatt.schemas.errors import InputError

_M3_PER_HM3, _SECONDS_PER_HOUR = 1e6, 3600


def network(context: Context) -> dict[str, Any]:
    """Those four fields of the `System`."""
    tables = context.tables
    return {"stores": _stores(tables), "reservoir": _reservoir(context), "areas": _areas(tables), "ties": _ties(tables)}


def has_network(context: Context) -> bool:
    """Whether only the simulation can give the risk of this study's whole system."""
    hydro, tables = context.study.hydro, context.tables
    dammed = hydro is not None and hydro.reservoir_hm3 is not None
    areas = tables["area_load"]["area"].nunique() if "area_load" in tables else 1
    return dammed or areas > 1 or "ties" in tables or not _store_rows(tables).empty


def stores_at(tables: Mapping[str, pd.DataFrame], stores: Sequence[Store], draw: int) -> list[Store]:
    """The stores at one draw of the outage rates that were fitted to their logs."""
    if not stores or "risk_outage_rate" not in tables.get("rate_draws", ()):
        return list(stores)
    names = tables["unit_rates"]["unit"]
    rates = dict(
        zip(names, tables["rate_draws"]["risk_outage_rate"].to_numpy().reshape(-1, len(names))[draw], strict=True)
    )
    return [
        store if np.isnan(rates[store.name]) else replace(store, forced_outage_rate=float(rates[store.name]))
        for store in stores
    ]


def unrated_stores(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The stores that are taken never to fail, for want of a rate."""
    rows = _store_rows(tables)
    return [] if rows.empty else list(rows["unit"][rows["risk_outage_rate"].isna()])


def _store_rows(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    if "unit_rates" not in tables:
        return pd.DataFrame()
    rates = tables["unit_rates"]
    return rates[(rates["kind"] == "storage") & rates["left_out"].isna() & rates["capacity_mw"].notna()]


def _stores(tables: Mapping[str, pd.DataFrame]) -> list[Store]:
    if (rows := _store_rows(tables)).empty:
        return []
    sizes = ["storage_mwh", "efficiency", "charge_mw", "initial_pct"]
    given = tables.get("unit_table", pd.DataFrame({"unit": []})).set_index("unit").reindex(rows["unit"], columns=sizes)
    if (unsized := given["storage_mwh"].isna()).any():
        raise InputError(f"No storage_mwh is given for {listed(given.index[unsized])}. Add it to the unit table.")
    return [
        Store(
            row["capacity_mw"],
            **size,
            **_outages(row["risk_outage_rate"], row),
            name=row["unit"],
            area="" if pd.isna(row["area"]) else row["area"],
        )
        for row, size in zip(rows.to_dict("records"), given.to_dict("records"), strict=True)
    ]


def _ties(tables: Mapping[str, pd.DataFrame]) -> list[Tie]:
    return [
        Tie(
            **{key: row[key] for key in ("from_area", "to_area", "capacity_mw", "reverse_mw")},
            **_outages(row["forced_outage_rate"], row),
            name=row["tie"],
        )
        for row in (tables["ties"].to_dict("records") if "ties" in tables else ())
    ]


def _outages(out: float, row: Mapping[str, Any]) -> dict[str, Any]:
    """The outage rate and the repair rate, from any two of those and the failure rate."""
    failure, repair = row["failure_rate_per_hour"], row["repair_rate_per_hour"]
    if np.isnan(out):
        out = failure / (failure + repair) if failure > 0 and repair >= 0 else 0.0
    if not repair > 0 and failure > 0 and 0 < out < 1:
        repair = failure * (1 - out) / out
    return {"forced_outage_rate": out, "repair_rate_per_hour": repair if repair > 0 else None}


def _areas(tables: Mapping[str, pd.DataFrame]) -> dict[str, np.ndarray]:
    if "area_load" not in tables:
        return {}
    names = list(tables["area_load"]["area"].drop_duplicates())
    return dict(zip(names, tables["area_load"]["load_mw"].to_numpy().reshape(len(names), -1), strict=True))


def _reservoir(context: Context) -> Reservoir | None:
    """Water makes what it does at full load. A day that the record lacks takes its month's mean, where there is one."""
    settings, tables = context.study.hydro, context.tables
    if settings is None or settings.reservoir_hm3 is None:
        return None
    names = list(context.need("hydro_units", "an inflow record ([inflow]) to fill the reservoir")["unit"])
    rates = tables["unit_rates"]
    mw_per_m3s = rates["capacity_mw"][rates["unit"].isin(names)].mean() / settings.unit_flow_m3s
    months = tables["inflow"]["month"].to_numpy().astype("datetime64[M]")
    times = np.arange(months[0], months[-1] + 1)
    flow_m3s = np.full(len(times), np.nan)
    flow_m3s[times.searchsorted(months)] = tables["inflow"]["flow_m3s"]
    if "inflow_days" in tables:
        times = np.arange(months[0], months[-1] + 1, dtype="datetime64[D]")
        daily = tables["inflow_days"].set_index("date")["flow_m3s"].reindex(times.astype("datetime64[s]")).to_numpy()
        flow_m3s = np.where(np.isnan(daily), flow_m3s[(times.astype("datetime64[M]") - months[0]).astype(int)], daily)
    storage_mwh = settings.reservoir_hm3 * _M3_PER_HM3 / _SECONDS_PER_HOUR * mw_per_m3s
    return Reservoir(names, storage_mwh, flow_m3s * mw_per_m3s, str(times[0]))
