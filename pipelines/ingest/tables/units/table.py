"""The unit table: capacities, plants, kinds, areas and given rates, a row a unit."""

import difflib
from collections.abc import Container, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.rows import FileNotes, Rows, check_unit_count, drop_duplicates, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.given_rates import (
    FRACTION,
    RATES,
    check_fraction,
    derive_rates,
    rates_disagree,
    refuse,
    with_numbers,
)
from firmwatt.pipelines.ingest.tables.units.service_dates import SERVICE_DATES, with_service_dates
from firmwatt.pipelines.ingest.tables.units.unit_kinds import KIND_WORDS, STORE_NUMBERS, with_kinds
from firmwatt.pipelines.ingest.values.headers import PLANT, POWER_UNITS, UNIT, Field, Layout, header_key
from firmwatt.pipelines.ingest.values.spellings import name_key, unify_names
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Units
from firmwatt.schemas.tables.inputs import UNIT_TABLE

_CAPACITIES = ("capacity", "installed capacity", "rated capacity", "net capacity", "nameplate capacity", "nameplate")
_RATINGS = ("rating", "rated power", "installed power", "pmax", "size", "unit size", "power", "potencia", "leistung")
_MAYBE_COUNTS = ("number", "num", "no", "nr", "n", "anzahl", "cantidad", "quantidade")  # or serial numbers
_LARGEST_UNIT_MW = 10_000
_DOUBTFUL_UNIT_MW = 2_000
_DOUBTFUL_RATE = 0.5

NUMBERS = (
    Field("count", "number", ("number of units", "no of units", "unit count", "quantity", "qty"), ("units",)),
    Field("capacity_mw", "number", (*_CAPACITIES, *_RATINGS), ("",), POWER_UNITS),
    *RATES,
    Field("eford", "number", ("equivalent demand forced outage rate",), units=FRACTION, percent=0.01),
    Field("derated_mw", "number", ("derated", "derating"), units=POWER_UNITS),
    Field("derated_rate", "number", ("derated rate", "derated probability"), units=FRACTION, percent=0.01),
)
_AREA = Field("area", "text", ("region",), ("zone",))
_FIELDS = (UNIT, PLANT, _AREA, *NUMBERS, *KIND_WORDS, *STORE_NUMBERS, *SERVICE_DATES)
_TELLING = ("capacity_mw", "plant", "forced_outage_rate", "eford", "mttf_hours", "failure_rate_per_hour", "kind")
LAYOUTS = (Layout(_FIELDS, (("unit",), _TELLING)),)


def parse_units(source: Source, settings: Units) -> pa.Table:
    return read_file(source, settings, LAYOUTS)


def unitless_headers(found: Container[str], unused: Sequence[str]) -> Mapping[str, str]:
    """Fields that the file seems to hold, such as `Capacity`, but with no unit of measure to read them by."""
    return {
        field.name: header
        for field in NUMBERS
        for header in unused
        if field.name not in found and header_key(header) in map(header_key, field.spellings)
    }


def unit_table(rows: Rows, settings: Units) -> tuple[pd.DataFrame, Rows]:
    """The `unit_table` table, and the rows with their findings."""
    rows = rows.not_empty()
    for notes in rows.files:
        rows = _warn_of_misspelt_headers(rows, notes)
        for name, header in unitless_headers(notes.headers, notes.unused).items():
            raise InputError(
                f"{notes.name}: the column {header!r} names no unit of measure. Add it to the header, or map the "
                f"column under [units], as in columns = {toml_value({name: header})}."
            )
    check_unit_count(len(rows.frame), rows.files[0].name)
    rows = rows.require("unit")
    if "capacity_mw" in rows:
        what = "with no capacity, whose units are left out of every result in MW"
        rows = rows.note(rows["capacity_mw"].isna(), "blank_capacity", what, "warning")
    given = [field.name for field in _FIELDS[1:] if field.name in rows]
    rows = with_numbers(rows, NUMBERS)
    rows = _drop_subtotals(rows.with_columns(count=rows["count"].fillna(1)))
    rows = _drop_repeats(rows, given)
    rows = rows.skip(rows["count"] == 0, "zero_count", "left out for a count of 0", "warning")
    rows = rows.skip(rows["capacity_mw"] == 0, "zero_capacity", "left out for a capacity of 0", "warning")
    rows = _check_derating(_with_rates(_check_sizes(rows))).not_empty()
    rows = _warn(with_kinds(with_service_dates(rows).not_empty(), settings.kinds)).not_empty()
    return _expanded(rows), rows


def _drop_subtotals(rows: Rows) -> Rows:
    """A row such as `Shiroro total`, whose capacity is that of the rows above it, would count them twice."""
    frame = rows.frame
    names = frame["unit"].astype("str")
    totals_of = [total_of(name) for name in names]
    named = np.array([whole is not None for whole in totals_of], dtype=bool)
    others = " ".join(map(name_key, [*names[~named], *frame.get("plant", names[:0]).dropna()]))
    capacity = frame["capacity_mw"].fillna(0).clip(0, 1e12).to_numpy()
    installed = np.where(named, 0, capacity * frame["count"].clip(0, 1e12))
    total = np.zeros(len(frame), dtype=bool)
    for at in np.flatnonzero(named):
        of_known = name_key(totals_of[at] or "") in others
        total[at] = of_known and np.isclose(installed[:at][::-1].cumsum(), capacity[at], rtol=0.005).any()
    return rows.skip(total, "total_as_unit", "left out as a total of the rows above", "warning")


