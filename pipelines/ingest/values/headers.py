"""What a reader looks for in a file, and how a header row is matched to it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from typing import Literal

from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.schemas.errors import InputError

POWER_UNITS = {"mw": 1.0, "kw": 1e-3, "gw": 1e3, "mwe": 1.0}
ENERGY_UNITS = {"mwh": 1.0, "kwh": 1e-3, "gwh": 1e3}
PERCENT_UNITS = {"pct": 1.0}
MEASURES = {*POWER_UNITS, *ENERGY_UNITS, *PERCENT_UNITS, "m3s", "ls", "cfs"}


@dataclass(frozen=True)
class Field:
    """A column that a reader wants.

    Its header is `name`, one of `spellings`, or failing those one of `fallbacks`; case, accents, spaces and
    punctuation don't count. With `units` (unit to factor) a spelling must have a unit before or after it, so that
    "power" finds `Power (kW)` but never a bare `Power`, unless "" is among the units; and `columns` may map
    `output_kw` for `output_mw`. `percent` is the factor of a value written with a % sign, where one is allowed.
    `pattern` finds headers that can't be listed, and `no_value` holds a format's own words for a blank.
    `codes` are statuses that may be written in place of a number.
    """

    name: str
    kind: Literal["text", "number", "time"]
    spellings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    percent: float | None = None
    pattern: str = ""
    no_value: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()

    @cached_property
    def keys(self) -> dict[str, str]:
        """The keys of `columns` that name this field, each with its unit."""
        stem, _, last = self.name.rpartition("_")
        stem, own = (stem, last) if last in self.units else (self.name, "")
        return {self.name: own} | {f"{stem}_{unit}": unit for unit in self.units if unit}

    @cached_property
    def known(self) -> dict[str, tuple[int, str]]:
        """Each header key that is recognised, with its rank (0 is best) and unit."""
        known = {}
        for rank, spellings in ((2, self.fallbacks), (1, self.spellings)):
            for word in map(header_key, spellings):
                for unit in self.units or [""]:
                    for key in (word + unit, unit + word, f"{word}in{unit}" if unit else word):
                        known[key] = (rank, unit)
        known.pop("", None)
        return known | {header_key(key): (0, unit) for key, unit in self.keys.items()}


# A layout that holds TIME also takes a time spread over these columns; see `stamps`.
_DATES = ("report dt", "report date", "fecha", "data", "datum", "dt", "operating date", "operating day", "log date")
_TIMES = ("timestamp", "datetime", "date and time", "local time", "event time", "time utc", "datetime utc", "zeit")
TIME = Field("time", "time", (*_TIMES, "time of day", "uhrzeit", "interval start", "timestamp utc"))
TIME_PARTS = (
    Field("date", "time", (*_DATES, "yyyy-mm-dd", "trade date", "reading date", "gas day", "settlement date")),
    Field("year", "text", ("yr", "yyyy", "año", "jahr", "année")),
    Field("month", "text", ("mon", "month nu", "mes", "monat", "mois", "year month")),
    Field("day", "text", ("dia", "tag", "jour")),
    Field("hour", "text", ("hr", "hour ending", "he", "hour beginning", "hr end", "hora", "stunde", "heure")),
    Field("minute", "text"),
    Field("period", "text", ("settlement period", "trading period", "half hour", "time block", "interval", "periodo")),
)
_UNITS = ("generator", "unit name", "unit id", "generating unit", "generator name", "generator id", "unit no", "gen")
_OTHER_UNITS = ("name", "machine", "turbine", "reactor", "genset", "asset", "id", "unidad", "unidade", "einheit")
UNIT = Field("unit", "text", (*_UNITS, "unit number", "unit code", "duid"), _OTHER_UNITS)
PLANT = Field("plant", "text", ("station", "plant name", "station name", "power plant", "power station"), ("site",))


HOURS = "hour"
_HOUR_HEADER = re.compile(r"(?:he|hr|hour|hour ending|hora|h|sp|p|period)?[ _.]*(\d{1,3}|\d\d?:\d\d(?::00)?)h?", re.I)
_FEWEST_HOURS = 23


@dataclass(frozen=True)
class Melt:
    """Every column that no field takes, or just those in `only`, becomes rows: its header under `names`, its cells
    under `values`. A unit of measure that ends a header, as in `G1 (kW)`, is applied and left out of the name.

    Where `names` is HOURS, the columns are those headed by an hour or a shorter period, and fill a day."""

    names: str
    values: Field
    only: tuple[str, ...] = ()
    factor: float = 1.0


@dataclass(frozen=True)
class Layout:
    """One arrangement of a file. `required` holds groups of field names, and a header needs one of each group.

    The first required field anchors the rows: a line that has none of it may be a comment, a total or a footnote.
    """

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]
    melt: Melt | None = None
    name: str = ""
    decimal: str | None = None

    @cached_property
    def sought(self) -> dict[str, Field]:
        return {field.name: field for field in (*self.fields, *(TIME_PARTS if TIME in self.fields else ()))}


@dataclass(frozen=True)
class Found:
    """A column of the file. `melted` is the name that its rows get, in a layout that melts."""

    field: Field
    position: int
    header: str
    unit: str = ""
    melted: str | None = None


@dataclass(frozen=True)
class Header:
    """A header row matched to a layout. `row` counts from 0, and `guessed` says that no heading named the time."""

    layout: Layout
    row: int
    cells: Sequence[str]
    found: tuple[Found, ...]
    guessed: bool = False
    delimiter: str = ""


class NoHeader(InputError):
    """No row of the table names the columns that are needed."""


@lru_cache(maxsize=1 << 14)
def header_key(text: str) -> str:
    """`Energy (MWh)` and `energy_mwh` have one key."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("%", "pct")
    return re.sub("percent(age)?", "pct", "".join(filter(str.isalnum, text)))


