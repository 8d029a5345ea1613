"""A look at a file that no study describes yet: its first rows as a run would split them, and the formats they fit."""

from collections.abc import Iterable, Sequence

from firmwatt.pipelines.ingest.cells import typed_files
from firmwatt.pipelines.ingest.cells.containers import Member, members
from firmwatt.pipelines.ingest.cells.delimited import Text
from firmwatt.pipelines.ingest.cells.workbooks.sheets import sheets
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import header_key, is_like
from firmwatt.pipelines.study.formats import SECTIONS, Format, shipped_formats
from firmwatt.schemas.study.reading import Reading


def first_rows(source: Source, settings: Reading | None = None, most: int = 200) -> dict[str, list[list[str]]]:
    """The top of each table: the file, each member of an archive, or each sheet as `file/sheet`. Row 0 is line 1."""
    tables = (_first_rows(member, settings or Reading(), most) for member in members(source))
    return {name: rows for some in tables for name, rows in some.items()}


def _first_rows(member: Member, settings: Reading, most: int) -> dict[str, list[list[str]]]:
    if member.format == "workbook":
        book = sheets(member, settings.sheet)
        return {f"{member.name}/{name}": typed_files.first_rows(sheet, most) for name, sheet in book.items()}
    if member.format == "parquet":
        return {member.name: typed_files.parquet_rows(member, most)}
    return {member.name: Text(member, settings).rows(most)}


def matching_formats(rows: Sequence[Sequence[str]], formats: Iterable[Format] | None = None) -> list[Format]:
    """The formats, by default those shipped, that a table's first rows fit. Those that ask the most come first."""
    fitting = [found for found in (shipped_formats() if formats is None else formats) if _fits(found, rows)]
    return sorted(fitting, key=lambda found: -len(found.headers) - len(found.title))


def format_advice(member: Member, settings: Reading) -> str:
    """What ends an error about a file that a shipped format would read."""
    formats = [found for found in shipped_formats() if isinstance(settings, SECTIONS[found.role])]
    tables = _first_rows(member, settings, 200).values() if formats and not settings.format else ()
    for found in (found for rows in tables for found in matching_formats(rows, formats)):
        return f' The file looks like this export: {found.description}. To read it so, set format = "{found.name}".'
    return ""


def _fits(found: Format, rows: Sequence[Sequence[str]]) -> bool:
    if not (found.headers or found.title):
        return False
    headed = (
        at
        for at, cells in enumerate(rows)
        if all(any(is_like(cell, header) for cell in cells) for header in found.headers)
    )
    row = next(headed, None) if found.headers else len(rows)
    above = "".join(header_key(cell) for cells in rows[: row or 0] for cell in cells)
    return row is not None and all(header_key(words) in above for words in found.title)
