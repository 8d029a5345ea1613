"""The refresh as a Prefect flow. It takes paths, never tables."""

from prefect import flow, get_run_logger
from prefect.context import FlowRunContext

from firmwatt.flows import terminal
from firmwatt.flows.artifacts import record
from firmwatt.flows.tasks import current_steps
from firmwatt.pipelines.run.refresh import Refreshed, refresh
from firmwatt.pipelines.study.study_file import parse_changes


@flow(name="firmwatt-refresh", persist_result=False)
def refresh_flow(study: str, out: str | None = None, changes: list[str] | None = None) -> Refreshed:
    """Refresh one study as a Prefect flow. `changes` holds KEY=VALUE texts, as `--set` takes them."""
    context = FlowRunContext.get()
    scheduled = bool(context and context.flow_run and context.flow_run.deployment_id)
    try:
        refreshed = refresh(study, out, parse_changes(changes or []), current_steps())
    except Exception as error:
        if scheduled:
            terminal.explain(error, study)
        raise
    get_run_logger().info("%s", refreshed.summary)
    record(refreshed)
    if scheduled:  # a line for the log of whatever serves it; the command line prints more
        done = "published" if refreshed.published else "nothing new since"
        alerts = [f"Alert: {alert.message}" for alert in refreshed.alerts]
        terminal.warn(" ".join([f"{refreshed.study}: {done} run {refreshed.folder.name}.", *alerts]))
    return refreshed
