"""What calamine doesn't tell about an xlsx sheet: how far it reaches, and which cells are shown as percentages."""

import io
import re
import zipfile
from xml.etree import ElementTree

from firmwatt.pipelines.ingest import limits
from firmwatt.schemas.errors import InputError

_BUILT_IN_PERCENT = (9, 10)


def shows_percent(format_code: str) -> bool:
    """Whether a number format multiplies by 100, which a quoted or escaped % does not."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", format_code)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


class XlsxParts:
    """The XML inside a workbook. In any other format than xlsx it finds nothing."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        links = {
            link.get("Id"): link.get("Target", "") for link in self._find("_rels/workbook.xml.rels", "Relationship")
        }
        self._paths = {
            sheet.get("name"): links.get(value, "")
            for sheet in self._find("workbook.xml", "sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        percent = set(map(str, _BUILT_IN_PERCENT)) | {
            form.get("numFmtId", "")
            for form in self._find("styles.xml", "numFmt")
            if shows_percent(form.get("formatCode", ""))
        }
        styles = self._find("styles.xml", "cellXfs/{*}xf")
        self._percent_styles = [str(at) for at, style in enumerate(styles) if style.get("numFmtId") in percent]

    def _read(self, path: str) -> bytes:
        path = path[1:] if path.startswith("/") else f"xl/{path}"
        return self._archive.read(path) if self._archive and path in self._archive.namelist() else b""

    def _find(self, path: str, tag: str) -> list[ElementTree.Element]:
        xml = self._read(path)
        return ElementTree.fromstring(xml).findall(f".//{{*}}{tag}") if xml else []

    def check_extent(self, sheet: str) -> None:
        """calamine fills the whole rectangle up to the farthest cell, so one stray cell could take all memory."""
        xml = self._read(self._paths.get(sheet, ""))
        columns = max(map(_column_number, set(re.findall(rb'c r="([A-Z]{2,})\d+"[^>/]*>', xml))), default=26)
        rows = max(map(int, re.findall(rb'row r="(\d+)"[^>/]*>', xml)), default=0)
        if rows * columns > limits.MAX_SHEET_CELLS:
            raise InputError(
                f"{self.name}: the sheet {sheet!r} spans more than {limits.MAX_SHEET_CELLS:,} cells. "
                "Delete stray cells far from the table, or save it as CSV."
            )

    def percent_cells(self, sheet: str) -> list[tuple[int, int]]:
        """The row and column, from 0, of each cell that stores 0.95 to show 95%."""
        if not self._percent_styles:
            return []
        pattern = rf'c r="([A-Z]+)(\d+)"[^>]*? s="(?:{"|".join(self._percent_styles)})"[^>/]*>'.encode()
        cells = re.findall(pattern, self._read(self._paths.get(sheet, "")))
        return [(int(row) - 1, _column_number(letters) - 1) for letters, row in cells]
