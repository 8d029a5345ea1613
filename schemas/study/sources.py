"""Keys that say where an input's rows come from, when that is a database and not files."""

import re
from typing import ClassVar, Self
from urllib.parse import parse_qsl

from pydantic import Field, model_validator

from firmwatt.schemas.study.section import Section

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(?:::[A-Za-z0-9+.-]+)*://")
_LOGIN = re.compile(r"://[^/:@\s]*:(?!\d+/)\S*@")
_SECRET_NAME = re.compile(r"(?i)sig|token|key|pass|pwd|secret|credential")
_FILE_KEYS = ("sheet", "encoding", "delimiter")
HOLDS_A_SECRET = (
    "a URL with a password, key or token in it would reach the manifest and Prefect. Give those through the environment"
)


def is_url(place: str) -> bool:
    """`s3://bucket/x` is; `C://logs` and `logs/a.csv` are not."""
    return bool(_URL.match(place))


def holds_a_secret(text: str) -> bool:
    """Whether there is a URL in `text` with a password or a signature."""
    names = (name for asked in re.findall(r"://[^?\s]*\?(\S*)", text) for name, _ in parse_qsl(asked))
    return bool(_LOGIN.search(text)) or any(map(_SECRET_NAME.search, names))


def keeps_its_order(query: str) -> bool:
    """Whether the query says in what order its rows come."""
    return bool(re.search(r"(?i)\border\s+by\b", query))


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
        if queries and (unusable := [key for key in _FILE_KEYS if getattr(self, key, None) is not None]):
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
        if not self.watermark and self.look_back_days != type(self).model_fields["look_back_days"].default:
            raise ValueError("look_back_days needs a watermark. Without one, every row is fetched each time")
        return self
