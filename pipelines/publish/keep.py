"""Takes a copy of each input by content hash. Stages read the copies, so a run sees one fixed set of bytes."""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePath

from firmwatt.pipelines.ingest.limits import check_file_size
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.publish.disk import hashes_of, sha256_of
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.publish.settle import StillWriting, ends_a_line, stamp, wait_until_whole
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import KeptInput, Manifest
from firmwatt.schemas.study import Study

_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".psv", ".dat")


def keep_inputs(
    study: Study, folder: Path, out: OutputFolder, previous: Manifest | None, tell: Callable[[str], None]
) -> list[KeptInput]:
    """The study's inputs as they stand. New copies go to `out.work`."""
    found = [(role, source) for role, sources in find_inputs(study, folder).items() for source in sources]
    try:
        feeds = _line_ended_feeds(out, previous)
        line_ended = {source for role, source in found if (role, PurePath(source.name).suffix) in feeds}
        wait_until_whole([source for _, source in found], line_ended, study.refresh, tell)
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(lambda numbered: _keep(out, numbered[0], *numbered[1]), enumerate(found)))
    except PermissionError as error:
        names = {str(source.path): source.name for _, source in found}
        if str(error.filename) in names:
            raise InputError(f"{names[str(error.filename)]}: no permission to read it.") from None
        raise


def kept_sources(out: OutputFolder, inputs: Sequence[KeptInput]) -> dict[str, list[Source]]:
    """The kept copies by role, as stages take them."""
    sources: dict[str, list[Source]] = {}
    for kept in inputs:
        fresh = out.work / kept.sha256
        path = fresh if fresh.exists() else out.inputs / kept.sha256
        sources.setdefault(kept.role, []).append(Source(kept.name, path, kept.sha256, kept.generation))
    return sources


def damaged_inputs(out: OutputFolder, inputs: Sequence[KeptInput]) -> list[KeptInput]:
    """Inputs whose kept copy is missing or altered."""
    found = hashes_of(out.inputs / kept.sha256 for kept in inputs)
    return [kept for kept, sha256 in zip(inputs, found, strict=True) if sha256 != kept.sha256]


def mend_inputs(study: Study, folder: Path, out: OutputFolder, inputs: Sequence[KeptInput]) -> None:
    """Before a run reads copies made by earlier runs, check them, and copy a damaged one again from its source."""
    for kept in damaged_inputs(out, [kept for kept in inputs if not (out.work / kept.sha256).exists()]):
        current = [source for source in find_inputs(study, folder)[kept.role] if source.name == kept.name]
        if current:
            shutil.copyfile(current[0].path, out.work / kept.sha256)
        if not current or sha256_of(out.work / kept.sha256) != kept.sha256:
            (out.work / kept.sha256).unlink(missing_ok=True)
            raise OperationError(
                f"{out.inputs / kept.sha256}, an earlier version of {kept.name}, is missing or altered. "
                "Restore it from a backup, or start a new history in another output folder."
            )


def _keep(out: OutputFolder, number: int, role: str, source: Source) -> KeptInput:
    before = stamp(source.path)
    check_file_size(source.name, before[0])
    sha256 = sha256_of(source.path)
    copy = out.work / f"copy-{number}"
    if not (out.inputs / sha256).exists():
        shutil.copyfile(source.path, copy)
    if stamp(source.path) != before:
        copy.unlink(missing_ok=True)
        raise StillWriting(f"{source.name} changed while it was being read. Nothing was published; run again.")
    if copy.exists():
        copy.replace(out.work / sha256)
    return KeptInput(role=role, name=source.name, sha256=sha256, size_bytes=before[0])


def _line_ended_feeds(out: OutputFolder, previous: Manifest | None) -> set[tuple[str, str]]:
    """The roles and file endings of feeds whose every file ended in a line end at the last run."""
    feeds: dict[tuple[str, str], bool] = {}
    for kept in previous.inputs if previous else ():
        feed, path = (kept.role, PurePath(kept.name).suffix), out.inputs / kept.sha256
        if kept.role != "units" and feed[1].lower() in _TEXT_ENDINGS:
            feeds[feed] = feeds.get(feed, True) and path.is_file() and ends_a_line(path)
    return {feed for feed, always in feeds.items() if always}
