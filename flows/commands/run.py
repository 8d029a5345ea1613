"""`firmwatt demo`, `check` and `run`."""

from pathlib import Path
from typing import Annotated

import typer

from firmwatt.flows import terminal
from firmwatt.flows.commands.options import Changes, Dask, Direct, Out, Studies
from firmwatt.schemas.errors import InputError


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("firmwatt-demo"), direct: Direct = False
) -> None:
    """Copy the demo study (simulated data) to DIR and run it."""
    from firmwatt.flows.starting import copy_example

    copy_example("demo", folder, keep_changes=True)
    run([folder], direct=direct)


def check(study: Annotated[Path, typer.Argument(help="A study.toml or its folder.")], changes: Changes = None) -> None:
    """Read and validate only, and say how each file was understood."""
    from firmwatt.pipelines.run.check import check_study
    from firmwatt.pipelines.run.steps import Steps
    from firmwatt.pipelines.study.study_file import parse_changes

    with terminal.progress("check") as tell:
        text = check_study(study, parse_changes(changes or []), Steps(tell))
    terminal.say(text)


def run(
    studies: Studies,
    out: Out = None,
    direct: Direct = False,
    changes: Changes = None,
    dask: Dask = None,
) -> None:
    """Run studies, and publish their tables and reports."""
    from firmwatt.flows.launch.jobs import plan_jobs
    from firmwatt.flows.launch.running import run_direct, run_flows

    if direct and dask:
        raise InputError("--dask works through Prefect, so it can't go with --direct.")
    jobs = plan_jobs(studies, out, changes or [], dask)
    raise typer.Exit(run_direct(jobs) if direct else run_flows(jobs))
