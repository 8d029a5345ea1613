"""Builds a new run aside, and publishes it."""

import contextlib
from datetime import UTC, datetime

from firmwatt.pipelines.publish.changes import Change, changes_between
from firmwatt.pipelines.publish.committing.transaction import commit
from firmwatt.pipelines.publish.disk import sha256_of
from firmwatt.pipelines.publish.folder import OutputFolder, run_number
from firmwatt.pipelines.publish.keep import kept_sources
from firmwatt.pipelines.publish.last_days import last_days, last_days_by_plant
from firmwatt.pipelines.publish.manifest import fingerprint
from firmwatt.pipelines.publish.parse_cache import CachingWorkers
from firmwatt.pipelines.publish.run_folder import TableWriter, published, read_tables
from firmwatt.pipelines.report.page import Provenance, render_report
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.run.summary import run_summary, what_did_not_run
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import SHARED_TABLES, Outcome, Tables, run_stages
from firmwatt.pipelines.stages.order import Stage
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import MANIFEST, REPORT, KeptInput, Manifest, Recipe
from firmwatt.schemas.study import Study


def build_run(
    study: Study,
    recipe: Recipe,
    unread_history: list[KeptInput],
    out: OutputFolder,
    previous: Manifest | None,
    steps: Steps,
) -> tuple[Manifest, str]:
    """Run every stage on the kept inputs and publish the result. Returns its manifest and its summary."""
    workers = CachingWorkers(steps.workers(), out.private / "parsed")
    number = max(map(run_number, out.run_names()), default=0) + 1
    run = f"{number:06d}-{fingerprint(recipe)[:8]}"
    previous_run = previous.run if previous else None
    built = out.work / "run"
    with TableWriter(built) as writer:
        tables = _tables(Context(study, kept_sources(out, recipe.inputs), workers=workers), steps, writer)
        reach = {"last_days": last_days(tables), "last_days_by_plant": last_days_by_plant(tables, previous)}
        tables = published(tables)
        provenance = Provenance(run, recipe, previous_run, _changes(out, previous, recipe, tables))
        steps.do("report", lambda: (built / REPORT).write_bytes(render_report(tables, provenance).encode()))
        written = steps.do("write_tables", lambda: writer.finish(tables))
    manifest = Manifest(
        **dict(recipe),
        run=run,
        previous_run=previous_run,
        created=datetime.now(UTC).replace(microsecond=0),
        **reach,
        unread_history=unread_history,
        tables=written,
        report_sha256=sha256_of(built / REPORT),
    )
    (built / MANIFEST).write_bytes(manifest.model_dump_json(indent=2).encode() + b"\n")
    summary = run_summary(tables, manifest, previous, out.latest, workers.parsed)
    steps.do("publish", lambda: commit(out, built, manifest, study.refresh.latest == "link"))
    workers.forget_unused()
    return manifest, summary


def _tables(context: Context, steps: Steps, writer: TableWriter) -> Tables:
    """Every table. Each published one that has one maker goes to the writer as soon as it is made."""

    def run_and_write(stage: Stage, given: Context) -> Outcome:
        outcome = steps.stage(stage, given)
        if isinstance(outcome, dict):
            writer.begin({name: frame for name, frame in outcome.items() if name not in SHARED_TABLES})
        return outcome

    tables = run_stages(context, runner=run_and_write)
    if not tables["stages"]["ran"].any():
        raise InputError("\n".join(["the study holds nothing that can be run.", *what_did_not_run(tables["stages"])]))
    return tables


def _changes(out: OutputFolder, previous: Manifest | None, recipe: Recipe, tables: Tables) -> list[Change] | None:
    """What changed since the last run, or None if there is no whole one to compare with."""
    if previous:
        with contextlib.suppress(InputError):
            measures = read_tables(out.runs / previous.run, ["measures"])["measures"]
            return changes_between(previous, recipe, measures, tables["measures"])
    return None
