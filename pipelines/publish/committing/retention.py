"""Prunes old runs, and the inputs that only they needed."""

import contextlib
from pathlib import Path

from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.publish.manifest import DamagedManifest, read_manifest
from firmwatt.schemas.manifest import MANIFEST


def prune(out: OutputFolder, keep_runs: int | None) -> None:
    """Keep the newest `keep_runs` runs, and finish any pruning that a crash cut short.

    A run stops being one when its manifest moves to `.firmwatt/pruned`. That manifest then lists what to delete,
    and is deleted last. Nothing that it doesn't list is touched. Windows can't move or delete a file that is open, so
    what a reader holds is left for the next refresh.
    """
    pruned = out.private / "pruned"
    for name in out.kept_runs()[:-keep_runs] if keep_runs else ():
        with contextlib.suppress(DamagedManifest, PermissionError):
            if read_manifest(out.runs / name).run == name:
                (pruned / name).mkdir(parents=True, exist_ok=True)
                (out.runs / name / MANIFEST).replace(pruned / name / MANIFEST)
    records = sorted(pruned.glob("*"))
    needed = _needed_inputs(out) if records else None
    for record in records:
        with contextlib.suppress(PermissionError):
            _delete(out, record, needed)


def _delete(out: OutputFolder, record: Path, needed: set[str] | None) -> None:
    with contextlib.suppress(DamagedManifest):
        manifest = read_manifest(record)
        for name in manifest.files():
            (out.runs / manifest.run / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # the user's own files keep the folder
            (out.runs / manifest.run).rmdir()
        for sha256 in () if needed is None else manifest.input_hashes() - needed:
            (out.inputs / sha256).unlink(missing_ok=True)
    (record / MANIFEST).unlink(missing_ok=True)
    record.rmdir()


def _needed_inputs(out: OutputFolder) -> set[str] | None:
    """The hashes that kept runs name, or None if a damaged manifest leaves that unknown."""
    try:
        return {sha256 for name in out.kept_runs() for sha256 in read_manifest(out.runs / name).input_hashes()}
    except DamagedManifest:
        return None
