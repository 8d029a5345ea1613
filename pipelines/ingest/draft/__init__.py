"""`init`: a look at files that no study describes yet, and the study that reads them."""

from firmwatt.pipelines.ingest.draft.draft import Draft, draft_study
from firmwatt.pipelines.ingest.draft.section import Ask, Question
from firmwatt.pipelines.ingest.draft.trial import Tables

__all__ = ["Ask", "Draft", "Question", "Tables", "draft_study"]
