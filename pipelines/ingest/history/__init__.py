"""The versions of a log, cut down so that a row which many of them repeat is held once."""

from firmwatt.pipelines.ingest.history.feeds import feeds_of
from firmwatt.pipelines.ingest.history.repeated_rows import Version

__all__ = ["Version", "feeds_of"]
