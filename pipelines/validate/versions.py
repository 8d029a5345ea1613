"""Lets the newest version of a log win.

A row stands in the last version that repeats it, and `since` is the first that had it. So a version's rows are those
of its feed whose `since` and `generation` enclose its own generation.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs import Log, step
from firmwatt.pipelines.ingest.rows import comparable
from firmwatt.pipelines.validate.left_out import left_out_revisions
from firmwatt.pipelines.validate.repeats import key_and_values

NEVER = np.iinfo(np.int32).max
_STRAY_GAP_DAYS = 7
_STRAY_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class _Lives:
    """When each row came and was last seen, and in `until` the generation that ends it, as far as is known yet."""

    feed: NDArray
    since: NDArray
    last: NDArray
    until: NDArray[np.int32]
    day: NDArray

    def of_version(self, feed: int, generation: int) -> NDArray[np.intp]:
        return np.flatnonzero((self.last >= generation) & (self.since <= generation) & (self.feed == feed))

    def left_behind_by(self, generation: int) -> NDArray[np.bool_]:
        """The rows of earlier versions that still stand as this generation comes."""
        return (self.last < generation) & (self.until >= generation)


@step(needs="unit time status", drops="since")
def keep_newest(log: Log) -> Log:
    """Without the rows that a later version replaces, of rows sorted by their key and then by version."""
    if len({notes.generation for notes in log.files}) == 1:
        return log.without("since")

    def newest(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[_with_lives(rows, log)["until"] == NEVER]

    versions = _with_lives(log.frame, log)
    standing = versions["until"].to_numpy() == NEVER
    if log.timing.kind == "days":
        versions = versions[~(standing & np.roll(standing, 1))].reset_index(drop=True)
    disputed = log.disputed and (newest(log.disputed[0]), newest(log.disputed[1]))
    return replace(log.without("since").keep(standing), versions=versions, disputed=disputed)


def _with_lives(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """With `since`, the generation from which each row stands, and `until`, the one that replaces it or NEVER."""
    file = rows["file"].to_numpy()
    last, feed = np.array([(notes.generation, notes.feed) for notes in log.files], dtype=np.int32).T.take(file, axis=1)
    came = rows["since"].to_numpy() if "since" in rows else last
    again = np.flatnonzero(~run_starts(*(comparable(rows[name]) for name in key_and_values(log)[0]))[1:])
    since, until = came.copy(), np.full(len(rows), NEVER, dtype=np.int32)
    until[again] = since[again + 1] = np.maximum(came[again + 1], last[again] + 1)
    lives = _Lives(feed, came, last, until, log.timing.days_of(rows))
    versions = _versions(lives, log)
    if log.timing.kind in ("events", "outages"):
        for gone, generation in _moved_or_withdrawn(rows, lives, versions, log):
            until[gone] = generation
    if "id" in rows:
        _end_cancelled(rows, lives, log)
    else:
        _end_strays(lives, file, versions, log)
    return rows.assign(since=since, until=until)


def _versions(lives: _Lives, log: Log) -> pd.DataFrame:
    """The `first` and `last` day of each `feed` and `generation` that has a row, oldest first."""
    width = int(lives.last.max()) + 1
    life = (lives.feed.astype(np.int64) * width + lives.since) * width + lives.last
    runs = pd.Series(lives.day).groupby(life, sort=False).agg(["min", "max"])
    (feed, since), last = np.divmod(runs.index.to_numpy() // width, width), runs.index.to_numpy() % width
    earliest, latest, found = runs["min"].to_numpy(), runs["max"].to_numpy(), []
    for generation, its_feed in sorted({(notes.generation, notes.feed) for notes in log.files}):
        if (own := (feed == its_feed) & (since <= generation) & (last >= generation)).any():
            found.append((its_feed, generation, earliest[own].min(), latest[own].max()))
    return pd.DataFrame(found, columns=["feed", "generation", "first", "last"])


def _end_strays(lives: _Lives, file: NDArray, versions: pd.DataFrame, log: Log) -> None:
    """A few days that lie well ahead of a file's next version did not roll out of its window: they were mistyped.

    A version that is cut short, or that brings older days, leaves no gap before them, or leaves many.
    """
    overwritten = np.array([notes.superseded or notes.repeated > 0 for notes in log.files])[file]
    reached = versions.groupby("feed")["last"].cummax().groupby(versions["feed"]).shift()
    furthest: dict[int, float] = {}
    for version in versions[reached > versions["last"] + _STRAY_GAP_DAYS].itertuples():
        if furthest.get(version.feed) == reached[version.Index]:
            continue  # what reached that far is already withdrawn
        earlier = np.flatnonzero(lives.left_behind_by(version.generation) & (lives.feed == version.feed))
        ahead = earlier[lives.day[earlier] > version.last]
        days = np.unique(lives.day[ahead])
        known = np.unique(lives.day[(lives.since < version.generation) & (lives.feed == version.feed)])
        are_few = len(days) < len(known) and len(days) <= max(2, _STRAY_SHARE * len(known))
        if len(days) and are_few and days[0] > version.last + _STRAY_GAP_DAYS and overwritten[ahead].all():
            lives.until[ahead] = version.generation
            furthest[version.feed] = reached[version.Index]


def _end_cancelled(rows: pd.DataFrame, lives: _Lives, log: Log) -> None:
    """A message that a later version gives in a row that `keep` or `drop` leaves out, such as its cancellation."""
    for notes in log.files:
        if "id" in notes.left_out:
            latest = left_out_revisions(rows, [notes], log.settings.rename)
            # An earlier revision cancels nothing.
            gone = rows["revision"].to_numpy() <= latest if "revision" in rows else ~np.isnan(latest)
            lives.until[gone & lives.left_behind_by(notes.generation)] = notes.generation


def _moved_or_withdrawn(
    rows: pd.DataFrame, lives: _Lives, versions: pd.DataFrame, log: Log
) -> Iterator[tuple[NDArray[np.intp], int]]:
    """Changes of state and outages that each version does away with, though it has no row with their key."""
    name = pd.factorize(pd.Index([notes.name for notes in log.files]))[0]
    opens = {(version.feed, version.generation): version.first for version in versions.itertuples()}
    file_opens = np.array([opens.get((notes.feed, notes.generation), 0) for notes in log.files])
    file, by_id = rows["file"].to_numpy(), "id" in rows
    for version in versions[versions["generation"] > versions["generation"].min()].itertuples():
        left = lives.left_behind_by(version.generation)
        older = np.flatnonzero(left if by_id else left & (lives.day >= version.first))
        if not len(older):
            continue
        own = lives.of_version(version.feed, version.generation)
        if by_id:
            yield older[_has_newer_message(rows, older, own)], version.generation
            continue
        its_files = [(notes.feed, notes.generation) == (version.feed, version.generation) for notes in log.files]
        rewritten_from = np.where(np.isin(name, name[its_files]), file_opens, NEVER)[file[older]]
        yield older[_is_covered(rows, lives.day, older, own, rewritten_from)], version.generation


def _has_newer_message(rows: pd.DataFrame, older: NDArray, own: NDArray) -> NDArray[np.bool_]:
    """A version restates each id that it has for a unit.

    Spared are rows that ended before its window: earlier intervals of the message, and the event that had the same
    number in an earlier year.
    """
    at, end, written = rows["at"].to_numpy(), rows["end"].to_numpy(), codes_of(rows["id"])
    ids = codes_of(rows["unit"]).astype(np.int64) << 32 | written.astype(np.int64) + 1
    restated = np.isin(ids[older], ids[own]) & (written[older] >= 0)
    if "revision" in rows:  # the revisions settle it, whichever came first
        revision = comparable(rows["revision"])
        held = pd.MultiIndex.from_arrays([ids[own], revision[own]])
        restated &= pd.MultiIndex.from_arrays([ids[older], revision[older]]).isin(held)
    begins = pd.Series(at[own]).groupby(ids[own]).min().reindex(ids[older], fill_value=0).to_numpy()
    has_several = pd.Series(ids[older]).duplicated(keep=False).to_numpy()
    then, now = (times.astype("datetime64[s]").astype("datetime64[Y]") for times in (at[older], begins))
    earlier = (end[older] == begins) | ((has_several | (then < now)) & (end[older] < begins))
    return restated & ~(earlier & (end[older] < end[own].min()))


def _is_covered(
    rows: pd.DataFrame, day: NDArray, older: NDArray, own: NDArray, rewritten_from: NDArray
) -> NDArray[np.bool_]:
    """A file replaces all of a unit's rows from its own first to its last, and of its former versions all that follow.

    `rewritten_from` is the first day of each older row's version, where that is a version of the same file.
    """
    unit, at, status = codes_of(rows["unit"]), rows["at"].to_numpy(), codes_of(rows["status"])
    starts = run_starts(unit[own])
    first, last = np.full((2, len(rows["unit"].cat.categories)), -1)
    first[unit[own][starts]], last[unit[own][starts]] = own[starts], own[np.roll(starts, -1)]
    first, last = first[unit[older]], last[unit[older]]
    # Where several units' rows open a file together, they state how the window begins, and are no changes.
    opens = at[own].min()
    opening = (at[first] == opens) & ((at[own] == opens).sum() > 1)
    before = at[older] <= at[first]
    just_before = before & ~(np.roll(before, -1) & ~np.roll(run_starts(unit[older]), -1))
    moved_later = just_before & ~opening & (day[older] == day[first]) & (status[older] == status[first])
    within = (at[older] <= at[last]) | (rewritten_from <= day[last])
    return (first >= 0) & (moved_later | ((at[older] >= at[first]) & within))
