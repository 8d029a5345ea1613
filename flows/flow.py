"""The refresh as a Prefect flow. It takes paths, never tables.

Registered deployments name `firmwatt.flows.flow.refresh_flow` and its parameters, so neither may move.
"""

from dataclasses import replace
from pathlib import Path

from prefect import Flow, flow, get_run_logger, runtime
from prefect.client.schemas.objects import FlowRun, State

from firmwatt.flows import terminal
from firmwatt.flows.steps.artifacts import record
from firmwatt.flows.steps.tasks import steps_for
from firmwatt.flows.steps.workspace import vanishing_output
from firmwatt.pipelines.run.refresh import Refreshed, refresh
from firmwatt.pipelines.study.study_file import load_study, parse_changes, study_path


def _tell_of_crash(flow: Flow, flow_run: FlowRun, state: State) -> None:
    """A run that is killed says nothing itself. Whatever started it calls this."""
    if flow_run.deployment_id:
        terminal.warn(
            f"Error in {flow_run.parameters.get('study')}: the run was killed or could not start. "
            f"{state.message or ''} No half-made run was published, and the next run carries on."
        )


@flow(name="firmwatt-refresh", persist_result=False, on_crashed=[_tell_of_crash])
def refresh_flow(
    study: str, out: str | None = None, changes: list[str] | None = None, dask: str | None = None
) -> Refreshed:
    """Refresh one study as a Prefect flow.

    `changes` holds KEY=VALUE texts, as `--set` takes them. `dask` is the address of a Dask scheduler to share the work.
    """
    deployed = bool(runtime.deployment.id)
    try:
        changed = parse_changes(changes or [])
        warning = _output_warning(study, out, changed) if deployed else None
        with steps_for(dask) as steps:
            refreshed = refresh(study, out, changed, steps)
    except Exception as error:
        if deployed:
            terminal.explain(error, study)
        raise
    get_run_logger().info("%s", refreshed.summary)
    if warning:
        get_run_logger().warning("%s", warning)
        refreshed = replace(refreshed, summary=f"WARNING: {warning}\n{refreshed.summary}")
    record(refreshed)
    if deployed:  # a line for the log of whatever serves it; the command line prints more
        done = "published" if refreshed.published else "nothing new since"
        notes = [f"Alert: {alert.message}" for alert in refreshed.alerts] + [f"Warning: {warning}"] * bool(warning)
        terminal.warn(" ".join([f"{refreshed.study}: {done} run {refreshed.folder.name}.", *notes]))
    return refreshed


def _output_warning(study: str, out: str | None, changed: dict[str, object]) -> str | None:
    path = study_path(study)
    return vanishing_output(Path(out) if out else path.parent / "out", load_study(path, changed))
