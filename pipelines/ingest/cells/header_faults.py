"""What to tell the user of a table whose header fits no layout. A hint names only a column whose cells fit."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.cells.choose_columns import mapping_of, spared_places
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import (
    HOURS,
    MEASURES,
    TIME,
    Field,
    Layout,
    NoHeader,
    header_key,
    is_off,
    lacking,
    match_fields,
    unit_in,
)
from firmwatt.pipelines.ingest.values.numbers import no_value_words
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.study.reading import Reading, headers_named

Cells = Sequence[str]
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_MOST_CODES = 20
_FEWEST_NOTES = 4
_AMOUNT = re.compile(r"[-+(]?[\d.,' ]*\d(?:e[-+]?\d+)?\)? ?(?:%|[kmg]wh?)?", re.I)
_MOMENT = re.compile(r"[1-7]\d{4}([.,]\d+)?|(19|20)\d{8,12}|1[0-8]\d{8}(\d{3})?")
_TITLE_DATE = re.compile(r"\d[-/. ](\d\d?|[^\W\d]{3,9})[-/. ]\d\d|(19|20)\d{6}")


class NoColumn(NoHeader):
    """The likeliest header lacks a column that the layout needs."""


def is_value(cell: str) -> bool:
    """Whether it is a number or a date, as a heading seldom is."""
    return bool(_NUMBER.fullmatch(cell)) or looks_like_date(cell)


def likeliest_header(rows: Sequence[Cells]) -> int | None:
    """The first row of words that is as wide as the table, for a file whose columns aren't known."""
    begins = below_notes(rows)
    filled = {at: sum(map(bool, cells)) for at, cells in enumerate(rows) if any(cells) and cells[0][:1] != "#"}
    filled = {at: count for at, count in filled.items() if at >= begins and not is_label(rows[at])} or filled
    if not filled:
        return None
    usual = Counter([count for count in filled.values() if count > 1] or [1]).most_common(1)[0][0]
    order = list(filled)
    place = next(place for place, at in enumerate(order) if filled[at] >= usual)
    if not _is_data(rows, order[place]):
        return order[place]
    # The header has blanks in it or takes two rows, or else this is a title of many fields.
    above = order[max(place - 2, 0) : place]
    for at in (*above[bool(above[1:] and rows[above[-1]][0]) :], *order[place + 1 : place + 2]):
        if filled[at] >= max(2, usual / 2) and not _is_data(rows, at) and not any(map(is_value, rows[at][:2])):
            return at
    return order[place]


def is_label(cells: Cells) -> bool:
    """Whether the row is a title such as `Printed:, 2020-03-31`."""
    label, *values = filter(None, cells)
    return label.endswith(":") and len(values) == 1 and is_value(values[0])


def below_notes(rows: Sequence[Cells]) -> int:
    """Where a dated series begins under notes that end in no header; else 0.

    A gauge's notes may hold a few dates of their own, such as those on which its datum was moved.
    """
    filled = [at for at, cells in enumerate(rows) if any(cells) and cells[0][:1] != "#"]
    notes = [at for at in filled if not looks_like_date(rows[at][0])]
    if len(notes) < _FEWEST_NOTES or notes[0] != filled[0]:
        return 0
    series = [at for at in filled if at > notes[-1]]
    among = len(filled) - len(series) - len(notes)
    last = list(filter(None, rows[notes[-1]]))
    is_note = last[-1].endswith(":") or (len(last) <= 3 and any(map(looks_like_date, last)))
    return series[0] if is_note and len(series) >= _FEWEST_NOTES and 4 * among <= len(notes) else 0


def _is_data(rows: Sequence[Cells], row: int) -> bool:
    """Whether the row has a date and a number, or numbers just where the next row has them, and not as headings do."""
    cells, below = rows[row], next(filter(any, rows[row + 1 :]), [])
    numbers, dates = [cell for cell in cells if _NUMBER.fullmatch(cell)], sum(map(looks_like_date, cells))
    if dates and numbers:
        return True
    counting = len(numbers) > 1 and all(map(str.isdigit, numbers)) and numbers == sorted(set(numbers), key=int)
    return bool(numbers) and not counting and list(map(is_value, cells)) == list(map(is_value, below))


def is_headless(rows: Sequence[Cells]) -> bool:
    """Whether the first row of the table is data."""
    row = likeliest_header(rows)
    return row is not None and _is_data(rows, row)


def no_header(
    name: str, rows: Sequence[Cells], layouts: Sequence[Layout], settings: Reading, later: Sequence[Cells] = ()
) -> NoHeader:
    """The error for a table in which none of the first `rows` fits. `later` are some of the others."""
    row = likeliest_header(rows)
    if row is None:
        return NoHeader(f"{name}: the file is empty. It needs a header row and data.")
    where = f"{name}, line {row + 1}"
    if is_headless(rows):
        return NoHeader(
            f"{where}: the data begin with no header row ({_shown(rows[row])}). Give the {len(rows[row])} columns "
            f"their names, in order, under `column_names`, as in column_names = {toml_value(_names(rows[row]))}."
        )
    return lacking_column(
        where, rows[row], [*rows[row + 1 :], *later], layouts, settings, [name, *map(" ".join, rows[:row])]
    )


