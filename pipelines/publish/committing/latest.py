"""Moves `latest` to a run in one step."""

import contextlib
import shutil
from pathlib import Path

from firmwatt.pipelines.publish.disk import exchange, flush, move
from firmwatt.pipelines.publish.folder import OutputFolder, run_number
from firmwatt.pipelines.publish.manifest import DamagedManifest, read_manifest
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import MANIFEST, REPORT, Manifest
from firmwatt.schemas.tables import TABLES

_RUN_FILES = {MANIFEST, REPORT, *(f"{name}.parquet" for name in TABLES)}


class LatestHeld(OperationError):
    """A run is published, but another program keeps `latest` from moving on to it."""


def refuse_foreign_latest(out: OutputFolder) -> None:
    """Stop before replacing a `latest` that firmwatt did not write, or that a newer firmwatt did."""
    latest = out.latest
    with contextlib.suppress(DamagedManifest):
        read_manifest(latest)
        return
    if latest.is_symlink():
        ours = latest.readlink().parent == Path(out.runs.name)
    elif latest.is_dir():
        names = {path.name for path in latest.iterdir()}
        begun = _spares(out)[0].exists() or not names.isdisjoint({MANIFEST, "stages.parquet"})
        ours = not names or (bool(out.run_names()) and begun)
    else:
        ours = not latest.exists()
    if not ours:
        raise InputError(f"{latest} was not written by firmwatt. Move it away, or choose another folder with --out.")


def is_latest(out: OutputFolder, manifest: Manifest) -> bool:
    try:
        return read_manifest(out.latest).run == manifest.run
    except DamagedManifest:
        return False


def is_ahead_of(out: OutputFolder, manifest: Manifest) -> bool:
    """Whether `latest` is a copy of a later run, as when that run's own folder was damaged."""
    try:
        return run_number(read_manifest(out.latest).run) > run_number(manifest.run)
    except DamagedManifest:
        return False


def point_latest(out: OutputFolder, manifest: Manifest, link: bool) -> None:
    """Make `latest` a link to the run or, where links are unwanted or impossible, a copy of it.

    That is one rename or exchange on Linux and macOS. Windows and NFS take two renames, and `latest` is absent for the
    moment between them.
    """
    try:
        _point_latest(out, manifest, link)
    except PermissionError as error:
        raise LatestHeld(
            f"run {manifest.run} is published in {out.runs}, but {out.latest} can't be moved on to it, most likely "
            f"because another program has {Path(error.filename or out.latest).name} open. Close that, and the next "
            "refresh moves it."
        ) from None
    flush(out.root)
    with contextlib.suppress(PermissionError):
        clear_spares(out)


def _point_latest(out: OutputFolder, manifest: Manifest, link: bool) -> None:
    clear_spares(out)
    new, old = _spares(out)
    if not (link and _linked(new, Path(out.runs.name, manifest.run))):
        _copy_run(out.runs / manifest.run, manifest, new)
    if not out.latest.is_symlink() and not out.latest.exists():
        move(new, out.latest)
        return
    if new.is_symlink() and out.latest.is_symlink():
        with contextlib.suppress(PermissionError, FileExistsError):  # Windows replaces no link to a folder
            new.replace(out.latest)
            return
    if exchange(new, out.latest):
        return
    try:
        out.latest.rename(old)
    except PermissionError:
        if out.latest.is_symlink():
            move(out.latest, old)
        else:
            _refill(out.latest, out.runs / manifest.run, manifest, new, old)
            return
    move(new, out.latest)


def _refill(latest: Path, run: Path, manifest: Manifest, new: Path, old: Path) -> None:
    """Change the files of a folder that Windows won't rename, because it or a file in it is open.

    All the former run's files leave before any new one comes, and the manifest leaves first and comes last. So a reader
    may find a file missing for a moment, but never files of two runs. If one can't leave, those that did come back.
    """
    if new.is_symlink():
        new.unlink()
        _copy_run(run, manifest, new)
    old.mkdir()
    former = sorted((path for path in latest.iterdir() if path.name in _RUN_FILES), key=lambda at: at.name != MANIFEST)
    for count, path in enumerate(former):
        try:
            move(path, old / path.name)
        except PermissionError:
            for gone in reversed(former[:count]):
                move(old / gone.name, gone)
            raise
    for name in (*manifest.files(), MANIFEST):
        move(new / name, latest / name)


def _copy_run(run: Path, manifest: Manifest, folder: Path) -> None:
    folder.mkdir()
    for name in (MANIFEST, *manifest.files()):
        shutil.copyfile(run / name, folder / name)
        flush(folder / name)


def clear_spares(out: OutputFolder) -> None:
    """Delete what is left of a former or half-made `latest`. A user's files in it move to the present one."""
    for spare in _spares(out):
        if spare.is_symlink():
            spare.unlink()
        elif spare.is_dir():
            for path in list(spare.iterdir()):
                if path.name in _RUN_FILES:
                    path.unlink()
                else:
                    path.rename(_free_name(out.latest if out.latest.is_dir() else out.root, path.name))
            spare.rmdir()


def _spares(out: OutputFolder) -> tuple[Path, Path]:
    return out.private / "latest-new", out.private / "latest-old"


def _free_name(folder: Path, name: str) -> Path:
    while (folder / name).exists():
        name += "~"
    return folder / name


def _linked(link: Path, target: Path) -> bool:
    try:
        link.symlink_to(target, target_is_directory=True)
    except (OSError, NotImplementedError):
        return False
    return True
