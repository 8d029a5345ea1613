"""Keys that say where an input's rows come from, when that is a database and not files."""

import re
from dataclasses import dataclass
from typing import ClassVar, Self
from urllib.parse import parse_qsl

from pydantic import Field, model_validator

from firmwatt.schemas.study.section import Section

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(?:::[A-Za-z0-9+.-]+)*://")
_LOGIN = re.compile(r"://[^/:@\s]*:(?!\d+/)\S*@")
SECRET_NAME = re.compile(r"(?i)sig|token|key|pass|pwd|secret|credential")
_FILE_KEYS = ("sheet", "encoding", "delimiter", "column_names", "header_rows")
"""Keys that make no sense with a query."""
HOLDS_A_SECRET = (
    "a URL with a password, key or token in it would reach the manifest and Prefect. Give those through the environment"
)


def is_url(place: str) -> bool:
    """`s3://bucket/x` is; `C://logs` and `logs/a.csv` are not."""
    return bool(_URL.match(place))


def holds_a_secret(text: str) -> bool:
    """Whether there is a URL in `text` with a password or a signature."""
    names = (name for asked in re.findall(r"://[^?\s]*\?(\S*)", text) for name, _ in parse_qsl(asked))
    return bool(_LOGIN.search(text)) or any(map(SECRET_NAME.search, names))


def keeps_its_order(query: str) -> bool:
    """Whether the query says in what order its rows come."""
    return bool(re.search(r"(?i)\border\s+by\b", query))


@dataclass(frozen=True)
class Query:
    """All that decides which rows a database gives for a role, and how they are written down."""

    role: str
    text: str
    connection_env: str
    watermark: str | None
    look_back_days: int
    decimal: str

    def file_name(self, month: str = "") -> str:
        """The last part is always the same, since a log with no column of units is named after its file."""
        return "/".join(filter(None, ["query", month, f"{self.role}.csv"]))


class Origin(Section):
    """The part of every input section that can take its rows from a database.

    These rules are checked on the whole section, since the message about a single key repeats its value.
    """

    ORIGINS: ClassVar[tuple[tuple[str, str], ...]] = (("file", "query"),)
    """For each table that the section reads, the key that names its files and the key that gives its query."""

    query: str | None = Field(None, min_length=1, description="An SQL query, whose rows are read in place of files.")
    connection_env: str | None = Field(
        None, description="The name of the environment variable that holds the database's SQLAlchemy URL."
    )

    def places(self, key: str) -> list[str]:
        """The paths, globs or URLs under a key."""
        given = getattr(self, key, None) or []
        return [given] if isinstance(given, str) else given

    def origins(self, role: str) -> dict[str, list[str] | Query]:
        """Where each of the section's tables comes from. The first has the section's `role`, another its key's name."""
        found: dict[str, list[str] | Query] = {}
        for number, (files, query) in enumerate(self.ORIGINS):
            own = files if number else role
            if text := getattr(self, query):
                marked = getattr(self, "watermark", None), getattr(self, "look_back_days", 0)
                found[own] = Query(own, text, self.connection_env or "", *marked, getattr(self, "decimal", None) or ".")
            elif self.places(files):
                found[own] = self.places(files)
        return found

    def _is_set(self, key: str) -> bool:
        """By its value, since a study that comes from a manifest has every key."""
        fields = type(self).model_fields
        return key in fields and getattr(self, key) != fields[key].default

    @model_validator(mode="after")
    def _files_or_a_query(self) -> Self:
        origins = [(files, query) for files, query in self.ORIGINS if files in type(self).model_fields]
        for files, query in origins:
            if any(map(holds_a_secret, self.places(files))):
                raise ValueError(HOLDS_A_SECRET)
            if self.places(files) and getattr(self, query):
                raise ValueError(f"give {files} or {query}, not both")
        queries = [text for _, query in origins if (text := getattr(self, query))]
        named = any(self.places(files) for files, _ in origins)
        if len(origins) == 1 and not (named or queries):
            raise ValueError(f"{origins[0][0]} is missing. Give it, or a query and connection_env")
        if bool(queries) != (self.connection_env is not None):
            raise ValueError("query and connection_env, the variable that holds the database's URL, go together")
        if queries and not re.fullmatch(r"[A-Za-z_]\w*", self.connection_env or ""):
            raise ValueError("connection_env is the name of a variable, such as PLANT_DB. The URL goes in the variable")
        if queries and (unusable := [key for key in _FILE_KEYS if self._is_set(key)]):
            raise ValueError(f"{unusable[0]} is for files, and can't go with a query")
        if getattr(self, "duplicates", None) in ("first", "last") and not all(map(keeps_its_order, queries)):
            raise ValueError("duplicates picks a row by its place, so the query needs an ORDER BY")
        return self


class LongOrigin(Origin):
    """An input that grows with time, so that only its newest rows need be fetched."""

    ORIGINS: ClassVar[tuple[tuple[str, str], ...]] = (("files", "query"),)

    watermark: str | None = Field(
        None, min_length=1, description="A date or time column of the query. Older rows are then fetched only once."
    )
    look_back_days: int = Field(
        31, ge=0, le=100_000, description="With a watermark, the days before the newest that are always fetched again."
    )

    @model_validator(mode="after")
    def _marks_a_query(self) -> Self:
        if self.watermark and not self.query:
            raise ValueError("watermark is a column of a query, and there is no query")
        if self.watermark and getattr(self, "duplicates", None) in ("first", "last"):
            raise ValueError("with a watermark the rows come in no set order. Choose among duplicates in the query")
        if not self.watermark and self._is_set("look_back_days"):
            raise ValueError("look_back_days needs a watermark. Without one, every row is fetched each time")
        return self
