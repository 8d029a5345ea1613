"""Load, as hourly means or daily peaks, for the whole system and for each area."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.rows import Rows, check_dates, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.hours import Hours, hours_or_days, with_steps
from firmwatt.pipelines.ingest.tables.series import fill_value_findings, keep_valued
from firmwatt.pipelines.ingest.values.headers import (
    ENERGY_UNITS,
    HOURS,
    MEASURES,
    POWER_UNITS,
    TIME,
    Field,
    Layout,
    Melt,
    header_key,
    unit_in,
)
from firmwatt.pipelines.ingest.values.spellings import unify_names
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Load
from firmwatt.schemas.vocabulary import DAY, HOUR

_LOADS = ("load", "demand", "system load", "system demand", "total load", "total demand", "actual load", "last")
_PEAKS = ("peak", "peak load", "peak demand", "daily peak", "max load", "maximum demand", "carga", "demanda")
LOAD = Field("load_mw", "number", (*_LOADS, "net load", "net demand", *_PEAKS), ("",), POWER_UNITS)
ENERGY = Field("load_mwh", "number", (*_LOADS, "consumption"), units=ENERGY_UNITS)
_AREA = Field("area", "text", ("load area",), ("region",))
BY_HOUR = Layout((TIME, _AREA), (("time",),), Melt(HOURS, LOAD))
LAYOUTS = (
    BY_HOUR,
    Layout((TIME, _AREA, LOAD), (("time",), ("load_mw",))),
    Layout((TIME, _AREA, ENERGY), (("time",), ("load_mwh",))),
)
_SPIKE = 3
_LARGEST_MW = 2e6


def _area_headers(settings: Load) -> dict[str, list[str]]:
    return {area: [headers] if isinstance(headers, str) else headers for area, headers in settings.areas.items()}


def layouts(settings: Load) -> tuple[Layout, ...]:
    """With `areas`, each of their columns is a series, which is called an area until they are added up."""
    headers = tuple(header for some in _area_headers(settings).values() for header in some)
    return (Layout((TIME,), (("time",),), Melt("area", LOAD, headers)),) if headers else LAYOUTS


def parse_load(source: Source, settings: Load) -> pa.Table:
    return read_file(source, settings, layouts(settings))


def load_tables(rows: Rows, settings: Load, spelt: Sequence[str] = ()) -> tuple[dict[str, pd.DataFrame], Rows]:
    """The table `load`, with `area_load` where it has areas, and the rows' findings. `spelt` holds the units' areas."""
    if ENERGY.name in rows:
        load_mw = rows[ENERGY.name].fillna(rows.frame.get("load_mw", np.nan))
        rows = rows.with_columns(load_mw=load_mw).without(ENERGY.name)
    rows = _with_series(check_dates(keep_valued(rows, "load_mw")), settings, spelt)
    rows, steps = with_steps(rows, "daily peaks")
    rows = _warn_of_faults(_energy_to_power(rows, steps))
    hours, rows = hours_or_days(rows, settings, "load_mw", steps, "area" if "area" in rows else None)
    names = rows["area"].cat.categories.tolist() if "area" in rows else [""]
    common, loads, rows = _side_by_side(hours, names, rows)
    by_area = dict(zip(names, loads * settings.scale, strict=True))
    if settings.areas:
        by_area = _by_named_area(by_area, settings, rows)
    else:
        by_area, rows = _without_total(by_area, rows)
    if settings.scale != 1:
        rows = rows.say(f"scaled by {settings.scale:g}")
    if len(by_area) > 1 and hours.step_seconds == DAY:
        message = "The areas' daily peaks are added as if they came at the same time, which overstates the whole peak."
        rows = rows.report(Finding("warning", "peaks_added", message))
    order = np.argsort(common.local, kind="stable")
    time, step = common.local[order].view("datetime64[s]"), "day" if hours.step_seconds == DAY else "hour"
    tables = {"load": pd.DataFrame({"time": time, "load_mw": np.sum([*by_area.values()], axis=0)[order], "step": step})}
    if "area" in rows:
        parts = [pd.DataFrame({"time": time, "area": area, "load_mw": mw[order]}) for area, mw in by_area.items()]
        tables["area_load"] = pd.concat(parts, ignore_index=True)
    return tables, rows.report(*common.gaps("load"))


def _with_series(rows: Rows, settings: Load, spelt: Sequence[str]) -> Rows:
    """A column that names one area, where the units have no two, only says whose load it is."""
    if "area" not in rows or settings.areas:
        return rows
    rows = rows.with_columns(area=unify_names(rows["area"], spelt))
    areas = rows["area"].cat.categories
    if len(areas) < 2 and not (len(spelt) > 1 and areas.isin(spelt).any()):
        return rows.without("area")
    return rows.require("area")


def _energy_to_power(rows: Rows, steps: NDArray[np.int64]) -> Rows:
    metered = np.array([ENERGY.name in notes.headers for notes in rows.files])
    if (daily := metered & (steps >= DAY)).any():
        raise InputError(f"{rows.files[daily.argmax()].name}: a day's energy doesn't tell its peak. Give load_mw.")
    return rows.with_columns(load_mw=rows["load_mw"] * np.where(metered, HOUR / steps, 1)[rows["file"]])


def _warn_of_faults(rows: Rows) -> Rows:
    rows = rows.set_aside(
        rows["load_mw"].abs() > _LARGEST_MW,
        "impossible_value",
        lambda row: (
            f"the load is {row.load_mw:,.0f} MW, more than any grid's. If the column is in kW, map it as load_kw; if "
            "the number stands for no value, list it in `na_values`."
        ),
    ).not_empty()
    loads = rows["load_mw"].to_numpy()
    sizes = rows["load_mw"].abs().groupby(rows.frame.get("area", np.zeros(len(loads))), observed=True)
    usual_peak = sizes.transform("quantile", 0.99, interpolation="lower").to_numpy()
    rows = rows.report(*fill_value_findings("load", loads, "row"))
    if (high := (loads > _SPIKE * usual_peak) & (usual_peak > 0)).any():
        message = f"The load is over {_SPIKE} times its usual peak in {counted(high.sum(), 'row')}."
        at = int(np.where(high, loads, 0).argmax())
        rows = rows.report_at(at, "warning", "load_spike", f"{message} One such value can outweigh the whole year.")
    if (zero := (loads == 0) & ((usual_peak > 0) | ("area" not in rows))).any():
        message = f"The load is zero in {counted(zero.sum(), 'row')}. If that stands for no value, set na_values = [0]."
        rows = rows.report_at(int(zero.argmax()), "warning", "zero_load", message)
    if (below := loads < 0).any():
        message = (
            f"The load is below zero in {counted(below.sum(), 'row')}, down to {loads.min():g} MW, and is taken as a "
            "net load with a surplus then. If such a number stands for no value, list it in `na_values`."
        )
        rows = rows.report_at(int(loads.argmin()), "warning", "negative_load", message)
    return rows


def _side_by_side(hours: Hours, names: list[str], rows: Rows) -> tuple[Hours, NDArray[np.float64], Rows]:
    """The times that every series has, and the values there, a row a series. A total of only some would be too low."""
    _, places, counts = np.unique(hours.instants, return_inverse=True, return_counts=True)
    whole = counts[places] == len(names)
    if not whole.all():
        lacks = len(counts) - np.bincount(hours.series, minlength=len(names))
        worst = listed((f"{names[at]} lacks {lacks[at]:,}" for at in np.argsort(-lacks) if lacks[at]), 4)
        way_out = "Leave out an area that is not part of the system with `drop`."
        if not whole.any():
            raise InputError(f"{rows.files[0].name}: at no time has every area a load: {worst}. {way_out}")
        message = f"{counted(int((counts < len(names)).sum()), 'time')} left out where an area has no load: {worst}."
        rows = rows.report(Finding("warning", "area_gap", f"{message} {way_out}"))
    first = whole & (hours.series == 0)
    common = replace(hours, instants=hours.instants[first], local=hours.local[first])
    return common, hours.values[whole].reshape(len(names), -1), rows


def _by_named_area(by_column: dict[str, NDArray], settings: Load, rows: Rows) -> dict[str, NDArray]:
    def key(header: str) -> str:
        return header_key(unit_in(header, MEASURES)[0])

    columns, by_area = {key(name): loads for name, loads in by_column.items()}, {}
    for area, headers in _area_headers(settings).items():
        for header in headers:
            if key(header) not in columns:
                raise InputError(
                    f"{rows.files[0].name}: [load] `areas` takes {area} from {header!r}, but no file has that column. "
                    f"The others are {listed(map(repr, [*by_column, *rows.files[0].unused]), 20)}."
                )
        by_area[area] = np.sum([columns[key(header)] for header in headers], axis=0)
    return by_area


def _without_total(by_area: dict[str, NDArray], rows: Rows) -> tuple[dict[str, NDArray], Rows]:
    """Publishers list the whole system among its areas, under a name such as RTO or SIN."""
    everything = np.sum([*by_area.values()], axis=0)
    totals = [area for area, mw in by_area.items() if np.isclose(2 * mw, everything, rtol=0.02).mean() > 0.9]
    if len(by_area) < 3 or len(totals) != 1:
        return by_area, rows
    message = f"The area {totals[0]} is left out: its load is the sum of the others', and would count them twice."
    kept = {area: mw for area, mw in by_area.items() if area != totals[0]}
    return kept, rows.report(Finding("warning", "total_as_area", message, rows.files[0].name))
