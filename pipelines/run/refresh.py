"""One refresh of one study, from its files to `latest`. Loads no numerical library unless there is work to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.publish.committing.latest import is_latest
from firmwatt.pipelines.publish.committing.retention import prune
from firmwatt.pipelines.publish.committing.transaction import writing
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.publish.history import refuse_wrong_history, with_history
from firmwatt.pipelines.publish.keep import keep_inputs, mend_inputs
from firmwatt.pipelines.publish.last_plan import keep_last_plan, plan_read_by
from firmwatt.pipelines.publish.manifest import altered_files, fingerprint, recipe_for
from firmwatt.pipelines.run.alerts import Alert, raised_alerts, refuse_blind_alerts
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.study.study_file import load_study, study_path
from firmwatt.schemas.manifest import Manifest, Recipe


@dataclass(frozen=True)
class Refreshed:
    """What a refresh did. `published` is False if nothing was new; `folder` is the run that `latest` now shows."""

    study: str
    folder: Path
    published: bool
    summary: str
    alerts: list[Alert] = field(default_factory=list)


def run_study(study: str | Path, out: str | Path | None = None, changes: Mapping[str, Any] | None = None) -> Refreshed:
    """Run a study with no Prefect, as `firmwatt run --direct` does. `changes` sets values by dotted key."""
    return refresh(study, out, changes, Steps())


def refresh(
    given: str | Path, out_path: str | Path | None, changes: Mapping[str, Any] | None, steps: Steps
) -> Refreshed:
    path = study_path(given)
    study = load_study(path, changes)
    refuse_blind_alerts(study)
    out = OutputFolder(Path(out_path) if out_path else path.parent / "out")
    with writing(out, study.refresh.latest == "link", steps.tell) as held:
        previous = out.newest()
        refuse_wrong_history(study, path.parent, out, previous)
        current, originals = steps.do("keep_inputs", lambda: keep_inputs(study, path.parent, out, previous, steps.tell))
        inputs, unread_history = with_history(study, current, previous)
        if previous and _still_stands(out, previous, recipe_for(study, inputs + plan_read_by(previous)), bool(held)):
            if held:
                raise held
            manifest, summary = previous, f"Nothing new since run {previous.run}: nothing published."
        else:
            from firmwatt.pipelines.run.build import build_run

            mend_inputs(out, inputs, originals)
            recipe = recipe_for(study, inputs + keep_last_plan(study, out, previous))
            manifest, summary = build_run(study, recipe, unread_history, out, previous, steps)
        if study.refresh.copy_to:  # before any run is pruned
            summary += _copied(out, manifest, study.refresh.copy_to, steps)
        prune(out, study.refresh.keep_runs)
        folder = out.runs / manifest.run
        alerts = raised_alerts(study.alerts, manifest, folder, date.today())
    return Refreshed(study.name, folder, manifest is not previous, summary, alerts)


def _copied(out: OutputFolder, manifest: Manifest, url: str, steps: Steps) -> str:
    """Bring the copy at `url` up to date, and return what the summary should add."""
    from firmwatt.pipelines.publish.committing.remote_copy import copy_runs

    copied = steps.do("copy_runs", lambda: copy_runs(out, manifest.run, url, steps.tell))
    return f"\nCopied {counted(len(copied), 'run')} to {url}" if copied else ""


def _still_stands(out: OutputFolder, previous: Manifest, recipe: Recipe, latest_is_held: bool) -> bool:
    """The same recipe, and the last run is whole where readers look for it, as far as a new run could help that."""
    shown = {(out.runs / previous.run).resolve(), *([] if latest_is_held else [out.latest.resolve()])}
    return (
        fingerprint(previous) == fingerprint(recipe)
        and (latest_is_held or is_latest(out, previous))
        and all((out.inputs / kept.sha256).is_file() for kept in previous.inputs)
        and not any(altered_files(folder, previous) for folder in shown)
    )
