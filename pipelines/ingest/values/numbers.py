"""Numbers as people write them. A value that reads two ways, such as 1,234, waits for the whole set of files."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.values.headers import Field, header_key
from firmwatt.pipelines.ingest.values.text_columns import flags, trimmed

_NO_VALUE = {"", "na", "n/a", "n.a.", "n.a", "nan", "nat", "null", "none", "missing", "no data", "nd", "n/d", "\\n"}
_NO_VALUE |= {
    "-",
    "_",
    "--",
    "---",
    "–",
    "—",
    ".",
    "..",
    "...",
    "?",
    "<na>",
    "#n/a",
    "#na",
    "#div/0!",
    "#value!",
    "#ref!",
}
_NO_VALUE |= {"#num!", "#name?", "#null!", "#spill!", "#calc!", "(blank)", "unknown", "not available"}
# Spreadsheet errors in other languages, and a historian's words for a failed reading.
_NO_VALUE |= {"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#nombre!", "#n/d", "#valor!", "#¡valor!"}
_NO_VALUE |= {"#¡div/0!", "#¡ref!", "#valore!", "#rif!", "#n/b", "#waarde!", "#deel/0!", "#н/д", "#дел/0!", "#знач!"}
_NO_VALUE |= {"#error!", "bad", "bad input", "i/o timeout", "comm fail", "calc failed", "pt created", "scan off"}
FILL_VALUES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_PLAIN = r"^-?(\d{1,15}\.?\d*|\.\d+)$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_WRITTEN = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:e[-+]?\d{1,3})?) ?([^\d\s.,].{0,8})?", re.ASCII)
_TYPESET = str.maketrans("−–’\u00a0\u202f\u2009０１２３４５６７８９．，", "--'   0123456789.,")
_SAMPLE = 2000


def _grammar(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[-+]?(?:{whole})(?:[{mark}]\d*)?(?:e[-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ",' "), ",": _grammar(",", ".' ")}


def no_value_words(na_values: Sequence[str | float]) -> set[str]:
    return _NO_VALUE | {value.strip().casefold() for value in na_values if isinstance(value, str)}


def fill_numbers(na_values: Sequence[str | float]) -> list[float]:
    stated = [value for value in na_values if not isinstance(value, str) or re.match(_PLAIN, value.strip())]
    return [*FILL_VALUES, *map(float, stated)]


def scaled(values: np.ndarray, factor: float | np.ndarray) -> np.ndarray:
    """Divides by 1,000 rather than multiplying by 0.001, so that 146 kW is the 0.146 MW one would have typed."""
    if np.ndim(factor) == 0 and factor == 1:
        return values
    with np.errstate(over="ignore"):
        return np.where(np.less(factor, 1), values / (1 / factor), values * factor)


def readings(text: str, field: Field, unit: str = "") -> dict[str, float]:
    """The value under each decimal mark that `text` allows, in the column's `unit`, which may follow it."""
    text = f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
    written = len(text) < 80 and _WRITTEN.fullmatch(text.lower().translate(_TYPESET).lstrip("'"))
    if not written:
        return {}
    number, factor = written[1], 1.0
    if written[2]:
        suffix = header_key(written[2])
        if suffix == "pct" and field.percent:
            factor = field.percent / field.units.get(unit, 1.0)
        elif not suffix or suffix != (unit or field.keys[field.name]):
            return {}
    values = {
        mark: float(re.sub(f"[^-+e\\d{mark}]", "", number).replace(",", ".")) * factor
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(number)
    }
    return {mark: value for mark, value in values.items() if np.isfinite(value)}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column of numbers. `unsettled` is null but for the texts that read two ways or not at all.

    `marks` counts the distinct values that show each decimal mark, and under "whole" those from 100 to 999.
    """

    values: NDArray[np.float64]
    unsettled: pa.Array | None
    marks: Counter[str]


def parse_numbers(cells: pa.Array, field: Field, unit: str, decimal: str | None, no_value: set[str]) -> Numbers:
    """Reads all that needs no knowledge of other files."""
    if decimal != "," and (numbers := _all_plain(cells, decimal)):
        return numbers
    column = trimmed(cells)
    texts = column.dictionary
    values, marks = np.full(len(texts), np.nan), Counter[str]()
    simple = flags(pc.match_substring_regex(texts, r"^-?\d{1,15}([.,]\d+)?$"))
    simple = simple & ~flags(pc.match_substring_regex(texts, _EITHER))
    for mark in ".,":
        marked = flags(pc.match_substring(texts, mark))
        if decimal not in (None, mark):
            simple &= ~marked
        marks[mark] = int((marked & simple).sum())
    values[simple] = pc.replace_substring(texts.filter(pa.array(simple)), ",", ".").cast(pa.float64()).to_numpy()
    marks["whole"] = int(((values >= 100) & (values < 1000)).sum())
    unsettled = np.zeros(len(texts), dtype=bool)
    for at, text in zip(np.flatnonzero(~simple), texts.filter(pa.array(~simple)).to_pylist(), strict=True):
        if text.casefold() in no_value:
            continue
        ways = {mark: value for mark, value in readings(text, field, unit).items() if decimal in (None, mark)}
        unsettled[at] = len(set(ways.values())) != 1
        if not unsettled[at]:
            values[at] = next(iter(ways.values()))
            marks.update(ways.keys() if len(ways) == 1 else ())
    codes = column.indices.to_numpy()
    left = None
    if unsettled.any():
        kept = pa.array((np.cumsum(unsettled, dtype=np.int32) - 1)[codes], mask=~unsettled[codes])
        left = pa.DictionaryArray.from_arrays(kept, texts.filter(pa.array(unsettled)), safe=False)
    return Numbers(values[codes], left, +marks)


def _all_plain(cells: pa.Array, decimal: str | None) -> Numbers | None:
    """The quick way, for a column of plain numbers whose first rows show that a point is the decimal mark."""
    if cells.type != pa.string() or not len(cells):
        return None
    first = cells.slice(0, _SAMPLE)
    try:
        first.cast(pa.float64())
        values = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    pointed = first.filter(pc.match_substring(first, "."))
    shown = len(pointed) - flags(pc.match_substring_regex(pointed, _EITHER)).sum()
    if not (decimal or shown) and ord(".") in np.frombuffer(cells.buffers()[2], np.uint8):
        return None
    return Numbers(values, None, +Counter({".": int(shown)})) if np.isfinite(values).all() else None


def shown_mark(marks: Mapping[str, int]) -> str | None:
    """The decimal mark that nearly all of the telling values have."""
    points, commas = marks.get(".", 0), marks.get(",", 0)
    return "." if points > 10 * commas else "," if commas > 10 * points else None


def usual_mark(texts: Sequence[str], marks: Mapping[str, int], delimiter: str) -> str | None:
    """The decimal mark of values such as 1.234 where no other value shows it, or None if that would be a guess."""
    if marks.get(".") or marks.get(","):
        return None
    written = {mark for mark in ".," if any(mark in text for text in texts)}
    if len(written) != 1:
        return None
    if written == {"."} and (delimiter == "," or (delimiter != ";" and not marks.get("whole"))):
        return "."
    # What writes 950 bare would write 1.05, so a 1,050 beside it is in thousands.
    if marks.get("whole") and any(text.endswith("0") for text in texts):
        return "," if written == {"."} else "."
    return None
