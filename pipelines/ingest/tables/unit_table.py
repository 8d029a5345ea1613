"""The unit table: capacities, plants and given rates, a row a unit."""

import difflib
from collections.abc import Container, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.rows.read_file import FileNotes, read_file
from firmwatt.pipelines.ingest.rows.row_checks import check_unit_count, drop_duplicates
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import PLANT, POWER_UNITS, UNIT, Field, Layout, header_key
from firmwatt.pipelines.ingest.values.spellings import name_key, unify_names
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Units

_FRACTION = {"": 1.0, "pct": 0.01, "fraction": 1.0, "pu": 1.0}
_HOURS = {"hours": 1.0, "h": 1.0, "hr": 1.0, "hrs": 1.0, "days": 24.0}
_PER_HOUR = {"hour": 1.0, "h": 1.0, "hr": 1.0, "day": 1 / 24, "year": 1 / 8760, "yr": 1 / 8760}
_CAPACITIES = ("capacity", "installed capacity", "rated capacity", "net capacity", "nameplate capacity", "nameplate")
_RATINGS = ("rating", "rated power", "installed power", "pmax", "size", "unit size", "power", "potencia", "leistung")
_MAYBE_COUNTS = ("number", "num", "no", "nr", "n", "anzahl", "cantidad", "quantidade")  # or serial numbers
_LARGEST_UNIT_MW = 10_000
_DOUBTFUL_UNIT_MW = 2_000
_DOUBTFUL_RATE = 0.5


def _rate(what: str) -> Field:
    spellings = (f"{what} rate", f"{what} rate per", f"{what} rate 1/", f"{what}s per")
    return Field(f"{what}_rate_per_hour", "number", spellings, units=_PER_HOUR)


NUMBERS = (
    Field("count", "number", ("number of units", "no of units", "unit count", "quantity", "qty"), ("units",)),
    Field("capacity_mw", "number", (*_CAPACITIES, *_RATINGS), ("",), POWER_UNITS),
    Field(
        "forced_outage_rate", "number", ("forced outage rate", "for", "outage rate"), ("efor", "eford"), _FRACTION, 0.01
    ),
    _rate("failure"),
    _rate("repair"),
    Field("mttf_hours", "number", ("mttf", "mean time to failure"), units=_HOURS),
    Field("mttr_hours", "number", ("mttr", "mean time to repair"), units=_HOURS),
    Field("derated_mw", "number", ("derated", "derating"), units=POWER_UNITS),
    Field("derated_rate", "number", ("derated rate", "derated probability"), units=_FRACTION, percent=0.01),
)
_TELLING = ("capacity_mw", "plant", "forced_outage_rate", "mttf_hours", "failure_rate_per_hour")
LAYOUTS = (Layout((UNIT, PLANT, *NUMBERS), (("unit",), _TELLING)),)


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


def unit_table(rows: Rows) -> tuple[pd.DataFrame, Rows]:
    """The `unit_table` table, and the rows with their findings."""
    rows = rows.not_empty()
    for notes in rows.files:
        rows = _warn_of_misspelt_headers(rows, notes)
        for name, header in unitless_headers(notes.headers, notes.unused).items():
            raise InputError(
                f"{notes.name}: the column {header!r} names no unit of measure. Add it to the header, or map the "
                f'column under [units], as in columns = {{ {name} = "{header}" }}.'
            )
    check_unit_count(len(rows.frame), rows.files[0].name)
    rows = rows.require("unit")
    if "capacity_mw" in rows:
        what = "with no capacity, whose units are left out of every result in MW"
        rows = rows.note(rows["capacity_mw"].isna(), "blank_capacity", what, "warning")
    given = [field.name for field in NUMBERS if field.name in rows]
    rows = rows.with_columns(**{field.name: np.nan for field in NUMBERS if field.name not in given})
    rows = rows.with_columns(count=rows["count"].fillna(1))
    rows = _drop_subtotals(rows)
    rows = _check_ranges(rows)
    rows = _derive_rates(rows)
    rows = _check_derating(rows)
    rows = _drop_repeats(rows, given)
    rows = _warn(rows)
    rows = rows.skip(rows["count"] == 0, "zero_count", "left out for a count of 0", "warning")
    rows = rows.not_empty()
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
    absent = [field.name for field in (PLANT, *NUMBERS) if field.name not in notes.headers]
    for header in notes.unused:
        word = "count" if header_key(header) in _MAYBE_COUNTS else header.lower().replace(" ", "_")
        for name in difflib.get_close_matches(word, absent, n=1, cutoff=0.85):
            message = f'The column {header!r} is not used. If it is {name}, set columns = {{ {name} = "{header}" }}.'
            rows = rows.report(Finding("warning", "unused_column", message, notes.name))
    return rows


