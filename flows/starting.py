"""`firmwatt init` and `firmwatt demo`: starts a study in a folder. It overwrites nothing, and leaves no half file."""

import glob
import os
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from firmwatt.data import example_folder, examples
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import InputError, Lacks, OperationError

if TYPE_CHECKING:
    from firmwatt.pipelines.ingest.draft import Ask, Draft, Tables

STUDY = "study.toml"


def copy_example(name: str, folder: Path, keep_changes: bool = False) -> None:
    """Copy an example. With `keep_changes`, an earlier copy of it may be there, and is left as the user has it."""
    if name not in examples():
        raise InputError(
            f"there is no example {name}. Did you mean {nearest(name, examples())}? "
            f"The examples are {listed(examples(), most=20)}."
        )
    files = sorted(path for path in example_folder(name).iterdir() if path.is_file())
    if not (keep_changes and all((folder / path.name).is_file() for path in files)):
        _write(folder, {path.name: path.read_bytes() for path in files}, {path.name: path.stat() for path in files})


def given_files(given: Sequence[Path], folder: Path) -> list[Source]:
    """The files, under their paths from `folder`. Patterns are expanded here, since Windows shells don't."""
    sources = {}
    for pattern in given:
        found = [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
        if not found:
            raise InputError(f"{pattern}: no such file.")
        for path in (inner for it in found for inner in (sorted(it.glob("[!.~]*")) if it.is_dir() else [it])):
            try:
                name = os.path.relpath(path.parent.resolve() / path.name, folder.resolve())
            except ValueError:  # on another drive
                name = str(path.resolve())
            if path.is_file() and not path.name.startswith("~$"):
                sources[name] = Source(PurePath(name).as_posix(), path)
    return list(sources.values())


def convert_from(path: Path, folder: Path) -> list[str]:
    """Writes a PRAS system as a study, and returns what could not be carried over."""
    from firmwatt.pipelines.ingest.pras import convert_pras

    _refuse_a_study(folder)
    converted = convert_pras(path)
    _write(folder, {name: text.encode() for name, text in converted.files.items()})
    return converted.notes


def draft_from(sources: Sequence[Source], folder: Path, ask: "Ask" = lambda _: None) -> "Draft":
    """Writes a study that reads `sources`."""
    _refuse_a_study(folder)
    draft = drafted(sources, folder, ask)
    _write(folder, {STUDY: draft.text(folder.resolve().name or "Study").encode(errors="replace")})
    return draft


def drafted(sources: Sequence[Source], folder: Path, ask: "Ask" = lambda _: None) -> "Draft":
    """A study for `folder`, each section of which has been tried by the stage that a run reads it with."""
    from firmwatt.pipelines.ingest.draft import draft_study
    from firmwatt.pipelines.stages.contract import Context
    from firmwatt.pipelines.stages.execute import run_stage
    from firmwatt.pipelines.stages.order import READING
    from firmwatt.pipelines.study.study_file import build_study

    by_name = {source.name: source for source in sources}

    def read(role: str, sections: dict[str, Any], before: "Tables") -> "Tables":
        study = build_study(sections, None, STUDY, folder)
        files = {it: [by_name[name] for name in names] for it, names in study.file_patterns().items()}
        outcome = run_stage(next(it for it in READING if it.name == f"read_{role}"), Context(study, files, before))
        if isinstance(outcome, Lacks):
            raise InputError(f"[{role}] needs {outcome}.")
        return outcome

    return draft_study(sources, read, ask)


def _refuse_a_study(folder: Path) -> None:
    if (folder / STUDY).exists():
        raise InputError(f"{folder} already holds {STUDY}. Choose another folder.")


def _write(folder: Path, files: Mapping[str, bytes], dated: Mapping[str, os.stat_result] | None = None) -> None:
    """Writes all the files aside, and then renames them, the study last. One that is there already must be the same."""
    there = [name for name in files if (folder / name).exists()]
    if differing := [it for it in there if not ((folder / it).is_file() and (folder / it).read_bytes() == files[it])]:
        raise InputError(f"{folder} already holds {listed(differing)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} can't be a folder: a file is in its place.") from None
    names = sorted(files.keys() - set(there), key=lambda name: (name == STUDY, name))
    aside = {name: folder / f".{name}.{os.getpid()}.tmp" for name in names}
    try:
        for name, path in aside.items():
            with path.open("wb") as file:
                file.write(files[name])
                file.flush()
                os.fsync(file.fileno())
            if dated:  # a run waits for a file that has only just been written
                os.utime(path, ns=(dated[name].st_atime_ns, dated[name].st_mtime_ns))
        for name, path in aside.items():
            path.replace(folder / name)
    except OSError as error:
        raise OperationError(f"{folder}: can't write there: {error.strerror}. No study was written.") from None
    finally:
        for path in aside.values():
            path.unlink(missing_ok=True)
