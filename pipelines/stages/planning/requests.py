"""The requests as the planner takes them: with what the log, the load and the last plan say of their windows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.models.planning import Request, as_request, possible_starts
from firmwatt.pipelines.models.system import PlannedOutage
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.forecast.calendar import stated_outages
from firmwatt.schemas.errors import InputError

_DAY = timedelta(1)


@dataclass(frozen=True)
class Wanted:
    """`previous` maps a request's position to its start in the last plan."""

    requests: Sequence[Request]
    previous: Mapping[int, date]


def listed_requests(tables: Mapping[str, pd.DataFrame]) -> list[Request]:
    """The outages that have their dates, fixed or placed, with their crews and groups."""
    rows = _records(tables, "maintenance", "maintenance_plan")
    return [as_request(PlannedOutage(row["unit"], row["start"], row["end"]), row["crew"], row["group"]) for row in rows]


def wanted_outages(context: Context, load_dates: NDArray[np.datetime64], findings: list[Finding]) -> Wanted:
    file = context.sources["requests"][0].name
    requests = [
        Request(**{key: value for key, value in row.items() if key != "line"}, label=f"{file}, line {row['line']}")
        for row in _records(context.tables, "maintenance_requests")
    ]
    _check_crews(context, requests, findings)
    fixed = listed_requests(context.tables)
    _check_groups([*requests, *fixed], findings)
    cut = [
        request
        for request in requests
        if 0 < possible_starts(request, load_dates).sum() < (request.latest - request.earliest).days + 2 - request.days
    ]
    if cut:
        message = (
            f"The load ({load_dates[0]} to {load_dates[-1]}) lacks part of the window of {listed(cut, 4)}. Each is "
            "placed on days that have a load."
        )
        findings.append(Finding("warning", "window_beyond_load", message, file))
    previous = _previous_starts(context, requests, findings)
    if "log_days" in context.tables:
        today = context.tables["log_days"]["date"].max().date()
        requests = _not_in_the_past(requests, previous, today, load_dates, findings)
        _check_stated(context, requests, fixed, today, findings)
    return Wanted(requests, previous)


def _records(tables: Mapping[str, pd.DataFrame], *names: str) -> list[dict]:
    """The lists' rows. Crews and groups that differ only in case or spaces are spelt as they first are in any list."""
    spelling: dict[str, str] = {}

    def spelt(word: str) -> str:
        return spelling.setdefault(name_key(word), word.strip())

    rows = {}
    for each in filter(tables.__contains__, ("maintenance", "maintenance_plan", "maintenance_requests")):
        labels = tables[each].reindex(columns=["crew", "group"]).astype("str").fillna("")
        groups = [";".join(map(spelt, cell.split(";"))) for cell in labels["group"]]
        rows[each] = tables[each].assign(crew=list(map(spelt, labels["crew"])), group=groups)
    return [row for name in names if name in rows for row in rows[name].to_dict("records")]


def _check_groups(outages: Sequence[Request], findings: list[Finding]) -> None:
    units = defaultdict(set)
    for outage in outages:
        for group in filter(None, outage.group.split(";")):
            units[group].add(outage.unit)
    if lone := [f"{group!r} ({min(members)})" for group, members in units.items() if len(members) == 1]:
        message = (
            f"A group of one unit keeps nothing apart: {listed(lone)}. Check the spelling, and put `;` between a "
            "unit's groups."
        )
        findings.append(Finding("warning", "group_of_one", message))


def _check_stated(
    context: Context, requests: Sequence[Request], fixed: Sequence[Request], today: date, findings: list[Finding]
) -> None:
    ends = stated_outages(context.tables["logged_units"], np.datetime64(today))
    first = min(request.earliest for request in requests)
    if uncounted := [
        f"{outage.unit} (to {outage.end})"
        for outage in ends
        if outage.end >= first
        and not any(each.unit == outage.unit and each.earliest <= outage.end <= each.latest for each in fixed)
    ]:
        message = (
            f"The log says how long {listed(uncounted)} will stay out, and the plan does not count that. To have it "
            "keep clear of such an outage, list it in the `file` of [maintenance]."
        )
        findings.append(Finding("warning", "plan_ignores_stated_outage", message))


