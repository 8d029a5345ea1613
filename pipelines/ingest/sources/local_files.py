"""Finds the files that a study names, or has them fetched."""

import glob
import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath

from firmwatt.pipelines.ingest.sources.fetcher import Fetcher
from firmwatt.pipelines.ingest.sources.names import as_path, shown_name, tail
from firmwatt.pipelines.ingest.sources.names import is_named_by as is_named_by
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import RUN_NAME
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.sources import Query, is_url

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_PUBLISHED = re.compile(rf"(.*/)(?:latest/[^/]+|runs/{RUN_NAME[1:-1]}/[^/]+|inputs/[0-9a-f]{{64}})")


def find_inputs(study: Study, folder: Path, fetcher: Fetcher | None = None) -> dict[str, list[Source]]:
    """Each role's files: patterns in the study's order, a pattern's matches by name, and no file twice.

    A glob leaves out the files that another section names outright, unfinished downloads, and firmwatt's own output.
    `fetcher` makes files of queries and URLs.
    """
    fetcher = fetcher or Fetcher()
    return {
        role: fetcher.rows(origin, folder) if isinstance(origin, Query) else _files(study, role, folder, fetcher)
        for role, origin in study.origins().items()
    }


def look_for_inputs(study: Study, folder: Path) -> None:
    """Raise what `find_inputs` would about the files on this machine, and ask no server."""
    for role, origin in study.origins().items():
        for pattern in [] if isinstance(origin, Query) else origin:
            if not is_url(pattern):
                _on_disk(_with_slashes(pattern), folder, role, _named_by_others(study, role))


def _files(study: Study, role: str, folder: Path, fetcher: Fetcher) -> list[Source]:
    others = _named_by_others(study, role)
    by_place: dict[PurePath, Source] = {}
    absolute: dict[PurePath, PurePath] = {}
    for pattern in map(_with_slashes, study.file_patterns()[role]):
        found = _at_url(pattern, role, others, fetcher) if is_url(pattern) else _on_disk(pattern, folder, role, others)
        for path, source in found.items():
            place = path if is_url(pattern) else source.path.resolve()
            if by_place.setdefault(place, source) is source and path.is_absolute():
                absolute[place] = path
    return _named_apart(by_place, absolute)


def _with_slashes(pattern: str) -> str:
    return pattern.replace("\\", "/")


def _named_by_others(study: Study, role: str) -> set[str]:
    patterns = (pattern for other, own in study.file_patterns().items() if other != role for pattern in own)
    return {_plain(as_path(_with_slashes(pattern))) for pattern in patterns}


def _plain(path: PurePath | str) -> str:
    return os.path.normcase(os.path.normpath(path))


def _named_apart(sources: dict[PurePath, Source], absolute: dict[PurePath, PurePath]) -> list[Source]:
    """Where absolute patterns leave two files with one name, those get as many of their folders as tell them apart."""
    while True:
        uses = Counter(source.name for source in sources.values())
        renamed = {
            place: replace(source, name=tail(absolute[place], len(PurePath(source.name).parts) + 1))
            if uses[source.name] > 1 and place in absolute
            else source
            for place, source in sources.items()
        }
        if renamed == sources:
            return list(sources.values())
        sources = renamed


def _at_url(pattern: str, role: str, others: set[str], fetcher: Fetcher) -> dict[PurePath, Source]:
    def is_input(key: str) -> bool:
        return _plain(PurePosixPath("/", key)) not in others and not _is_unfinished(PurePath(key).name)

    if not (fetched := fetcher.objects(pattern, is_input)):
        raise InputError(f"[{role}] names {pattern}, but no file there matches.")
    paths = {PurePosixPath(source.name): source for source in fetched}
    return {path: replace(source, name=shown_name(path, as_path(pattern))) for path, source in paths.items()}


def _on_disk(pattern: str, folder: Path, role: str, others: set[str]) -> dict[PurePath, Source]:
    if "\0" in pattern:
        raise InputError(f"[{role}] names {pattern!r}, which is not a path.")
    _refuse_closed_folders(pattern, folder)
    if (folder / pattern).is_file():
        names = [pattern]
    elif (folder / pattern).is_dir():
        raise InputError(f'[{role}] names the folder {pattern}. Name its files, as in "{pattern.rstrip("/")}/*.csv".')
    else:
        matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - Path.glob refuses absolute paths
        names = [name for name in matches if _plain(name) not in others and _is_input(folder / name)]
        names.sort(key=_with_slashes)  # in one order on every system
        if broken := [name for name in names if not (folder / name).is_file()]:
            raise InputError(f"{broken[0]} is a broken link, or not a plain file. Mend it or move it away.")
    if not names:
        raise InputError(f"[{role}] names {pattern}, but no file matches. Paths are relative to {folder}.")
    return {PurePath(name): Source(shown_name(PurePath(name), PurePath(pattern)), folder / name) for name in names}


def _refuse_closed_folders(pattern: str, folder: Path) -> None:
    """A glob passes in silence over a folder that it can't list, and the run would lack that folder's files."""
    parts = PurePath(pattern).parts
    for depth, part in enumerate([*parts, "*"] if parts[-1:] == ("**",) else parts):
        needed = os.R_OK | os.X_OK if glob.has_magic(part) else os.X_OK
        for name in glob.glob(f"{PurePath(*parts[:depth])}/", root_dir=folder, recursive=True):  # noqa: PTH207
            if not os.access(folder / name, needed) and PurePath(name).name != "lost+found":
                raise InputError(f"{name}: no permission to look in this folder for the files of {pattern}.")


def _is_input(path: Path) -> bool:
    placed = _PUBLISHED.fullmatch(path.absolute().as_posix())
    published = placed and Path(placed[1], ".firmwatt").is_dir()
    return not (path.is_dir() or _is_unfinished(path.name) or published)


def _is_unfinished(name: str) -> bool:
    return name.lower().endswith(_UNFINISHED) or name.startswith("~$")  # ~$ is a spreadsheet's lock