def lacking_column(
    where: str, cells: Cells, body: Sequence[Cells], layouts: Sequence[Layout], settings: Reading, titles: Cells = ()
) -> NoHeader:
    """The error for a header that lacks what the nearest layout needs. `titles` are the file's name and first lines."""
    columns, spared, has = mapping_of(settings), spared_places(cells, layouts, settings), _shown(cells)
    usual = [layout for layout in layouts if not (layout.melt and layout.melt.names == HOURS)] or layouts
    layout = min(usual, key=lambda layout: len(lacking(match_fields(cells, layout, columns, spared), layout)))
    matches = match_fields(cells, layout, columns, spared)
    groups = lacking(matches, layout)
    if not groups:
        wanted = listed(layout.melt.only[:12], 12) if layout.melt and layout.melt.only else "data"
        return NoHeader(f"{where}: found no columns of {wanted}. The header has {has}.")
    second = body[0] if body and settings.header_rows == 1 else []
    notes = " If the header has two rows, set header_rows = 2." * (
        any(second) and not all(second[:1]) and not any(map(is_value, second))
    )
    keys = [key for group in groups for field in group for key in layout.sought[field].keys]
    for key, source in settings.columns.items():
        if headers_named(source) and (key in keys or (key == "date" and TIME.name in keys)):
            renamed = (
                " If the column was renamed, give both headers, as in "
                + toml_value({"one_of": [source, "its new header"]})
                + "."
            )
            named, notes = listed(map(repr, headers_named(source))), notes or renamed * isinstance(source, str)
            return NoHeader(f"{where}: `columns` maps {key} to {named}, but the header has {has}.{notes}")
    taken = {*spared, *(at for candidates in matches.values() for found in candidates for at in found.places)}
    spare = {cell: _column(body, at) for at, cell in enumerate(cells) if cell and at not in taken}
    fields = [layout.sought[name] for name in groups[0] if not is_off(layout.sought[name], columns)]
    if TIME in fields:  # every row has one
        spare = {cell: values for cell, values in spare.items() if len(values) > sum(map(any, body)) / 2}
    if ways := _ways(fields, spare):
        notes = f" Name the column, with its unit of measure if it has one, as in columns = {' or '.join(ways)}.{notes}"
    elif TIME in fields and (dated := [at for at, title in enumerate(titles) if _TITLE_DATE.search(title)]):
        notes = f' To take the date from there, set date_from = "{"title" if dated[-1] else "file_name"}".{notes}'
        notes = f" A date stands in {'the title' if dated[-1] else 'the name of the file'}.{notes}"
    elif not fields:
        notes = f" `columns` turns it off.{notes}"
    elif sum(map(bool, cells)) == 1:
        notes += " If the fields are parted by another character, set `delimiter`."
    else:
        notes = f" No column that is left has cells that fit.{notes}"
    return NoColumn(f"{where}: found no column for {listed(map(_either, groups))}. The header has {has}.{notes}")


def _ways(fields: Sequence[Field], spare: dict[str, list[str]]) -> list[str]:
    """Mappings of the likeliest column whose cells fit: one if its header states a unit, or else one for each field."""
    pairs = [(field, header) for header, cells in spare.items() for field in fields if _fits(field, header, cells)]
    if not pairs:
        return []
    header = max(pairs, key=lambda pair: _likeness(*pair) + (pair[0].kind == "number") / 2)[1]
    stated = unit_in(header, MEASURES)[1]
    fitting = sorted((field for field, other in pairs if other == header), key=lambda field: -_likeness(field, header))
    keys = [key for field in fitting for key, unit in field.keys.items() if stated and unit == stated][:1]
    return [toml_value({key: header}) for key in keys or [field.name for field in fitting[:3]]]


def _fits(field: Field, header: str, cells: Cells) -> bool:
    if (stated := unit_in(header, MEASURES)[1]) and stated not in field.units:
        return False
    dates = sum(looks_like_date(cell) for cell in cells)
    numbers = sum(bool(_AMOUNT.fullmatch(cell)) and not looks_like_date(cell) for cell in cells)
    if field.kind == "time":
        return (
            dates + sum(bool(_MOMENT.fullmatch(cell)) for cell in cells) * (_likeness(field, header) > 1)
            > len(cells) / 2
        )
    if field.kind == "number":
        return numbers > len(cells) / 2
    if field.name == "status":
        return 1 < len(set(cells)) <= _MOST_CODES and dates + numbers <= len(cells) / 2
    return bool(cells) and dates <= len(cells) / 2


def _likeness(field: Field, header: str) -> float:
    """Above 1 if the header holds one of the field's words."""
    key, words = header_key(header), list(filter(None, map(header_key, (field.name, *field.spellings))))
    words += ["date"] * (field.kind == "time")
    stated = bool(unit_in(header, MEASURES)[1])
    return stated / 2 + max((word in key) + SequenceMatcher(None, word, key).ratio() for word in words)


def _column(body: Sequence[Cells], at: int) -> list[str]:
    blank = no_value_words(())
    return [cells[at] for cells in body if at < len(cells) and cells[at].casefold() not in blank]


def _names(cells: Cells) -> list[str]:
    """Names for the cells that show what they are, and "" for the others."""
    names = ["date" if looks_like_date(cell) else "" for cell in cells]
    for at in range(len(cells) - 2):
        if "date" not in names and re.fullmatch(r"(1[89]|20)\d\d \d\d? \d\d?", " ".join(cells[at : at + 3])):
            names[at : at + 3] = ["year", "month", "day"]
    return [name if names.count(name) == 1 else "" for name in names]


def _shown(cells: Cells) -> str:
    return listed((repr(cell[:60]) for cell in cells if cell), 20)


def _either(group: Iterable[str]) -> str:
    return " or ".join("date or time" if name == TIME.name else name for name in group)
