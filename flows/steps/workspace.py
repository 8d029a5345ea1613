"""Whether a deployed run's output will still be there when the run is over."""

from pathlib import Path

import httpx
from prefect import runtime
from prefect.client.orchestration import get_client
from prefect.exceptions import ObjectNotFound

from firmwatt.flows.server.internals import scratch_folder_of
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import Study

_WAY_OUT = "Set the deployment's parameter `out` to the whole path of a folder that lasts, such as a mounted volume."


def vanishing_output(out: Path, study: Study) -> str | None:
    """A warning if `out` goes with the run. Where the study builds on earlier runs, that is an error."""
    out = out.resolve()
    if scratch_folder_of(out):
        place = "the worker's temporary folder"
    elif _shares_a_disk_with_the_system(out) and _has_its_own_container():
        place = "the run's own container"
    else:
        return None
    fault = f"{out} is in {place}, and will vanish when this run ends"
    needs = {"logs.history": study.logs and study.logs.history, "refresh.copy_to": study.refresh.copy_to}
    if key := next((key for key, is_set in needs.items() if is_set), None):
        raise InputError(f"{fault}, but {key} builds on earlier runs. {_WAY_OUT}")
    return f"{fault}. {_WAY_OUT}"


def _shares_a_disk_with_the_system(out: Path) -> bool:
    there = next(folder for folder in (out, *out.parents) if folder.exists())
    return there.stat().st_dev == Path(out.anchor).stat().st_dev


def _has_its_own_container() -> bool:
    """Every kind of pool but `process` gives each run a container or a machine of its own."""
    try:
        with get_client(sync_client=True) as client:
            pool = client.read_flow_run(runtime.flow_run.id).work_pool_name
            return pool is not None and client.read_work_pool(pool).type != "process"
    except (ObjectNotFound, httpx.HTTPStatusError):  # a run may lack the right to ask
        return False
