"""The sweeps stage: the study is run again at each point of a grid, as far as the changed keys reach."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.execute import SHARED_TABLES, call_stage
from firmwatt.pipelines.stages.order import MODELLING, READING, Stage, leading_to
from firmwatt.pipelines.study.study_file import swept_studies
from firmwatt.schemas.errors import InputError, SolverError
from firmwatt.schemas.study.sweeps import Sweep
from firmwatt.schemas.tables import MEASURE_KINDS, TABLES
from firmwatt.schemas.validation import conform

_STAGES = (*READING, *MODELLING)
_RESULTS = ("value", "lower", "upper", "standard_error")


Point = dict[str, float]


@dataclass
class _Outcome:
    """One rerun: the asked measures by `model.measure` and name, what it said, and the names of the tables it made."""

    values: dict[tuple[str, str], dict[str, Any]]
    findings: list[Finding]
    lacks: list[str]
    made: set[str]


def run(context: Context) -> Result:
    sweeps = context.study.sweeps
    if not sweeps:
        raise Lacks("a [[sweeps]] section")
    rows, findings = [], []
    for sweep in sweeps:
        grid = swept_studies(context.study, sweep)
        stages = stages_to_rerun(sweep)
        # What these stages made of the study as written must not stand in for a table that a point does not make.
        as_written = _rerun(context, sweep, stages)
        kept = {name: table for name, table in context.tables.items() if name not in as_written.made}
        outcomes = [_at(point, replace(context, study=study, tables=kept), sweep, stages) for point, study in grid]
        points = [point for point, _ in grid]
        rows += _rows(sweep, points, outcomes)
        findings += _findings(sweep, points, outcomes, known={finding.code for finding in as_written.findings})
    return Result({"sweeps": pd.DataFrame(rows)}, findings=findings)


def stages_to_rerun(sweep: Sweep) -> list[Stage]:
    """The stages that give the sweep's measures, and those before them that its keys reach."""
    givers = _givers(sweep)
    reached = _reached([swept.key for swept in sweep.vary])
    return [stage for stage in leading_to(givers) if stage.name in givers | reached]


def _givers(sweep: Sweep) -> set[str]:
    """A model's measures come from the stage of its name; those of any other model may come from any stage."""
    models, stages = {measure.split(".")[0] for measure in sweep.measures}, {stage.name for stage in _STAGES}
    return models if models <= stages else stages


def _reached(keys: Sequence[str]) -> set[str]:
    sections = {key.split(".")[0] for key in keys}
    reached: set[str] = set()
    for stage in _STAGES:
        if "seed" in sections or sections.intersection(stage.sections) or reached.intersection(stage.after):
            reached.add(stage.name)
    return reached


def _where(sweep: Sweep, point: Point) -> str:
    return f'sweep "{sweep.name}" at {_words(point)}'


def _words(point: Point) -> str:
    return listed(f"{key} = {value:.12g}" for key, value in point.items())


def _at(point: Point, context: Context, sweep: Sweep, stages: list[Stage]) -> _Outcome:
    try:
        return _rerun(context, sweep, stages)
    except InputError as error:
        raise InputError(f"{_where(sweep, point)}: {error}") from None
    except SolverError as error:
        raise SolverError(f"{_where(sweep, point)}: {error}") from None


def _rerun(context: Context, sweep: Sweep, stages: list[Stage]) -> _Outcome:
    """Runs the stages. Validation costs more than most points do, so only tables that a stage may read get it."""
    outcome, tables = _Outcome({}, [], [], set()), dict(context.tables)
    for stage in stages:
        result = call_stage(stage, replace(context, tables=dict(tables), measures_only=True))
        if isinstance(result, Lacks):
            if stage.name in _givers(sweep):
                outcome.lacks.append(f"{stage.name} needs {result}")
            continue
        made = [name for name in result.tables if name not in SHARED_TABLES]
        if stage is not stages[-1]:
            tables |= {name: conform(TABLES[name], result.tables[name]) for name in made}
        outcome.made.update(made)
        outcome.findings += result.findings
        measures = [vars(measure) for measure in result.measures]
        if "measures" in result.tables:
            measures += result.tables["measures"].query("level == @sweep.level").to_dict("records")
        for row in measures:
            if row["level"] == sweep.level and (asked := f"{row['model']}.{row['measure']}") in sweep.measures:
                outcome.values[asked, row["name"]] = {column: row.get(column) for column in _RESULTS}
    return outcome


def _rows(sweep: Sweep, points: list[Point], outcomes: list[_Outcome]) -> list[dict[str, Any]]:
    rows = []
    for asked in sweep.measures:
        names = dict.fromkeys(name for outcome in outcomes for measure, name in outcome.values if measure == asked)
        if not names:
            raise InputError(f'sweep "{sweep.name}" gets no {asked} for a {sweep.level}: {_why_none(outcomes[0])}')
        model, measure = asked.split(".", 1)
        what = {"model": model, "measure": measure, "measure_unit": MEASURE_KINDS[model, measure].unit}
        for name, (point, outcome) in itertools.product(names, zip(points, outcomes, strict=True)):
            where = zip(("key", "key_value", "second_key", "second_key_value"), sum(point.items(), ()), strict=False)
            values = outcome.values.get((asked, name), {})
            rows.append({"sweep": sweep.name, "level": sweep.level, "name": name, **what, **dict(where), **values})
    return rows


def _why_none(outcome: _Outcome) -> str:
    if outcome.lacks:
        return f"{listed(outcome.lacks)}."
    said = " ".join(finding.message for finding in outcome.findings[-3:])
    return f"no point gives it. Choose one that the run's `measures` table has at that level. {said}".strip()


def _findings(sweep: Sweep, points: list[Point], outcomes: list[_Outcome], known: set[str]) -> list[Finding]:
    """What a reader of the curves must know: keys without effect, holes, and each kind of warning that is new, once."""
    title, findings = f'Sweep "{sweep.name}"', []
    for swept in sweep.vary:
        if len(swept.grid()) > 1 and _has_no_effect(swept.key, points, outcomes):
            message = f"{title}: {swept.key} changes none of its measures, so the curves are flat or coincide."
            findings.append(Finding("warning", "sweep_without_effect", message))
    series = {found for outcome in outcomes for found in outcome.values}
    kinds: dict[str, list[tuple[Point, str]]] = {}
    for point, outcome in zip(points, outcomes, strict=True):
        said = {finding.code: finding.message for finding in outcome.findings if finding.severity == "warning"}
        if missing := sorted({measure for measure, _ in series - outcome.values.keys()}):
            said[""] = f"{listed(missing)} has no value. Run that point with --set to see why."
        for code, message in said.items():
            kinds.setdefault(code, []).append((point, message))
    for code, cases in kinds.items():
        if code not in known:
            point, message = cases[0]
            message = f"{title}, at {counted(len(cases), 'point')}, the first with {_words(point)}: {message}"
            findings.append(Finding("warning", "sweep_point_warning" if code else "sweep_value_missing", message))
    return findings


def _has_no_effect(key: str, points: list[Point], outcomes: list[_Outcome]) -> bool:
    first: dict[tuple[float, ...], dict[tuple[str, str], float]] = {}
    for point, outcome in zip(points, outcomes, strict=True):
        values = {found: results["value"] for found, results in outcome.values.items()}
        if first.setdefault(tuple(value for other, value in point.items() if other != key), values) != values:
            return False
    return True