def _check_crews(context: Context, requests: Sequence[Request], findings: list[Finding]) -> None:
    crews = context.study.maintenance.crews if context.study.maintenance else None
    named = sorted({outage.crew for outage in (*requests, *listed_requests(context.tables))} - {""})
    for crew in crews if isinstance(crews, dict) else ():
        if crew not in named:
            hint = f"The nearest is {nearest(crew, named)}." if named else "No outage has a `crew`."
            raise InputError(f"[maintenance] crews names {crew!r}, which is no outage's crew. {hint}")
    if named and all(crew.isdecimal() for crew in named) and not isinstance(crews, dict):
        message = (
            f"`crew` is read as a crew's name ({listed(named)}), and each takes one outage at a time. It is not a "
            'number of people or of crews. To ignore the column, set columns = { crew = "" }.'
        )
        findings.append(Finding("warning", "crew_is_a_name", message))


def _previous_starts(context: Context, requests: Sequence[Request], findings: list[Finding]) -> dict[int, date]:
    """Each request takes the last plan's outage of its unit that had the same window, or else one that began in it."""
    if context.study.maintenance is None or context.study.maintenance.keep_unless_better_pct is None:
        return {}
    if not (sources := context.sources.get("last_plan")):
        findings.append(Finding("info", "no_plan_to_keep", "There is no earlier plan to keep, so this one is new."))
        return {}
    with sources[0].path.open("rb") as file:
        table = pd.read_parquet(file)
    earlier = defaultdict(list)
    for row in table.to_dict("records"):
        start, earliest, latest = (pd.Timestamp(row[key]).date() for key in ("start", "earliest", "latest"))
        earlier[row["unit"]].append((start, (row["days"], earliest, latest)))
    found: dict[int, date] = {}
    for same_only in (True, False):
        for at, request in enumerate(requests):
            for start, asked in earlier[request.unit] if at not in found else ():
                overlaps = asked[1] <= request.latest and request.earliest <= asked[2]
                if asked == (request.days, request.earliest, request.latest) if same_only else overlaps:
                    found[at] = start
                    earlier[request.unit].remove((start, asked))
                    break
    return dict(sorted(found.items()))


def _not_in_the_past(
    requests: Sequence[Request],
    previous: Mapping[int, date],
    today: date,
    load_dates: NDArray[np.datetime64],
    findings: list[Finding],
) -> list[Request]:
    """An outage that the last plan began stays where it is, and no other begins on a day that is already logged."""
    narrowed, moved_on, overdue = [], [], []
    for at, request in enumerate(requests):
        starts = load_dates[possible_starts(request, load_dates)].tolist()
        if at in previous and previous[at] <= today and previous[at] in starts:
            end, label = previous[at] + (request.days - 1) * _DAY, f"{request.label}, begun under the last plan"
            request = replace(request, earliest=previous[at], latest=end, label=label)
        elif starts and starts[0] <= today < starts[-1]:
            moved_on.append(request.unit)
            request = replace(request, earliest=today + _DAY, label=f"{request.label}, less the logged days")
        elif starts and starts[-1] <= today:
            overdue.append(request)
        narrowed.append(request)
    if moved_on:
        message = (
            f"The log ends on {today}, inside the window of {listed(moved_on)}. Each is placed after that day: move "
            f"an outage that has begun to the fixed ones{'' if previous else ', or set keep_unless_better_pct'}."
        )
        findings.append(Finding("info", "window_begun", message))
    if overdue:
        message = f"The log ends on {today}, too late to start {listed(overdue, 4)}. Each is placed in the past."
        findings.append(Finding("warning", "window_over", message))
    return narrowed
