"""`firmwatt serve`."""

import re
from datetime import timedelta
from typing import Annotated

import typer

from firmwatt.flows import terminal
from firmwatt.flows.commands.options import Changes, Dask, Out, Studies
from firmwatt.schemas.errors import InputError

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


def serve(
    studies: Studies,
    cron: Annotated[str | None, typer.Option(metavar="EXPR", help='When to refresh, as in "30 6 * * *".')] = None,
    every: Annotated[str | None, typer.Option(metavar="DURATION", help="How often, as in 90s, 15m, 6h, 1d.")] = None,
    time_zone: Annotated[
        str, typer.Option("--timezone", metavar="ZONE", help="The clock that --cron follows.")
    ] = "UTC",
    out: Out = None,
    changes: Changes = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port of the local server, if it is free.")] = 4200,
    dask: Dask = None,
) -> None:
    """Refresh studies on a schedule, as Prefect deployments."""
    from zoneinfo import available_timezones

    from firmwatt.flows.launch.jobs import plan_jobs
    from firmwatt.flows.launch.running import look_over
    from firmwatt.flows.server.internals import quieten_libraries

    if (cron is None) == (every is None):
        raise InputError("give either --cron EXPR or --every DURATION.")
    if time_zone not in available_timezones():
        raise InputError(f"--timezone {time_zone} is not a time zone. Write it as in Africa/Lagos.")
    interval = None if every is None else parse_duration(every)
    jobs = plan_jobs(studies, out, changes or [], dask)
    for job in jobs:
        try:
            look_over(job)
        except InputError as error:  # its runs fail until it is mended; the other studies are served
            if len(jobs) == 1:
                raise
            terminal.explain(error, job.name)
    quieten_libraries()
    from firmwatt.flows.launch.serving import schedule_of, serve_jobs

    serve_jobs(jobs, schedule_of(cron, interval, time_zone), port)


def parse_duration(text: str) -> timedelta:
    """`90s`, `15m`, `1h30m`, `2 days`."""
    term = r"\s*(\d{1,6}(?:\.\d+)?)\s*([a-z]+)\s*"
    terms = re.findall(term, text.lower()) if re.fullmatch(f"(?:{term})+", text.lower()) else []
    units = [unit.removesuffix("s") if len(unit) > 2 else unit for _, unit in terms]
    seconds = sum(float(number) * _SECONDS.get(unit, 0) for (number, _), unit in zip(terms, units, strict=True))
    if seconds < 1 or not set(units) <= set(_SECONDS):
        raise InputError(f"--every {text} is not a duration of a second or more. Write it as in 90s, 15m, 6h or 1d.")
    return timedelta(seconds=seconds)
