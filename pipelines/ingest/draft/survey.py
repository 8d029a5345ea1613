"""A look at a file that no study describes yet: what it seems to hold, and in which columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from firmwatt.pipelines.ingest.cells.containers import members
from firmwatt.pipelines.ingest.cells.delimited import Text
from firmwatt.pipelines.ingest.cells.find_header import header_at, likeliest_header, with_units
from firmwatt.pipelines.ingest.cells.typed_files import first_rows, parquet_rows, sheets
from firmwatt.pipelines.ingest.logs.columns import layouts as log_layouts
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables import inflow, load, unit_table
from firmwatt.pipelines.ingest.values.dates import DAY_SECONDS, looks_like_date, parse_stamps
from firmwatt.pipelines.ingest.values.headers import (
    PLANT,
    TIME,
    UNIT,
    Field,
    Layout,
    header_key,
    match_fields,
    unit_in,
)
from firmwatt.pipelines.ingest.values.numbers import no_value_words, readings
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.study.reading import Reading

_ANY_NUMBER = Field("value", "number", percent=1)
_KEYS = Layout((TIME, UNIT, PLANT), ((TIME.name,),))
_QUANTITIES = {"kwh": "energy_kwh", "mwh": "energy_mwh", "gwh": "energy_gwh", "mw": "output_mw", "pct": "output_pct"}
_OUTPUT_WORDS = r"power|output|energy|gener|produc|avail|value|mw"
_MOST_CODES = 20


@dataclass
class Survey:
    """`guessed` holds keys of `columns` judged from the cells, and `open` those that only the user can fill in."""

    role: str = ""
    layout: str = "long"
    quantity: str | None = None
    guessed: dict[str, str] = field(default_factory=dict)
    open: dict[str, str] = field(default_factory=dict)


class _Sample:
    """The header and first rows of a file."""

    def __init__(self, source: Source) -> None:
        member = next(members(source))
        if member.format == "workbook":
            rows = first_rows(max(sheets(member, None).values(), key=len, default=[]))
        else:
            rows = parquet_rows(member) if member.format == "parquet" else Text(member, Reading()).first_rows
        row = likeliest_header(rows)
        if row is None:
            raise InputError(f"{source.name}: the file is empty.")
        for units in (row, row - 1):  # headings that span columns are fewer than the cells under their line of units
            if units > 0 and not any(rows[units][:1]) and with_units(rows[units - 1], rows[units]) != rows[units - 1]:
                row = units - 1
        self.name = source.name
        self.rows = [cells for cells in rows[row + 1 :] if sum(map(bool, cells)) > 1]
        self.headers = with_units(rows[row], self.rows[0] if self.rows else [])
        blank = no_value_words(())
        self.columns = {
            header: [cells[at] for cells in self.rows if at < len(cells) and cells[at].casefold() not in blank]
            for at, header in enumerate(self.headers)
            if header or not at
        }
        self.keys = self.found(_KEYS)
        free = [header for header, cells in self.columns.items() if cells and header not in self.keys.values()]
        self.dates = [header for header in self.columns if self._mostly(header, looks_like_date)]
        self.numbers = [h for h in free if h not in self.dates and self._mostly(h, lambda x: readings(x, _ANY_NUMBER))]
        self.words = [header for header in free if header not in (*self.dates, *self.numbers)]

    def _mostly(self, header: str, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in self.columns[header]) > len(self.columns[header]) / 2

    def found(self, layout: Layout) -> dict[str, str]:
        return {name: some[0].header for name, some in match_fields(self.headers, layout, {}).items()}

    def fits(self, layouts: Sequence[Layout]) -> bool:
        try:
            return bool(header_at(self.name, 0, self.headers, self.rows[0] if self.rows else [], layouts, {}))
        except InputError:
            return True

    def named(self, headers: Sequence[str], pattern: str) -> list[str]:
        return [header for header in headers if re.search(pattern, header, re.IGNORECASE)]

    def codes(self) -> list[str]:
        """The columns that always hold one of a few short words."""
        full = [header for header in self.words if len(self.columns[header]) >= 0.95 * len(self.rows)]
        return [h for h in full if len(set(self.columns[h])) <= _MOST_CODES and max(map(len, self.columns[h])) <= 30]

    def is_irregular(self) -> bool:
        """Whether the times fall as events do, with no usual step."""
        if not self.dates:
            return False
        stamps = parse_stamps(pa.array(self.columns[self.dates[0]]))
        for days in stamps.days[stamps.readable].T[:2]:
            steps = np.diff(np.unique(days * DAY_SECONDS + stamps.seconds[stamps.readable]))
            if len(steps) < 3 or np.unique(steps, return_counts=True)[1].max() > len(steps) / 2:
                return False
        return True


def _log_layouts(name: str) -> Sequence[Layout]:
    return log_layouts(Logs.model_validate({"files": ["*"], "layout": name}))


def survey(source: Source) -> Survey:
    """What the file seems to be. The role is "" where nothing tells."""
    sample = _Sample(source)
    timed = bool(sample.keys.keys() & {"time", "date", "month", "day"})
    units = sample.columns.get(sample.keys.get("unit", ""), [])
    if sample.fits(_log_layouts("outages")) and sample.dates:
        return Survey("logs", "outages")
    if "unit" not in sample.keys and (found := _series(sample, timed or bool(sample.dates))):
        return found
    if not timed and (not sample.dates or (units and len(set(units)) == len(units))):
        return _unit_table(sample)
    return _log(sample, timed)


def _series(sample: _Sample, timed: bool) -> Survey | None:
    flows = sample.named(sample.numbers, r"flow|discharge|cfs|m[3³]/s")
    if sample.fits(inflow.LAYOUTS) and sample.numbers != sample.named(sample.numbers, "^value$"):
        return Survey("inflow")
    if timed and (flows or "hh:mm" in sample.headers):
        return Survey("inflow", guessed={"flow": flows[0]} if flows else {})
    could_be_units = "1" in sample.headers and not re.search("load|demand", sample.name, re.IGNORECASE)
    if sample.fits([load.BY_HOUR]) and not could_be_units:
        return Survey("load")
    loads = sample.named(sample.numbers, r"load|demand|peak")
    if timed and loads and not sample.named(sample.words, "status") and len(sample.numbers) <= 2 * len(loads) + 2:
        return Survey("load", open={} if sample.fits(load.LAYOUTS) else {"load_mw": loads[0]})
    return None


def _unit_table(sample: _Sample) -> Survey:
    found = sample.found(unit_table.LAYOUTS[0])
    spare = [header for header in sample.numbers if header not in found.values()]
    unitless = dict(unit_table.unitless_headers(found, spare))
    if not (found.keys() | unitless.keys()) - {"unit"} and "unit" not in found:
        return Survey()
    result = Survey("units", open=unitless)
    if "unit" not in found and sample.words:
        result.guessed["unit"] = sample.words[0]
    if "capacity_mw" not in found and spare:
        result.open.setdefault("capacity_mw", spare[0])
    return result


def _log(sample: _Sample, timed: bool) -> Survey:
    result = Survey("logs")
    if not timed:
        result.guessed["time"] = sample.dates[0]
    found = sample.found(_log_layouts("long")[0])
    values = found.keys() - sample.keys.keys()
    if sample.fits([load.BY_HOUR]) if "unit" in found else _is_wide(sample, values):
        written = {unit_in(header, set(_QUANTITIES))[1] for header in sample.numbers}
        quantity = _QUANTITIES.get(written.pop()) if len(written) == 1 else None
        return Survey("logs", "wide", quantity if sample.numbers else "status", result.guessed)
    names = [
        header
        for header in sample.words
        if header not in found.values() and len(set(sample.columns[header])) <= len(sample.rows) / 2 + 1
    ]
    if "unit" not in found and (names := [h for h in names if len(sample.columns[h]) == len(sample.rows)]):
        result.guessed["unit"] = (sample.named(names, "unit|gen|name|machine") or names)[0]
    codes = [header for header in sample.codes() if header not in result.guessed.values()]
    if (codes or "status" in values) and sample.is_irregular():
        result.layout = "events"
        values = sample.found(_log_layouts("events")[-1]).keys() - sample.keys.keys()
    if codes and "status" not in values and (result.layout == "events" or not (values or sample.numbers)):
        result.guessed["status"] = codes[0]
    if not values - {"status"} and sample.numbers:
        likely = sample.named(sample.numbers, _OUTPUT_WORDS)
        if likely or result.layout == "events" or not (values or "status" in result.guessed):
            header = (likely or sample.numbers)[-1]
            result.open[_likely_key(sample, header, result.layout)] = header
    return result


def _is_wide(sample: _Sample, values: set[str]) -> bool:
    if values or sample.named(sample.numbers, f"^({_OUTPUT_WORDS})[a-z]*$"):
        return False
    if sample.numbers:
        return len(sample.numbers) > 1 and not sample.codes()
    cells = [set(map(header_key, sample.columns[header])) for header in sample.codes()]
    return len(cells) > 1 and bool(set.intersection(*cells))


def _likely_key(sample: _Sample, header: str, layout: str) -> str:
    if stated := _QUANTITIES.get(unit_in(header, set(_QUANTITIES))[1]):
        return stated
    largest = max(value for cell in sample.columns[header] for value in readings(cell, _ANY_NUMBER).values())
    if layout == "events" or re.search("avail", header, re.IGNORECASE):
        return "available_mw"
    return (
        "energy_mwh" if re.search("energy", header, re.IGNORECASE) else "output_pct" if largest == 100 else "output_mw"
    )
