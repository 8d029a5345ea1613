"""Runs stages in order, validating each table as it is made."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from firmwatt.pipelines.common.process_settings import single_threaded_blas
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.order import STAGES, Stage
from firmwatt.schemas.tables import MEASURE_KINDS, TABLES
from firmwatt.schemas.validation import conform

Tables = dict[str, pd.DataFrame]
Outcome = Tables | Lacks
StageRunner = Callable[[Stage, Context], Outcome]

SHARED_TABLES = ("findings", "measures", "files")


def call_stage(stage: Stage, context: Context) -> Result | Lacks:
    """One stage's result, not yet validated, or what it lacks."""
    module = importlib.import_module(f"firmwatt.pipelines.stages.{stage.module}")
    try:
        return module.run(context)
    except Lacks as lacks:
        return lacks


def run_stage(stage: Stage, context: Context) -> Outcome:
    """One stage's validated tables, or what it lacks."""
    with single_threaded_blas():
        result = call_stage(stage, context)
    if isinstance(result, Lacks):
        return result
    tables = {name: conform(TABLES[name], frame) for name, frame in result.tables.items()}
    for name, rows in (("findings", result.findings), ("measures", result.measures)):
        if rows:
            frame = conform(TABLES[name], pd.DataFrame([vars(row) for row in rows]))
            tables[name] = pd.concat([frame, tables[name]], ignore_index=True) if name in tables else frame
    if "measures" in tables:
        kinds = set(zip(tables["measures"]["model"], tables["measures"]["measure"], strict=True))
        if undeclared := kinds - MEASURE_KINDS.keys():
            raise KeyError(f"stage {stage.name} gave undeclared measures: {sorted(undeclared)}")
    return tables


def run_stages(context: Context, stages: Sequence[Stage] = STAGES, runner: StageRunner = run_stage) -> Tables:
    """The context's tables with all that `stages` make of them. The shared tables hold these stages' rows alone."""
    tables = {name: frame for name, frame in context.tables.items() if name not in SHARED_TABLES}
    shared: dict[str, list[pd.DataFrame]] = {name: [] for name in SHARED_TABLES}
    made: set[str] = set()
    record = []
    for stage in stages:
        outcome = runner(stage, replace(context, tables=dict(tables)))
        if isinstance(outcome, Lacks):
            record.append({"stage": stage.name, "ran": False, "lacks": str(outcome)})
            continue
        record.append({"stage": stage.name, "ran": True, "lacks": None})
        for name, frame in outcome.items():
            if name in shared:
                shared[name].append(frame)
            elif name in made:
                raise KeyError(f"stage {stage.name} made {name}, which has another maker")
            else:
                made.add(name)
                tables[name] = frame
    for name, parts in shared.items():
        tables[name] = conform(TABLES[name], pd.concat(parts) if parts else pd.DataFrame())
    tables["stages"] = conform(TABLES["stages"], pd.DataFrame(record))
    return tables
