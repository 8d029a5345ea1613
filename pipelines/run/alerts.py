"""Checks a published run against the study's alerts. They depend on today's date, so they are in no table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import Manifest
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.operations import Alerts, Limit
from firmwatt.schemas.tables import MEASURE_KINDS, TABLES

if TYPE_CHECKING:
    import pandas as pd

_MOST_DAYS_AHEAD = {"logs": 2, "inflow": 32}
"""A plant's clock may be ahead of ours, and inflow counts to the end of its month. Load may be a forecast."""


@dataclass(frozen=True)
class Alert:
    kind: Literal["feed-stale", "limit-passed"]
    subject: str
    message: str


def refuse_blind_alerts(study: Study) -> None:
    """An alert on something that can't exist would never fire, and nobody would know."""
    for role in study.alerts.stale_after_days:
        if role not in study.file_patterns():
            raise InputError(f"alerts.stale_after_days watches {role}, but the study has no [{role}].")
    for limit in study.alerts.limits:
        if limit.table:
            _refuse_unknown_column(limit)
        elif (limit.model, limit.measure) not in MEASURE_KINDS:
            model, measure = nearest(f"{limit.model} {limit.measure}", map(" ".join, MEASURE_KINDS)).split()
            raise InputError(
                f"alerts.limits: model {limit.model} has no measure {limit.measure}. "
                f'Did you mean model = "{model}", measure = "{measure}"?'
            )


def _refuse_unknown_column(limit: Limit) -> None:
    tables = [table for table in TABLES.values() if table.published]
    known = [f"{table.name} {one.name}" for table in tables for one in table.columns if one.kind in ("int", "float")]
    if (asked := f"{limit.table} {limit.column}") not in known:
        table, column = nearest(asked, known).split()
        raise InputError(
            f"alerts.limits: no published table {limit.table} has numbers in a column {limit.column}. "
            f'Did you mean table = "{table}", column = "{column}"?'
        )


def raised_alerts(alerts: Alerts, manifest: Manifest, run: Path, today: date) -> list[Alert]:
    raised = []
    for role, most in alerts.stale_after_days.items():
        staleness = _staleness(role, manifest.last_days.get(role), most, today)
        if role == "logs" and not staleness:
            staleness = _silence(manifest.last_days_by_plant, alerts.ignore_plants, most, today)
        if staleness:
            raised.append(Alert("feed-stale", role, staleness))
    if alerts.limits:
        from firmwatt.pipelines.publish.run_folder import read_tables

        tables = read_tables(run, {limit.table or "measures" for limit in alerts.limits})
        checked = (_on_rows(limit, tables) if limit.table else _on_measure(limit, tables) for limit in alerts.limits)
        raised += filter(None, checked)
    return raised


def _silence(last_days: Mapping[str, date], ignored: list[str], most_days: int, today: date) -> str | None:
    """While the others report, the feed's own last day says nothing of these."""
    silent = sorted((last, plant) for plant, last in last_days.items() if (today - last).days > most_days)
    if names := [f"{plant} (last day {last})" for last, plant in silent if plant not in ignored]:
        return (
            f"The logs have had nothing for more than {counted(most_days, 'day')} from {listed(names, most=10)}. For a "
            "plant that has closed, give its units' `retired` date, or list it in alerts.ignore_plants."
        )
    return None


def _on_measure(limit: Limit, tables: Mapping[str, "pd.DataFrame"]) -> Alert | None:
    values = tables["measures"].set_index(["level", "name", "model", "measure"])["value"]
    breach = _breach(limit, values.get((limit.level, limit.name, limit.model, limit.measure)))
    subject = f"{limit.model}.{limit.measure}"
    whose = "the fleet" if limit.level == "fleet" else f"{limit.level} {limit.name}"
    return Alert("limit-passed", subject, f"{subject} of {whose} {breach}.") if breach else None


def _on_rows(limit: Limit, tables: Mapping[str, "pd.DataFrame"]) -> Alert | None:
    """Tells of the row that is furthest past the limit, and counts the rest."""
    subject, rows = f"{limit.table}.{limit.column}", tables.get(limit.table or "")
    if rows is None or rows[limit.column].isna().all():
        return Alert("limit-passed", subject, f"{subject} {_breach(limit, None)}.")
    values = rows[limit.column].astype(float)
    past = (values - values.clip(limit.below, limit.above)).abs()
    if not (past > 0).any():
        return None
    declared, worst = TABLES[limit.table or ""], past.idxmax()
    names = declared.key or [one.name for one in declared.columns[:2] if one.kind in ("text", "date", "time")]
    keys = [key for key in names if rows[key].notna()[worst]]
    where = ", ".join(f"{key} {str(rows[key][worst]).removesuffix(' 00:00:00')}" for key in keys)
    breach = f"{_breach(limit, values[worst])}, at {where}" if where else _breach(limit, values[worst])
    count = f"{(past > 0).sum():,} of {counted(len(rows), 'row')}"
    return Alert("limit-passed", subject, f"{subject} {breach}. Past it: {count}.")


def _staleness(role: str, last: date | None, most_days: int, today: date) -> str | None:
    if last is None:
        return f"The last day of {role} is not known, so its age can't be checked."
    age_days = (today - last).days
    if age_days > most_days:
        return f"The last day of {role} is {last}, {counted(age_days, 'day')} ago; the limit is {most_days}."
    if role in _MOST_DAYS_AHEAD and -age_days > _MOST_DAYS_AHEAD[role]:
        return f"The last day of {role} is {last}, which has not come yet and would hide a stale feed. Check that date."
    return None


def _breach(limit: Limit, value: float | None) -> str | None:
    if value is None:
        return "was not computed, so its limit can't be checked"
    if limit.above is not None and value > limit.above:
        return f"is {value:.6g}, above the limit of {limit.above:g}"
    if limit.below is not None and value < limit.below:
        return f"is {value:.6g}, below the limit of {limit.below:g}"
    return None
