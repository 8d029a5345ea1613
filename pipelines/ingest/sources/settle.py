"""Tells a file that is still being written from a whole one."""

import contextlib
import errno
import os
import stat
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import OperationError
from firmwatt.schemas.study.operations import Refresh

_STALLED_SECONDS = 600
"""A file untouched for this long is taken as it is, whoever holds it and however it ends."""


class StillWriting(OperationError):
    """An input is not whole yet. Trying again later may help."""


def stamp(path: Path) -> tuple[int, ...]:
    """Changes whenever the file does."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def wait_until_whole(
    sources: Sequence[Source], line_ended: Collection[Source], settings: Refresh, tell: Callable[[str], None]
) -> None:
    """Wait until no file is locked, changing, open for writing, or short of the line end that its feed has."""
    _wait_for_locks(sources, settings.wait_seconds, tell)
    if not settings.settle_seconds:
        return
    deadline = time.monotonic() + settings.settle_seconds + settings.wait_seconds
    first_seen: dict[tuple[int, ...], float] = {}

    def doubt(source: Source, written: set[Path]) -> str | None:
        watched = time.monotonic() - first_seen.setdefault(stamp(source.path), time.monotonic())
        if max(_age(source.path), watched) < settings.settle_seconds:  # watching serves where clocks disagree
            return "it keeps changing"
        if source.path.resolve() in written:
            return "another program has it open for writing"
        if _refusal(source.path):
            return "another program has it locked"
        if source in line_ended and not ends_a_line(source.path):
            return "it stops in the middle of a line, which this feed's files never did"
        return None

    told = False
    while recent := [source for source in sources if _age(source.path) < _STALLED_SECONDS + settings.settle_seconds]:
        written = _open_for_writing()
        doubts = [(source, why) for source in recent if (why := doubt(source, written))]
        if not doubts:
            return
        source, why = doubts[0]
        if time.monotonic() > deadline:
            raise StillWriting(
                f"{source.name} seems to be still being written: {why}. Nothing was published. Run again when it is "
                "whole, or set refresh.settle_seconds = 0 to take it as it is."
            )
        if not told:
            tell(f"waiting for {source.name} to settle")
            told = True
        time.sleep(0.1)


def _wait_for_locks(sources: Sequence[Source], seconds: float, tell: Callable[[str], None]) -> None:
    deadline = time.monotonic() + seconds
    for source in sources:
        if _refusal(source.path):
            tell(f"waiting for {source.name}, which is locked")
        while refusal := _refusal(source.path):
            if time.monotonic() > deadline:
                if refusal.errno == errno.EACCES and os.name != "nt" and not getattr(refusal, "winerror", None):
                    raise refusal
                raise StillWriting(
                    f"{source.name} is locked by another program, or there is no permission to read it. Nothing was "
                    "published. Run again when it is closed, or raise refresh.wait_seconds."
                )
            time.sleep(0.1)


def _refusal(path: Path) -> OSError | None:
    """Why a file that we have the right to read can't be read. Windows and its shares let a writer shut readers out."""
    try:
        with path.open("rb", buffering=0) as file:
            file.read(1)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EBUSY) or not os.access(path, os.R_OK):
            raise
        return error
    return None


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _open_for_writing() -> set[Path]:
    """Files that a process we may look at has open for writing. Empty where there is no /proc."""
    written = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if descriptor.lstat().st_mode & stat.S_IWUSR:
                        written.add(descriptor.readlink())
    return written
