"""Connects to the database that an environment variable names. No message from here holds its password."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, Connection, NullPool, create_engine, exc, make_url

from firmwatt.pipelines.ingest.sources.retries import Interrupted
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.study.sources import SECRET_NAME

_PATIENCE = {"connect_timeout": 30, "keepalives_idle": 60, "keepalives_interval": 10, "keepalives_count": 6}
"""Without these, PostgreSQL's client waits for hours on a server that has vanished."""
_PASSING_STATES = ("08", "40", "53", "57P")
"""SQLSTATE's classes for a lost connection, a conflict with another transaction, a lack of resources and a shutdown."""
_REFUSED = re.compile(r"(?i)authentication failed|no password|denied|login failed|does not exist|pg_hba|certificate")
"""Trying a wrong password again would only lock the account."""
_EXAMPLE = "postgresql://reader:PASSWORD@db.example.org/plants or sqlite:///plants.db"


def database_url(variable: str, role: str, folder: Path) -> URL:
    """The URL in `variable`. The path of an SQLite file is relative to the study, or else to the current folder."""
    given = os.environ.get(variable, "").strip()
    if not given:
        raise InputError(
            f"[{role}] connection_env names {variable}, which is not set. Set it to the database's URL, such as "
            f"{_EXAMPLE}."
        )
    try:
        url = make_url(re.sub("^postgres://", "postgresql://", given))
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or (url.get_backend_name() != "sqlite" and "@" in f"{url.host}{url.database}"):
        raise InputError(
            f"{variable} does not hold a database's URL, such as {_EXAMPLE}. In a password, write @ as %40."
        )
    if url.get_backend_name() == "sqlite" and "uri" not in url.query:
        found = [path for path in (folder / (url.database or ""), Path(url.database or "")) if path.is_file()]
        if not found:  # SQLite would make an empty one
            raise InputError(f"{variable} names the SQLite file {url.database}, but there is none in {folder}.")
        return url.set(database=str(found[0].absolute()))
    return url


def identity(url: URL) -> list[object]:
    """What tells this database from another, whatever the password."""
    options = {name: value for name, value in url.query.items() if not SECRET_NAME.search(name)}
    plain = [url.get_backend_name(), url.username, url.host, url.port, url.database]
    return [*plain, _without_secrets(str(options), url)]


@contextlib.contextmanager
def reading(url: URL, variable: str, role: str) -> Iterator[Connection]:
    """One transaction that commits nothing, with every fault of the database or its driver put in our own words."""
    where = f"[{role}], the database in {variable}"
    with _connect(url, where) as connection:
        try:
            if url.get_backend_name() == "sqlite":
                connection.exec_driver_sql("PRAGMA query_only = ON")
                connection.exec_driver_sql("BEGIN")
            elif url.get_backend_name() == "postgresql":
                connection.execution_options(postgresql_readonly=True, isolation_level="REPEATABLE READ")
            yield connection.execution_options(stream_results=True)
        except (exc.SQLAlchemyError, connection.dialect.loaded_dbapi.Error) as error:
            said = _said(error, url)
            connection.invalidate()  # or closing it would try a rollback, and fail in the driver's own words
            if _may_pass(error, said):
                raise Interrupted(f"{where}: {said}") from None
            raise InputError(f"{where}, refused the query: {said}.") from None


def _connect(url: URL, where: str) -> Connection:
    try:
        patience = _PATIENCE if url.get_driver_name().startswith("psycopg") else {}
        options: dict[str, Any] = {name: value for name, value in patience.items() if name not in url.query}
        return create_engine(url, poolclass=NullPool, connect_args=options).connect()
    except (ImportError, exc.NoSuchModuleError) as error:
        extra = url.get_backend_name() == "postgresql" and getattr(error, "name", "") == "psycopg"
        way_out = 'In the firmwatt checkout, pip install ".[postgres]"' if extra else "Install it with pip"
        raise OperationError(f"{where}, needs a driver that is missing: {_said(error, url)}. {way_out}.") from None
    except Exception as error:  # each driver has errors of its own, and any of them may repeat the URL
        said = _said(error, url)
        if _REFUSED.search(said) or not isinstance(error, exc.OperationalError | exc.InterfaceError | OSError):
            raise OperationError(f"{where}, refused the connection: {said}.") from None
        raise Interrupted(f"{where}: {said}") from None


def _may_pass(error: Exception, said: str) -> bool:
    cause = getattr(error, "orig", None) or error
    state = str(getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or "")
    lost = getattr(error, "connection_invalidated", False)
    return lost or state.startswith(_PASSING_STATES) or "is locked" in said or "deadlock" in said.lower()


def _said(error: Exception, url: URL) -> str:
    """The first line of the driver's own words."""
    words = _without_secrets(str(getattr(error, "orig", None) or error), url)
    return " ".join(words.strip().partition("\n")[0].split()).rstrip(".") or type(error).__name__


def _without_secrets(text: str, url: URL) -> str:
    secrets = [str(url.password or "")]
    for name, values in url.normalized_query.items():
        for value in values:
            secrets += [value] if SECRET_NAME.search(name) else re.findall(r"(?i)(?:pwd|password)=([^;]+)", value)
    forms = {form for secret in secrets if secret for form in (secret, quote(secret, safe=""), quote_plus(secret))}
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, "***")
    return text
