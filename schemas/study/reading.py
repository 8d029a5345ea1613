"""Keys that every input has, which say how its files are read."""

import re
import unicodedata
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from firmwatt.schemas.study.section import Section
from firmwatt.schemas.study.sources import LongOrigin, Origin

_ORDERS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}


def bare(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).lower()))


class ColumnFrom(Section):
    """Where a column comes from, if not from one header. Give one of these keys."""

    one_of: list[str | list[str]] = Field([], description="Headers, of which the first that a file has is taken.")
    value: str | None = Field(None, description="What every row holds.")
    heading: str | None = Field(
        None, description="A header. Each row takes its cell from the last row above that `keep` or `drop` left out."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.one_of, self.value, self.heading))) != 1:
            raise ValueError("give one of one_of, value and heading")
        return self


def headers_named(source: str | list[str] | ColumnFrom) -> list[str]:
    """Every header that a value of `columns` names."""
    if isinstance(source, ColumnFrom):
        return [header for choice in (*source.one_of, source.heading or "") for header in headers_named(choice)]
    return list(filter(None, [source] if isinstance(source, str) else source))


def _as_list(values: object) -> object:
    values = values if isinstance(values, list) else [values]
    return [str(value).lower() if isinstance(value, bool) else value for value in values]


def _shape(source: object) -> str:
    return "table" if isinstance(source, dict | ColumnFrom) else "list" if isinstance(source, list) else "text"


Texts = Annotated[list[str], BeforeValidator(_as_list)]
Column = Annotated[
    Annotated[str, Tag("text")]
    | Annotated[list[str], Field(min_length=1), Tag("list")]
    | Annotated[ColumnFrom, Tag("table")],
    Discriminator(_shape),
]


class Reading(Origin):
    """Keys that settle what a file leaves open. Every input section has them."""

    format: str | None = Field(None, description="A name from `firmwatt formats`, or the path of a format file.")
    columns: dict[str, Column] = Field(
        {},
        description="firmwatt's column name to the file's header. A list is added up, or joined if it is text, and "
        '`""` turns the column off. In a header, `*` stands for any text, and `#3` is the third column.',
    )
    ignore_columns: Texts = Field([], description="Headers that are never read, and never warned of.")
    optional_columns: Texts = Field([], description="Headers that other keys name, and that the files may lack.")
    keep: dict[str, Texts] = Field({}, description="A header, and the values of the rows to take.")
    drop: dict[str, Texts] = Field({}, description="A header, and the values of the rows to leave out.")
    column_names: list[str] = Field([], description="The names of the columns, in order, of files with no header.")
    header_rows: int = Field(1, ge=1, le=5, description="The rows of the header. A column's words in them are joined.")
    date_from: Literal["title", "file_name", "sheet"] | None = Field(
        None,
        description="Where the date, or the month, stands if no column holds it. In an outage list whose starts have "
        "their own dates, it is the date of the report.",
    )
    fill_down: Texts = Field([], description="Headers under which a blank cell means the value above it.")
    zero_values: Texts | dict[str, Texts] = Field(
        [], description='Spellings that mean zero, such as `""` for a blank: for all numbers, or by column name.'
    )
    quantity_column: str | None = Field(None, description="The header that says which quantity a row holds.")
    quantities: dict[str, Texts] = Field(
        {}, description="firmwatt's column name to the words for it in `quantity_column`. Other rows are left out."
    )
    measure_column: str | None = Field(None, description="The header that gives each row's unit of measure.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="Needed when the dates can't tell.")
    max_rejected_pct: float = Field(1, ge=0, le=100, description="The share of bad rows above which the run fails.")
    sheet: str | int | None = Field(None, description="A workbook's sheet, by name or from 1; needed if several fit.")
    encoding: str | None = Field(None, description="The code page of files that aren't Unicode, such as `cp1251`.")
    delimiter: str | None = Field(None, pattern=r"^[\t !$-/:-@^|~]$", description="The character between fields.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark; needed when the numbers can't tell.")
    na_values: list[str | float] = Field([], description="Further spellings or numbers that stand for no value.")
    duplicates: Literal["stop", "first", "last", "sum"] = Field(
        "stop",
        description="Which of two rows that disagree wins, in the order of the files and their lines. With `sum`, "
        "rows of one unit and time are parts of a whole.",
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if bool(self.quantity_column) != bool(self.quantities):
            raise ValueError("quantity_column and quantities go together: the header, and what its words mean")
        if self.column_names and self.header_rows > 1:
            raise ValueError("column_names is for files with no header, so header_rows can't be set with it")
        return self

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


class FileSet(Reading, LongOrigin):
    """An input that may be spread over many files."""

    files: list[str] = Field([], description="Paths or glob patterns, relative to the study, or URLs.")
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
