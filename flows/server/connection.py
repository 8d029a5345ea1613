"""Finds the Prefect server to use: the configured one, or else one of our own for as long as it is needed."""

import contextlib
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit
from urllib.request import getproxies

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)

from firmwatt.flows.server.internals import SLOW_IMPORTS, send_pending_records
from firmwatt.pipelines.stages.order import STAGES
from firmwatt.schemas.errors import OperationError

_STARTUP_SECONDS = 300
_STOP_SECONDS = 15
_SLOW_IMPORTS = (
    *SLOW_IMPORTS,
    *("firmwatt.flows.flow", "firmwatt.pipelines.run.build", "pandera.backends.pandas.container"),
    *(f"firmwatt.pipelines.stages.{stage.module}" for stage in STAGES),
)
"""Done while the server starts."""


class Refused(OperationError):
    """The server is there, but does not let us in."""


@contextlib.contextmanager
def prefect_api(tell: Callable[[str], None], ui_port: int | None = None) -> Iterator[str]:
    """Make Prefect use a running server, and yield its address.

    With `ui_port`, a server of our own also has the scheduler and the UI, on that port if it is free.
    """
    settings = get_current_settings()
    if settings.api.url:
        if (host := urlsplit(settings.api.url).hostname) in ("127.0.0.1", "localhost", "::1"):
            _bypass_proxies(host)
        if fault := trouble():
            raise fault
        yield shown_address()
        return
    tell("starting a Prefect server on 127.0.0.1")
    _bypass_proxies("127.0.0.1")
    login: dict[Any, str] = {}
    if password := settings.server.api.auth_string:  # our own server will ask for it
        login[PREFECT_API_AUTH_STRING] = password.get_secret_value()
    with _own_server(settings.home, ui_port) as url, temporary_settings({PREFECT_API_URL: url, **login}):
        try:
            yield shown_address()
        finally:
            if not trouble():
                send_pending_records()


def shown_address() -> str:
    """The server's address, without any password in it."""
    url = urlsplit(get_current_settings().api.url or "")
    return url._replace(netloc=url.netloc.rpartition("@")[2]).geturl()


def trouble() -> OperationError | None:
    """What keeps us from working with the server, if anything. Its health check is no guide: that takes no password."""
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
            get_client(httpx_settings={"timeout": 15}, sync_client=True) as client,
        ):
            client.hello()
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        return _explained(error)
    return None


def _explained(error: Exception) -> OperationError:
    server = f"the Prefect server at {shown_address()}"
    status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
    if status in (401, 403):
        api = get_current_settings().api
        what = "refuses our password or key" if api.auth_string or api.key else "wants a password or key"
        return Refused(f"{server} {what}. Set PREFECT_API_AUTH_STRING, or for Prefect Cloud PREFECT_API_KEY.")
    if isinstance(error, OSError):
        return OperationError(f"the certificates in PREFECT_API_SSL_CERT_FILE or SSL_CERT_FILE can't be read: {error}.")
    if "SSL" in str(error):
        return OperationError(
            f"{server} can't be reached securely: {error}. If its certificate is your company's own, name the "
            "authority's file in PREFECT_API_SSL_CERT_FILE."
        )
    cause = f"status {status}" if status else str(error).rstrip(".") or type(error).__name__
    return OperationError(
        f"{server} does not answer ({cause}). `latest` still shows a whole run, if it did before. With --direct, a run "
        "needs no server."
    )


def _bypass_proxies(host: str) -> None:
    """A proxy can't reach this machine's loopback. Set in the environment, this holds for our runs too."""
    given = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if given != "*" and host not in given.split(",") and getproxies().keys() - {"no"}:
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), f"{given},{host}".lstrip(",")))


@contextlib.contextmanager
def _own_server(home: Path, ui_port: int | None) -> Iterator[str]:
    home.mkdir(parents=True, exist_ok=True)
    kind = "embedded" if ui_port is None else "full"
    command = [sys.executable, "-P", "-m", "firmwatt.flows.server.process", kind, str(ui_port or 0)]
    environment = {"PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"), **os.environ}
    with contextlib.ExitStack() as stack:
        log = stack.enter_context(tempfile.TemporaryFile())
        with FileLock(home / "firmwatt-server-start"):  # two servers must not migrate one database at once
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # Ctrl-C reaches us first, so that the last records still find the server
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
            )
            stack.callback(_stop, process)
            url = _wait_until_ready(process, log)
        yield url


def _wait_until_ready(process: subprocess.Popen[bytes], log: IO[bytes]) -> str:
    port = process.stdout.readline().decode().strip() if process.stdout else ""
    url = f"http://127.0.0.1:{port}/api"
    for module in _SLOW_IMPORTS:
        importlib.import_module(module)

    with contextlib.suppress(httpx.HTTPError):
        if port and httpx.get(f"{url}/health", timeout=_STARTUP_SECONDS, trust_env=False).is_success:
            return url
    log.seek(0)
    said = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()][-3:]
    raise OperationError(" ".join(["the Prefect server did not start. --direct runs without one.", *said]))


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(b"\n", timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
