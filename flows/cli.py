"""The `firmwatt` command. Each command imports what it needs when it runs, so that --help is instant."""

import gc
import os
import re
import sys
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from firmwatt import __version__
from firmwatt.flows import terminal
from firmwatt.flows.commands.formats import formats
from firmwatt.flows.commands.init import init
from firmwatt.pipelines.common.process_settings import tune_this_process
from firmwatt.schemas.errors import InputError

app = typer.Typer(
    help="From power plants' operating logs to reliability models. Try: firmwatt demo",
    epilog="Exit status: 0 done, 2 the input is at fault, 3 done with an alert, 1 anything else.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Studies = Annotated[list[Path], typer.Argument(metavar="STUDY...", help="A study.toml or its folder.")]
OutFolder = Annotated[Path, typer.Argument(metavar="OUT", help="An output folder.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Output folder; with several studies, their parent. Default: out, by the study."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a study key, as in states.threshold_pct=60. Repeatable."),
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same stages with no Prefect.")]

_SECONDS = {
    "s": 1,
    "sec": 1,
    "second": 1,
    "m": 60,
    "min": 60,
    "minute": 60,
    "h": 3600,
    "hour": 3600,
    "d": 86_400,
    "day": 86_400,
}


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"firmwatt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("firmwatt-demo"), direct: Direct = False
) -> None:
    """Copy the demo study (simulated data) to DIR and run it."""
    from firmwatt.flows.starting import copy_example

    copy_example("demo", folder, keep_changes=True)
    run([folder], direct=direct)


app.command()(init)
app.command()(formats)


@app.command()
def check(study: Annotated[Path, typer.Argument(help="A study.toml or its folder.")], changes: Changes = None) -> None:
    """Read and validate only, and say how each file was understood."""
    from firmwatt.pipelines.run.check import check_study
    from firmwatt.pipelines.run.steps import Steps
    from firmwatt.pipelines.study.study_file import parse_changes

    with terminal.progress("check") as tell:
        text = check_study(study, parse_changes(changes or []), Steps(tell))
    terminal.say(text)


@app.command()
def run(
    studies: Studies,
    out: Out = None,
    direct: Direct = False,
    changes: Changes = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")] = None,
) -> None:
    """Run studies, and publish their tables and reports."""
    from firmwatt.flows.jobs import plan_jobs
    from firmwatt.flows.running import run_direct, run_flows

    if direct and dask:
        raise InputError("--dask works through Prefect, so it can't go with --direct.")
    jobs = plan_jobs(studies, out, changes or [])
    raise typer.Exit(run_direct(jobs) if direct else run_flows(jobs, dask))


@app.command()
def serve(
    studies: Studies,
    cron: Annotated[str | None, typer.Option(metavar="EXPR", help="When to refresh, as in '30 6 * * *'.")] = None,
    every: Annotated[str | None, typer.Option(metavar="DURATION", help="How often, as in 90s, 15m, 6h, 1d.")] = None,
    time_zone: Annotated[
        str, typer.Option("--timezone", metavar="ZONE", help="The clock that --cron follows.")
    ] = "UTC",
    out: Out = None,
    changes: Changes = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port of the local server, if it is free.")] = 4200,
) -> None:
    """Refresh studies on a schedule, as Prefect deployments."""
    from zoneinfo import available_timezones

    from firmwatt.flows.jobs import plan_jobs
    from firmwatt.flows.running import look_over, quieten_libraries

    if (cron is None) == (every is None):
        raise InputError("give either --cron EXPR or --every DURATION.")
    if time_zone not in available_timezones():
        raise InputError(f"--timezone {time_zone} is not a time zone. Write it as in Africa/Lagos.")
    interval = None if every is None else parse_duration(every)
    jobs = plan_jobs(studies, out, changes or [])
    for job in jobs:
        try:
            look_over(job)
        except InputError as error:  # its runs fail until it is mended; the other studies are served
            if len(jobs) == 1:
                raise
            terminal.explain(error, job.name)
    quieten_libraries()
    from firmwatt.flows.schedule import schedule_of, serve_jobs

    serve_jobs(jobs, schedule_of(cron, interval, time_zone), port)


@app.command()
def verify(
    out: OutFolder,
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="Name or number. Default: latest.")
    ] = None,
    every_run: Annotated[bool, typer.Option("--all", help="Every kept run.")] = False,
) -> None:
    """Rebuild a run from its kept inputs, and compare the hashes."""
    from firmwatt.pipelines.publish.folder import OutputFolder
    from firmwatt.pipelines.run.audit import verify_run

    folder = OutputFolder(out)
    failed = False
    for name in (folder.kept_runs() if every_run else runs) or ["latest"]:
        folder.find_run(name)  # refused before any word of rebuilding it
        with terminal.progress("verify") as tell:
            tell(f"rebuilding {name}")
            verdict = verify_run(folder, name)
        terminal.say(verdict.text())
        failed |= bool(verdict.faults)
    raise typer.Exit(terminal.FAILED if failed else terminal.DONE)


@app.command()
def diff(
    out: OutFolder,
    before: Annotated[str | None, typer.Argument(metavar="[RUN]", help="Default: the run before the other.")] = None,
    after: Annotated[str, typer.Argument(metavar="[RUN]", help="Name or number.")] = "latest",
) -> None:
    """Say what changed between two runs: inputs, settings, results."""
    from firmwatt.pipelines.publish.folder import OutputFolder
    from firmwatt.pipelines.run.audit import compare_runs

    terminal.say(compare_runs(OutputFolder(out), before, after).text())


@app.command()
def export(
    out: OutFolder,
    xlsx: Annotated[Path, typer.Option(metavar="FILE", help="The workbook to write.")],
    run_name: Annotated[str, typer.Option("--run", metavar="RUN", help="Name or number.")] = "latest",
) -> None:
    """Write a run's summary tables as a spreadsheet."""
    from firmwatt.pipelines.publish.folder import OutputFolder
    from firmwatt.pipelines.report.workbook import export_workbook

    sheets = export_workbook(OutputFolder(out).find_run(run_name), xlsx, terminal.say)
    terminal.say(f"Wrote {xlsx} with {len(sheets)} sheets: {', '.join(sheets)}.")


def parse_duration(text: str) -> timedelta:
    """`90s`, `15m`, `1h30m`, `2 days`."""
    term = r"\s*(\d{1,6}(?:\.\d+)?)\s*([a-z]+)\s*"
    terms = re.findall(term, text.lower()) if re.fullmatch(f"(?:{term})+", text.lower()) else []
    units = [unit.removesuffix("s") if len(unit) > 2 else unit for _, unit in terms]
    seconds = sum(float(number) * _SECONDS.get(unit, 0) for (number, _), unit in zip(terms, units, strict=True))
    if seconds < 1 or not set(units) <= set(_SECONDS):
        raise InputError(f"--every {text} is not a duration of a second or more. Write it as in 90s, 15m, 6h or 1d.")
    return timedelta(seconds=seconds)


def main() -> None:
    tune_this_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="firmwatt")
    except SystemExit as leaving:
        status = leaving.code
    except Exception as error:
        status = terminal.explain(error)
    if status and "prefect" in sys.modules:
        # Prefect's exit handlers would wait on a server that may be gone. All of ours is written and closed by now.
        os._exit(status if isinstance(status, int) else terminal.FAILED)
    gc.freeze()  # or leaving spends a while on garbage that the system is about to free
    sys.exit(status)
