"""Takes a copy of each input by content hash. Stages read the copies, so a run sees one fixed set of bytes."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePath

from firmwatt.pipelines.ingest.limits import check_file_size
from firmwatt.pipelines.ingest.sources.fetcher import Fetcher
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.ingest.sources.settle import StillWriting, ends_a_line, stamp, wait_until_whole
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.publish.disk import hashes_of, move, sha256_of
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import KeptInput, Manifest
from firmwatt.schemas.study import Study

_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv", ".dat")


def keep_inputs(
    study: Study, folder: Path, out: OutputFolder, previous: Manifest | None, tell: Callable[[str], None]
) -> tuple[list[KeptInput], dict[str, Path]]:
    """The study's inputs as they stand, and where the original of each hash is. New copies go to `out.work`."""
    fetcher = Fetcher(out.private / "fetched", tell)
    found = [(role, source) for role, sources in find_inputs(study, folder, fetcher).items() for source in sources]
    fetcher.forget_unused()
    try:
        feeds = _line_ended_feeds(out, previous)
        line_ended = {source for role, source in found if (role, PurePath(source.name).suffix) in feeds}
        wait_until_whole([source for _, source in found if not source.sha256], line_ended, study.refresh, tell)
        with ThreadPoolExecutor(4) as pool:
            inputs = list(pool.map(lambda numbered: _keep(out, numbered[0], *numbered[1]), enumerate(found)))
        return inputs, {kept.sha256: source.path for kept, (_, source) in zip(inputs, found, strict=True)}
    except PermissionError as error:
        names = {str(source.path): source.name for _, source in found}
        if str(error.filename) in names:
            raise InputError(f"{names[str(error.filename)]}: no permission to read it, or it is kept locked.") from None
        raise


def kept_sources(out: OutputFolder, inputs: Sequence[KeptInput]) -> dict[str, list[Source]]:
    """The kept copies by role, as stages take them."""
    sources: dict[str, list[Source]] = {}
    for kept, superseded in zip(inputs, _superseded(inputs), strict=True):
        fresh = out.work / kept.sha256
        path = fresh if fresh.exists() else out.inputs / kept.sha256
        source = Source(kept.name, path, kept.sha256, kept.generation, superseded, kept.read_with)
        sources.setdefault(kept.role, []).append(source)
    return sources


def _superseded(inputs: Sequence[KeptInput]) -> list[bool]:
    """For each input, whether a later version of its file is among them."""
    newest = {(kept.role, kept.name): kept.generation for kept in sorted(inputs, key=lambda kept: kept.generation)}
    return [kept.generation < newest[kept.role, kept.name] for kept in inputs]


def damaged_inputs(out: OutputFolder, inputs: Sequence[KeptInput]) -> list[KeptInput]:
    """Inputs whose kept copy is missing or altered."""
    found = hashes_of(out.inputs / kept.sha256 for kept in inputs)
    return [kept for kept, sha256 in zip(inputs, found, strict=True) if sha256 != kept.sha256]


def mend_inputs(out: OutputFolder, inputs: Sequence[KeptInput], originals: Mapping[str, Path]) -> None:
    """Before a run reads copies made by earlier runs, check them, and copy a damaged one again from its original.

    A superseded version is seldom read, so only its size is checked here, and its hash by whatever reads it.
    """
    marked = zip(inputs, _superseded(inputs), strict=True)
    earlier = [(kept, superseded) for kept, superseded in marked if not (out.work / kept.sha256).exists()]
    damaged = damaged_inputs(out, [kept for kept, superseded in earlier if not superseded])
    damaged += [
        kept for kept, superseded in earlier if superseded and _size(out.inputs / kept.sha256) != kept.size_bytes
    ]
    for kept in damaged:
        copy = out.work / kept.sha256
        if kept.sha256 in originals:
            shutil.copyfile(originals[kept.sha256], copy)
        if hashes_of([copy]) != [kept.sha256]:
            copy.unlink(missing_ok=True)
            raise OperationError(
                f"{out.inputs / kept.sha256}, an earlier version of {kept.name}, is missing or altered. "
                "Restore it from a backup, or start a new history in another output folder."
            )


def _size(path: Path) -> int | None:
    return path.stat().st_size if path.is_file() else None


def _keep(out: OutputFolder, number: int, role: str, source: Source) -> KeptInput:
    before = stamp(source.path)
    check_file_size(source.name, before[0])
    sha256 = source.sha256 or sha256_of(source.path)  # what was fetched comes whole, and with its hash
    copy = out.work / f"copy-{number}"
    if not (out.inputs / sha256).exists():
        shutil.copyfile(source.path, copy)
    if stamp(source.path) != before:
        copy.unlink(missing_ok=True)
        raise StillWriting(f"{source.name} changed while it was being read. Nothing was published; run again.")
    if copy.exists():
        move(copy, out.work / sha256)
    return KeptInput(role=role, name=source.name, sha256=sha256, size_bytes=before[0])


def _line_ended_feeds(out: OutputFolder, previous: Manifest | None) -> set[tuple[str, str]]:
    """The roles and file endings of feeds whose every file ended in a line end at the last run."""
    feeds: dict[tuple[str, str], bool] = {}
    for kept in previous.inputs if previous else ():
        feed, path = (kept.role, PurePath(kept.name).suffix), out.inputs / kept.sha256
        if kept.role != "units" and feed[1].lower() in _TEXT_ENDINGS:
            feeds[feed] = feeds.get(feed, True) and path.is_file() and ends_a_line(path)
    return {feed for feed, always in feeds.items() if always}
