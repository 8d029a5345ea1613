"""`firmwatt check`: the reading stages alone. Writes nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.run.alerts import refuse_blind_alerts
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.run.summary import reading_summary
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import READING
from firmwatt.pipelines.study.study_file import load_study, study_path


def check_study(given: Path, changes: Mapping[str, Any], steps: Steps) -> str:
    """How each file was read, and what was found in it."""
    path = study_path(given)
    study = load_study(path, changes)
    refuse_blind_alerts(study)
    tables = run_stages(Context(study, find_inputs(study, path.parent)), READING, steps.stage)
    return reading_summary(study.name, tables)