def is_like(text: str, pattern: str) -> bool:
    """Whether the two have one key, where a `*` in the pattern stands for any text."""
    if not pattern.strip("*"):
        return bool(text.strip()) == bool(pattern)
    first, *others = map(header_key, pattern.split("*"))
    key = header_key(text[:500])
    return fnmatchcase(key, "*".join([first, *others])) if first or any(others) else text.strip() == pattern.strip()


def unit_in(header: str, units: Mapping[str, float] | set[str]) -> tuple[str, str]:
    """The header without a unit of measure that ends it, and that unit, or ""."""
    for gap in re.finditer(r"[\s_(\[]+|(?=%)", header[-40:]):
        start = gap.start() + max(0, len(header) - 40)
        if (unit := header_key(header[start:])) and unit in units and start:
            return header[:start], unit
    return header, ""


def check_mapping(layouts: Sequence[Layout], columns: Mapping[str, str]) -> None:
    """Refuses a key of `columns` that no layout knows."""
    keys = list(dict.fromkeys(key for layout in layouts for field in layout.sought.values() for key in field.keys))
    for key in columns:
        if key not in keys:
            near = nearest(key, keys)
            raise InputError(f"`columns` has the unknown key {key}. Did you mean {near}? It takes {listed(keys, 40)}.")


def match_fields(cells: Sequence[str], layout: Layout, columns: Mapping[str, str]) -> dict[str, list[Found]]:
    """The best candidates for each field. A mapped header wins; a file without it may still use a usual spelling."""
    keys = [header_key(cell) if len(cell) < 200 else "" for cell in cells]
    matches: dict[str, list[Found]] = {}
    for wanted in layout.sought.values():
        for key, unit in wanted.keys.items():
            if key in columns:
                for at in _places(columns[key], cells, keys):
                    matches.setdefault(wanted.name, []).append(Found(wanted, at, cells[at], unit))
    taken = {found.position for candidates in matches.values() for found in candidates}
    for wanted in layout.sought.values():
        if wanted.name in matches:
            continue
        plain = keys if wanted.kind != "time" else [header_key(cell[:200].partition("(")[0]) for cell in cells]
        hits = {at: wanted.known[key] for at, key in enumerate(plain) if key in wanted.known and at not in taken}
        if wanted.pattern:
            hits |= {at: (1, "") for at, cell in enumerate(cells) if re.fullmatch(wanted.pattern, cell)}
        for at, (rank, unit) in hits.items():
            # Two numbers of one kind, such as gross and net output, are the user's to choose between.
            if rank == min(hits.values())[0] or (rank < 2 and wanted.kind == "number" and min(hits.values())[0]):
                matches.setdefault(wanted.name, []).append(Found(wanted, at, cells[at], unit))
                taken.add(at)
    return matches


