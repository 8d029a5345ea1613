"""Brings inputs that are elsewhere onto this machine. The libraries for that load only if a study needs them."""

import atexit
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from firmwatt.pipelines.ingest.sources.fetched_files import FetchedFiles
from firmwatt.pipelines.ingest.sources.retries import with_retries
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.study.sources import Query


class Fetcher:
    """Fetches into `folder`, or without one into a folder that goes when the process ends. Each answer is whole."""

    def __init__(self, folder: Path | None = None, tell: Callable[[str], None] = lambda _: None) -> None:
        self._store = cache(lambda: FetchedFiles(folder or _temporary_folder()))
        self._tell = tell

    def rows(self, query: Query, study_folder: Path) -> list[Source]:
        from firmwatt.pipelines.ingest.sources.query_rows import fetch_rows

        self._tell(f"asking the database for {query.role}")
        return self._whole(lambda: fetch_rows(query, study_folder, self._store()))

    def objects(self, url: str, is_input: Callable[[str], bool]) -> list[Source]:
        from firmwatt.pipelines.ingest.sources.object_store import fetch_objects

        self._tell(f"fetching {url}")
        return self._whole(lambda: fetch_objects(url, self._store(), is_input))

    def forget_unused(self) -> None:
        self._store().forget_unused()

    def _whole(self, fetch: Callable[[], list[Source]]) -> list[Source]:
        def attempt() -> list[Source]:
            try:
                return fetch()
            finally:
                self._store().drop_drafts()

        return with_retries(attempt, self._tell, "Nothing was published.")


def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="firmwatt-fetched-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
