"""`firmwatt init` and `firmwatt demo`: starts a study in a folder, and overwrites nothing."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from firmwatt.data import example_folder, examples
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.schemas.errors import InputError


def copy_example(name: str, folder: Path, keep_changes: bool = False) -> None:
    """Copy an example. With `keep_changes`, an earlier copy of it may be there, and is left as the user has it."""
    if name not in examples():
        raise InputError(
            f"there is no example {name}. Did you mean {nearest(name, examples())}? "
            f"The examples are {listed(examples(), most=20)}."
        )
    files = sorted(path for path in example_folder(name).iterdir() if path.is_file())
    differing = [path.name for path in files if _differs(folder / path.name, path)]
    if differing and not (keep_changes and all((folder / path.name).is_file() for path in files)):
        raise InputError(f"{folder} already holds {listed(differing)}. Choose another folder.")
    _make(folder)
    for path in files:
        if not (folder / path.name).exists():
            shutil.copy2(path, folder / path.name)
            (folder / path.name).chmod(path.stat().st_mode | 0o200)


def draft_from(files: Sequence[Path], folder: Path) -> None:
    from firmwatt.pipelines.ingest.draft.draft import draft_study

    if (folder / "study.toml").exists():
        raise InputError(f"{folder} already holds study.toml. Choose another folder.")
    text = draft_study(files, folder)
    _make(folder)
    (folder / "study.toml").write_text(text, encoding="utf-8")


def _differs(copy: Path, original: Path) -> bool:
    return copy.exists() and not (copy.is_file() and copy.read_bytes() == original.read_bytes())


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} can't be a folder: a file is in its place.") from None
