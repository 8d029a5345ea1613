"""A refresh's steps as Prefect tasks."""

import errno
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRun
from prefect.states import Completed, State

from firmwatt.pipelines.ingest.sources.settle import StillWriting
from firmwatt.pipelines.run.steps import Steps, Value
from firmwatt.schemas.errors import Lacks

RETRY_DELAYS_SECONDS = [1.0, 5.0, 15.0]
_LASTING = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EPERM, errno.EROFS, errno.ENAMETOOLONG}


def may_pass(error: object) -> bool:
    """Whether trying again can help: a share that dropped or a file half written, but not bad data or a full disk."""
    return isinstance(error, StillWriting) or (isinstance(error, OSError) and error.errno not in _LASTING)


def _retry_if_passing(_task: Task, _run: TaskRun, state: State) -> bool:
    return may_pass(state.data)


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_DELAYS_SECONDS),
    retry_delay_seconds=RETRY_DELAYS_SECONDS,
    retry_condition_fn=_retry_if_passing,
)
def step(work: Callable[[], Any]) -> Any:
    """One step. It takes a function, because Prefect would walk through any table given as an argument."""
    return work()


class PrefectSteps(Steps):
    """A task for each step and stage. A stage that lacks its inputs ends as Skipped, with the reason."""

    def do(self, name: str, work: Callable[[], Value]) -> Value:
        self.tell(name.replace("_", " "))
        values = []

        def keep_value() -> State | None:
            values.append(value := work())
            return Completed(name="Skipped", message=f"It needs {value}.") if isinstance(value, Lacks) else None

        step.with_options(name=name, task_run_name=name)(keep_value)
        return values[-1]


chosen_steps: ContextVar[PrefectSteps] = ContextVar("chosen_steps")
"""How the command line asks for progress or a cluster. It can't be a flow parameter, because Prefect stores those."""


def current_steps() -> PrefectSteps:
    """A function, because Dask pickles whatever the flow names, and a ContextVar can't be pickled."""
    return chosen_steps.get(PrefectSteps())
