"""Profiles: the MW that a unit such as a wind farm has, hour by hour, when it is up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.rows import Rows, check_dates, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.hours import hours_or_days, with_steps
from firmwatt.pipelines.ingest.tables.series import keep_valued
from firmwatt.pipelines.ingest.values.headers import POWER_UNITS, TIME, UNIT, Field, Layout, Melt
from firmwatt.pipelines.ingest.values.spellings import name_key, unify_names
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Profiles

_MW = Field("available_mw", "number", ("available", "output", "power", "generation"), ("",), POWER_UNITS)
_SHARE = replace(_MW, spellings=("available", "capacity factor", "cf"), units={"": 1.0, "pct": 1.0})
_OF_CAPACITY = {"available_pct": 100, "capacity_factor": 1}
_OVERLOAD = 1.1
_OWN_USE = 0.05
_QUANTITIES = 'set quantity = "available_kw", "available_pct" or "capacity_factor" under [profiles]'


def layouts(settings: Profiles) -> tuple[Layout, ...]:
    """A row a unit and time, or else a column a unit."""
    cells = _SHARE if settings.quantity in _OF_CAPACITY else _MW
    factor = 1e-3 if settings.quantity == "available_kw" else 1.0
    return (
        Layout((TIME, UNIT, cells), (("time",), ("unit",), (cells.name,))),
        Layout((TIME,), (("time",),), Melt("unit", cells, factor=factor)),
    )


def parse_profiles(source: Source, settings: Profiles) -> pa.Table:
    return read_file(source, settings, layouts(settings))


def profiles_table(rows: Rows, settings: Profiles, units: pd.DataFrame) -> tuple[pd.DataFrame, Rows]:
    """The `profiles` table, and the rows with their findings.

    `units` has `unit`, `listed_as`, `capacity_mw` and `kind`. Each unit of a counted row takes that row's profile.
    """
    units = units.reset_index(drop=True)
    members = {**units.groupby("listed_as", sort=False).indices, **units.groupby("unit", sort=False).indices}
    rows = _known(rows.require("unit").not_empty(), settings, list(members))
    rows = check_dates(keep_valued(rows, _MW.name))
    rows = rows.with_columns(unit=unify_names(rows["unit"], members))
    names = rows["unit"].cat.categories
    _check_members(rows, units, [members[name] for name in names])
    capacities = units["capacity_mw"].to_numpy()[[members[name][0] for name in names]]
    rows = _within_capacity(rows, settings, capacities)
    rows, steps = with_steps(rows, "daily means")
    hours, rows = hours_or_days(rows, settings, _MW.name, steps, "unit")
    edges = np.searchsorted(hours.series, np.arange(len(names) + 1))
    spans = {name: np.arange(edges[at], edges[at + 1]) for at, name in enumerate(names)}
    gaps = [gap for name, span in spans.items() for gap in hours.gaps(f"profile of {name}", span)]
    rows = rows.report(*(replace(gap, code="profile_gap") for gap in gaps))
    in_time = {name: span[np.argsort(hours.local[span], kind="stable")] for name, span in spans.items()}
    own = dict(sorted((int(member), span) for name, span in in_time.items() for member in members[name]))
    places = np.concatenate(list(own.values()))
    codes = np.repeat(np.arange(len(own), dtype=np.int32), [len(span) for span in own.values()])
    table = {
        "time": hours.local[places].view("datetime64[s]"),
        "unit": labels(codes, units["unit"].iloc[list(own)].tolist()),
        _MW.name: hours.values[places],
    }
    return pd.DataFrame(table), rows


def _known(rows: Rows, settings: Profiles, known: list[str]) -> Rows:
    """Without the excluded columns. Any other must be a unit's, since a unit that misses its profile counts as firm."""
    written = rows["unit"].cat.categories
    excluded = set(map(name_key, settings.exclude))
    if absent := [name for name in settings.exclude if name_key(name) not in set(map(name_key, written))]:
        raise InputError(
            f"{rows.files[0].name}: [profiles] `exclude` names {absent[0]!r}, which has no profile. "
            f"Did you mean {nearest(absent[0], written)!r}?"
        )
    left_out = [name for name in written if name_key(name) in excluded]
    rows = rows.skip(rows["unit"].isin(left_out), "excluded", f"left out by `exclude`: {listed(left_out)}")
    keys = excluded | set(map(name_key, known))
    if unknown := [name for name in written if name_key(name) not in keys]:
        at = int((rows["unit"] == unknown[0]).argmax())
        raise InputError(
            f"{rows.where(at)}: the study has no unit {listed(map(repr, unknown))}. Did you mean "
            f"{nearest(unknown[0], known)!r}? Add it to the unit table, or list it in `exclude` under [profiles]."
        )
    return rows.not_empty()


def _check_members(rows: Rows, units: pd.DataFrame, members: list[np.ndarray]) -> None:
    taken = units.iloc[np.concatenate(members)]
    faults = {
        "has two profiles, its own and its counted row's. Keep one": taken["unit"].duplicated(),
        "is a store, which takes no profile. List it in `exclude`": taken["kind"] == "storage",
        "has a profile but no capacity. Give it one in the unit table": taken["capacity_mw"].isna(),
    }
    for why, bad in faults.items():
        if bad.any():
            raise InputError(f"{rows.files[0].name}: unit {taken['unit'][bad].iloc[0]} {why}.")


def _within_capacity(rows: Rows, settings: Profiles, capacities: np.ndarray) -> Rows:
    """In MW, from zero to the capacity. What lies far outside is in another unit of measure."""
    values, capacity = rows[_MW.name].to_numpy(), capacities[codes_of(rows["unit"])]
    if settings.quantity in _OF_CAPACITY:
        values = values * capacity / _OF_CAPACITY[settings.quantity]
    elif not settings.quantity:
        highest = pd.Series(values).groupby(codes_of(rows["unit"])).transform("max").to_numpy()
        shares = (highest > 0) & (highest <= 1) & (capacity >= 4)
        doubt = 'If the cells are shares of capacity, set quantity = "capacity_factor" under [profiles]'
        if shares.any() and values.max() <= 1:
            raise InputError(f'{rows.files[0].name}: no profile is ever above 1 MW. {doubt}; if not, "available_mw".')
        if shares.any():
            message = f"The profile of {listed(rows['unit'][shares].unique())} is never above 1 MW. {doubt}."
            rows = rows.report_at(int(shares.argmax()), "warning", "doubtful_value", message)
    rows = rows.with_columns(available_mw=values, capacity_mw=capacity)
    rows = rows.set_aside(
        (values > _OVERLOAD * capacity) | (values < -_OWN_USE * capacity),
        "impossible_value",
        lambda row: (
            f"unit {row.unit} has {row.available_mw:g} MW, but a capacity of {row.capacity_mw:g} MW. If the cells "
            f"are not in MW, {_QUANTITIES}."
        ),
    ).not_empty()
    rows = rows.note(rows[_MW.name] > rows["capacity_mw"] * (1 + 1e-9), "above_capacity", "cut to the unit's capacity")
    rows = rows.note(rows[_MW.name] < 0, "below_zero", "a little below zero, as a unit's own use makes it, taken as 0")
    return rows.with_columns(available_mw=rows[_MW.name].clip(0, rows["capacity_mw"]))
