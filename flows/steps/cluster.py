"""Spreads files, batches and studies over a Dask cluster. Workers need firmwatt, and no shared disk."""

import contextlib
import contextvars
import pickle
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from distributed import Client, KilledWorker
from prefect_dask import DaskTaskRunner

from firmwatt.flows.steps.tasks import PrefectSteps, step
from firmwatt.pipelines.common.process_settings import single_threaded_blas
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.publish.manifest import code_sha256, library_versions
from firmwatt.pipelines.stages.contract import Context, Item, Settings, Value, Workers
from firmwatt.pipelines.stages.execute import Outcome, run_stage
from firmwatt.pipelines.stages.order import Stage
from firmwatt.schemas.errors import OperationError

_CONNECT_SECONDS = 15
_WATCH_SECONDS = 5
_NO_WORKER_SECONDS = 60
_LOST = "the Dask cluster {}. Nothing was published. Run again when it is back, or without Dask."


def _software() -> tuple[str, dict[str, str]]:
    return code_sha256(), library_versions()


class _Sealed:
    """A call and its result as pickles, so that Prefect and Dask neither walk nor copy the tables in them."""

    def __init__(self, call: Callable[[], Any]) -> None:
        self._call = pickle.dumps(call)
        self._software = _software()

    def __call__(self) -> bytes:
        if _software() != self._software:
            raise OperationError(
                "a Dask worker has another version of firmwatt or of its libraries, so its results could differ. "
                "Install the same versions on every machine."
            )
        with single_threaded_blas():
            return pickle.dumps(pickle.loads(self._call)())


def _parse_bytes(
    parser: Callable[[Source, Settings], pa.Table], source: Source, content: bytes, settings: Settings
) -> pa.Table:
    with tempfile.TemporaryDirectory(prefix="firmwatt-") as folder:
        path = Path(folder, "input")
        path.write_bytes(content)
        return parser(replace(source, path=path), settings)


def _result(future: Any) -> bytes:
    """Dask gives a lost worker's task to another. With none left it would wait for ever, and we hold the folder."""
    task = future.wrapped_future
    while not task.done():
        with contextlib.suppress(TimeoutError, CancelledError):
            task.exception(timeout=_WATCH_SECONDS)
            break
        try:
            task.client.wait_for_workers(1, timeout=_NO_WORKER_SECONDS)
        except (OSError, RuntimeError):
            raise OperationError(_LOST.format("has no worker left, or does not answer")) from None
    try:
        return future.result()
    except KilledWorker:
        raise OperationError(_LOST.format("lost each worker that took one task, perhaps for lack of memory")) from None
    except CancelledError:
        raise OperationError(_LOST.format("dropped a task, or does not answer")) from None


class ClusterWorkers(Workers):
    """Made in the flow, outside any task."""

    def __init__(self, runner: DaskTaskRunner) -> None:
        self._runner = runner
        # Prefect sends the caller's context along with a task. A stage's would bring all the run's tables.
        self._flow_context = contextvars.copy_context()

    def call_all(self, name: str, calls: Iterable[Callable[[], Value]]) -> list[Value]:
        submit = partial(self._runner.submit, step.with_options(name=name, task_run_name=name))
        futures = [self._flow_context.run(submit, {"work": _Sealed(call)}) for call in calls]
        return [pickle.loads(_result(future)) for future in futures]

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        return self.call_all("batch", (partial(function, item) for item in items))

    def parse(
        self, parser: Callable[[Source, Settings], pa.Table], sources: Sequence[Source], settings: Settings
    ) -> list[pa.Table]:
        calls = (partial(_parse_bytes, parser, source, source.path.read_bytes(), settings) for source in sources)
        return self.call_all("parse", calls)


class ClusterSteps(PrefectSteps):
    """Files and batches go to the cluster. With `whole_stages`, so do the stages that have neither.

    That costs a copy of the tables for each stage, so it pays only when other studies run alongside.
    """

    def __init__(self, tell: Callable[[str], None], runner: DaskTaskRunner, whole_stages: bool) -> None:
        super().__init__(tell)
        self._runner = runner
        self._whole_stages = whole_stages

    def stage(self, stage: Stage, context: Context) -> Outcome:
        if stage.batched or not self._whole_stages:
            return super().stage(stage, context)
        self.tell(stage.name.replace("_", " "))
        call = partial(run_stage, stage, Context(context.study, tables=context.tables))
        return ClusterWorkers(self._runner).call_all(stage.name, [call])[0]

    def workers(self) -> Workers:
        return ClusterWorkers(self._runner)


def task_runner(address: str) -> DaskTaskRunner:
    """A runner on the scheduler at `address`, once that is known to have a worker: without one, tasks wait for ever."""
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise OperationError(f"no Dask scheduler with a worker answers at {address}: {error}") from None
    return DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_SECONDS})
