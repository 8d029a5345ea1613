"""An input file, as the readers see it."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Source:
    """One version of one input file.

    `name` is the path as the study gives it: messages, tables and the file's ending come from it. `path` is where
    the bytes are, usually a kept copy with no ending. `generation` rises with each refresh that brought a new version
    of a file, in a study that keeps history; otherwise it is 0. One name can then come in several generations, all but
    the last `superseded`. `read_with` holds the reading keys of an earlier run, to fall back on.
    """

    name: str
    path: Path
    sha256: str = ""
    generation: int = 0
    superseded: bool = False
    read_with: dict[str, Any] = field(default_factory=dict, compare=False)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
