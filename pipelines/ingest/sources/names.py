"""The names under which tables and manifests know input files. They are the same on every machine."""

import fnmatch
import glob
import re
from collections.abc import Collection
from pathlib import PurePath, PurePosixPath, PureWindowsPath
from urllib.parse import unquote

from firmwatt.schemas.study.sources import is_url

WEB = ("http://", "https://")
_QUERY_MONTH = re.compile(r"query/(\d{4})-(\d\d)/\w+\.csv")


def as_path(pattern: str) -> PurePath:
    """A URL counts as an absolute path: s3://bucket/logs/a.csv is /bucket/logs/a.csv."""
    if not is_url(pattern):
        return PurePath(pattern)
    rest = pattern.partition("://")[2]
    return PurePosixPath("/", unquote(re.split("[?#]", rest)[0]) if pattern.startswith(WEB) else rest)


def fixed_folder(pattern: PurePath) -> PurePath:
    """The deepest folder of an absolute pattern that has no wildcard."""
    return next((parent for parent in pattern.parents if not glob.has_magic(str(parent))), PurePath(pattern.anchor))


def shown_name(match: PurePath, pattern: PurePath) -> str:
    """Of an absolute path, only the part below the pattern's fixed folders is kept."""
    return _spelt(match.relative_to(fixed_folder(pattern)) if pattern.is_absolute() else match)


def tail(path: PurePath, depth: int) -> str:
    return _spelt(PurePath(*path.parts[1:][-depth:]))


def is_named_by(name: str, pattern: str) -> bool:
    """Whether `pattern` would give a file of this name, if the file were there.

    Case counts where it does for a glob: in a URL, and on any system but Windows.
    """
    path = as_path(pattern.replace("\\", "/"))
    shown = [shown_name(path, path)]
    if path.is_absolute():
        shown += [tail(path, depth) for depth in range(len(PurePath(shown[0]).parts) + 1, len(path.parts))]
    if isinstance(path, PureWindowsPath):
        name, shown = name.lower(), [form.lower() for form in shown]
    return any(name == form or _fits(name.split("/"), form.split("/")) for form in shown)


def stray_months(earlier: Collection[str], present: Collection[str]) -> set[str]:
    """Of a query's earlier files, those of months that lay apart, ahead of all the others, and are no longer given.

    Such a file held a mistyped date. Its correction leaves no later version of the file to take the row away.
    """
    months = {
        name: 12 * int(found[1]) + int(found[2])
        for name in (*earlier, *present)
        if (found := _QUERY_MONTH.fullmatch(name))
    }
    newest = max((months[name] for name in present if name in months), default=None)
    if newest is None:
        return set()
    while newest + 1 in months.values():  # a database that was cut short takes nothing away
        newest += 1
    return {name for name, month in months.items() if month > newest}


def _fits(name: list[str], pattern: list[str]) -> bool:
    """As a glob matches: only `**` reaches across folders."""
    if not pattern:
        return not name
    if pattern[0] == "**":
        return any(_fits(name[skipped:], pattern[1:]) for skipped in range(len(name) + 1))
    return bool(name) and fnmatch.fnmatchcase(name[0], pattern[0]) and _fits(name[1:], pattern[1:])


def _spelt(path: PurePath) -> str:
    """A name that the locale can't spell arrives with stand-ins for its bytes, which no table can hold."""
    return path.as_posix().encode(errors="surrogateescape").decode(errors="backslashreplace")
