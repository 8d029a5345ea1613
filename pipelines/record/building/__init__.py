"""From a log's checked rows to its record, whatever their layout."""

from firmwatt.pipelines.record.building.build import build_record, labelled
from firmwatt.pipelines.record.building.spans import spans_of

__all__ = ["build_record", "labelled", "spans_of"]
