"""An outage list as messages: later revisions replace earlier ones, and an end that was left open is closed."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import OPEN, Log, step
from firmwatt.pipelines.validate.capacity_lost import ADDS
from firmwatt.pipelines.validate.left_out import left_out_revisions
from firmwatt.schemas.vocabulary import FORCED, PLANNED

_FEWEST_OUTAGES, _OVERLAPPING_SHARE = 10, 1 / 3
_FEW_SHARED, _MANY_RESTATED = 0.05, 0.1


def is_full(log: Log) -> NDArray[np.bool_]:
    """Whether each row of an outage list takes the whole unit out."""
    status = codes_of(log["status"])
    out = (status >= PLANNED) & (status <= FORCED)
    return out & (log["available_pct"].to_numpy() == 0) if "available_pct" in log else out


def superseded(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Whether a row with the same unit and id has a later revision."""
    latest = rows.groupby(["unit", "id"], observed=True)["revision"].transform("max")
    return (rows["revision"] < latest).to_numpy()


@step(needs="unit time status", drops="revision")
def settle_messages(log: Log) -> Log:
    """Leaves the last revision of each id, and the rows that give an outage's end in place of those that don't."""
    if log.timing.kind != "outages":
        return log
    if "revision" in log:
        log = log.skip(superseded(log.frame), "superseded", "replaced by a later revision")
        what = (
            "replaced by a later revision that names another unit. If each unit numbers its own outages, list the "
            "headers of the unit and the id under `columns.id`"
        )
        log = log.skip(_moved(log.frame), "superseded", what, "warning")
        log = log.skip(_withdrawn(log), "superseded", "replaced by a later revision that `keep` or `drop` leaves out")
    revised = "revision" in log
    log = _close_ends(log.without("revision").not_empty())
    log = log if revised else _warn_of_revisions(log)
    return _warn_of_blocks(log) if "id" in log else log


def _moved(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Whether a later revision of the row's id has other units, in a list whose ids are not each unit's own numbers.

    Where they are, the rows that share an id are unrelated, and most have no time in common.
    """
    by_id = rows.groupby("id", observed=True)
    outdated = (rows["revision"] < by_id["revision"].transform("max")).to_numpy()
    if not outdated.any():
        return outdated
    shared = by_id.agg(units=("unit", "nunique"), start=("at", "max"), end=("end", "min")).query("units > 1")
    few = len(shared) < _FEW_SHARED * by_id.ngroups
    return outdated & bool(few or (shared["start"] < shared["end"]).mean() > 0.5)


def _withdrawn(log: Log) -> NDArray[np.bool_]:
    """A cancellation is a message's last revision, so dropping it must not bring back the one before."""
    latest = left_out_revisions(log.frame, log.files, log.settings.rename)
    return (log["revision"].to_numpy() < latest) & np.isfinite(latest)


def _close_ends(log: Log) -> Log:
    """A report of an outage that goes on has no end yet. A later report of it does, or carries it on from there."""
    going = (log["end"] == OPEN).to_numpy()
    if not going.any():
        return log
    same = [log[name] for name in ("unit", "at", "status", "available_pct", "id") if name in log]
    ended = log["end"].groupby(same, observed=True, dropna=False).transform("min").to_numpy() < OPEN
    log = log.skip(going & ended, "superseded", "with no end, replaced by a row that has it")
    if "id" not in log:
        return log
    following = log.frame.groupby(["unit", "id"], observed=True)["at"].shift(-1).fillna(OPEN).to_numpy(np.int64)
    return log.with_columns(end=np.where(log["end"] == OPEN, following, log["end"]))


def _warn_of_revisions(log: Log) -> Log:
    """Rows that differ only in their end may be one outage, reported twice.

    A derating is then counted twice. A full outage only lasts to its latest end, which matters where many do.
    """
    frame = log.frame
    alike = [name for name in ("unit", "at", "status", "available_pct") if name in log]
    twice = frame.duplicated(alike).to_numpy() & ~frame.duplicated([*alike, "end"]).to_numpy()
    if twice.sum() < max(_MANY_RESTATED * len(frame), 3):
        added = (log["overlap"] == ADDS).to_numpy() if "overlap" in log and "id" not in log else False
        twice &= added & ~is_full(log)
    what = (
        "with the start and size of another outage but another end, and both count. If they are its revisions, map "
        "the columns `id` and `revision`; if the list is issued anew each day, map its date as `listed_at`"
    )
    return log.note(twice, "same_start", what, "warning")


def _warn_of_blocks(log: Log) -> Log:
    """One machine is seldom out under two ids at once. A plant whose blocks bear its name often is."""
    full = log.frame[is_full(log)].drop_duplicates(["unit", "id"])
    by_unit = full["unit"]
    overlapping = full["at"] < full["end"].groupby(by_unit, observed=True).cummax().groupby(by_unit).shift()
    counts = overlapping.groupby(by_unit, observed=True).agg(["size", "mean"])
    plants = counts.index[(counts["size"] >= _FEWEST_OUTAGES) & (counts["mean"] >= _OVERLAPPING_SHARE)]
    if not len(plants):
        return log
    message = (
        f"Full outages under different ids often overlap in {counted(len(plants), 'unit')}: {listed(plants, 30)}. If "
        "these are plants whose blocks are filed under one name, their availability is far too low, and so is a "
        "capacity taken from the log. Give each plant's whole capacity in the unit table, or name it in `exclude`."
    )
    return log.report(Finding("warning", "blocks", message))
