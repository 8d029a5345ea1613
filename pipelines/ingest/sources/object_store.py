"""Files at a URL, through fsspec: in S3 or another object store, or on a web server."""

import contextlib
import errno
import glob
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import fsspec

from firmwatt.pipelines.ingest.limits import check_file_size
from firmwatt.pipelines.ingest.sources.fetched_files import FetchedFiles, Part
from firmwatt.pipelines.ingest.sources.names import WEB, as_path, fixed_folder
from firmwatt.pipelines.ingest.sources.retries import Interrupted
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import DISK_FULL, InputError, OperationError

_VERSION_KEYS = ("ETag", "etag", "generation")
"""What stores call the tag that changes with an object's content. A size and a time are not enough to go by."""


@contextlib.contextmanager
def opened(url: str) -> Iterator[tuple[Any, str]]:
    """The file system of `url` and its path there, with every fault of the store put in our own words."""
    protocol = url.partition("://")[0]
    try:
        system, path = fsspec.url_to_fs(url, skip_instance_cache=True, use_listings_cache=False)
    except ImportError as error:
        ours = protocol in ("s3", "s3a", "http", "https")
        way_out = 'In the firmwatt checkout, pip install ".[s3]"' if ours else str(error).rstrip(".")
        raise OperationError(f"{url} needs a library that is missing. {way_out}.") from None
    except ValueError as error:
        raise InputError(f"{url} is not a URL that fsspec knows: {error}.") from None
    except Exception as error:  # some file systems connect at once
        raise _in_our_words(error, url) from None
    try:
        yield system, path
    except (InputError, OperationError, Interrupted):
        raise
    except Exception as error:  # each store's library has errors of its own
        if getattr(error, "errno", None) in DISK_FULL:
            raise
        raise _in_our_words(error, url) from None


def _in_our_words(error: Exception, url: str) -> Exception:
    said = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".") or type(error).__name__
    refused = isinstance(error, PermissionError) or getattr(error, "status", None) in (401, 403)
    if refused or "Credential" in type(error).__name__:
        return OperationError(f"{url}: access was refused: {said}. Check the credentials in the environment.")
    if isinstance(error, FileNotFoundError) or getattr(error, "errno", None) == errno.EINVAL:
        return InputError(f"{url}: not found: {said}.")
    return Interrupted(f"{url}: {said}")


def fetch_objects(url: str, store: FetchedFiles, is_input: Callable[[str], bool]) -> list[Source]:
    """One attempt at every file that `url` matches, each named by its `as_path`. `is_input` judges a glob's matches."""
    known, parts = store.recall(url), {}
    with opened(url) as (system, path):
        if url.startswith(WEB):
            return store.remember(url, {str(as_path(url)): _download(system, path, store)})
        for key, details in _listing(system, path, is_input).items():
            name, mark = _name(url, path, key), _mark(details)
            check_file_size(name, details["size"])
            if mark and name in known and known[name].mark == mark:
                parts[name] = known[name]
                continue
            parts[name] = _download(system, key, store, mark)
            if store.path(parts[name]).stat().st_size != details["size"] or _mark(system.info(key)) != mark:
                raise Interrupted(f"{url}: {key} changed while it was being read")
    return store.remember(url, parts)


def _name(url: str, path: str, key: str) -> str:
    """The URL's fixed folders, and below them the match's own. A file system's paths may lack the URL's host."""
    fixed = fixed_folder(as_path(url))
    below = len(as_path(url).relative_to(fixed).parts)
    return str(fixed.joinpath(*PurePosixPath(key).parts[len(PurePosixPath(path).parts) - below :]))


def _listing(system: Any, path: str, is_input: Callable[[str], bool]) -> dict[str, dict[str, Any]]:
    if glob.has_magic(path):
        matches = system.glob(path, detail=True).items()
        return {key: found for key, found in matches if found["type"] == "file" and key[-1] != "/" and is_input(key)}
    try:
        details = system.info(path)
    except FileNotFoundError:
        return {}
    return {path: details} if details["type"] == "file" else {}


def _mark(details: dict[str, Any]) -> str:
    return next((f"{details[key]} {details['size']}" for key in _VERSION_KEYS if details.get(key)), "")


def _download(system: Any, key: str, store: FetchedFiles, mark: str = "") -> Part:
    draft = store.draft()
    system.get_file(key, str(draft))
    return store.finish(draft, mark)
