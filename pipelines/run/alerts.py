"""Checks a published run against the study's alerts. They depend on today's date, so they are in no table."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from firmwatt.pipelines.common.phrases import counted, nearest
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import Manifest
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.operations import Alerts, Limit
from firmwatt.schemas.tables import MEASURE_KINDS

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
        if (limit.model, limit.measure) not in MEASURE_KINDS:
            model, measure = nearest(f"{limit.model} {limit.measure}", map(" ".join, MEASURE_KINDS)).split()
            raise InputError(
                f"alerts.limits: model {limit.model} has no measure {limit.measure}. "
                f'Did you mean model = "{model}", measure = "{measure}"?'
            )


def raised_alerts(alerts: Alerts, manifest: Manifest, run: Path, today: date) -> list[Alert]:
    raised = []
    for role, most in alerts.stale_after_days.items():
        if staleness := _staleness(role, manifest.last_days.get(role), most, today):
            raised.append(Alert("feed-stale", role, staleness))
    if alerts.limits:
        from firmwatt.pipelines.publish.run_folder import read_tables

        values = read_tables(run, ["measures"])["measures"].set_index(["level", "name", "model", "measure"])["value"]
        for limit in alerts.limits:
            if breach := _breach(limit, values.get((limit.level, limit.name, limit.model, limit.measure))):
                subject = f"{limit.model}.{limit.measure}"
                whose = "the fleet" if limit.level == "fleet" else f"{limit.level} {limit.name}"
                raised.append(Alert("limit-passed", subject, f"{subject} of {whose} {breach}."))
    return raised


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
