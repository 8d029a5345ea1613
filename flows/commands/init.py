"""`firmwatt init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from firmwatt.flows import terminal
from firmwatt.schemas.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.toml.")],
    more: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="More files for --from.")] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Copy this example.")] = None,
    files: Annotated[list[Path] | None, typer.Option("--from", metavar="FILE...", help="Look at these files.")] = None,
) -> None:
    """Start a study from an example, or from a look at your files."""
    from firmwatt.data import examples
    from firmwatt.flows.starting import copy_example, draft_from

    if files and not example:
        draft_from([*files, *(more or [])], folder)
    elif example and not (files or more):
        copy_example(example, folder)
    else:
        choices = [f"  {name:<16}{description}" for name, description in examples().items()]
        raise InputError("\n".join(["give either --from FILE... or --example NAME. The examples are:", *choices]))
    quoted = shlex.quote(str(folder))
    terminal.say(f"Wrote {folder / 'study.toml'}. Read it, then: firmwatt check {quoted} && firmwatt run {quoted}")
