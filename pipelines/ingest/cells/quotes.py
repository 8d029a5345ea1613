"""Brings text to one record a line, so that a record's number is its line."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.pipelines.ingest.values.text_columns import flags

_LONGEST_VALUE_LINES = 200


class Lines:
    """The lines of `data` from the byte `start` on, each with a plain line end."""

    def __init__(self, data: bytes, start: int) -> None:
        data = data[start:].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self.data = data if data.endswith(b"\n") else data + b"\n"
        self.starts = np.concatenate([[0], np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n")) + 1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> str:
        return self.data[self.starts[row] : self.starts[row + 1] - 1].decode()

    def array(self) -> pa.Array:
        return pa.LargeStringArray.from_buffers(len(self), pa.py_buffer(self.starts), pa.py_buffer(self.data))

    @staticmethod
    def count(data: bytes, start: int) -> int:
        ends = data.count(b"\n", start)
        if data.find(b"\r", start) >= 0:
            ends += data.count(b"\r", start) - data.count(b"\r\n", start)
        return ends + (not data.endswith((b"\n", b"\r")))


def mend_quotes(lines: Lines, delimiter: str, width: int) -> bytes:
    """The text with each value that runs over several lines on its first, and blank lines in place of the others.

    A quote that opens a field and never closes it properly is dropped, so that it swallows no rows.
    """
    mark = f"\\x{ord(delimiter):02x}"
    inside = '(?:[^"]|"")*'
    whole = f'(?:"{inside}"(?:[^"{mark}][^{mark}]*)?|[^"{mark}][^{mark}]*|)'
    left_open = f'^((?:{whole}{mark})*)"({inside})$'
    opens = flags(pc.match_substring_regex(lines.array(), left_open))
    closes = re.compile(f'{inside}"\\s*(?:{mark}|$)')
    pieces, done = [], 0
    for row in np.flatnonzero(opens).tolist():
        if row < done:
            continue
        record, last = lines[row], row
        for following in range(row + 1, min(row + _LONGEST_VALUE_LINES, len(lines))):
            text = lines[following]
            has_quote = '"' in text.replace('""', "")
            if _is_record(text, lines[row], delimiter, width) or (has_quote and not closes.match(text)):
                break
            record += " " + text
            if has_quote and not pc.match_substring_regex(record, left_open).as_py():
                last = following
                break
        if last == row:
            record = lines[row]
            while pc.match_substring_regex(record, left_open).as_py():
                before = pc.replace_substring_regex(record, left_open, r"\1", max_replacements=1).as_py()
                record = before + record[len(before) :].replace('"', "")
        pieces += [lines.data[lines.starts[done] : lines.starts[row]], record.encode(), b"\n" * (last - row + 1)]
        done = last + 1
    return b"".join([*pieces, lines.data[lines.starts[done] :]])


def _is_record(text: str, opening: str, delimiter: str, width: int) -> bool:
    """Whether a line inside an open quote is rather a row of its own: as wide as one, and with digits like one."""
    cells = text.partition('"')[0].split(delimiter)
    leading = opening.partition('"')[0].split(delimiter)[:-1]
    if len(cells) < max(width - 1, 2) or text.count(delimiter) < width - 1:
        return False
    return all(
        cell.strip()[:1].isdigit() == like.strip()[:1].isdigit() for cell, like in zip(cells, leading[:2], strict=False)
    )
