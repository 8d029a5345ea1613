"""`firmwatt run`: each study directly, through Prefect, or through Prefect on Dask. One's failure stops no other."""

import contextlib
import contextvars
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from firmwatt.flows import terminal
from firmwatt.flows.launch.jobs import Job
from firmwatt.flows.server.internals import quieten_libraries
from firmwatt.pipelines.ingest.sources.local_files import look_for_inputs
from firmwatt.pipelines.run.refresh import Refreshed, refresh
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.study.study_file import load_study, parse_changes, study_path
from firmwatt.schemas.errors import InputError

Tell = Callable[[str], None]
_MOST_STUDIES_AT_ONCE = 8


def run_direct(jobs: Sequence[Job]) -> int:
    def direct(job: Job, tell: Tell) -> Refreshed:
        return refresh(job.study, job.out, parse_changes(job.changes), Steps(tell))

    return terminal.gravest([_attempt(direct, job, len(jobs) > 1) for job in jobs])


def run_flows(jobs: Sequence[Job]) -> int:
    if len(jobs) == 1 and not os.environ.get("PREFECT_API_URL"):
        look_over(jobs[0])  # a misspelt key shouldn't wait for a server to start
    quieten_libraries()
    from firmwatt.flows.server.connection import prefect_api

    several = len(jobs) > 1
    attempt = partial(_attempt, partial(_as_flow, several=several), several=several)
    with contextlib.ExitStack() as stack:
        with terminal.progress("Prefect") as tell:
            stack.enter_context(prefect_api(tell))
        if not (several and jobs[0].dask):
            return terminal.gravest([attempt(job) for job in jobs])
        pool = ThreadPoolExecutor(_MOST_STUDIES_AT_ONCE)
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)  # Ctrl-C doesn't wait for the studies
        runs = [pool.submit(contextvars.copy_context().run, attempt, job, animated=False) for job in jobs]
        return terminal.gravest([run.result() for run in runs])


def look_over(job: Job) -> None:
    """Raise what can be known without reading any data."""
    path = study_path(job.study)
    look_for_inputs(load_study(path, parse_changes(job.changes)), path.parent)


def _as_flow(job: Job, tell: Tell, several: bool) -> Refreshed:
    from firmwatt.flows.flow import refresh_flow
    from firmwatt.flows.server.connection import trouble
    from firmwatt.flows.steps.tasks import Caller, caller

    caller.set(Caller(tell, several))
    flow = refresh_flow.with_options(flow_run_name=job.name.replace("{", "{{").replace("}", "}}"))
    try:
        return flow(**job.parameters())
    except Exception as error:
        if not isinstance(error, InputError) and (fault := trouble()):
            raise fault from None
        raise


def _attempt(how: Callable[[Job, Tell], Refreshed], job: Job, several: bool, animated: bool = True) -> int:
    try:
        with terminal.progress(job.name, animated) as tell:
            refreshed = how(job, tell)
    except Exception as error:
        return terminal.explain(error, job.name if several else "")
    heading = "" if refreshed.published else f"{refreshed.study}: "
    terminal.say(heading + refreshed.summary + ("\n" if several else ""))
    for alert in refreshed.alerts:
        terminal.warn(f"Alert for {refreshed.study}: {alert.message}")
    return terminal.ALERT if refreshed.alerts else terminal.DONE
