"""`firmwatt serve`: a Prefect deployment for each study, and the runner that carries out their schedules."""

import asyncio
import contextlib
import hashlib
import math
import os
import signal
import socket
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.types.entrypoint import EntrypointType

from firmwatt.flows import terminal
from firmwatt.flows.flow import refresh_flow
from firmwatt.flows.launch.jobs import Job
from firmwatt.flows.server.connection import Refused, prefect_api, trouble
from firmwatt.flows.server.internals import free_slots, leave_schedules_alone
from firmwatt.flows.steps.artifacts import slug
from firmwatt.schemas.errors import InputError, OperationError

_POLL_SECONDS = 3
_WATCH_SECONDS = 10
_REMIND_SECONDS = 3600
_MOST_REFUSALS = 2


def schedule_of(cron: str | None, every: timedelta | None, time_zone: str) -> Schedule:
    try:
        return Interval(every, timezone=time_zone) if every else Cron(cron or "", timezone=time_zone)
    except ValueError:
        raise InputError(f'--cron "{cron}" is not a cron expression. "30 6 * * *" is 06:30 every day.') from None


def serve_jobs(jobs: Sequence[Job], schedule: Schedule, ui_port: int) -> None:
    """Serve until stopped. If the server goes away, say so and wait for it, or start our own again.

    A server that goes on refusing our password ends it: only a new process can have a new password.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    outage: _Outage | None = None
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            try:
                with prefect_api(terminal.warn, ui_port) as address, _blaming_the_server():
                    runner = _runner(jobs, schedule)
                    outage = _Outage()
                    terminal.say(f"Serving on the Prefect server at {address.removesuffix('/api')}. Ctrl-C stops.")
                    # Prefect prints tracebacks there while a server is away. Runs tell of themselves on standard error.
                    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
                        asyncio.run(_serve_until_stopped(runner))
                return
            except OperationError as fault:
                if outage is None:
                    raise
                outage.endure(fault)


class _Outage:
    """A time in which the server that we were serving on can't be used."""

    def __init__(self) -> None:
        self._told: dict[str, float] = {}
        self._refusals = 0

    def endure(self, fault: OperationError) -> None:
        """Tell of each new cause at once and then hourly, and wait a little."""
        self._refusals = self._refusals + 1 if isinstance(fault, Refused) else 0
        if self._refusals > _MOST_REFUSALS:
            raise Refused(f"{fault} Then start `firmwatt serve` again. Until then no study is refreshed.") from None
        if time.monotonic() >= self._told.get(str(fault), -math.inf) + _REMIND_SECONDS:
            self._told[str(fault)] = time.monotonic()
            terminal.warn(f"No study is being refreshed: {fault} Trying again every {_WATCH_SECONDS} seconds.")
        time.sleep(_WATCH_SECONDS)


@contextlib.contextmanager
def _blaming_the_server() -> Iterator[None]:
    """Prefect wraps a failed call in errors of many kinds, so the server itself is asked what is wrong."""
    try:
        yield
    except OperationError:
        raise
    except Exception as error:
        cause = error
        while isinstance(cause, ExceptionGroup):
            cause = cause.exceptions[0]
        said = str(cause).partition("\n")[0].rstrip(".")
        raise trouble() or OperationError(f"Prefect failed: {type(cause).__name__}: {said}.") from None


def _deployment(job: Job, schedule: Schedule) -> RunnerDeployment:
    # Two studies with one folder name, here or on another machine, must not take each other's deployment.
    place = hashlib.sha256(f"{socket.gethostname()} {job.out.resolve()}".encode()).hexdigest()[:6]
    return RunnerDeployment.from_flow(
        refresh_flow,
        name=f"{slug(job.name)}-{place}",
        schedules=[schedule],
        parameters=job.parameters(),
        paused=False,
        tags=["firmwatt"],
        entrypoint_type=EntrypointType.MODULE_PATH,
        # A run that comes due while the last one is still going is dropped: queued, they would pile up.
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
    )


def _runner(jobs: Sequence[Job], schedule: Schedule) -> Runner:
    runner = Runner(name="firmwatt", query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=None)
    for job in jobs:
        deployment = _deployment(job, schedule)
        # A run that was killed with us keeps its slot, and every later one would be dropped. The output folder's own
        # lock is what keeps two writers apart, so freeing the slot is safe.
        free_slots(cast(UUID, runner.add_deployment(deployment)))
        terminal.say(f"{job.study}: deployment {refresh_flow.name}/{deployment.name}, writing to {job.out}")
    return runner


async def _serve_until_stopped(runner: Runner) -> None:
    serving = asyncio.create_task(runner.start())
    while not (await asyncio.wait([serving], timeout=_WATCH_SECONDS))[0]:
        if fault := await asyncio.to_thread(trouble):
            leave_schedules_alone(runner)
            serving.cancel()
            await asyncio.gather(serving, return_exceptions=True)
            raise fault
    if not runner.stopping:  # asked to stop, it may yet fail to pause its schedules
        serving.result()