def _places(header: str, cells: Sequence[str], keys: Sequence[str]) -> list[int]:
    """Where a mapped header stands: as written, else by its key, else with a unit of measure after it."""
    key = header_key(header)
    return (
        [at for at, cell in enumerate(cells) if cell == header.strip()]
        or [at for at, text in enumerate(keys) if text and text == key]
        or [at for at, text in enumerate(keys) if key and text.startswith(key) and text[len(key) :] in MEASURES]
    )


def lacking(matches: Mapping[str, object], layout: Layout) -> list[tuple[str, ...]]:
    """The required groups of which no field was matched."""
    names = set(matches)
    if TIME in layout.fields and (names & {"date", "month", "day"}):
        names.add(TIME.name)
    return [group for group in layout.required if not names & set(group)]


def settle(where: str, cells: Sequence[str], matches: Mapping[str, list[Found]], layout: Layout) -> tuple[Found, ...]:
    """One column a field, and then the columns to melt."""
    chosen = []
    for name, (first, *others) in matches.items():
        if others:
            headers = [found.header for found in (first, *others)]
            key = next(key for key, unit in first.field.keys.items() if unit == first.unit or not first.unit)
            way = "Rename one." if len(set(headers)) == 1 else f'Choose with columns = {{ {key} = "{first.header}" }}.'
            raise InputError(f"{where}: the columns {listed(map(repr, headers))} could each be {name}. {way}")
        stated = unit_in(first.header, MEASURES | set(first.field.units))[1] if first.field.units else ""
        if stated and first.unit and first.field.units.get(stated) != first.field.units[first.unit]:
            raise InputError(
                f"{where}: `columns` maps {first.header!r} as {first.unit}, but the header says {stated}. "
                f"Map it under a key that ends in _{stated}."
            )
        unit = first.unit or (stated if stated in first.field.units else "")
        chosen.append(Found(first.field, first.position, first.header, unit))
    if layout.melt:
        chosen += _melted(where, cells, {found.position for found in chosen}, layout.melt)
    return tuple(chosen)


def _melted(where: str, cells: Sequence[str], taken: set[int], melt: Melt) -> list[Found]:
    only = {header_key(name) for name in melt.only}
    columns = []
    named = [unit_in(cell, MEASURES) if melt.values.units else (cell, "") for cell in cells]
    for at, (cell, (name, unit)) in enumerate(zip(cells, named, strict=True)):
        if at in taken or not cell or (only and not only & {header_key(cell), header_key(name)}):
            continue
        if melt.names == HOURS:
            if not (hour := _HOUR_HEADER.fullmatch(name)):
                continue
            name = hour[1]
        if unit and unit not in melt.values.units:
            if any(other == name and measure in melt.values.units for other, measure in named):
                continue
            raise InputError(
                f"{where}: the column {cell!r} is in {unit}, but is read as {melt.values.name}. "
                "Set `quantity`, or list the columns to take in `units`."
            )
        columns.append(Found(melt.values, at, cell, unit, name))
    if len(columns) < (_FEWEST_HOURS if melt.names == HOURS else 1):
        raise NoHeader(f"{where}: no column holds {melt.values.name}. The header has {listed(map(repr, cells), 20)}.")
    return columns
