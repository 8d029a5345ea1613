"""Checks that a unit's rows can follow one another as the layout says that they do."""

import numpy as np

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import OPEN, Log, step
from firmwatt.pipelines.validate.messages import is_full
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY, FORCED, INACTIVE, PLANNED

_CHANGING_SHARE = 0.7
_FAR_END = 5 * 365 * DAY


@step(needs="unit time")
def check_ends(log: Log) -> Log:
    """Sets aside the outages that end before they begin."""
    if log.timing.kind != "outages":
        return log
    return log.set_aside(
        log["end"] < log["at"],
        "end_before_start",
        lambda row: f"the outage of unit {row.unit} that begins {log.timing.told(row)} ends before then.",
    ).not_empty()


@step(needs="unit time status")
def check_open_ends(log: Log) -> Log:
    """A blank end means that the outage goes on, as does one years ahead. That can't be if another comes after it,
    though a unit that is shut for years to come may well have a second notice."""
    if log.timing.kind != "outages":
        return log
    full, end = is_full(log), log["end"].to_numpy()
    followed = full & (log["at"] < log["at"].where(full).groupby(codes_of(log["unit"])).transform("max")).to_numpy()
    far = (end < OPEN) & (end > log["at"].max() + _FAR_END) & (codes_of(log["status"]) != INACTIVE)
    what = "with an end over five years after the list's last start, taken to go on until then"
    mistyped, endless = far & followed & (codes_of(log["status"]) == FORCED), followed & (end == OPEN)
    log = log.note((end == OPEN) & ~endless, "open_end", "with no end, taken to go on to the last day", "warning")
    log = log.note(far & ~mistyped, "far_end", what, "warning").set_aside(
        mistyped,
        "stray_date",
        lambda row: (
            f"unit {row.unit} goes out {log.timing.told(row)} until years after every other date, but a later "
            "outage follows. Is the year mistyped?"
        ),
    )
    return log.set_aside(
        endless[~mistyped],
        "missing_value",
        lambda row: f"unit {row.unit} goes out {log.timing.told(row)} with no end, but a later outage follows.",
    )


@step(needs="unit status")
def check_returns(log: Log) -> Log:
    """An outage list taken for changes of state would leave each unit out from its first outage on."""
    if log.timing.kind != "events":
        return log
    unread = any(notes.unused for notes in log.files)
    if (unread or len(log.frame) > len(log["unit"].cat.categories)) and (codes_of(log["status"]) >= PLANNED).all():
        raise InputError(
            f"{log.files[0].name}: every row is an outage, so as changes of state no unit would ever return. For a "
            'list of outages set layout = "outages", with `start` and `end` or `duration_hours` under `columns`, '
            "or with `interval_minutes` if each row is one interval."
        )
    return log


@step(needs="unit time status")
def check_not_changes(log: Log) -> Log:
    """A log of changes read as days or readings would lose its long runs, and overstate every outage rate."""
    frame = log.frame
    if "layout" in log.settings.model_fields_set or "output_pct" in frame:
        return log
    own = ~run_starts(codes_of(frame["unit"]))[1:]
    changed = np.diff(codes_of(frame["status"]))[own] != 0
    if len(changed) < 2 or changed.mean() < _CHANGING_SHARE:
        return log
    steps = np.diff(frame["time" if "time" in frame else "at"].to_numpy())[own]
    if np.unique(steps, return_counts=True)[1].max() <= len(steps) / 2:
        raise InputError(
            f"{log.files[0].name}: the rows come at uneven times, and nearly each has a new status. If a row holds "
            'until the next, set layout = "events" under [logs]; if it is one day or reading, layout = "long".'
        )
    return log
