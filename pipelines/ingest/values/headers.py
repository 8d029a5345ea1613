"""What a reader looks for in a file, and how a header row is matched to it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from typing import Literal

from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import ColumnFrom

Columns = Mapping[str, str | list[str] | ColumnFrom]
NOWHERE = -1
POWER_UNITS = {"mw": 1.0, "kw": 1e-3, "gw": 1e3, "mwe": 1.0}
ENERGY_UNITS = {"mwh": 1.0, "kwh": 1e-3, "gwh": 1e3}
PERCENT_UNITS = {"pct": 1.0}
MEASURES = {*POWER_UNITS, *ENERGY_UNITS, *PERCENT_UNITS, "m3s", "ls", "cfs"}
_OTHER_SPELLINGS = {"maw": "mw", "kwt": "kw", "mqs": "m3s", "megawatts": "mw", "kilowatts": "kw", "ft3s": "cfs"}
_OTHER_SPELLINGS |= {"megawatthours": "mwh", "kilowatthours": "kwh", "cumecs": "m3s", "cms": "m3s"}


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


@dataclass(frozen=True)
class Melt:
    """Every column that no field takes, or just those in `only`, becomes rows: its header under `names`, its cells
    under `values`. A unit of measure that ends a header, as in `G1 (kW)`, is applied and left out of the name.

    Where `names` is HOURS, the columns are those headed by an hour or a shorter period, and fill a day.
    `others` are the fields that the study's `quantities` may deal the cells out to."""

    names: str
    values: Field
    only: tuple[str, ...] = ()
    factor: float = 1.0
    others: tuple[Field, ...] = ()


@dataclass(frozen=True)
class Layout:
    """One arrangement of a file. `required` holds groups of field names, and a header needs one of each group.

    The first required field anchors the rows: a line that has none of it may be a comment, a total or a footnote.
    `remembers` names the fields whose cells are noted for rows that the study leaves out, if a file has the first.
    """

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]
    melt: Melt | None = None
    name: str = ""
    decimal: str | None = None
    remembers: tuple[str, ...] = ()

    @cached_property
    def sought(self) -> dict[str, Field]:
        return {field.name: field for field in (*self.fields, *(TIME_PARTS if TIME in self.fields else ()))}


@dataclass(frozen=True)
class Found:
    """A column of the file. `melted` is the name that its rows get, in a layout that melts.

    `key` is the key of `columns` that mapped it. `more` are the further columns that are added or joined to it, and
    `value` is what every row holds where the study gives that in place of a column.
    """

    field: Field
    position: int
    header: str
    unit: str = ""
    melted: str | None = None
    key: str = ""
    more: tuple[int, ...] = ()
    value: str | None = None
    is_heading: bool = False
    takes_rest: bool = False

    @property
    def places(self) -> tuple[int, ...]:
        return () if self.position == NOWHERE else (self.position, *self.more)


@dataclass(frozen=True)
class Header:
    """A header row matched to a layout. `row` counts from 0, and `last` is its last row.

    `guessed` says that it is in doubt: no heading named the time, or more headings stand under it. `helpers` has the
    place of each header that a key other than `columns` names, and `spared` the places left unread on purpose.
    """

    layout: Layout
    row: int
    cells: Sequence[str]
    found: tuple[Found, ...]
    guessed: bool = False
    delimiter: str = ""
    last: int = 0
    helpers: Mapping[str, int] = field(default_factory=dict)
    spared: frozenset[int] = frozenset()

    @cached_property
    def kinds(self) -> dict[int, str]:
        """The places of the columns that must be read, each with its kind."""
        kinds: dict[int, str] = dict.fromkeys(self.helpers.values(), "text")
        for found in sorted(self.found, key=lambda found: found.field.kind == "number"):
            kinds |= dict.fromkeys(found.places, found.field.kind)
        return kinds


class NoHeader(InputError):
    """No row of the table names the columns that are needed."""


