"""A refresh's steps as Prefect tasks."""

import contextlib
import errno
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRun
from prefect.states import Completed, State

from firmwatt.flows.launch.jobs import require_dask
from firmwatt.pipelines.ingest.sources.retries import RETRY_DELAYS_SECONDS
from firmwatt.pipelines.ingest.sources.settle import StillWriting
from firmwatt.pipelines.run.steps import Steps, Value
from firmwatt.schemas.errors import DISK_FULL, Lacks

_LASTING = {*DISK_FULL, errno.EACCES, errno.EPERM, errno.EROFS, errno.ENAMETOOLONG}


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


class Caller(NamedTuple):
    """What the command line adds to a run. It can't be a flow parameter, because Prefect stores those."""

    tell: Callable[[str], None] = lambda _: None
    several_studies: bool = False


caller: ContextVar[Caller] = ContextVar("caller")


@contextlib.contextmanager
def steps_for(dask: str | None) -> Iterator[PrefectSteps]:
    """The steps of this flow run: on this machine, or shared with the Dask scheduler at `dask`."""
    tell, several_studies = caller.get(Caller())
    if not dask:
        yield PrefectSteps(tell)
        return
    require_dask()
    from firmwatt.flows.steps.cluster import ClusterSteps, task_runner

    with task_runner(dask) as runner:
        yield ClusterSteps(tell, runner, whole_stages=several_studies)
