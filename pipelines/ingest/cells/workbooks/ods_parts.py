"""An ods workbook's XML, with its percentages written as they are shown, and its long empty stretches cut short."""

import re
import zipfile
from html import unescape

from firmwatt.pipelines.ingest.cells.workbooks.parts import LONGEST_GAP, Parts, check_extent, repacked

_CONTENT = "content.xml"
_PERCENT_CELL = re.compile(rb'<table:table-cell [^>]*?office:value-type="percentage"[^>]*>')
_VALUE = re.compile(rb'office:value="([^"]*)"')
_EMPTY_CELLS = re.compile(rb'(<table:table-cell (?![^>]*value)[^>]*?columns-repeated=")(\d+)(?=[^>]*/>)')
_TABLE_OR_ROW = re.compile(
    rb'<table:table [^>]*?table:name="([^"]*)"|<table:table-row(?: [^>]*?)?(?:/>|>.*?</table:table-row>)', re.S
)
_ROWS = re.compile(rb'(?<=rows-repeated=")\d+')


def ods_parts(name: str, data: bytes, archive: zipfile.ZipFile) -> Parts:
    written = archive.read(_CONTENT)
    xml = _PERCENT_CELL.sub(_as_shown, written)
    xml = _EMPTY_CELLS.sub(lambda found: b"%s%d" % (found[1], min(int(found[2]), LONGEST_GAP)), xml)
    cuts: dict[str, list[tuple[int, int]]] = {}
    sheet, row, width = "", 0, 1

    def closed_up(found: re.Match[bytes]) -> bytes:
        nonlocal sheet, row, width
        if found[1] is not None:
            sheet, row, width = unescape(found[1].decode()), 0, 1
            return found[0]
        count = int(repeated[0]) if (repeated := _ROWS.search(found[0])) else 1
        if b"office:value-type" in found[0] or b"<text:p" in found[0]:
            row += count
            width = max(
                width, found[0].count(b"-cell ") + sum(map(int, re.findall(rb'columns-repeated="(\d+)', found[0])))
            )
            check_extent(name, sheet, row * width)
            return found[0]
        row += min(count, LONGEST_GAP)
        if count <= LONGEST_GAP:
            return found[0]
        cuts.setdefault(sheet, []).append((row, count - LONGEST_GAP))
        return _ROWS.sub(b"%d" % LONGEST_GAP, found[0], 1)

    xml = _TABLE_OR_ROW.sub(closed_up, xml)
    changed = {} if xml == written else {_CONTENT: xml}
    return Parts(repacked(data, changed), cuts=cuts, from_1904=bool(re.search(rb'null-date [^>]*"1904-', xml)))


def _as_shown(cell: re.Match[bytes]) -> bytes:
    shown = _VALUE.sub(lambda value: b'office:string-value="%.12f%%"' % (float(value[1]) * 100), cell[0])
    return shown.replace(b'office:value-type="percentage"', b'office:value-type="string"')
