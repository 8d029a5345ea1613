"""All that firmwatt takes from Prefect beyond what Prefect documents. It is why pyproject.toml caps the version.

Each function imports for itself, since some are called before Prefect may be loaded.
"""

import logging
import os
import re
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID

if TYPE_CHECKING:
    from prefect.runner import Runner

SLOW_IMPORTS = ("prefect.flow_engine",)
_SCRATCH_FOLDER = re.compile(r"tmp\w+prefect|runner_storage")
"""How a process worker and a runner name the folders that they make for a run, and then delete."""


def quieten_libraries() -> None:
    """Prefect's logs still go to its server. The terminal gets them only if the user has set a level."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        for handler in ("CONSOLE", "DEBUG"):
            os.environ.setdefault(f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL", "CRITICAL")
        logging.raiseExceptions = False  # or each log line that misses the server is complained of
        logging.getLogger("distributed").disabled = True
        warnings.filterwarnings("ignore", module="prefect|distributed")


def server_app(full: bool) -> Any:
    """The server as an ASGI application. Only a `full` one has the scheduler and the UI."""
    from prefect.server.api.server import create_app

    return create_app(ephemeral=not full, final=True)


def send_pending_records(seconds: float = 15) -> None:
    """Prefect sends events and logs from background threads; wait for them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=seconds)


def free_slots(deployment: UUID) -> None:
    """Forget the runs that count against a deployment's limit."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate

    with get_client(sync_client=True) as client:
        client.update_global_concurrency_limit(f"deployment:{deployment}", GlobalConcurrencyLimitUpdate(active_slots=0))


def leave_schedules_alone(runner: "Runner") -> None:
    """A runner that stops pauses its schedules. With no server to ask, trying that takes a minute."""
    runner.pause_on_shutdown = False


def scratch_folder_of(path: Path) -> Path | None:
    """The temporary folder of a worker or runner that `path` lies in, if any."""
    temporary = Path(tempfile.gettempdir()).resolve()
    folders = (folder for folder in (path, *path.parents) if folder.parent == temporary)
    return next((folder for folder in folders if _SCRATCH_FOLDER.fullmatch(folder.name)), None)
