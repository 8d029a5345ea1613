"""`firmwatt check`: the reading stages alone. Writes nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.run.alerts import refuse_blind_alerts
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.run.summary import reading_summary
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.execute import call_stage, run_stages
from firmwatt.pipelines.stages.order import MODELLING, READING
from firmwatt.pipelines.study.study_file import load_study, study_path
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import Study


def check_study(given: Path, changes: Mapping[str, Any], steps: Steps) -> str:
    """How each file was read, and what was found in it."""
    path = study_path(given)
    study = load_study(path, changes)
    refuse_blind_alerts(study)
    tables = run_stages(Context(study, find_inputs(study, path.parent)), READING, steps.stage)
    if not tables["stages"]["ran"].any() and not _needs_no_files(study):
        raise InputError(
            f"{path}: the study holds nothing that can be run. Name an input, such as [logs] or [units], or start "
            "from your files with `firmwatt init`."
        )
    return reading_summary(study.name, tables)


def _needs_no_files(study: Study) -> bool:
    """Whether some model runs on the study's own figures."""
    return any(not isinstance(call_stage(stage, Context(study, {})), Lacks) for stage in MODELLING)
