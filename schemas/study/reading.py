"""Keys that every input has, which say how its files are read."""

import re
import unicodedata
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from firmwatt.schemas.study.section import Section

_ORDERS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}


def bare(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).lower()))


class Reading(Section):
    """Keys that settle what a file leaves open. Every input section has them."""

    columns: dict[str, str] = Field({}, description="firmwatt's column name to the file's header.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="Needed when the dates can't tell.")
    max_rejected_pct: float = Field(1, ge=0, le=100, description="The share of bad rows above which the run fails.")
    sheet: str | int | None = Field(None, description="A workbook's sheet, by name or from 1; needed if several fit.")
    encoding: str | None = Field(None, description="The code page of files that aren't Unicode, such as `cp1251`.")
    delimiter: str | None = Field(None, pattern=r"^[\t !$-/:-@^|~]$", description="The character between fields.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark; needed when the numbers can't tell.")
    na_values: list[str | float] = Field([], description="Further spellings or numbers that stand for no value.")
    duplicates: Literal["stop", "first", "last"] = Field(
        "stop", description="Which of two rows that disagree wins, in the order of the files and their lines."
    )

    @field_validator("date_order", mode="before")
    @classmethod
    def _usual_orders(cls, order: object) -> object:
        """`DMY`, `day_first` and `dd/mm/yyyy` are all `dmy`."""
        if not isinstance(order, str):
            return order
        short = _ORDERS.get(bare(order), re.sub(r"(.)\1+", r"\1", bare(order)))
        return short if short in _ORDERS.values() else order

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "ascii", "replace")
        except (LookupError, ValueError):
            raise ValueError("no such encoding; use a name such as cp1252 or shift_jis") from None
        return name


class FileSet(Reading):
    """An input that may be spread over many files."""

    files: list[str] = Field(min_length=1, description="Paths or glob patterns, relative to the study.")
    time_zone: str | None = Field(
        None, description="The local clock, such as `Africa/Lagos`. Times that carry a UTC offset are moved to it."
    )

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            raise ValueError("no such time zone; use a name such as Europe/Skopje") from None
        return name
