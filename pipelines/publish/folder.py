"""The layout of an output folder, and reading it.

inputs/<sha256>   every input that a kept run was made from
runs/<run>/       one run whole; it appears by a single rename
latest            the newest run
.firmwatt/        firmwatt's own: the lock, work in progress, fetched and parsed files, and deletions under way
"""

import contextlib
import re
from dataclasses import dataclass
from pathlib import Path

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.publish.manifest import DamagedManifest, read_manifest
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import MANIFEST, RUN_NAME, Manifest


def run_number(name: str) -> int:
    return int(name.partition("-")[0])


def refuse_url(path: Path) -> None:
    """As a path, s3://bucket/x would quietly be a folder named `s3:`."""
    if not path.anchor and path.parts and re.fullmatch(r"[A-Za-z][A-Za-z0-9+.:-]+:", path.parts[0]):
        raise InputError(
            f"{path.parts[0]}// begins a URL, but this must be a path on a disk or a share. For a copy of each run in "
            f'object storage, set copy_to = "{path.parts[0]}//..." under [refresh].'
        )


@dataclass(frozen=True)
class OutputFolder:
    root: Path

    def __post_init__(self) -> None:
        refuse_url(self.root)

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def latest(self) -> Path:
        return self.root / "latest"

    @property
    def private(self) -> Path:
        return self.root / ".firmwatt"

    @property
    def work(self) -> Path:
        return self.private / "work"

    def run_names(self) -> list[str]:
        """The folders of `runs` that are named as runs, oldest first."""
        names = [path.name for path in self.runs.glob("*") if re.match(RUN_NAME, path.name) and path.is_dir()]
        return sorted(names, key=run_number)

    def kept_runs(self) -> list[str]:
        """Of those, the ones with a manifest: a pruned run's folder stays if the user put a file in it."""
        return [name for name in self.run_names() if (self.runs / name / MANIFEST).is_file()]

    def newest(self) -> Manifest | None:
        """The newest run whose manifest can be read."""
        for name in reversed(self.kept_runs()):
            with contextlib.suppress(DamagedManifest):
                if (manifest := read_manifest(self.runs / name)).run == name:
                    return manifest
        return None

    def find_run(self, given: str = "latest") -> Path:
        """The folder of the run that `latest`, a run's name or its number stands for."""
        names = self.kept_runs()
        if given == "latest" and (self.latest / MANIFEST).is_file():
            return self.latest.resolve() if self.latest.is_symlink() else self.latest  # a refresh may move the link
        if given == "latest" and names and self.latest.is_dir():
            return self.latest  # damaged, which no other run may hide
        if not names:
            near = [
                folder for folder in (self.root / "out", *self.root.parents[:2]) if OutputFolder(folder).kept_runs()
            ]
            hint = f": {near[0]}" if near else ", which has runs/ in it"
            raise InputError(f"{self.root} holds no firmwatt run. Name the output folder{hint}.")
        for name in reversed(names):
            if given in (name, "latest") or (given.isdecimal() and int(given) == run_number(name)):
                return self.runs / name
        raise InputError(f"{self.root} holds no run {given}. The newest are {listed(reversed(names))}.")
