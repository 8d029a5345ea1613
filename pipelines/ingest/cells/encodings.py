"""Turns text in any encoding into UTF-8, and refuses what isn't text."""

import codecs
import re

from firmwatt.pipelines.ingest.cells.containers import SAVE_AS
from firmwatt.schemas.errors import InputError

ASSUMED = "Windows-1252 (assumed)"
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_HEAD_BYTES = 4096


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Files that several programs have appended to mix the two encodings.
codecs.register_error("firmwatt-cp1252", _as_windows)


def as_utf8(name: str, data: bytes, stated: str | None) -> tuple[bytes, str]:
    """The text and the name of its encoding. What a file shows itself to be wins over `stated`."""
    encoding = _wide_encoding(data)
    if encoding:
        data = _recode(name, data, encoding)
    head = data[:_HEAD_BYTES]
    if len(head.translate(None, _CONTROLS)) < 0.98 * len(head):
        raise InputError(f"{name}: this is a binary file, not text. {SAVE_AS}")
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(f"{name}, line {line}: a NUL byte, as an interrupted write leaves. Export the file again.")
    if not data.isascii():
        if not _is_utf8(data):
            encoding = stated or ASSUMED
            data = _recode(name, data, stated) if stated else data.decode("utf-8", "firmwatt-cp1252").encode()
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r\r\n" in head:
        data = re.sub(rb"\r\r+\n", b"\n", data)
    return data.rstrip(b"\x1a"), encoding or "UTF-8"


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_HEAD_BYTES:2], data[1:_HEAD_BYTES:2]
    for high, low, encoding in ((odd, even, "UTF-16LE"), (even, odd, "UTF-16BE")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _recode(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not valid {encoding}. The file is damaged, or `encoding` names the wrong "
            "code page."
        ) from None
