"""A folder of what was last fetched from databases and object stores, so that what is unchanged needn't travel again.

It is only ever a shortcut: with the folder deleted or damaged, everything is fetched anew.
"""

import contextlib
import hashlib
import json
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from firmwatt.pipelines.ingest.sources.source import Source, sha256_of


class Part(NamedTuple):
    """One fetched file. While its server shows the same `mark` for it, it is unchanged; "" says nothing."""

    sha256: str
    mark: str = ""


class FetchedFiles:
    """Files by their hash, and for each request a list of the parts that last answered it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._used: set[Path] = set()

    def recall(self, request: object) -> dict[str, Part]:
        """The parts that last answered `request` and are still whole, by name."""
        try:
            parts = {name: Part(*part) for name, part in json.loads(self._list(request).read_bytes()).items()}
        except (FileNotFoundError, ValueError, TypeError, AttributeError):
            return {}
        there = {name: part for name, part in parts.items() if self.path(part).is_file()}
        return {name: part for name, part in there.items() if sha256_of(self.path(part)) == part.sha256}

    def remember(self, request: object, parts: Mapping[str, Part]) -> list[Source]:
        """Record a whole answer, and return its files by name."""
        self._folder.mkdir(parents=True, exist_ok=True)
        self._list(request).write_text(json.dumps(parts), encoding="utf-8")
        self._used |= {self._list(request), *map(self.path, parts.values())}
        return [Source(name, self.path(parts[name]), parts[name].sha256) for name in sorted(parts)]

    def draft(self) -> Path:
        """A place to write a file that may never be finished."""
        self._folder.mkdir(parents=True, exist_ok=True)
        return self._folder / f"draft-{uuid.uuid4().hex}"

    def finish(self, draft: Path, mark: str = "") -> Part:
        part = Part(sha256_of(draft), mark)
        draft.replace(self.path(part))
        return part

    def path(self, part: Part) -> Path:
        return self._folder / part.sha256

    def drop_drafts(self) -> None:
        for path in self._folder.glob("draft-*"):
            path.unlink()

    def forget_unused(self) -> None:
        for path in set(self._folder.glob("*")) - self._used:
            with contextlib.suppress(PermissionError):  # held open, on Windows: it goes next time
                path.unlink()

    def _list(self, request: object) -> Path:
        return self._folder / f"{hashlib.sha256(json.dumps(request).encode()).hexdigest()}.json"
