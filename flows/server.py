"""Finds the Prefect server to use: the configured one, or else one of our own for as long as it is needed."""

import contextlib
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

import httpx
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from firmwatt.pipelines.stages.order import STAGES
from firmwatt.schemas.errors import OperationError

_STARTUP_SECONDS = 300
_STOP_SECONDS = 15
_SLOW_IMPORTS = (
    *(
        "prefect.flow_engine",
        "firmwatt.flows.flow",
        "firmwatt.pipelines.run.build",
        "pandera.backends.pandas.container",
    ),
    *(f"firmwatt.pipelines.stages.{stage.module}" for stage in STAGES),
)
"""Done while the server starts."""


@contextlib.contextmanager
def prefect_api(tell: Callable[[str], None], ui_port: int | None = None) -> Iterator[str]:
    """Make Prefect use a running server, and yield its address.

    With `ui_port`, a server of our own also has the scheduler and the UI, on that port if it is free.
    """
    settings = get_current_settings()
    if settings.api.url:
        if not answers():
            raise unreachable()
        yield shown_address()
        return
    tell("starting a Prefect server on 127.0.0.1")
    with _own_server(settings.home, ui_port) as url, temporary_settings({PREFECT_API_URL: url}):
        try:
            yield shown_address()
        finally:
            if answers():
                send_pending_records()


def shown_address() -> str:
    """The server's address, without any password in it."""
    url = urlsplit(get_current_settings().api.url or "")
    return url._replace(netloc=url.netloc.rpartition("@")[2]).geturl()


def answers() -> bool:
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES

    with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):
        try:
            with get_client(httpx_settings={"timeout": 15}, sync_client=True) as client:
                return client.api_healthcheck() is None
        except (httpx.HTTPError, httpx.InvalidURL):
            return False


def unreachable() -> OperationError:
    return OperationError(
        f"the Prefect server at {shown_address()} does not answer. `latest` still shows a whole run, if it did before. "
        "Run again when the server is back, or with --direct."
    )


def send_pending_records() -> None:
    """Prefect sends events and logs from background threads; wait for them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=_STOP_SECONDS)


@contextlib.contextmanager
def _own_server(home: Path, ui_port: int | None) -> Iterator[str]:
    home.mkdir(parents=True, exist_ok=True)
    kind = "embedded" if ui_port is None else "full"
    command = [sys.executable, "-P", "-m", "firmwatt.flows.server_process", kind, str(ui_port or 0)]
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
