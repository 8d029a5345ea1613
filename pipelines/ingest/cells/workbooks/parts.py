"""What a workbook is made ready with, before calamine reads it."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field

from firmwatt.pipelines.ingest import limits
from firmwatt.schemas.errors import InputError

LONGEST_GAP = 30
"""calamine fills the whole rectangle up to the farthest cell, so longer empty stretches are cut to this."""


@dataclass(frozen=True)
class Parts:
    """The bytes to read, and by sheet: the row and column, from 0, of each cell that stores 0.95 to show 95%, and
    each row from 0 above which empty ones were cut out, with how many."""

    data: bytes
    percent_cells: Mapping[str, list[tuple[int, int]]] = field(default_factory=dict)
    cuts: Mapping[str, list[tuple[int, int]]] = field(default_factory=dict)
    from_1904: bool = False


def shows_percent(format_code: str) -> bool:
    """Whether a number format multiplies by 100, which a quoted or escaped % does not."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", format_code)


def repacked(data: bytes, changed: Mapping[str, bytes]) -> bytes:
    """The zip archive with these members in place of its own."""
    if not changed:
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, changed[name] if name in changed else old.read(name))
    return packed.getvalue()


def is_sparse(spanned: int, filled: int) -> bool:
    """Whether a sheet is large, and mostly empty."""
    return spanned > max(200_000, 20 * filled)


def check_extent(name: str, sheet: str, cells: int) -> None:
    if cells > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"{name}: the sheet {sheet!r} spans more than {limits.MAX_SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
