"""File operations that survive a crash."""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from firmwatt.pipelines.ingest.sources.source import sha256_of as sha256_of

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2
PAUSES_SECONDS = (0.05, 0.2, 0.75, 2.0)


def hashes_of(paths: Iterable[Path]) -> list[str | None]:
    """Each file's hash, or None where there is no such file."""
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(lambda path: sha256_of(path) if path.is_file() else None, paths))


def flush(path: Path) -> None:
    """Put a file, or a folder's list of names, on the disk. Not every system can flush a folder."""
    folder = path.is_dir()
    with contextlib.suppress(*([OSError] if folder else [])):
        descriptor = os.open(path, os.O_RDONLY if folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def move(source: Path, target: Path) -> None:
    """Rename, replacing a file. Windows refuses while either is open, as when a virus scanner looks at a new file."""
    for pause in PAUSES_SECONDS:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def exchange(first: Path, second: Path) -> bool:
    """Swap two names in one step. False where the system or the file system can't."""
    names = os.fsencode(first), os.fsencode(second)
    try:
        if sys.platform == "linux":
            return not ctypes.CDLL(None).renameat2(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _RENAME_EXCHANGE)
        return sys.platform == "darwin" and not ctypes.CDLL(None).renamex_np(*names, _RENAME_EXCHANGE)
    except AttributeError:
        return False
