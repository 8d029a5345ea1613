"""What a record's days show about the data itself: gaps, suspect values, renamed units and restated days."""

from firmwatt.pipelines.record.review.restatements import restated_findings, restated_table
from firmwatt.pipelines.record.review.suspect_days import suspects

__all__ = ["restated_findings", "restated_table", "suspects"]
