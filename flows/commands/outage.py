"""`firmwatt outage`."""

import json
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from firmwatt.flows import terminal


def outage(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study.toml, its folder, or its output folder.")],
    unit: Annotated[str, typer.Argument(metavar="UNIT", help="The unit that is to go out.")],
    days: Annotated[int, typer.Option(metavar="N", help="How many days it is out.")],
    start: Annotated[
        datetime | None,
        typer.Option(
            metavar="DATE", formats=["%Y-%m-%d"], help="Its first day out, as in 2026-03-09. Default: the best."
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Output folder. Default: out, by the study.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Answer in JSON.")] = False,
) -> None:
    """Can this unit go out, and when? Reads the last run, and changes nothing."""
    from firmwatt.pipelines.run.outage import assess_outage

    answer = assess_outage(study, unit, days, start, out=out)
    terminal.say(json.dumps(answer.to_dict(), indent=2, allow_nan=False) if as_json else answer.text())
