"""Each unit's kind, from a column of kinds, technologies or fuels, and what a store needs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.rows import Rows
from firmwatt.pipelines.ingest.tables.given_rates import FRACTION, check_fraction, refuse, with_numbers
from firmwatt.pipelines.ingest.tables.side_field import SideField
from firmwatt.pipelines.ingest.tables.units.fuels import kind_named
from firmwatt.pipelines.ingest.values.headers import ENERGY_UNITS, POWER_UNITS
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import KINDS

# A table often has several of these, so each is a field of its own.
KIND_WORDS = (
    SideField("kind", "text"),
    SideField("technology", "text", ("technology type", "tech", "tecnología", "prime mover")),
    SideField("type", "text", ("unit type", "plant type", "production type", "generator type", "tipo")),
    SideField("fuel", "text", ("fuel type", "primary fuel", "energy source", "energy source 1", "combustible")),
)
_ROUND_TRIPS = ("round trip efficiency", "storage round trip efficiency", "rte")
STORE_NUMBERS = (
    SideField("storage_mwh", "number", ("storage", "storage capacity", "energy capacity"), units=ENERGY_UNITS),
    SideField("efficiency", "number", _ROUND_TRIPS, units=FRACTION, percent=0.01),
    SideField("charge_mw", "number", ("charge", "charge capacity", "pump load", "pumping capacity"), units=POWER_UNITS),
    SideField("initial_pct", "number", ("initial charge", "initial soc"), units={"pct": 1.0}, percent=1),
)
_VAGUEST_LAST = ("storage", "wind", "solar", "hydro", "peaker", "thermal")


def with_kinds(rows: Rows, own_words: Mapping[str, str]) -> Rows:
    """Adds `kind` and `kind_source`, and leaves the stores' columns filled for stores and blank for the rest.

    `own_words` is the study's `kinds`. It wins over the column `kind`, and that over all other columns.
    """
    rows = with_numbers(_read_kinds(rows, own_words), STORE_NUMBERS)
    holds, stated = rows["storage_mwh"] > 0, rows["stated"]
    implied = holds & rows["kind"].isna()
    rows = rows.with_columns(
        kind=rows["kind"].mask(implied, "storage"), kind_source=rows["kind_source"].mask(implied, "storage_mwh")
    )
    unsized = (rows["kind"] == "storage") & rows["storage_mwh"].isna() & ~stated
    what = (
        "with a store that has no storage_mwh, counted as a peaker that never runs empty. That understates the risk: "
        "add the column"
    )
    rows = rows.note(unsized, "store_without_energy", what, "warning")
    rows = rows.with_columns(kind=rows["kind"].mask(unsized, "peaker"))
    what = "whose storage_mwh is not used, since the unit's kind is not storage"
    rows = rows.note(holds & (rows["kind"] != "storage"), "energy_without_store", what, "warning")
    store = rows["kind"] == "storage"
    return _checked_stores(rows.with_columns(**{field.name: rows[field.name].where(store) for field in STORE_NUMBERS}))


def _read_kinds(rows: Rows, own_words: Mapping[str, str]) -> Rows:
    own = {name_key(word): kind for word, kind in own_words.items()}
    headers = rows.files[0].headers
    words = {field.name: rows[field.name].astype("str") for field in KIND_WORDS if field.name in rows}
    seen = {word for column in words.values() for word in column.dropna().unique()}
    if absent := [word for word in own_words if name_key(word) not in set(map(name_key, seen))]:
        raise InputError(
            f"{rows.files[0].name}: [units] `kinds` names {absent[0]!r}, which no unit has as its kind, technology, "
            f"type or fuel. The table has {listed(map(repr, sorted(seen)), 20) or 'no such column'}."
        )
    blank = pd.Series(None, rows.frame.index, dtype="str")
    kinds, sources, best = blank, blank, np.full(len(rows.frame), np.inf)
    for name, column in words.items():
        distinct = column.dropna().unique()
        meant = {word: own.get(name_key(word)) or kind_named(word) for word in distinct}
        ranks = {
            word: -2 if name_key(word) in own else -1 if name == "kind" else _VAGUEST_LAST.index(kind)
            for word, kind in meant.items()
            if kind
        }
        rank = column.map(ranks).astype(float).to_numpy()
        better = rank < best
        label = np.where(rank < 0, "kind", headers.get(name, name))
        kinds, sources = kinds.mask(better, column.map(meant)), sources.mask(better, label + ": " + column)
        best = np.where(better, rank, best)
    rows = rows.with_columns(kind=kinds.astype("str"), kind_source=sources.astype("str"), stated=best < 0)
    return _tell_of_unknown_words(rows, words, best)


def _tell_of_unknown_words(rows: Rows, words: Mapping[str, pd.Series], best: np.ndarray) -> Rows:
    """A word in the column `kind` that names none is a slip, whatever the other columns say."""
    unknown = pd.Series(None, rows.frame.index, dtype="str")
    for name, column in words.items():
        unknown = unknown.fillna(column.where(best >= 0 if name == "kind" else np.isinf(best)))
    if not unknown.notna().any():
        return rows
    what = (
        f"with {listed(map(repr, unknown.dropna().unique()))}, which names no kind of unit. The kinds are "
        f"{listed(KINDS)}; say which it is with `kinds` under [units]"
    )
    return rows.note(unknown.notna(), "unknown_kind", what, "warning")


def _checked_stores(rows: Rows) -> Rows:
    rows = rows.set_aside(
        (rows["kind"] == "storage") & rows["storage_mwh"].isna(),
        "missing_value",
        lambda row: f"unit {row.unit} is a store, but has no storage_mwh. Give the energy that it can deliver.",
    )
    rows = check_fraction(rows, "efficiency")
    rows = refuse(rows, rows["efficiency"] == 0, "efficiency", ", so it could never be charged.")
    rows = refuse(rows, rows["initial_pct"] > 100, "initial_pct", ", which is more than full.")
    store = rows["kind"] == "storage"
    what = "with a store that has no efficiency, taken to lose nothing. Add its round-trip efficiency"
    rows = rows.note(store & rows["efficiency"].isna(), "lossless_store", what, "warning")
    return rows.with_columns(
        efficiency=rows["efficiency"].fillna(1).where(store),
        charge_mw=rows["charge_mw"].fillna(rows["capacity_mw"]).where(store),
        initial_pct=rows["initial_pct"].fillna(100).where(store),
    )
