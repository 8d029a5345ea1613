"""Which studies to refresh, and where each one's output goes."""

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from firmwatt.pipelines.publish.folder import refuse_url
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.sources import HOLDS_A_SECRET, holds_a_secret


@dataclass(frozen=True)
class Job:
    """`name` is the study's folder, or the file's stem where that isn't study.toml."""

    name: str
    study: Path
    out: Path
    changes: list[str]
    dask: str | None = None

    def parameters(self) -> dict[str, Any]:
        """As the flow takes them. The paths are whole, because a scheduled run starts in another folder."""
        paths = {"study": str(self.study.absolute()), "out": str(self.out.absolute())}
        return {**paths, "changes": self.changes, "dask": self.dask}


def require_dask() -> None:
    if not importlib.util.find_spec("prefect_dask"):
        raise InputError('Dask needs an extra. In the firmwatt checkout, pip install ".[dask]".')


def plan_jobs(studies: Sequence[Path], out: Path | None, changes: Sequence[str], dask: str | None = None) -> list[Job]:
    """One job a study. With several studies, `out` gets a folder for each."""
    if out:
        refuse_url(out)
    if any(map(holds_a_secret, changes)):
        raise InputError(f"--set: {HOLDS_A_SECRET}.")
    if dask:
        require_dask()
    jobs: dict[Path, Job] = {}
    for study in studies:
        is_file = study.is_file() or (study.suffix == ".toml" and not study.is_dir())
        folder = study.parent if is_file else study
        name = study.stem if is_file and study.stem != "study" else folder.resolve().name
        target = folder / "out" if out is None else out / name if len(studies) > 1 else out
        if other := jobs.get(target.resolve()):
            way_out = "Run them apart" if out else "Give --out"
            raise InputError(f"{other.study} and {study} would both write to {target}. {way_out}.")
        jobs[target.resolve()] = Job(name, study, target, list(changes), dask)
    return list(jobs.values())
