"""The ties between areas: their limits each way, and any outage rates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.ingest.rows import Rows, drop_duplicates, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.given_rates import RATES, derive_rates, with_numbers
from firmwatt.pipelines.ingest.values.headers import POWER_UNITS, Field, Layout
from firmwatt.pipelines.ingest.values.spellings import unify_names
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Ties
from firmwatt.schemas.tables.inputs import TIES


def _end(word: str) -> Field:
    places = ("area", "region", "zone")
    return Field(f"{word}_area", "text", (word, *(f"{word} {at}" for at in places), *(f"{at} {word}" for at in places)))


_LIMITS = ("capacity", "limit", "transfer limit", "transfer capacity", "forward", "forward capacity", "ntc", "rating")
_NUMBERS = (
    Field("capacity_mw", "number", _LIMITS, ("",), POWER_UNITS),
    Field("reverse_mw", "number", ("reverse", "reverse capacity", "backward", "backward capacity"), units=POWER_UNITS),
    *RATES,
)
_NAME = Field("tie", "text", ("name", "line", "interconnector"), ("id", "uid"))
_ENDS = ("from_area", "to_area")
LAYOUTS = (Layout((_end("from"), _end("to"), _NAME, *_NUMBERS), (("from_area",), ("to_area",), ("capacity_mw",))),)


def parse_ties(source: Source, settings: Ties) -> pa.Table:
    return read_file(source, settings, LAYOUTS)


def ties_table(rows: Rows, area_load: pd.DataFrame) -> tuple[pd.DataFrame, Rows]:
    """The `ties` table between the areas of `area_load`, and the rows with their findings."""
    areas = area_load["area"].unique().tolist()
    for name in (*_ENDS, "capacity_mw"):
        rows = rows.require(name)
    rows = rows.not_empty()
    rows = rows.with_columns(**{end: unify_names(rows[end], areas).astype("str") for end in _ENDS})
    rows = _check_ends(_named(with_numbers(_labelled(rows), _NUMBERS)), areas)
    rows = derive_rates(rows).not_empty()
    rows = rows.set_aside(
        (rows["failure_rate_per_hour"] > 0) & rows["implied"].isna() & rows["forced_outage_rate"].isna(),
        "missing_value",
        lambda row: f"tie {row.tie} fails, but nothing says for how long. Give mttr_hours or forced_outage_rate.",
    )
    rows = rows.with_columns(reverse_mw=rows["reverse_mw"].fillna(rows["capacity_mw"]))
    return rows.frame[[column.name for column in TIES.columns]], _check_reach(rows, area_load)


def _labelled(rows: Rows) -> Rows:
    given = pd.Series(rows.frame.get("tie"), rows.frame.index).astype("str")
    return rows.with_columns(named=given.notna(), tie=given.fillna(rows["from_area"] + "-" + rows["to_area"]))


def _named(rows: Rows) -> Rows:
    """Rows with no name and the same ends are parallel ties. A row for each direction would double the limit."""
    both_ways = rows["reverse_mw"].isna()
    ends = list(zip(rows["from_area"], rows["to_area"], rows["tie"].where(rows["named"], ""), strict=True))
    ways = {way for way, open_both in zip(ends, both_ways, strict=True) if open_both}
    for at, (one, other, name) in enumerate(ends):
        if one != other and {(one, other, name), (other, one, name)} <= ways:
            raise InputError(
                f"{rows.where(at)}: {one} to {other} and {other} to {one} each have a row, but a row carries power "
                "both ways. Write one row with reverse_mw, or give two ties each a name in a column `tie`."
            )
    alike = rows.frame.groupby(["tie", "named"])["tie"]
    parallel = ~rows["named"] & (alike.transform("size") > 1)
    rows = rows.note(parallel, "parallel_ties", "with the ends of another, taken as parallel ties")
    names = rows["tie"].mask(parallel, rows["tie"] + " #" + (alike.cumcount() + 1).astype("str"))
    rows = rows.with_columns(tie=names.astype("category"), place=np.arange(len(names)))
    rows = rows.with_columns(**{end: rows[end].astype("category") for end in _ENDS})
    rows = drop_duplicates(rows, ["tie"], [*_ENDS, *(field.name for field in _NUMBERS)])
    frame = rows.frame.sort_values("place", ignore_index=True)
    return rows.with_frame(frame.astype(dict.fromkeys(("tie", *_ENDS), "str")))


def _check_ends(rows: Rows, areas: Sequence[str]) -> Rows:
    rows = rows.set_aside(
        rows["from_area"] == rows["to_area"],
        "impossible_value",
        lambda row: f"the tie joins {row.from_area} to itself. Correct one end, or take the row out.",
    )
    for end in _ENDS:
        unknown = ~rows[end].isin(areas)
        reasons = [
            f"the area {area} has no load and no units. Did you mean {nearest(area, areas)}? If ties only meet "
            "there, give it a load of zero."
            for area in rows[end][unknown]
        ]
        rows = rows.set_aside(unknown, "unknown_area", reasons)
    return rows


def _check_reach(rows: Rows, area_load: pd.DataFrame) -> Rows:
    reached = {*rows["from_area"], *rows["to_area"]}
    loaded = area_load["load_mw"].ne(0).groupby(area_load["area"], sort=False, observed=True).any()
    alone = [area for area in loaded.index if area not in reached]
    if stranded := [area for area in alone if not loaded[area]]:
        raise InputError(
            f"{rows.files[0].name}: no tie reaches {stranded[0]}, which has no load, so its units would serve "
            f"nothing. Add a tie, or correct the units' area to one of {listed(loaded.index[loaded], 20)}."
        )
    message = f"No tie reaches {listed(alone)}, so no help passes there either way."
    return rows.report(Finding("warning", "area_without_ties", message, rows.files[0].name)) if alone else rows
