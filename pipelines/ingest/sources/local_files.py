"""Finds the files that a study names."""

import fnmatch
import glob
import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePath

from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import RUN_NAME
from firmwatt.schemas.study import Study

_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_PUBLISHED = re.compile(rf"(.*/)(?:latest/[^/]+|runs/{RUN_NAME[1:-1]}/[^/]+|inputs/[0-9a-f]{{64}})")


def find_inputs(study: Study, folder: Path) -> dict[str, list[Source]]:
    """Each role's files: patterns in the study's order, a pattern's matches by name, and no file twice.

    A glob leaves out the files that another section names outright, unfinished downloads, and firmwatt's own output.
    """
    patterns = {
        role: [pattern.replace("\\", "/") for pattern in given] for role, given in study.file_patterns().items()
    }
    found: dict[str, list[Source]] = {}
    for role, own in patterns.items():
        others = {os.path.normpath(pattern) for other in patterns.keys() - {role} for pattern in patterns[other]}
        by_file: dict[Path, Source] = {}
        absolute: set[Path] = set()
        for pattern in own:
            for source in _matches(pattern, folder, role, others):
                if by_file.setdefault(source.path.resolve(), source) is source and PurePath(pattern).is_absolute():
                    absolute.add(source.path)
        found[role] = _named_apart(list(by_file.values()), absolute)
    return found


def is_named_by(name: str, pattern: str) -> bool:
    """Whether `pattern` would give a file of this name, if the file were there."""
    pattern = pattern.replace("\\", "/")
    shown = [_name(pattern, pattern)]
    if PurePath(pattern).is_absolute():
        depths = range(len(PurePath(shown[0]).parts) + 1, len(PurePath(pattern).parts))
        shown += [_tail(PurePath(pattern), depth) for depth in depths]
    return any(name == form or _fits(name.split("/"), form.split("/")) for form in shown)


def _fits(name: list[str], pattern: list[str]) -> bool:
    """As a glob matches: only `**` reaches across folders."""
    if not pattern:
        return not name
    if pattern[0] == "**":
        return any(_fits(name[skipped:], pattern[1:]) for skipped in range(len(name) + 1))
    return bool(name) and fnmatch.fnmatchcase(name[0], pattern[0]) and _fits(name[1:], pattern[1:])


def _named_apart(sources: list[Source], absolute: set[Path]) -> list[Source]:
    """Where absolute patterns leave two files with one name, those get as many of their folders as tell them apart."""
    while True:
        uses = Counter(source.name for source in sources)
        renamed = [
            replace(source, name=_tail(source.path, len(PurePath(source.name).parts) + 1))
            if uses[source.name] > 1 and source.path in absolute
            else source
            for source in sources
        ]
        if renamed == sources:
            return sources
        sources = renamed


def _matches(pattern: str, folder: Path, role: str, others: set[str]) -> list[Source]:
    if "\0" in pattern:
        raise InputError(f"[{role}] names {pattern!r}, which is not a path.")
    _refuse_closed_folders(pattern, folder)
    if (folder / pattern).is_file():
        names = [pattern]
    elif (folder / pattern).is_dir():
        raise InputError(f'[{role}] names the folder {pattern}. Name its files, as in "{pattern.rstrip("/")}/*.csv".')
    else:
        matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - Path.glob refuses absolute paths
        names = sorted(name for name in matches if os.path.normpath(name) not in others and _is_input(folder / name))
        if broken := [name for name in names if not (folder / name).is_file()]:
            raise InputError(f"{broken[0]} is a broken link, or not a plain file. Mend it or move it away.")
    if not names:
        raise InputError(f"[{role}] names {pattern}, but no file matches. Paths are relative to {folder}.")
    return [Source(_name(name, pattern), folder / name) for name in names]


def _refuse_closed_folders(pattern: str, folder: Path) -> None:
    """A glob passes in silence over a folder that it can't list, and the run would lack that folder's files."""
    parts = PurePath(pattern).parts
    for depth, part in enumerate([*parts, "*"] if parts[-1:] == ("**",) else parts):
        needed = os.R_OK | os.X_OK if glob.has_magic(part) else os.X_OK
        for name in glob.glob(f"{PurePath(*parts[:depth])}/", root_dir=folder, recursive=True):  # noqa: PTH207
            if not os.access(folder / name, needed) and PurePath(name).name != "lost+found":
                raise InputError(f"{name}: no permission to look in this folder for the files of {pattern}.")


def _is_input(path: Path) -> bool:
    unfinished = path.name.lower().endswith(_UNFINISHED) or path.name.startswith("~$")  # ~$ is a spreadsheet's lock
    placed = _PUBLISHED.fullmatch(path.absolute().as_posix())
    published = placed and Path(placed[1], ".firmwatt").is_dir()
    return not (path.is_dir() or unfinished or published)


def _name(match: str, pattern: str) -> str:
    """The name that tables show. Of an absolute path, only the part below the pattern's fixed folders is kept."""
    if PurePath(pattern).is_absolute():
        fixed = next(parent for parent in PurePath(pattern).parents if not glob.has_magic(str(parent)))
        match = os.path.relpath(match, fixed)
    return _spelt(PurePath(match))


def _tail(path: PurePath, depth: int) -> str:
    return _spelt(PurePath(*path.parts[1:][-depth:]))


def _spelt(path: PurePath) -> str:
    """A name that the locale can't spell arrives with stand-ins for its bytes, which no table can hold."""
    return path.as_posix().encode(errors="surrogateescape").decode(errors="backslashreplace")
