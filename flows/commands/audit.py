"""`firmwatt verify`, `diff` and `export`, which read an output folder."""

from pathlib import Path
from typing import Annotated

import typer

from firmwatt.flows import terminal
from firmwatt.flows.commands.options import OutFolder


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


def diff(
    out: OutFolder,
    before: Annotated[str | None, typer.Argument(metavar="[RUN]", help="Default: the run before the other.")] = None,
    after: Annotated[str, typer.Argument(metavar="[RUN]", help="Name or number.")] = "latest",
) -> None:
    """Say what changed between two runs: inputs, settings, results."""
    from firmwatt.pipelines.publish.folder import OutputFolder
    from firmwatt.pipelines.run.audit import compare_runs

    terminal.say(compare_runs(OutputFolder(out), before, after).text())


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
