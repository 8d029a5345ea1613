"""`firmwatt formats`."""

from typing import Annotated

import typer

from firmwatt.flows import terminal
from firmwatt.schemas.errors import InputError


def formats(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show this format's file, to copy.")] = None,
) -> None:
    """List the publishers' exports that `format = "NAME"` reads."""
    from firmwatt.pipelines.study.formats import shipped_formats

    known = shipped_formats()
    if name is not None:
        named = [found for found in known if name.lower() in (found.name, f"{found.role}/{found.name}")]
        if not named:
            raise InputError(f"there is no format named {name}. `firmwatt formats` lists them.")
        if len(named) > 1:
            choices = " or ".join(f"{found.role}/{found.name}" for found in named)
            raise InputError(f"{name} is a format of several inputs. Ask for {choices}.")
        terminal.say(named[0].path.read_text(encoding="utf-8").rstrip())
        return
    width = max((len(found.name) for found in known), default=0) + 2
    for role in dict.fromkeys(found.role for found in known):
        terminal.say(f"[{role}]")
        for found in known:
            if found.role == role:
                terminal.say(f"  {found.name:<{width}}{found.description}")
    terminal.say('Set format = "NAME" in that section. `firmwatt formats NAME` shows one, to copy and change.')