def _refuse(rows: Rows, bad: pd.Series, name: str, why: str) -> Rows:
    return rows.set_aside(
        bad, "impossible_value", lambda row: f"unit {row.unit} has {name} {getattr(row, name):g}{why}"
    )


def _check_ranges(rows: Rows) -> Rows:
    for field in NUMBERS:
        rows = _refuse(rows, rows[field.name] < 0, field.name, ", which can't be negative.")
    rows = _refuse(rows, rows["count"] % 1 != 0, "count", ", which must be a whole number.")
    for name in ("capacity_mw", "mttf_hours", "mttr_hours"):
        rows = _refuse(rows, rows[name] < 1e-9, name, ", which must be more than zero.")
    in_kw = ", which no generator has. If the column is in kW, map it as capacity_kw."
    rows = _refuse(rows, rows["capacity_mw"] > _LARGEST_UNIT_MW, "capacity_mw", in_kw)
    for name in ("forced_outage_rate", "derated_rate"):
        in_pct = f", but a rate is a fraction of 1. If the column is in percent, map it as {name}_pct."
        rows = _refuse(rows, rows[name] > 1, name, in_pct)
    per_year = ", which is more than one an hour. If the column is per year, map it as failure_rate_per_year."
    return _refuse(rows, rows["failure_rate_per_hour"] > 1, "failure_rate_per_hour", per_year)


def _derive_rates(rows: Rows) -> Rows:
    """Turns mean times into rates. Two figures for one thing must agree, give or take rounding."""
    for rate, mean in (("failure_rate_per_hour", "mttf_hours"), ("repair_rate_per_hour", "mttr_hours")):
        clash = (rows[rate] * rows[mean] - 1).abs() > 0.1
        rows = _refuse(rows, clash, rate, f", which is not 1 / {mean}. Correct one, or leave it blank.")
        rows = rows.with_columns(**{rate: rows[rate].fillna(1 / rows[mean])})
    never = (rows["repair_rate_per_hour"] == 0) & (rows["failure_rate_per_hour"] > 0)
    rows = _refuse(rows, never, "repair_rate_per_hour", ", so it would never be repaired.")
    failure, repair = rows["failure_rate_per_hour"], rows["repair_rate_per_hour"]
    rows = rows.with_columns(implied=failure / (failure + repair))
    frame = rows.frame
    apart = (frame["forced_outage_rate"] - frame["implied"]).abs()
    return rows.set_aside(
        apart > np.maximum(0.005, 0.25 * frame[["implied", "forced_outage_rate"]].max(axis=1)),
        "contradictory_rates",
        lambda row: (
            f"unit {row.unit} has forced_outage_rate {row.forced_outage_rate:g}, but its failure and repair figures "
            f"give {row.implied:.3g}. Correct one, or leave it blank."
        ),
    )


def _check_derating(rows: Rows) -> Rows:
    for name, other in (("derated_mw", "derated_rate"), ("derated_rate", "derated_mw")):
        rows = _refuse(rows, (rows[name] > 0) & rows[other].isna(), name, f", but no {other}. Give both.")
    rows = _refuse(rows, rows["derated_mw"] > rows["capacity_mw"], "derated_mw", ", more than its capacity.")
    out = rows["forced_outage_rate"].fillna(rows["implied"])
    return _refuse(
        rows, out + rows["derated_rate"] > 1 + 1e-12, "derated_rate", ", which with its outage rate is over 1."
    )


def _drop_repeats(rows: Rows, given: list[str]) -> Rows:
    rows = rows.not_empty()
    names = [name for name in ("unit", "plant") if name in rows]
    for name in names:
        rows = rows.with_columns(**{name: unify_names(rows[name])})
    rows = rows.with_columns(place=np.arange(len(rows.frame)))
    before, findings = len(rows.frame), len(rows.findings)
    if "plant" in names and (shared := rows.frame.groupby("unit")["plant"].transform("nunique") > 1).any():
        both = (rows["plant"].astype("str").fillna("") + " " + rows["unit"].astype("str")).str.strip()
        rows = rows.with_columns(unit=unify_names(both.astype("category")))
        at = int(shared.argmax())
        rows = rows.report_at(at, "info", "named_by_plant", f"Units are named with their plant, as in {both.iat[at]}.")
    rows = drop_duplicates(rows, ["unit"], [*names[1:], *given])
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
        plant=table["plant"].astype("str") if "plant" in table else pd.array([None] * len(table), dtype="str"),
    )
    if (again := table["unit"].map(name_key).duplicated()).any():
        raise InputError(
            f"{rows.where(places[again.argmax()])}: {table['unit'].iat[again.argmax()]} is also the name that a "
            "counted row gives one of its units. Rename one."
        )
    kept = [field.name for field in NUMBERS if field.name not in ("count", "mttf_hours", "mttr_hours")]
    return table[["unit", "listed_as", "plant", *kept]].reset_index(drop=True)