@lru_cache(maxsize=1 << 14)
def header_key(text: str) -> str:
    """`Energy (MWh)` and `energy_mwh` have one key."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("%", "pct")
    return re.sub("percent(age)?", "pct", "".join(filter(str.isalnum, text)))


def measure_key(text: str) -> str:
    """The key of a unit of measure that a cell names, in its usual spelling or by its UN/CEFACT code."""
    key = header_key(text[:60])
    return _OTHER_SPELLINGS.get(key, key)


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


def match_fields(
    cells: Sequence[str], layout: Layout, columns: Columns, spared: Iterable[int] = ()
) -> dict[str, list[Found]]:
    """The best candidates for each field. A mapped header wins; a file without it may still use a usual spelling.

    The columns at `spared` are taken only where they are mapped.
    """
    matches: dict[str, list[Found]] = {}
    for wanted in layout.sought.values():
        for key, unit in wanted.keys.items():
            if key in columns and (mapped := _mapped(Found(wanted, NOWHERE, "", unit, key=key), columns[key], cells)):
                matches.setdefault(wanted.name, []).extend(mapped)
    keys = [header_key(cell) if len(cell) < 200 else "" for cell in cells]
    # An id may be joined from columns that are read for themselves too.
    owners = (it for name, some in matches.items() for it in some if not (it.takes_rest or (name == "id" and it.more)))
    taken = {*spared, *(at for found in owners for at in found.places)}
    for wanted in layout.sought.values():
        if wanted.name in matches or is_off(wanted, columns):
            continue
        plain = keys if wanted.kind != "time" else [header_key(cell[:200].partition("(")[0]) for cell in cells]
        hits = {at: wanted.known[key] for at, key in enumerate(plain) if key in wanted.known and at not in taken}
        if wanted.pattern:
            free = (at for at in range(len(cells)) if at not in taken)
            hits |= {at: (1, "") for at in free if re.fullmatch(wanted.pattern, cells[at])}
        for at, (rank, unit) in hits.items():
            # Two numbers of one kind, such as gross and net output, are the user's to choose between.
            if rank == min(hits.values())[0] or (rank < 2 and wanted.kind == "number" and min(hits.values())[0]):
                matches.setdefault(wanted.name, []).append(Found(wanted, at, cells[at], unit))
                taken.add(at)
    for name, (first, *_) in list(matches.items()):
        if first.takes_rest:
            rest = [at for at in first.places if at not in taken]
            matches[name] = [_at(first, rest, cells)] if rest else []
    return {name: some for name, some in matches.items() if some}


def is_off(wanted: Field, columns: Columns) -> bool:
    """Whether the study turns the field off, by mapping it to an empty header."""
    mapped = [columns[key] for key in wanted.keys if key in columns]
    return bool(mapped) and not any(mapped)


def _mapped(found: Found, source: str | list[str] | ColumnFrom, cells: Sequence[str]) -> list[Found]:
    if isinstance(source, str):
        return [_at(found, [at], cells) for at in places(source, cells)]
    if isinstance(source, list):
        parts = [places(header, cells) for header in source]
        every = list(dict.fromkeys(at for some in parts for at in some))
        return [replace(_at(found, every, cells), takes_rest=source == ["*"])] if all(parts) else []
    if source.value:
        return [replace(found, header=source.value, value=source.value)]
    if source.heading:
        return [replace(one, is_heading=True) for one in _mapped(found, source.heading, cells)]
    return next(filter(None, (_mapped(found, choice, cells) for choice in source.one_of)), [])


def _at(found: Found, positions: Sequence[int], cells: Sequence[str]) -> Found:
    header = " + ".join(cells[at] or f"#{at + 1}" for at in positions)
    return replace(found, position=positions[0], more=tuple(positions[1:]), header=header)


def places(header: str, cells: Sequence[str]) -> list[int]:
    """Where a header that the study names stands: as written, by its number, by its key, or with a unit after it."""
    if not header.strip():
        return []
    if written := [at for at, cell in enumerate(cells) if cell == header.strip()]:
        return written
    if re.fullmatch(r"#[1-9][0-9]{0,4}", header):
        return [at for at in [int(header[1:]) - 1] if at < len(cells)]
    if "*" in header:
        return [at for at, cell in enumerate(cells) if is_like(cell, header)]
    key, keys = header_key(header), [header_key(cell) if len(cell) < 200 else "" for cell in cells]
    return [at for at, text in enumerate(keys) if text and text == key] or [
        at for at, text in enumerate(keys) if key and text.startswith(key) and text[len(key) :] in MEASURES
    ]


def lacking(matches: Mapping[str, object], layout: Layout) -> list[tuple[str, ...]]:
    """The required groups of which no field was matched."""
    names = set(matches)
    if TIME in layout.fields and (names & {"date", "month", "day"}):
        names.add(TIME.name)
    return [group for group in layout.required if not names & set(group)]
