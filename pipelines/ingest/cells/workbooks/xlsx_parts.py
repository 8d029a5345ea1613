"""An xlsx workbook's XML: how far each sheet reaches, which cells are percentages, and where its dates count from."""

import re
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from xml.etree import ElementTree

from xlsxwriter.utility import xl_col_to_name

from firmwatt.pipelines.ingest.cells.workbooks.parts import (
    LONGEST_GAP,
    Parts,
    check_extent,
    is_sparse,
    repacked,
    shows_percent,
)

_BUILT_IN_PERCENT = ("9", "10")
_CELL = rb'<(?:\w+:)?c (?:[^>]*? )?r="'
_FILLED = rb'"[^>/]*>'
_EMPTY = re.compile(rb"<((?:\w+:)?(?:c|row))(?: [^>]*?)?(?:/>|></\1>)")


def xlsx_parts(name: str, data: bytes, archive: zipfile.ZipFile, wanted: Iterable[str]) -> Parts:
    """The parts of the `wanted` sheets."""

    def find(path: str, tag: str) -> list[ElementTree.Element]:
        return (
            ElementTree.fromstring(archive.read(path)).findall(f".//{{*}}{tag}") if path in archive.namelist() else []
        )

    links = {link.get("Id"): link.get("Target", "") for link in find("xl/_rels/workbook.xml.rels", "Relationship")}
    targets = {
        sheet.get("name", ""): links.get(value, "")
        for sheet in find("xl/workbook.xml", "sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    forms = find("xl/styles.xml", "numFmt")
    percent = {
        *_BUILT_IN_PERCENT,
        *(form.get("numFmtId") for form in forms if shows_percent(form.get("formatCode", ""))),
    }
    styles = [str(at) for at, xf in enumerate(find("xl/styles.xml", "cellXfs/{*}xf")) if xf.get("numFmtId") in percent]
    changed, percent_cells, cuts = {}, {}, {}
    for sheet in wanted:
        target = targets.get(sheet, "")
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        xml = archive.read(path) if path in archive.namelist() else b""
        if is_sparse(_extent(xml), xml.count(b"c>")):
            xml, cuts[sheet] = _closed_up(xml)
            changed[path] = xml
        check_extent(name, sheet, _extent(xml))
        percent_cells[sheet] = _styled(xml, styles)
    from_1904 = any(found.get("date1904") in ("1", "true") for found in find("xl/workbook.xml", "workbookPr"))
    return Parts(repacked(data, changed), percent_cells, cuts, from_1904)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _extent(xml: bytes) -> int:
    columns = max(map(_column_number, set(re.findall(rb' r="([A-Z]{2,})\d+' + _FILLED, xml))), default=26)
    return columns * max(map(int, re.findall(rb' r="(\d+)' + _FILLED, xml)), default=0)


def _closed_up(xml: bytes) -> tuple[bytes, list[tuple[int, int]]]:
    """The sheet without its empty cells, and with each long run of empty rows or columns cut short."""
    xml = _EMPTY.sub(b"", _EMPTY.sub(b"", xml))
    filled = re.findall(_CELL + rb"([A-Z]+)(\d+)" + _FILLED, xml)
    new_row, cuts = _renumbering({int(row) for _, row in filled})
    new_column, _ = _renumbering(set(map(_column_number, {letters for letters, _ in filled})))

    def place(found: re.Match[bytes]) -> bytes:
        letters = xl_col_to_name(new_column(_column_number(found[1])) - 1) if found[1] else ""
        return f"{letters}{new_row(int(found[2]))}".encode()

    def attribute(found: re.Match[bytes]) -> bytes:
        return found[1] + re.sub(rb"([A-Z]*)(\d+)", place, found[2])

    return re.sub(rb'(<(?:\w+:)?(?:c|row|mergeCell|dimension) (?:[^>]*? )?(?:r|ref)=")([^"]*)', attribute, xml), cuts


def _renumbering(used: set[int]) -> tuple[Callable[[int], int], list[tuple[int, int]]]:
    """New numbers for rows or columns from 1, and each new place from 0 before which some were cut, with how many."""
    gaps = [(at, at - before - 1 - LONGEST_GAP) for before, at in pairwise([0, *sorted(used)])]
    gaps = [(at, cut) for at, cut in gaps if cut > 0]
    starts, totals = [at - cut for at, cut in gaps], [0, *accumulate(cut for _, cut in gaps)]

    def renumbered(number: int) -> int:
        gap = bisect_right(starts, number)
        return max(number, gaps[gap - 1][0] - 1 if gap else 1) - totals[gap]

    return renumbered, [(renumbered(at) - 1, cut) for at, cut in gaps]


def _styled(xml: bytes, styles: list[str]) -> list[tuple[int, int]]:
    pattern = rf'c r="([A-Z]+)(\d+)"[^>]*? s="(?:{"|".join(styles)})'.encode() + _FILLED
    return [
        (int(row) - 1, _column_number(letters) - 1) for letters, row in (re.findall(pattern, xml) if styles else ())
    ]
