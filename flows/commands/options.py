"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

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
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")]
