"""Finds the header among the first rows of a table, below any titles and comments."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise, product

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import (
    HOURS,
    MEASURES,
    TIME,
    Found,
    Header,
    Layout,
    NoHeader,
    header_key,
    lacking,
    match_fields,
    settle,
    unit_in,
)

Cells = Sequence[str]
_TITLE_LINES = 20
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")


class NoColumn(NoHeader):
    """The likeliest header lacks a column that the layout needs."""


def header_at(
    name: str, row: int, cells: Cells, below: Cells, layouts: Sequence[Layout], columns: Mapping[str, str]
) -> Header | None:
    """The row as the header of the first layout that it fits, or None.

    Where no header names the time, the only column with a date in the row `below` is taken for it.
    """
    if any(map(looks_like_date, cells[:3])):
        return None
    cells = with_units(cells, below)
    for guessed, layout in product((False, True), layouts):
        matches = match_fields(cells, layout, columns)
        if guessed and lacking(matches, layout) == [(TIME.name,)] and not columns.keys() & {"date", "time"}:
            dated = [at for at, cell in enumerate(below[: len(cells)]) if looks_like_date(cell)]
            if len(dated) == 1 and sum(map(bool, cells)) >= sum(map(bool, below)) - 1:
                matches[TIME.name] = [Found(TIME, dated[0], cells[dated[0]])]
        if lacking(matches, layout):
            continue
        if layout.melt and not layout.melt.only and not _heads_columns(below):
            continue
        try:
            return Header(layout, row, cells, settle(f"{name}, line {row + 1}", cells, matches, layout), guessed)
        except NoHeader:
            continue
    return None


def first_header(by_row: Iterator[Header | None]) -> Header | None:
    """The first header. One whose time column was guessed may be a title, and yields to a sure one close below."""
    first = next(filter(None, by_row), None)
    if first and first.guessed:
        return next((header for header in islice(by_row, _TITLE_LINES) if header and not header.guessed), first)
    return first


def with_units(cells: Cells, below: Cells) -> Cells:
    """The headings with the units of measure that a second header line gives them.

    A heading that spans several columns, as `G1` over `Hours` and `MWh`, goes to those of them that have a unit.
    """
    units = [text.strip("()[] ") if header_key(text[:20]) in MEASURES else "" for text in below]
    if not any(units) or any(looks_like_date(text) or _NUMBER.fullmatch(text) for text in below):
        return cells
    headings, units = list(cells), [*units, *[""] * len(cells)]
    starts = [at for at, cell in enumerate(cells) if cell]
    for start, stop in pairwise([*starts, len(cells)]):
        if any(units[start:stop]):
            headings[start:stop] = [f"{cells[start]} ({unit})" if unit else "" for unit in units[start:stop]]
    return headings


def _heads_columns(below: Cells) -> bool:
    """Tells a wide header from a title such as `Date:,March`, which has no data right under it."""
    if any(header_key(text[:20]) in MEASURES for text in below):
        return True
    return not any(map(header_key, below)) or any(
        re.search(r"^\d|\d{4}", cell) or looks_like_date(cell) for cell in below[:3]
    )


def likeliest_header(rows: Sequence[Cells]) -> int | None:
    """The first row of words that is as wide as the table, for a file whose columns aren't known."""
    filled = {at: sum(map(bool, cells)) for at, cells in enumerate(rows) if any(cells) and cells[0][:1] != "#"}
    if not filled:
        return None
    usual = Counter([count for count in filled.values() if count > 1] or [1]).most_common(1)[0][0]
    order = list(filled)
    place = next(place for place, at in enumerate(order) if filled[at] >= usual)
    if _is_data(rows[order[place]]):  # under a header with blanks in it, or a title of many fields
        for at in (*order[max(place - 1, 0) : place], *order[place + 1 : place + 2]):
            if filled[at] > max(1, usual / 2) and not _is_data(rows[at]):
                return at
    return order[place]


def _is_data(cells: Cells) -> bool:
    return 0 < sum(map(looks_like_date, cells)) < sum(map(bool, cells)) - 1 and any(map(_NUMBER.fullmatch, cells))


def no_header(name: str, rows: Sequence[Cells], layouts: Sequence[Layout], columns: Mapping[str, str]) -> NoHeader:
    """The error for a table in which no row fits."""
    row = likeliest_header(rows)
    if row is None:
        return NoHeader(f"{name}: the file is empty. It needs a header row and data.")
    cells = [cell[:60] for cell in rows[row] if cell]
    where, has = f"{name}, line {row + 1}", listed(map(repr, cells), 20)
    if any(map(looks_like_date, cells)) and any(map(_NUMBER.fullmatch, cells)):
        return NoHeader(f"{where}: the data begin with no header row ({has}). Add a line that names the columns.")
    usual = [layout for layout in layouts if not (layout.melt and layout.melt.names == HOURS)]
    layout = min(usual, key=lambda layout: len(lacking(match_fields(rows[row], layout, columns), layout)))
    matches = match_fields(rows[row], layout, columns)
    groups = lacking(matches, layout)
    if not groups:
        wanted = listed(layout.melt.only[:12], 12) if layout.melt and layout.melt.only else "data"
        return NoHeader(f"{where}: found no columns of {wanted}. The header has {has}.")
    keys = [key for group in groups for field in group for key in layout.sought[field].keys]
    if mapped := [key for key in columns if key in keys or (key == "date" and TIME.name in keys)]:
        return NoHeader(f"{where}: `columns` maps {mapped[0]} to {columns[mapped[0]]!r}, but the header has {has}.")
    taken = {found.header for candidates in matches.values() for found in candidates}
    spare = [cell for cell in cells if cell not in taken] or ["its header"]
    fields = [layout.sought[name] for name in groups[0]]
    measured = [
        (key, cell) for cell in spare for field in fields for key, unit in field.keys.items() if _in(cell, unit)
    ]
    examples = measured[:1] or [(field.name, spare[0]) for field in fields[:3]]
    ways = " or ".join(f'{{ {key} = "{cell}" }}' for key, cell in examples)
    hint = " If the fields are parted by another character, set `delimiter`." if len(cells) == 1 else ""
    return NoColumn(
        f"{where}: found no column for {listed(map(_either, groups))}. The header has {has}. Name the column, with "
        f"its unit of measure if it has one, as in columns = {ways}.{hint}"
    )


def _in(header: str, unit: str) -> bool:
    return bool(unit) and unit_in(header, MEASURES)[1] == unit


def _either(group: Iterable[str]) -> str:
    return " or ".join("date or time" if name == TIME.name else name for name in group)