def _warn_of_misspelt_headers(rows: Rows, notes: FileNotes) -> Rows:
    absent = {field.name for field in (PLANT, *NUMBERS, *STORE_NUMBERS, *SERVICE_DATES)} - notes.headers.keys()
    for header in notes.unused:
        word = "count" if header_key(header) in _MAYBE_COUNTS else header.lower().replace(" ", "_")
        wordy = any(text[:1].isalpha() for text in notes.samples.get(header, ()))
        for name in difflib.get_close_matches(word, absent & {"plant"} if wordy else absent, n=1, cutoff=0.85):
            message = f"The column {header!r} is not used. If it is {name}, set columns = {toml_value({name: header})}."
            rows = rows.report(Finding("warning", "unused_column", message, notes.name))
    return rows


def _check_sizes(rows: Rows) -> Rows:
    rows = refuse(rows, rows["count"] % 1 != 0, "count", ", which must be a whole number.")
    rows = refuse(rows, rows["capacity_mw"] < 1e-9, "capacity_mw", ", which is next to nothing.")
    in_kw = ", which no generator has. If the column is in kW, map it as capacity_kw."
    return refuse(rows, rows["capacity_mw"] > _LARGEST_UNIT_MW, "capacity_mw", in_kw)


def _with_rates(rows: Rows) -> Rows:
    """An EFORd stands in for a forced outage rate that nothing else gives."""
    rows = check_fraction(derive_rates(rows), "eford")
    stand_in = rows["eford"].mask(rates_disagree(rows["eford"], rows["implied"]))
    return rows.with_columns(forced_outage_rate=rows["forced_outage_rate"].fillna(stand_in))


def _check_derating(rows: Rows) -> Rows:
    rows = check_fraction(rows, "derated_rate")
    for name, other in (("derated_mw", "derated_rate"), ("derated_rate", "derated_mw")):
        rows = refuse(rows, (rows[name] > 0) & rows[other].isna(), name, f", but no {other}. Give both.")
    rows = refuse(rows, rows["derated_mw"] > rows["capacity_mw"], "derated_mw", ", more than its capacity.")
    out = rows["forced_outage_rate"].fillna(rows["implied"])
    return refuse(
        rows, out + rows["derated_rate"] > 1 + 1e-12, "derated_rate", ", which with its outage rate is over 1."
    )


def _drop_repeats(rows: Rows, given: list[str]) -> Rows:
    rows = rows.not_empty()
    names = [name for name in ("unit", "plant", "area") if name in rows]
    for name in names:
        rows = rows.with_columns(**{name: unify_names(rows[name])})
    rows = rows.with_columns(place=np.arange(len(rows.frame)))
    before, findings = len(rows.frame), len(rows.findings)
    if "plant" in names and (shared := rows.frame.groupby("unit")["plant"].transform("nunique") > 1).any():
        both = (rows["plant"].astype("str").fillna("") + " " + rows["unit"].astype("str")).str.strip()
        rows = rows.with_columns(unit=unify_names(both.astype("category")))
        at = int(shared.argmax())
        rows = rows.report_at(at, "info", "named_by_plant", f"Units are named with their plant, as in {both.iat[at]}.")
    rows = drop_duplicates(rows, ["unit"], given)
    if len(rows.frame) < before and any(finding.code == "duplicate" for finding in rows.findings[findings:]):
        message = "A unit is listed more than once and is counted once. For several alike, add a `count` column."
        rows = rows.report(Finding("warning", "unit_listed_twice", message, rows.files[0].name))
    return rows.with_frame(rows.frame.sort_values("place", ignore_index=True))


def _warn(rows: Rows) -> Rows:
    frame = rows.frame
    doubts = (
        ("capacity_mw", frame["capacity_mw"], _DOUBTFUL_UNIT_MW, "If the column is in kW, map it as capacity_kw."),
        (
            "an outage rate of",
            frame["forced_outage_rate"].fillna(frame["implied"]),
            _DOUBTFUL_RATE,
            "Rates are fractions; a column in percent is mapped as forced_outage_rate_pct.",
        ),
    )
    for what, values, most, advice in doubts:
        if (values >= most).any():
            at = int(values.argmax())
            message = f"Unit {frame['unit'].iat[at]} has {what} {values.iat[at]:.4g}, which is very high. {advice}"
            rows = rows.report_at(at, "warning", "doubtful_value", message)
    return rows


def _expanded(rows: Rows) -> pd.DataFrame:
    check_unit_count(rows["count"].clip(upper=1e15).sum(), rows.files[0].name)
    places = rows.frame.index.repeat(rows["count"].astype(int))
    table = rows.frame.loc[places]
    listed_as = table["unit"].astype("str")
    numbered = listed_as + " #" + (table.groupby(level=0).cumcount() + 1).astype("str")
    table = table.assign(
        listed_as=listed_as,
        unit=np.where(table["count"] > 1, numbered, listed_as),
        **{name: pd.Series(table.get(name), table.index).astype("str") for name in ("plant", "area")},
    )
    if (again := table["unit"].map(name_key).duplicated()).any():
        raise InputError(
            f"{rows.where(places[again.argmax()])}: {table['unit'].iat[again.argmax()]} is also the name that a "
            "counted row gives one of its units. Rename one."
        )
    return table[[column.name for column in UNIT_TABLE.columns]].reset_index(drop=True)
