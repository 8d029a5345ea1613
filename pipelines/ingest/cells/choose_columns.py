"""Settles which column of a header gives each field, by the usual spellings and by the study's keys."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.ingest.values.headers import (
    HOURS,
    MEASURES,
    Columns,
    Field,
    Found,
    Header,
    Layout,
    Melt,
    NoHeader,
    header_key,
    is_off,
    places,
    unit_in,
)
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import ColumnFrom, Reading

VALUE = "value"
"""The key of `columns` for the one column of numbers that `quantities` deals out."""
_HOUR_HEADER = re.compile(
    r"(?:he|hr|hour|hour ending|hora|h|[st]?p|period|block)?[ _.]*(\d{1,3}|\d\d?:\d\d(?::00)?)h?", re.I
)
_FEWEST_HOURS = 23


def number_fields(layouts: Sequence[Layout]) -> dict[str, Field]:
    """Each field of numbers that a row may hold, under every key that names it."""
    melts = [layout.melt for layout in layouts if layout.melt]
    fields = [field for layout in layouts for field in layout.fields]
    fields += [field for melt in melts for field in (melt.values, *melt.others)]
    return {key: field for field in fields if field.kind == "number" for key in field.keys}


def check_keys(layouts: Sequence[Layout], settings: Reading) -> None:
    """Refuses a name in the study's keys that no layout knows."""
    known = list(dict.fromkeys(key for layout in layouts for field in layout.sought.values() for key in field.keys))
    numbers = list(number_fields(layouts))
    zeros = settings.zero_values if isinstance(settings.zero_values, dict) else {}
    for table, given, keys in (
        ("columns", settings.columns, [*known, *[VALUE] * bool(settings.quantities)]),
        ("quantities", settings.quantities, numbers),
        ("zero_values", zeros, numbers),
    ):
        for key in given:
            if key not in keys:
                choice = f"Did you mean {nearest(key, keys)}? It takes {listed(keys, 40)}." if keys else ""
                raise InputError(f"`{table}` has the unknown key {key}. {choice or 'This input holds no numbers.'}")
    if settings.date_from and "date" not in known:
        raise InputError("`date_from` is set, but this input has no dates. Remove it.")
    if settings.date_from and settings.columns.get("date"):
        raise InputError("`date_from` and `columns` both say where the date is. Keep one.")


def mapping_of(settings: Reading) -> Columns:
    """The study's `columns`, with what `quantities` and `date_from` imply."""
    columns = {key: source for key, source in settings.columns.items() if key != VALUE or not settings.quantities}
    if settings.quantities and (VALUE in settings.columns or not columns.keys() & settings.quantities.keys()):
        columns[next(iter(settings.quantities))] = settings.columns.get(VALUE, VALUE)
    if settings.date_from:
        columns["date"] = ColumnFrom(value=f"the {settings.date_from.replace('_', ' ')}")
    return columns


def spared_places(cells: Sequence[str], layouts: Sequence[Layout], settings: Reading) -> frozenset[int]:
    """The columns that no field may take by its usual spelling: those ignored, turned off, or read by another key."""
    headers = [*settings.ignore_columns, settings.quantity_column or "", settings.measure_column or ""]
    spared = {at for header in headers for at in places(header, cells)}
    for field in (field for layout in layouts for field in layout.sought.values() if is_off(field, settings.columns)):
        spellings = {*field.known, *map(header_key, field.spellings)}
        others = {
            key for layout in layouts for it in layout.sought.values() if it.name != field.name for key in it.known
        }
        spared |= {at for at, cell in enumerate(cells) if header_key(cell[:200]) in spellings - others - {""}}
    return frozenset(spared)


def with_helpers(where: str, header: Header, settings: Reading) -> Header:
    """With the places of the headers that `keep`, `drop` and the like name. A column's name in firmwatt does too."""
    singles = filter(None, (settings.quantity_column, settings.measure_column))
    by_name = {name: found.places for found in header.found if not found.melted for name in found.field.keys}
    helpers: dict[str, int] = {}
    for name in (*settings.keep, *settings.drop, *settings.fill_down, *singles):
        found = places(name, header.cells) or by_name.get(name, ())
        if len(found) > 1:
            headers = listed(repr(header.cells[at]) for at in found)
            raise InputError(f'{where}: {name!r} could be {headers}. Name one by its number, as "#{found[0] + 1}".')
        helpers |= {name: found[0]} if found else {}
    filters = {helpers.get(name) for name in (*settings.keep, *settings.drop)}
    columns = tuple(found for found in header.found if found.melted is None or found.position not in filters)
    return replace(header, found=columns, helpers=helpers)


def settle(
    where: str, cells: Sequence[str], matches: Mapping[str, list[Found]], layout: Layout, spared: Collection[int] = ()
) -> tuple[Found, ...]:
    """One column a field, and then the columns to melt."""
    chosen = []
    for name, (first, *others) in matches.items():
        if others:
            headers = [found.header for found in (first, *others)]
            key = next(key for key, unit in first.field.keys.items() if unit == first.unit or not first.unit)
            choice = f"#{first.position + 1}" if headers.count(first.header) > 1 else first.header
            raise InputError(
                f"{where}: the columns {listed(map(repr, headers))} could each be {name}. "
                f"Choose with columns = {toml_value({key: choice})}."
            )
        chosen.append(replace(first, unit=_unit_of(where, first, [cells[at] for at in first.places])))
    if layout.melt:
        chosen += _melted(where, cells, {*spared, *(at for found in chosen for at in found.places)}, layout.melt)
    return tuple(chosen)


def _unit_of(where: str, found: Found, headers: Sequence[str]) -> str:
    """The unit of measure that the key or the header gives, which must not differ."""
    units, unit = found.field.units, found.unit
    for header in headers if units else ():
        stated = unit_in(header, MEASURES | set(units))[1]
        if stated and unit and units.get(stated) != units[unit]:
            way_out = (
                "Columns that are added must share one."
                if found.more
                else f"Map it under a key that ends in _{stated}."
            )
            raise InputError(f"{where}: `columns` maps {header!r} as {unit}, but the header says {stated}. {way_out}")
        unit = unit or (stated if stated in units else "")
    return unit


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
