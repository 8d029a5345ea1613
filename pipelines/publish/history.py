"""The earlier versions of a study's logs. Each run hands all of them on to the next, whether it read them or not."""

from pathlib import Path

from firmwatt.pipelines.ingest.sources.local_files import is_named_by
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import MANIFEST, KeptInput, Manifest
from firmwatt.schemas.study import Study


def refuse_wrong_history(study: Study, folder: Path, out: OutputFolder, previous: Manifest | None) -> None:
    """Stop where carrying on would drop a part of the history, or take in another study's logs."""
    if not (study.logs and study.logs.history):
        return
    names = out.run_names()
    if names and not (previous and previous.run == names[-1]):
        raise OperationError(
            f"{out.runs / names[-1] / MANIFEST}, which lists the history of the logs, is missing or damaged. Restore "
            "it from a backup, or move that run's folder away to carry on without what the run added."
        )
    if previous and (other := previous.study["name"]) != study.name and out.root.resolve().parent != folder.resolve():
        raise InputError(
            f"{out.root} holds the runs of {other}, whose logs would enter the history of {study.name}. Choose another "
            "folder with --out. If the study was only renamed, give it its former name, or run it once with "
            "--set logs.history=false."
        )


def with_history(
    study: Study, current: list[KeptInput], previous: Manifest | None
) -> tuple[list[KeptInput], list[KeptInput]]:
    """The inputs of this run, and the logs of the history that it does not read."""
    history = _handed_on(previous) if previous else []
    if not (study.logs and study.logs.history):
        return current, history
    history = history or _logs(previous.inputs if previous else [])
    named = {kept.name for kept in _logs(current)}
    gone = {kept.name for kept in history} - named
    named |= {name for name in gone if any(is_named_by(name, pattern) for pattern in study.logs.files)}
    read = [kept for kept in history if kept.name in named]
    last = {kept.name: kept.sha256 for kept in read}
    generation = max((kept.generation + 1 for kept in history), default=0)
    new = [
        kept.model_copy(update={"generation": generation})
        for kept in _logs(current)
        if last.get(kept.name) != kept.sha256
    ]
    others = [kept for kept in current if kept.role != "logs"]
    return others + read + new, [kept for kept in history if kept.name not in named]


def _handed_on(run: Manifest) -> list[KeptInput]:
    """Oldest first."""
    read = _logs(run.inputs) if (run.study.get("logs") or {}).get("history") else []
    return sorted(read + run.unread_history, key=lambda kept: kept.generation)


def _logs(inputs: list[KeptInput]) -> list[KeptInput]:
    return [kept for kept in inputs if kept.role == "logs"]
