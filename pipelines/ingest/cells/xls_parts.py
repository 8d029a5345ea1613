"""Which cells of an xls workbook are shown as percentages, which calamine doesn't tell.

An xls file is a small file system of chained sectors, and its `Workbook` stream a run of typed records.
"""

import struct
from collections.abc import Iterator, Sequence

from firmwatt.pipelines.ingest.cells.xlsx_parts import BUILT_IN_PERCENT, shows_percent

_END, _SHEET, _FORMAT, _STYLE, _NUMBERS_IN_A_ROW = 0x000A, 0x0085, 0x041E, 0x00E0, 0x00BD
_ONE_NUMBER = (0x0203, 0x027E, 0x0006)
_SMALL_STREAM_BYTES, _SMALL_SECTOR_BYTES = 4096, 64


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}i", data)


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector >= 0 and len(pieces) * size < len(data):
        pieces.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(pieces)


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory, _, _, small_table, _, more = _numbers(data[48:72])
    body, table_sectors = data[size:], list(_numbers(data[76:512]))
    while more >= 0 and len(table_sectors) * size < len(data):
        *others, more = _numbers(body[more * size : (more + 1) * size])
        table_sectors += others
    following = _numbers(b"".join(body[at * size : (at + 1) * size] for at in table_sectors if at >= 0))
    entries = list(struct.iter_unpack("<64s52xii4x", _chain(body, size, following, directory)))
    for name, first, length in entries:
        if name.decode("utf-16-le", "replace").partition("\0")[0].lower() in ("workbook", "book"):
            if length >= _SMALL_STREAM_BYTES:
                return _chain(body, size, following, first)
            small, table = (_chain(body, size, following, start) for start in (entries[0][1], small_table))
            return _chain(small, _SMALL_SECTOR_BYTES, _numbers(table), first)
    return b""


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _styled_numbers(stream: bytes, sheet: int) -> Iterator[tuple[int, ...]]:
    """The row, column and style of each number."""
    for kind, record in _records(stream, sheet):
        if kind in _ONE_NUMBER:
            yield struct.unpack_from("<HHH", record)
        elif kind == _NUMBERS_IN_A_ROW:
            row, first = struct.unpack_from("<HH", record)
            for column, (style,) in enumerate(struct.iter_unpack("<H4x", record[4:-2]), first):
                yield row, column, style


def xls_percent_cells(data: bytes) -> list[list[tuple[int, int]]]:
    """For each sheet, the row and column, from 0, of each cell that stores 0.95 to show 95%. Nothing if not xls."""
    stream = _workbook_stream(data) if data.startswith(b"\xd0\xcf\x11\xe0") else b""
    percent, styles, sheets = dict.fromkeys(BUILT_IN_PERCENT, True), [], []
    text_at = 5 if stream[4:6] == b"\x00\x06" else 3  # a format's text begins later from Excel 97 on
    for kind, record in _records(stream, 0):
        if kind == _FORMAT:
            code = record[text_at:].decode("utf-16-le" if text_at == 5 and record[4] & 1 else "latin-1", "replace")
            percent[int.from_bytes(record[:2], "little")] = shows_percent(code)
        elif kind == _STYLE:
            styles.append(int.from_bytes(record[2:4], "little"))
        elif kind == _SHEET:
            sheets.append(int.from_bytes(record[:4], "little"))
    wanted = {style for style, form in enumerate(styles) if percent.get(form)}
    return [
        [(row, column) for row, column, style in _styled_numbers(stream, sheet) if style in wanted] for sheet in sheets
    ]
