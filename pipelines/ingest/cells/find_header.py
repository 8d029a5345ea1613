"""Finds the header among the first rows of a table, below any titles and comments."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise, product, zip_longest

from firmwatt.pipelines.ingest.cells.choose_columns import mapping_of, settle, spared_places, with_helpers
from firmwatt.pipelines.ingest.cells.header_faults import below_notes, is_value, lacking_column
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import (
    MEASURES,
    TIME,
    Columns,
    Found,
    Header,
    Layout,
    NoHeader,
    header_key,
    lacking,
    match_fields,
    places,
)
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading, headers_named

Cells = Sequence[str]
_TITLE_LINES = 20


def header_of(
    name: str, row: int, rows: Sequence[Cells], layouts: Sequence[Layout], settings: Reading
) -> Header | None:
    """The header that begins at `row`, under the study's keys, or None. `rows` are the rows from there on."""
    height = settings.header_rows
    if len(rows) < height or (height > 1 and not any(rows[0])):
        return None
    cells, below = _stacked(rows[:height]), next(filter(any, rows[height:]), [])
    spared = spared_places(cells, layouts, settings)
    header = header_at(name, row, cells, below, layouts, mapping_of(settings), spared)
    if header is None or (settings.date_from and sum(map(bool, cells)) < 2):
        return None
    if height > 1 and not any(map(is_value, below)) and (sum(map(bool, below)) > 1 or sum(map(bool, rows[0])) == 1):
        header = replace(header, guessed=True)
    return with_helpers(f"{name}, line {row + 1}", replace(header, last=row + height - 1, spared=spared), settings)


def named_header(name: str, rows: Sequence[Cells], layouts: Sequence[Layout], settings: Reading) -> Header:
    """The study's `column_names`, as if they stood right above the first row that holds a date or a number.

    Where most such rows begin with one, a row that begins with a word is still a title.
    """
    names, begins = settings.column_names, below_notes(rows)
    valued = {
        row: cells
        for row, cells in enumerate(rows)
        if row >= begins
        and sum(map(bool, cells)) * 2 >= len(names)
        and not cells[0].startswith("#")
        and any(map(is_value, cells))
    }
    led_by_values = sum(is_value(cells[0]) for cells in valued.values()) > len(valued) / 2
    for row, cells in valued.items():
        if led_by_values and cells[0][:1].isalpha() and not is_value(cells[0]):
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"{name}, line {row + 1}: the row has {len(cells)} fields, and `column_names` names {len(names)}. "
                'Give each a name, or "" if it is not needed.'
            )
        header = header_of(name, row - 1, [names, cells], layouts, settings)
        if header is None:
            raise lacking_column(f"{name}, by `column_names`", names, rows[row:], layouts, settings)
        return header
    raise NoHeader(f"{name}: found no row with the {len(names)} fields of `column_names`. Is `delimiter` needed?")


def header_at(
    name: str,
    row: int,
    cells: Cells,
    below: Cells,
    layouts: Sequence[Layout],
    columns: Columns,
    spared: Collection[int] = (),
) -> Header | None:
    """The row as the header of the first layout that it fits, or None. One that takes all of `columns` comes first.

    Where no header names the time, the only column with a date in the row `below` is taken for it.
    """
    if any(map(looks_like_date, cells[:3])):
        return None
    cells = with_units(cells, below)
    present = {key for key, source in columns.items() if any(places(it, cells) for it in headers_named(source))}
    if present:
        layouts = sorted(layouts, key=lambda layout: len(present - _keys_of(layout)))
    for guessed, layout in product((False, True), layouts):
        matches = match_fields(cells, layout, columns, spared)
        if guessed and lacking(matches, layout) == [(TIME.name,)] and not columns.keys() & {"date", "time"}:
            dated = [at for at, cell in enumerate(below[: len(cells)]) if looks_like_date(cell) and at not in spared]
            if len(dated) == 1 and sum(map(bool, cells)) >= sum(map(bool, below)) - 1:
                matches[TIME.name] = [Found(TIME, dated[0], cells[dated[0]])]
        if lacking(matches, layout):
            continue
        if layout.melt and not layout.melt.only and not _heads_columns(below, matches):
            continue
        try:
            found = settle(f"{name}, line {row + 1}", cells, matches, layout, spared)
        except NoHeader:
            continue
        if any(one.places for one in found):
            return Header(layout, row, cells, found, guessed, last=row)
    return None


def _keys_of(layout: Layout) -> set[str]:
    return {key for field in layout.sought.values() for key in field.keys}


def _stacked(rows: Sequence[Cells]) -> Cells:
    """One heading a column. A heading spans the blanks to its right, as far as there are headings under them."""
    *upper, headings = rows
    for row in reversed(upper):
        spanning, joined = "", []
        for above, under in zip_longest(row, headings, fillvalue=""):
            spanning = above or (spanning if under else "")
            joined.append(
                under if under.startswith(f"{spanning} ") or under == spanning else f"{spanning} {under}".strip()
            )
        headings = joined
    return headings


def first_header(by_row: Iterator[Header | None]) -> Header | None:
    """The first header. One that is in doubt may be a title, and yields to a sure one close below."""
    first = next(filter(None, by_row), None)
    if first and first.guessed:
        return next((header for header in islice(by_row, _TITLE_LINES) if header and not header.guessed), first)
    return first


def with_units(cells: Cells, below: Cells) -> Cells:
    """The headings with the units of measure that a second header line gives them.

    A heading that spans several columns, as `G1` over `Hours` and `MWh`, goes to those of them that have a unit.
    """
    units = [text.strip("()[] ") if header_key(text[:20]) in MEASURES else "" for text in below]
    if not any(units) or any(is_value(text) for text in below):
        return cells
    headings, units = list(cells), [*units, *[""] * len(cells)]
    starts = [at for at, cell in enumerate(cells) if cell]
    for start, stop in pairwise([*starts, len(cells)]):
        if any(units[start:stop]):
            headings[start:stop] = [f"{cells[start]} ({unit})" if unit else "" for unit in units[start:stop]]
    return headings


def _heads_columns(below: Cells, matches: Mapping[str, list[Found]]) -> bool:
    """Tells a wide header from a title such as `Date:,March`, which has no data right under it."""
    if any(header_key(text[:20]) in MEASURES for text in below):
        return True
    keys = [found.position for name in ("date", "time") for found in matches.get(name, ()) if found.places]
    firsts = [*below[:3], *(below[at] for at in keys if at < len(below))]
    return not any(map(header_key, below)) or any(
        re.search(r"^\d|\d{4}", cell) or looks_like_date(cell) for cell in firsts
    )
