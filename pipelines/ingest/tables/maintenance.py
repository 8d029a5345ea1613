"""Planned outages: the fixed ones, and the requests that are still to be placed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.ingest.cells import check_keys
from firmwatt.pipelines.ingest.rows import Rows, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import PLANT, UNIT, Field, Layout
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.study.maintenance import Maintenance

_CREW = Field("crew", "text", ("team", "crew name", "contractor"))
_GROUP = Field("group", "text", ("groups", "exclusion group"))
_START = Field("start", "time", ("start date", "from", "first day", "begin", "outage start", "planned start"))
_END = Field("end", "time", ("end date", "to", "last day", "finish", "until", "outage end", "planned end"))
_DAYS = Field("days", "number", ("duration days", "length days", "days out", "outage days", "number of days"))
_EARLIEST = Field("earliest", "time", ("earliest start", "earliest date", "window start", "not before"))
_LATEST = Field("latest", "time", ("latest end", "latest finish", "latest date", "window end", "not after"))

LAYOUTS = {
    "maintenance": (Layout((UNIT, PLANT, _START, _END, _CREW, _GROUP), (("unit",), ("start",), ("end",))),),
    "requests": (
        Layout(
            (UNIT, PLANT, _DAYS, _EARLIEST, _LATEST, _CREW, _GROUP), (("unit",), ("days",), ("earliest",), ("latest",))
        ),
    ),
}
_DAY = np.timedelta64(1, "D")


def settings_for(role: str, settings: Maintenance) -> Maintenance:
    """The settings without the `columns` that only the section's other file has."""
    given = {"maintenance": settings.file or settings.query, "requests": settings.has_requests}
    check_keys([LAYOUTS[other][0] for other in given if given[other]], settings)
    own = {key: header for key, header in settings.columns.items() if key in LAYOUTS[role][0].sought}
    return settings.model_copy(update={"columns": own})


def parse_fixed(source: Source, settings: Maintenance) -> pa.Table:
    return read_file(source, settings, LAYOUTS["maintenance"])


def parse_requests(source: Source, settings: Maintenance) -> pa.Table:
    return read_file(source, settings, LAYOUTS["requests"])


def fixed_table(rows: Rows, names: Mapping[str, str]) -> tuple[pd.DataFrame, Rows]:
    """The `maintenance` table. `names` maps each way to write a unit to its name in the study."""
    rows = _named(rows, names).require("start").require("end")
    rows = rows.set_aside(
        _whole_days(rows, "end")["end"] < _whole_days(rows, "start")["start"],
        "impossible_value",
        lambda row: f"the outage of {row.unit} ends on {row.end:%Y-%m-%d}, before it starts on {row.start:%Y-%m-%d}.",
    )
    rows = _whole_days(_whole_days(rows, "start"), "end")
    rows = rows.skip(rows.frame.duplicated(["unit", "start", "end"]), "duplicate", "dropped as identical to another")
    return rows.frame.reindex(columns=["unit", "start", "end", "crew", "group"]), rows


def requests_table(rows: Rows, names: Mapping[str, str]) -> tuple[pd.DataFrame, Rows]:
    """The `maintenance_requests` table."""
    rows = _named(rows, names).require("days").require("earliest").require("latest")
    rows = _whole_days(_whole_days(rows, "earliest"), "latest")
    rows = rows.set_aside(
        (rows["days"] < 1) | (rows["days"] % 1 != 0),
        "impossible_value",
        lambda row: f"{row.unit} asks for {row.days:g} days. Give a whole number of days, 1 or more.",
    )
    rows = rows.set_aside(
        (rows["latest"] - rows["earliest"]) / _DAY + 1 < rows["days"],
        "window_too_short",
        lambda row: (
            f"{row.unit} asks for {row.days:,.0f} days, but its window, {row.earliest:%Y-%m-%d} to "
            f"{row.latest:%Y-%m-%d}, holds {counted(max((row.latest - row.earliest).days + 1, 0), 'day')}. `latest` is "
            "the last day that the unit may be out."
        ),
    )
    again = rows.frame.duplicated(["unit", "days", "earliest", "latest"])
    rows = rows.note(again, "request_repeated", "the same as another, and placed as a further outage", "warning")
    table = rows.frame.reindex(columns=["unit", "days", "earliest", "latest", "crew", "group", "line"])
    return table.astype({"days": np.int64, "line": np.int64}), rows


def _whole_days(rows: Rows, name: str) -> Rows:
    days = rows[name].dt.floor("D")
    what = f"with a time of day in `{name}`, taken as that whole day"
    return rows.note(days != rows[name], "whole_days", what).with_columns(**{name: days})


def _named(rows: Rows, names: Mapping[str, str]) -> Rows:
    """With each unit spelt as the study spells it, and the rows of unknown units set aside."""
    rows = rows.require("unit")
    known = {name_key(written): name for written, name in names.items()}
    written = rows["unit"].astype("str").tolist()
    plants = rows["plant"].astype("str").fillna("").tolist() if "plant" in rows else [""] * len(written)
    found = [
        known.get(name_key(f"{plant} {unit}")) or known.get(name_key(unit))
        for plant, unit in zip(plants, written, strict=True)
    ]

    def why(unit: str) -> str:
        if alike := [name for name in names.values() if name_key(name).startswith(name_key(f"{unit} #"))]:
            return f"{unit} stands for {counted(len(alike), 'unit')}. Name one of them: {listed(alike, 3)}."
        return f"no unit {unit!r} is in the unit table or the log. The nearest name is {nearest(unit, names)}."

    rows = rows.set_aside([name is None for name in found], "unknown_unit", lambda row: why(row.unit))
    labels = {name: rows[name].astype("str") if name in rows else None for name in ("crew", "group")}
    columns = {"unit": [name for name in found if name is not None], **labels}
    return rows.with_columns(**{name: pd.Series(values, rows.frame.index, "str") for name, values in columns.items()})
