"""One writer at a time: lock the folder, mend what a crash left, and publish a run."""

import contextlib
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from firmwatt.pipelines.publish.committing.latest import (
    LatestHeld,
    clear_spares,
    is_ahead_of,
    is_latest,
    point_latest,
    refuse_foreign_latest,
)
from firmwatt.pipelines.publish.disk import flush, move
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.publish.manifest import altered_files
from firmwatt.schemas.errors import DISK_FULL, InputError, OperationError
from firmwatt.schemas.manifest import Manifest

_LOCK_WAIT_SECONDS = 600


@contextlib.contextmanager
def writing(out: OutputFolder, link: bool, tell: Callable[[str], None]) -> Iterator[LatestHeld | None]:
    """Hold the folder, with an empty `out.work`. Yields the reason, if `latest` is stuck behind the newest run."""
    refuse_foreign_latest(out)
    try:
        with _locked(out, tell):
            try:
                held = _recover(out, link, tell)
                out.work.mkdir()
                yield held
            finally:
                shutil.rmtree(out.work, ignore_errors=True)
    except OSError as error:
        if error.errno in DISK_FULL:  # a copy that fails names the file it was reading
            raise OSError(error.errno, os.strerror(error.errno), str(out.root)) from None
        raise


@contextlib.contextmanager
def _locked(out: OutputFolder, tell: Callable[[str], None]) -> Iterator[None]:
    """The system frees the lock however the process ends."""
    try:
        out.private.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{out.root} can't be the output folder: a file is in its place.") from None
    lock = FileLock(out.private / "guard")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        tell("waiting for another run on this output folder")
        try:
            lock.acquire(timeout=_LOCK_WAIT_SECONDS)
        except Timeout:
            raise OperationError(f"another run has held {out.root} for {_LOCK_WAIT_SECONDS // 60} minutes.") from None
    try:
        yield
    finally:
        lock.release()


def _recover(out: OutputFolder, link: bool, tell: Callable[[str], None]) -> LatestHeld | None:
    """Drop unfinished work, and finish a publication that stopped between `runs` and `latest`.

    A `latest` that can't move stops nothing here: today's inputs must still be kept, or a feed's window would move on.
    """
    if out.work.exists():
        shutil.rmtree(out.work)
    newest = out.newest()
    behind = newest and (not is_latest(out, newest) or (out.latest.is_symlink() and not link))
    if newest and behind and not is_ahead_of(out, newest) and not altered_files(out.runs / newest.run, newest):
        tell(f"making run {newest.run} the latest")
        try:
            point_latest(out, newest, link)
        except LatestHeld as held:
            return held
    with contextlib.suppress(PermissionError):
        clear_spares(out)
    return None


def commit(out: OutputFolder, built: Path, manifest: Manifest, link: bool) -> None:
    """Publish the run in `built`: its inputs first, then the run, then `latest`. Safe to call again after a fault."""
    out.inputs.mkdir(exist_ok=True)
    out.runs.mkdir(exist_ok=True)
    for sha256 in {kept.sha256 for kept in manifest.inputs}:
        if (fresh := out.work / sha256).exists():
            flush(fresh)
            move(fresh, out.inputs / sha256)
    flush(out.inputs)
    if built.exists():
        for path in (*built.iterdir(), built):
            flush(path)
        move(built, out.runs / manifest.run)
        flush(out.runs)
    point_latest(out, manifest, link)
