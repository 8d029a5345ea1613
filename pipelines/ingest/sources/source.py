"""An input file, as the readers see it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """One version of one input file.

    `name` is the path as the study gives it: messages, tables and the file's ending come from it. `path` is where
    the bytes are, usually a kept copy with no ending. `generation` rises with each refresh that brought a new version
    of a file, in a study that keeps history; otherwise it is 0. One name can then come in several generations.
    """

    name: str
    path: Path
    sha256: str = ""
    generation: int = 0
