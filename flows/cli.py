"""The `firmwatt` command. Each command imports what it needs when it runs, so that --help is instant."""

import gc
import os
import sys
from typing import Annotated

import typer

from firmwatt import __version__
from firmwatt.flows import terminal
from firmwatt.flows.commands.audit import diff, export, verify
from firmwatt.flows.commands.formats import formats
from firmwatt.flows.commands.init import init
from firmwatt.flows.commands.outage import outage
from firmwatt.flows.commands.run import check, demo, run
from firmwatt.flows.commands.serve import serve
from firmwatt.pipelines.common.process_settings import tune_this_process

app = typer.Typer(
    help="From power plants' operating logs to reliability models. Try: firmwatt demo",
    epilog="Exit status: 0 done, 2 the input is at fault, 3 done with an alert, 1 anything else.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"firmwatt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


for command in (demo, init, formats, check, run, outage, serve, verify, diff, export):
    app.command()(command)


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
