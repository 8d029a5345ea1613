"""A database's rows as lines of a CSV file, one line a row, in text that reads back as the same values."""

import csv
import hashlib
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from firmwatt.pipelines.ingest import limits
from firmwatt.schemas.errors import InputError


def append_rows(name: str, path: Path, rows: Iterable[Sequence[Any]], decimal: str) -> None:
    """`decimal` is the mark that the study says its numbers have."""
    forms: dict[type, Callable[[Any], str]] = {
        type(None): lambda _: "",
        str: lambda text: text if text.isprintable() else " ".join(text.replace("\0", " ").split()),
        float: lambda number: repr(number).removesuffix(".0").replace(".", decimal),
        Decimal: lambda number: f"{number:f}".replace(".", decimal),
        bool: lambda truth: str(int(truth)),  # as SQLite and MySQL give it
        timedelta: _as_hours,
        bytes: bytes.hex,
        memoryview: memoryview.hex,
    }
    forms[dict] = forms[list] = lambda nested: forms[str](str(nested))
    with path.open("a", encoding="utf-8", errors="replace", newline="") as file:
        lines = ([forms.get(type(value), str)(value) for value in row] for row in rows)
        csv.writer(file, lineterminator="\n").writerows(lines)
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name}: the query's rows are over the limit of {limits.MAX_FILE_BYTES / 1e6:,.0f} MB a file. Select "
            "fewer columns, or set a watermark, which makes a file a month."
        )


def same_rows(first: Path, second: Path) -> bool:
    """Whether two files hold the same lines, each as often, in any order."""
    return first.stat().st_size == second.stat().st_size and _sum_of_lines(first) == _sum_of_lines(second)


def _sum_of_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(int.from_bytes(hashlib.blake2b(line, digest_size=32).digest()) for line in file)


def _as_hours(time: timedelta) -> str:
    """Some drivers give a time of day as the time since midnight."""
    minutes, seconds = divmod(abs(round(time.total_seconds())), 60)
    return f"{'-' * (time.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
